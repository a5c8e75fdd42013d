// The optional members by which a payoff or a protocol deals with single agents. Each function compiles for
// any policy. docs/policies.md lists the members.
#pragma once

#include <algorithm>
#include <taskgame/core/detail/traits.hpp>

namespace taskgame::detail {

/// The base of the policies that a plan gives, so that an `Agent` knows whether it needs a fleet.
struct ForFleets {
  bool has_several_fleets = false;
};

/// Whether a payoff reads the time. One that does not say is taken to if it accepts one.
template <LoopPayoff P>
bool reads_time([[maybe_unused]] const P& payoff) {
  if constexpr (OwnEvaluate<P> && KeepsVariesInTime<P> && HasTimedEvaluate<P>) return true;
  if constexpr (HasVariesInTime<const P>) return payoff.varies_in_time();
  return HasTimedEvaluate<P> || HasTimedStateEvaluate<P> || HasTimedStateRate<P>;
}

template <Payoff P>
void evaluate(const P& payoff, const auto& backlog, const auto& allocation, auto&& payoffs,
              [[maybe_unused]] double time) {
  if constexpr (HasTimedEvaluate<P, decltype(backlog), decltype(allocation), decltype(payoffs)>) {
    payoff.evaluate(backlog, allocation, payoffs, time);
  } else if constexpr (Derives<P> && !KeepsViewEvaluate<P>) {
    // Other types would match the base's template better, if a using-declaration shows it.
    payoff.evaluate(VectorView(backlog), VectorView(allocation), VectorSpan(payoffs));
  } else {
    payoff.evaluate(backlog, allocation, payoffs);
  }
}

/// Fills at least the part of `payoffs` that is the viewer's fleet's.
template <Payoff P>
void evaluate_for(const P& payoff, const Viewpoint& viewer, const auto& backlog, const auto& head_counts,
                  auto&& payoffs) {
  if constexpr (!StaleEvaluateFor<P> &&
                HasEvaluateFor<P, decltype(backlog), decltype(head_counts), decltype(payoffs)>) {
    payoff.evaluate_for(viewer, backlog, head_counts, payoffs);
  } else if constexpr (requires { payoff.leaving_out(viewer.counted_on); }) {
    const auto scope = payoff.leaving_out(viewer.counted_on);
    evaluate(payoff, backlog, head_counts, payoffs, viewer.time);
  } else {
    evaluate(payoff, backlog, head_counts, payoffs, viewer.time);
  }
}

/// Whether an agent leaves itself out of the head counts.
template <LoopPayoff P>
bool counts_others([[maybe_unused]] const P& payoff) {
  if constexpr (HasCountsOthers<P>) return payoff.counts_others();
  return false;
}

template <Protocol R>
constexpr bool decides([[maybe_unused]] const R& protocol) {
  if constexpr (StaleDecide<R>) return false;
  if constexpr (HasDecides<R>) return protocol.decides();
  return DecisionProtocol<R>;
}

template <Protocol R>
Index decide([[maybe_unused]] const R& protocol, const Decision& decision) {
  if constexpr (DecisionProtocol<R>) return protocol.decide(decision);
  return decision.from;
}

template <Protocol R>
constexpr bool never_moves([[maybe_unused]] const R& protocol) {
  if constexpr (HasNeverMoves<R> && !StaleNeverMoves<R>) return protocol.never_moves();
  return false;
}

/// Whether x' is continuous, so that an infinite population can be integrated.
template <Protocol R>
constexpr bool is_smooth([[maybe_unused]] const R& protocol) {
  if constexpr (HasIsSmooth<R>) return protocol.is_smooth();
  return true;
}

/// The payoff that a unit of travel time costs.
template <Protocol R>
double travel_price([[maybe_unused]] const R& protocol, [[maybe_unused]] double time) {
  if constexpr (HasTravelPrice<R>) return protocol.travel_price(time);
  return 0;
}

template <Protocol R>
bool has_tastes([[maybe_unused]] const R& protocol) {
  if constexpr (HasTastesFlag<R>) return protocol.has_tastes();
  return HasTastes<R>;
}

template <Protocol R>
Vector homes_of([[maybe_unused]] const R& protocol, [[maybe_unused]] Index agents) {
  if constexpr (HasTastes<R>) return protocol.homes(agents);
  return {};
}

template <Protocol R>
void make_tastes([[maybe_unused]] const R& protocol, [[maybe_unused]] Index home,
                 [[maybe_unused]] VectorSpan numbers) {
  if constexpr (HasTastes<R>) protocol.make_tastes(home, numbers);
}

/// The first j of the largest `value_of(j)`, unless that at `from` is as large. The values have just been
/// written one by one, and Eigen's packets would stall on them.
Index best_or_stay(Index size, Index from, std::invocable<Index> auto value_of) {
  const double own = value_of(from);
  double most = own;
  // Most agents stay, and the largest value is quicker to find than its place.
  for (Index j = 0; j < size; ++j) most = std::max(most, value_of(j));
  if (!(most > own)) return from;
  Index best = 0;
  most = -infinity;
  for (Index j = 0; j < size; ++j) {
    const double value = value_of(j);
    best = value > most ? j : best;
    most = std::max(most, value);
  }
  return best;
}

}  // namespace taskgame::detail
