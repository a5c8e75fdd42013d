// A stepper that follows a loop's slow drift, and averages its bursts out.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <taskgame/detail/loop/drift_equation.hpp>
#include <taskgame/detail/model/gain_form.hpp>
#include <taskgame/detail/ode/adaptive_stepper_drivers.hpp>
#include <taskgame/numeric/adaptive_stepper.hpp>
#include <utility>

namespace taskgame {
namespace detail {

/// Throws unless G = A^T diag(g) with g >= 0, and each F_i depends on a_i . x alone.
template <EffortModel M>
void require_exact_form(const M& model, const SparseMatrix& matrix) {
  const SparseMatrix& coverage = model.coverage();
  const Vector gains = column_gains(coverage, matrix.transpose());
  for (Index i = 0; i < model.tasks(); ++i) {
    if constexpr (requires { model.effort_exponent(i); }) {
      // A task for which no one is paid is outside the loop.
      const bool paid = gains[i] != 0 && coverage.row(i).sum() > 0;
      require(!paid || model.effort_exponent(i) == 1 || row_size(coverage, i) <= 1,
              "DriftStepper needs beta = 1 for task ", i, ", which several strategies serve, but it is ",
              model.effort_exponent(i));
    }
    require(gains[i] >= 0, "DriftStepper needs G = A^T diag(g) with g >= 0, but column ", i,
            " of matrix is no such multiple of that task's coverage");
  }
}

}  // namespace detail

/// Models Odeint's Dense Output Stepper. It takes BDF steps of order 2 for the backlog and of order 1 for the
/// allocation, and controls the backlog's error alone.
///
/// Such steps would damp even an oscillation that truly grows. So it accepts only a G of the exact design's
/// form, under which none does.
template <EffortModel M, MatrixPayoff P, SoftmaxProtocol R>
class DriftStepper {
  using Loop = ClosedLoop<M, P, R>;
  using State = typename Loop::State;

 public:
  using state_type = State;
  using deriv_type = State;
  using value_type = double;
  using time_type = double;
  using stepper_category = boost::numeric::odeint::dense_output_stepper_tag;

  /// `tolerance` is the relative error allowed in each backlog in one step. The first step checks G.
  explicit DriftStepper(const ClosedLoop<M, P, R>& /*loop*/, double tolerance = 1e-4)
      : tolerance_(detail::checked("tolerance", tolerance, {1e-10, 0.1, "between 1e-10 and 0.1"})) {}

  void initialize(const State& state, double time, double step) {
    state_ = trial_ = predicted_ = slope_ = bend_ = implicit_.from = state;
    std::fill(bend_.begin(), bend_.end(), 0.0);
    time_ = previous_time_ = earlier_time_ = time;
    step_ = detail::step_without_overshoot(time, step);
  }

  void limit_step(double step) { step_ = std::min(step_, step); }

  template <class System>
  std::pair<double, double> do_step(System system) {
    const Loop& loop = detail::unwrap(system);
    if (time_ == previous_time_) start(loop);
    int rejections = 0;
    double error = attempt(loop);
    for (; !(error <= 1); error = attempt(loop)) {
      step_ *= change_for(error);
      if (++rejections < 200 && time_ + step_ / 4 > time_) continue;
      if (!detail::all_finite(trial_.data(), detail::size_of(trial_))) throw detail::NonFiniteStep();
      throw boost::numeric::odeint::step_adjustment_error("no step is small enough");
    }
    accept();
    step_ *= std::min(change_for(error), rejections > 0 ? 1.0 : 10.0);
    return {previous_time_, time_};
  }

  /// The state at a time within the last step. Any other time throws.
  void calc_state(double time, State& out) const {
    detail::require_within_step(time, previous_time_, time_);
    detail::resize_like(out, state_);
    follow_parabola(std::clamp(time, previous_time_, time_), out);
  }

  [[nodiscard]] const State& current_state() const { return state_; }
  [[nodiscard]] double current_time() const { return time_; }
  [[nodiscard]] double previous_time() const { return previous_time_; }
  [[nodiscard]] double current_time_step() const { return step_; }

 private:
  /// Through the last three states.
  void follow_parabola(double time, State& out) const {
    detail::for_each_lane(detail::size_of(state_), [&](auto at) {
      at.set(out, at(state_) + (time - time_) * (at(slope_) + (time - previous_time_) * at(bend_)));
    });
  }

  void start(const Loop& loop) {
    detail::checked("the first step", step_, detail::positive);
    detail::require_exact_form(loop.game().model(), loop.payoff().matrix());
    tasks_ = detail::to_size(loop.game().tasks());
    equation_.emplace(loop, tolerance_);
    loop(state_, slope_, time_);
  }

  /// Tries a step, and returns its error as a multiple of what is allowed.
  double attempt(const Loop& loop) {
    const double end = time_ + step_;
    const double span = end - previous_time_;
    implicit_.tau = step_ * span / (step_ + span);
    implicit_.length = step_;
    implicit_.time = end;
    implicit_.from = state_;
    for (std::size_t i = 0; i < tasks_; ++i) {
      implicit_.from[i] += (step_ - implicit_.tau) * slope_[i];
      const double rate = slope_[i] + (time_ - previous_time_) * bend_[i];
      trial_[i] = std::max(state_[i] + step_ * rate, state_[i] / 2);  // The first guess.
    }
    if (!equation_->solve(loop, implicit_, trial_)) return detail::infinity;
    // The error is in proportion to how far the result is from the last three states' parabola.
    follow_parabola(end, predicted_);
    double worst = 0;
    for (std::size_t i = 0; i < tasks_; ++i) {
      const double size =
          std::max(std::abs(state_[i]), std::abs(trial_[i])) + loop.least_size(static_cast<Index>(i));
      worst = std::max(worst, std::abs(trial_[i] - predicted_[i]) / size);
    }
    return worst * implicit_.tau / ((end - earlier_time_) * tolerance_);
  }

  void accept() {
    const double end = time_ + step_;
    for (std::size_t i = 0; i < state_.size(); ++i) {
      const double slope = (trial_[i] - state_[i]) / step_;
      if (i < tasks_) bend_[i] = (slope - slope_[i]) / (end - previous_time_);
      slope_[i] = slope;
    }
    std::swap(state_, trial_);
    earlier_time_ = std::exchange(previous_time_, std::exchange(time_, end));
  }

  static double change_for(double error) { return std::max(0.8 / std::cbrt(error + 1e-10), 0.2); }

  double tolerance_;
  std::size_t tasks_ = 0;
  std::optional<detail::DriftEquation<M, P, R>> equation_;
  typename detail::DriftEquation<M, P, R>::Step implicit_{};
  State state_{};
  State trial_{};
  State predicted_{};
  // The first and second divided differences of the last three states. x has no second: it would overshoot.
  State slope_{};
  State bend_{};
  double time_ = 0;
  double previous_time_ = 0;
  double earlier_time_ = 0;
  double step_ = 0;
};

namespace detail {

template <EffortModel M, MatrixPayoff P, SoftmaxProtocol R>
inline constexpr bool is_own_stepper<DriftStepper<M, P, R>> = true;

}  // namespace detail

}  // namespace taskgame
