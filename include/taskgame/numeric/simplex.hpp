// The default LP solver: the revised simplex method on the dual, whose basis is only as large as z.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/kernel/square_solver.hpp>
#include <taskgame/detail/numeric/vectors.hpp>
#include <taskgame/numeric/linear_program.hpp>
#include <vector>

namespace taskgame {
namespace detail {

/// Minimises b . y subject to A^T y = c and y >= 0. Its multipliers are the z of the primal. It is a template
/// so that only a program that solves an LP compiles it.
template <std::derived_from<LinearProgram> Program>
class DualSimplex {
  using Matrix = decltype(Program::rows);
  using Vector = decltype(Program::bounds);

 public:
  DualSimplex(const Program& program, const Vector& objective)
      : columns_(program.rows.transpose()),
        bounds_(program.bounds),
        size_(objective.size()),
        count_(bounds_.size()) {
    equilibrate();
    target_ = objective.cwiseProduct(scale_);
    if (const double most = target_.cwiseAbs().maxCoeff(); most > 0) target_ /= most;
    for (Index i = 0; i < size_; ++i) basis_.push_back(count_ + i);
    refactor();
  }

  /// `unbounded` here means that the dual has no solution: the primal is unbounded if it is feasible.
  LpStatus solve() {
    if (iterate(true) != LpStatus::optimal) return LpStatus::failed;
    for (Index i = 0; i < size_; ++i) {
      if (is_artificial(i) && values_[i] > 1e3 * tolerance) return LpStatus::unbounded;
    }
    return iterate(false);
  }

  [[nodiscard]] Vector point() const { return multipliers(false).cwiseProduct(scale_); }

 private:
  static constexpr double tolerance = 1e-11;

  /// Scales each row of A, and then each variable, to a largest entry of 1.
  void equilibrate() {
    scale_ = Vector::Zero(size_);
    for (Index k = 0; k < count_; ++k) {
      if (const double most = columns_.col(k).cwiseAbs().maxCoeff(); most > 0) {
        columns_.col(k) /= most;
        bounds_[k] /= most;
      }
      scale_ = scale_.cwiseMax(columns_.col(k).cwiseAbs());
    }
    for (double& scale : scale_) scale = scale > 0 ? 1 / scale : 1;
    for (Index k = 0; k < count_; ++k) columns_.col(k).array() *= scale_.array();
  }

  [[nodiscard]] bool is_artificial(Index position) const { return basis_[position] >= count_; }

  [[nodiscard]] Vector solve_basis(const VectorView& column) const {
    Vector solution = Vector::Zero(size_);
    for (Index i = 0; i < size_; ++i) {
      if (column[i] != 0) solution += column[i] * inverse_.col(i);
    }
    return solution;
  }

  void refactor() {
    inverse_.setZero(size_, size_);
    for (Index i = 0; i < size_; ++i) {
      if (is_artificial(i)) {
        inverse_(basis_[i] - count_, i) = target_[basis_[i] - count_] < 0 ? -1 : 1;
      } else {
        inverse_.col(i) = columns_.col(basis_[i]);
      }
    }
    Eigen::Matrix<Index, Matrix::RowsAtCompileTime, 1> swaps(size_);
    invert(inverse_, swaps);
    values_ = solve_basis(target_).cwiseMax(0);
    pivots_since_refactor_ = 0;
  }

  [[nodiscard]] Vector multipliers(bool first_phase) const {
    Vector costs(size_);
    for (Index i = 0; i < size_; ++i) {
      costs[i] = is_artificial(i) ? (first_phase ? 1 : 0) : (first_phase ? 0 : bounds_[basis_[i]]);
    }
    Vector prices(size_);
    for (Index i = 0; i < size_; ++i) prices[i] = inverse_.col(i).dot(costs);
    return prices;
  }

  /// The most violated row of the primal or, under Bland's rule, the first. -1 if there is none.
  [[nodiscard]] Index entering(bool first_phase, bool bland) const {
    const Vector prices = multipliers(first_phase);
    const double noise = tolerance * prices.cwiseAbs().maxCoeff();
    Index best = -1;
    double least = 0;
    for (Index k = 0; k < count_ && !(bland && best >= 0); ++k) {
      const double cost = first_phase ? 0 : bounds_[k];
      const double reduced = cost - columns_.col(k).dot(prices);
      if (reduced < least && reduced < -noise - tolerance * std::abs(cost)) {
        least = reduced;
        best = k;
      }
    }
    return best;
  }

