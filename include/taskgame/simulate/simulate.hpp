// Runs the closed loop of an infinite population.
#pragma once

#include <algorithm>
#include <numeric>
#include <taskgame/numeric/adaptive_stepper.hpp>
#include <taskgame/simulate/overload.hpp>
#include <taskgame/simulate/recorder.hpp>
#include <utility>

namespace taskgame {

/// Any Odeint dense-output stepper whose state is contiguous.
template <class S>
concept DenseOutputStepper = ContiguousState<typename S::state_type> &&
    std::convertible_to<typename S::stepper_category, boost::numeric::odeint::dense_output_stepper_tag>;

/// The stepper that `simulate` uses, with the loop's own linear algebra.
template <Model M, Payoff P, Protocol R>
auto make_stepper(const ClosedLoop<M, P, R>& /*loop*/, const StepperOptions& options = {}) {
  using Loop = ClosedLoop<M, P, R>;
  return AdaptiveStepper<typename Loop::State, typename Loop::Linearization>(options);
}

namespace detail {

/// The states near one sample of a run, relative to its largest backlog and to its mass.
template <int Tasks, int Strategies>
class Neighbourhood {
 public:
  Neighbourhood(const Run& run, Index sample, double tolerance) : run_(run), sample_(sample) {
    for (Index i = 0; i < run.backlog.rows(); ++i)
      backlog_ =
          std::max({backlog_, tolerance * run.backlog(i, sample), 1e-6 * tolerance * run.backlog(i, 0)});
    for (Index j = 0; j < run.allocation.rows(); ++j) allocation_ += tolerance * run.allocation(j, sample);
  }

  [[nodiscard, gnu::flatten]] bool has_sample(Index other) const {
    return distance<Tasks>(run_.backlog, other) <= backlog_ &&
           distance<Strategies>(run_.allocation, other) <= allocation_;
  }

  /// Whether a move of [q; x] stays inside.
  [[nodiscard]] bool has_move(const double* move) const {
    const Index tasks = run_.backlog.rows();
    return holds_for_all(tasks + run_.allocation.rows(),
                         [&](Index i) { return std::abs(move[i]) <= (i < tasks ? backlog_ : allocation_); });
  }

 private:
  template <int Size>
  [[nodiscard]] double distance(const Matrix& values, Index other) const {
    const auto own = map<Size>(&values(0, sample_), values.rows());
    double most = 0;
    for_each_lane(own.size(), [&](auto at) {
      const auto difference = at(&values(0, other)) - at(own);
      most = std::max(most, at.most(at_least(difference, -difference)));
    });
    return most;
  }

  const Run& run_;
  Index sample_;
  double backlog_ = 0;
  double allocation_ = 0;
};

template <Model M, Payoff P, Protocol R, DenseOutputStepper Stepper>
class Simulation {
  using Loop = ClosedLoop<M, P, R>;
  using Near = Neighbourhood<fixed_tasks<M>, fixed_strategies<M>>;
  using State = typename Stepper::state_type;

 public:
  /// The stepper and the options must outlive it.
  Simulation(const ClosedLoop<M, P, R>& loop, Stepper& stepper, const State& start,
             const SimulationOptions& options)
      : loop_(loop),
        stepper_(stepper),
        options_(options),
        recorder_(run_, options, loop_.game().limit(), loop_.game().strategies()),
        state_(start),
        sample_(state_),
        rate_(state_) {
    for (const Change& change : options.changes) {
      if (change.time <= options.horizon) last_change_ = std::max(last_change_, change.time);
    }
  }

  Run run() && {
    try {
      for_each_stretch(
          options_, [&](double end) { return run_until(end); }, [&](const Change& change) { apply(change); });
      if (run_ && !stopped_early_) record(state_);
    } catch (const NonFiniteStep&) {
      recorder_.fail_non_finite(time_);
    } catch (const boost::numeric::odeint::odeint_error&) {
      fail_too_small();
    }
    if (run_ && (stopped_early_ || is_settled(state_))) find_settling_time();
    recorder_.finish();
    return std::move(run_);
  }

 private:
  bool run_until(double end) {
    if (time_ >= end) return true;
    if (recorder_.next_time() == time_) record(state_);
    // Long steps could jump over a feature of a schedule, so those are kept to the samples' spacing.
    const double longest = loop_.varies_in_time() ? sample_time(options_, 1) : infinity;
    stepper_.initialize(state_, time_, std::min(1e-3 / loop_.revision_rate(), end - time_));
    while (time_ < end) {
      if (!step(std::min(end - time_, longest))) return false;
      if (end - time_ <= 1e-14 * end) time_ = end;
      while (recorder_.next_time() <= time_ && recorder_.next_time() < end && !stopped_early_) {
        stepper_.calc_state(recorder_.next_time(), sample_);
        record(sample_);
      }
      if (stopped_early_) return false;
    }
    state_ = stepper_.current_state();
    return true;
  }

