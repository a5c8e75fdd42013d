#include <optional>
#include <taskgame/study/planner.hpp>

#include "command/input/limits.hpp"
#include "command/input/sweep_grid.hpp"
#include "command/input/text.hpp"
#include "command/output/comparison_report.hpp"
#include "command/output/terminal.hpp"
#include "command/output/typical_day.hpp"
#include "command/plans.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

using tg::Needs;

Scenario compared_scenario(const Arguments& arguments) {
  const SweepGrid grid(arguments.sets);
  if (grid.size() > 1)
    throw UserError("--set: `compare` takes one value for each key. Run it once for each.");
  const ScenarioFile file = ScenarioFile::open(arguments.scenario);
  Scenario scenario = with_checked_model(file.read(grid.settings(0)));
  if (!scenario.has_team) {
    throw UserError(arguments.scenario + ": `compare` scores finite teams, and this scenario has none. " +
                    (scenario.names_fleets
                         ? "Add a [team] table, and give each fleet its `agents`."
                         : "Add a [team] table with its `agents`, or --set team.agents=20."));
  }
  check_simulator(scenario);
  // One run, which is a team's default, has no standard error.
  scenario.runs = arguments.runs.value_or(scenario.runs > 1 ? scenario.runs : tg::CompareOptions().runs);
  if (arguments.seed) scenario.team.seed = static_cast<std::uint64_t>(*arguments.seed);
  return scenario;
}

Needs available_to_rules(const Arguments& arguments, const Scenario& scenario) {
  const Needs available = arguments.no_head_counts ? Needs::backlog
                          : arguments.no_forecast  ? Needs::head_counts
                                                   : Needs::forecast;
  if (const Needs own = scenario.rule.needs(scenario.follows_jobs()); arguments.own && own > available) {
    throw UserError("--own: the scenario's rule needs the " + std::string(to_string(own)) + ", which " +
                    (arguments.no_head_counts ? "--no-head-counts" : "--no-forecast") +
                    " rules out. Drop one of the two flags.");
  }
  if (available == Needs::forecast && scenario.demand() &&
      scenario.demand()->rows() > limits::forecast_rows) {
    throw UserError("the demand's rows are above the limit of " + std::to_string(limits::forecast_rows) +
                    " for a forecast. Use a coarser table, or --no-forecast.");
  }
  return available;
}

/// What an interrupt leaves goes under other names, so that an earlier whole result survives.
void stage_comparison(OutputFolder& folder, const Scenario& scenario, const Ranking& ranking,
                      Answer& answer) {
  const std::string part = answer ? "" : "-partial";
  const Standing* planned = best_of(ranking, [](const Standing& rule) { return rule.plan.has_value(); });
  if (planned != nullptr && planned->plan) {
    stage_plan(folder, "plan" + part + ".json", *planned->plan, scenario);
    answer.warn(plan_warning(scenario));
    answer.fields["planned"] = planned->name;
    if (planned != ranking.data()) {
      const std::string reason = why_no_plan(scenario.rule);
      answer.warn(
          "plan" + part + ".json holds " + planned->name +
          ", the best of the tuned rules, and not the scenario's own, which ranks first. " +
          (reason.empty() ? "`taskgame design --out` writes that one." : "As for that, " + reason + "."));
    }
  }
  folder.write("report" + part + ".txt", [&](std::ostream& out) { out << answer.report; });
  folder.write("ranking" + part + ".csv", [&](std::ostream& out) { write_ranking(out, scenario, ranking); });
  if (ranking[0])
    answer.warn(folder.draw("ranking" + part, ranking_figure(scenario, ranking, "ranking" + part).script()));
  if (!answer) return;
  answer.warn(stage_day(folder, scenario, ranking));
  for (const char* name : {"plan-partial.json", "report-partial.txt", "ranking-partial.csv",
                           "ranking-partial.gp", "ranking-partial.svg"})
    folder.retire(name);
}

}  // namespace

Answer compare_command(const Arguments& arguments, const Cluster& cluster) {
  const Scenario scenario = compared_scenario(arguments);
  tg::CompareOptions contest{.available = available_to_rules(arguments, scenario),
                             .runs = scenario.runs,
                             .effort = arguments.effort};
  std::optional<OutputFolder> folder;
  if (!arguments.out.empty() && cluster.leads()) folder.emplace(arguments.out);
  Progress progress("comparing", cluster.leads());
  std::size_t saved = 0;
  contest.progress = [&](double done, const Ranking& finished) {
    progress.show(done);
    if (!folder || finished.size() == std::exchange(saved, finished.size())) return;
    folder->write("ranking-partial.csv", [&](std::ostream& out) { write_ranking(out, scenario, finished); });
    folder->publish();
  };
  const tg::Comparison result =
      compare(scenario, contest, arguments.own, {cluster.workers(arguments.threads), catch_interrupts()});
  Answer answer = describe_comparison(scenario, result);
  if (!folder || result.ranking.empty()) return answer;
  stage_comparison(*folder, scenario, result.ranking, answer);
  answer.files = folder->publish();
  return answer;
}

}  // namespace command
