// The stages of a Runge-Kutta or Rosenbrock step, and their weighted sums.
#pragma once

#include <array>
#include <boost/numeric/odeint/util/odeint_error.hpp>
#include <boost/numeric/odeint/util/unwrap_reference.hpp>
#include <taskgame/detail/kernel/lanes.hpp>
#include <utility>

namespace taskgame::detail {

struct NonFiniteStep : boost::numeric::odeint::step_adjustment_error {
  NonFiniteStep() : step_adjustment_error("the rate is not finite, however small the step") {}
};

/// A system that does not say otherwise may.
template <class System>
bool may_vary_in_time(System& f) {
  if constexpr (requires { f.varies_in_time(); }) return f.varies_in_time();
  return true;
}

template <class System>
auto& unwrap(System& system) {
  return static_cast<typename boost::numeric::odeint::unwrap_reference<System>::type&>(system);
}

/// Gives `state` the size of `like`, if it is a type that can change size.
template <ContiguousState State>
void resize_like(State& state, const State& like) {
  if (state.size() != like.size()) state = like;
}

/// Calls `body(stage)` for each stage below `Count`. `stage` is a constant, so its weights are too.
template <std::size_t Count, class Body>
void for_each_stage(Body body) {
  [&]<std::size_t... Stages>(std::index_sequence<Stages...>) {
    (body(std::integral_constant<std::size_t, Stages>{}), ...);
  }
  (std::make_index_sequence<Count>{});
}

/// The sum of weights[s] stages[s] over the first `Count` stages.
template <std::size_t Count>
[[gnu::always_inline]] inline auto weighted_sum(const auto& weights, const auto& stages, auto at) {
  auto sum = weights[0] * at(stages[0]);
#pragma GCC unroll 8
  for (std::size_t s = 1; s < Count; ++s) sum += weights[s] * at(stages[s]);
  return sum;
}

}  // namespace taskgame::detail
