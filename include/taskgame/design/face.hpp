// Choosing among equally good allocations.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/design/allocation_program.hpp>
#include <taskgame/numeric/minimize.hpp>
#include <taskgame/numeric/random.hpp>
#include <vector>

namespace taskgame::detail {

/// Moves to a minimum found on this face, and empties the strategies that no optimum uses.
inline void move_to(const Minimum& minimum, Face& face) {
  face.allocation = face.allocation_at(minimum.iterate.point);
  Index variable = minimum.iterate.point.size() - std::ssize(face.free);
  std::vector<Index> used;
  for (const Index j : face.free) {
    if (minimum.optimality.positive[variable++]) {
      used.push_back(j);
    } else {
      face.allocation[j] = 0;
    }
  }
  face.free = used;
}

/// Keeps a task's backlog where it is. A linear task only needs its effort kept; any other fixes its
/// strategies.
inline void hold(const GameView& view, Index task, Face& face) {
  if (view.tasks[task].form == Form::linear) {
    face.held.push_back(task);
  } else {
    std::erase_if(face.free, [&](Index j) { return view.coverage.coeff(task, j) != 0; });
  }
}

/// Which tasks have the same backlog all over the face, judged along one random direction in it.
inline std::vector<bool> constant_tasks(const GameView& view, const Face& face) {
  std::vector<bool> constant(view.size(), true);
  if (face.free.empty()) return constant;
  const Vector x = face.point({});
  const SparseMatrix rows = face.equalities(view, RowBuilder(std::ssize(face.free)));
  const Vector zeros = Vector::Zero(rows.rows());
  NewtonSystem system;
  const bool factored = system.factor({.diagonal = x.cwiseInverse()}, rows, zeros);
  Random random(4);
  Vector push(x.size());
  for (double& entry : push) entry = 2 * random.uniform() - 1;
  const Vector move =
      face.allocation_at(
          x + (factored ? system.solve(push, zeros, 1e-13 * times(rows, x)).primal : x.cwiseProduct(push))) -
      face.allocation;
  const Vector distance = move.cwiseAbs();
  for (Index i = 0; i < view.size(); ++i) {
    const double change = row_dot(view.coverage, i, view.tasks[i].form == Form::linear ? move : distance);
    constant[i] = std::abs(change) <= 1e-10 * row_dot(view.coverage, i, face.allocation);
  }
  return constant;
}

/// Moves to the face's allocation of maximum entropy, where log x = E^T y, by Newton's method in log x.
/// False, and no move, if that does not converge.
inline bool maximize_entropy(const GameView& view, Face& face) {
  if (face.free.size() < 2) return true;
  const Vector start = face.point({});
  const SparseMatrix rows = face.equalities(view, RowBuilder(std::ssize(face.free)));
  const Vector zeros = Vector::Zero(rows.rows());
  const Vector sizes = times(rows, start).cwiseMax(1e-300);
  Vector x = start;
  Vector logs = x;
  for (double& entry : logs) entry = std::log(entry / view.mass);
  Vector multipliers = zeros;
  NewtonSystem system;
  double moved = infinity;
  for (int iteration = 0; iteration < 200; ++iteration) {
    if (moved > 1e-3 && !system.factor({.diagonal = x.cwiseInverse()}, rows, zeros)) return false;
    const NewtonSystem::Solution step =
        system.solve(transpose_times(rows, multipliers) - logs, times(rows, start - x),
                     std::clamp(1e-3 * moved * moved, 2e-14, 1e-4) * sizes);
    const Vector change = step.primal.cwiseQuotient(x);
    const double length = 1 / std::max(change.maxCoeff() / 2, 1.0);
    logs += length * change;
    multipliers += length * step.dual;
    for (Index k = 0; k < x.size(); ++k) x[k] = view.mass * std::exp(logs[k] = std::max(logs[k], -600.0));
    moved = change.cwiseAbs().maxCoeff();
    const double drift = times(rows, x - start).cwiseQuotient(sizes).cwiseAbs().maxCoeff();
    if (step.primal.cwiseAbs().maxCoeff() <= 1e-9 * x.maxCoeff() &&
        drift <= (iteration < 30 ? 1e-13 : 1e-9)) {
      face.allocation = face.allocation_at(x);
      return true;
    }
  }
  return false;
}

}  // namespace taskgame::detail
