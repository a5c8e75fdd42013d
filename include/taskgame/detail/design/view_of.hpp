// Builds a `GameView`, from the structure that a model declares or that probing it reveals.
#pragma once

#include <memory>
#include <taskgame/detail/design/game_view.hpp>
#include <taskgame/detail/numeric/random.hpp>
#include <utility>

namespace taskgame::detail {

/// The ceiling keeps clear of an overflow, unless that would give up backlogs that matter.
inline void find_ceiling(TaskView& task, const Vector& allocation) {
  constexpr double huge = 1e30;
  constexpr double ample = 1e12;  // A rate this many times the growth needs no higher backlog.
  constexpr double flat = 1e-9;   // A relative rise below this is saturation.
  const auto rate = [&](double q) { return task.reduction(q, allocation); };
  task.ceiling = huge;
  while (task.ceiling > 1 / huge && !std::isfinite(rate(2 * task.ceiling))) task.ceiling /= 4;
  if (task.ceiling == huge) return;
  const double reached = rate(task.ceiling);
  if (!(reached < ample * task.growth)) return;
  const double end = last_finite(rate, 2 * task.ceiling, 8 * task.ceiling);
  task.cut_short = rate(end) > reached + flat * std::abs(reached);
  if (task.cut_short) task.ceiling = end;
}

/// A backlog at which F responds to the allocation, on the task's own scale.
inline double working_backlog(const TaskView& task, const Vector& allocation) {
  const double target =
      std::min(task.growth > 0 ? task.growth : infinity, task.reduction(task.ceiling, allocation) / 2);
  const double backlog = increasing_root(
      [&](double q) { return task.reduction(std::min(q, task.ceiling), allocation) - target; }, 1);
  return backlog > 0 && backlog < (task.cut_short ? 1 : 1e-3) * task.ceiling
             ? backlog
             : std::min(1.0, task.ceiling / 10);
}

/// Drops from the pattern's row the strategies that do not move F, and tries whether the rest move it only
/// through one weighted sum, and upwards. If so the task becomes linear, which makes it far cheaper to
/// optimise.
inline void discover_form(TaskView& task, const SparseMatrix& pattern, double mass, RowBuilder& coverage) {
  const Index strategies = pattern.cols();
  Random random(1, task.index);
  Vector x = along(filled(strategies, mass / 2 / static_cast<double>(strategies)), mass / 2,
                   random.shares(strategies));
  const double q = working_backlog(task, x);
  Vector slopes = filled(strategies, 0);
  task.slopes(q, x, Typical::at(q, mean(x)), slopes);
  const Vector weights = scaled(1 / total(slopes), slopes);
  const auto rate = [reduction = task.reduction, strategies](double backlog, double effort) {
    return reduction(backlog, filled(strategies, effort));
  };

  bool linear = total(slopes) > 0 && holds_for_all(strategies, [&](Index j) { return slopes[j] >= 0; });
  for (int probe = 0; probe < 12 && linear; ++probe) {
    const Vector shares = random.shares(strategies, 1 + probe % 3);
    const Vector point = scaled(mass * random.log_uniform(0.01, 2), shares);
    const double backlog = std::min(q * random.log_uniform(0.1, 10), task.ceiling);
    const double value = task.reduction(backlog, point);
    linear = std::abs(rate(backlog, dot(weights, point)) - value) <= 1e-9 * std::abs(value);
  }
  // Where agents get in each other's way, no effort is "the effort needed".
  for (int k = 1; k < 32 && linear; ++k) {
    const double step = mass * largest_size(weights) / 32;
    linear = rate(q, (k + 1) * step) >= (1 - 1e-12) * rate(q, k * step);
  }
  if (linear) {
    task.form = Form::linear;
    task.rate = rate;
    task.typical_effort = mean(x);
  }
  const double value = task.reduction(q, x);
  for_each_in_row(pattern, task.index, [&](Index j, double) {
    const auto moves_at = [&](double other) {
      const double own = std::exchange(x[j], other);
      const bool moves = task.reduction(q, x) != value;
      x[j] = own;
      return moves;
    };
    if (slopes[j] != 0 || (!linear && (moves_at(0) || moves_at(mass))))
      coverage.add(j, linear ? weights[j] : 1);
  });
}

template <EffortModel M>
void declare_form(TaskView& task, const M& model, const Vector& even, RowBuilder& coverage) {
  const Index i = task.index;
  if constexpr (requires { model.effort_exponent(i); }) task.exponent = model.effort_exponent(i);
  Index served_by = 0;  // A coverage may store zeros, which serve nothing.
  for_each_in_row(model.coverage(), i, [&](Index, double share) { served_by += share != 0 ? 1 : 0; });
  // With one strategy, a x_j^beta is a rising function of x_j: that is linear, with x_j as the effort.
  const double inner = served_by == 1 ? std::exchange(task.exponent, 1.0) : 1;
  double weight = 1;
  for_each_in_row(model.coverage(), i, [&](Index j, double share) {
    if (share == 0) return;
    if (inner != 1) weight = share;
    coverage.add(j, share / weight);
  });
  if (served_by > 0)
    task.typical_effort = row_dot(model.coverage(), i, even) / weight * std::pow(even[0], task.exponent - 1);
  task.form = task.exponent == 1 || served_by == 0 ? Form::linear : Form::power;
  const auto outer = [=](double effort) { return inner == 1 ? effort : weight * std::pow(effort, inner); };
  task.rate = [&model, i, outer](double backlog, double effort) {
    return model.rate(i, backlog, outer(effort));
  };
  if constexpr (requires { model.rate_slopes(i, 0.0, 0.0); }) {
    task.rate_slopes = [&model, i, outer, inner](double backlog, double effort) {
      RateSlopes slopes = model.rate_slopes(i, backlog, outer(effort));
      if (inner != 1) slopes.by_effort *= inner * outer(effort) / effort;
      return slopes;
    };
  }
}

template <Model M>
TaskView task_view(const Game<M>& game, Index i, const Vector& even) {
  const M& model = game.model();
  TaskView task{.index = i, .growth = game.growth()[i], .limit = game.limit()[i]};
  task.reduction = [&model, i](double q, const VectorView& x) { return model.reduction(i, q, x); };
  find_ceiling(task, even);
  return task;
}

template <Model M>
GameView view_of(const Game<M>& game) {
  const M& model = game.model();
  GameView view{.mass = game.mass(),
                .all_tasks = game.tasks(),
                .names = &game.task_names(),
                .declares_form = EffortModel<M>,
                .exact_slopes = DifferentiableModel<M>,
                .convex = declares_convex(model)};
  const Vector even = game.even_allocation();
  // The tasks' functions share the pattern, which narrows once the view has found out what each one reads.
  const auto pattern = std::make_shared<SparseMatrix>(slope_pattern(model));
  RowBuilder coverage(game.strategies());
  for (Index i = 0; i < game.tasks(); ++i) {
    if (game.growth()[i] == 0) continue;
    TaskView task = task_view(game, i, even);
    task.slopes = [&model, i, pattern](double q, Vector& x, Typical typical, Vector& row) {
      return task_slopes(model, *pattern, i, q, x, typical, row);
    };
    if constexpr (EffortModel<M>) {
      declare_form(task, model, even, coverage);
    } else {
      discover_form(task, *pattern, game.mass(), coverage);
    }
    coverage.end_row();
    view.tasks.push_back(std::move(task));
  }
  view.coverage = coverage.matrix();
  *pattern = with_all_tasks(view, view.coverage);
  return view;
}

}  // namespace taskgame::detail
