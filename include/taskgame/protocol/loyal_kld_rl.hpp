// KLD-RL in which each agent draws its randomness once: it takes the j with the most
// p_j / eta + log theta_j + taste_j - kappa tau_ij, where the tastes are Gumbel numbers of its own.
#pragma once

#include <cmath>
#include <taskgame/core/apportion.hpp>
#include <taskgame/core/detail/agent_traits.hpp>
#include <taskgame/numeric/detail/linkage.hpp>
#include <taskgame/protocol/kld_rl.hpp>
#include <utility>

namespace taskgame {

/// Over a population the choice is distributed as KLD-RL's, by the Gumbel-max identity. But no one moves
/// unless the payoffs do.
class LoyalKldRl : public KldRl {
 public:
  using ShortcutsFor = LoyalKldRl;

  using KldRl::KldRl;

  /// How many of `agents` have each strategy as their home: their choice when all payoffs are equal.
  [[nodiscard]] Vector homes(Index agents) const { return apportion(theta(), agents); }

  /// Turns a uniform number in (0, 1) for each strategy into log theta_j + taste_j, given that this is
  /// largest at `home`. The largest is a standard Gumbel, and the others are Gumbels cut off there.
  /// Throws if theta is 0 at home.
  TASKGAME_DECL void make_tastes(Index home, VectorSpan numbers) const;

  [[nodiscard]] Index decide(const Decision& decision) const {
    // The agent's own payoff comes off first, so that a small eta does not drown the tastes in rounding.
    const double own = decision.payoffs[decision.from];
    const double scale = eta(decision.time);
    return detail::best_or_stay(decision.payoffs.size(), decision.from, [&](Index j) {
      return decision.payoffs[j] - own + scale * decision.tastes[j];
    });
  }

  [[nodiscard]] LoyalKldRl for_fleet(const Block& block, Index all) const {
    return LoyalKldRl(KldRl::for_fleet(block, all));
  }

 private:
  explicit LoyalKldRl(KldRl protocol) : KldRl(std::move(protocol)) {}
};

static_assert(DecisionProtocol<LoyalKldRl> && SoftmaxProtocol<LoyalKldRl>);

#ifdef TASKGAME_DEFINE_CORE
TASKGAME_DECL void LoyalKldRl::make_tastes(Index home, VectorSpan numbers) const {
  detail::require_size("numbers", numbers.size(), strategies());
  detail::require(theta()[home] > 0, "home is strategy ", home,
                  " of its fleet, where theta is 0: give it a standby");
  const double at_home = -std::log(numbers[home]);
  const double total = theta().sum();
  numbers = -(at_home - numbers.array().log() * total / theta().array()).log();
  numbers[home] = -std::log(at_home);
}
#endif

}  // namespace taskgame
