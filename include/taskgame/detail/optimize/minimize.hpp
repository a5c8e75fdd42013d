// A primal-dual interior-point method with Mehrotra's corrector and a line search.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <taskgame/detail/optimize/nonlinear_program.hpp>
#include <utility>

namespace taskgame::detail {

struct Minimum {
  bool converged = false;
  double objective = infinity;
  Iterate iterate{};
  Optimality optimality{};
  int iterations = 0;
};

struct MinimizeOptions {
  /// A small value keeps the search near its start.
  double centring = 1;
  /// A point that meets the inequalities with an objective below this is returned as it is.
  double good_enough = -infinity;
};

class InteriorPoint {
 public:
  /// `start` is positive, and need not be feasible.
  InteriorPoint(const NonlinearProgram& program, const Vector& start, const MinimizeOptions& options)
      : program_(program),
        good_enough_(options.good_enough),
        rows_(program.inequalities()),
        values_(program.values(start)) {
    const NonlinearProgram::Slopes slopes = program.slopes(start, filled(values_.constraints.size(), 0));
    const Vector row_size = times(absolute(slopes.jacobian), start);
    const double barrier =
        options.centring * dot(absolute(slopes.gradient), start) / static_cast<double>(start.size() + rows_);
    at_ = {.point = start,
           .slack = filled(rows_, 0),
           .bound_multipliers = tabulate(start.size(), [&](Index j) { return barrier / start[j]; }),
           .multipliers = filled(row_size.size(), 0)};
    for (Index i = 0; i < rows_; ++i) {
      const double value = values_.constraints[i];
      at_.slack[i] = std::max(value > 0 ? value : 0.1 * row_size[i] - value, 1e-12 * row_size[i] + 1e-300);
      at_.multipliers[i] = barrier / at_.slack[i];
    }
  }

  /// The best iterate, once its error is at rounding level or has stopped falling.
  Minimum solve() {
    Minimum best;
    best.optimality.error = infinity;
    int last_progress = 0;
    for (int iteration = 0; iteration < 500; ++iteration) {
      if (values_.objective < good_enough_ && is_feasible()) return {true, values_.objective, at_};
      slopes_ = program_.slopes(at_.point, at_.multipliers);
      optimality_ = Optimality(at_, values_, slopes_);
      const double error = optimality_.error;
      if (error < best.optimality.error / 2) last_progress = iteration;
      if (error < best.optimality.error)
        best = {error <= 1e-7, values_.objective, at_, optimality_, iteration};
      const int stalled_for = iteration - last_progress;
      const int patience = best.optimality.error < 1e-11 ? 2 : best.converged ? 10 : 150;
      if (error <= 1e-13 || !std::isfinite(error) || stalled_for > patience) break;
      if (!step(proximal_weight(error, stalled_for))) break;
    }
    return best;
  }

 private:
  [[nodiscard]] bool is_feasible() const {
    return holds_for_all(values_.constraints.size(), [&](Index i) { return values_.constraints[i] > 0; });
  }

  /// A proximal term bounds the step where the optimum is not unique. A small one lets x slide along a
  /// nearly flat edge, but loses nearly dependent rows to rounding: so a stalled end game tries both.
  static double proximal_weight(double error, int stalled_for) {
    return error < 1e-4 && stalled_for % 3 != 0 ? 1e-4 : std::clamp(1e-2 * error, 1e-11, 1e-8);
  }

  bool step(double proximal) {
    if (!factor(proximal)) return false;
    const Index pairs = at_.point.size() + rows_;
    const std::optional<Iterate> affine = direction(filled(pairs, 0), 0.1);
    if (!affine) return false;
    const double aim = next_barrier(*affine);
    const Vector barrier = tabulate(pairs, [&](Index k) { return std::max(optimality_.negligible[k], aim); });
    const std::optional<Iterate> corrected = direction(along(barrier, -1, products(*affine)), 0.01);
    if (corrected && search(*corrected, barrier, 2)) return true;
    const std::optional<Iterate> plain = direction(barrier, 1e-6);
    return plain && search(*plain, barrier, 50);
  }

