// The paper's payoff, p = G q.
#pragma once

#include <taskgame/core/concepts.hpp>

namespace taskgame {

class LinearPayoff {
 public:
  /// `matrix` is G, dense or sparse, with a row per strategy and a column per task.
  explicit LinearPayoff(const SparseMatrix& matrix) : matrix_(matrix) {
    detail::require_entries("matrix", matrix_, detail::finite);
  }

  [[nodiscard]] Index tasks() const { return matrix_.cols(); }
  [[nodiscard]] Index strategies() const { return matrix_.rows(); }
  [[nodiscard]] const SparseMatrix& matrix() const { return matrix_; }

  void evaluate(const VectorLike auto& backlog, const VectorLike auto& /*allocation*/,
                VectorLike auto&& payoffs) const {
    detail::require_size("backlog", backlog.size(), tasks());
    detail::require_size("payoffs", payoffs.size(), strategies());
    for (Index j = 0; j < payoffs.size(); ++j) payoffs[j] = detail::row_dot(matrix_, j, backlog);
  }

 private:
  SparseMatrix matrix_;
};

static_assert(MatrixPayoff<LinearPayoff>);

}  // namespace taskgame
