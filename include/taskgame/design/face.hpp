// Choosing among equally good allocations.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/design/allocation_program.hpp>
#include <taskgame/numeric/random.hpp>
#include <taskgame/numeric/minimize.hpp>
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

/// Keeps a task's backlog where it is. A linear task only needs its effort kept; any other fixes its strategies.
inline void hold(const GameView& view, Index task, Face& face) {
  if (view.tasks[task].form == Form::linear) {
    face.held.push_back(task);
  } else {
    std::erase_if(face.free, [&](Index j) { return view.coverage.coeff(task, j) != 0; });
  }
}

/// sum x (log(x / M) - 2), whose gradient is never 0, as a relative error needs.
inline Objective negative_entropy(double mass) {
  const auto value = [mass](const Vector& x) {
    double sum = 0;
    for (const double share : x) sum += share * (std::log(share / mass) - 2);
    return sum;
  };
  const auto slopes = [mass](const Vector& x, NonlinearProgram::Slopes& out) {
    for (Index j = 0; j < x.size(); ++j) out.gradient[j] = std::log(x[j] / mass) - 1;
    out.curvature.diagonal = x.cwiseInverse();
  };
  return {.value = value, .slopes = slopes};
}

/// Which tasks have the same backlog all over the face, judged along one random direction in it.
inline std::vector<bool> constant_tasks(const GameView& view, const Face& face) {
  std::vector<bool> constant(view.size(), true);
  if (face.free.empty()) return constant;
  const Vector x = face.point({});
  const NonlinearProgram::Slopes slopes = AllocationProgram(view, face, 0, {}, negative_entropy(view.mass)).slopes(x, {});
  const Vector zeros = Vector::Zero(slopes.jacobian.rows());
  NewtonSystem system;
  const bool factored = system.factor(slopes.curvature, slopes.jacobian, zeros);
  Random random(4);
  Vector push(x.size());
  for (double& entry : push) entry = 2 * random.uniform() - 1;
  const Vector move = face.allocation_at(x + (factored ? system.solve(push, zeros).primal : x.cwiseProduct(push))) - face.allocation;
  const Vector distance = move.cwiseAbs();
  for (Index i = 0; i < view.size(); ++i) {
    const double change = row_dot(view.coverage, i, view.tasks[i].form == Form::linear ? move : distance);
    constant[i] = std::abs(change) <= 1e-10 * row_dot(view.coverage, i, face.allocation);
  }
  return constant;
}

/// Moves to the face's allocation of maximum entropy. False if the search fails.
inline bool maximize_entropy(const GameView& view, Face& face) {
  if (face.free.size() < 2) return true;
  const Minimum minimum = minimize(AllocationProgram(view, face, 0, {}, negative_entropy(view.mass)), face.point({}), 1e-6);
  if (minimum.converged) face.allocation = face.allocation_at(minimum.iterate.point);
  return minimum.converged;
}

}  // namespace taskgame::detail
