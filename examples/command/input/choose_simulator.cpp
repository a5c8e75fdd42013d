#include "command/input/scenario_parts.hpp"

namespace command {
namespace {

std::string refusal_without_team(const Tables& tables, const Scenario& scenario) {
  for (std::size_t f = 0; f < scenario.fleets.size(); ++f) {
    const FleetSpec& fleet = scenario.fleets[f];
    const Section& own = tables.of_fleet(f);
    if (fleet.travels()) {
      return own.where(fleet.speed > 0 ? "speed" : "travel") +
             ": an infinite population switches in no time, so it cannot model travel. Add a [team] table.";
    }
    if (fleet.follows("best-response")) {
      return (own.find("protocol") != nullptr ? own.where("protocol") : tables.protocol.where("kind")) +
             ": under best response an infinite population would chatter between strategies. Add a [team] "
             "table, or use \"smith\".";
    }
  }
  return "";
}

/// What only the exact method can model, or nothing.
std::string beyond_leaping(const Scenario& scenario) {
  if (!scenario.team->job_size.empty()) return "whole jobs, which `team.job_size` asks for";
  if (scenario.has_travel()) return "travel";
  if (std::string protocol = scenario.protocol_beyond_leaping(); !protocol.empty()) return protocol;
  return scenario.no_one_moves() ? "" : scenario.payoff->needs_exact;
}

std::string refusal_of_size(const Tables& tables, const Scenario& scenario) {
  for (std::size_t f = 0; f < scenario.fleets.size(); ++f) {
    const FleetSpec& fleet = scenario.fleets[f];
    if (fleet.agents > limits::single_agents) {
      return tables.of_fleet(f).where("agents") + ": the limit is " + std::to_string(limits::single_agents) +
             " when they are followed one by one, for " + beyond_leaping(scenario) + ".";
    }
    if (fleet.follows("loyal") && fleet.agents * fleet.strategy_count() > limits::tastes) {
      return tables.of_fleet(f).where("agents") + ": loyal agents times strategies is above the limit of " +
             std::to_string(limits::tastes) + ". Use kld-rl, which they follow when they are many.";
    }
  }
  return "";
}

}  // namespace

void choose_simulator(const Tables& tables, Scenario& out) {
  if (!out.team) {
    out.refusal = refusal_without_team(tables, out);
  } else if (const std::string beyond = beyond_leaping(out); !beyond.empty()) {
    out.refusal = out.team->method == "leaping" ? tables.team.where("method") + ": leaping cannot model " +
                                                      beyond + ". Leave this key out."
                                                : refusal_of_size(tables, out);
    out.team->must_be_exact = true;
  }
  if (out.demand && out.demand->period && out.demand->rows_within(out.horizon) > limits::demand_steps) {
    out.refusal =
        tables.demand.where("period") + ": a run would pass more rows of the demand than the limit of " +
        std::to_string(limits::demand_steps) + ". Lower simulation.horizon, or use a coarser table.";
  }
}

}  // namespace command
