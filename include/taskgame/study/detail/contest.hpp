// The body of `compare`: tunes each rule, scores it and ranks them all.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/run/detail/schedule.hpp>
#include <taskgame/study/comparison.hpp>
#include <taskgame/study/detail/tuner.hpp>
#include <tuple>
#include <vector>

namespace taskgame::detail {

inline Standing standing_of(const Ensemble& runs, const Vector& mean_growth, const Vector& limit) {
  Standing standing{runs};
  if (!runs.failures.empty() && runs) standing.status = runs.failures.front().status;
  if (!standing) return standing;
  standing.whole_run_cost = runs.whole_run_cost;
  standing.standard_error = runs.whole_run_error;
  standing.travel_share = runs.travel_share;
  standing.peak_backlog = runs.highest_peak;
  standing.mean_wait = runs.mean_wait;
  standing.overall_wait = runs.mean_backlog.sum() / mean_growth.sum();
  standing.verdict = runs.verdict;
  standing.mean_backlog = runs.mean_backlog;
  standing.limit_excess = excess_over(limit, runs.mean_backlog);
  for (Index i = 0; i < limit.size(); ++i) {
    if (runs.mean_backlog[i] > limit[i]) standing.broken_limits.push_back(i);
  }
  standing.cap_crossings = runs.cap_crossings;
  standing.jobs = runs.jobs;
  standing.stays_put = runs.switch_rate == 0;
  return standing;
}

inline double paired_error(const Vector& one, const Vector& other) {
  RunningMean gap;
  for (Index k = 0; k < std::min(one.size(), other.size()); ++k) {
    if (!std::isnan(one[k] - other[k])) gap.add(one[k] - other[k]);
  }
  return gap.error();
}

TASKGAME_DECL void rank(std::vector<Standing>& ranking) {
  constexpr double tie = 1e-9;  // The relative gap that rounding can leave between two runs of one path.
  // A good share may hide a small task that is starved.
  const auto tier = [&](const Standing& one) {
    return !one                                                                               ? 2
           : one.limit_excess > 0 || (one.has_share() && one.verdict.trend == Trend::growing) ? 1
                                                                                              : 0;
  };
  const auto late = [&](const Standing& one) { return one.has_share() ? 1 - one.jobs->on_time : 1; };
  const auto cost = [](const Standing& one) {
    return one ? with_penalty(one.whole_run_cost, one.limit_excess) : infinity;
  };
  std::stable_sort(ranking.begin(), ranking.end(), [&](const Standing& a, const Standing& b) {
    return std::tuple(tier(a), late(a), cost(a)) < std::tuple(tier(b), late(b), cost(b));
  });
  const Standing& first = ranking.front();
  const double rounding = tie * std::abs(cost(first));
  const auto tied_end = std::find_if_not(ranking.begin(), ranking.end(), [&](const Standing& one) {
    return tier(one) == tier(first) && late(one) == late(first) && cost(one) - cost(first) <= rounding;
  });
  std::stable_sort(ranking.begin(), tied_end,
                   [](const Standing& a, const Standing& b) { return a.needs < b.needs; });
  for (Standing& other : ranking) {
    other.gap_error = paired_error(other.run_costs, first.run_costs);
    other.on_time_gap_error = paired_error(other.run_on_time, first.run_on_time);
    const double gap = std::abs(other.whole_run_cost - first.whole_run_cost);
    other.is_level = tier(other) == tier(first) &&
                     (goes_by_share(ranking) ? late(other) - late(first) <= 2 * other.on_time_gap_error
                                             : gap <= rounding || gap <= 2 * other.gap_error);
  }
}

/// A floor that follows its jobs has rules of its own.
inline std::vector<RuleRow> rules_for(Needs available, const Floor& floor) {
  std::vector<RuleRow> rules(rule_table.begin(), rule_table.end());
  std::erase_if(rules, [&](const RuleRow& row) {
    return RuleSpec{row.rule}.needs(floor.follows_jobs()) > available ||
           (row.needs == Needs::forecast && !floor.options().demand) ||
           (row.floors != RuleRow::any_floor &&
            row.floors != (floor.follows_jobs() ? RuleRow::jobs_followed : RuleRow::jobs_counted));
  });
  return rules;
}

TASKGAME_DECL Comparison compare(const Trial& trial, const CompareOptions& contest) {
  const Floor& floor = trial.floor;
  require_each("backlog", trial.backlog, trial.game.tasks(), non_negative);
  trial.game.fleet_table().check_allocation(trial.allocation);
  for (const Entrant& own : contest.entrants) {
    if (own.allocation.size() > 0) trial.game.fleet_table().check_allocation(own.allocation);
  }
  const std::vector<RuleRow> rules = rules_for(contest.available, floor);
  Index total = (std::ssize(rules) + std::ssize(contest.entrants)) * contest.runs;
  for (const RuleRow& row : rules) total += Tuner(trial, {}).runs_for(row) * contest.effort;
  // Loyal agents take the most memory, and as many events as any.
  const Rule heaviest = contest.available == Needs::nothing ? Rule::longest_queue : Rule::loyal;
  const TeamLoop busiest = loop_under(trial, plan_of({heaviest}, trial.inputs));
  plan_team(busiest.view, floor, 1);
  try {
    plan_team(busiest.view, floor, total);
  } catch (const std::invalid_argument& error) {
    reject("the effort and the runs of this comparison come to ", total, " runs, and ", error.what());
  }
  const Vector growth = mean_growth(busiest.view.game, floor.options(), busiest.view.varying_growth);

  Comparison result{{Status::ok}, {}, trial.optimal_cost};
  Index done = 0;
  const auto count = [&](Index runs) {
    done += runs;
    if (contest.progress)
      contest.progress(static_cast<double>(done) / static_cast<double>(total), result.ranking);
  };
  // False if it was interrupted.
  const auto score = [&](const TeamLoop& loop, const Vector& start, auto describe) {
    Vector costs(contest.runs);
    Vector shares = Vector::Constant(floor.follows_jobs() ? contest.runs : 0, not_a_number);
    const EnsembleOptions each{.runs = contest.runs,
                               .each_cost = [&](Index run, double cost) { costs[run] = cost; },
                               .each_on_time = [&](Index run, double share) { shares[run] = share; }};
    const Ensemble runs =
        simulate_ensemble(loop, trial.cost, trial.backlog, start, floor, each, trial.executor);
    if (runs.status == Status::interrupted) return false;
    describe(result.ranking.emplace_back(standing_of(runs, growth, trial.game.limit())));
    result.ranking.back().run_costs = costs;
    result.ranking.back().run_on_time = shares;
    rank(result.ranking);
    count(contest.runs);
    return true;
  };
  Tuner tuner(trial, count);
  RuleSpec workload;
  const auto enter_rule = [&](const RuleRow& row) {
    const RuleSpec spec = tuner.tune(row, contest.effort, workload);
    if (row.rule == Rule::workload) workload = spec;
    const Plan plan = plan_of(spec, trial.inputs);
    const Vector start = row.protocol == ProtocolKind::fixed ? at_home(plan, trial.game) : trial.allocation;
    return !tuner.was_interrupted() && score(loop_under(trial, plan), start, [&](Standing& standing) {
      standing.name = row.name;
      standing.is_baseline = row.is_baseline;
      standing.needs = spec.needs(floor.follows_jobs());
      standing.plan = plan;
      standing.spec = spec;
      if (standing) standing.plan->predicted_cost = standing.whole_run_cost;
      if (standing.has_share()) standing.plan->predicted_on_time = standing.jobs->on_time;
    });
  };
  const auto enter_own = [&](const Entrant& own) {
    return score(trial.loop(trial.game.fleets(), own.payoff, own.protocol),
                 own.allocation.size() > 0 ? own.allocation : trial.allocation, [&](Standing& standing) {
                   standing.name = own.name;
                   standing.needs = own.needs;
                 });
  };
  if (!std::all_of(contest.entrants.begin(), contest.entrants.end(), enter_own) ||
      !std::all_of(rules.begin(), rules.end(), enter_rule)) {
    fail(result, Status::interrupted, "The comparison was stopped after ", result.ranking.size(), " rules.");
  } else if (!result.ranking.front()) {
    static_cast<Outcome&>(result) = result.ranking.front();
  }
  return result;
}

}  // namespace taskgame::detail
