// Finds a step in a growth that was fitted as constant. This is the largest score test over all times
// (Andrews, Econometrica 61, 1993).
#pragma once

#include <cmath>
#include <optional>
#include <taskgame/numeric/detail/optimize/scoring.hpp>

namespace taskgame::detail {

/// In standard errors. Chance gives a step so clear in under one log of a thousand.
inline constexpr double clear_step = 4.5;
/// Of a growth: a smaller difference is in the last digits that a logger prints.
inline constexpr double negligible_growth = 1e-5;

struct GrowthChange {
  Index row = 0;
  double step = 0;  ///< In its standard errors, and positive for a rise.
  /// How far the fit would move, to the side of the step that is further.
  Vector moves{};
};

/// Whether this step is clear, and clearer than the one that was kept.
inline bool keep_clearer(std::optional<GrowthChange>& kept, Index row, double score, double variance) {
  const double step = score / std::sqrt(variance);
  if (!(variance > 0 && std::abs(step) > (kept ? std::abs(kept->step) : clear_step))) return false;
  kept = {row, step};
  return true;
}

/// `growth` is its place in the point. An extra growth up to a row has the score and the information that
/// the growth had by then, less what the other unknowns explain.
inline std::optional<GrowthChange> growth_change(const Score& score, Index growth, Index means,
                                                 double inflation) {
  constexpr double least_part = 0.03;  // Of the information, on either side.
  const Covariance covariance(score.information.topLeftCorner(means, means).eval());
  const double whole = score.information(growth, growth);
  const double dispersion = inflation * std::max(score.scatter(growth, growth) / whole, 1.0);
  std::optional<GrowthChange> change;
  for (const PartialScore& part : score.parts) {
    const Vector shared = part.information.col(growth).head(means);
    if (std::min(shared[growth], whole - shared[growth]) < least_part * whole) continue;
    const Vector explained = covariance.times(shared);
    const double information = shared[growth] - shared.dot(explained);
    const double slope = part.gradient[growth] - explained.dot(score.gradient.head(means));
    if (!keep_clearer(change, part.end, slope, dispersion * information)) continue;
    change->moves = explained.cwiseAbs();
    change->moves[growth] = std::max(change->moves[growth], std::abs(1 - explained[growth]));
    change->moves *= std::abs(slope) / information;
  }
  return change;
}

}  // namespace taskgame::detail
