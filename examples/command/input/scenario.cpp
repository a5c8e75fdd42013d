#include "command/input/scenario.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "command/input/scenario_parts.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// The first steps, which find the tasks and the model. `logged_tasks` is as for `read_game`.
Scenario read_tasks(const Tables& tables, const std::string& file, DemandCache& cache,
                    std::optional<Index> logged_tasks) {
  if (tables.top.whole("format", 1, 1000).value_or(1) != 1)
    throw UserError(tables.top.where("format") + ": this file is for a later version of taskgame.");
  Scenario scenario;
  scenario.has_team = tables.has_team();
  read_demand(tables, file, cache, scenario);
  read_game(tables, logged_tasks, scenario);
  return scenario;
}

Scenario read_scenario(const toml::table& table, const std::string& file, DemandCache& cache,
                       std::optional<Index> logged_tasks) {
  const Tables tables{Section(table, "", file)};
  Scenario scenario = read_tasks(tables, file, cache, logged_tasks);
  read_fleets(tables, scenario);
  read_travel(tables, scenario);
  read_jobs(tables, scenario);
  read_rules(tables, scenario);
  read_run(tables, scenario);
  average_demand(tables, scenario);
  return scenario;
}

/// The key that would size each fleet which needs a size and has none, by the fleet's position.
std::map<std::size_t, std::string> missing_sizes(const Tables& tables, const ModelKind& model) {
  std::map<std::size_t, std::string> keys;
  for (std::size_t f = 0; f < tables.fleets.size(); ++f) {
    if (tables.fleets[f].find("agents") == nullptr && tables.fleets[f].find("mass") == nullptr)
      keys[f] = "fleet." + std::to_string(f + 1) + ".agents";
  }
  if (tables.fleets.empty() && tables.top.find("mass") == nullptr && tables.team.find("agents") == nullptr) {
    if (tables.has_team() || model.unit_agents) keys[0] = tables.has_team() ? "team.agents" : "mass";
  }
  return keys;
}

}  // namespace

double Scenario::rows_passed() const {
  if (!demand()) return 0;
  return static_cast<double>(demand()->rows()) * horizon() / demand()->period().value_or(horizon());
}

double Scenario::repeats() const {
  double total = 0;
  for (const tg::Change& change : options.changes)
    total += change.every ? std::max(horizon() - change.time, 0.0) / *change.every : 0;
  return total;
}

double Scenario::mass() const {
  double total = 0;
  for (const FleetSpec& fleet : fleets) total += fleet.mass;
  return total;
}

Index Scenario::agents() const {
  Index total = 0;
  for (const FleetSpec& fleet : fleets) total += fleet.agents;
  return total;
}

bool Scenario::is_large() const {
  return task_count() > limits::dense_tasks ||
         task_count() * strategy_count() > std::max(limits::matrix_entries, task_count() * task_count());
}

bool Scenario::has_small_state() const { return task_count() + strategy_count() <= limits::dense_state; }

bool Scenario::dispatches() const {
  return follows_jobs() && !rule.no_one_moves() &&
         (rule.payoff_row().form == tg::PayoffForm::dispatch || rule.rule == tg::Rule::max_weight);
}

bool Scenario::has_patience() const {
  for (Index i = 0; follows_jobs() && i < team.jobs->patience.size(); ++i) {
    if (std::isfinite(team.jobs->patience[i])) return true;
  }
  return false;
}

bool Scenario::has_rest() const {
  return follows_jobs() &&
         std::any_of(team.jobs->rest.begin(), team.jobs->rest.end(),
                     [](const tg::RestCycle& rest) { return std::isfinite(rest.after) && rest.lasts > 0; });
}

bool Scenario::has_travel() const {
  return std::any_of(team.travel.begin(), team.travel.end(),
                     [](const tg::Travel& times) { return times.mean() > 0; });
}

