// The linear system of one interior-point step, solved through its small Schur complement.
#pragma once

#include <optional>
#include <taskgame/detail/optimize/cholesky.hpp>
#include <taskgame/numeric/sparse_matrix.hpp>
#include <utility>

namespace taskgame::detail {

/// A symmetric matrix: a diagonal, plus a dense block over the leading variables, which may be empty.
struct Curvature {
  Vector diagonal{};
  Matrix block{};
};

/// Solves  H v - B^T y = r  and  B v + diag(c) y = s,  with H positive definite and c >= 0.
/// B may have redundant rows, and must outlive the system.
class NewtonSystem {
 public:
  struct Solution {
    Vector primal;
    Vector dual;
  };

  /// False when H is not positive definite.
  bool factor(const Curvature& h, const SparseMatrix& b, const Vector& c) {
    b_ = &b;
    factored_ = false;
    dense_ = h.block.rows();
    inverse_ = tabulate(h.diagonal.size(), [&](Index j) { return 1 / h.diagonal[j]; });
    if (dense_ > 0) {
      Matrix block = h.block;
      for (Index j = 0; j < dense_; ++j) block(j, j) += h.diagonal[j];
      if (!block_.factor(block)) return false;
    }
    softness_ = c;
    // A factorisation costs as much as this many products with B and B^T. A B that is nearly square is too
    // ill-conditioned to iterate on.
    const auto rows = static_cast<double>(b.rows());
    const double products =
        rows * rows * rows / (15 * static_cast<double>(b.data().size() + b.cols()) + 200 * rows);
    most_iterations_ = dense_ == 0 && !gave_up_iterating_ && b.cols() > 2 * b.rows() && products > 40
                           ? static_cast<int>(products / 3)
                           : 0;
    factored_ = most_iterations_ > 0 || factor_schur();
    return factored_;
  }

  /// The second equation may be missed by `allowed` in each row. There is no solution if conjugate gradients
  /// give up and the complement then cannot be factored.
  std::optional<Solution> solve(const Vector& r, const Vector& s, const Vector& allowed) {
    if (!factored_) return std::nullopt;
    Vector dual = along(s, -1, times(*b_, solve_h(r)));
    if (most_iterations_ > 0 && !iterate(dual, allowed)) {
      gave_up_iterating_ = true;  // The systems of one search only get worse.
      most_iterations_ = 0;
      factored_ = factor_schur();
      if (!factored_) return std::nullopt;
    }
    if (most_iterations_ == 0) schur_.solve(dual.data());
    Vector primal = solve_h(along(r, 1, transpose_times(*b_, dual)));
    return Solution{std::move(primal), std::move(dual)};
  }

  /// Whether conjugate gradients stand in for the factorisation.
  [[nodiscard]] bool iterates() const { return most_iterations_ > 0; }

 private:
  bool factor_schur() {
    form_schur();
    Matrix& schur = complement_;
    for (Index i = 0; i < schur.rows(); ++i) schur(i, i) += softness_[i];
    // The lift stands in for the pivots that redundant rows lack.
    double lift = 1e-15;
    for (int attempt = 0; attempt < 6; ++attempt, lift *= 30) {
      for (Index i = 0; i < schur.rows(); ++i) schur(i, i) = schur(i, i) > 0 ? schur(i, i) * (1 + lift) : 1;
      if (schur_.factor(schur)) return true;
    }
    return false;
  }

  /// Conjugate gradients, scaled by the diagonal, without forming the complement. False if they are too slow.
  bool iterate(Vector& values, const Vector& allowed) const {
    Vector scale = softness_;
    for_each_entry(*b_, [&](Index i, Index j, double entry) { scale[i] += entry * entry * inverse_[j]; });
    for (double& entry : scale) entry = entry > 0 ? 1 / entry : 1;
    Vector solution = filled(values.size(), 0);
    Vector residual = values;
    Vector direction = product(scale, residual);
    double size = dot(residual, direction);
    const auto is_met = [&](Index i) { return std::abs(residual[i]) <= allowed[i]; };
    for (int iteration = 0; !holds_for_all(values.size(), is_met); ++iteration) {
      if (iteration == most_iterations_) return false;
      Vector image = times(*b_, solve_h(transpose_times(*b_, direction)));
      for (Index i = 0; i < image.size(); ++i) image[i] += softness_[i] * direction[i];
      const double length = size / dot(direction, image);
      double next_size = 0;
      for (Index i = 0; i < image.size(); ++i) {
        solution[i] += length * direction[i];
        residual[i] -= length * image[i];
        next_size += scale[i] * residual[i] * residual[i];
      }
      const double kept = next_size / std::exchange(size, next_size);
      for (Index i = 0; i < image.size(); ++i) direction[i] = scale[i] * residual[i] + kept * direction[i];
    }
    values = std::move(solution);
    return true;
  }

  [[nodiscard]] Vector solve_h(Vector r) const {
    if (dense_ > 0) block_.solve(r.data());
    for (Index j = dense_; j < r.size(); ++j) r[j] *= inverse_[j];
    return r;
  }

  /// B H^-1 B^T.
  void form_schur() {
    const SparseMatrix& b = *b_;
    if (complement_.rows() != b.rows()) complement_ = zero_matrix(b.rows(), b.rows());
    if (dense_ > 0) {
      for (Index i = 0; i < b.rows(); ++i)
        std::copy_n(times(b, solve_h(dense_row(b, i))).data(), b.rows(), &complement_(0, i));
      return;
    }
    const SparseMatrix columns = transposed(b);
    for (Index i = 0; i < b.rows(); ++i) {
      double* const sums = &complement_(0, i);
      std::fill_n(sums, b.rows(), 0.0);
      for_each_in_row(b, i, [&](Index j, double entry) {
        const double weight = entry * inverse_[j];
        for_each_in_row(columns, j, [&](Index k, double other) { sums[k] += weight * other; });
      });
    }
  }

  const SparseMatrix* b_ = nullptr;
  Index dense_ = 0;
  Vector inverse_;
  Vector softness_;
  int most_iterations_ = 0;
  bool factored_ = false;
  bool gave_up_iterating_ = false;
  Matrix complement_;  // Kept, because fresh memory of this size is slow to touch.
  Cholesky block_;
  Cholesky schur_;
};

}  // namespace taskgame::detail
