// Weighted sums of a step's stages. Each takes one pass with its weights as constants, and has none of the
// set-up that an Eigen expression needs at a run-time size.
#pragma once

#include <cstddef>
#include <taskgame/detail/kernel/lanes.hpp>

namespace taskgame::detail {

template <std::size_t Count>
[[gnu::always_inline]] inline auto weighted_lanes(const auto& weights, const auto& stages, auto at) {
  auto sum = weights[0] * at(stages[0]);
#pragma GCC unroll 8
  for (std::size_t s = 1; s < Count; ++s) sum += weights[s] * at(stages[s]);
  return sum;
}

/// out = factor sum_s weights[s] stages[s], over the first `Count` stages.
template <std::size_t Count, ContiguousState State>
[[gnu::always_inline]] inline void sum_stages(State& out, double factor, const auto& weights,
                                              const auto& stages) {
  for_each_lane(size_of(stages[0]),
                [&](auto at) { at.set(out, factor * weighted_lanes<Count>(weights, stages, at)); });
}

/// out = base + that sum. `out` may be `base`.
template <std::size_t Count, ContiguousState State>
[[gnu::always_inline]] inline void add_stages(State& out, const State& base, double factor,
                                              const auto& weights, const auto& stages) {
  for_each_lane(size_of(base), [&](auto at) {
    at.set(out, at(base) + factor * weighted_lanes<Count>(weights, stages, at));
  });
}

}  // namespace taskgame::detail
