// A scenario file, checked and with its defaults filled in. docs/scenarios.md is the reference.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "command/input/kinds.hpp"
#include "command/input/times.hpp"

namespace command {

using Index = std::ptrdiff_t;
using Numbers = std::vector<double>;

/// A task that a strategy serves, and how fast.
struct Service {
  Index task = 0;
  double rate = 1;
};

using Strategy = std::vector<Service>;

/// One kind of agent. Its strategies are the scenario's from `first` on.
struct FleetSpec {
  std::string name;
  Index agents = 0;  ///< 0 if they are not counted.
  double mass = 0;
  Index first = 0;
  std::vector<std::string> strategy_names{};
  bool has_rates = false;  ///< Whether its strategies were written as `rates`.
  const RuleKind* protocol = nullptr;
  double revision_rate = 1;
  double standby = 0;  ///< 0 unless its theta is designed.

  /// At most one of these three is set: the time of every switch, a row for each strategy that is left, or
  /// the speed between the tasks' positions.
  double travel = 0;
  std::vector<Numbers> travel_matrix{};
  double speed = 0;

  [[nodiscard]] bool follows(const std::string& kind) const { return protocol->name == kind; }
  [[nodiscard]] bool travels() const { return travel > 0 || !travel_matrix.empty() || speed > 0; }
  [[nodiscard]] Index strategy_count() const { return std::ssize(strategy_names); }
  [[nodiscard]] double agent_mass() const { return agents > 0 ? mass / static_cast<double>(agents) : 0; }
  /// Its part of a list over all strategies.
  [[nodiscard]] std::span<const double> part_of(const Numbers& values) const {
    return {values.data() + first, strategy_names.size()};
  }
};

struct TeamSpec {
  Index runs = 1;
  std::uint64_t seed = 1;
  double delay = 0;
  double noise = 0;
  std::string method = "auto";
  bool must_be_exact = false;  ///< Whether no other method can model the scenario.
  Numbers job_size{};          ///< Empty for a fluid.
};

struct ChangeSpec {
  double time = 0;
  std::optional<Numbers> growth;
  std::optional<double> mass{};
  std::optional<Index> fleet{};  ///< Whose mass it is. Without one it is the total.
};

/// Growth that follows a table, by the rules of `taskgame::Demand`.
struct DemandSpec {
  Numbers times;
  std::vector<Numbers> growth;  ///< A row for each time, with an entry for each task.
  std::optional<double> period;
  bool from_arrivals = false;
  std::optional<Stamp> first_date{};  ///< Its midnight is time 0.

  /// The row that holds at a time.
  [[nodiscard]] const Numbers& at(double time) const;
  /// The most rows that a run goes through.
  [[nodiscard]] double rows_within(double horizon) const;
  /// Over a period if there is one, and else from 0 to the horizon.
  [[nodiscard]] Numbers mean(double horizon) const;
};

struct Scenario {
  std::string name;
  std::string time_unit;
  std::vector<std::string> tasks;
  Numbers growth;                    ///< Empty only in a scenario that is read for a fit.
  std::optional<DemandSpec> demand;  ///< With it, `growth` is its time mean.
  std::string demand_file;           ///< As written: a relative path starts at the scenario's folder.
  CostKind cost = CostKind::squared_norm;
  Numbers weights;
  Numbers limit;
  std::vector<Numbers> positions;  ///< A point for each task, or none.

  const ModelKind* model = nullptr;
  std::map<std::string, Numbers> parameters;
  std::vector<Strategy> strategies;  ///< Of all the fleets, in order.
  std::vector<FleetSpec> fleets;     ///< There is always at least one.
  bool names_fleets = false;         ///< Whether the file has [[fleet]].

  const RuleKind* payoff = nullptr;
  std::vector<Numbers> matrix;  ///< Empty when it is to be designed.
  double exponent = 1;
  bool forecast = false;  ///< False without a demand table.
  Numbers offset;         ///< Empty for the payoff's own.

  double eta = 0.001;
  double scale = 1;
  std::optional<Numbers> theta;
  double reluctance = 0;

  double horizon = 10000;
  Index samples = 1001;
  Numbers backlog;
  std::optional<Numbers> allocation;
  double tolerance = 1e-6;
  std::string stepper;

  std::optional<TeamSpec> team;
  std::vector<ChangeSpec> changes;

  /// Things in the file that are allowed, but have no effect.
  std::vector<std::string> warnings;
  /// Why it can be designed for but not simulated, if so.
  std::string refusal;

  [[nodiscard]] Index task_count() const { return std::ssize(tasks); }
  [[nodiscard]] Index strategy_count() const { return std::ssize(strategies); }
  /// Whether nothing of tasks times strategies may be held whole.
  [[nodiscard]] bool is_large() const;
  /// Whether the state is small enough for a dense Jacobian.
  [[nodiscard]] bool has_small_state() const;
  [[nodiscard]] bool is_linear() const { return payoff->takes("matrix"); }
  [[nodiscard]] double mass() const;
  [[nodiscard]] Index agents() const;
  [[nodiscard]] bool some_protocol_takes(const std::string& key) const;
  [[nodiscard]] bool every_protocol_takes(const std::string& key) const;
  [[nodiscard]] bool some_fleet_follows(const std::string& kind) const;
  [[nodiscard]] bool no_one_moves() const;
  /// What about the fleets' protocols only the exact team simulator can model, or nothing.
  [[nodiscard]] std::string protocol_beyond_leaping() const;
  [[nodiscard]] bool has_travel() const;
  /// Whether the payoff, theta or a fixed split is left to the designer.
  [[nodiscard]] bool needs_design() const;
  /// Each after its fleet's name, if the file names fleets.
  [[nodiscard]] std::vector<std::string> strategy_names() const;
  /// The unit of time in the plural, and a time with its unit.
  [[nodiscard]] std::string time_units() const;
  [[nodiscard]] std::string time_text(double time, int digits = 6) const;
};

/// One key given another value, as by `sweep --set`. The value is TOML, or else a bare word.
struct Setting {
  std::string key;
  std::string value;
};

class DemandCache;

/// What a scenario tells before its log is read.
struct Outline {
  /// These two are empty where the file gives no names.
  std::vector<std::string> tasks;
  std::vector<std::string> strategies;
  std::string time_unit;

  /// A fleet that needs a size and is given none, so that the log must count its agents.
  struct Uncounted {
    std::string key;  ///< Of the setting that sizes it.
    std::string name;
    Index first = 0;
    Index strategies = 0;  ///< 0 for all that the log has.
  };
  std::vector<Uncounted> uncounted;
};

/// The decoded text of a scenario file.
class ScenarioFile {
 public:
  ScenarioFile(std::string bytes, std::string name);
  static ScenarioFile open(const std::string& path);

  [[nodiscard]] Scenario read(const std::vector<Setting>& settings = {}) const;
  /// The growth and the model's parameters may be absent. The log's tasks count where the file gives none.
  [[nodiscard]] Scenario read_for_fit(Index logged_tasks, const std::vector<Setting>& settings = {}) const;
  [[nodiscard]] Outline outline() const;
  /// The file as TOML again, with these keys replaced. A `coverage` that is set takes the place of
  /// `strategies`. Comments are not kept.
  [[nodiscard]] std::string rewritten(const std::vector<Setting>& settings) const;

 private:
  std::string name_;
  std::string text_;
  std::shared_ptr<DemandCache> demand_;
};

}  // namespace command
