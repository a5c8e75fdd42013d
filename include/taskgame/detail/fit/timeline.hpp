// Checks a log, and prepares the part of it that all tasks share: the times, the allocation and the gaps.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/fit/wild_values.hpp>
#include <taskgame/detail/numeric/require.hpp>
#include <taskgame/learn/log.hpp>
#include <vector>

namespace taskgame::detail {

inline void check_log(const Log& log, Index tasks, Index strategies) {
  const Index rows = log.time.size();
  require_each("log.time", log.time, rows, finite);
  require(log.backlog.rows() == tasks && log.backlog.cols() == rows, "log.backlog is ", log.backlog.rows(),
          " by ", log.backlog.cols(), ", but must be ", tasks, " by ", rows);
  require(log.allocation.rows() == strategies && log.allocation.cols() == rows, "log.allocation is ",
          log.allocation.rows(), " by ", log.allocation.cols(), ", but must be ", strategies, " by ", rows);
  for (Index k = 0; k < rows; ++k) {
    if (k > 0)
      require(log.time[k] > log.time[k - 1], "log.time[", k, "] is ", log.time[k], ", but must be after ",
              log.time[k - 1]);
    for (Index i = 0; i < tasks; ++i)
      require(!std::isinf(log.backlog(i, k)), "log.backlog is ", log.backlog(i, k), " at time ", log.time[k]);
    for (Index j = 0; j < strategies; ++j) {
      const double x = log.allocation(j, k);
      require(std::isnan(x) || non_negative.contains(x), "log.allocation is ", x, " at time ", log.time[k],
              ", but must be ", non_negative.words);
    }
  }
}

/// The allocation with its gaps filled linearly, held level past the first and last values, and rescaled.
inline Matrix complete_allocation(const Log& log, double mass) {
  Matrix x = log.allocation;
  for (Index j = 0; j < x.rows(); ++j) {
    Index known = -1;
    for (Index k = 0; k < x.cols(); ++k) {
      if (std::isnan(x(j, k))) continue;
      for (Index gap = known + 1; gap < k; ++gap) {
        const double fraction =
            known < 0 ? 1 : (log.time[gap] - log.time[known]) / (log.time[k] - log.time[known]);
        x(j, gap) = known < 0 ? x(j, k) : (1 - fraction) * x(j, known) + fraction * x(j, k);
      }
      known = k;
    }
    require(known >= 0, "log.allocation has no value at all for strategy ", j);
    for (Index k = known + 1; k < x.cols(); ++k) x(j, k) = x(j, known);
  }
  for (Index k = 0; k < x.cols(); ++k) {
    const double sum = x.col(k).sum();
    require(sum > 0, "log.allocation is all zeros at time ", log.time[k],
            ", so it cannot be rescaled to the mass");
    x.col(k) *= mass / sum;
  }
  return x;
}

/// The log must outlive it.
struct Timeline {
  /// A gap is this many usual intervals long: the allocation is interpolated over a few lost rows.
  static constexpr double gap_per_median = 8;
  /// Long intervals that are also common are the logger's rhythm, and restarts would leave nothing to fit.
  static constexpr double gap_per_upper_quartile = 2;

  Timeline(const Log& log, double mass)
      : time(log.time),
        allocation(complete_allocation(log, mass)),
        breaks(Flags::Constant(time.size(), false)) {
    List<Index> known;  // The rows with any of the allocation.
    for (Index k = 0; k < time.size(); ++k) {
      if (!log.allocation.col(k).array().isNaN().all()) known.push_back(k);
    }
    const Index count = std::ssize(known);
    std::vector<double> intervals;
    for (Index n = 1; n < count; ++n) intervals.push_back(time[known[n]] - time[known[n - 1]]);
    usual_interval = count < 2 ? time[time.size() - 1] - time[0] : median(intervals);
    if (count < 2) return;
    const double least_gap =
        std::max(gap_per_median * usual_interval, gap_per_upper_quartile * upper_quartile(intervals));
    const auto break_between = [&](Index from, Index to) {
      if (time[to] - time[from] > least_gap) breaks.segment(from + 1, to - from).setConstant(true);
    };
    break_between(0, known.front());
    for (Index n = 1; n < count; ++n) break_between(known[n - 1], known[n]);
    break_between(known.back(), time.size() - 1);
  }

  const Vector& time;
  Matrix allocation;
  /// Whether the allocation is unknown for so long before this row that the path must start afresh.
  Flags breaks;
  double usual_interval = 0;
};

}  // namespace taskgame::detail
