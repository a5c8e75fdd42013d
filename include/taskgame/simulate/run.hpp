// What both simulators take and return.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <taskgame/core/status.hpp>
#include <taskgame/simulate/closed_loop.hpp>
#include <vector>

namespace taskgame {

struct SimulationOptions {
  double horizon = 10000;
  /// Evenly spaced, with both ends included.
  Index samples = 1001;
  /// The relative error allowed in one step.
  double tolerance = 1e-6;
  /// No step crosses one. A sample at a change's time shows the state after it.
  std::vector<Change> changes{};
  /// Called with each sample as it is taken.
  std::function<void(double time, const VectorView& backlog, const VectorView& allocation)> observer{};
  /// Ends `simulate` at the first settled sample after the last change, unless the growth varies in time.
  bool stop_when_settled = false;
  /// A state is settled when it is this close to rest, relative to the largest backlog and to the mass.
  double settle_tolerance = 1e-4;
  /// `simulate` ends as `stalled` after this many steps.
  Index max_steps = 10'000'000;
  /// Set it from any thread, or a signal handler, to end the run as `interrupted`.
  const std::atomic<bool>* stop = nullptr;
};

/// A limit binds only the settled state, so a run can pass it on the way.
struct LimitCrossing {
  Index task = 0;
  double time = 0;  ///< When the backlog was first seen above its limit.
  double peak = 0;
};

/// A spell in which no allocation could keep up.
struct Overload {
  double start = 0;
  double end = 0;
  double required_mass = 0;  ///< The most that was needed.
};

/// Every sample has q >= 0, x >= 0 and x summing to the mass. A failed run keeps the samples that it took.
struct Run : Outcome {
  Vector time{};
  Matrix backlog{};     ///< A column per sample.
  Matrix allocation{};  ///< A column per sample.
  Index steps = 0;
  /// Present when the run ended settled: the first sample from which it stayed within 1% of its last.
  std::optional<double> settling_time{};
  std::vector<LimitCrossing> limit_crossings{};
  std::vector<Overload> overloads{};
};

/// c(q) at each sample.
template <Cost C>
Vector costs(const Run& run, const C& cost) {
  Vector values(run.time.size());
  for (Index k = 0; k < values.size(); ++k) values[k] = cost(run.backlog.col(k));
  return values;
}

namespace detail {

/// The time average over the second half, with the values taken as linear between samples.
inline double late_mean(const Vector& time, const Vector& values) {
  require(time.size() > 0, "run has no samples");
  const double half = time[time.size() - 1] / 2;
  if (half == 0) return values[0];
  double integral = 0;
  for (Index k = 1; k < time.size(); ++k) {
    const double length = time[k] - std::max(time[k - 1], half);
    const double slope = (values[k] - values[k - 1]) / (time[k] - time[k - 1]);
    if (length > 0) integral += length * (values[k] - slope * length / 2);
  }
  return integral / half;
}

}  // namespace detail

/// The time average of the cost over the second half of the run, from its samples.
template <Cost C>
double mean_cost(const Run& run, const C& cost) {
  return detail::late_mean(run.time, costs(run, cost));
}

}  // namespace taskgame
