// Tries a model against what the library assumes of it.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <taskgame/core/status.hpp>
#include <taskgame/design/certificate.hpp>
#include <taskgame/detail/design/flaws.hpp>
#include <taskgame/detail/design/view_of.hpp>

namespace taskgame {

/// On failure its status is `unsupported`, and it holds the first point that failed.
struct ModelCheck : Outcome {
  Index task = -1;
  double backlog = 0;
  Vector allocation{};
};

namespace detail {

/// Whether a given derivative is a differenced one, up to the error of differences. `scale` is F / argument.
inline bool slopes_agree(double given, double differenced, double scale) {
  return std::abs(given - differenced) <= 1e-4 * std::abs(differenced) + 1e-8 * std::abs(scale);
}

/// Each `*_fault` says what is wrong at one point, and is empty if nothing is.
inline std::string shape_fault(const TaskView& task, double backlog, const Vector& x) {
  const double value = task.reduction(backlog, x);
  const double later = task.reduction(1.5 * backlog, x);
  if (!std::isfinite(value)) return text("F is ", value);
  if (backlog == 0 && value > task.growth * (1 + 1e-12)) {
    return text("F is ", value, ", which is above the growth of ", task.growth,
                " and would make the backlog negative");
  }
  // A rate that has saturated to rounding is flat, which does not count against it.
  if (later < value - 1e-9 * std::abs(value)) {
    return text("F falls from ", value, " to ", later, " as the backlog rises by half, against Assumption 1");
  }
  if (backlog == 0 && value != 0 && task.reduction(task.ceiling, x) == value) {
    return text("F is ", value, " at every backlog, but must rise with it under Assumption 1");
  }
  return {};
}

template <Model M>
std::string derivative_fault(const M& model, const SparseMatrix& pattern, Index task, double backlog,
                             Vector x) {
  if constexpr (DifferentiableModel<M>) {
    const double value = model.reduction(task, backlog, x);
    Vector given = filled(x.size(), 0);
    Vector differenced = given;
    const double slope = model.derivatives(task, backlog, x, given);
    const double expected =
        differenced_slopes(model, pattern, task, backlog, x, Typical::at(backlog, mean(x)), differenced);
    if (!slopes_agree(slope, expected, value / backlog))
      return text("dF/dq is given as ", slope, ", but differences give ", expected);
    for (Index j = 0; j < x.size(); ++j) {
      if (!slopes_agree(given[j], differenced[j], value / x[j])) {
        return text("dF/dx[", j, "] is given as ", given[j], ", but differences give ", differenced[j]);
      }
    }
  }
  return {};
}

template <EffortModel M>
std::string rate_fault(const M& model, Index task, double backlog, const Vector& x) {
  double exponent = 1;
  if constexpr (requires { model.effort_exponent(task); }) exponent = model.effort_exponent(task);
  double effort = 0;
  for_each_in_row(model.coverage(), task,
                  [&](Index j, double share) { effort += share * std::pow(x[j], exponent); });
  const double value = model.reduction(task, backlog, x);
  const double rate = model.rate(task, backlog, effort);
  if (!(std::abs(rate - value) <= 1e-9 * std::abs(value)))
    return text("rate() is ", rate, ", but reduction() is ", value);
  if (model.rate(task, backlog, 1.5 * effort) < rate - 1e-9 * std::abs(rate))
    return "rate() falls as the effort rises";
  if constexpr (requires { model.rate_slopes(task, backlog, effort); }) {
    const RateSlopes given = model.rate_slopes(task, backlog, effort);
    const auto in_backlog = [&](double q) { return model.rate(task, q, effort); };
    const auto in_effort = [&](double e) { return model.rate(task, backlog, e); };
    if (effort > 0 &&
        (!slopes_agree(given.by_backlog, derivative(in_backlog, backlog, backlog), rate / backlog) ||
         !slopes_agree(given.by_effort, derivative(in_effort, effort, effort), rate / effort))) {
      return "rate_slopes() does not agree with differences of rate()";
    }
  }
  return {};
}

template <Model M>
std::string declaration_fault(const M& model, const SparseMatrix& pattern, Index task, double backlog,
                              const Vector& x) {
  if constexpr (SparseModel<M>) {
    Vector elsewhere = scaled(2, x);
    for_each_in_row(pattern, task, [&](Index j, double) { elsewhere[j] = x[j]; });
    const double value = model.reduction(task, backlog, x);
    if (std::abs(model.reduction(task, backlog, elsewhere) - value) > 1e-12 * std::abs(value)) {
      return "F reads a strategy that its coverage does not list";
    }
  }
  if constexpr (EffortModel<M>) {
    if (std::string fault = rate_fault(model, task, backlog, x); !fault.empty()) return fault;
  }
  return derivative_fault(model, pattern, task, backlog, x);
}

/// The faults that rule a design out. A flaw between these points may lie far from the optimum, and does not.
template <Model M>
ModelCheck check_points(const Game<M>& game, Index points) {
  const SparseMatrix pattern = slope_pattern(game.model());
  const Vector even = game.even_allocation();
  Random random(5);
  for (Index point = 0; point < points; ++point) {
    const Vector x = along(scaled(0.01, even), 0.99 * game.mass(), random.shares(game.strategies()));
    for (Index i = 0; i < game.tasks(); ++i) {
      const TaskView task = task_view(game, i, even);
      const double working =
          std::min(working_backlog(task, x) * random.log_uniform(0.01, 100), task.ceiling / 2);
      for (const double backlog : {0.0, working}) {
        std::string fault = shape_fault(task, backlog, x);
        if (fault.empty() && backlog > 0) fault = declaration_fault(game.model(), pattern, i, backlog, x);
        if (fault.empty()) continue;
        const std::string name = task_name(game.task_names(), i);
        return {{Status::unsupported, text("The model fails for ", name, " at q = ", backlog, ", ",
                                           head_text("x", x), ": ", fault, ".")},
                i,
                backlog,
                x};
      }
    }
  }
  return {{Status::ok}};
}

}  // namespace detail

/// Tests, at seeded points on each task's own scale, that F is finite, rises with the backlog (Assumption 1)
/// and has F_i(0, x) <= w_i, and that any derivatives and structure that the model gives agree with F. It
/// then follows F along lines. A flat stretch or a NaN in the backlog fails; a kink or a distant NaN gets a
/// message.
template <Model M>
ModelCheck check_model(const Game<M>& game, Index points = 50) {
  ModelCheck check = detail::check_points(game, detail::checked_count("points", points));
  if (!check) return check;
  const detail::Flaw flaw = detail::find_flaw(detail::view_of(game));
  check.message = flaw.words;
  if (flaw.breaks_assumption) {
    check.status = Status::unsupported;
    check.task = flaw.task;
    check.backlog = flaw.backlog;
    check.allocation = flaw.allocation;
  }
  return check;
}

}  // namespace taskgame
