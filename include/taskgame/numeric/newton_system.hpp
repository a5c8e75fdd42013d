// The linear system of one interior-point step, solved through its small Schur complement.
#pragma once

#include <Eigen/Cholesky>
#include <taskgame/numeric/sparse_matrix.hpp>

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
    dense_ = h.block.rows();
    inverse_ = h.diagonal.cwiseInverse();
    if (dense_ > 0) {
      Matrix block = h.block;
      block.diagonal() += h.diagonal.head(dense_);
      if (block_.compute(block).info() != Eigen::Success) return false;
    }
    Matrix schur = schur_complement();
    schur.diagonal() += c;
    // The lift stands in for the pivots that redundant rows lack.
    double lift = 1e-15;
    for (int attempt = 0; attempt < 6; ++attempt, lift *= 30) {
      for (Index i = 0; i < schur.rows(); ++i) schur(i, i) = schur(i, i) > 0 ? schur(i, i) * (1 + lift) : 1;
      if (schur_.compute(schur).info() == Eigen::Success) return true;
    }
    return false;
  }

  [[nodiscard]] Solution solve(const Vector& r, const Vector& s) const {
    Vector dual = s - times(*b_, solve_h(r));
    schur_.solveInPlace(dual);
    return {.primal = solve_h(r + transpose_times(*b_, dual)), .dual = dual};
  }

 private:
  [[nodiscard]] Vector solve_h(const Vector& r) const {
    Vector solution = inverse_.cwiseProduct(r);
    if (dense_ > 0) {
      Vector head = r.head(dense_);
      block_.solveInPlace(head);
      solution.head(dense_) = head;
    }
    return solution;
  }

  /// The lower triangle of B H^-1 B^T.
  [[nodiscard]] Matrix schur_complement() const {
    const SparseMatrix& b = *b_;
    Matrix schur = Matrix::Zero(b.rows(), b.rows());
    if (dense_ > 0) {
      for (Index i = 0; i < b.rows(); ++i) schur.col(i) = times(b, solve_h(dense_row(b, i)));
      return schur;
    }
    const SparseMatrix columns = transposed(b);
    for_each_entry(columns, [&](Index j, Index i, double entry) {
      const double weight = entry * inverse_[j];
      for_each_in_row(columns, j, [&](Index k, double other) { schur(k, i) += weight * other; });
    });
    return schur;
  }

  const SparseMatrix* b_ = nullptr;
  Index dense_ = 0;
  Vector inverse_;
  Eigen::LLT<Matrix> block_;
  Eigen::LLT<Matrix> schur_;
};

}  // namespace taskgame::detail
