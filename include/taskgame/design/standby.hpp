// A theta under which every strategy can be used.
#pragma once

#include <taskgame/core/game.hpp>

namespace taskgame {

/// theta_j = max(x_j, `standby` times one agent's mass). An optimum leaves many strategies unused, and
/// theta_j = 0 would bar them even in a rush. The game's fleets must count their agents.
template <Model M>
Vector with_standby(const Game<M>& game, const VectorView& allocation, double standby) {
  const detail::Fleets& fleets = game.fleet_table();
  detail::require_each("allocation", allocation, game.strategies(), detail::non_negative);
  if (detail::checked("standby", standby, detail::non_negative) == 0) return allocation;
  const Vector agent_mass = fleets.spread([&](Index fleet) { return fleets.agent_mass(fleet); });
  detail::require(agent_mass.minCoeff() > 0,
                  "standby is a part of one agent, so each of the game's fleets must give its agents");
  return allocation.cwiseMax(standby * agent_mass);
}

}  // namespace taskgame
