// A cost as the designer sees it: over the tasks that grow, and with no trace of its type.
#pragma once

#include <functional>
#include <taskgame/core/cost.hpp>
#include <taskgame/design/allocation_program.hpp>
#include <taskgame/numeric/random.hpp>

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
      Vector slopes(all.size());
      cost_gradient(cost, all, slopes);
      return view.gather(slopes);
    };
  }
  return result;
}

/// The Hessian, by differences of the gradient. Two of them serve a cost that is a sum over the tasks.
inline void add_cost_curvature(const CostView& cost, const Vector& backlog, NonlinearProgram::Slopes& out) {
  const Index tasks = backlog.size();
  const Vector gradient = out.gradient.head(tasks);
  const double relative_step = cost.exact_gradient ? 1e-6 : 1e-3;
  const auto change = [&](const Vector& step) { return Vector(cost.gradient(backlog + step) - gradient); };
  const Vector step = relative_step * backlog;
  const Vector diagonal = change(step).cwiseQuotient(step);
  Random random(3);
  Vector other_step = step;
  for (double& entry : other_step) entry *= random.uniform();
  const Vector mismatch = change(other_step) - diagonal.cwiseProduct(other_step);
  bool separable = true;
  for (Index i = 0; i < tasks; ++i) {
    const double size = std::abs(gradient[i]) + std::abs(diagonal[i]) * backlog[i];
    separable = separable && std::abs(mismatch[i]) <= 1e-2 * relative_step * size + 4 * out.noise[i];
  }
  if (separable) {
    out.curvature.diagonal.head(tasks) = diagonal;
    return;
  }
  Matrix hessian(tasks, tasks);
  for (Index i = 0; i < tasks; ++i) hessian.col(i) = change(step[i] * Vector::Unit(tasks, i)) / step[i];
  out.curvature.block = (hessian + hessian.transpose()) / 2;
}

/// The cost of a point's leading `tasks` variables.
inline Objective smooth_objective(const CostView& cost, Index tasks) {
  const auto slopes = [&cost, tasks](const Vector& point, NonlinearProgram::Slopes& out) {
    const Vector backlog = point.head(tasks);
    out.gradient.head(tasks) = cost.gradient(backlog);
    if (!cost.exact_gradient)
      out.noise.head(tasks) = 1e-12 * std::abs(cost.value(backlog)) * backlog.cwiseInverse();
    add_cost_curvature(cost, backlog, out);
  };
  return {.value = [&cost, tasks](const Vector& point) { return cost.value(point.head(tasks)); },
          .slopes = slopes};
}

}  // namespace taskgame::detail
