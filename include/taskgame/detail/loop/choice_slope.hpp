// How a softmax's choice moves with the backlog.
#pragma once

#include <algorithm>
#include <taskgame/numeric/sparse_matrix.hpp>

namespace taskgame::detail {

inline bool same_pattern(const SparseMatrix& a, const SparseMatrix& b) {
  return a.rows() == b.rows() && a.cols() == b.cols() &&
         std::equal(a.outerIndexPtr(), a.outerIndexPtr() + a.rows() + 1, b.outerIndexPtr()) &&
         std::equal(a.innerIndexPtr(), a.innerIndexPtr() + a.outerIndexPtr()[a.rows()], b.innerIndexPtr());
}

/// B = gain (diag(rho) - rho rho^T) G, kept as a sparse term and the rank-one term rho (G^T rho)^T. No other
/// code knows of that split. Its products skip the strategies that no one chooses.
template <int Tasks, int Strategies>
class ChoiceSlope {
 public:
  ChoiceSlope() = default;
  explicit ChoiceSlope(const SparseMatrix& matrix) : matrix_(matrix) {
    choice_.setZero(matrix.rows());
    mean_row_.setZero(matrix.cols());
  }

  /// Whether this is its G.
  [[nodiscard]] bool is_for(const SparseMatrix& matrix) const {
    return same_pattern(matrix_, matrix) &&
           std::equal(matrix_.valuePtr(), matrix_.valuePtr() + matrix_.nonZeros(), matrix.valuePtr());
  }

  void update(const VectorOf<Strategies>& choice, double gain) {
    gain_ = gain;
    choice_ = (choice.array() < least_choice).select(0, choice);
    mean_row_.setZero();
    for (Index j = 0; j < choice_.size(); ++j)
      for_each_in_row(matrix_, j, [&](Index k, double entry) { mean_row_[k] += choice_[j] * entry; });
  }

  /// out += B v.
  void add_product(const VectorLike auto& values, VectorLike auto&& out) const {
    const double mean = mean_row_.dot(values);
    for (Index j = 0; j < choice_.size(); ++j) {
      if (choice_[j] > 0) out[j] += gain_ * choice_[j] * (row_dot(matrix_, j, values) - mean);
    }
  }

  /// out = left B.
  void premultiply(const SparseMatrix& left, Eigen::Matrix<double, Tasks, Tasks>& out) const {
    for (Index i = 0; i < out.rows(); ++i) {
      out.row(i) = -gain_ * row_dot(left, i, choice_) * mean_row_.transpose();
      for_each_in_row(left, i, [&](Index j, double slope) {
        const double weight = gain_ * slope * choice_[j];
        if (weight != 0)
          for_each_in_row(matrix_, j, [&](Index k, double entry) { out(i, k) += weight * entry; });
      });
    }
  }

 private:
  /// A smaller probability counts as 0, so that its products stay clear of the slow denormal numbers.
  static constexpr double least_choice = 1e-100;

  SparseMatrix matrix_;
  VectorOf<Strategies> choice_;
  VectorOf<Tasks> mean_row_;  // G^T rho
  double gain_ = 0;
};

}  // namespace taskgame::detail
