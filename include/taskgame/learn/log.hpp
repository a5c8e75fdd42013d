// A record of a running system.
#pragma once

#include <taskgame/numeric/types.hpp>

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

}  // namespace taskgame
