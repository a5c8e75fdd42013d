// The part of a run that must be a template: the loop and its stepper, under Odeint's adaptive iterator.
#pragma once

#include <boost/numeric/odeint/iterator/adaptive_time_iterator.hpp>
#include <optional>
#include <taskgame/numeric/adaptive_stepper.hpp>
#include <taskgame/ode/detail/log_shares.hpp>
#include <taskgame/run/detail/loop_view.hpp>
#include <taskgame/run/run.hpp>

namespace taskgame::detail {

class PathGap;

/// Runs a loop from its start. With a gap, the run serves only to measure that.
using RunOnce = std::function<Run(const SimulationOptions& options, PathGap* gap)>;

enum class StepResult { taken, at_end, non_finite, too_small };

/// Moves a loop's state. Each pointer is to [q; x; z], and holds until the next call.
class Integrator {
 public:
  virtual ~Integrator() = default;

  /// Of the loop as the changes so far have left it.
  [[nodiscard]] virtual LoopView view() const = 0;
  virtual void apply(const Change& change) = 0;

  /// No step of a stretch passes its end, and `end_stretch` keeps the state that the last one reached.
  virtual void begin_stretch(double time, double end, double first_step) = 0;
  virtual StepResult step(double longest) = 0;
  virtual void end_stretch() = 0;

  /// These three are for the last step: its end, and the backlog alone then and on the way.
  [[nodiscard]] virtual double time() const = 0;
  [[nodiscard]] virtual const double* backlog() const = 0;
  virtual const double* backlog_at(double time) = 0;
  /// The state within the last step, and the one between two stretches.
  virtual const double* state_at(double time) = 0;
  virtual const double* state() = 0;

  /// The move that one implicit step of this length makes from a state. Null if a share below `least` would
  /// come back within the time.
  virtual const double* implicit_move(const VectorView& backlog, const VectorView& allocation,
                                      const VectorView& payoff_state, double time, double length,
                                      double least) = 0;
};

/// The stepper must outlive it.
template <Model M, LoopPayoff P, Protocol R, class Stepper>
class OdeintIntegrator final : public Integrator {
  using Loop = ClosedLoop<M, P, R>;
  using State = typename Stepper::state_type;

 public:
  OdeintIntegrator(const Loop& loop, Stepper& stepper, const State& start)
      : loop_(loop),
        layout_(loop.layout()),
        coordinates_(loop_, layout_.allocation(start)),
        stepper_(stepper),
        state_(start),
        sample_(start) {
    coordinates_.to_logs(state_);
  }

  [[nodiscard]] LoopView view() const override { return view_of(loop_); }

  void apply(const Change& change) override {
    loop_.apply(change);
    if (change.mass) coordinates_.rescale(state_);
  }

  void begin_stretch(double time, double end, double first_step) override {
    steps_.emplace(boost::numeric::odeint::make_adaptive_time_range(
        std::ref(stepper_), std::ref(coordinates_.system()), state_, time, end, first_step));
  }

  StepResult step(double longest) override {
    try {
      if constexpr (HasLimitStep<Stepper>) {
        stepper_.limit_step(longest);
      } else if (stepper_.current_time_step() > longest) {
        stepper_.initialize(state_ = stepper_.current_state(), time(), longest);
      }
      if (++steps_->first == steps_->second) return StepResult::at_end;
    } catch (const NonFiniteStep&) {
      return StepResult::non_finite;
    } catch (const boost::numeric::odeint::odeint_error&) {
      return StepResult::too_small;
    }
    // Odeint's own steppers accept a NaN step.
    return std::isfinite(as_array(stepper_.current_state()).sum()) ? StepResult::taken
                                                                   : StepResult::non_finite;
  }

  void end_stretch() override { state_ = stepper_.current_state(); }

  [[nodiscard]] double time() const override { return stepper_.current_time(); }
  [[nodiscard]] const double* backlog() const override { return stepper_.current_state().data(); }

  const double* backlog_at(double time) override {
    stepper_.calc_state(time, sample_);
    return sample_.data();
  }

  [[gnu::flatten]] const double* state_at(double time) override {
    stepper_.calc_state(time, sample_);
    return tidied_sample();
  }

  const double* state() override {
    sample_ = state_;
    return tidied_sample();
  }

  const double* implicit_move(const VectorView& backlog, const VectorView& allocation,
                              const VectorView& payoff_state, double time, double length,
                              double least) override {
    const auto state = layout_.template stack<State>(backlog, allocation, payoff_state);
    loop_(state, sample_, time);
    if (coordinates_.has_comeback(state, sample_, least, time)) return nullptr;
    linearization_.update(loop_, state, sample_, time);
    linearization_.factor(1 / length);
    linearization_.solve(sample_.data());
    return sample_.data();
  }

 private:
  /// Moves it, by no more than its own error, onto q >= 0 and each fleet's simplex.
  const double* tidied_sample() {
    // The steppers keep the sum to rounding, so only a clamped sample needs the division.
    constexpr double rounding = 2e-15;
    coordinates_.from_logs(sample_);
    if constexpr (DynamicPayoff<P>) {  // z may be negative.
      auto bounded = map(sample_.data(), layout_.tasks() + layout_.strategies());
      bounded = bounded.cwiseMax(0);
    } else {
      as_array(sample_) = as_array(sample_).max(0);
    }
    auto x = layout_.allocation(sample_);
    const Fleets& fleets = loop_.game().fleet_table();
    fleets.for_each([&](Index fleet, auto part) {
      const double mass = fleets[fleet].mass;
      if (const double sum = part(x).sum(); std::abs(sum - mass) > rounding * mass) part(x) *= mass / sum;
    });
    return sample_.data();
  }

  Loop loop_;  // Takes on the changes.
  LayoutOf<M, P> layout_;
  LogShares<M, P, R> coordinates_;
  Stepper& stepper_;
  State state_;
  State sample_;
  typename Loop::Linearization linearization_;
  std::optional<decltype(boost::numeric::odeint::make_adaptive_time_range(
      std::ref(stepper_), std::ref(coordinates_.system()), state_, 0.0, 0.0, 0.0))>
      steps_;
};

}  // namespace taskgame::detail
