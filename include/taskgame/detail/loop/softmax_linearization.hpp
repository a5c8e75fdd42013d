// The implicit step of a loop with p = G q and a softmax protocol, as an m-by-m solve.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/kernel/square_solver.hpp>
#include <taskgame/detail/loop/choice_slope.hpp>
#include <taskgame/detail/loop/state_layout.hpp>
#include <taskgame/detail/model/model_jacobian.hpp>

namespace taskgame::detail {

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
    if (!fits(loop)) allocate(loop);
    // As in the loop itself, the policies see nothing below 0.
    backlog_ = layout_.backlog(state).cwiseMax(0);
    allocation_ = layout_.allocation(state).cwiseMax(0);
    const double mass = loop.game().mass();
    jacobian_.update(loop.game().model(), backlog_, allocation_);
    jacobian_.drop_strategies_below(least_share * mass / static_cast<double>(layout_.strategies()));
    loop.payoff().evaluate(backlog_, allocation_, payoffs_);
    loop.protocol().probabilities(payoffs_, choice_, time);
    revision_rate_ = loop.revision_rate();
    choice_slope_.update(choice_, revision_rate_ * mass / loop.protocol().eta(time));
    choice_slope_.premultiply(jacobian_.by_allocation(), coupling_);
  }

  void factor(double shift) { factor(shift, shift); }

  /// With a shift of their own for the rows of x.
  void factor(double shift, double allocation_shift) {
    inverse_shift_ = 1 / (allocation_shift + revision_rate_);
    solver_.matrix() = inverse_shift_ * coupling_;
    solver_.matrix().diagonal().array() += shift + by_backlog().array();
    solver_.factor();
  }

  [[gnu::flatten]] void solve(double* values) {
    auto backlog = layout_.backlog(values);
    auto allocation = layout_.allocation(values);
    for (Index i = 0; i < backlog.size(); ++i)
      backlog[i] -= inverse_shift_ * row_dot(jacobian_.by_allocation(), i, allocation);
    solver_.solve(backlog.data());
    choice_slope_.add_product(backlog, allocation);
    allocation *= inverse_shift_;
  }

  /// An estimate. The coupling's eigenvalues are the squares of the loop's frequencies.
  [[nodiscard]] double spectral_radius() const {
    const double squares =
        coupling_.cwiseProduct(coupling_.transpose()).cwiseAbs().rowwise().sum().maxCoeff();
    return std::max({std::sqrt(std::sqrt(squares)), revision_rate_, by_backlog().cwiseAbs().maxCoeff()});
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
  /// Of an even allocation. Closer to 0, the slope of x^beta says nothing of a step.
  static constexpr double least_share = 1e-12;

  /// Whether the copies of G and of the coverage's pattern are this loop's. Each update may be of another.
  template <class Loop>
  [[nodiscard]] bool fits(const Loop& loop) const {
    const SparseMatrix& matrix = loop.payoff().matrix();
    if (!choice_slope_.is_for(matrix)) return false;
    const auto& model = loop.game().model();
    if constexpr (SparseModel<std::remove_cvref_t<decltype(model)>>) {
      return same_pattern(jacobian_.by_allocation(), model.coverage());
    } else {
      return jacobian_.by_allocation().nonZeros() == matrix.size();
    }
  }

  template <class Loop>
  void allocate(const Loop& loop) {
    layout_ = {loop.layout().tasks(), loop.layout().strategies()};
    jacobian_ = ModelJacobian(slope_pattern(loop.game().model()));
    choice_slope_ = ChoiceSlope<Tasks, Strategies>(loop.payoff().matrix());
    payoffs_.resize(layout_.strategies());
    choice_.resize(layout_.strategies());
    coupling_.resize(layout_.tasks(), layout_.tasks());
  }

  StateLayout<Tasks, Strategies> layout_;
  ModelJacobian jacobian_;
  ChoiceSlope<Tasks, Strategies> choice_slope_;  // B
  VectorOf<Tasks> backlog_;
  VectorOf<Strategies> allocation_;
  VectorOf<Strategies> payoffs_;
  VectorOf<Strategies> choice_;
  Eigen::Matrix<double, Tasks, Tasks> coupling_;
  SquareSolver<Tasks> solver_;
  double revision_rate_ = 1;
  double inverse_shift_ = 0;  // 1 / (shift + r)
};

}  // namespace taskgame::detail
