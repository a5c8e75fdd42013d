// Step-size control over two methods: an explicit one where accuracy limits the step, Rosenbrock where
// stability would.
#pragma once

#include <algorithm>
#include <boost/numeric/odeint/util/odeint_error.hpp>
#include <taskgame/detail/numeric/require.hpp>
#include <taskgame/detail/ode/adaptive_stepper_drivers.hpp>
#include <taskgame/detail/ode/tsit5.hpp>
#include <taskgame/numeric/rosenbrock.hpp>
#include <utility>

namespace taskgame {

enum class StepMethod { automatic, rosenbrock, runge_kutta };

struct StepperOptions {
  /// One step may err by tolerance (|y_i| + least_size) in each component.
  double tolerance = 1e-6;
  /// A system's own `least_size(i)` overrides this, and its `most_error(i, time)` caps the error.
  double least_size = 1;
  StepMethod method = StepMethod::automatic;
};

namespace detail {

/// A system whose oscillations die away at a known rate, and whose linearization is exact.
template <class System>
concept Damped = requires(const System& f) {
  f.damping_rate();
};

}  // namespace detail

/// Models Odeint's Dense Output Stepper. Like Odeint's own, it throws `step_adjustment_error` when no step
/// is small enough. Unlike them, it never accepts a step that is not finite.
template <ContiguousState State, class Linearization = DenseLinearization<>>
class AdaptiveStepper {
 public:
  using state_type = State;
  using deriv_type = State;
  using value_type = double;
  using time_type = double;
  using stepper_category = boost::numeric::odeint::dense_output_stepper_tag;

  explicit AdaptiveStepper(const StepperOptions& options = {})
      : options_(options), implicit_(options.method == StepMethod::rosenbrock) {
    detail::checked("tolerance", options.tolerance, detail::positive);
    detail::checked("least_size", options.least_size, detail::positive);
  }

  /// The next step may be of any system. A driver that only sets the step, from the current state and time,
  /// keeps the choice of method, which takes many steps to find again.
  void initialize(const State& state, double time, double step) {
    if (!is_at(state, time)) forget_method();
    state_ = state;
    for (State* scratch : {&previous_, &rate_, &error_, &least_size_, &most_size_}) {
      detail::resize_like(*scratch, state_);
    }
    runge_kutta_.resize_like(state_);
    time_ = previous_time_ = time;
    step_ = detail::step_without_overshoot(time, step);
    calm_step_ = detail::infinity;
    started_ = false;
  }

  /// Shortens the next step, without the restart that `initialize` costs.
  void limit_step(double step) { step_ = std::min(step_, step); }

  template <class System>
  std::pair<double, double> do_step(System system) {
    auto& f = detail::unwrap(system);
    if (!started_) start(f);
    std::swap(previous_, state_);
    previous_time_ = time_;
    if (implicit_) {
      rosenbrock_.linearize(f, previous_, rate_, time_, step_);
      linearized_ = true;
    }

    int rejections = 0;
    double error = attempt(f);
    for (; !(error <= 1); error = attempt(f)) retreat(error, ++rejections);

    time_ += step_;
    was_implicit_ = implicit_;
    if (implicit_) {
      f(state_, rate_, time_);
    } else {
      rate_ = runge_kutta_.end_rate();
    }
    step_ *= std::min(change_for(error), rejections > 0 ? 1.0 : 5.0);
    if (options_.method == StepMethod::automatic) choose_method(f);
    return {previous_time_, time_};
  }

  /// The state at a time within the last step. Any other time throws.
  void calc_state(double time, State& out) const {
    detail::require_within_step(time, previous_time_, time_);
    if (time >= time_ || time_ == previous_time_) return void(out = state_);
    detail::resize_like(out, state_);
    const double step = time_ - previous_time_;
    const double fraction = (time - previous_time_) / step;
    if (was_implicit_) return rosenbrock_.interpolate(fraction, previous_, out);
    runge_kutta_.interpolate(fraction, previous_, step, out);
  }

  [[nodiscard]] const State& current_state() const { return state_; }
  [[nodiscard]] const State& previous_state() const { return previous_; }
  [[nodiscard]] double current_time() const { return time_; }
  [[nodiscard]] double previous_time() const { return previous_time_; }
  [[nodiscard]] double current_time_step() const { return step_; }

 private:
  [[nodiscard]] bool is_at(const State& state, double time) const {
    return time == time_ && state.size() == state_.size() &&
           std::equal(state.data(), state.data() + state.size(), state_.data());
  }

  void forget_method() {
    implicit_ = options_.method == StepMethod::rosenbrock;
    on_trial_ = linearized_ = false;
    explicit_steps_ = 0;
    trials_ = 0;
  }

  template <class System>
  void start(System& f) {
    detail::checked("the first step", step_, detail::positive);
    f(state_, rate_, time_);
    for (Index i = 0; i < detail::size_of(state_); ++i) {
      least_size_.data()[i] = options_.least_size;
      if constexpr (requires { f.least_size(i); }) least_size_.data()[i] = f.least_size(i);
      most_size_.data()[i] = detail::infinity;
    }
    read_error_caps(f, time_);
    caps_vary_ = detail::may_vary_in_time(f);
    started_ = true;
  }

  template <class System>
  void read_error_caps([[maybe_unused]] System& f, [[maybe_unused]] double time) {
    if constexpr (requires { f.most_error(Index{}, time); }) {
      for (Index i = 0; i < detail::size_of(state_); ++i)
        most_size_.data()[i] = f.most_error(i, time) / options_.tolerance;
    }
  }

