#include "command/output/comparison_report.hpp"

#include <algorithm>
#include <cmath>
#include <taskgame/study/planner.hpp>

#include "command/input/text.hpp"
#include "command/output/capacity.hpp"
#include "command/output/guide_table.hpp"
#include "command/output/job_report.hpp"
#include "command/output/terminal.hpp"
#include "command/plans.hpp"

namespace command {
namespace {

using tg::Needs;

std::string shown(double value, int digits) { return std::isfinite(value) ? rounded(value, digits) : "-"; }

std::string ranking_tables(const Scenario& scenario, const Ranking& ranking) {
  const Row names = setting_names(ranking);
  std::vector<Row> scores{
      {"rule", "cost", "+-", "% travel", "wait + service", "mean peak", "verdict", "needs"}};
  if (scenario.target()) scores[0].insert(scores[0].begin() + 1, {"% on time", "+-"});
  std::vector<Row> settings{{"rule"}};
  settings[0].insert(settings[0].end(), names.begin(), names.end());
  for (const Standing& rule : ranking) {
    scores.push_back({rule.name + (rule.is_baseline ? " (baseline)" : ""), shown(rule.whole_run_cost, 5),
                      shown(rule.standard_error, 2), shown(100 * rule.travel_share, 3),
                      shown(rule.overall_wait, 4), shown(rule.peak_backlog, 4),
                      std::string(rule ? to_string(rule.verdict.trend) : to_string(rule.status)),
                      std::string(to_string(rule.needs))});
    if (scenario.target()) {
      scores.back().insert(scores.back().begin() + 1,
                           {percent_cell(on_time_of(rule), 4), shown(100 * on_time_error_of(rule), 2)});
    }
    if (!rule.plan || rule.plan->settings.empty()) continue;
    Row& row = settings.emplace_back(Row{rule.name});
    for (const std::string& name : names) row.push_back(shown(setting_of(rule, name), 6));
  }
  return "Every rule with settings was tuned, and each was scored on " + std::to_string(scenario.runs) +
         " fresh simulated runs.\nThe cost is the mean over the whole run, with its standard error. Wait + "
         "service is the mean time\nthat work spends in the backlog" +
         (scenario.time_unit.empty() ? "" : ", in " + printable(scenario.time_units())) +
         ". The peak is a run's highest backlog at any task.\n" +
         (goes_by_share(ranking) ? "The rules are ranked by the share on time, and by the cost where that "
                                   "ties. One whose backlog grows\nranks below those that keep up.\n"
          : scenario.target() && ranking[0]
              ? "No job counted towards the target, so the ranking goes by the cost.\n"
              : "") +
         (scenario.allocation || !scenario.names_fleets
              ? "The fixed rule starts on its own split, and the others as the scenario says.\n\n"
              : "\n") +
         table(scores) + (settings.size() > 1 ? "\nSettings\n" + table(settings) : "");
}

bool some_breaks_a_limit(const Ranking& ranking) {
  return best_of(ranking, [](const Standing& rule) { return !rule.broken_limits.empty(); }) != nullptr;
}

std::string limits_table(const Scenario& scenario, const Ranking& ranking) {
  if (!some_breaks_a_limit(ranking)) return "";
  const Vector limit = game_of(scenario).limit();
  std::vector<Row> rows{{"rule", "task", "mean backlog", "limit"}};
  for (const Standing& rule : ranking) {
    for (const Index i : rule.broken_limits)
      rows.push_back({rule.name, scenario.tasks[i], rounded(rule.mean_backlog[i], 4), rounded(limit[i])});
  }
  return std::string("\nThese rules break a limit, and rank below any that ") +
         (goes_by_share(ranking) ? "keeps up within the limits\n" : "does not\n") + table(rows);
}

std::string caps_table(const Scenario& scenario, const Ranking& ranking) {
  std::vector<Row> rows{{"rule", "task", "most mass", "cap"}};
  for (const Standing& rule : ranking) {
    for (const tg::CapCrossing& crossing : rule.cap_crossings) {
      rows.push_back({rule.name, scenario.tasks[crossing.task], rounded(crossing.peak, 4),
                      rounded(cap_at(scenario, crossing.task))});
    }
  }
  return rows.size() > 1
             ? "\nThese rules pass a cap in some run, which the ranking does not count\n" + table(rows)
             : "";
}

std::string level_line(const Ranking& ranking) {
  constexpr double rounding = 1e-9;
  Row level;
  const bool by_share = goes_by_share(ranking);
  bool differ = false;
  for (const Standing& rule : ranking) {
    if (!rule.is_level || &rule == ranking.data()) continue;
    level.push_back(rule.name);
    differ =
        differ || (by_share ? rule.on_time_gap_error > 0 : rule.gap_error > rounding * rule.whole_run_cost);
  }
  if (level.empty()) return "";
  return "\nIt is level with " + join(level, ", ") +
         (differ ? std::string(": run by run, the gap") + (by_share ? " in the share on time" : "") +
                       " is within two standard errors. A larger --runs may tell them apart."
          : by_share ? ": they have the same share on time in every run."
                     : ": they cost the same in every run.");
}

/// A rule that was tuned to stay put says so only by its settings, which a reader would take for a way to
/// move.
std::string staying_lines(const Scenario& scenario, const Ranking& ranking) {
  const Standing& winner = ranking[0];
  std::string text;
  if (winner.stays_put && winner.plan && winner.needs == Needs::nothing) {
    const Game game = game_of(scenario);
    const Vector start = tg::start_of(game, *winner.plan);
    const std::vector<std::string> names = scenario.strategy_names();
    std::vector<Row> rows{{"strategy", "agents"}};
    for (const FleetSpec& fleet : scenario.fleets) {
      for (Index j = fleet.first; j < fleet.first + fleet.strategy_count(); ++j)
        rows.push_back({names[j], std::to_string(std::llround(start[j] / fleet.agent_mass()))});
    }
    text = "Staying put wins: start the agents on this split, and let no one move.\n" + table(rows);
  } else if (winner.stays_put) {
    text =
        "Staying put wins: under " + winner.name + " no agent ever left the strategy that it started on.\n";
  }
  Row still;
  for (const Standing& rule : ranking) {
    if (rule.stays_put && rule.needs != Needs::nothing && &rule != &winner) still.push_back(rule.name);
  }
  return still.empty() ? text : text + "No agent ever moved under " + join(still, ", ") + ".\n";
}

/// By how much the winner beats its rival, if that is beyond doubt.
std::string lead_sentence(const Ranking& ranking) {
  const Standing& winner = ranking[0];
  const Standing* rival = rival_of(ranking);
  if (rival == nullptr || rival->is_level) return "";
  const std::string other =
      rival->name + ", " + rival_title(*rival) +
      (some_breaks_a_limit(ranking) && rival->broken_limits.empty() ? ", among those within the limits."
                                                                    : ".");
  if (goes_by_share(ranking)) {
    const double gap = on_time_of(winner) - on_time_of(*rival);
    return gap > 2 * rival->on_time_gap_error
               ? " Its share on time is " + rounded(100 * gap, 2) + " points above that of " + other
               : "";
  }
  return rival->whole_run_cost - winner.whole_run_cost > 2 * rival->gap_error
             ? " It costs " + rounded(100 * (1 - winner.whole_run_cost / rival->whole_run_cost), 3) +
                   "% less than " + other
             : "";
}

std::string target_line(const Scenario& scenario, const Ranking& ranking) {
  if (!scenario.target() || !goes_by_share(ranking)) return "";
  const double share = scenario.target()->share;
  const double gap = on_time_of(ranking[0]) - share;
  return "\nWith " + percent_cell(on_time_of(ranking[0]), 4) + "% on time, it " +
         (gap >= 0 ? "meets" : "misses") + " the target of " + percent_cell(share, 6) +
         (std::abs(gap) < 2 * on_time_error_of(ranking[0]) ? "%, but by less than two standard errors."
                                                           : "%.");
}

std::string recommendation(const Scenario& scenario, const Ranking& ranking, bool is_complete) {
  const Standing& winner = ranking[0];
  const bool breaks = !winner.broken_limits.empty();
  // Under a target, a rule within the limits may rank lower because its backlog grows.
  const char* none_fits = goes_by_share(ranking)
                              ? "No rule kept up within the limits. The most on time: "
                              : "No rule kept within the limits. The best balance of cost and excess: ";
  const std::string text = (!is_complete ? "The best so far: "
                            : breaks     ? none_fits
                                         : "Recommended: ") +
                           winner.name +
                           (winner.is_baseline ? ", a baseline"
                            : winner.plan      ? ""
                                               : ", the scenario's rule as it stands") +
                           "." + lead_sentence(ranking) + target_line(scenario, ranking);
  return text + level_line(ranking) + '\n' + staying_lines(scenario, ranking) + '\n';
}

std::string how_to_follow(const Scenario& scenario, const Standing& winner) {
  if (!winner.plan || !winner.spec) return "";
  std::string text = guide_text(scenario, *winner.plan) + "\nTo follow " + winner.name +
                     ", set these keys in the scenario\n";
  for (const Setting& key : keys_of(scenario, *winner.plan, *winner.spec))
    text += "  " + key.key + " = " + key.value + '\n';
  return text;
}

Json policy_json(const Scenario& scenario, const Standing& rule) {
  Json fields{{"name", rule.name},
              {"status", to_string(rule.status)},
              {"baseline", rule.is_baseline},
              {"level", rule.is_level},
              {"needs", to_string(rule.needs)},
              {"whole_run_cost", rule.whole_run_cost},
              {"standard_error", rule.standard_error},
              {"gap_error", rule.gap_error},
              {"mean_backlog", json_of(rule.mean_backlog)},
              {"broken_limits", names_at(scenario.tasks, rule.broken_limits)},
              {"cap_crossings", crossings_json(scenario, rule.cap_crossings)},
              {"stays_put", rule.stays_put},
              {"travel_share", rule.travel_share},
              {"mean_wait", json_of(rule.mean_wait)},
              {"overall_wait", rule.overall_wait},
              {"peak_backlog", rule.peak_backlog},
              {"verdict", rule ? Json(to_string(rule.verdict.trend)) : Json()},
              {"settings", Json::object()},
              {"set", Json::object()}};
  if (rule.jobs) fields["jobs"] = jobs_json(*rule.jobs);
  if (scenario.target()) fields["on_time_gap_error"] = rule.on_time_gap_error;
  if (!rule.plan || !rule.spec) return fields;
  for (const auto& [name, value] : rule.plan->settings) fields["settings"][name] = value;
  for (const Setting& key : keys_of(scenario, *rule.plan, *rule.spec))
    fields["set"][key.key] = Json::parse(key.value);
  return fields;
}

}  // namespace

const Standing* rival_of(const Ranking& ranking) {
  return best_of(ranking, [&](const Standing& rule) { return rule.is_baseline != ranking[0].is_baseline; });
}

std::string rival_title(const Standing& rival) {
  return rival.is_baseline ? "the best baseline" : "the best rule that is not a baseline";
}

Answer describe_comparison(const Scenario& scenario, const tg::Comparison& result) {
  const Ranking& ranking = result.ranking;
  Answer answer{result,
                {{"tasks", scenario.tasks},
                 {"runs", scenario.runs},
                 {"optimal_cost", result.optimal_cost},
                 {"recommended", result ? Json(ranking[0].name) : Json()},
                 {"ranked_by", goes_by_share(ranking) ? "on_time" : "whole_run_cost"},
                 {"policies", Json::array()}},
                "",
                scenario.warnings,
                scenario.read};
  if (ranking.empty()) answer.message = refusal_text(scenario, result);
  if (result.status == tg::Status::overloaded) answer.fields.update(overload_json(scenario));
  if (ranking.empty()) return answer;
  for (const Standing& rule : ranking) {
    answer.fields["policies"].push_back(policy_json(scenario, rule));
    if (!rule) answer.warn(rule.name + " has no score: " + rule.message);
  }
  std::string capacity;
  if (scenario.follows_jobs()) {
    const tg::Outlook outlook = outlook_of(scenario);
    answer.fields.update(outlook_json(scenario, outlook));
    capacity = capacity_text(scenario, {}, outlook) + '\n';
  }
  answer.report = heading(scenario) +
                  (ranking[0] ? recommendation(scenario, ranking, static_cast<bool>(result)) : "") +
                  capacity + ranking_tables(scenario, ranking) + limits_table(scenario, ranking) +
                  caps_table(scenario, ranking);
  if (!ranking[0]) return answer;
  answer.report += how_to_follow(scenario, ranking[0]);
  if (!ranking[0].broken_limits.empty())
    answer.warn(ranking[0].name + ", which ranks first, breaks a limit.");
  if (!ranking[0].cap_crossings.empty()) answer.warn(ranking[0].name + ", which ranks first, passes a cap.");
  if (const std::string& trouble = ranking[0].verdict.message; !trouble.empty())
    answer.warn("under " + ranking[0].name + ", which ranks first: " + trouble);
  return answer;
}

}  // namespace command