std::vector<std::string> Scenario::strategy_names() const {
  std::vector<std::string> names;
  for (const FleetSpec& fleet : fleets) {
    for (const std::string& own : fleet.strategy_names)
      names.push_back(names_fleets ? fleet.name + ": " + own : own);
  }
  return names;
}

std::string Scenario::time_units() const {
  static const std::set<std::string> nouns{"second", "minute", "hour",  "shift",
                                           "day",    "week",   "month", "year"};
  return nouns.contains(time_unit) ? time_unit + "s" : time_unit;
}

std::string Scenario::time_text(double time, int digits) const {
  return rounded(time, digits) + (time_unit.empty() ? "" : " " + (time == 1 ? time_unit : time_units()));
}

ScenarioFile::ScenarioFile(std::string bytes, std::string name)
    : name_(std::move(name)),
      text_(decode(std::move(bytes), name_)),
      demand_(std::make_shared<DemandCache>()) {
  require_utf8(text_, name_);
}

ScenarioFile ScenarioFile::open(const std::string& path) {
  return {read_file(path, limits::scenario_bytes), path};
}

Scenario ScenarioFile::read(const std::vector<Setting>& settings) const {
  const toml::table table = parse_document(text_, name_, settings);
  return read_scenario(table, name_, *demand_, std::nullopt);
}

Scenario ScenarioFile::read_for_fit(Index logged_tasks, const std::vector<Setting>& settings) const {
  const toml::table table = parse_document(text_, name_, settings);
  Scenario scenario = read_scenario(table, name_, *demand_, logged_tasks);
  if (scenario.has_patience()) {
    throw UserError(Tables{Section(table, "", name_)}.jobs.where("patience") +
                    ": a log of the backlog cannot tell jobs that gave up from jobs that were served, so the "
                    "fit would overstate the rates. A log with a row for each job can.");
  }
  if (scenario.is_large()) {
    throw UserError(name_ + ": the limits for a fit are " + std::to_string(limits::dense_tasks) +
                    " tasks, and " + std::to_string(limits::matrix_entries) +
                    " tasks times strategies. Fit a part of the game at a time.");
  }
  return scenario;
}

Outline ScenarioFile::outline() const {
  const toml::table table = parse_document(text_, name_, {});
  const Tables tables{Section(table, "", name_)};
  Scenario scenario = read_tasks(tables, name_, *demand_, 0);
  const std::map<std::size_t, std::string> sizes = missing_sizes(tables, *scenario.model);
  std::vector<Setting> any_sizes;
  any_sizes.reserve(sizes.size());
  for (const auto& [fleet, key] : sizes) any_sizes.push_back({key, "1"});
  const toml::table sized = parse_document(text_, name_, any_sizes);
  read_fleets({Section(sized, "", name_)}, scenario);

  Outline outline{{}, {}, scenario.time_unit, {}};
  if (tables.top.find("tasks") != nullptr || scenario.demand()) outline.tasks = scenario.tasks;
  if (!outline.tasks.empty() || scenario.names_fleets || tables.model.find("strategy_names") != nullptr)
    outline.strategies = scenario.strategy_names();
  for (const auto& [position, key] : sizes) {
    const FleetSpec& fleet = scenario.fleets[position];
    outline.uncounted.push_back(
        {key, fleet.name, fleet.first, scenario.names_fleets ? fleet.strategy_count() : 0});
  }
  return outline;
}

std::string ScenarioFile::rewritten(const std::vector<Setting>& settings) const {
  toml::table root = parse_document(text_, name_, settings);
  const auto keep_coverage = [](toml::table* table) {
    if (table != nullptr && table->contains("coverage")) table->erase("strategies");
  };
  keep_coverage(root["model"].as_table());
  if (toml::array* fleets = root["fleet"].as_array()) {
    for (toml::node& fleet : *fleets) keep_coverage(fleet.as_table());
  }
  return write_document(std::move(root));
}

}  // namespace command
