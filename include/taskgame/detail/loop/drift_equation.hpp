// The equation of one implicit step of a loop with p = G q and a softmax protocol, solved to convergence.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/ode/stages.hpp>
#include <taskgame/simulate/closed_loop.hpp>

namespace taskgame::detail {

/// Solves  q = q0 + tau (w - F(q, x))  and  x = x0 + h r (M rho(G q) - x),  by Newton's method in q alone.
///
/// rho swings from 0 to 1 within a change of eta in a payoff, so a plain Newton step overshoots whenever a
/// strategy comes into use. With G = A^T diag(g), though, the weighted residual rises along every line, and
/// a search for its root stops at that strategy.
template <Model M, MatrixPayoff P, SoftmaxProtocol R>
class DriftEquation {
  using Loop = ClosedLoop<M, P, R>;

 public:
  using State = typename Loop::State;

  struct Step {
    State from;     ///< [q0; x0]
    double tau;     ///< The part of h that BDF gives to the rate at the end.
    double length;  ///< h
    double time;    ///< At the end.
  };

  DriftEquation(const Loop& loop, double tolerance)
      : tolerance_(tolerance),
        tasks_(loop.game().tasks()),
        strategies_(loop.game().strategies()),
        column_sums_(filled(tasks_, 0)),
        weights_(tasks_),
        payoffs_(strategies_),
        served_(strategies_) {
    for_each_entry(loop.payoff().matrix(), [&](Index, Index i, double entry) { column_sums_[i] += entry; });
  }

  /// The backlog in `state` is the first guess. False if Newton's method does not converge.
  bool solve(const Loop& loop, const Step& step, State& state) {
    resize_like(residual_, state);
    evaluate(loop, step, state);
    for (int iteration = 0; iteration < 30; ++iteration) {
      linearization_.update(loop, state, residual_, step.time);
      linearization_.factor(1 / step.tau, 1 / step.length);
      find_move();
      if (!is_slight(loop, state, 1e-3)) {
        if (!search(loop, step, state)) continue;
        find_move();
        if (!is_slight(loop, state, 0.1)) continue;
      }
      for_each_lane(size_of(state), [&](auto at) { at.set(state, at(state) + at(move_)); });
      return true;
    }
    return false;
  }

 private:
  /// A multiple of the move, and how far to either side of it the search may look.
  struct Place {
    double length = 1;
    double width = infinity;
  };

  template <class Stacked>
  auto backlog(Stacked& state) const {
    return map<fixed_tasks<M>>(state.data(), tasks_);
  }

  /// g_i over the slope of F_i in the effort, which makes the residual a gradient where F is linear in x.
  void weigh(const Loop& loop, const State& state, double time) {
    served_.setConstant(loop.game().mass());
    reductions(loop.game().model(), backlog(state), served_, weights_);
    const Vector& growth = loop.growth(time);
    for (Index i = 0; i < tasks_; ++i)
      weights_[i] = column_sums_[i] / (std::max(weights_[i], growth[i]) + 1e-100);
  }

  /// Sets the allocation that goes with the backlog in `state`, and the residual of the first equation.
  [[gnu::flatten]] void evaluate(const Loop& loop, const Step& step, State& state) {
    const double revised = 1 / (1 + 1 / (step.length * loop.revision_rate()));
    const double* before = step.from.data() + tasks_;
    auto allocation = map<fixed_strategies<M>>(state.data() + tasks_, strategies_);
    loop.payoff().evaluate(backlog(state), allocation, payoffs_);
    loop.protocol().probabilities(payoffs_, allocation, step.time);
    for_each_lane(allocation.size(), [&](auto at) {
      const auto mass = at(before) + revised * (loop.game().mass() * at(allocation) - at(before));
      at.set(allocation, at_least(mass, at.all(0)));
    });
    loop.backlog_rate(backlog(state), allocation, backlog(residual_), step.time);
    for_each_lane(weights_.size(), [&](auto at) {
      at.set(residual_, at(residual_) + (at(step.from) - at(state)) / step.tau);
    });
  }

  void find_move() {
    move_ = residual_;
    std::fill(move_.begin() + tasks_, move_.end(), 0.0);
    linearization_.solve(move_.data());
  }

  [[nodiscard]] bool is_slight(const Loop& loop, const State& state, double part) const {
    return holds_for_all(size_of(state), [&](Index i) {
      // The last move leaves an error in x of about its square.
      const double allowed = i < tasks_ ? tolerance_ : std::sqrt(tolerance_);
      return std::abs(move_[to_size(i)]) <=
             part * allowed * (std::abs(state[to_size(i)]) + loop.least_size(i));
    });
  }

  /// The weighted residual along the move. It is positive while the solution lies further on.
  [[nodiscard]] double pull() const {
    return sum_over(weights_.size(),
                    [&](Index i) { return weights_[i] * move_[to_size(i)] * residual_[to_size(i)]; });
  }

  /// Where, as a part of the whole move just tried, a strategy out of use first earns the top payoff.
  [[nodiscard]] Place first_entry(double eta) const {
    const double* before = start_payoffs_.data();
    const Index top = std::max_element(before, before + strategies_) - before;
    Place first;
    for (Index j = 0; j < strategies_; ++j) {
      const double lag = before[top] - before[j];
      const double gain = payoffs_[j] - payoffs_[top] + lag;
      if (lag > 10 * eta && gain * first.length > lag) first = {lag / gain, eta / (2 * gain)};
    }
    return first;
  }

  /// Moves until a tenth of the residual's pull along the move is left. True if the whole move does that.
  bool search(const Loop& loop, const Step& step, State& state) {
    start_ = state;
    weigh(loop, state, step.time);
    const double first_pull = pull();
    start_payoffs_ = payoffs_;
    Place entry;
    double low = 0;
    double high = infinity;
    double length = 1;
    for (int attempt = 0; attempt < 60; ++attempt) {
      for_each_lane(weights_.size(), [&](auto at) { at.set(state, at(start_) + length * at(move_)); });
      evaluate(loop, step, state);
      const double left = pull();
      if (!(first_pull > 0) || std::abs(left) <= 0.1 * first_pull) return attempt == 0;
      (left > 0 ? low : high) = length;
      if (attempt == 0 && left < 0) entry = first_entry(loop.protocol().eta(step.time));
      // Bisection, kept at first to where a strategy comes into use.
      length = std::min(4 * length,
                        std::clamp((low + high) / 2, entry.length - entry.width, entry.length + entry.width));
      entry.width *= 4;
    }
    return false;
  }

  double tolerance_;
  Index tasks_;
  Index strategies_;
  Vector column_sums_;  // Of G.
  VectorOf<fixed_tasks<M>> weights_;
  VectorOf<fixed_strategies<M>> payoffs_;
  VectorOf<fixed_strategies<M>> start_payoffs_;
  VectorOf<fixed_strategies<M>> served_;
  typename Loop::Linearization linearization_;
  State residual_{};
  State move_{};
  State start_{};
};

}  // namespace taskgame::detail
