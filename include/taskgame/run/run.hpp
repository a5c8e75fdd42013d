// What both simulators take and return.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <taskgame/core/change.hpp>
#include <taskgame/core/cost.hpp>
#include <taskgame/core/demand.hpp>
#include <taskgame/core/status.hpp>
#include <taskgame/run/verdict.hpp>
#include <vector>

namespace taskgame {

namespace detail {
inline constexpr double default_tolerance = 1e-6;
}  // namespace detail

/// Times are in the unit of the growth. A simulator throws for an option that is out of range.
struct SimulationOptions {
  double horizon = 10000;
  /// Evenly spaced, with both ends included.
  Index samples = 1001;
  /// The relative error allowed in one step.
  double tolerance = detail::default_tolerance;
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
  /// A cost to average over every step, into `Run::whole_run` and `Run::second_half`.
  std::function<double(const VectorView& backlog)> cost{};
  /// The growth, in place of the game's, until a change of growth.
  std::optional<Demand> demand{};
  /// At the default `tolerance`, `simulate` checks that its samples are within about 1e-4 of the largest
  /// backlog and of the mass. If they may not be, it repeats the run more tightly, or says so in its message.
  bool check_path = true;
  /// `simulate` calls it with the part of the horizon that is done. Unlike an observer, it allows a repeat.
  std::function<void(double part)> progress{};
};

/// A limit binds only the settled state, so a run can pass it on the way.
struct LimitCrossing {
  Index task = 0;
  double time = 0;  ///< When the backlog first passed its limit.
  double peak = 0;
};

/// Nor does a toll hold a cap on the way. Its time is when the mass at the task first passed the cap, and its
/// peak is the most mass there, with the agents that are on their way to it.
using CapCrossing = LimitCrossing;

/// A spell in which no allocation could keep up.
struct Overload {
  double start = 0;
  double end = 0;
  double required_mass = 0;  ///< The most that was needed.
  /// The tasks and the fleets to blame then, as in `Capacity`.
  std::vector<Index> bottlenecks{};
  std::vector<Index> short_fleets{};
  double mass = 0;  ///< What there was then.
  /// The agents to add then, with every fleet scaled alike. NaN unless the game's fleets count theirs.
  double missing_agents = detail::not_a_number;
  std::vector<Index> blocking_caps{};  ///< As in `Capacity`.
};

/// A time in which neither the growth nor any fleet's mass changes.
struct Stretch {
  double start = 0;
  double end = 0;
  Vector growth{};
  Vector mass{};  ///< For each fleet.
};

/// Whether the best use of a team could keep up through a scenario. It leaves out travel and chance, and
/// divides the agents finely. Its status is `ok` unless a search failed or was interrupted, or the caps have
/// no room for some crew.
struct Outlook : Outcome {
  /// The team can keep up at all times only if this is empty.
  std::vector<Overload> overloads{};
  /// Whether the backlog of those spells can be worked off: in each period if there is one, and else by the
  /// horizon.
  bool drains = true;
  /// The overload that would go on for ever, if there is one. With a period, its figures are that period's
  /// means.
  std::optional<Overload> lasting{};
  double period = 0;  ///< After which the demand and the shifts repeat, if the horizon holds a whole one.
  /// The required mass over the mass: in the tightest stretch, and on average over the period or else the
  /// horizon.
  double peak_load = 0;
  double mean_load = detail::not_a_number;
  /// Whether at some time a floor's crew cannot do every job, where some tasks have a patience. Only this and
  /// `peak_load` count the work of those tasks, and what they pass on.
  bool loses_jobs = false;
  bool is_lower_bound = false;  ///< As in `Capacity`.
};

/// Exact averages over a part of a run. A failed run has none.
struct TimeAverage {
  Vector backlog{};
  Vector rms_backlog{};                ///< The root of the mean square.
  double cost = detail::not_a_number;  ///< Of `SimulationOptions::cost`.
};

/// A column for each time.
struct Samples {
  Vector time{};
  Matrix backlog{};
  Matrix allocation{};
  Matrix travelling{};    ///< Empty unless a team travels.
  Matrix payoff_state{};  ///< Empty unless the payoff has a state.
};

/// Every sample has q >= 0, x >= 0 and each fleet's x summing to its mass. A failed run keeps the samples
/// that it took.
struct Run : Outcome {
  Vector time{};
  Matrix backlog{};     ///< A column per sample.
  Matrix allocation{};  ///< A column per sample.
  Index steps = 0;
  /// Present when the run ended settled: the time from which it stayed within 1% of its last state.
  std::optional<double> settling_time{};
  std::vector<LimitCrossing> limit_crossings{};
  std::vector<Overload> overloads{};
  Verdict verdict{};
  Vector peak_backlog{};  ///< The highest that each backlog got.
  TimeAverage whole_run{};
  TimeAverage second_half{};
  /// The mean time that each task's work spends in the backlog, by Little's law.
  Vector mean_wait{};
  /// The part of `allocation` that is still on its way. It is empty unless a team travels.
  Matrix travelling{};
  Samples trace{};  ///< Stands in for the samples where they are fewer.
  /// The payoff's own state z, with a column per sample. It has no rows if the payoff has none.
  Matrix payoff_state{};
  std::vector<CapCrossing> cap_crossings{};
};

/// c(q) at each sample.
template <Cost C>
Vector costs(const Run& run, const C& cost) {
  Vector values(run.time.size());
  for (Index k = 0; k < values.size(); ++k) values[k] = cost(run.backlog.col(k));
  return values;
}

namespace detail {

/// The costs whose average follows from a `TimeAverage`.
template <class C>
concept HasExactAverage = std::same_as<C, SquaredNorm> || std::same_as<C, WeightedSum>;

/// The average from a `part` of the way through the run to its end. Without an exact one, the cost is taken
/// as linear between the samples or the trace, whichever are finer.
template <Cost C>
double average_cost(const Run& run, const TimeAverage& exact, double part, const C& cost) {
  if constexpr (HasExactAverage<C>) {
    if (exact.backlog.size() > 0)
      return cost(std::same_as<C, WeightedSum> ? exact.backlog : exact.rms_backlog);
  }
  const bool traced = run.trace.time.size() > run.time.size();
  const Vector& time = traced ? run.trace.time : run.time;
  const Matrix& backlog = traced ? run.trace.backlog : run.backlog;
  require(time.size() > 0, "run has no samples");
  const double end = time[time.size() - 1];
  double value = cost(backlog.col(0));
  if (end == 0) return value;
  double integral = 0;
  for (Index k = 1; k < time.size(); ++k) {
    const double previous = std::exchange(value, cost(backlog.col(k)));
    const double length = time[k] - std::max(time[k - 1], part * end);
    if (length > 0) integral += length * std::lerp(value, previous, length / (time[k] - time[k - 1]) / 2);
  }
  return integral / ((1 - part) * end);
}

}  // namespace detail

/// The time average of the cost over the second half of the run. It is exact for `SquaredNorm` and
/// `WeightedSum`, and is otherwise from at least 1,001 points. `SimulationOptions::cost` gives any cost's
/// exactly. It throws if the run has no samples.
template <Cost C>
double mean_cost(const Run& run, const C& cost) {
  return detail::average_cost(run, run.second_half, 0.5, cost);
}

/// The same from 0 to the horizon.
template <Cost C>
double whole_run_cost(const Run& run, const C& cost) {
  return detail::average_cost(run, run.whole_run, 0, cost);
}

}  // namespace taskgame
