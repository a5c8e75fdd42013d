#include "command/conversions.hpp"

#include <taskgame/core/apportion.hpp>
#include <taskgame/numeric/fill.hpp>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

tg::Matrix matrix_of_rows(const std::vector<Numbers>& rows) {
  tg::Matrix matrix(std::ssize(rows), std::ssize(rows[0]));
  for (Index row = 0; row < matrix.rows(); ++row) matrix.row(row) = vector_of(rows[row]);
  return matrix;
}

/// A row for each strategy: the centre of the tasks that it serves.
tg::Matrix strategy_positions(const Scenario& scenario, const FleetSpec& fleet) {
  const tg::Matrix tasks = matrix_of_rows(scenario.positions);
  tg::Matrix centres = tg::Matrix::Zero(fleet.strategy_count(), tasks.cols());
  for (Index j = 0; j < centres.rows(); ++j) {
    const Strategy& served = scenario.strategies[fleet.first + j];
    for (const Service& service : served) centres.row(j) += tasks.row(service.task);
    centres.row(j) /= static_cast<double>(served.size());
  }
  return centres;
}

void require_sparse(const Scenario& scenario) {
  if (tg::factorisation_work(coverage_of(scenario), limits::factorisation_work) <= limits::factorisation_work)
    return;
  throw UserError(
      "the strategies link too many tasks for a game of this size: one factorisation would pass the limit "
      "of " +
      rounded(limits::factorisation_work) +
      " operations. Let each strategy serve a few near neighbours, or keep to " +
      std::to_string(limits::dense_tasks) + " tasks and " + std::to_string(limits::matrix_entries) +
      " tasks times strategies.");
}

}  // namespace

std::vector<tg::Fleet> fleets_of(const Scenario& scenario) {
  std::vector<tg::Fleet> fleets;
  fleets.reserve(scenario.fleets.size());
  for (const FleetSpec& fleet : scenario.fleets) {
    fleets.push_back({.name = scenario.names_fleets ? fleet.name : "",
                      .strategies = fleet.strategy_count(),
                      .agents = fleet.agents,
                      .mass = fleet.mass,
                      .revision_rate = fleet.revision_rate});
  }
  return fleets;
}

Game game_of(const Scenario& scenario) {
  if (scenario.is_large()) require_sparse(scenario);
  tg::GameOptions options{.limit = scenario.limit, .task_names = scenario.tasks};
  options.fleets = fleets_of(scenario);
  if (scenario.names_fleets) options.strategy_names = scenario.strategy_names();
  return {model_of(scenario), scenario.growth, std::move(options)};
}

AnyCost cost_of(const Scenario& scenario) {
  return with_cost(scenario, [](const auto& cost) { return AnyCost(cost); });
}

std::optional<tg::Demand> demand_of(const Scenario& scenario) {
  if (!scenario.demand) return std::nullopt;
  return tg::Demand(vector_of(scenario.demand->times), matrix_of_rows(scenario.demand->growth),
                    scenario.demand->period);
}

tg::Travel travel_of(const Scenario& scenario, const FleetSpec& fleet) {
  if (fleet.speed > 0) return tg::Travel::between(strategy_positions(scenario, fleet), fleet.speed);
  return fleet.travel_matrix.empty() ? tg::Travel(fleet.travel)
                                     : tg::Travel(matrix_of_rows(fleet.travel_matrix));
}

double mean_travel(const Scenario& scenario) {
  double sum = 0;
  for (const FleetSpec& fleet : scenario.fleets) sum += fleet.mass * travel_of(scenario, fleet).mean();
  return sum / scenario.mass();
}

tg::SimulationOptions simulation_options(const Scenario& scenario) {
  tg::SimulationOptions options{.horizon = scenario.horizon,
                                .samples = scenario.samples,
                                .tolerance = scenario.tolerance,
                                .cost = cost_of(scenario),
                                .demand = demand_of(scenario)};
  for (const ChangeSpec& change : scenario.changes)
    options.changes.push_back({change.time, change.growth.value_or(Numbers()), change.mass, change.fleet});
  return options;
}

tg::TeamMethod team_method(const Scenario& scenario) {
  const std::string& method = scenario.team->method;
  return method == "exact" || scenario.team->must_be_exact ? tg::TeamMethod::exact
         : method == "leaping"                             ? tg::TeamMethod::leaping
                                                           : tg::TeamMethod::automatic;
}

tg::TeamOptions team_options(const Scenario& scenario) {
  const TeamSpec& team = *scenario.team;
  tg::TeamOptions options{.seed = team.seed,
                          .delay = team.delay,
                          .noise = team.noise,
                          .method = team_method(scenario),
                          .max_work = limits::events,
                          .job_size = team.job_size};
  for (const FleetSpec& fleet : scenario.fleets) options.travel.push_back(travel_of(scenario, fleet));
  return options;
}

tg::Optimum optimum_of(const Scenario& scenario, const Game& game) {
  return with_cost(scenario, [&](const auto& cost) { return tg::find_optimum(game, cost); });
}

tg::Design design_of(const Scenario& scenario, const Game& game, tg::DesignMethod method) {
  return with_cost(scenario,
                   [&](const auto& cost) { return tg::design_payoff(game, cost, {.method = method}); });
}

tg::Vector in_whole_agents(const Game& game, const tg::Vector& allocation) {
  tg::Vector counts = tg::Vector::Constant(game.strategies(), NAN);
  for (Index f = 0; f < std::ssize(game.fleets()); ++f) {
    const tg::Block block = game.block(f);
    if (const Index agents = game.fleets()[f].agents; agents > 0)
      block.of(counts) = tg::apportion(block.of(allocation), agents);
  }
  return counts;
}

tg::Vector first_allocation(const Setup& setup) {
  const Scenario& scenario = setup.scenario;
  if (scenario.allocation) return vector_of(*scenario.allocation);
  tg::Vector allocation = setup.game.even_allocation();
  const bool all_on_optimum = scenario.team && scenario.names_fleets;
  if (!all_on_optimum && !scenario.some_fleet_follows("fixed")) return allocation;
  const tg::Optimum optimum =
      scenario.needs_design() ? tg::Optimum(setup.design) : optimum_of(scenario, setup.game);
  if (!optimum) return allocation;
  const tg::Vector counts = in_whole_agents(setup.game, optimum.allocation);
  for (Index f = 0; f < std::ssize(scenario.fleets); ++f) {
    const FleetSpec& fleet = scenario.fleets[f];
    const tg::Block block = setup.game.block(f);
    if (!all_on_optimum && !fleet.follows("fixed")) continue;
    block.of(allocation) = block.of(optimum.allocation);
    if (fleet.agents > 0) block.of(allocation) = fleet.agent_mass() * block.of(counts);
  }
  return allocation;
}

}  // namespace command
