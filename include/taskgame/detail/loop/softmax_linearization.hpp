// The implicit step of a loop with p = G q and a softmax protocol, as an m-by-m solve.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/kernel/square_solver.hpp>
#include <taskgame/detail/model/model_jacobian.hpp>

namespace taskgame::detail {

inline bool same_pattern(const SparseMatrix& a, const SparseMatrix& b) {
  return a.rows() == b.rows() && a.cols() == b.cols() &&
         std::equal(a.outerIndexPtr(), a.outerIndexPtr() + a.rows() + 1, b.outerIndexPtr()) &&
         std::equal(a.innerIndexPtr(), a.innerIndexPtr() + a.outerIndexPtr()[a.rows()], b.innerIndexPtr());
}

/// With r the revision rate and B = (r M / eta) (diag(rho) - rho rho^T) G, the loop's Jacobian is
///
///     [ -dF/dq   -dF/dx ]
///     [    B      -r I  ]
///
/// Eliminating x from shift I - J leaves  diag(shift + dF/dq) + (dF/dx) B / (shift + r).
template <int Tasks, int Strategies>
class SoftmaxLinearization {
 public:
  template <class Loop, ContiguousState State>
  void update(const Loop& loop, const State& state, const State& /*rate*/, double time) {
    const Index tasks = loop.game().tasks();
    const Index strategies = loop.game().strategies();
    if (!fits(loop)) allocate(loop);
    const auto backlog = map<Tasks>(state.data(), tasks);
    const auto allocation = map<Strategies>(state.data() + tasks, strategies);
    jacobian_.update(loop.game().model(), backlog, allocation);
    // The loop counts an allocation below 0 as 0, and just above it the slope of x^beta says nothing of a
    // step.
    jacobian_.drop_strategies_below(1e-12 * loop.game().mass() / static_cast<double>(strategies));
    loop.payoff().evaluate(backlog, allocation, payoffs_);
    loop.protocol().probabilities(payoffs_, choice_, time);
    revision_rate_ = loop.revision_rate();
    gain_ = revision_rate_ * loop.game().mass() / loop.protocol().eta(time);
    update_coupling();
  }

  void factor(double shift) { factor(shift, shift); }

  /// With a shift of their own for the rows of x.
  void factor(double shift, double allocation_shift) {
    damping_ = 1 / (allocation_shift + revision_rate_);
    double* const entries = solver_.matrix().data();
    for_each_lane(coupling_.size(), [&](auto at) { at.set(entries, damping_ * at(coupling_.data())); });
    for (Index i = 0; i < coupling_.rows(); ++i) solver_.matrix()(i, i) += shift + jacobian_.by_backlog()[i];
    solver_.factor();
  }

  [[gnu::flatten]] void solve(double* values) {
    const Index tasks = coupling_.rows();
    auto backlog = map<Tasks>(values, tasks);
    auto allocation = map<Strategies>(values + tasks, choice_.size());
    for (Index i = 0; i < tasks; ++i)
      backlog[i] -= damping_ * row_dot(jacobian_.by_allocation(), i, allocation);
    solver_.solve(values);
    double mean = 0;
    for (Index i = 0; i < tasks; ++i) mean += mean_row_[i] * backlog[i];
    for (Index j = 0; j < choice_.size(); ++j) {
      if (choice_[j] > 0) allocation[j] += gain_ * choice_[j] * (row_dot(matrix_, j, backlog) - mean);
      allocation[j] *= damping_;
    }
  }

  [[nodiscard]] double spectral_radius() const {
    double squares = 0;
    for (Index i = 0; i < coupling_.rows(); ++i) {
      double sum = 0;
      for (Index k = 0; k < coupling_.rows(); ++k) sum += std::abs(coupling_(i, k) * coupling_(k, i));
      squares = std::max(squares, sum);
    }
    return std::max({std::sqrt(std::sqrt(squares)), revision_rate_, largest_size(jacobian_.by_backlog())});
  }

  /// The m^3 of the LU against the work per component of six explicit stages.
  [[nodiscard]] double step_cost(Index size) const {
    const auto tasks = static_cast<double>(coupling_.rows());
    return 2.5 + tasks * tasks * tasks / (1000 * static_cast<double>(size));
  }

  [[nodiscard]] const Vector& by_backlog() const { return jacobian_.by_backlog(); }
  /// (dF/dx) B.
  [[nodiscard]] const auto& coupling() const { return coupling_; }

 private:
  /// Whether the copies of G and of the coverage's pattern are this loop's. Each update may be of another.
  template <class Loop>
  [[nodiscard]] bool fits(const Loop& loop) const {
    const SparseMatrix& matrix = loop.payoff().matrix();
    if (!same_pattern(matrix_, matrix) ||
        !std::equal(matrix_.valuePtr(), matrix_.valuePtr() + matrix_.data().size(), matrix.valuePtr())) {
      return false;
    }
    const auto& model = loop.game().model();
    if constexpr (SparseModel<std::remove_cvref_t<decltype(model)>>) {
      return same_pattern(jacobian_.by_allocation(), model.coverage());
    } else {
      return jacobian_.by_allocation().data().size() == matrix_.rows() * matrix_.cols();
    }
  }

  template <class Loop>
  void allocate(const Loop& loop) {
    const Index tasks = loop.game().tasks();
    jacobian_ = ModelJacobian(slope_pattern(loop.game().model()));
    matrix_ = loop.payoff().matrix();
    payoffs_.resize(matrix_.rows());
    choice_.resize(matrix_.rows());
    mean_row_.resize(tasks);
    coupling_.resize(tasks, tasks);
    solver_.matrix().resize(tasks, tasks);
  }

  /// (dF/dx) B, skipping strategies that no one chooses.
  void update_coupling() {
    std::fill_n(mean_row_.data(), mean_row_.size(), 0.0);
    for (Index j = 0; j < choice_.size(); ++j) {
      if (choice_[j] < 1e-100) choice_[j] = 0;
      for_each_in_row(matrix_, j, [&](Index k, double entry) { mean_row_[k] += choice_[j] * entry; });
    }
    for (Index i = 0; i < coupling_.rows(); ++i) {
      const double mean_slope = gain_ * row_dot(jacobian_.by_allocation(), i, choice_);
      for (Index k = 0; k < coupling_.rows(); ++k) coupling_(i, k) = -mean_slope * mean_row_[k];
      for_each_in_row(jacobian_.by_allocation(), i, [&](Index j, double slope) {
        const double weight = gain_ * slope * choice_[j];
        if (weight != 0)
          for_each_in_row(matrix_, j, [&](Index k, double entry) { coupling_(i, k) += weight * entry; });
      });
    }
  }

  ModelJacobian jacobian_;
  SparseMatrix matrix_;
  VectorOf<Strategies> payoffs_;
  VectorOf<Strategies> choice_;
  VectorOf<Tasks> mean_row_;  // G^T rho
  Eigen::Matrix<double, Tasks, Tasks> coupling_;
  SquareSolver<Tasks> solver_;
  double revision_rate_ = 1;
  double gain_ = 0;
  double damping_ = 0;
};

}  // namespace taskgame::detail
