// Where a loop with any G, theta and eta comes to rest, and how fast.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <taskgame/simulate/simulate.hpp>

namespace taskgame {

struct Equilibrium : Outcome {
  Vector backlog{};
  Vector allocation{};
  /// The slowest disturbance that keeps the mass fades as exp(-decay_rate t).
  double decay_rate = detail::not_a_number;
};

namespace detail {

/// The allocation acts on q only through y = (dF/dx) x, so the eigenvalues are those of the loop in (q, y).
/// But y has m dimensions where the simplex has n - 1, and each one more or fewer is a mode at
/// -revision_rate.
template <class Linearization, class Square = Matrix>
double slowest_decay(const Linearization& linearization, double revision_rate, Index strategies) {
  const Vector& by_backlog = linearization.by_backlog();
  if (strategies == 1) return *std::min_element(by_backlog.begin(), by_backlog.end());
  const Index tasks = by_backlog.size();
  const double balance = linearization.spectral_radius();  // Eigen's solver does not scale the matrix itself.
  Square reduced = zero_matrix(2 * tasks, 2 * tasks);
  reduced.diagonal().head(tasks) -= by_backlog;
  reduced.topRightCorner(tasks, tasks).diagonal().setConstant(-balance);
  reduced.bottomLeftCorner(tasks, tasks) = linearization.coupling() / balance;
  reduced.bottomRightCorner(tasks, tasks).diagonal().setConstant(-revision_rate);
  const Eigen::EigenSolver<Square> solver(reduced, false);
  if (solver.info() != Eigen::Success) return not_a_number;
  auto modes = solver.eigenvalues();
  std::sort(modes.begin(), modes.end(), [&](const auto& a, const auto& b) {
    return std::abs(a + revision_rate) > std::abs(b + revision_rate);
  });
  const double slowest = -modes.head(tasks + std::min(tasks, strategies - 1)).real().maxCoeff();
  return strategies > tasks + 1 ? std::min(slowest, revision_rate) : slowest;
}

}  // namespace detail

/// Follows the loop from a start until it settles, then sharpens that state by Newton's method. It fails if
/// the loop does not settle, or if the state that it reaches is unstable.
template <Model M, MatrixPayoff P, SoftmaxProtocol R>
Equilibrium find_equilibrium(const ClosedLoop<M, P, R>& loop, const VectorView& backlog,
                             const VectorView& allocation) {
  detail::require(!loop.varies_in_time(),
                  "loop has an eta or a growth that varies in time, so it has no equilibrium");
  const Index tasks = loop.game().tasks();
  Equilibrium result{{}, backlog, allocation};
  Run run;
  for (int stretch = 0; stretch < 6 && !run.settling_time; ++stretch) {
    run = simulate(loop, result.backlog, result.allocation,
                   {.horizon = std::pow(100.0, stretch + 1) / loop.revision_rate(),
                    .samples = 2,
                    .settle_tolerance = 1e-7,
                    .max_steps = 2'000'000});
    if (!run) return {{run.status, "The loop does not settle, and may oscillate. " + run.message}};
    result.backlog = detail::slice(&run.backlog(0, 1), tasks);
    result.allocation = detail::slice(&run.allocation(0, 1), run.allocation.rows());
  }
  if (!run.settling_time) {
    return {{run.overloads.empty() ? Status::failed : Status::overloaded,
             "The loop does not settle: a backlog keeps growing. Check the mass, and that G and theta let "
             "every task be served."}};
  }

  auto state = loop.state(result.backlog, result.allocation);
  auto move = state;
  typename ClosedLoop<M, P, R>::Linearization linearization;
  for (int iteration = 0; iteration < 3; ++iteration) {
    loop(state, move, 0);
    linearization.update(loop, state, move, 0);
    linearization.factor(1e-3 / run.time[1]);
    linearization.solve(move.data());
    for (std::size_t i = 0; i < state.size(); ++i) state[i] = std::max(state[i] + move[i], 0.0);
  }
  result.backlog = detail::slice(state.data(), tasks);
  result.allocation = detail::slice(state.data() + tasks, loop.game().strategies());
  result.decay_rate = detail::slowest_decay(linearization, loop.revision_rate(), loop.game().strategies());
  result.status = Status::ok;
  if (!(result.decay_rate > -1e-12 * linearization.spectral_radius())) {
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
