// Derivatives by differences, for functions that are defined on [0, infinity) only.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/numeric/function_ref.hpp>

namespace taskgame::detail {

/// f'(at), to about ten digits. `typical` is the usual size of the argument; it sets the step only where
/// `at` is so small that a step in proportion to it would drown in rounding.
[[gnu::noinline]] inline double derivative(ScalarFunction f, double at, double typical) {
  const auto central = [&](double step, double near_rise) {
    const double slope = (8 * near_rise - (f(at + 2 * step) - f(at - 2 * step))) / (12 * step);
    if (!std::isnan(slope) || at <= 2 * step) return slope;
    // f may end just above `at`, as a table does: the backward formula of the same order.
    const double base = f(at);
    const auto fall = [&](double count) { return base - f(at - count * step / 2); };
    return (48 * fall(1) - 36 * fall(2) + 16 * fall(3) - 3 * fall(4)) / (6 * step);
  };
  if (const double step = 1e-3 * at; step > 1e-200) {
    const double above = f(at + step);
    const double rise = above - f(at - step);
    if (at >= 1e-3 * typical || std::abs(rise) > 1e-6 * std::abs(above)) return central(step, rise);
  }
  const double step = 1e-6 * typical;
  if (at > 2 * step) return central(step, f(at + step) - f(at - step));
  const double base = f(at);  // Taken off first, so that a constant f gives exactly 0.
  return (4 * (f(at + step) - base) - (f(at + 2 * step) - base)) / (2 * step);
}

/// The least slope that `derivative` can tell from rounding with about six digits to spare.
inline double least_resolved_slope(double value, double at) { return 1e-7 * std::abs(value) / at; }

/// The partial derivative of `f(point)` in one coordinate. `point` is changed and then restored.
template <class F, class Point>
double partial_derivative(F f, Point& point, decltype(point.size()) index, double typical) {
  const double at = point[index];
  const auto along = [&](double value) {
    point[index] = value;
    return f(point);
  };
  const double slope = derivative(along, at, typical);
  point[index] = at;
  return slope;
}

}  // namespace taskgame::detail
