// Exponentials, four at a time. Eigen's take twice as long, and give 5.6e-309 where 0 is needed.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numbers>
#include <taskgame/numeric/types.hpp>

namespace taskgame::detail {

/// exp(x) to three units in the last place, for x from -709.1, where it is exactly 0, to 709. NaN stays NaN.
/// It has no branch, table or call, so that compilers vectorise it.
[[gnu::always_inline]] inline double plain_exp(double x) {
  // x = k log 2 + r. Adding 1.5 * 2^52 rounds k into the low bits.
  const auto bits = std::bit_cast<std::uint64_t>(x * std::numbers::log2e + 0x1.8p52);
  const auto k = static_cast<double>(static_cast<std::int32_t>(bits));
  const double r = (x - k * 0x1.62e42fefa3800p-1) - k * 0x1.ef35793c76730p-45;
  // The Taylor series, grouped so that its terms are worked out side by side.
  const double r2 = r * r;
  const double r4 = r2 * r2;
  const double low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const double high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800)) +
                      r4 * (1.0 / 479001600);
  return (low + r4 * middle + r4 * r4 * high) *
         std::bit_cast<double>((bits + 1023) << 52U);  // 2^-1023 comes out as 0.
}

/// Calls `use(i, exp(exponent(i)))` for each i below `size`. `use` may overwrite what `exponent(i)` read.
template <class Exponent, class Use>
void for_each_exp(Index size, Exponent exponent, Use use) {
  constexpr Index width = 4;
  const auto clamped = [&](Index i) { return std::max(exponent(i), -709.1); };
  Index first = 0;
  for (; first + width <= size; first += width) {
    std::array<double, width> block{clamped(first), clamped(first + 1), clamped(first + 2),
                                    clamped(first + 3)};
    if (block[0] + block[1] + block[2] + block[3] <= 4 * -709.09) {
      block = {};  // In a large game, most strategies are out of use.
    } else {
      for (double& value : block) value = plain_exp(value);
    }
    use(first, block[0]);
    use(first + 1, block[1]);
    use(first + 2, block[2]);
    use(first + 3, block[3]);
  }
  for (; first < size; ++first) use(first, plain_exp(clamped(first)));
}

}  // namespace taskgame::detail