  bool factor(double proximal) {
    const Vector& v = at_.point;
    Curvature h = slopes_.curvature;
    const Vector softness = tabulate(
        at_.multipliers.size(), [&](Index i) { return i < rows_ ? at_.slack[i] / at_.multipliers[i] : 0; });
    penalty_ = filled(softness.size(), 0);
    if (h.block.rows() == v.size()) add_penalty(h.block, softness);
    unmix_ = tabulate(softness.size(), [&](Index i) { return 1 / (1 - penalty_[i] * softness[i]); });
    // The proximal term grows until H is definite.
    for (int attempt = 0; attempt < 30; ++attempt, proximal *= 5) {
      for (Index j = 0; j < v.size(); ++j) {
        h.diagonal[j] = std::max(slopes_.curvature.diagonal[j], 0.0) +
                        (at_.bound_multipliers[j] + proximal * optimality_.column_size[j]) / v[j];
      }
      if (system_.factor(h, slopes_.jacobian, product(softness, unmix_))) return true;
    }
    return false;
  }

  /// Adds B^T W times the second block of equations to the first. The step is unchanged, but negative
  /// curvature across the constraints no longer makes H indefinite.
  void add_penalty(Matrix& block, const Vector& softness) {
    for (Index i = 0; i < softness.size(); ++i) {
      penalty_[i] =
          1 / (2 * softness[i] + optimality_.row_size[i] / (1e3 * std::abs(at_.multipliers[i]) + 1e-300));
      for_each_in_row(slopes_.jacobian, i, [&](Index j, double entry) {
        for_each_in_row(slopes_.jacobian, i,
                        [&](Index k, double other) { block(k, j) += penalty_[i] * entry * other; });
      });
    }
  }

  /// The Newton step towards these `products`. Far from the minimum it need not be exact.
  std::optional<Iterate> direction(const Vector& targets, double looseness) {
    const Vector& v = at_.point;
    const Vector& z = at_.bound_multipliers;
    const Vector& y = at_.multipliers;
    const double* row_targets = targets.data() + v.size();
    const Vector primal = tabulate(
        y.size(), [&](Index i) { return (i < rows_ ? row_targets[i] / y[i] : 0) - values_.constraints[i]; });
    Vector dual = transpose_times(slopes_.jacobian, along(y, 1, product(penalty_, primal)));
    for (Index j = 0; j < v.size(); ++j) dual[j] += targets[j] / v[j] - slopes_.gradient[j];
    const double allowed = std::max(looseness * optimality_.error * optimality_.error, 2e-14);
    auto solution = system_.solve(dual, primal, scaled(allowed, optimality_.row_size));
    if (!solution) return std::nullopt;
    Iterate move{.point = std::move(solution->primal), .multipliers = product(solution->dual, unmix_)};
    move.slack = tabulate(rows_, [&](Index i) {
      return (row_targets[i] - at_.slack[i] * move.multipliers[i]) / y[i] - at_.slack[i];
    });
    move.bound_multipliers =
        tabulate(v.size(), [&](Index j) { return (targets[j] - z[j] * move.point[j]) / v[j] - z[j]; });
    return move;
  }

  /// The longest step, up to 1, that keeps the first `count` values positive.
  static double reach(const Vector& values, const Vector& move, Index count) {
    const double fastest_fall = most_over(count, [&](Index i) { return -move[i] / values[i]; });
    return 1 / std::max(fastest_fall / 0.999, 1.0);
  }

  [[nodiscard]] double primal_reach(const Iterate& move) const {
    return std::min(reach(at_.point, move.point, at_.point.size()), reach(at_.slack, move.slack, rows_));
  }

  [[nodiscard]] double dual_reach(const Iterate& move) const {
    return std::min(reach(at_.bound_multipliers, move.bound_multipliers, at_.point.size()),
                    reach(at_.multipliers, move.multipliers, rows_));
  }