  /// Tries a step, and returns its error as a multiple of what is allowed: infinity if it is not finite.
  template <class System>
  double attempt(System& f) {
    if (caps_vary_) read_error_caps(f, time_ + step_);
    if (implicit_) {
      rosenbrock_.attempt(f, previous_, rate_, time_, step_);
      state_ = rosenbrock_.result();
    } else {
      runge_kutta_.attempt(f, previous_, rate_, time_, step_, state_, error_);
    }
    const State& error = implicit_ ? rosenbrock_.error() : error_;
    const double rounding = 1e-13 / options_.tolerance;
    double worst = 0;
    double sum = 0;  // Carries a NaN that max would drop.
    detail::for_each_lane(detail::size_of(state_), [&](auto at) {
      using detail::at_least;
      const auto absolute = [&](const State& values) { return at_least(at(values), -at(values)); };
      const auto size = at_least(absolute(previous_), absolute(state_)) + at(least_size_);
      worst = std::max(
          worst, at.most(absolute(error) / detail::at_most(size, at_least(at(most_size_), size * rounding))));
      sum += at.sum(at(error) + at(state_));
    });
    return std::isfinite(sum) ? worst / step_tolerance(f) : detail::infinity;
  }

  /// An explicit step's error feeds an oscillation. Unless a system's damping takes more than that away
  /// during the step, a loose tolerance would keep it ringing for ever.
  template <class System>
  [[nodiscard]] double step_tolerance(const System& f) const {
    if constexpr (detail::Damped<System>) {
      if (!implicit_) return std::min(options_.tolerance, std::max(0.1 * f.damping_rate() * step_, 1e-6));
    }
    return options_.tolerance;
  }

  /// Likewise, a step of y radians swells a faint oscillation by y^8 / 7,700, whatever the tolerance. This
  /// is the step at which that is a fifteenth of the damping.
  template <class System>
  [[nodiscard]] double longest_calm_step(const System& f) const {
    if constexpr (detail::Damped<System>) {
      const double frequency = rosenbrock_.linearization().spectral_radius();
      return std::pow(500 * f.damping_rate() / frequency, 1.0 / 7) / frequency;
    }
    return detail::infinity;
  }

  /// Bursts come without warning, so it pays to aim well below the allowed error. A float's root is enough.
  static double change_for(double error) {
    return std::max(0.72F * std::pow(static_cast<float>(std::min(error, 1e10) + 1e-10), -0.2F), 0.2F);
  }

  void retreat(double error, int rejections) {
    if (on_trial_) {
      on_trial_ = false;
      step_ = std::min(step_, explicit_step_);
      implicit_ = step_ > shortest_implicit_step();
      return;
    }
    step_ *= change_for(error);
    // A Jacobian that fails this often is not describing the system, as at a kink.
    if (rejections > 5 && options_.method == StepMethod::automatic) implicit_ = false;
    if (rejections < 200 && time_ + step_ / 4 > time_) return;
    state_ = previous_;
    started_ = false;
    if (std::isinf(error)) throw detail::NonFiniteStep();
    throw boost::numeric::odeint::step_adjustment_error("no step is small enough");
  }

  [[nodiscard]] double implicit_cost() const {
    return (linearized_ ? rosenbrock_.linearization() : blank_).step_cost(detail::size_of(state_));
  }

  /// A shorter implicit step does not earn its cost, and hardly damps an oscillation.
  [[nodiscard]] double shortest_implicit_step() const {
    return std::max(2.0, implicit_cost() / 4) / rosenbrock_.linearization().spectral_radius();
  }

  /// Now and then an implicit step, long enough to earn its cost, is put on trial. Implicit steps last until
  /// they shrink to what an explicit one can do.
  template <class System>
  void choose_method(const System& f) {
    on_trial_ = false;
    if (implicit_) {
      implicit_ = step_ > shortest_implicit_step();
    } else if (++explicit_steps_ <= 20 * implicit_cost()) {
      if (explicit_steps_ == 1 && trials_ > 0) calm_step_ = longest_calm_step(f);
      limit_step(calm_step_);
    } else {
      implicit_ = on_trial_ = true;
      explicit_steps_ = 0;
      explicit_step_ = step_;
      // A faint oscillation defeats a step of a few periods, and yet is damped out by a far longer one.
      step_ *= (++trials_ % 2 == 0 ? 200 : 1) * implicit_cost();
    }
  }

  StepperOptions options_;
  detail::Tsit5<State> runge_kutta_;
  Rosenbrock<State, Linearization> rosenbrock_;
  Linearization blank_;  // Gives the cost of a step until this system has been linearized.
  State state_{};
  State previous_{};
  State rate_{};
  State error_{};
  State least_size_{};
  State most_size_{};
  double time_ = 0;
  double previous_time_ = 0;
  double step_ = 0;
  double explicit_step_ = 0;
  double calm_step_ = detail::infinity;
  double explicit_steps_ = 0;
  int trials_ = 0;
  bool started_ = false;
  bool linearized_ = false;
  bool caps_vary_ = false;
  bool implicit_;
  bool was_implicit_ = false;
  bool on_trial_ = false;
};

namespace detail {

template <ContiguousState State, class Linearization>
inline constexpr bool is_own_stepper<AdaptiveStepper<State, Linearization>> = true;

}  // namespace detail

}  // namespace taskgame
