// The subcommands. Each returns what to say, and main.cpp says it.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "command/findings.hpp"

namespace command {

using Json = nlohmann::ordered_json;
using tg::Outcome;

struct Arguments {
  std::string scenario;
  std::string log;
  std::string out;
  std::string plan;
  std::string jobs_log;
  std::string method = "auto";
  std::vector<std::string> sets;
  std::vector<std::string> held;
  std::vector<std::string> shared;
  std::string readings;
  std::vector<std::string> columns;
  std::string time_in;
  std::string date_order;
  std::string allocation;  ///< Empty when the log is to tell.
  Index threads = 0;
  std::optional<Index> runs;
  std::optional<Index> seed;
  Index effort = 1;
  bool json = false;
  bool no_head_counts = false;
  bool no_forecast = false;
  bool own = false;
  bool settled = false;
  bool tune = false;
};

struct Answer : Outcome {
  /// Everything but the status, the message, the warnings, what was read and the files.
  Json fields = Json::object();
  std::string report{};
  std::vector<std::string> warnings{};
  std::vector<Reading> read{};
  std::vector<std::string> files{};

  void warn(const std::string& warning) {
    if (!warning.empty()) warnings.push_back(warning);
  }
};

inline Json json_of(const Vector& values) { return Numbers(values.begin(), values.end()); }

/// The scenario's name as a heading, if it has one.
std::string heading(const Scenario& scenario);

/// A line that names the limits that bind, if any do.
std::string limits_line(const Scenario& scenario, const SolvedGame& optimum);

Json names_of(const Scenario& scenario, const std::vector<Index>& tasks);

/// The fields `bottlenecks`, `short_fleets` and `blocking_caps`, of a design or of an overload.
Json blame_json(const Scenario& scenario, const auto& blamed) {
  return {{"bottlenecks", names_of(scenario, blamed.bottlenecks)},
          {"short_fleets", names_at(names_of(scenario.fleets), blamed.short_fleets)},
          {"blocking_caps", names_of(scenario, blamed.blocking_caps)}};
}

/// The `task`, `time` and `peak` of each limit or cap that was passed.
Json crossings_json(const Scenario& scenario, const std::vector<tg::LimitCrossing>& crossings);

/// Those and `required_mass`, for a scenario whose overload leaves no design.
Json overload_json(const Scenario& scenario);

Answer design_command(const Arguments& arguments);
Answer simulate_command(const Arguments& arguments, const Cluster& cluster);
Answer sweep_command(const Arguments& arguments, const Cluster& cluster);
Answer compare_command(const Arguments& arguments, const Cluster& cluster);
Answer size_command(const Arguments& arguments, const Cluster& cluster);
Answer fit_command(const Arguments& arguments);
/// `fit_command` hands on a log of jobs, whose decoded `text` this is.
Answer fit_jobs_command(const Arguments& arguments, const ScenarioFile& file, std::string_view text);

}  // namespace command
