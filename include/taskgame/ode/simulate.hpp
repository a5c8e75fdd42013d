// Runs the closed loop of an infinite population.
#pragma once

#include <taskgame/numeric/adaptive_stepper.hpp>
#include <taskgame/ode/detail/integrator.hpp>
#include <taskgame/run/run.hpp>

namespace taskgame {

namespace detail {

TASKGAME_DECL Run simulate(const LoopView& loop, Integrator& integrator, const SimulationOptions& options,
                           PathGap* gap);
TASKGAME_DECL Run simulate_checked(const LoopView& loop, const SimulationOptions& options,
                                   const RunOnce& run_once);

template <Model M, LoopPayoff P, Protocol R, class Stepper>
Run simulate_once(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
                  const SimulationOptions& options, Stepper& stepper, PathGap* gap) {
  const auto start = loop.template state<typename Stepper::state_type>(backlog, allocation);
  OdeintIntegrator integrator(loop, stepper, start);
  return simulate(view_of(loop), integrator, options, gap);
}

}  // namespace detail

/// Any Odeint dense-output stepper whose state is contiguous.
template <class S>
concept DenseOutputStepper = ContiguousState<typename S::state_type> &&
    std::convertible_to<typename S::stepper_category, boost::numeric::odeint::dense_output_stepper_tag>;

/// The stepper that `simulate` uses, with the loop's own linear algebra.
template <Model M, LoopPayoff P, Protocol R>
auto make_stepper(const ClosedLoop<M, P, R>& /*loop*/, const StepperOptions& options = {}) {
  using Loop = ClosedLoop<M, P, R>;
  return AdaptiveStepper<typename Loop::FullState, typename Loop::Linearization>(options);
}

/// Runs the loop with a stepper of the caller's choice, whose own tolerances then apply. The path is not
/// checked.
template <Model M, LoopPayoff P, Protocol R, DenseOutputStepper Stepper>
Run simulate(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
             const SimulationOptions& options, Stepper stepper) {
  return detail::simulate_once(loop, backlog, allocation, options, stepper, nullptr);
}

/// Runs the loop from a backlog and an allocation, choosing between explicit and implicit steps as it goes.
/// It throws for a state that `ClosedLoop::check_state` refuses, and for a protocol that is not smooth. A run
/// that stalls, stops being finite or is interrupted has that status, and keeps its samples. One that
/// succeeds has a message if its path may be inaccurate: see `SimulationOptions::check_path`.
template <Model M, LoopPayoff P, Protocol R>
Run simulate(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
             const SimulationOptions& options = {}) {
  const auto run_once = [&](const SimulationOptions& chosen, detail::PathGap* gap) {
    auto stepper = make_stepper(loop, {.tolerance = chosen.tolerance});
    return detail::simulate_once(loop, backlog, allocation, chosen, stepper, gap);
  };
  return detail::simulate_checked(detail::view_of(loop), options, run_once);
}

}  // namespace taskgame

#ifndef TASKGAME_SEPARATE_COMPILATION
#include <taskgame/ode/detail/simulation.hpp>
#endif
