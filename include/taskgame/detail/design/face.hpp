// Choosing among equally good allocations.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/design/allocation_program.hpp>
#include <taskgame/detail/numeric/random.hpp>
#include <taskgame/detail/optimize/minimize.hpp>
#include <utility>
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
  face.free = std::move(used);
}

/// Keeps a task's backlog where it is. A linear task only needs its effort kept; any other fixes its
/// strategies.
inline void hold(const GameView& view, Index task, Face& face) {
  if (view.tasks[task].form == Form::linear) {
    face.held.push_back(task);
  } else {
    const Vector served = dense_row(view.coverage, task);
    for (const Index j : std::exchange(face.free, {})) {
      if (served[j] == 0) face.free.push_back(j);
    }
  }
}

/// Stops holding the tasks whose effort follows from the mass and the other held ones. The multipliers of
/// such rows are not unique, and in a search they drift until they hide every price.
inline void drop_redundant_holds(const GameView& view, Face& face) {
  constexpr double least_pivot = 1e-13;  // Relative to the row's squared length: what rounding leaves of 0.
  const SparseMatrix rows = face.equalities(view, RowBuilder(std::ssize(face.free)));
  Matrix gram(rows.rows(), rows.rows());
  for (Index k = 0; k < rows.rows(); ++k) gram.col(k) = times(rows, dense_row(rows, k));
  const Vector squares = gram.diagonal();
  // Elimination from the last row, which is the mass.
  for (Index k = rows.rows() - 1; k >= 0; --k) {
    if (gram(k, k) > least_pivot * squares[k]) {
      for (Index j = 0; j < k; ++j) gram.col(j).head(k) -= gram(k, j) / gram(k, k) * gram.col(k).head(k);
    } else if (k < std::ssize(face.held)) {
      face.held.erase(face.held.begin() + k);
    }
  }
}

/// The system for steps along `rows`, with the Hessian of the entropy at x.
inline bool factor_entropy(NewtonSystem& system, const Vector& x, const SparseMatrix& rows) {
  return system.factor({.diagonal = tabulate(x.size(), [&](Index k) { return 1 / x[k]; })}, rows,
                       filled(rows.rows(), 0));
}

/// Which tasks have the same backlog all over the face, judged along one random direction in it.
inline Flags constant_tasks(const GameView& view, const Face& face) {
  Flags constant = Flags::Constant(view.size(), true);
  if (face.free.empty()) return constant;
  const Vector x = face.point({});
  const SparseMatrix rows = face.equalities(view, RowBuilder(std::ssize(face.free)));
  const Vector push = Random(4).direction(x.size());
  NewtonSystem system;
  const auto solution = factor_entropy(system, x, rows)
                            ? system.solve(push, filled(rows.rows(), 0), scaled(1e-13, times(rows, x)))
                            : std::nullopt;
  const Vector step = solution ? solution->primal : product(x, push);
  const Vector move = along(face.allocation_at(along(x, 1, step)), -1, face.allocation);
  const Vector distance = absolute(move);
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
  const Vector sizes = along(filled(rows.rows(), 1e-300), 1, times(rows, start));
  Vector x = start;
  Vector logs = tabulate(x.size(), [&](Index k) { return std::log(x[k] / view.mass); });
  Vector multipliers = filled(rows.rows(), 0);
  Vector missed = multipliers;
  NewtonSystem system;
  double moved = infinity;
  for (int iteration = 0; iteration < 200; ++iteration) {
    if (moved > 1e-3 && !factor_entropy(system, x, rows)) return false;
    const auto step = system.solve(along(transpose_times(rows, multipliers), -1, logs), missed,
                                   scaled(std::clamp(1e-3 * moved * moved, 2e-14, 1e-4), sizes));
    if (!step || !all_finite(step->primal.data(), x.size())) return false;
    const Vector change = tabulate(x.size(), [&](Index k) { return step->primal[k] / x[k]; });
    const double length = 1 / std::max(most_over(x.size(), [&](Index k) { return change[k]; }) / 2, 1.0);
    for (Index i = 0; i < rows.rows(); ++i) multipliers[i] += length * step->dual[i];
    for (Index k = 0; k < x.size(); ++k) {
      logs[k] = std::max(logs[k] + length * change[k], -600.0);
      x[k] = view.mass * std::exp(logs[k]);
    }
    moved = largest_size(change);
    missed = times(rows, along(start, -1, x));
    const double drift = most_over(rows.rows(), [&](Index i) { return std::abs(missed[i]) / sizes[i]; });
    if (largest_size(step->primal) <= 1e-9 * largest_size(x) && drift <= (iteration < 30 ? 1e-13 : 1e-9)) {
      face.allocation = face.allocation_at(x);
      return true;
    }
  }
  return false;
}

}  // namespace taskgame::detail
