// Runs a finite team, whose agents revise one at a time.
#pragma once

#include <algorithm>
#include <taskgame/simulate/exact_team.hpp>
#include <taskgame/simulate/leaping_team.hpp>
#include <taskgame/simulate/overload.hpp>

namespace taskgame {
namespace detail {

template <class Method, class Team>
void drive(Team& team) {
  Method method(team);
  double agent_time = 0;
  const auto run_until = [&](double end) {
    while (team.time < end) {
      if (team.recorder.next_time() <= team.time) team.record();
      const double start = team.time;
      const bool goes_on = method.advance(std::min(team.recorder.next_time(), end));
      agent_time += team.agents * (team.time - start);
      if (!goes_on) return false;
    }
    return true;
  };
  for_each_stretch(team.options, run_until, [&](const Change& change) { team.apply(change); });
  if (team.run) team.record();
  team.run.switch_rate = agent_time > 0 ? team.switches / agent_time : 0;
  team.recorder.finish();
}

/// One run, with the arguments checked and the method settled.
template <Model M, Payoff P, Protocol R>
TeamRun run_team(const ClosedLoop<M, P, R>& loop, const VectorView& backlog, const VectorView& allocation,
                 const SimulationOptions& options, const TeamOptions& team) {
  TeamState<M, P, R> state(loop, backlog, allocation, options, team);
  state.run.method = team.method;
  if (team.method == TeamMethod::exact) {
    drive<ExactTeam<M, P, R>>(state);
  } else {
    drive<LeapingTeam<M, P, R>>(state);
  }
  return std::move(state.run);
}

/// The overloads of a team, whose mass changes by whole agents.
template <Model M, Payoff P, Protocol R>
std::vector<Overload> find_overloads(const ClosedLoop<M, P, R>& loop, SimulationOptions options,
                                     const TeamOptions& team) {
  const double agent_mass = loop.game().mass() / static_cast<double>(team.agents);
  for (Change& change : options.changes) {
    if (change.mass) change.mass = agent_mass * whole_agents(*change.mass, agent_mass);
  }
  return find_overloads(loop, options);
}

}  // namespace detail

/// Runs `team.agents` agents from the whole numbers nearest to `allocation`. A seed fixes the result.
template <Model M, Payoff P, Protocol R>
TeamRun simulate_team(const ClosedLoop<M, P, R>& loop, const VectorView& backlog,
                      const VectorView& allocation, const SimulationOptions& options, TeamOptions team) {
  loop.check_state(backlog, allocation);
  team.method = detail::plan_team(loop, options, team);
  TeamRun run = detail::run_team(loop, backlog, allocation, options, team);
  run.overloads = detail::find_overloads(loop, options, team);
  return run;
}

}  // namespace taskgame
