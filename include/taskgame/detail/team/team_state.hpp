// A finite team and its backlog: what the exact and the leaping method both move.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/team/delay_line.hpp>
#include <taskgame/detail/team/draws.hpp>
#include <taskgame/detail/team/plan.hpp>

namespace taskgame::detail {

/// One fleet of a team.
struct Crew {
  Block block;
  double agents;
  double agent_mass;
  double revision_rate;
  bool chooses;  ///< Whether it revises at the ticks of a clock, rather than switching at rates.
};

/// The plan must outlive it. Counts are whole numbers, held as doubles.
template <Model M, Payoff P, Protocol R>
struct TeamState {
  using Backlog = typename LayoutOf<M>::Backlog;
  using ByStrategy = typename LayoutOf<M>::ByStrategy;

  TeamState(const ClosedLoop<M, P, R>& closed_loop, const VectorView& start, const VectorView& shares,
            const TeamPlan& plan, std::uint64_t stream)
      : loop(closed_loop),
        options(plan.options),
        team(plan.team),
        recorder(run, options, loop.game(), start),
        random(team.seed, stream),
        history(team.delay, start),
        backlog(start),
        counts(shares),
        agent_mass(fleets().spread([&](Index f) { return plan.agent_mass[f]; })),
        least_backlog(start),
        seen_(start) {
    run.method = team.method;
    loop.set_agent_masses(agent_mass);
    for (const Block& block : fleets().blocks()) {
      const Index f = block.fleet;
      crews.push_back({block, whole_agents(fleets()[f].mass, plan.agent_mass[f]), plan.agent_mass[f],
                       loop.revision_rate(f), chooses(loop.protocol(f))});
      block.of(counts) = head_counts(block.of(shares), crews[f].agents);
    }
    allocation = agent_mass.cwiseProduct(counts);
    // Against the loop's own tiny floor, a second-order step would crawl away from 0.
    constexpr double floor_multiple = 1e6;
    for (Index i = 0; i < start.size(); ++i) least_backlog[i] = floor_multiple * loop.least_size(i);
  }

  [[nodiscard]] const Fleets& fleets() const { return loop.game().fleet_table(); }

  void draw_noise(VectorLike auto&& noise) {
    for (Index i = 0; i < noise.size(); ++i) noise[i] = team.noise * random.normal();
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

  void record() { recorder.record(backlog, allocation, fleets()); }

  /// Takes one of the plan's changes. Agents fail at random, and those that join copy a random member.
  void apply(const Change& change) {
    loop.apply(change);
    if (!change.mass) return;
    Crew& crew = crews[*change.fleet];
    const double target = whole_agents(*change.mass, crew.agent_mass);
    const Vector before = crew.block.of(counts);
    if (target > crew.agents) random.multinomial(target - crew.agents, before, crew.block.of(counts));
    if (target < crew.agents) crew.block.of(counts) = random.subset(before, target);
    crew.agents = target;
    allocation = agent_mass.cwiseProduct(counts);
    ++crew_changes;
  }

  ClosedLoop<M, P, R> loop;
  const SimulationOptions& options;
  const TeamOptions& team;
  TeamRun run;
  Recorder<M> recorder;
  Draws random;
  DelayLine history;
  List<Crew> crews;
  Index crew_changes = 0;
  double time = 0;
  double switches = 0;
  Backlog backlog;
  ByStrategy counts;
  ByStrategy agent_mass;
  ByStrategy allocation;
  Backlog least_backlog;

 private:
  Backlog seen_;
};

}  // namespace taskgame::detail
