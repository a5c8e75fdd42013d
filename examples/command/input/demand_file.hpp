// Reads a table of growth rates, or a list of arrivals. docs/demand.md lists the forms.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "command/input/scenario.hpp"

namespace command {

/// What the scenario says about its demand file.
struct DemandRequest {
  std::string file;
  std::vector<std::string> tasks{};  ///< Empty if the file is to name them.
  std::string time_unit{};
  std::optional<double> period{};
  std::optional<double> bin{};
  /// Each key of [demand] that overrides a guess, such as `task_column`, with its text.
  std::map<std::string, std::string> keys{};

  [[nodiscard]] std::string key(const std::string& name) const {
    return keys.contains(name) ? keys.at(name) : "";
  }

  bool operator==(const DemandRequest&) const = default;
};

/// Its rows are fit for a `taskgame::Demand`.
struct DemandFile {
  std::vector<std::string> tasks;
  Numbers times;
  std::vector<Numbers>
      rates;  ///< A row for each time. From a list of arrivals they are in jobs, not in work.
  bool from_arrivals = false;
  std::optional<Stamp> first_date;  ///< Its midnight is time 0.
  std::vector<std::string> warnings;
  Reading reading;
  bool is_unit_assumed = false;  ///< Whether the times are numbers for which nothing names a unit.
};

DemandFile read_demand_file(std::string bytes, const DemandRequest& request);

}  // namespace command
