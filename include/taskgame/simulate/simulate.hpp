// Runs the closed loop of an infinite population.
#pragma once

#include <algorithm>
#include <numeric>
#include <taskgame/detail/loop/log_shares.hpp>
#include <taskgame/detail/run/judge.hpp>
#include <taskgame/detail/run/overload.hpp>
#include <taskgame/detail/run/recorder.hpp>
#include <taskgame/numeric/adaptive_stepper.hpp>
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

/// The states near one of a run's, relative to its largest backlog and to its mass.
template <int Tasks, int Strategies>
class Neighbourhood {
 public:
  Neighbourhood(const Samples& samples, Index centre, double tolerance)
      : backlog_(samples.backlog.col(centre)),
        allocation_(samples.allocation.col(centre)),
        backlog_radius_(tolerance *
                        std::max(backlog_.maxCoeff(), emptied * samples.backlog.col(0).maxCoeff())),
        allocation_radius_(tolerance * allocation_.sum()) {}

  /// How far away a sample is. Those inside are within 1.
  [[nodiscard]] double distance(const Samples& samples, Index k) const {
    const auto backlog = map<Tasks>(&samples.backlog(0, k), backlog_.size());
    const auto allocation = map<Strategies>(&samples.allocation(0, k), allocation_.size());
    return std::max((backlog - backlog_).cwiseAbs().maxCoeff() / std::max(backlog_radius_, smallest),
                    (allocation - allocation_).cwiseAbs().maxCoeff() / allocation_radius_);
  }

  /// The tasks that a move of [q; x] takes outside: all of them if only the allocation leaves.
  [[nodiscard]] std::vector<Index> tasks_moved_out(const double* move) const {
    std::vector<Index> tasks;
    for (Index i = 0; i < backlog_.size(); ++i) {
      if (!(std::abs(move[i]) <= backlog_radius_)) tasks.push_back(i);
    }
    const bool stays =
        (map(move + backlog_.size(), allocation_.size()).array().abs() <= allocation_radius_).all();
    return tasks.empty() && !stays ? all_tasks() : tasks;
  }

  [[nodiscard]] std::vector<Index> all_tasks() const {
    std::vector<Index> tasks(to_size(backlog_.size()));
    std::iota(tasks.begin(), tasks.end(), 0);
    return tasks;
  }

 private:
  /// A backlog that drains to 0 is measured against this part of its start.
  static constexpr double emptied = 1e-6;

  VectorOf<Tasks> backlog_;
  VectorOf<Strategies> allocation_;
  double backlog_radius_;
  double allocation_radius_;
};

template <Model M, Payoff P, Protocol R, DenseOutputStepper Stepper>
class Simulation {
  using Loop = ClosedLoop<M, P, R>;
  using Near = Neighbourhood<fixed_tasks<M>, fixed_strategies<M>>;
  using State = typename Stepper::state_type;

 public:
  /// The loop, the stepper and the options must outlive it.
  Simulation(const ClosedLoop<M, P, R>& loop, Stepper& stepper, const State& start,
             const SimulationOptions& options)
      : first_loop_(loop),
        loop_(loop),
        coordinates_(loop_, allocation_of(start)),
        stepper_(stepper),
        options_(options),
        recorder_(run_, options, loop_.game(), backlog_of(start)),
        state_(start),
        sample_(start),
        rate_(start) {
    coordinates_.to_logs(state_);
  }

  Run run() && {
    try {
      for_each_stretch(
          options_, [&](double end) { return run_until(end); }, [&](const Change& change) { apply(change); });
      if (run_ && !stopped_early_) record(sample_ = state_);
    } catch (const NonFiniteStep&) {
      recorder_.fail_non_finite(time_);
    } catch (const boost::numeric::odeint::odeint_error&) {
      fail_too_small();
    }
    const std::vector<Index> unsettled = run_ && !stopped_early_ ? unsettled_tasks() : std::vector<Index>();
    if (run_ && unsettled.empty()) run_.settling_time = settling_time();
    const bool at_rest = run_.settling_time && !loop_.growth_varies();
    if (run_ && !at_rest)
      tail_ = tail_of(loop_.game(), recorder_.trace().samples(), recorder_.trace().count(), last_change_);
    recorder_.finish();
    // A loop that comes to rest within its limits, in a world that never changes, was keeping up.
    if (!at_rest || !run_.limit_crossings.empty() || !options_.changes.empty())
      run_.overloads = find_overloads(first_loop_, options_);
    if (at_rest) {
      run_.verdict = {Trend::steady};
    } else if (run_) {
      // A loop that follows a schedule has no rest to reach.
      run_.verdict = Judge(loop_, tail_, options_.horizon)
                         .verdict(run_.overloads, loop_.growth_varies() ? std::vector<Index>() : unsettled);
    }
    return std::move(run_);
  }

 private:
  [[nodiscard]] auto backlog_of(const State& state) const {
    return map<fixed_tasks<M>>(state.data(), loop_.game().tasks());
  }
  [[nodiscard]] auto allocation_of(const State& state) const {
    return map<fixed_strategies<M>>(state.data() + loop_.game().tasks(), loop_.game().strategies());
  }

