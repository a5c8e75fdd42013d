// The extension points: model, payoff, protocol and cost. docs/policies.md has a program for each.
#pragma once

#include <concepts>
#include <taskgame/core/fleet.hpp>
#include <taskgame/numeric/sparse_matrix.hpp>

namespace taskgame {

template <class T>
concept Sized = std::copy_constructible<T> && requires(const T& policy) {
  { policy.tasks() } -> std::convertible_to<Index>;
  { policy.strategies() } -> std::convertible_to<Index>;
};

/// F_i(q_i, x): how fast a task's backlog is worked off. It rises with q_i, and is asked only for q, x >= 0.
template <class M>
concept Model = Sized<M> && requires(const M& model, Index task, double backlog, VectorView allocation) {
  { model.reduction(task, backlog, allocation) } -> std::convertible_to<double>;
};

/// Returns dF_i/dq_i, and writes dF_i/dx_j into `by_strategy[j]`, which is all zeros on entry.
template <class M>
concept DifferentiableModel = Model<M> &&
    requires(const M& model, Index task, double backlog, VectorView allocation, VectorSpan by_strategy) {
  { model.derivatives(task, backlog, allocation, by_strategy) } -> std::convertible_to<double>;
};

/// F_i reads only the strategies that row i of the coverage A lists.
template <class M>
concept SparseModel = Model<M> && requires(const M& model) {
  { model.coverage() } -> std::same_as<const SparseMatrix&>;
};

/// F_i = rate(i, q_i, a_i . x), rising in both. An optional `effort_exponent(i)` = beta makes the effort
/// sum_j a_ij x_j^beta instead.
template <class M>
concept EffortModel = SparseModel<M> && requires(const M& model, Index task, double backlog, double effort) {
  { model.rate(task, backlog, effort) } -> std::convertible_to<double>;
};

/// The derivatives of an effort model's rate, from its optional `rate_slopes(task, backlog, effort)`.
struct RateSlopes {
  double by_backlog = 0;
  double by_effort = 0;
};

/// p(q, x): what each strategy earns.
template <class P>
concept Payoff = Sized<P> &&
    requires(const P& payoff, VectorView backlog, VectorView allocation, VectorSpan payoffs) {
  payoff.evaluate(backlog, allocation, payoffs);
};

/// One agent's place, for a payoff's optional `evaluate_for(viewer, backlog, head_counts, payoffs)`. That
/// need fill only the fleet's part of `payoffs`.
struct Viewpoint {
  Block fleet{};
  /// The strategy on which the head counts have the agent itself, or -1 if they leave it out.
  Index counted_on = -1;
  double time = 0;
};

/// p = G q, with G a row per strategy.
template <class P>
concept MatrixPayoff = Payoff<P> && requires(const P& payoff) {
  { payoff.matrix() } -> std::same_as<const SparseMatrix&>;
};

/// rho(p): the probability of each strategy for an agent that revises, whatever it was doing.
template <class R>
concept ChoiceProtocol = std::copy_constructible<R> &&
    requires(const R& protocol, VectorView payoffs, VectorSpan probabilities, double time) {
  protocol.probabilities(payoffs, probabilities, time);
};

/// A choice with rho_j proportional to a constant times exp(p_j / eta).
template <class R>
concept SoftmaxProtocol = ChoiceProtocol<R> && requires(const R& protocol, double time) {
  { protocol.eta(time) } -> std::convertible_to<double>;
};

/// lambda_jk(p, x / M): the rate at which an agent on strategy `from` switches to each other one.
template <class R>
concept SwitchProtocol = std::copy_constructible<R> &&
    requires(const R& protocol, Index from, VectorView payoffs, VectorView shares, VectorSpan rates) {
  protocol.switch_rates(from, payoffs, shares, rates);
};

template <class R>
concept Protocol = ChoiceProtocol<R> || SwitchProtocol<R>;

/// What one agent decides on. Strategies are counted within its fleet.
struct Decision {
  Index from = 0;
  /// With the price of travel from `from` already taken off.
  Eigen::Map<const Vector> payoffs;
  /// From the protocol's `make_tastes`, if it has that.
  Eigen::Map<const Vector> tastes;
  double time = 0;
};

/// A protocol that also says what one agent does, which is what a team and an `Agent` then ask.
template <class R>
concept DecisionProtocol = Protocol<R> && requires(const R& protocol, const Decision& decision) {
  { protocol.decide(decision) } -> std::convertible_to<Index>;
};

/// c(q), rising in each q_i. Any cost but `MaxNorm` must be smooth.
template <class C>
concept Cost = std::copy_constructible<C> && requires(const C& cost, VectorView backlog) {
  { cost(backlog) } -> std::convertible_to<double>;
};

template <class C>
concept DifferentiableCost = Cost<C> && requires(const C& cost, VectorView backlog, VectorSpan slopes) {
  cost.gradient(backlog, slopes);
};

namespace detail {

/// A model's sizes, where it states them at compile time.
template <class M>
inline constexpr int fixed_tasks = Eigen::Dynamic;
template <class M>
requires requires { M::fixed_tasks; }
inline constexpr int fixed_tasks<M> = M::fixed_tasks;

template <class M>
inline constexpr int fixed_strategies = Eigen::Dynamic;
template <class M>
requires requires { M::fixed_strategies; }
inline constexpr int fixed_strategies<M> = M::fixed_strategies;

/// Whether a model or cost vouches that it keeps the optimum's problem convex.
template <class T>
bool declares_convex(const T& policy) {
  if constexpr (requires { policy.convex(); }) {
    return policy.convex();
  } else {
    return false;
  }
}

/// Whether a protocol may read the time. One that does not say is taken to.
template <Protocol R>
bool varies_in_time(const R& protocol) {
  if constexpr (requires { protocol.varies_in_time(); }) {
    return protocol.varies_in_time();
  } else {
    return ChoiceProtocol<R>;
  }
}

/// Whether a protocol spreads a strategy in proportion to its use.
template <Protocol R>
bool is_imitative(const R& protocol) {
  if constexpr (requires { protocol.imitative(); }) {
    return protocol.imitative();
  } else {
    return false;
  }
}

/// Tells a payoff that cares that it serves a finite team.
template <Payoff P>
void set_agent_mass(P& payoff, double mass) {
  if constexpr (requires { payoff.set_agent_mass(mass); }) payoff.set_agent_mass(mass);
}

/// The same with the mass of an agent on each strategy. A payoff that takes one number gets the least.
template <Payoff P>
void set_agent_masses(P& payoff, const VectorView& masses) {
  if constexpr (requires { payoff.set_agent_masses(masses); }) {
    payoff.set_agent_masses(masses);
  } else {
    set_agent_mass(payoff, masses.minCoeff());
  }
}

/// Whether to ask a protocol for `probabilities` rather than `switch_rates`.
template <Protocol R>
constexpr bool chooses([[maybe_unused]] const R& protocol) {
  if constexpr (requires { protocol.chooses(); }) {
    return protocol.chooses();
  } else {
    return ChoiceProtocol<R>;
  }
}

/// These two compile for any protocol, and are called only on the kind that has the member.
template <Protocol R>
void probabilities(const R& protocol, const auto& payoffs, auto&& out, [[maybe_unused]] double time) {
  if constexpr (ChoiceProtocol<R>) protocol.probabilities(payoffs, out, time);
}

template <Protocol R>
void switch_rates(const R& protocol, [[maybe_unused]] Index from, const auto& payoffs, const auto& shares,
                  auto&& rates) {
  if constexpr (SwitchProtocol<R>) protocol.switch_rates(from, payoffs, shares, rates);
}

/// A protocol as one fleet follows it, over that fleet's own strategies out of all `strategies`.
template <Protocol R>
R for_fleet(const R& protocol, [[maybe_unused]] const Block& block, [[maybe_unused]] Index strategies) {
  if constexpr (requires { protocol.for_fleet(block, strategies); }) {
    return protocol.for_fleet(block, strategies);
  } else {
    if constexpr (requires { protocol.strategies(); }) {
      require(protocol.strategies() == block.size, "protocol has ", protocol.strategies(),
              " strategies, but is needed for ", block.size,
              block.size < strategies ? ": give it a for_fleet, or use AnyProtocol::by_fleet" : "");
    }
    return protocol;
  }
}

/// Throws unless a protocol that has a size has this one.
template <Protocol R>
void require_strategies(const R& protocol, Index strategies) {
  if constexpr (requires { protocol.strategies(); }) {
    require(protocol.strategies() == strategies, "protocol has ", protocol.strategies(),
            " strategies, but the payoff has ", strategies);
  }
}

}  // namespace detail
}  // namespace taskgame
