// Measures a task's growth from a log's counts of the work that arrived, or that was done.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <taskgame/learn/detail/growth_change.hpp>
#include <taskgame/learn/detail/outliers.hpp>
#include <taskgame/learn/detail/timeline.hpp>

namespace taskgame::detail {

/// The rows that have a value.
inline List<Index> recorded_rows(const Vector& values) {
  List<Index> rows;
  for (Index k = 0; k < values.size(); ++k) {
    if (!std::isnan(values[k])) rows.push_back(k);
  }
  return rows;
}

/// A running total falls only when its counter is reset, but amounts fall about as often as they rise.
inline bool is_running_total(const Vector& counts) {
  constexpr Index rises_per_fall = 4;
  const Eigen::ArrayXd values = counts(recorded_rows(counts));
  const Index steps = values.size() - 1;
  return steps > 0 && (values.tail(steps) > values.head(steps)).count() >
                          rises_per_fall * (values.tail(steps) < values.head(steps)).count();
}

/// The rise of the values in each interval, spread evenly over empty cells. NaN where it is unknown.
inline Vector rises(const Vector& time, const Vector& values) {
  Vector each = Vector::Constant(time.size() - 1, not_a_number);
  const List<Index> rows = recorded_rows(values);
  for (Index n = 1; n < std::ssize(rows); ++n) {
    const Index from = rows[n - 1];
    const Index to = rows[n];
    for (Index k = from; k < to; ++k)
      each[k] = (values[to] - values[from]) * ((time[k + 1] - time[k]) / (time[to] - time[from]));
  }
  return each;
}

/// The work in each interval, from a running total or from amounts. An amount may be on the row at either
/// end of its interval, and the right one moves with `effect`, the backlog's change in that direction.
inline Vector amounts(const Vector& time, const Vector& counts, const Vector& effect) {
  const Index intervals = time.size() - 1;
  if (is_running_total(counts)) {
    const Vector each = rises(time, counts);
    return (each.array() < 0).select(not_a_number, each);
  }
  if (2 * counts.array().isNaN().count() > intervals) {  // They have rows of their own.
    double sum = 0;
    Vector total = counts;
    for (const Index k : recorded_rows(counts)) total[k] = sum += counts[k];
    return rises(time, total);
  }
  const Eigen::ArrayXd agreement = (counts.head(intervals) - counts.tail(intervals)).cwiseProduct(effect);
  return agreement.isNaN().select(0, agreement).sum() > 0 ? counts.head(intervals) : counts.tail(intervals);
}

struct CountedWork {
  double growth = 0;
  double error = 0;
  /// The inflow in each interval over `growth`. Empty if only its mean is known.
  Vector profile{};
  std::optional<GrowthChange> change{};
  /// The part of the arrivals that is neither done nor in the backlog.
  double lost = 0;
};

/// From the work that arrived in each interval. None if too few are known.
inline std::optional<CountedWork> measure_growth(const Vector& time, const Vector& arrived) {
  constexpr Index least_intervals = 4;
  constexpr Index batches = 32;  // Long enough to hold a burst, and enough to give a variance.
  const List<Index> known = recorded_rows(arrived);
  const Index count = std::ssize(known);
  if (count < least_intervals) return {};
  const Vector all_lengths = time.tail(arrived.size()) - time.head(arrived.size());
  const Vector lengths = all_lengths(known);
  const double duration = lengths.sum();
  CountedWork work{.growth = std::max(arrived(known).sum() / duration, 0.0)};
  const Vector excess = arrived(known) - work.growth * lengths;

  const Index batch = std::max<Index>(count / batches, 1);
  const Vector sums = excess.head(count / batch * batch).reshaped(batch, count / batch).colwise().sum();
  const double squares = std::max(excess.squaredNorm(), sums.squaredNorm());
  // An error of 0 would mark the growth as given.
  work.error = std::max(std::sqrt(squares) / duration, negligible_growth * work.growth);

  // Differences of neighbouring batches give a variance that a step hardly touches.
  const Index pairs = sums.size() - 1;
  const double variance = (sums.tail(pairs) - sums.head(pairs)).squaredNorm() / 2 +
                          std::pow(negligible_growth * work.growth * duration, 2);
  double sum = 0;
  double part = 0;
  for (Index n = 0; n + batch < count; ++n) {
    sum += excess[n];
    part += lengths[n] / duration;
    if (n >= batch) keep_clearer(work.change, known[n] + 1, -sum, variance * part * (1 - part));
  }
  if (work.growth > 0)
    work.profile = arrived.array().isNaN().select(1, arrived.cwiseQuotient(all_lengths) / work.growth);
  return work;
}

/// None if the log counts nothing for the task. `backlog` is without its faulty readings.
inline std::optional<CountedWork> counted_work(const Log& log, const Timeline& timeline, Index task,
                                               const Vector& backlog) {
  if (log.arrived.size() == 0 && log.done.size() == 0) return {};
  const Vector rise = rises(log.time, backlog);
  const auto each = [&](const Matrix& counts, double sign) -> Vector {
    if (counts.size() == 0) return Vector::Constant(rise.size(), not_a_number);
    return timeline.breaks.tail(rise.size())
        .select(not_a_number, amounts(log.time, counts.row(task), sign * rise));
  };
  const Vector arrived = each(log.arrived, 1);
  const Vector implied = each(log.done, -1) + rise;
  if (std::optional<CountedWork> work = measure_growth(log.time, arrived)) {
    const Vector missing = arrived - implied;
    const List<Index> both = recorded_rows(missing);
    if (const double total = arrived(both).sum(); total > 0) work->lost = missing(both).sum() / total;
    return work;
  }
  std::optional<CountedWork> work = measure_growth(log.time, implied);
  // Unless the backlog is an exact count, its noise would pass for arrivals.
  if (work && (!is_whole(implied) || (implied.array() < 0).any())) work->profile.resize(0);
  return work;
}

}  // namespace taskgame::detail
