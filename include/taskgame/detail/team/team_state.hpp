// A finite team and its backlog: what the exact and the leaping method both move.
#pragma once

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <taskgame/detail/numeric/random.hpp>
#include <taskgame/detail/team/delay_line.hpp>
#include <taskgame/simulate/team_options.hpp>

namespace taskgame::detail {

/// Whole agents, as near to the given shares as can be: the largest remainders get the odd ones.
inline Vector head_counts(const Vector& shares, double agents) {
  const Vector quotas = agents / shares.sum() * shares;
  Vector counts = quotas.array().floor();
  Vector remainders = quotas - counts;
  for (auto odd = std::llround(agents - counts.sum()); odd > 0; --odd) {
    Index j = 0;
    remainders.maxCoeff(&j);
    counts[j] += 1;
    remainders[j] = -1;
  }
  return counts;
}

/// The options must outlive it. Counts are whole numbers, held as doubles.
template <Model M, Payoff P, Protocol R>
struct TeamState {
  using Backlog = VectorOf<fixed_tasks<M>>;
  using ByStrategy = VectorOf<fixed_strategies<M>>;

  TeamState(const ClosedLoop<M, P, R>& closed_loop, const VectorView& start, const VectorView& shares,
            const SimulationOptions& simulation, const TeamOptions& team_options)
      : loop(closed_loop),
        options(simulation),
        team(team_options),
        recorder(run, options, loop.game(), start),
        random(team.seed, team.stream),
        history(team.delay, start),
        agents(static_cast<double>(team.agents)),
        agent_mass(loop.game().mass() / agents),
        backlog(start),
        counts(head_counts(shares, agents)),
        allocation(agent_mass * counts),
        least_backlog(start),
        seen_(start) {
    loop.set_agent_mass(agent_mass);
    // Against the loop's own tiny floor, a second-order step would crawl away from 0.
    constexpr double floor_multiple = 1e6;
    for (Index i = 0; i < start.size(); ++i) least_backlog[i] = floor_multiple * loop.least_size(i);
  }

  double binomial(double trials, double probability) {
    if (trials == 0 || !(probability > 0)) return 0;
    if (probability >= 1) return trials;
    return static_cast<double>(boost::random::binomial_distribution<std::int64_t>(
        static_cast<std::int64_t>(trials), probability)(random));
  }

  /// Spreads `trials` agents over the strategies in proportion to `weights`, adding them to `into`.
  void multinomial(double trials, const ByStrategy& weights, ByStrategy& into) {
    Index last = weights.size() - 1;
    while (last > 0 && !(weights[last] > 0)) --last;
    double rest = weights.sum();
    for (Index j = 0; j < last && trials > 0; ++j) {
      const double taken = binomial(trials, weights[j] / std::max(rest, weights[j] + weights[last]));
      into[j] += taken;
      trials -= taken;
      rest -= weights[j];
    }
    into[last] += trials;
  }

  void draw_noise(VectorLike auto&& noise) {
    for (Index i = 0; i < noise.size(); ++i)
      noise[i] = team.noise * boost::random::normal_distribution<double>()(random);
  }

  /// The payoffs that an agent works out at `when`, if the state is (q, x) and its reading is off by `noise`.
  void observe(double when, const Backlog& q, const ByStrategy& x, const VectorLike auto& noise,
               ByStrategy& payoffs) {
    history.read(when, q, seen_);
    seen_ = (seen_ + noise).cwiseMax(0);
    loop.payoff().evaluate(seen_, x, payoffs);
  }

  /// Counts a step that has ended at `time`, in which q' went evenly from `first_rate` to `last_rate`. False
  /// if the run must end.
  bool count_step(double step, const Backlog& first_rate, const Backlog& last_rate) {
    history.push(time, backlog);
    recorder.tally().advance(time, backlog, [&](double when) -> const Backlog& {
      const double back = time - when;
      return seen_ = backlog - back * (last_rate + back / (2 * step) * (first_rate - last_rate));
    });
    if (static_cast<double>(++run.steps) > team.max_work) return stall();
    constexpr Index steps_between_looks = 64;
    return run.steps % steps_between_looks != 0 || !recorder.interrupted(time);
  }

  [[gnu::noinline]] bool stall() {
    fail(run, Status::stalled, "The team's run needed too many steps, or too small a one, at t = ", time,
         ". Raise the tolerance, eta or max_work, or lower the protocol's scale.");
    return false;
  }

  [[gnu::noinline]] bool fail_non_finite() {
    recorder.fail_non_finite(time);
    return false;
  }

  void record() { recorder.record(backlog, allocation, agents * agent_mass); }

  /// Agents fail at random, and those that join copy a random member.
  void apply(const Change& change) {
    loop.apply(change);
    const double target = whole_agents(loop.game().mass(), agent_mass);
    loop.apply({.mass = target * agent_mass});
    if (target > agents) multinomial(target - agents, ByStrategy(counts), counts);
    if (target < agents) keep_at_random(target);
    agents = target;
    allocation = agent_mass * counts;
  }

  ClosedLoop<M, P, R> loop;
  const SimulationOptions& options;
  TeamOptions team;
  TeamRun run;
  Recorder<M> recorder;
  Random random;
  DelayLine history;
  double agents;
  double agent_mass;
  double time = 0;
  double switches = 0;
  Backlog backlog;
  ByStrategy counts;
  ByStrategy allocation;
  Backlog least_backlog;

 private:
  /// A uniform subset of `wanted` agents: halve the candidates by coin toss, and keep or drop the heads
  /// whole.
  void keep_at_random(double wanted) {
    ByStrategy candidates = counts;
    ByStrategy heads = counts;
    counts.setZero();
    while (wanted > 0) {
      for (Index j = 0; j < counts.size(); ++j) heads[j] = binomial(candidates[j], 0.5);
      if (heads.sum() > wanted) {
        candidates = heads;
      } else {
        counts += heads;
        candidates -= heads;
        wanted -= heads.sum();
      }
    }
  }

  Backlog seen_;
};

}  // namespace taskgame::detail
