// Compares what a model declares with its F, at one point. Each `*_fault` says what is wrong there, and is
// empty if nothing is.
#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <taskgame/detail/design/view_of.hpp>

namespace taskgame::detail {

/// The relative difference that rounding may leave between two evaluations of one rate.
inline constexpr double rate_rounding = 1e-9;
/// The same, where they should be the very same arithmetic.
inline constexpr double exact_rounding = 1e-12;
/// A rate is tried again at this multiple of its argument, to see whether it rises.
inline constexpr double half_again = 1.5;

/// Whether a given derivative is a differenced one, up to the error of differences. `scale` is F / argument.
inline bool slopes_agree(double given, double differenced, double scale) {
  constexpr double truncation = 1e-4;  // Where the rate bends sharply.
  constexpr double rounding = 1e-8;    // Where the slope is nearly 0.
  return std::abs(given - differenced) <= truncation * std::abs(differenced) + rounding * std::abs(scale);
}

template <Model M>
std::string derivative_fault(const M& model, const SparseMatrix& pattern, Index task, double backlog,
                             Vector x) {
  if constexpr (DifferentiableModel<M>) {
    const double value = model.reduction(task, backlog, x);
    Vector given = Vector::Zero(x.size());
    Vector differenced = given;
    const double slope = model.derivatives(task, backlog, x, given);
    const double expected =
        differenced_slopes(model, pattern, task, backlog, x, Typical::at(backlog, x.mean()), differenced);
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
  if (!(std::abs(rate - value) <= rate_rounding * std::abs(value)))
    return text("rate() is ", rate, ", but reduction() is ", value);
  if (model.rate(task, backlog, half_again * effort) < rate - rate_rounding * std::abs(rate))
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
    Vector elsewhere = 2 * x;
    for_each_in_row(pattern, task, [&](Index j, double) { elsewhere[j] = x[j]; });
    const double value = model.reduction(task, backlog, x);
    if (std::abs(model.reduction(task, backlog, elsewhere) - value) > exact_rounding * std::abs(value)) {
      return "F reads a strategy that its coverage does not list";
    }
  }
  if constexpr (EffortModel<M>) {
    if (std::string fault = rate_fault(model, task, backlog, x); !fault.empty()) return fault;
  }
  return derivative_fault(model, pattern, task, backlog, x);
}

/// A game as its checks see it: every task, growing or not. It refers to the game, which must outlive it.
struct ModelProbe {
  List<TaskView> tasks{};
  Fleets fleets{};
  const std::vector<std::string>* names = nullptr;
  std::function<std::string(Index task, double backlog, const Vector& allocation)> declaration_fault{};
};

template <Model M>
ModelProbe probe_of(const Game<M>& game) {
  ModelProbe probe{.fleets = game.fleet_table(), .names = &game.task_names()};
  const Vector even = game.even_allocation();
  for (Index i = 0; i < game.tasks(); ++i) probe.tasks.push_back(task_view(game, i, even));
  probe.declaration_fault = [&model = game.model(), pattern = slope_pattern(game.model())](Index i, double q,
                                                                                           const Vector& x) {
    return declaration_fault(model, pattern, i, q, x);
  };
  return probe;
}

}  // namespace taskgame::detail
