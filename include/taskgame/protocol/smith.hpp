// Smith's protocol: rho_ij = scale max(p_j - p_i, 0).
#pragma once

#include <algorithm>
#include <taskgame/core/concepts.hpp>
#include <taskgame/numeric/unaliased.hpp>

namespace taskgame {

class Smith {
 public:
  explicit Smith(double scale = 1) : scale_(detail::checked("scale", scale, detail::positive)) {}

  void switch_rates(Index from, const VectorView& payoffs, const VectorView& /*shares*/,
                    VectorSpan rates) const {
    detail::require_size("rates", rates.size(), payoffs.size());
    const detail::Unaliased p(payoffs, rates, detail::Reads::same_entry);
    const double own = p[from];
    for (Index j = 0; j < rates.size(); ++j) rates[j] = scale_ * std::max(p[j] - own, 0.0);
  }

 private:
  double scale_;
};

static_assert(SwitchProtocol<Smith>);

}  // namespace taskgame
