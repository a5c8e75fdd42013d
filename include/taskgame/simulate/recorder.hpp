// The bookkeeping that both simulators share: when to sample, when the world changes, which limits were
// passed.
#pragma once

#include <algorithm>
#include <taskgame/numeric/function_ref.hpp>
#include <taskgame/simulate/run.hpp>
#include <utility>
#include <vector>

namespace taskgame::detail {

inline void check_options(const SimulationOptions& options, Index tasks, Index strategies) {
  constexpr Index most_numbers = Index{1} << 28;
  checked("horizon", options.horizon, {1e-200, 1e200, "greater than 0, and at most 1e200"});
  checked_count("samples", options.samples, 2);
  require(options.samples <= most_numbers / (tasks + strategies), "samples is ", options.samples,
          ", but at most ", most_numbers / (tasks + strategies), " fit in a run of this game");
  checked("tolerance", options.tolerance, {1e-14, 0.1, "between 1e-14 and 0.1"});
  checked("settle_tolerance", options.settle_tolerance, positive);
  checked_count("max_steps", options.max_steps);
  for (const Change& change : options.changes) {
    checked("a change's time", change.time, non_negative);
    require(change.growth.size() > 0 || change.mass, "the change at time ", change.time,
            " has no growth and no mass");
    if (change.growth.size() > 0) expand("a change's growth", change.growth, tasks, non_negative);
    if (change.mass) checked("a change's mass", *change.mass, positive);
  }
}

/// Calls `run_until(end)` for each stretch of time and `apply(change)` between them, while the first
/// returns true. Changes at the same time apply in the order given.
inline void for_each_stretch(const SimulationOptions& options, FunctionRef<bool(double)> run_until,
                             FunctionRef<void(const Change&)> apply) {
  const std::vector<Change>& changes = options.changes;
  for (const Index k :
       rising_order(tabulate(std::ssize(changes), [&](Index n) { return changes[n].time; }))) {
    if (changes[k].time > options.horizon) break;
    if (!run_until(changes[k].time)) return;
    apply(changes[k]);
  }
  run_until(options.horizon);
}

inline double sample_time(const SimulationOptions& options, Index sample) {
  if (sample >= options.samples - 1) return sample == options.samples - 1 ? options.horizon : infinity;
  return options.horizon * static_cast<double>(sample) / static_cast<double>(options.samples - 1);
}

/// Keeps one crossing for each task, in order, with the earliest time and the highest peak.
[[gnu::noinline]] inline void merge_crossing(std::vector<LimitCrossing>& crossings,
                                             const LimitCrossing& seen) {
  auto place = std::partition_point(crossings.begin(), crossings.end(),
                                    [&](const LimitCrossing& crossing) { return crossing.task < seen.task; });
  if (place == crossings.end() || place->task != seen.task) place = crossings.insert(place, seen);
  place->time = std::min(place->time, seen.time);
  place->peak = std::max(place->peak, seen.peak);
}

/// Fills a `Run`. The run and the options must outlive it.
class Recorder {
 public:
  Recorder(Run& run, const SimulationOptions& options, const Vector& limit, Index strategies)
      : run_(run), options_(options), has_limits_(*std::min_element(limit.begin(), limit.end()) < infinity) {
    check_options(options, limit.size(), strategies);
    run.status = Status::ok;
    run.time.resize(options.samples);
    run.backlog.resize(limit.size(), options.samples);
    run.allocation.resize(strategies, options.samples);
    // A backlog that settles on its limit is not crossing it.
    if (has_limits_)
      threshold_ = scaled(1 + std::max(options.settle_tolerance, 10 * options.tolerance), limit);
  }

  [[nodiscard]] Index count() const { return count_; }
  /// Infinity once every sample is taken.
  [[nodiscard]] double next_time() const { return next_time_; }

  /// Takes the next sample, moved by no more than its own error onto q >= 0 and the simplex.
  void record(const VectorLike auto& backlog, const VectorLike auto& allocation, double mass) {
    double* q = &run_.backlog(0, count_);
    double* x = &run_.allocation(0, count_);
    const Index strategies = allocation.size();
    for_each_lane(backlog.size(), [&](auto at) { at.set(q, at_least(at(backlog), at.all(0))); });
    double sum = 0;
    for_each_lane(strategies, [&](auto at) {
      const auto share = at_least(at(allocation), at.all(0));
      at.set(x, share);
      sum += at.sum(share);
    });
    // The steppers keep the sum to rounding, so only a clamped sample needs the division.
    if (std::abs(sum - mass) > 2e-15 * mass)
      std::for_each(x, x + strategies, [&](double& share) { share *= mass / sum; });
    run_.time[count_] = next_time_;
    watch(next_time_, q);
    if (options_.observer) options_.observer(next_time_, map(q, run_.backlog.rows()), map(x, strategies));
    next_time_ = sample_time(options_, ++count_);
  }

  /// Notes any limit that this backlog is above.
  void watch(double time, const double* backlog) {
    if (!has_limits_) return;
    for (Index i = 0; i < threshold_.size(); ++i) {
      if (backlog[i] > threshold_[i]) merge_crossing(run_.limit_crossings, {i, time, backlog[i]});
    }
  }

  /// Fails the run if the caller has asked to stop.
  [[gnu::noinline]] bool interrupted(double time) {
    if (!is_stopped(options_.stop)) return false;
    fail(run_, Status::interrupted, "The run was stopped at t = ", time, ".");
    return true;
  }

  void fail_non_finite(double time) {
    fail(run_, Status::non_finite, "The run stopped being finite at t = ", time,
         ". Check that the model, the payoff and the growth are finite for every backlog and allocation of "
         "at least 0.");
  }

  /// Drops the room for samples that were never taken.
  void finish() {
    if (count_ == options_.samples) return;
    run_.time = slice(run_.time.data(), count_);
    for (Matrix* samples : {&run_.backlog, &run_.allocation}) {
      const Matrix all = std::exchange(*samples, zero_matrix(samples->rows(), count_));
      std::copy_n(all.data(), samples->size(), samples->data());
    }
  }

 private:
  Run& run_;
  const SimulationOptions& options_;
  bool has_limits_;
  Vector threshold_;
  Index count_ = 0;
  double next_time_ = 0;
};

}  // namespace taskgame::detail
