// Checks a log, and finds its rhythm and its gaps.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/learn/log.hpp>
#include <taskgame/numeric/detail/quantile.hpp>
#include <taskgame/numeric/detail/require.hpp>
#include <vector>

namespace taskgame::detail {

inline void check_log(const Log& log, Index tasks, Index strategies) {
  const Index rows = log.time.size();
  require_each("log.time", log.time, rows, finite);
  require(log.backlog.rows() == tasks && log.backlog.cols() == rows, "log.backlog is ", log.backlog.rows(),
          " by ", log.backlog.cols(), ", but must be ", tasks, " by ", rows);
  require(log.allocation.rows() == strategies && log.allocation.cols() == rows, "log.allocation is ",
          log.allocation.rows(), " by ", log.allocation.cols(), ", but must be ", strategies, " by ", rows);
  const auto check_counts = [&](const char* name, const Matrix& counts, Index each) {
    if (counts.size() == 0) return;
    require(counts.rows() == each && counts.cols() == rows, name, " is ", counts.rows(), " by ",
            counts.cols(), ", but must be ", each, " by ", rows, ", or empty");
    for (Index k = 0; k < counts.size(); ++k) {
      require(std::isnan(counts(k)) || non_negative.contains(counts(k)), name, " is ", counts(k), " at time ",
              log.time[k / each], ", but must be ", non_negative.words);
    }
  };
  check_counts("log.arrived", log.arrived, tasks);
  check_counts("log.done", log.done, tasks);
  check_counts("log.travelling", log.travelling, strategies);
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
  for (Index j = 0; j < strategies; ++j)
    require(!log.allocation.row(j).array().isNaN().all(), "log.allocation has no value at all for strategy ",
            j);
}

/// A gap is this many usual intervals long: the allocation is interpolated over a few lost rows.
inline constexpr double intervals_per_gap = 8;

/// The median interval. Where rows come in bursts it is that between the bursts, as they are no gaps.
inline double usual_interval(const std::vector<double>& intervals) {
  constexpr std::size_t least_bursts = 5;
  // Between gaps, a stretch is a burst if it has too few intervals to fit, or lasts for no time beside them.
  constexpr double burst_intervals = 4;
  constexpr double burst_per_gap = 0.02;
  for (double usual = median(intervals);;) {
    std::vector<double> gaps;
    std::vector<double> counts{0};
    std::vector<double> lengths{0};
    for (const double interval : intervals) {
      if (interval > intervals_per_gap * usual) {
        gaps.push_back(interval);
        counts.push_back(0);
        lengths.push_back(0);
      } else {
        counts.back() += 1;
        lengths.back() += interval;
      }
    }
    if (counts.size() < least_bursts) return usual;
    const double gap = median(gaps);
    if (median(counts) > burst_intervals && median(lengths) > burst_per_gap * gap) return usual;
    usual = gap;
  }
}

/// When the allocation was logged.
struct Timeline {
  explicit Timeline(const Log& log) : breaks(Flags::Constant(log.time.size(), false)) {
    const Vector& time = log.time;
    for (Index k = 0; k < time.size(); ++k) {
      if (!log.allocation.col(k).array().isNaN().all()) known.push_back(k);
    }
    const Index count = std::ssize(known);
    std::vector<double> intervals;
    for (Index n = 1; n < count; ++n) intervals.push_back(time[known[n]] - time[known[n - 1]]);
    usual = count < 2 ? time[time.size() - 1] - time[0] : usual_interval(intervals);
    const auto break_between = [&](Index from, Index to) {
      if (time[to] - time[from] > intervals_per_gap * usual)
        breaks.segment(from + 1, to - from).setConstant(true);
    };
    break_between(0, known.front());
    for (Index n = 1; n < count; ++n) break_between(known[n - 1], known[n]);
    break_between(known.back(), time.size() - 1);
  }

  List<Index> known;  ///< The rows with any of the allocation.
  /// Whether the allocation is unknown for so long before this row that the path must start afresh.
  Flags breaks;
  double usual = 0;  ///< The usual interval between the known rows.
};

}  // namespace taskgame::detail