  bool run_until(double end) {
    if (time_ >= end) return true;
    if (recorder_.next_time() == time_) record(sample_ = state_);
    // Long steps could jump over a feature of a schedule.
    const double longest = loop_.varies_in_time()
                               ? std::min(TimeGrid::of_trace(options_.horizon, loop_.size())[1],
                                          TimeGrid{options_.horizon, options_.samples}[1])
                               : infinity;
    stepper_.initialize(state_, time_, std::min(1e-3 / loop_.revision_rate(), end - time_));
    while (time_ < end) {
      if (!step(std::min(end - time_, longest))) return false;
      if (end - time_ <= 1e-14 * end) time_ = end;
      recorder_.tally().advance(time_, backlog_of(stepper_.current_state()), [&](double time) {
        stepper_.calc_state(time, sample_);
        return backlog_of(sample_);
      });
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
    stepper_.do_step(std::ref(coordinates_.system()));
    ++run_.steps;
    const double* state = stepper_.current_state().data();
    if (!std::isfinite(std::accumulate(state, state + loop_.size(), 0.0))) {
      recorder_.fail_non_finite(time_);  // Odeint's own steppers accept a NaN step.
    } else if (!(stepper_.current_time() > time_)) {
      fail_too_small();
    } else {
      time_ = stepper_.current_time();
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
    if (!coordinates_.is_active())
      map(state_.data() + loop_.game().tasks(), loop_.game().strategies()) *= loop_.game().mass() / old_mass;
  }

  /// Leaves `state` as [q; x].
  void record(State& state) {
    coordinates_.from_logs(state);
    if (!recorder_.record(backlog_of(state), allocation_of(state), loop_.game().mass())) return;
    if (!options_.stop_when_settled || loop_.growth_varies()) return;
    const Samples& samples = recorder_.samples().samples();
    const Index last = recorder_.samples().count() - 1;
    stopped_early_ = last > 0 && samples.time[last] > last_change_ &&
                     around_last(options_.settle_tolerance).distance(samples, last - 1) <= 1 &&
                     unsettled_tasks().empty();
  }

  [[nodiscard]] Near around_last(double tolerance) const {
    return {recorder_.samples().samples(), recorder_.samples().count() - 1, tolerance};
  }

  /// Measures the Newton step to rest from the last sample. The rates alone would mistake a slow drift for
  /// rest.
  std::vector<Index> unsettled_tasks() {
    const double time = recorder_.samples().samples().time[recorder_.samples().count() - 1];
    const double long_time = 1e3 * std::max(time, 1e3 / loop_.revision_rate());
    const Near settled = around_last(options_.settle_tolerance);
    loop_(sample_, rate_, time);
    if (coordinates_.has_comeback(sample_, rate_, options_.settle_tolerance * loop_.game().mass(), time))
      return settled.all_tasks();
    linearization_.update(loop_, sample_, rate_, time);
    // The small shift keeps conserved quantities, such as the mass, from making the system singular.
    linearization_.factor(1 / long_time);
    linearization_.solve(rate_.data());
    return settled.tasks_moved_out(rate_.data());
  }

  [[nodiscard]] double settling_time() const {
    constexpr double band = 0.01;
    const Near settled = around_last(band);
    const Samples& trace = recorder_.trace().samples();
    double inside = 0;
    double inside_time = recorder_.samples().samples().time[recorder_.samples().count() - 1];
    for (Index k = recorder_.trace().count() - 1; k >= 0; --k) {
      const double distance = settled.distance(trace, k);
      if (distance > 1) return std::lerp(inside_time, trace.time[k], (1 - inside) / (distance - inside));
      inside = distance;
      inside_time = trace.time[k];
    }
    return 0;
  }

  const Loop& first_loop_;
  Loop loop_;  // Takes on the changes.
  LogShares<M, P, R> coordinates_;
  Stepper& stepper_;
  const SimulationOptions& options_;
  Run run_;
  Recorder<M> recorder_;
  Tail tail_;
  typename Loop::Linearization linearization_;
  State state_;
  State sample_;
  State rate_;
  double time_ = 0;
  double last_change_ = last_change(options_);
  bool stopped_early_ = false;
};

}  // namespace detail

/// Runs the loop with a stepper of the caller's choice, whose own tolerances then apply.
template <Model M, Payoff P, Protocol R, DenseOutputStepper Stepper>
Run simulate(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
             const SimulationOptions& options, Stepper stepper) {
  const auto start = loop.template state<typename Stepper::state_type>(backlog, allocation);
  detail::check_options(options, loop.game().tasks(), loop.game().strategies());
  return detail::Simulation(loop, stepper, start, options).run();
}

/// Runs the loop from a backlog and an allocation, choosing between explicit and implicit steps as it goes.
template <Model M, Payoff P, Protocol R>
Run simulate(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
             const SimulationOptions& options = {}) {
  return simulate(loop, backlog, allocation, options, make_stepper(loop, {.tolerance = options.tolerance}));
}

}  // namespace taskgame
