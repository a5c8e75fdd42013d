// A cost as the designer sees it: over the tasks that grow, and with no trace of its type.
#pragma once

#include <algorithm>
#include <functional>
#include <taskgame/core/cost.hpp>
#include <taskgame/detail/design/allocation_program.hpp>
#include <taskgame/detail/numeric/random.hpp>

namespace taskgame::detail {

/// It refers to the cost and the game's view, which must outlive it.
struct CostView {
  std::function<double(const Vector&)> value{};
  /// Absent for the max norm, which has `weights` instead.
  std::function<Vector(const Vector&)> gradient{};
  Vector weights{};
  bool exact_gradient = false;
  bool convex = false;
};

template <Cost C>
CostView view_of(const C& cost, const GameView& view) {
  CostView result{.value = [&](const Vector& backlog) { return cost(view.spread(backlog)); },
                  .exact_gradient = DifferentiableCost<C>,
                  .convex = declares_convex(cost)};
  if constexpr (std::same_as<C, MaxNorm> || std::same_as<C, SquaredNorm>) {
    result.weights = view.gather(expand("weights", cost.weights, view.all_tasks, positive));
  }
  if constexpr (!std::same_as<C, MaxNorm>) {
    result.gradient = [&](const Vector& backlog) {
      Vector all = view.spread(backlog);
      Vector slopes = filled(all.size(), 0);
      cost_gradient(cost, all, slopes);
      return view.gather(slopes);
    };
  }
  return result;
}

/// The cost as a function of the `open` tasks' backlogs, with the others at `backlog`. `cost` must outlive
/// it.
inline CostView restricted(const CostView& cost, const std::vector<Index>& open, Vector backlog) {
  // The others add a constant to a weighted sum, in whose rounding the open tasks would be lost.
  if (cost.weights.size() > 0) backlog.setZero();
  const auto whole = [open, backlog](const Vector& part) {
    Vector all = backlog;
    all(open) = part;
    return all;
  };
  CostView result = cost;
  result.value = [&cost, whole](const Vector& part) { return cost.value(whole(part)); };
  result.gradient = [&cost, whole, open](const Vector& part) -> Vector {
    return cost.gradient(whole(part))(open);
  };
  return result;
}

/// The Hessian, by differences of the gradient. Two of them serve a cost that is a sum over the tasks.
inline void add_cost_curvature(const CostView& cost, const Vector& backlog, NonlinearProgram::Slopes& out) {
  const Index tasks = backlog.size();
  const Vector gradient = slice(out.gradient.data(), tasks);
  const double relative_step = cost.exact_gradient ? 1e-6 : 1e-3;
  const auto change = [&](const Vector& step) {
    return along(cost.gradient(along(backlog, 1, step)), -1, gradient);
  };
  const Vector step = scaled(relative_step, backlog);
  Vector diagonal = change(step);
  for (Index i = 0; i < tasks; ++i) diagonal[i] /= step[i];
  Random random(3);
  const Vector other_step = tabulate(tasks, [&](Index i) { return step[i] * random.uniform(); });
  const Vector mismatch = along(change(other_step), -1, product(diagonal, other_step));
  bool separable = true;
  for (Index i = 0; i < tasks; ++i) {
    const double size = std::abs(gradient[i]) + std::abs(diagonal[i]) * backlog[i];
    separable = separable && std::abs(mismatch[i]) <= 1e-2 * relative_step * size + 4 * out.noise[i];
  }
  if (separable) {
    std::copy_n(diagonal.data(), tasks, out.curvature.diagonal.data());
    return;
  }
  Matrix& hessian = out.curvature.block = zero_matrix(tasks, tasks);
  for (Index i = 0; i < tasks; ++i) {
    const Vector column = change(nudged(filled(tasks, 0), i, step[i]));
    for (Index k = 0; k < tasks; ++k) {
      hessian(k, i) += column[k] / (2 * step[i]);
      hessian(i, k) += column[k] / (2 * step[i]);
    }
  }
}

/// The cost of a point's leading `tasks` variables.
inline Objective smooth_objective(const CostView& cost, Index tasks) {
  const auto slopes = [&cost, tasks](const Vector& point, NonlinearProgram::Slopes& out) {
    const Vector backlog = slice(point.data(), tasks);
    std::copy_n(cost.gradient(backlog).data(), tasks, out.gradient.data());
    const double rounding = cost.exact_gradient ? 0 : 1e-12 * std::abs(cost.value(backlog));
    for (Index i = 0; i < tasks; ++i) out.noise[i] = rounding / backlog[i];
    add_cost_curvature(cost, backlog, out);
  };
  return {.value = [&cost, tasks](const Vector& point) { return cost.value(slice(point.data(), tasks)); },
          .slopes = slopes};
}

/// On a face, a strategy may serve no open task, and then every term of its optimality condition tends to 0.
/// This gives those terms a scale: the rounding error of what a unit of mass is worth.
inline Objective with_strategy_noise(Objective objective, Index tasks, double mass) {
  objective.slopes = [slopes = objective.slopes, tasks, mass](const Vector& point,
                                                              NonlinearProgram::Slopes& out) {
    constexpr double rounding = 1e-13;
    slopes(point, out);
    out.noise.tail(point.size() - tasks).setConstant(rounding * std::abs(out.gradient.dot(point)) / mass);
  };
  return objective;
}

}  // namespace taskgame::detail
