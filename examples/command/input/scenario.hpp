// A scenario file, checked and with its defaults filled in. docs/scenarios.md is the reference.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <taskgame/core/cap.hpp>
#include <taskgame/model/formula.hpp>
#include <taskgame/numeric/sparse_matrix.hpp>
#include <taskgame/rule/rule_spec.hpp>
#include <taskgame/team/team_options.hpp>
#include <vector>

#include "command/input/kinds.hpp"
#include "command/input/reading.hpp"
#include "command/input/times.hpp"

namespace command {

namespace tg = taskgame;

using tg::Index;
using tg::Matrix;
using tg::Vector;
using Numbers = std::vector<double>;

inline Vector vector_of(const Numbers& numbers) {
  return Eigen::Map<const Vector>(numbers.data(), std::ssize(numbers));
}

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
  double revision_rate = 1;
  std::string agents_key{};  ///< Where the file gives its agents, for a refusal.
  double price = 1;          ///< Of one agent.
  bool gives_mass = false;   ///< Whether the file has its `mass`.

  [[nodiscard]] Index strategy_count() const { return std::ssize(strategy_names); }
  [[nodiscard]] double agent_mass() const { return agents > 0 ? mass / static_cast<double>(agents) : 0; }
  /// Its part of a vector over all strategies.
  [[nodiscard]] auto part_of(const Vector& values) const { return values.segment(first, strategy_count()); }
};

/// Its parameters stand apart from those of the other kinds, whose names mean something to the reports.
struct FormulaSpec {
  tg::Formula rate;
  std::map<std::string, Numbers> parameters{};  ///< Empty if a fit is given none.
  std::string key{};                            ///< Where the file gives the rate, for a refusal.
};

struct Scenario {
  std::string name;
  std::string time_unit;
  std::vector<std::string> tasks;
  Numbers growth;  ///< With a demand, its time mean. Empty only in a scenario that is read for a fit.
  std::string demand_file;  ///< As written: a relative path starts at the scenario's folder.
  bool demand_is_arrivals = false;
  bool is_demand_unit_assumed = false;
  std::vector<Reading> read;        ///< What the demand file was taken to hold.
  std::optional<Stamp> first_date;  ///< Of the demand. Its midnight is time 0.
  CostKind cost = CostKind::squared_norm;
  Numbers weights;
  Numbers limit;
  std::vector<tg::Cap> caps;
  tg::SparseMatrix routing;

  const ModelKind* model = nullptr;
  std::map<std::string, Numbers> parameters;
  std::optional<FormulaSpec> formula;
  std::vector<Strategy> strategies;  ///< Of all the fleets, in order.
  std::vector<FleetSpec> fleets;     ///< There is always at least one.
  bool names_fleets = false;         ///< Whether the file has [[fleet]].

  tg::RuleSpec rule;              ///< With a protocol and a standby for each fleet.
  tg::SimulationOptions options;  ///< With the changes in order.
  /// For each change, the key that gives its new size, or nothing.
  std::vector<std::string> change_size_keys;
  bool names_rule = false;  ///< Whether the file chooses the rule, or any of its settings.
  Numbers backlog;
  std::optional<Vector> allocation;
  std::string stepper;

  bool has_team = false;
  tg::TeamOptions team;  ///< With a travel for each fleet, which a design reads even without a team.
  Index runs = 1;
  std::string method_key;  ///< Where the file gives the team's method, for a refusal.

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
  [[nodiscard]] double horizon() const { return options.horizon; }
  [[nodiscard]] const std::optional<tg::Demand>& demand() const { return options.demand; }
  /// Whether its agents pay a toll, even if that comes to 0.
  [[nodiscard]] bool has_tolls() const {
    return !caps.empty() && (rule.pays_fixed_tolls() || rule.learns_tolls());
  }
  [[nodiscard]] bool has_routing() const { return routing.nonZeros() > 0; }
  /// Whether the work comes in whole jobs, and whether the floor follows those one at a time.
  [[nodiscard]] bool has_jobs() const { return team.job_size.size() > 0 || follows_jobs(); }
  [[nodiscard]] bool follows_jobs() const { return team.jobs.has_value(); }
  /// Whether its rule reads the waiting jobs.
  [[nodiscard]] bool dispatches() const;
  [[nodiscard]] bool has_patience() const;
  [[nodiscard]] bool has_rest() const;
  [[nodiscard]] bool has_empty_trips() const {
    return follows_jobs() && team.jobs->destination.nonZeros() > 0 && has_travel();
  }
  [[nodiscard]] std::optional<tg::JobTarget> target() const {
    return team.jobs ? team.jobs->target : std::nullopt;
  }
  /// Whether a run reaches any change.
  [[nodiscard]] bool has_changes() const {
    return !options.changes.empty() && options.changes[0].time <= horizon();
  }
  [[nodiscard]] bool varies() const { return demand() || has_changes(); }
  /// About how many rows of the demand a run passes, and how often it sees a change repeat.
  [[nodiscard]] double rows_passed() const;
  [[nodiscard]] double repeats() const;
  [[nodiscard]] double mass() const;
  [[nodiscard]] Index agents() const;
  [[nodiscard]] bool has_travel() const;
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

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& text() const { return text_; }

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
