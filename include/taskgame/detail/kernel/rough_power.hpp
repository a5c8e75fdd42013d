// A power for choosing a step. The next step waits for it, and `std::pow` takes several times as long.
#pragma once

#include <bit>
#include <cstdint>

namespace taskgame::detail {

/// base^exponent to 10%, for a normal base > 0 and an exponent from -1/2 to 1/2. It is exact at a base of 1,
/// and monotone. Read as an integer, a double's bits are a line through its logarithm at each power of 2.
inline double rough_power(double base, double exponent) {
  constexpr auto one = std::bit_cast<std::int64_t>(1.0);
  const auto logarithm = static_cast<double>(std::bit_cast<std::int64_t>(base) - one);
  return std::bit_cast<double>(one + static_cast<std::int64_t>(exponent * logarithm));
}

}  // namespace taskgame::detail
