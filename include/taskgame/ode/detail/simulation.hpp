// One run of an infinite population: the integrator takes the steps of each stretch between changes, and
// this watches them.
#pragma once

#include <algorithm>
#include <taskgame/ode/detail/path_check.hpp>
#include <taskgame/ode/detail/settling.hpp>
#include <taskgame/run/detail/cap_watch.hpp>
#include <taskgame/run/detail/failures.hpp>
#include <taskgame/run/detail/judge.hpp>
#include <taskgame/run/detail/option_checks.hpp>
#include <taskgame/run/detail/tally.hpp>
#include <taskgame/run/timeline.hpp>

namespace taskgame::detail {

/// Its arguments must outlive it.
class Simulation {
 public:
  Simulation(const LoopView& loop, Integrator& integrator, const SimulationOptions& options, PathGap* gap)
      : first_loop_(loop),
        integrator_(integrator),
        options_(options),
        gap_(gap),
        game_(loop.game),
        recorder_(options, game_, loop.payoff_states),
        tally_(backlog_in(integrator.state()), game_.limit(), options),
        settling_(integrator, recorder_, options.settle_tolerance, loop.revision_rate) {
    run_.status = Status::ok;
    follow(loop);
  }

  Run run() && {
    follow_schedule(
        options_, [&](double end) { return run_until(end); }, [&](const Change& change) { apply(change); });
    if (run_ && !stopped_early_) record(integrator_.state());
    if (gap_ == nullptr) conclude();
    return std::move(run_);
  }

 private:
  /// The first step, in mean times between revisions. Steps grow fast, and a rejection costs more.
  static constexpr double first_step = 1e-3;
  /// Odeint stops within an absolute epsilon of the end. More than this part left over is a stall.
  static constexpr double most_left_over = 1e-7;

  [[nodiscard]] Eigen::Map<const Vector> backlog_in(const double* state) const {
    return map(state, game_.tasks());
  }

  /// False if the run must end.
  bool run_until(double end) {
    if (time_ >= end) return true;
    caps_.see(time_, integrator_.state() + game_.tasks());
    if (recorder_.next_time() == time_) record(integrator_.state());
    integrator_.begin_stretch(time_, end, first_step / first_loop_.revision_rate);
    while (end - time_ > time_rounding * end) {
      if (is_interrupted(run_, options_.stop, time_) || is_out_of_steps()) return false;
      const StepResult result = integrator_.step(std::min(end - time_, longest_step_));
      if (result == StepResult::at_end) break;
      if (!watch_step(result, end)) return false;
    }
    if (end - time_ > most_left_over * end) return fail_too_small();
    time_ = end;
    integrator_.end_stretch();
    return true;
  }

  bool is_out_of_steps() {
    if (run_.steps < options_.max_steps) return false;
    fail(run_, Status::stalled, "The run used all ", options_.max_steps, " steps by t = ", time_,
         ". Raise the tolerance or eta, shorten the horizon or, from C++, raise max_steps.");
    return true;
  }

  /// Checks the step just taken, and takes the statistics and the samples that fall in it.
  bool watch_step(StepResult result, double end) {
    if (result == StepResult::non_finite) {
      fail_non_finite(run_, time_);
      return false;
    }
    const double reached = integrator_.time();
    if (result == StepResult::too_small || !(reached > time_)) return fail_too_small();
    ++run_.steps;
    if (caps_.has_caps()) watch_caps(reached);
    time_ = reached;
    tally_.advance(time_, backlog_in(integrator_.backlog()),
                   [&](double time) { return backlog_in(integrator_.backlog_at(time)); });
    while (recorder_.next_time() <= time_ && recorder_.next_time() < end && !stopped_early_)
      record(integrator_.state_at(recorder_.next_time()));
    return !stopped_early_;
  }

  /// At a few points of the step that ends at `reached`.
  void watch_caps(double reached) {
    for (const double part : {0.25, 0.5, 0.75, 1.0}) {
      const double time = std::lerp(time_, reached, part);
      caps_.see(time, integrator_.state_at(time) + game_.tasks());
    }
  }

  bool fail_too_small() {
    fail(run_, Status::stalled, "The run needed too small a step at t = ", time_,
         ". Raise the tolerance or eta, and check that the model and the growth are smooth there.");
    return false;
  }

  void apply(const Change& change) {
    integrator_.apply(change);
    if (growth_varies_ && change.growth.size() > 0) follow(integrator_.view());
  }

