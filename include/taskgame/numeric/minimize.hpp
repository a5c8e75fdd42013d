// A primal-dual interior-point method with Mehrotra's corrector and a line search.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/numeric/nonlinear_program.hpp>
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
    const NonlinearProgram::Slopes slopes = program.slopes(start, Vector::Zero(values_.constraints.size()));
    const Vector row_size = times(absolute(slopes.jacobian), start);
    const double barrier =
        options.centring * slopes.gradient.cwiseAbs().dot(start) / static_cast<double>(start.size() + rows_);
    at_ = {.point = start,
           .slack = Vector(rows_),
           .bound_multipliers = barrier * start.cwiseInverse(),
           .multipliers = Vector::Zero(row_size.size())};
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
      if (values_.objective < good_enough_ && (values_.constraints.array() > 0).all())
        return {true, values_.objective, at_};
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
  /// A proximal term bounds the step where the optimum is not unique. A small one lets x slide along a
  /// nearly flat edge, but loses nearly dependent rows to rounding: so a stalled end game tries both.
  static double proximal_weight(double error, int stalled_for) {
    return error < 1e-4 && stalled_for % 3 != 0 ? 1e-4 : std::clamp(1e-2 * error, 1e-11, 1e-8);
  }

  bool step(double proximal) {
    if (!factor(proximal)) return false;
    const Index size = at_.point.size();
    const Iterate affine = direction(Vector::Zero(size + rows_), 0.1);
    const Vector barrier = optimality_.negligible.cwiseMax(next_barrier(affine));
    return search(direction(barrier - products(affine), 0.01), barrier, 2) ||
           search(direction(barrier, 1e-6), barrier, 50);
  }

  bool factor(double proximal) {
    Curvature h = slopes_.curvature;
    h.diagonal = h.diagonal.cwiseMax(0) + at_.bound_multipliers.cwiseQuotient(at_.point);
    Vector softness = Vector::Zero(at_.multipliers.size());
    softness.head(rows_) = at_.slack.cwiseQuotient(at_.multipliers.head(rows_));
    penalty_ = Vector::Zero(softness.size());
    if (h.block.rows() == at_.point.size()) add_penalty(h.block, softness);
    unmix_ = (1 - penalty_.array() * softness.array()).inverse();
    // The proximal term grows until H is definite.
    const Vector base = h.diagonal;
    for (int attempt = 0; attempt < 30; ++attempt, proximal *= 5) {
      h.diagonal = base + proximal * optimality_.column_size.cwiseQuotient(at_.point);
      if (system_.factor(h, slopes_.jacobian, softness.cwiseProduct(unmix_))) return true;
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
  Iterate direction(const Vector& targets, double looseness) {
    const Vector for_bounds = targets.head(at_.point.size());
    const Vector for_rows = targets.tail(rows_);
    const Vector y = at_.multipliers.head(rows_);
    Vector primal = -values_.constraints;
    primal.head(rows_) += for_rows.cwiseQuotient(y);
    const Vector dual = for_bounds.cwiseQuotient(at_.point) - slopes_.gradient +
                        transpose_times(slopes_.jacobian, at_.multipliers + penalty_.cwiseProduct(primal));
    const NewtonSystem::Solution solution = system_.solve(
        dual, primal,
        std::max(looseness * optimality_.error * optimality_.error, 2e-14) * optimality_.row_size);
    Iterate move{.point = solution.primal, .multipliers = solution.dual.cwiseProduct(unmix_)};
    const auto partner = [](const Vector& target, const Vector& own, const Vector& other,
                            const Vector& other_move) {
      return Vector((target - own.cwiseProduct(other_move)).cwiseQuotient(other) - own);
    };
    move.slack = partner(for_rows, at_.slack, y, move.multipliers.head(rows_));
    move.bound_multipliers = partner(for_bounds, at_.bound_multipliers, at_.point, move.point);
    return move;
  }

  /// The longest step, up to 1, that keeps the first `count` values positive.
  static double reach(const Vector& values, const Vector& move, Index count) {
    double fastest_fall = 0;
    for (Index i = 0; i < count; ++i) fastest_fall = std::max(fastest_fall, -move[i] / values[i]);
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
    const auto along = [](const Vector& from, double length, const Vector& by) {
      return Vector(from + length * by);
    };
    return {.point = along(at_.point, primal, move.point),
            .slack = along(at_.slack, primal, move.slack),
            .bound_multipliers = along(at_.bound_multipliers, dual, move.bound_multipliers),
            .multipliers = along(at_.multipliers, dual, move.multipliers)};
  }

  /// Each variable times its bound's multiplier, then each slack times its row's.
  [[nodiscard]] Vector products(const Iterate& at) const {
    const Index size = at.point.size();
    Vector values(size + rows_);
    for (Index j = 0; j < size; ++j) values[j] = at.point[j] * at.bound_multipliers[j];
    for (Index i = 0; i < rows_; ++i) values[size + i] = at.slack[i] * at.multipliers[i];
    return values;
  }

  /// Leaves out the pairs that are done, so that the barrier can go on down to the scale of the others.
  [[nodiscard]] double complementarity(const Iterate& at) const {
    return (products(at) - 3 * optimality_.negligible).cwiseMax(1e-300).sum();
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
    const Vector prices =
        1.1 * (at_.multipliers + move.multipliers).cwiseAbs().cwiseMax(0.5 * at_.multipliers.cwiseAbs());
    const double rounding = 1e-13 * (std::abs(values_.objective) + prices.dot(optimality_.row_size));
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
