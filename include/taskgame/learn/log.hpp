// A record of a running system.
#pragma once

#include <cmath>
#include <taskgame/detail/numeric/require.hpp>
#include <taskgame/detail/numeric/vectors.hpp>

namespace taskgame {

/// A column per row of the log. NaN marks a value that was not recorded.
struct Log {
  /// Rising, and not necessarily even.
  Vector time{};
  /// Taken as measured with independent noise.
  Matrix backlog{};
  /// Taken as exact, rescaled to the mass, and linear between rows. Head counts or percentages will do.
  Matrix allocation{};
};

namespace detail {

template <class = void>
void check_log(const Log& log, Index tasks, Index strategies) {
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
template <class = void>
Matrix complete_allocation(const Log& log, double mass) {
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
    const double sum = sum_over(x.rows(), [&](Index j) { return x(j, k); });
    require(sum > 0, "log.allocation is all zeros at time ", log.time[k],
            ", so it cannot be rescaled to the mass");
    for (Index j = 0; j < x.rows(); ++j) x(j, k) *= mass / sum;
  }
  return x;
}

}  // namespace detail
}  // namespace taskgame
