// Whole agents in proportion to an allocation.
#pragma once

#include <taskgame/detail/numeric/require.hpp>

namespace taskgame {

/// How many of `agents` go to each of `shares`, by Webster's method: every count is its share times one
/// common factor, rounded. Ties go to the first.
inline Vector apportion(const VectorView& shares, Index agents) {
  detail::require_each("shares", shares, detail::checked_count("the size of shares", shares.size()),
                       detail::non_negative);
  const auto total = static_cast<double>(detail::checked_count("agents", agents, 0));
  const Eigen::ArrayXd quotas =
      total * (shares / detail::checked("the sum of shares", shares.sum(), detail::positive));
  Eigen::ArrayXd counts = quotas.round();
  for (auto excess = static_cast<Index>(counts.sum() - total); excess != 0; excess += excess > 0 ? -1 : 1) {
    Index j = 0;
    if (excess > 0) {
      (counts > 0).select(quotas / (counts - 0.5), detail::infinity).reverse().minCoeff(&j);
      counts[counts.size() - 1 - j] -= 1;
    } else {
      (quotas / (counts + 0.5)).maxCoeff(&j);
      counts[j] += 1;
    }
  }
  return counts;
}

}  // namespace taskgame
