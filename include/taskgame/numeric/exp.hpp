// Vectorised exponentials. Eigen's take twice as long, and give 5.6e-309 where 0 is needed.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numbers>
#include <taskgame/numeric/types.hpp>

namespace taskgame::detail {

/// Here `plain_exp` gives exactly 0.
inline constexpr double least_exponent = -709.1;

/// exp(x) to three units in the last place, for x from `least_exponent` to 709. NaN stays NaN. It has no
/// branch, table or call, so `Real` and `Bits` may be SIMD vectors.
template <class Bits, class Real>
[[gnu::always_inline]] inline Real plain_exp(Real x) {
  // x = k log 2 + r. Adding the shift rounds k into the low bits. The `|` changes no bit: it keeps a compiler
  // that reorders sums from cancelling the shift.
  constexpr double shift = 0x1.8p52;
  const auto bits = std::bit_cast<Bits>(x * std::numbers::log2e + shift);
  const Real k = std::bit_cast<Real>(bits | (std::uint64_t{1} << 62U)) - shift;
  const Real r = (x - k * 0x1.62e42fefa3800p-1) - k * 0x1.ef35793c76730p-45;
  // The Taylor series, grouped so that its terms are worked out side by side.
  const Real r2 = r * r;
  const Real r4 = r2 * r2;
  const Real low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const Real middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const Real high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800)) +
                    r4 * (1.0 / 479001600);
  const auto two_to_k = std::bit_cast<Real>((bits + 1023) << 52U);  // 2^-1023 comes out as 0.
  return (low + r4 * middle + r4 * r4 * high) * two_to_k;
}

#ifdef __GNUC__
// Explicit vectors stay in registers. An array would pass through memory, which takes a quarter longer.
using Pair [[gnu::vector_size(16)]] = double;
using PairBits [[gnu::vector_size(16)]] = std::uint64_t;
#endif

/// Calls `use(i, exp(exponent(i)))` for each i below `size`. `use` may overwrite what `exponent(i)` read.
template <class Exponent, class Use>
void for_each_exp(Index size, Exponent exponent, Use use) {
#ifdef __GNUC__
  const Index paired = size - size % 2;
  for (Index i = 0; i < paired; i += 2) {
    const Pair least{least_exponent, least_exponent};
    Pair values{exponent(i), exponent(i + 1)};
    // In a large game, most strategies are out of use.
    const bool both_vanish = values[0] < least_exponent && values[1] < least_exponent;
    values = both_vanish ? Pair{} : plain_exp<PairBits>(values < least ? least : values);
    use(i, values[0]);
    use(i + 1, values[1]);
  }
#else
  const Index paired = 0;
#endif
  for (Index i = paired; i < size; ++i)
    use(i, plain_exp<std::uint64_t>(std::max(exponent(i), least_exponent)));
}

}  // namespace taskgame::detail