  /// Long steps could jump over a feature of a schedule.
  void follow(const LoopView& loop) {
    const TimeGrid samples{options_.horizon, options_.samples};
    longest_step_ =
        loop.varies_in_time ? std::min(TimeGrid::of_trace(options_.horizon, game_)[1], samples[1]) : infinity;
    growth_varies_ = loop.varying_growth != nullptr;
  }

  void record(const double* state) {
    const double time = recorder_.next_time();
    const bool is_sample = recorder_.record(backlog_in(state), map(state + game_.tasks(), game_.strategies()),
                                            state + game_.tasks() + game_.strategies());
    if (!is_sample) return;
    if (options_.progress) options_.progress(time / options_.horizon);
    if (gap_ != nullptr) {
      gap_->see(backlog_in(state), map(state + game_.tasks(), game_.strategies()));
      stopped_early_ = gap_->is_known();
      return;
    }
    stopped_early_ = options_.stop_when_settled && !follows_schedule() && time > ending_.since &&
                     settling_.is_near_previous() && settling_.unsettled().empty();
  }

  /// Such a loop has no rest to reach.
  [[nodiscard]] bool follows_schedule() const { return growth_varies_ || ending_.varies; }

  void conclude() {
    Unsettled unsettled;
    if (run_ && !stopped_early_) unsettled = settling_.unsettled();
    if (run_ && unsettled.empty()) run_.settling_time = settling_.time();
    if (follows_schedule()) unsettled = {};
    const bool at_rest = run_.settling_time && !follows_schedule();
    // A loop that comes to rest within its limits and caps, in a world that never changes, was keeping up.
    Outlook capacity;
    if (!at_rest || tally_.has_crossings() || caps_.has_crossings() || !options_.changes.empty() ||
        options_.demand)
      capacity = outlook(first_loop_.game, first_loop_.model, options_, first_loop_.varying_growth, false);
    run_.overloads = capacity.overloads;
    if (at_rest) {
      const Vector growth = tail_growth(first_loop_, options_);
      run_.verdict = {Trend::steady};
    } else if (run_) {
      const LoopView loop = integrator_.view();
      const Tail tail = tail_of(loop, recorder_.trace(), ending_);
      const Vector growth = tail_growth(first_loop_, options_);
      run_.verdict = Judge(loop, tail, options_, growth).verdict(capacity.lasting, unsettled.tasks);
      if (run_.verdict.trend == Trend::steady && unsettled.payoff_state) {
        run_.verdict = {Trend::moving,
                        {},
                        "The horizon ended before the payoff's own state had settled. Raise the horizon.",
                        Cause::horizon};
      }
    }
    tally_.finish(run_);
    run_.cap_crossings = caps_.crossings();
    recorder_.finish(run_);
    if (run_)
      run_.mean_wait = run_.whole_run.backlog.cwiseQuotient(
          game_.flow_of(mean_growth(game_, options_, first_loop_.varying_growth)));
  }

  const LoopView& first_loop_;
  Integrator& integrator_;
  const SimulationOptions& options_;
  PathGap* gap_;
  const GameBase& game_;  // As the run began.
  Run run_;
  Recorder recorder_;
  Tally<Eigen::Dynamic> tally_;
  Settling settling_;
  Ending ending_{options_};
  CapWatch caps_{game_, std::max(options_.settle_tolerance, 10 * options_.tolerance)};
  double time_ = 0;
  double longest_step_ = infinity;
  bool growth_varies_ = false;
  bool stopped_early_ = false;
};

TASKGAME_DECL Run simulate(const LoopView& loop, Integrator& integrator, const SimulationOptions& options,
                           PathGap* gap) {
  check_options(options, loop.game);
  check_one_growth(options, loop);
  for (const Change& change : options.changes)
    require(change.mass != 0.0,
            "a change's mass is 0, but must be greater than 0: only a team may be left with no agents");
  for (const FleetTraits& fleet : loop.fleets) {
    require(
        fleet.is_smooth,
        "under best response an infinite population would chatter between strategies: simulate a team, or "
        "use Smith or logit");
  }
  return Simulation(loop, integrator, options, gap).run();
}

TASKGAME_DECL Run simulate_checked(const LoopView& loop, const SimulationOptions& options,
                                   const RunOnce& run_once) {
  return PathCheck(loop, options, run_once).run();
}

}  // namespace taskgame::detail
