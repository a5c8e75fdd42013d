// The slowest mode of a loop at rest.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <taskgame/core/fleet.hpp>
#include <vector>

namespace taskgame::detail {

/// A fleet acts on q only through y_f = (dF/dx_f) x_f, so the eigenvalues are those of the loop in q and
/// every y_f. But y_f has m dimensions where the fleet's simplex has n_f - 1, and each one more or fewer is a
/// mode at -r_f.
template <class Loop>
double slowest_decay(const Loop& loop, typename Loop::Linearization& linearization) {
  const Index tasks = loop.game().tasks();
  std::vector<Block> moving = loop.game().fleet_table().blocks();
  std::erase_if(moving, [](const Block& block) { return block.size == 1; });
  const double balance = linearization.spectral_radius();  // Eigen's solver does not scale the matrix itself.
  const Index size = tasks * (1 + std::ssize(moving));
  Matrix reduced = Matrix::Zero(size, size);
  reduced.diagonal().head(tasks) -= linearization.by_backlog();
  Index first = tasks;
  for (const Block& block : moving) {
    reduced.block(0, first, tasks, tasks).diagonal().setConstant(-balance);
    reduced.block(first, 0, tasks, tasks) = linearization.coupling(block.fleet) / balance;
    reduced.diagonal().segment(first, tasks).setConstant(-loop.revision_rate(block.fleet));
    first += tasks;
  }
  const Eigen::EigenSolver<Matrix> solver(reduced, false);
  if (solver.info() != Eigen::Success) return not_a_number;

  auto modes = solver.eigenvalues();
  Index kept = size;
  double slowest = infinity;
  for (const Block& block : moving) {
    const double rate = loop.revision_rate(block.fleet);
    if (block.size - 1 > tasks) slowest = std::min(slowest, rate);
    std::sort(modes.begin(), modes.begin() + kept,
              [&](const auto& a, const auto& b) { return std::abs(a + rate) > std::abs(b + rate); });
    kept -= std::max(tasks - (block.size - 1), Index{0});
  }
  return std::min(slowest, -modes.head(kept).real().maxCoeff());
}

}  // namespace taskgame::detail
