// What a filter takes, and what it gives for each reading.
#pragma once

#include <taskgame/learn/log.hpp>

namespace taskgame::detail {

/// Where each source of noise has its variance in `Dynamics::noise`.
namespace noise_of {
inline constexpr Index readings = 0;
inline constexpr Index arrivals = 1;  ///< For a unit of time.
inline constexpr Index work = 2;      ///< For a unit of work done. For whole jobs it is their size.
inline constexpr Index timing = 3;    ///< Of `Dynamics::lead`, from interval to interval.
}  // namespace noise_of

/// All that predicts one task's backlog.
struct Dynamics {
  Vector values{};
  double growth = 0;
  Eigen::Array4d noise = Eigen::Array4d::Zero();
  /// How much earlier than assumed a change of the allocation takes effect, in intervals.
  double lead = 0;
  Interpolation interpolation = Interpolation::smooth;
  /// Of RK4. The grid is fixed, as adaptive steps would make a prediction a rough function of the values.
  double longest_step = infinity;
};

/// A reading less its prediction, and the variance of that.
struct Innovation {
  double error;
  double variance;
};

}  // namespace taskgame::detail
