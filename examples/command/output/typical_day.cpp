#include "command/output/typical_day.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/text.hpp"
#include "command/output/job_report.hpp"
#include "command/output/terminal.hpp"

namespace command {
namespace {

/// One run, of one period if the demand repeats, and with enough samples for a plot.
Scenario one_day(Scenario scenario) {
  constexpr Index samples = 481;
  if (scenario.demand() && scenario.demand()->period() && scenario.options.changes.empty())
    scenario.options.horizon = std::min(scenario.horizon(), *scenario.demand()->period());
  scenario.options.samples = samples;
  scenario.runs = 1;
  scenario.team.method = tg::TeamMethod::exact;
  return scenario;
}

/// Of a few seeds, the one at which these rules' costs are nearest to their medians. Empty if a run fails.
std::vector<RuleRun> typical_runs(Scenario day, const std::vector<const Standing*>& rules,
                                  const RunControl& control) {
  constexpr Index seeds = 9;
  const std::uint64_t first_seed = day.team.seed;
  const auto run = [&](const Standing& rule, Index seed) {
    day.team.seed = first_seed + static_cast<std::uint64_t>(seed);
    return rule.plan ? simulate(day, *rule.plan, control) : simulate(day, control);
  };
  Eigen::ArrayXd distance = Eigen::ArrayXd::Zero(seeds);
  for (const Standing* rule : rules) {
    Eigen::ArrayXd costs(seeds);
    for (Index seed = 0; seed < seeds; ++seed) {
      const Simulated result = run(*rule, seed);
      if (!result) return {};
      costs[seed] = result.whole_run_cost;
    }
    Numbers sorted(costs.begin(), costs.end());
    std::sort(sorted.begin(), sorted.end());
    if (const double median = sorted[seeds / 2]; median > 0) distance += (costs / median - 1).square();
  }
  Index typical = 0;
  distance.minCoeff(&typical);
  std::vector<RuleRun> runs;
  for (const Standing* rule : rules) {
    Simulated result = run(*rule, typical);
    if (!result) return {};
    runs.push_back({rule->name + ", " +
                        (runs.empty() ? (rule->broken_limits.empty() ? "recommended" : "ranked first")
                                      : rival_title(*rule)) +
                        ": a cost of " + rounded(result.whole_run_cost, 4) +
                        (result.jobs && !std::isnan(result.jobs->on_time)
                             ? ", and " + percent_cell(result.jobs->on_time) + "% on time"
                             : ""),
                    std::move(result)});
  }
  return runs;
}

}  // namespace

std::string stage_day(OutputFolder& folder, const Scenario& scenario, const Ranking& ranking) {
  std::vector<const Standing*> rules{ranking.data(), rival_of(ranking)};
  std::erase(rules, nullptr);
  const Scenario day = one_day(scenario);
  const std::vector<RuleRun> runs = typical_runs(day, rules, {local_workers(1), catch_interrupts()});
  if (!runs.empty()) return folder.draw("day", day_figure(day, runs).script());
  folder.retire("day.gp");
  folder.retire("day.svg");
  return "day.svg was not drawn, as one of its runs did not finish.";
}

}  // namespace command
