// Estimates the error of a whole path from runs at other tolerances, since a burst can amplify a step's error
// without bound.
#pragma once

#include <algorithm>
#include <array>
#include <taskgame/ode/detail/integrator.hpp>
#include <taskgame/run/timeline.hpp>

namespace taskgame::detail {

/// The furthest that a second run's samples get from a first's: in a backlog, relative to the largest, and in
/// a strategy, relative to the mass. The first run must outlive it.
class PathGap {
 public:
  /// Paths this far apart oscillate out of step, so the gap no longer says how large their errors are.
  static constexpr double unrelated = 0.03;

  /// A gap above `enough` need not be known any better.
  PathGap(const Run& first, double enough) : first_(first), enough_(enough) {}

  /// Takes the next sample.
  void see(const VectorView& backlog, const VectorView& allocation) {
    if (seen_ == first_.time.size()) return;
    const auto shares = first_.allocation.col(seen_);
    gap_ = std::max({gap_, (backlog - first_.backlog.col(seen_)).cwiseAbs().maxCoeff() / largest_backlog_,
                     (allocation - shares).cwiseAbs().maxCoeff() / shares.sum()});
    ++seen_;
  }

  [[nodiscard]] bool is_known() const { return gap_ > enough_ || seen_ == first_.time.size(); }
  [[nodiscard]] double value() const { return gap_; }

 private:
  const Run& first_;
  double enough_;
  double largest_backlog_ = std::max(first_.peak_backlog.maxCoeff(), smallest);
  double gap_ = 0;
  Index seen_ = 0;
};

/// Its arguments must outlive it.
class PathCheck {
 public:
  PathCheck(const LoopView& loop, const SimulationOptions& options, const RunOnce& run_once)
      : loop_(loop), options_(options), run_once_(run_once) {}

  [[nodiscard]] Run run() const {
    Run run = run_once_(options_, nullptr);
    if (!options_.check_path || options_.tolerance != default_tolerance || !run || is_easy(run)) return run;
    // An observer has already seen the samples.
    const bool may_repeat =
        !options_.observer && run.steps * (run.backlog.rows() + run.allocation.rows()) <= most_repeated_work;
    // A looser run costs less than the first did, and ends as soon as it strays.
    const double allowed = may_repeat ? accuracy : least_gain * accuracy;
    PathGap probe(run, may_repeat ? PathGap::unrelated : allowed);
    run_once_(unwatched(looser * default_tolerance), &probe);
    double gap = probe.is_known() ? probe.value() : infinity;
    if (gap <= allowed) return run;
    for (const double tolerance : tighter) {
      if (!may_repeat || gap > PathGap::unrelated) break;
      Run repeat = run_once_(unwatched(tolerance), nullptr);
      if (!repeat) break;
      gap = gap_between(run, repeat);
      run = std::move(repeat);
      if (gap <= least_gain * accuracy) return run;
    }
    add_note(run, "The path may be off by more than 1e-4, because a second run, at another tolerance, did ",
             "not confirm it. Oscillations amplify errors on the way, but a settled state does not depend ",
             "on them. If the path matters, raise eta, or lower the tolerance until two runs agree.");
    return run;
  }

 private:
  /// In the units of `PathGap`.
  static constexpr double accuracy = 1e-4;
  /// Errors fall only roughly with the tolerance, so the tighter of two runs is trusted to be just this many
  /// times nearer to the truth than it is to the other.
  static constexpr double least_gain = 3;
  static constexpr double looser = 10;
  static constexpr std::array tighter{1e-8, 1e-10};
  /// Steps times the state's size. The repeats take nine times the steps, which is then hundredths of a
  /// second.
  static constexpr Index most_repeated_work = 50'000;
  /// It takes more steps than these to follow an oscillation that is long enough to amplify an error.
  static constexpr Index easy_steps = 400;
  static constexpr Index steps_to_restart = 10;

  /// Whether the run has too few steps, beyond those that its schedule forces, or no sample before it
  /// settled.
  [[nodiscard]] bool is_easy(const Run& run) const {
    if (run.steps <= easy_steps || (run.settling_time && *run.settling_time < run.time[1])) return true;
    const Index capped = loop_.varies_in_time ? std::max(run.time.size(), run.trace.time.size()) : 0;
    return run.steps <= easy_steps + capped + steps_to_restart * std::ssize(timeline(loop_.game, options_));
  }

  [[nodiscard]] SimulationOptions unwatched(double tolerance) const {
    SimulationOptions options = options_;
    options.tolerance = tolerance;
    options.observer = nullptr;
    options.progress = nullptr;
    return options;
  }

  static double gap_between(const Run& first, const Run& second) {
    PathGap gap(first, infinity);
    for (Index k = 0; k < second.time.size(); ++k) gap.see(second.backlog.col(k), second.allocation.col(k));
    return gap.value();
  }

  const LoopView& loop_;
  const SimulationOptions& options_;
  const RunOnce& run_once_;
};

}  // namespace taskgame::detail
