// The exponential of a vector of numbers that are at most 0.
#pragma once

#include <taskgame/numeric/types.hpp>

namespace taskgame::detail {

/// exp of anything below this is returned as exactly 0, which keeps denormals out of hot loops.
inline constexpr double least_exponent = -700;

/// Replaces each entry by its exponential. NaN stays NaN.
template <VectorLike Values>
void exponentiate(Values&& values) {
  for (Index i = 0; i < values.size(); ++i) values[i] = values[i] < least_exponent ? least_exponent - 1 : values[i];
  values = values.array().exp().matrix();
  for (Index i = 0; i < values.size(); ++i) values[i] = values[i] < 5e-305 ? 0 : values[i];
}

}  // namespace taskgame::detail
