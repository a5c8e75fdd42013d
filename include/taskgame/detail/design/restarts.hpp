// Several starts, for a problem that is not known to be convex.
#pragma once

#include <algorithm>
#include <taskgame/detail/numeric/function_ref.hpp>
#include <taskgame/detail/numeric/random.hpp>
#include <taskgame/detail/optimize/minimize.hpp>

namespace taskgame::detail {

/// The best minimum from `first` and, unless the problem is convex, from points that `start_at` builds for
/// random shares of the strategies.
inline Minimum best_minimum(const NonlinearProgram& program, const Vector& first, bool convex,
                            Index strategies, FunctionRef<Vector(const Vector& shares)> start_at,
                            double good_enough = -infinity) {
  Minimum best = minimize(program, first, {.good_enough = good_enough});
  const int restarts = first.size() <= 40 ? 24 : first.size() <= 150 ? 6 : 2;
  Random random(2);
  for (int restart = 0; restart < restarts && !(best.converged && (convex || best.objective < good_enough));
       ++restart) {
    // Other minima lie near the corners of the simplex, so most starts are lopsided.
    Vector shares = random.shares(strategies, 1 + restart % 4);
    for (double& share : shares) share = std::max(share, 1e-4 / static_cast<double>(strategies));
    Minimum other = minimize(program, start_at(shares), {convex ? 1 : 0.03, good_enough});
    const bool lower = other.objective < best.objective - 1e-9 * std::abs(best.objective);
    if (other.converged && (lower || !best.converged)) best = std::move(other);
  }
  return best;
}

}  // namespace taskgame::detail
