// Best response with reluctance: an agent on i takes the j with the most p_j - kappa tau_ij.
#pragma once

#include <taskgame/core/detail/agent_traits.hpp>

namespace taskgame {

/// For a finite team. An infinite population under it would chatter, so `simulate` refuses it.
class BestResponse {
 public:
  using ShortcutsFor = BestResponse;

  /// `reluctance` is kappa, the payoff that a unit of travel time costs. Throws unless it is >= 0.
  explicit BestResponse(double reluctance = 0)
      : reluctance_(detail::checked("reluctance", reluctance, detail::non_negative)) {}

  static constexpr bool is_smooth() { return false; }
  static constexpr bool varies_in_time() { return false; }
  [[nodiscard]] double travel_price(double /*time*/) const { return reluctance_; }

  static Index decide(const Decision& decision) {
    return detail::best_or_stay(decision.payoffs.size(), decision.from,
                                [&](Index j) { return decision.payoffs[j]; });
  }

  /// The choice of an agent with no place of its own: any of the best.
  static void probabilities(const VectorView& payoffs, VectorSpan out, double /*time*/ = 0) {
    detail::require_size("probabilities", out.size(), payoffs.size());
    out = (payoffs.array() == payoffs.maxCoeff()).cast<double>();
    out /= out.sum();
  }

 private:
  double reluctance_;
};

static_assert(DecisionProtocol<BestResponse> && ChoiceProtocol<BestResponse>);

}  // namespace taskgame
