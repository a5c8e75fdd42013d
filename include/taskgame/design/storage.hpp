// The paper's two storage functions. Their sum never rises along a run that meets Theorem 1.
#pragma once

#include <cmath>
#include <numbers>
#include <taskgame/design/certify.hpp>
#include <taskgame/protocol/kld_rl.hpp>

namespace taskgame {
namespace detail {

/// The tanh-sinh rule, which keeps its accuracy at an end like x^beta near 0.
inline double integral(ScalarFunction f, double from, double to) {
  constexpr double step = 0.0625;
  double sum = 0;
  for (int k = -52; k <= 52; ++k) {
    const double fraction = 1 / (1 + std::exp(-std::numbers::pi * std::sinh(k * step)));
    sum += std::cosh(k * step) * fraction * (1 - fraction) * f((1 - fraction) * from + fraction * to);
  }
  return std::numbers::pi * step * sum * (to - from);
}

}  // namespace detail

/// S = eta KL(x || M rho(p)): how far the allocation is from the agents' present choice. It is infinite where
/// a strategy with theta_j = 0 is in use.
inline double protocol_storage(const KldRl& protocol, const VectorView& payoffs, const VectorView& allocation,
                               double time = 0) {
  detail::require_each("payoffs", payoffs, protocol.strategies(), detail::finite);
  detail::require_each("allocation", allocation, protocol.strategies(), detail::non_negative);
  const Vector log_choice = protocol.log_probabilities(payoffs, time);
  const double log_mass = std::log(
      detail::checked("the sum of allocation",
                      detail::total(detail::slice(allocation.data(), allocation.size())), detail::positive));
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
  const detail::GameView view = detail::view_of(game);
  const SparseMatrix columns = detail::task_columns(view, matrix);
  double sum = 0;
  for (Index i = 0; i < view.size(); ++i) {
    const detail::TaskView& task = view.tasks[i];
    const double gain =
        detail::gain_along(detail::dense_row(columns, i), detail::dense_row(view.coverage, i), 1e-6);
    detail::require(task.form == detail::Form::linear && gain >= 0, "L does not exist: for ", view.name(i),
                    ", F is not phi(q, a . x) with the matrix's column a non-negative multiple of a");
    const double q = std::min(backlog[task.index], task.ceiling);
    const double effort = detail::row_dot(view.coverage, i, allocation);
    const auto excess = [&](double value) { return task.rate(q, value) - task.growth; };
    const double still = detail::increasing_root(excess, effort > 0 ? effort : 1);
    if (gain > 0)
      sum += still < detail::infinity ? gain * detail::integral(excess, still, effort) : detail::infinity;
  }
  return sum;
}

}  // namespace taskgame