  bool step(double longest) {
    if (recorder_.interrupted(time_)) return false;
    if (run_.steps >= options_.max_steps) {
      fail(run_, Status::stalled, "The run used all ", options_.max_steps, " steps by t = ", time_,
           ". Raise the tolerance or eta, shorten the horizon or, from C++, raise max_steps.");
      return false;
    }
    if constexpr (requires { stepper_.limit_step(longest); }) {
      stepper_.limit_step(longest);
    } else if (stepper_.current_time_step() > longest) {
      stepper_.initialize(state_ = stepper_.current_state(), time_, longest);
    }
    stepper_.do_step(std::ref(loop_));
    ++run_.steps;
    const double* state = stepper_.current_state().data();
    if (!std::isfinite(std::accumulate(state, state + loop_.size(), 0.0))) {
      recorder_.fail_non_finite(time_);  // Odeint's own steppers accept a NaN step.
    } else if (!(stepper_.current_time() > time_)) {
      fail_too_small();
    } else {
      time_ = stepper_.current_time();
      recorder_.watch(time_, state);
    }
    return static_cast<bool>(run_);
  }

  void fail_too_small() {
    fail(run_, Status::stalled, "The run needed too small a step at t = ", time_,
         ". Raise the tolerance or eta, and check that the model and the growth are smooth there.");
  }

  void apply(const Change& change) {
    const double old_mass = loop_.game().mass();
    loop_.apply(change);
    for (Index j = loop_.game().tasks(); j < loop_.size(); ++j) state_[j] *= loop_.game().mass() / old_mass;
  }

  void record(const State& state) {
    const Game<M>& game = loop_.game();
    recorder_.record(map<fixed_tasks<M>>(state.data(), game.tasks()),
                     map<fixed_strategies<M>>(state.data() + game.tasks(), game.strategies()), game.mass());
    const Index last = recorder_.count() - 1;
    stopped_early_ = options_.stop_when_settled && !loop_.growth_varies() && last > 0 &&
                     run_.time[last] > last_change_ &&
                     Near(run_, last, options_.settle_tolerance).has_sample(last - 1) && is_settled(state);
  }

  /// Measures the Newton step to rest. The rates alone would mistake a slow drift for rest.
  bool is_settled(const State& state) {
    const Index last = recorder_.count() - 1;
    const double time = run_.time[last];
    loop_(state, rate_, time);
    linearization_.update(loop_, state, rate_, time);
    // The small shift keeps conserved quantities, such as the mass, from making the system singular.
    linearization_.factor(1e-3 / std::max(time, 1e3 / loop_.revision_rate()));
    linearization_.solve(rate_.data());
    return Near(run_, last, options_.settle_tolerance).has_move(rate_.data());
  }

  void find_settling_time() {
    Index first = recorder_.count() - 1;
    const Near settled(run_, first, 0.01);
    while (first > 0 && settled.has_sample(first - 1)) --first;
    run_.settling_time = run_.time[first];
  }

  Loop loop_;
  Stepper& stepper_;
  const SimulationOptions& options_;
  Run run_;
  Recorder recorder_;
  typename Loop::Linearization linearization_;
  State state_;
  State sample_;
  State rate_;
  double time_ = 0;
  double last_change_ = 0;
  bool stopped_early_ = false;
};

}  // namespace detail

/// Runs the loop with a stepper of the caller's choice, whose own tolerances then apply.
template <Model M, Payoff P, Protocol R, DenseOutputStepper Stepper>
Run simulate(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
             const SimulationOptions& options, Stepper stepper) {
  const auto start = loop.template state<typename Stepper::state_type>(backlog, allocation);
  Run run = detail::Simulation(loop, stepper, start, options).run();
  // A loop that comes to rest within its limits, in a world that never changes, was keeping up.
  const bool kept_up =
      run.settling_time && run.limit_crossings.empty() && options.changes.empty() && !loop.growth_varies();
  if (!kept_up) run.overloads = detail::find_overloads(loop, options);
  return run;
}

/// Runs the loop from a backlog and an allocation, choosing between explicit and implicit steps as it goes.
template <Model M, Payoff P, Protocol R>
Run simulate(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
             const SimulationOptions& options = {}) {
  return simulate(loop, backlog, allocation, options, make_stepper(loop, {.tolerance = options.tolerance}));
}

}  // namespace taskgame
