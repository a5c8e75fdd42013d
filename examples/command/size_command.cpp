#include <algorithm>
#include <filesystem>
#include <optional>

#include "command/input/sweep_grid.hpp"
#include "command/input/text.hpp"
#include "command/output/fit_files.hpp"
#include "command/output/sizing_report.hpp"
#include "command/output/terminal.hpp"
#include "command/plans.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

/// The flags that stand for keys, so that the scenario that is written has them too.
std::vector<Setting> sizing_settings(const Arguments& arguments) {
  const SweepGrid grid(arguments.sets);
  if (grid.size() > 1) throw UserError("--set: `size` takes one value for each key. Run it once for each.");
  std::vector<Setting> settings = grid.settings(0);
  if (arguments.runs) settings.push_back({"team.runs", std::to_string(*arguments.runs)});
  if (arguments.seed) settings.push_back({"team.seed", std::to_string(*arguments.seed)});
  return settings;
}

void check_can_size(const Arguments& arguments, const Scenario& scenario) {
  if (!scenario.target()) {
    throw UserError(arguments.scenario + ": `size` needs a promise to keep. Add " +
                    (scenario.follows_jobs() ? "" : "a [jobs] table, which may be empty, and ") +
                    "a [target] with its `share`, and a `time_through` or a `queue_time`.");
  }
  if (scenario.runs < 2)
    throw UserError(arguments.scenario + ": team.runs: `size` needs at least 2, for a standard error.");
  for (const tg::Change& change : scenario.options.changes) {
    if (!change.mass || change.fleet) continue;
    throw UserError(
        arguments.scenario + ": the [[change]] at " + rounded(change.time) +
        " gives one `mass` for all fleets, but `size` sizes each fleet's shifts. Give it a `fleet`.");
  }
  std::error_code absent;
  if (!arguments.out.empty() &&
      std::filesystem::equivalent(std::filesystem::path(arguments.out) / "sized.toml", arguments.scenario,
                                  absent))
    throw UserError("--out " + arguments.out + ": this would overwrite the scenario. Choose another folder.");
  check_simulator(scenario);
}

/// The keys that give the scenario this team.
std::vector<Setting> team_keys(const Scenario& scenario, const tg::Sizing& sizing) {
  // The floor has the changes of size in the scenario's order, among those of growth.
  const std::vector<tg::Change> changes =
      floor_of(scenario, game_of(scenario), scenario.options).options().changes;
  std::vector<std::string> change_keys = scenario.change_size_keys;
  std::erase(change_keys, "");
  std::vector<Setting> keys;
  for (std::size_t k = 0; k < sizing.crews.size(); ++k) {
    const tg::Crew& crew = sizing.crews[k];
    const std::string agents = std::to_string(sizing.team->agents[k]);
    const std::string fleet = "fleet." + std::to_string(crew.fleet + 1) + '.';
    if (crew.is_first) keys.push_back({(scenario.names_fleets ? fleet : "team.") + "agents", agents});
    if (crew.is_first && scenario.fleets[crew.fleet].gives_mass)
      keys.push_back({(scenario.names_fleets ? fleet : "") + "mass", agents});
    if (!crew.change) continue;
    const auto earlier = std::count_if(changes.begin(), changes.begin() + *crew.change,
                                       [](const tg::Change& change) { return change.mass.has_value(); });
    keys.push_back({change_keys[earlier], agents});
  }
  // Named fleets start there by default.
  if (scenario.allocation || (!scenario.names_fleets && scenario.strategy_count() > 1)) {
    std::vector<std::string> masses;
    for (const double mass : sizing.allocation) masses.push_back(exact(mass));
    keys.push_back({"simulation.allocation", "[" + join(masses, ", ") + "]"});
  }
  return keys;
}

/// What an interrupt leaves goes under other names, so that an earlier whole result survives.
void stage_sizing(OutputFolder& folder, const Scenario& scenario, const tg::Sizing& sizing,
                  const std::string& sized, Answer& answer) {
  const std::string part = answer ? "" : "-partial";
  folder.write("sized" + part + ".toml", [&](std::ostream& out) { out << sized; });
  if (sizing.plan) {
    stage_plan(folder, "plan" + part + ".json", *sizing.plan, scenario);
    answer.warn(plan_warning(scenario));
  } else {
    folder.retire("plan" + part + ".json");
    answer.warn("no plan was written: " + why_no_plan(sizing.rule) + ".");
  }
  folder.write("report" + part + ".txt", [&](std::ostream& out) { out << answer.report; });
  folder.write("sizes" + part + ".csv", [&](std::ostream& out) { write_sizes(out, scenario, sizing); });
  if (!answer) return;
  answer.warn(folder.draw("sizes", sizing_figure(scenario, sizing).script()));
  for (const char* name :
       {"sized-partial.toml", "plan-partial.json", "report-partial.txt", "sizes-partial.csv"})
    folder.retire(name);
}

}  // namespace

Answer size_command(const Arguments& arguments, const Cluster& cluster) {
  const ScenarioFile file = ScenarioFile::open(arguments.scenario);
  std::vector<Setting> settings = sizing_settings(arguments);
  Scenario scenario = file.read(settings);
  scenario.names_rule = scenario.names_rule && !arguments.tune;
  check_can_size(arguments, scenario);
  std::optional<OutputFolder> folder;
  if (!arguments.out.empty() && cluster.leads()) folder.emplace(arguments.out);
  Progress progress("sizing", cluster.leads());
  const tg::Sizing sizing = size_team(
      scenario, arguments.effort,
      {cluster.workers(arguments.threads), catch_interrupts(), [&](double done) { progress.show(done); }});

  Answer answer{sizing, sizing.team ? sizing_json(scenario, sizing) : Json::object(), "", scenario.warnings,
                scenario.read};
  answer.fields["best_possible"] = sizing.bound ? Json(sizing.bound->on_time) : Json();
  if (!sizing.team) return answer;
  std::vector<Setting> keys = team_keys(scenario, sizing);
  const bool has_choice = scenario.strategies.size() > scenario.fleets.size();
  if (!scenario.names_rule && (has_choice || arguments.tune)) {
    for (const Setting& key : keys_of(scenario, *sizing.plan, sizing.rule)) keys.push_back(key);
  }
  answer.report = sizing_text(scenario, sizing) + "\nTo run this team, set these keys in the scenario\n";
  for (const Setting& key : keys) {
    answer.report += "  " + key.key + " = " + key.value + '\n';
    answer.fields["set"][key.key] = Json::parse(key.value);
    settings.push_back(key);
  }
  answer.warn(unconfirmed_text(scenario, sizing));
  if (!folder) return answer;
  keep_demand_file(scenario, arguments.scenario, std::filesystem::path(arguments.out) / "sized.toml",
                   settings);
  stage_sizing(*folder, scenario, sizing, file.rewritten(settings), answer);
  answer.files = folder->publish();
  return answer;
}

}  // namespace command
