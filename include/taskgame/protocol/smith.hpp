// Smith's protocol: rho_ij = scale max(p_j - p_i, 0).
#pragma once

#include <algorithm>
#include <taskgame/core/concepts.hpp>

namespace taskgame {

class Smith {
 public:
  explicit Smith(double scale = 1) : scale_(detail::checked("scale", scale, detail::positive)) {}

  void switch_rates(Index from, const VectorView& payoffs, const VectorView& /*shares*/,
                    VectorSpan rates) const {
    for (Index j = 0; j < rates.size(); ++j) rates[j] = scale_ * std::max(payoffs[j] - payoffs[from], 0.0);
  }

 private:
  double scale_;
};

static_assert(SwitchProtocol<Smith>);

}  // namespace taskgame