  [[nodiscard]] Iterate moved(const Iterate& move, double primal, double dual) const {
    return {.point = along(at_.point, primal, move.point),
            .slack = along(at_.slack, primal, move.slack),
            .bound_multipliers = along(at_.bound_multipliers, dual, move.bound_multipliers),
            .multipliers = along(at_.multipliers, dual, move.multipliers)};
  }

  /// Each variable times its bound's multiplier, then each slack times its row's.
  [[nodiscard]] Vector products(const Iterate& at) const {
    const Index size = at.point.size();
    return tabulate(size + rows_, [&](Index k) {
      return k < size ? at.point[k] * at.bound_multipliers[k] : at.slack[k - size] * at.multipliers[k - size];
    });
  }

  /// Leaves out the pairs that are done, so that the barrier can go on down to the scale of the others.
  [[nodiscard]] double complementarity(const Iterate& at) const {
    const Vector pairs = products(at);
    return sum_over(pairs.size(),
                    [&](Index k) { return std::max(pairs[k] - 3 * optimality_.negligible[k], 1e-300); });
  }

  /// Mehrotra's rule, held back while the other residuals lag: iterates that reach a bound early jam there.
  [[nodiscard]] double next_barrier(const Iterate& affine) const {
    const double now = complementarity(at_);
    const double ratio =
        std::min(complementarity(moved(affine, primal_reach(affine), dual_reach(affine))) / now, 1.0);
    const double floor = std::min(1e-3 * optimality_.residual, now / 2);
    return std::max(now * std::max(ratio * ratio * ratio, 1e-3), floor) /
           static_cast<double>(at_.point.size() + rows_);
  }

  /// The barrier function, plus each row's violation at a price just above its multiplier.
  [[nodiscard]] double merit_change(const Iterate& trial, const NonlinearProgram::Values& values,
                                    const Vector& prices, const Vector& barrier) const {
    double change = values.objective - values_.objective;
    for (Index j = 0; j < trial.point.size(); ++j)
      change -= barrier[j] * std::log(trial.point[j] / at_.point[j]);
    for (Index i = 0; i < prices.size(); ++i) {
      const double slack = i < rows_ ? at_.slack[i] : 0;
      const double trial_slack = i < rows_ ? trial.slack[i] : 0;
      if (i < rows_) change -= barrier[trial.point.size() + i] * std::log(trial_slack / slack);
      change += prices[i] *
                (std::abs(values.constraints[i] - trial_slack) - std::abs(values_.constraints[i] - slack));
    }
    return change;
  }

  bool search(const Iterate& move, const Vector& barrier, int halvings) {
    const Vector prices = tabulate(at_.multipliers.size(), [&](Index i) {
      return 1.1 *
             std::max(std::abs(at_.multipliers[i] + move.multipliers[i]), 0.5 * std::abs(at_.multipliers[i]));
    });
    const double rounding = 1e-13 * (std::abs(values_.objective) + dot(prices, optimality_.row_size));
    const double dual = dual_reach(move);
    double length = primal_reach(move);
    for (int halving = 0; halving <= halvings; ++halving, length /= 2) {
      Iterate trial = moved(move, length, dual);
      NonlinearProgram::Values values = program_.values(trial.point);
      for (Index i = 0; i < rows_; ++i) {
        if (values.constraints[i] > trial.slack[i] + 1e-12 * optimality_.row_size[i])
          trial.slack[i] = values.constraints[i];
      }
      if (const double change = merit_change(trial, values, prices, barrier);
          std::isfinite(change) && change <= rounding) {
        at_ = std::move(trial);
        values_ = std::move(values);
        return true;
      }
    }
    return false;
  }

  const NonlinearProgram& program_;
  double good_enough_;
  Index rows_;
  Iterate at_;
  NonlinearProgram::Values values_;
  NonlinearProgram::Slopes slopes_;
  Optimality optimality_;
  NewtonSystem system_;
  Vector penalty_;
  Vector unmix_;
};

inline Minimum minimize(const NonlinearProgram& program, const Vector& start,
                        const MinimizeOptions& options = {}) {
  return InteriorPoint(program, start, options).solve();
}

}  // namespace taskgame::detail
