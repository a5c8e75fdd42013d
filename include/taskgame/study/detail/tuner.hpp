// Tunes one rule on one floor.
#pragma once

#include <taskgame/numeric/detail/optimize/noisy_search.hpp>
#include <taskgame/rule/build.hpp>
#include <taskgame/study/detail/ensemble_runs.hpp>
#include <taskgame/study/detail/knobs.hpp>
#include <taskgame/study/detail/trial.hpp>

namespace taskgame::detail {

inline TeamLoop loop_under(const Trial& trial, const Plan& plan) {
  return trial.loop(fleets_under(plan, trial.game), payoff_of(plan), protocol_of(plan));
}

/// The sum of the parts by which the backlogs are above their limits.
inline double excess_over(const Vector& limit, const VectorView& backlog) {
  return (backlog.array() / limit.array() - 1).max(0).sum();
}

/// To be 5% over a limit is as bad as to cost twice as much.
inline double with_penalty(double cost, double excess) {
  return excess > 0 ? cost + 20 * excess * std::abs(cost) : cost;
}

/// The trial must outlive it.
class Tuner {
 public:
  /// `on_runs` is told how many more runs have finished, or have proved needless.
  Tuner(const Trial& trial, std::function<void(Index)> on_runs)
      : trial_(trial), on_runs_(std::move(on_runs)) {}

  [[nodiscard]] bool was_interrupted() const { return interrupted_; }

  /// The most runs that `tune` takes at an effort of 1. It is 0 if no setting of the rule matters on this
  /// floor.
  [[nodiscard]] Index runs_for(const RuleRow& row) const {
    const Knobs knobs = knobs_of(row);
    if (knobs.size() == 0) return 0;
    return NoisySearch::runs_for(knobs.size(), std::ssize(starts_of(knobs, row, {}))) +
           (follows_jobs() ? 0 : 2 * last_runs);
  }

  /// It lowers the cost or, under a target, the share that is late. Dispatch also tries the settings of
  /// `start`, such as those of a tuned workload rule.
  RuleSpec tune(const RuleRow& row, Index effort, const RuleSpec& start = {}) {
    const Knobs knobs = knobs_of(row);
    if (knobs.size() == 0) return {row.rule};
    runs_left_ = runs_for(row) * effort;
    // Where only clocks move agents, the search ranks last any setting under which no one moves, since that
    // wide plateau would draw it in. Staying put then gets one contest of its own.
    const auto losses_at = [&](const List<Vector>& points, Index first_stream, Index runs) {
      List<RuleSpec> specs;
      for (const Vector& point : points) specs.push_back(knobs.at(point));
      const Eigen::ArrayX2d means = mean_runs(specs, first_stream, runs);
      return Vector((means.col(1) > (follows_jobs() ? -1 : 0)).select(means.col(0), infinity));
    };
    RuleSpec found = knobs.at(
        NoisySearch(losses_at, knobs.size(), effort).run(starts_of(knobs, row, start), knobs.scalars()));
    if (!follows_jobs()) found = moving_or_still(found, NoisySearch::runs_for(knobs.size()) * effort, effort);
    if (!interrupted_ && runs_left_ > 0) on_runs_(runs_left_);
    return found;
  }

 private:
  static constexpr Index last_runs = 12;
  /// No clock ticks at this part of its rate.
  static constexpr double still_pace = 1e-12;
  /// It aims below a limit, since a setting that is tuned right up to one breaks it in half of the fresh
  /// runs.
  static constexpr double part_of_limit = 0.95;
  /// Scoring counts its streams up from the team's own, so tuning keeps far from those.
  static constexpr std::uint64_t first_tuning_stream = std::uint64_t{1} << 40U;

  [[nodiscard]] bool follows_jobs() const { return trial_.floor.follows_jobs(); }

  [[nodiscard]] Knobs knobs_of(const RuleRow& row) const {
    if (row.knobs[0].setting == Knob::none) return {row, {}};
    const Floor& floor = trial_.floor;
    const Plan plan = plan_of({row.rule}, trial_.inputs);
    const double lag = floor.mean_travel() + floor.team().delay;
    FloorScales scales{
        .backlog = plan.backlog.sum() > 0 ? plan.backlog.mean() : 1,
        .travel = floor.mean_travel(),
        .revisions = std::max(trial_.inputs.mean_wait, lag) * plan.settings.at("revision_rate"),
        .is_fluid = !floor.has_jobs(),
        .has_choice = trial_.game.strategies() > std::ssize(floor.fleets()),
        .clocks_matter = !follows_jobs() || lag > 0,
        .has_routing = trial_.game.routing().nonZeros() > 0,
        .tasks = floor.tasks()};
    if (plan.dispatch && plan.dispatch->urgency == Urgency::age) scales.payoff = trial_.inputs.mean_wait;
    if (plan.workload || plan.dispatch) return {row, scales};
    const double payoff = plan.allocation.dot(plan.matrix * plan.backlog) / plan.allocation.sum();
    if (payoff > 0) scales.payoff = payoff;
    return {row, scales};
  }