  /// The ratio test. Ties go to the largest pivot or, under Bland's rule, the lowest index. -1 if unbounded.
  [[nodiscard]] Index leaving(const Vector& direction, bool first_phase, bool bland) const {
    const double least_pivot = 1e-9 * direction.cwiseAbs().maxCoeff();
    // After the first phase an artificial variable must stay at 0, whichever way it is pushed.
    const auto pivot = [&](Index i) {
      return !first_phase && is_artificial(i) ? std::abs(direction[i]) : direction[i];
    };
    double reach = infinity;
    for (Index i = 0; i < size_; ++i) {
      if (pivot(i) > least_pivot) reach = std::min(reach, (values_[i] + tolerance) / pivot(i));
    }
    Index best = -1;
    for (Index i = 0; i < size_; ++i) {
      if (pivot(i) <= least_pivot || values_[i] / pivot(i) > reach) continue;
      if (best < 0 || (bland ? basis_[i] < basis_[best] : pivot(i) > pivot(best))) best = i;
    }
    return best;
  }

  void exchange(Index position, Index column, const Vector& direction) {
    const double length = std::max(values_[position] / direction[position], 0.0);
    values_ = (values_ - length * direction).cwiseMax(0);
    values_[position] = length;
    for (Index i = 0; i < size_; ++i) {
      const double entry = inverse_(position, i) / direction[position];
      if (entry != 0) inverse_.col(i) -= entry * direction;
      inverse_(position, i) = entry;
    }
    basis_[position] = column;
    if (++pivots_since_refactor_ > 50 + size_) refactor();
  }

  LpStatus iterate(bool first_phase) {
    Index degenerate_run = 0;
    for (Index iteration = 0; iteration < 1000 + 100 * (size_ + count_); ++iteration) {
      const bool bland = degenerate_run > 100 + 20 * size_;  // Slow, but it cannot cycle.
      const Index column = entering(first_phase, bland);
      const Vector direction = column < 0 ? Vector() : solve_basis(columns_.col(column));
      const Index position = column < 0 ? -1 : leaving(direction, first_phase, bland);
      if (position >= 0) {
        degenerate_run = values_[position] <= tolerance ? degenerate_run + 1 : 0;
        exchange(position, column, direction);
      } else if (pivots_since_refactor_ > 0) {
        refactor();  // A verdict counts only from a fresh inverse.
      } else {
        return !inverse_.allFinite() ? LpStatus::failed
               : column < 0          ? LpStatus::optimal
                                     : LpStatus::infeasible;
      }
    }
    return LpStatus::failed;
  }

  Matrix columns_;
  Vector bounds_;
  Index size_;
  Index count_;
  Vector scale_;
  Vector target_;
  std::vector<Index> basis_;  // Indices from `count_` on are artificial.
  Matrix inverse_;
  Vector values_;
  Index pivots_since_refactor_ = 0;
};

}  // namespace detail

struct SimplexSolver {
  template <std::derived_from<LinearProgram> Program = LinearProgram>
  static LpSolution solve(const Program& program) {
    const Index size = detail::checked_count("the size of objective", program.objective.size());
    detail::require_each("objective", program.objective, size, detail::finite);
    detail::require_each("bounds", program.bounds, program.rows.rows(), detail::finite);
    detail::require_size("each row", program.rows.cols(), size);
    detail::require(program.rows.allFinite(), "rows has an entry that is not finite");

    detail::DualSimplex<Program> simplex(program, program.objective);
    const LpStatus status = simplex.solve();
    if (status == LpStatus::optimal) {
      const Vector point = simplex.point();
      return {.status = status, .point = point, .value = program.objective.dot(point)};
    }
    if (status != LpStatus::unbounded) return {.status = status};
    const LpStatus feasibility = detail::DualSimplex<Program>(program, detail::filled(size, 0)).solve();
    return {.status = feasibility == LpStatus::optimal ? LpStatus::unbounded : feasibility};
  }
};

static_assert(LpSolver<SimplexSolver>);

}  // namespace taskgame
