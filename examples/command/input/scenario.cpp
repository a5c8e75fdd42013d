#include "command/input/scenario.hpp"

#include <algorithm>
#include <set>

#include "command/input/scenario_parts.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// `logged_tasks` is given only when reading for a fit.
Scenario read_scenario(const toml::table& table, const std::string& file, DemandCache& cache,
                       std::optional<Index> logged_tasks) {
  const Tables tables{Section(table, "", file)};
  if (tables.top.whole("format", 1, 1000).value_or(1) != 1)
    throw UserError(tables.top.where("format") + ": this file is for a later version of taskgame.");
  if (logged_tasks && !tables.fleets.empty()) {
    throw UserError(
        tables.top.where("fleet") +
        ": `fit` does not take fleets. Give it their strategies as one `model.coverage`, and their "
        "total `mass`.");
  }
  if (logged_tasks && tables.top.find("demand") != nullptr)
    throw UserError(tables.top.where("demand") + ": `fit` finds a constant growth. Leave [demand] out.");
  Scenario scenario;
  read_demand(tables, file, cache, scenario);
  read_game(tables, logged_tasks, scenario);
  read_fleets(tables, scenario);
  read_travel(tables, scenario);
  read_rules(tables, scenario);
  read_run(tables, scenario);
  choose_simulator(tables, scenario);
  average_demand(tables, scenario);
  return scenario;
}

}  // namespace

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

bool Scenario::some_protocol_takes(const std::string& key) const {
  return std::any_of(fleets.begin(), fleets.end(),
                     [&](const FleetSpec& fleet) { return fleet.protocol->takes(key); });
}

bool Scenario::every_protocol_takes(const std::string& key) const {
  return std::all_of(fleets.begin(), fleets.end(),
                     [&](const FleetSpec& fleet) { return fleet.protocol->takes(key); });
}

bool Scenario::some_fleet_follows(const std::string& kind) const {
  return std::any_of(fleets.begin(), fleets.end(),
                     [&](const FleetSpec& fleet) { return fleet.follows(kind); });
}

bool Scenario::no_one_moves() const {
  return std::all_of(fleets.begin(), fleets.end(),
                     [](const FleetSpec& fleet) { return fleet.follows("fixed"); });
}

bool Scenario::has_travel() const {
  return std::any_of(fleets.begin(), fleets.end(), [](const FleetSpec& fleet) { return fleet.travels(); });
}

bool Scenario::needs_design() const {
  if (some_fleet_follows("fixed") && !allocation) return true;
  if (no_one_moves()) return false;
  if (is_linear()) return matrix.empty() || (some_protocol_takes("theta") && !theta);
  return payoff->name == "workload";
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

Scenario ScenarioFile::read_for_fit(Index logged_tasks) const {
  const toml::table table = parse_document(text_, name_, {});
  return read_scenario(table, name_, *demand_, logged_tasks);
}

std::string ScenarioFile::rewritten(const std::vector<Setting>& settings) const {
  return write_document(parse_document(text_, name_, settings));
}

}  // namespace command