  /// A search of many settings needs good starts: the given one, and the same with agents that never wait.
  static List<Vector> starts_of(const Knobs& knobs, const RuleRow& row, RuleSpec start) {
    if (!row.payoff.takes("idleness")) return {};
    const Vector given = knobs.point_of(start);
    start.payoff.idleness = infinity;
    return {given, knobs.point_of(start)};
  }

  /// This is no race, since agents that seldom move may tie with those that stay for many runs, and then
  /// lose.
  RuleSpec moving_or_still(const RuleSpec& moving, Index first_stream, Index effort) {
    RuleSpec still = moving;
    still.pace *= still_pace;
    const Eigen::ArrayX2d means = mean_runs({moving, still}, first_stream, last_runs * effort);
    return means(1, 0) < means(0, 0) ? still : moving;
  }

  /// What a run gives back, before its mean backlog at each task.
  enum Figure : Index { cost, switch_rate, judged, on_time, figures };

  /// A row for each rule: its loss with the penalty for its limits, and its mean switch rate. A run that
  /// fails makes the loss infinite.
  Eigen::ArrayX2d mean_runs(const List<RuleSpec>& specs, Index first_stream, Index runs) {
    Eigen::ArrayX2d means = Eigen::ArrayX2d::Zero(std::ssize(specs), 2);
    if (interrupted_) return means;
    List<Plan> plans;
    for (const RuleSpec& spec : specs) plans.push_back(plan_of(spec, trial_.inputs));
    const List<JobResult> results = trial_.executor.map(means.rows() * runs, [&](Index k) {
      return run_once(plans[k / runs], first_tuning_stream + to_size(first_stream + k % runs));
    });
    runs_left_ -= std::ssize(results);
    on_runs_(std::ssize(results));
    for (Index k = 0; k < means.rows(); ++k) {
      Vector mean = Vector::Zero(figures + trial_.game.tasks());
      for (Index run = k * runs; run < (k + 1) * runs; ++run) {
        interrupted_ = interrupted_ || results[run].status == Status::interrupted;
        if (results[run]) mean += map(results[run].values.data(), mean.size()) / static_cast<double>(runs);
        if (!results[run]) mean[cost] = infinity;
      }
      means.row(k) << loss_of(mean), mean[switch_rate];
    }
    return means;
  }

  /// Under a target the backlog still counts a little. That breaks ties, and keeps the rule from starving a
  /// task.
  [[nodiscard]] double loss_of(const Vector& mean) const {
    constexpr double least_late = 1e-3;
    constexpr double backlog_power = 0.1;
    const auto backlog = mean.tail(trial_.game.tasks());
    const double loss =
        mean[judged] > 0 && mean[cost] < infinity
            ? (1 - mean[on_time] / mean[judged] + least_late) * std::pow(backlog.sum(), backlog_power)
            : mean[cost];
    return with_penalty(loss, excess_over(trial_.game.limit(), backlog / part_of_limit));
  }

  [[nodiscard]] JobResult run_once(const Plan& plan, std::uint64_t stream) const {
    const Floor& floor = trial_.floor;
    if (is_stopped(floor.options().stop)) return {{Status::interrupted}};
    const TeamLoop loop = loop_under(trial_, plan);
    TeamPlan team = plan_team(loop.view, floor, 1);
    team.is_sampled = false;
    RawRun raw = costed_run(loop, trial_.backlog, trial_.allocation, std::move(team),
                            floor.team().stream + stream, trial_.cost);
    const TeamRun& run = raw.run;
    if (!run) return {run};
    const Counted timely = raw.jobs ? raw.jobs.on_time() : Counted();
    JobResult result{run, {run.whole_run.cost, run.switch_rate, timely.count, timely.sum}};
    result.values.insert(result.values.end(), run.whole_run.backlog.begin(), run.whole_run.backlog.end());
    return result;
  }

  const Trial& trial_;
  std::function<void(Index)> on_runs_;
  Index runs_left_ = 0;
  bool interrupted_ = false;
};

}  // namespace taskgame::detail
