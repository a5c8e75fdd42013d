// A record of a running system.
#pragma once

#include <string_view>
#include <taskgame/numeric/types.hpp>

namespace taskgame {

/// A column per row of the log. NaN marks a value that was not recorded.
struct Log {
  /// Rising, and not necessarily even.
  Vector time{};
  /// Taken as measured with independent noise.
  Matrix backlog{};
  /// Taken as exact. Head counts or percentages will do: the largest total stands for the mass.
  Matrix allocation{};
  /// The work that arrived at each task, and that was done there. Either measures the growth, and both may be
  /// empty. A task's counts are a running total, which may be reset, or the amount in each interval.
  Matrix arrived{};
  Matrix done{};
  /// Those who are on their way to each strategy, and so do no work. It may be empty. They are taken as part
  /// of `allocation`, unless they ever outnumber it.
  Matrix travelling{};
};

/// What a reading of the backlog is.
enum class Readings {
  instant,      ///< All the work there at the row's time, with the jobs in service.
  mean_before,  ///< Its mean since the reading before.
  mean_after,   ///< Its mean until the next row.
  waiting,      ///< The jobs at a queue that are not yet in service.
};

constexpr std::string_view to_string(Readings readings) {
  return readings == Readings::instant       ? "instant"
         : readings == Readings::mean_before ? "mean-before"
         : readings == Readings::mean_after  ? "mean-after"
                                             : "waiting";
}

/// What the allocation does between two rows of a log.
enum class Interpolation {
  held,    ///< It keeps the earlier row's value.
  smooth,  ///< It moves in a straight line.
};

constexpr std::string_view to_string(Interpolation interpolation) {
  return interpolation == Interpolation::held ? "held" : "smooth";
}

}  // namespace taskgame
