// A floor that is small enough to tune in a test: two fleets, three tasks, travel, whole jobs and a peak.
#pragma once

#include "support/checks.hpp"

namespace taskgame::testing {

struct SmallFloor {
  SensorGame game{
      {{.alpha = 0.5}, Matrix{{0.5, 0, 0, 0, 0}, {0, 0.5, 0, 0.4, 0}, {0, 0, 0.2, 0, 0.5}}},
      {1.0, 1.0, 0.8},
      {.task_names = {"north", "south", "dock"}, .fleets = {{"carts", 3, 6}, {"forklifts", 2, 3}}}};
  SimulationOptions options{.horizon = 400,
                            .demand = Demand({0, 100}, Matrix{{1.7, 0.3, 0.8}, {0.3, 1.7, 0.8}}, 200)};
  TeamOptions team{.travel = {2.0}, .job_size = 1};

  [[nodiscard]] Plan plan(Rule rule, const RuleSettings& settings = {
                                         .eta = 3, .reluctance = 0.2, .standby = 0.3}) const {
    return Planner(game, SquaredNorm{}, options, team).plan(rule, settings);
  }
};

inline constexpr std::array all_rules{Rule::fixed,          Rule::longest_queue, Rule::max_weight,
                                      Rule::work_per_agent, Rule::kld_rl,        Rule::loyal,
                                      Rule::workload,       Rule::forecast};

}  // namespace taskgame::testing
