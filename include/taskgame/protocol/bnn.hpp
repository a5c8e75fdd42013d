// The Brown-von Neumann-Nash protocol: rho_ij = scale max(p_j - mean payoff, 0).
#pragma once

#include <algorithm>
#include <taskgame/core/concepts.hpp>

namespace taskgame {

class Bnn {
 public:
  explicit Bnn(double scale = 1) : scale_(detail::checked("scale", scale, detail::positive)) {}

  void switch_rates(Index /*from*/, const VectorView& payoffs, const VectorView& shares,
                    VectorSpan rates) const {
    const double mean = detail::sum_over(payoffs.size(), [&](Index j) { return shares[j] * payoffs[j]; });
    for (Index j = 0; j < rates.size(); ++j) rates[j] = scale_ * std::max(payoffs[j] - mean, 0.0);
  }

 private:
  double scale_;
};

static_assert(SwitchProtocol<Bnn>);

}  // namespace taskgame
