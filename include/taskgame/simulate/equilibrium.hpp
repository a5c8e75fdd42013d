// Where a loop with any G, theta and eta comes to rest, and how fast.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/loop/slowest_decay.hpp>
#include <taskgame/simulate/simulate.hpp>

namespace taskgame {

struct Equilibrium : Outcome {
  Vector backlog{};
  Vector allocation{};
  /// The slowest disturbance that keeps each fleet's mass fades as exp(-decay_rate t).
  double decay_rate = detail::not_a_number;
};

/// Follows the loop from a start until it settles, then sharpens that state by Newton's method. It fails if
/// the loop does not settle, or if the state that it reaches is unstable.
template <Model M, MatrixPayoff P, SoftmaxProtocol R>
Equilibrium find_equilibrium(const ClosedLoop<M, P, R>& loop, const VectorView& backlog,
                             const VectorView& allocation) {
  detail::require(!loop.varies_in_time(),
                  "loop has an eta or a growth that varies in time, so it has no equilibrium");
  constexpr int most_stretches = 6;   // Each is 100 times the last, up to 1e12 revisions.
  constexpr double near_rest = 1e-7;  // From here, Newton's method needs only a few steps.
  constexpr int newton_steps = 3;
  constexpr Index most_steps = 2'000'000;     // A loop that needs more in one stretch is taken to oscillate.
  constexpr double slight_shift = 1e-3;       // Over the horizon. Without it, the conserved mass is singular.
  constexpr double eigenvalue_noise = 1e-12;  // Relative to the largest.
  double slowest_rate = loop.revision_rate();
  for (const Block& block : loop.game().fleet_table().blocks())
    slowest_rate = std::min(slowest_rate, loop.revision_rate(block.fleet));
  Equilibrium result{{}, backlog, allocation};
  Run run;
  for (int stretch = 0; stretch < most_stretches && !run.settling_time; ++stretch) {
    run = simulate(loop, result.backlog, result.allocation,
                   {.horizon = std::pow(100.0, stretch + 1) / slowest_rate,
                    .samples = 2,
                    .settle_tolerance = near_rest,
                    .max_steps = most_steps});
    if (!run) return {{run.status, "The loop does not settle, and may oscillate. " + run.message}};
    result.backlog = run.backlog.col(1);
    result.allocation = run.allocation.col(1);
  }
  if (!run.settling_time) {
    return {{run.overloads.empty() ? Status::failed : Status::overloaded,
             "The loop does not settle: a backlog keeps growing. Check the mass, and that G and theta let "
             "every task be served."}};
  }

  auto state = loop.state(result.backlog, result.allocation);
  auto move = state;
  typename ClosedLoop<M, P, R>::Linearization linearization;
  for (int iteration = 0; iteration < newton_steps; ++iteration) {
    loop(state, move, 0);
    linearization.update(loop, state, move, 0);
    linearization.factor(slight_shift / run.time[1]);
    linearization.solve(move.data());
    detail::as_array(state) = (detail::as_array(state) + detail::as_array(move)).max(0);
  }
  result.backlog = loop.layout().backlog(state);
  result.allocation = loop.layout().allocation(state);
  result.decay_rate = detail::slowest_decay(loop, linearization);
  result.status = Status::ok;
  if (!(result.decay_rate > -eigenvalue_noise * linearization.spectral_radius())) {
    detail::fail(result, Status::failed,
                 "The loop is at rest here, but unstable: a disturbance grows at the rate ",
                 -result.decay_rate, ". Raise eta, or design G.");
  }
  return result;
}

/// Starts from an empty backlog and an even allocation.
template <Model M, MatrixPayoff P, SoftmaxProtocol R>
Equilibrium find_equilibrium(const ClosedLoop<M, P, R>& loop) {
  return find_equilibrium(loop, Vector::Zero(loop.game().tasks()), loop.game().even_allocation());
}

}  // namespace taskgame
