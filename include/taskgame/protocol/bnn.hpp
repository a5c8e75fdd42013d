// The Brown-von Neumann-Nash protocol: rho_ij = scale max(p_j - mean payoff, 0).
#pragma once

#include <algorithm>
#include <taskgame/core/concepts.hpp>
#include <taskgame/detail/numeric/unaliased.hpp>

namespace taskgame {

class Bnn {
 public:
  explicit Bnn(double scale = 1) : scale_(detail::checked("scale", scale, detail::positive)) {}

  void switch_rates(Index /*from*/, const VectorView& payoffs, const VectorView& shares,
                    VectorSpan rates) const {
    detail::require_size("shares", shares.size(), payoffs.size());
    detail::require_size("rates", rates.size(), payoffs.size());
    const double mean = detail::sum_over(payoffs.size(), [&](Index j) { return shares[j] * payoffs[j]; });
    detail::transform_entries(payoffs, rates,
                              [&](double payoff) { return scale_ * std::max(payoff - mean, 0.0); });
  }

 private:
  double scale_;
};

static_assert(SwitchProtocol<Bnn>);

}  // namespace taskgame
