// The paper's two storage functions. Their sum never rises along a run that meets Theorem 1.
#pragma once

#include <cmath>
#include <taskgame/design/certify.hpp>
#include <taskgame/protocol/kld_rl.hpp>

namespace taskgame {
namespace detail {

TASKGAME_DECL double game_storage(const GameView& view, const SparseMatrix& matrix, const VectorView& backlog,
                                  const VectorView& allocation);

}  // namespace detail

/// S = eta KL(x || M rho(p)): how far the allocation is from the agents' present choice. It is infinite where
/// a strategy with theta_j = 0 is in use.
inline double protocol_storage(const KldRl& protocol, const VectorView& payoffs, const VectorView& allocation,
                               double time = 0) {
  detail::require_each("payoffs", payoffs, protocol.strategies(), detail::finite);
  detail::require_each("allocation", allocation, protocol.strategies(), detail::non_negative);
  const Vector log_choice = protocol.log_probabilities(payoffs, time);
  const double log_mass =
      std::log(detail::checked("the sum of allocation", allocation.sum(), detail::positive));
  double divergence = 0;
  for (Index j = 0; j < allocation.size(); ++j) {
    if (allocation[j] > 0) divergence += allocation[j] * (std::log(allocation[j]) - log_mass - log_choice[j]);
  }
  return protocol.eta(time) * divergence;
}

/// L = sum_i g_i times the integral of phi_i - w_i, from the effort that would hold q_i still to a_i . x.
/// This is the paper's line integral, in a form that needs no g(q). It is infinite where no effort would do,
/// as at q_i = 0. It throws unless G = A^T diag(g), as every G that meets Theorem 1 is.
template <Model M>
double game_storage(const Game<M>& game, const SparseMatrix& matrix, const VectorView& backlog,
                    const VectorView& allocation) {
  detail::require_each("backlog", backlog, game.tasks(), detail::non_negative);
  detail::require_each("allocation", allocation, game.strategies(), detail::non_negative);
  return detail::game_storage(detail::view_of(game), matrix, backlog, allocation);
}

}  // namespace taskgame

#ifndef TASKGAME_SEPARATE_COMPILATION
#include <taskgame/detail/design/storage_integral.hpp>
#endif
