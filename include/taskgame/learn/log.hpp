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
};

/// What the allocation does between two rows of a log.
enum class Interpolation {
  held,    ///< It keeps the earlier row's value.
  smooth,  ///< It moves in a straight line.
};

constexpr std::string_view to_string(Interpolation interpolation) {
  return interpolation == Interpolation::held ? "held" : "smooth";
}

}  // namespace taskgame
