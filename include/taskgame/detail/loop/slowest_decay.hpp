// The slowest mode of a loop at rest.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <taskgame/numeric/types.hpp>

namespace taskgame::detail {

/// The allocation acts on q only through y = (dF/dx) x, so the eigenvalues are those of the loop in (q, y).
/// But y has m dimensions where the simplex has n - 1, and each one more or fewer is a mode at
/// -revision_rate.
template <class Linearization>
double slowest_decay(const Linearization& linearization, double revision_rate, Index strategies) {
  const Vector& by_backlog = linearization.by_backlog();
  if (strategies == 1) return by_backlog.minCoeff();
  const Index tasks = by_backlog.size();
  const double balance = linearization.spectral_radius();  // Eigen's solver does not scale the matrix itself.
  Matrix reduced = Matrix::Zero(2 * tasks, 2 * tasks);
  reduced.diagonal().head(tasks) -= by_backlog;
  reduced.topRightCorner(tasks, tasks).diagonal().setConstant(-balance);
  reduced.bottomLeftCorner(tasks, tasks) = linearization.coupling() / balance;
  reduced.bottomRightCorner(tasks, tasks).diagonal().setConstant(-revision_rate);
  const Eigen::EigenSolver<Matrix> solver(reduced, false);
  if (solver.info() != Eigen::Success) return not_a_number;
  auto modes = solver.eigenvalues();
  std::sort(modes.begin(), modes.end(), [&](const auto& a, const auto& b) {
    return std::abs(a + revision_rate) > std::abs(b + revision_rate);
  });
  const double slowest = -modes.head(tasks + std::min(tasks, strategies - 1)).real().maxCoeff();
  return strategies > tasks + 1 ? std::min(slowest, revision_rate) : slowest;
}

}  // namespace taskgame::detail
