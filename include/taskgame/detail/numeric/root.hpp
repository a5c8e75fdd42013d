// The root of an increasing function on [0, infinity), at any scale.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/numeric/function_ref.hpp>
#include <taskgame/numeric/types.hpp>

namespace taskgame::detail {

/// The last point at which f is finite, between `inside`, where it is, and `outside`, where it is not.
inline double last_finite(ScalarFunction f, double inside, double outside) {
  constexpr int halvings = 64;  // A ratio of 1,000 between the ends comes down to rounding.
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle = (inside + outside) / 2;
    (std::isfinite(f(middle)) ? inside : outside) = middle;
  }
  return inside;
}

struct Evaluation {
  double at;
  double value;
};

/// The root between `below`, where f is negative, and `above`, where it is not. NaN if a NaN of f hides it.
inline double bracketed_root(ScalarFunction f, Evaluation below, Evaluation above) {
  auto [low, f_low] = below;
  auto [high, f_high] = above;
  // False position with the Illinois rule. Every fourth step bisects, which bounds the worst case.
  constexpr int most_steps = 4 * 64;
  int last_side = 0;
  for (int step = 1; step <= most_steps && high - low > 4e-16 * high && f_high != 0; ++step) {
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
  return std::isnan(f_low) && f_high != 0 ? not_a_number : high;
}

/// The least v >= 0 with f(v) >= 0, searched from `guess`. It is infinity when f stays negative, and NaN when
/// f turns NaN while it is still rising. Each loop scales its point towards 1e150 or 1e-150, and ends there.
inline double increasing_root(ScalarFunction f, double guess) {
  if (!(guess > 0 && guess < infinity)) guess = 1;
  double f_guess = f(guess);
  for (; std::isnan(f_guess); f_guess = f(guess)) {
    if (guess < 1e-150) return not_a_number;
    guess /= 4;
  }
  double low = guess;
  double high = guess;
  double f_low = f_guess;
  double f_high = f_low;
  for (double factor = 1.25; !(f_high >= 0); factor = std::min(factor * factor, 1e3)) {
    if (high > 1e150) return infinity;
    low = high;
    f_low = f_high;
    high *= factor;
    f_high = f(high);
    if (std::isnan(f_high)) {
      high = last_finite(f, low, high);
      f_high = f(high);
      if (f_high < 0) return f_high > f(0.9 * high) ? not_a_number : infinity;
    }
  }
  for (double factor = 1.25; f_low >= 0; factor = std::min(factor * factor, 1e3)) {
    if (low < 1e-150) return 0;
    high = low;
    f_high = f_low;
    low /= factor;
    f_low = f(low);
  }
  return bracketed_root(f, {low, f_low}, {high, f_high});
}

}  // namespace taskgame::detail
