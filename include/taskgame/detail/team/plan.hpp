// Checks a team's options, and settles what they leave open.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/simulate/team_options.hpp>

namespace taskgame::detail {

/// A team that is ready to run.
struct TeamPlan {
  TeamOptions team;           ///< With the method settled.
  Vector agent_mass;          ///< For each fleet.
  SimulationOptions options;  ///< With each change of mass as one for each fleet, in whole agents.
};

/// From each fleet's own count, or else from the team's.
template <Model M>
Vector agent_masses(const Game<M>& game, Index agents) {
  constexpr double rounding = 1e-6;
  const Fleets& fleets = game.fleet_table();
  const bool counted = std::all_of(fleets.list().begin(), fleets.list().end(),
                                   [](const Fleet& fleet) { return fleet.agents > 0; });
  require((agents >= 1 || (counted && agents == 0)) && agents <= max_agents, "agents is ", agents,
          ", but must be between 1 and ", max_agents);
  Vector masses(fleets.size());
  double total = 0;
  for (Index f = 0; f < fleets.size(); ++f) {
    masses[f] = counted ? fleets.agent_mass(f) : game.mass() / static_cast<double>(agents);
    const double count = fleets[f].mass / masses[f];
    require(counted || (std::abs(count - std::round(count)) <= rounding && count > rounding), "agents is ",
            agents, ", which gives ", fleets[f].name, " ", count, " of them: give each fleet its own agents");
    total += whole_agents(fleets[f].mass, masses[f]);
  }
  require(agents == 0 || total == static_cast<double>(agents), "agents is ", agents, ", but the fleets have ",
          total, ": leave it out");
  return masses;
}

/// `runs` counts towards the work.
template <Model M, Payoff P, Protocol R>
TeamPlan plan_team(const ClosedLoop<M, P, R>& loop, const SimulationOptions& options, const TeamOptions& team,
                   Index runs = 1) {
  check_options(options, loop.game());
  checked("delay", team.delay, non_negative);
  checked("noise", team.noise, non_negative);
  checked("max_work", team.max_work, positive_or_infinite);
  TeamPlan plan{team, agent_masses(loop.game(), team.agents), options};

  Fleets fleets = loop.game().fleet_table();
  double most_agents = 0;
  double most_revisions = 0;
  const auto count_agents = [&](double time) {
    double agents = 0;
    double revisions = 0;
    for (Index f = 0; f < fleets.size(); ++f) {
      const double count = whole_agents(fleets[f].mass, plan.agent_mass[f]);
      require(count >= 1 && agents + count <= max_agents, "the change at time ", time, " leaves ", count,
              " agents", fleets.size() > 1 ? " in " + fleets[f].name : "", ", but must leave between 1 and ",
              max_agents);
      if (const double mass = count * plan.agent_mass[f]; mass != fleets[f].mass) fleets.set_mass(f, mass);
      if (fleets[f].mass != loop.game().fleet_table()[f].mass || !plan.options.changes.empty())
        plan.options.changes.push_back({.time = time, .mass = fleets[f].mass, .fleet = f});
      agents += count;
      revisions += count * loop.revision_rate(f);
    }
    most_agents = std::max(most_agents, agents);
    most_revisions = std::max(most_revisions, revisions);
  };
  plan.options.changes.clear();
  count_agents(0);
  for (const Change& change : in_order(options.changes)) {
    if (change.growth.size() > 0) plan.options.changes.push_back({change.time, change.growth});
    if (!change.mass) continue;
    change.fleet ? fleets.set_mass(*change.fleet, *change.mass) : fleets.set_total_mass(*change.mass);
    count_agents(change.time);
  }

  const TeamMethod method = plan.team.method = choose_method(team.method, most_agents);
  const double rate = method == TeamMethod::exact ? most_revisions / most_agents : loop.revision_rate();
  const double work =
      static_cast<double>(runs) * team_work(method, most_agents, rate, options.horizon, options.samples);
  require(work <= team.max_work, "this takes about ", work, " events, and max_work is ", team.max_work,
          ": shorten the horizon, or lower the revision rate or the number of runs",
          method == TeamMethod::exact && most_agents > 100 ? ", or use the leaping method" : "");
  return plan;
}

}  // namespace taskgame::detail
