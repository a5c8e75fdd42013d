// Where a loop comes to rest, and how fast.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <taskgame/analysis/linearize.hpp>
#include <taskgame/ode/detail/rest_search.hpp>
#include <taskgame/ode/detail/slowest_decay.hpp>
#include <taskgame/ode/simulate.hpp>
#include <utility>

namespace taskgame {

struct Equilibrium : Outcome {
  Vector backlog{};
  Vector allocation{};
  /// The slowest disturbance that keeps each fleet's mass fades as exp(-decay_rate t). It is NaN
  /// where the loop has a kink, and the message then says so.
  double decay_rate = detail::not_a_number;
  Vector payoff_state{};  ///< Empty unless the payoff has a state.
};

namespace detail {

/// A state is at rest when Newton's method would move it by less than this part. A few steps then finish.
inline constexpr double near_rest = 1e-7;

struct Sharpened {
  Equilibrium equilibrium;
  bool converged = false;  ///< Whether the last of the steps was slight.
};

/// Takes Newton steps from a state that took `duration` to reach, and fails if they end at an unstable one.
template <Model M, MatrixPayoff P, SoftmaxProtocol R>
Sharpened sharpen(const ClosedLoop<M, P, R>& loop, typename ClosedLoop<M, P, R>::State state,
                  double duration) {
  constexpr int newton_steps = 3;
  constexpr double slight_shift = 1e-3;  // Over the duration. Without it, the conserved mass is singular.
  constexpr double eigenvalue_noise = 1e-12;  // Relative to the largest.
  auto move = state;
  typename ClosedLoop<M, P, R>::Linearization linearization;
  for (int iteration = 0; iteration < newton_steps; ++iteration) {
    loop(state, move, 0);
    linearization.update(loop, state, move, 0);
    linearization.factor(slight_shift / duration);
    linearization.solve(move.data());
    as_array(state) = (as_array(state) + as_array(move)).max(0);
  }
  const auto layout = loop.layout();
  Equilibrium result{
      {Status::ok}, layout.backlog(state), layout.allocation(state), slowest_decay(loop, linearization)};
  if (!(result.decay_rate > -eigenvalue_noise * linearization.spectral_radius())) {
    fail(result, Status::failed, "The loop is at rest here, but unstable: a disturbance grows at the rate ",
         -result.decay_rate, ". Raise eta, or design G.");
  }
  const bool converged = (layout.backlog(move).array().abs() <= near_rest * result.backlog.array()).all() &&
                         (layout.allocation(move).array().abs() <= near_rest * loop.game().mass()).all();
  return {std::move(result), converged};
}

/// The same for any other loop, by differences.
template <Model M, LoopPayoff P, Protocol R>
Equilibrium sharpen_by_differences(const ClosedLoop<M, P, R>& loop, Vector backlog, Vector allocation,
                                   Vector payoff_state) {
  constexpr double eigenvalue_noise = 1e-7;  // Relative to the largest.
  const Jacobians slopes(loop, backlog, allocation, payoff_state);
  if (const Outcome check = slopes.check(); !check)
    return {{check.status == Status::unsupported ? Status::ok : check.status, check.message},
            backlog,
            allocation,
            not_a_number,
            payoff_state};
  const Vector state = slopes.next_state();
  backlog = loop.layout().backlog(state).cwiseMax(0);
  allocation = loop.layout().allocation(state).cwiseMax(0);
  payoff_state = loop.layout().payoff_state(state);
  loop.game().fleet_table().rescale(allocation);
  const Linearized linear = linearize(loop, backlog, allocation, payoff_state);
  Equilibrium result{linear, backlog, allocation, not_a_number, payoff_state};
  if (!linear) return result;
  result.decay_rate = -linear.eigenvalues[0].real();
  if (result.decay_rate < -eigenvalue_noise * linear.eigenvalues.cwiseAbs().maxCoeff())
    fail(result, Status::failed, "The loop is at rest here, but unstable: a disturbance grows at the rate ",
         -result.decay_rate, ".");
  return result;
}

/// Nothing unless the loop is sure to reach the result. A failure here says nothing of the loop.
template <Model M, LoopPayoff P, Protocol R>
std::optional<Equilibrium> solve_for_rest(
    [[maybe_unused]] const ClosedLoop<M, P, R>& loop,
    [[maybe_unused]] const typename ClosedLoop<M, P, R>::FullState& start) {
  if constexpr (EffortModel<M> && MatrixPayoff<P> && SoftmaxProtocol<R>) {
    constexpr double most_revisions = 1e11;  // A slower loop is not certain to count as settling.
    if (!forgets_its_start(loop)) return std::nullopt;
    const double duration = most_revisions / loop.revision_rate();
    const auto candidate = search_for_rest(loop, start, duration);
    if (!candidate) return std::nullopt;
    Sharpened found = sharpen(loop, *candidate, duration);
    if (found.converged && found.equilibrium.decay_rate * duration > 1) return std::move(found.equilibrium);
  }
  return std::nullopt;
}

/// Simulates until the loop settles.
template <Model M, LoopPayoff P, Protocol R>
Equilibrium follow_to_rest(const ClosedLoop<M, P, R>& loop, Vector backlog, Vector allocation,
                           const std::atomic<bool>* stop) {
  constexpr int most_stretches = 6;        // Each is 100 times the last, up to 1e12 revisions.
  constexpr Index most_steps = 2'000'000;  // A loop that needs more in one stretch is taken to oscillate.
  double slowest_rate = loop.revision_rate();
  for (const Block& block : loop.game().fleet_table().blocks())
    slowest_rate = std::min(slowest_rate, loop.revision_rate(block.fleet));
  Run run;
  for (int stretch = 0; stretch < most_stretches && !run.settling_time; ++stretch) {
    run = simulate(
        loop, backlog, allocation,
        {.horizon = std::pow(100.0, stretch + 1) / slowest_rate,
         .samples = 2,
         .settle_tolerance =
             MatrixPayoff<P> && SoftmaxProtocol<R> ? near_rest : 1e-5,  // Newton's method does the rest.
         .max_steps = most_steps,
         .stop = stop,
         .check_path = false});
    if (run.status == Status::interrupted) return {{run.status, run.message}};
    if (!run) return {{run.status, "The loop does not settle, and may oscillate. " + run.message}};
    // A run cannot take up z where another left it. To begin again costs a hundredth more.
    if (loop.layout().states() > 0 && !run.settling_time) continue;
    backlog = run.backlog.col(1);
    allocation = run.allocation.col(1);
  }
  if (!run.settling_time && run.overloads.empty() && loop.layout().states() > 0)
    return {{Status::failed, "The loop does not settle: a backlog or the payoff's own state keeps moving."}};
  if (!run.settling_time) {
    return {{run.overloads.empty() ? Status::failed : Status::overloaded,
             "The loop does not settle: a backlog keeps growing. Check the mass, and that G and theta let "
             "every task be served."}};
  }
  if constexpr (MatrixPayoff<P> && SoftmaxProtocol<R>) {
    return sharpen(loop, loop.state(backlog, allocation), run.time[1]).equilibrium;
  } else {
    return sharpen_by_differences(loop, backlog, allocation, run.payoff_state.col(1));
  }
}

}  // namespace detail

/// The state that the loop reaches from a start. It fails if the loop does not settle, or if that state is
/// unstable. Under a G of the exact design's form the state is solved for, and any other loop is simulated.
/// Setting `stop` interrupts that simulation.
template <Model M, LoopPayoff P, Protocol R>
Equilibrium find_equilibrium(const ClosedLoop<M, P, R>& loop, const VectorView& backlog,
                             const VectorView& allocation, const std::atomic<bool>* stop = nullptr) {
  detail::require(!loop.varies_in_time(),
                  "loop has a pace, an eta or a growth that varies in time, so it has no equilibrium");
  using State = typename ClosedLoop<M, P, R>::FullState;
  std::optional<Equilibrium> solved =
      detail::solve_for_rest(loop, loop.template state<State>(backlog, allocation));
  return solved ? std::move(*solved) : detail::follow_to_rest(loop, backlog, allocation, stop);
}

/// Starts from an empty backlog and an even allocation.
template <Model M, LoopPayoff P, Protocol R>
Equilibrium find_equilibrium(const ClosedLoop<M, P, R>& loop) {
  return find_equilibrium(loop, Vector::Zero(loop.game().tasks()), loop.game().even_allocation());
}

}  // namespace taskgame
