// Proportional imitation, whose mean is the replicator dynamics: rho_ij = scale (x_j / M) max(p_j - p_i, 0).
#pragma once

#include <algorithm>
#include <taskgame/core/concepts.hpp>

namespace taskgame {

class Replicator {
 public:
  /// A strategy spreads in proportion to its use, so even a tiny share must be integrated accurately.
  static constexpr bool imitative() { return true; }

  explicit Replicator(double scale = 1) : scale_(detail::checked("scale", scale, detail::positive)) {}

  void switch_rates(Index from, const VectorView& payoffs, const VectorView& shares, VectorSpan rates) const {
    for (Index j = 0; j < rates.size(); ++j)
      rates[j] = scale_ * shares[j] * std::max(payoffs[j] - payoffs[from], 0.0);
  }

 private:
  double scale_;
};

static_assert(SwitchProtocol<Replicator>);

}  // namespace taskgame
