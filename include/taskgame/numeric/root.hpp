// The root of an increasing function on [0, infinity), at any scale.
#pragma once

#include <cmath>
#include <taskgame/numeric/function_ref.hpp>
#include <taskgame/numeric/types.hpp>

namespace taskgame::detail {

/// The least v >= 0 with f(v) >= 0, searched from `guess` > 0. It is infinity when f stays negative.
inline double increasing_root(ScalarFunction f, double guess) {
  double low = guess;
  double high = guess;
  double f_low = f(guess);
  double f_high = f_low;
  for (double factor = 1.25; !(f_high >= 0); factor = std::min(factor * factor, 1e3)) {
    if (high > 1e150 || std::isnan(f_high)) return infinity;
    low = high;
    f_low = f_high;
    high *= factor;
    f_high = f(high);
  }
  for (double factor = 1.25; f_low >= 0; factor = std::min(factor * factor, 1e3)) {
    if (low < 1e-150) return 0;
    high = low;
    f_high = f_low;
    low /= factor;
    f_low = f(low);
  }

  // False position with the Illinois rule. Every fourth step bisects, which bounds the worst case.
  int last_side = 0;
  for (int step = 1; high - low > 4e-16 * high && f_high != 0; ++step) {
    double middle = low - f_low * (high - low) / (f_high - f_low);
    middle = std::min(std::max(middle, low * (1 + 2e-16)), high * (1 - 2e-16));
    if (step % 4 == 0 || !(middle > low && middle < high)) middle = (low + high) / 2;
    const double value = f(middle);
    const int side = value >= 0 ? 1 : -1;
    (side > 0 ? high : low) = middle;
    (side > 0 ? f_high : f_low) = value;
    if (side == last_side) (side > 0 ? f_low : f_high) /= 2;
    last_side = side;
  }
  return high;
}

}  // namespace taskgame::detail
