// Builds the workload payoff, and its forecast, from a design.
#pragma once

#include <map>
#include <optional>
#include <taskgame/design/design_payoff.hpp>
#include <taskgame/payoff/workload.hpp>
#include <vector>

namespace taskgame {

struct WorkloadOptions {
  /// gamma: how strongly a backlog above its plan draws agents.
  double exponent = 1;
  PerTask job_size = 0.0;  ///< 0 for a fluid.
  /// With a demand to forecast, the planned effort is the optimal one for its growth `lead` ahead.
  std::optional<Demand> forecast{};
  double lead = 0;  ///< The mean travel time suits it.
};

namespace detail {

/// The optimal effort for one row of a demand. A peak that is too much for the team is planned as if every
/// fleet were larger by the same factor, which keeps the ratios of the efforts sensible.
template <SparseModel M, Cost C>
Vector peak_effort(Game<M> game, const C& cost, const Vector& growth, const Vector& usual_effort) {
  constexpr double most_load = 0.99;
  constexpr double planned_load = 0.95;
  // A task to which nothing comes for a while may still have a backlog to clear.
  constexpr double least_part = 0.05;
  const Vector in_proportion =
      (game.growth().array() > 0).select(usual_effort.cwiseProduct(growth).cwiseQuotient(game.growth()), 0);
  game.set_growth(growth);
  const double needed = required_mass(game);
  if (needed > most_load * game.mass() && needed < infinity) game.set_mass(needed / planned_load);
  const Optimum optimum = find_optimum(game, cost);
  const Vector effort = optimum ? Vector(game.model().coverage() * optimum.allocation) : in_proportion;
  return effort.cwiseMax(least_part * usual_effort);
}

}  // namespace detail

/// `design` is that of the game and the cost. With a demand, the game should have its mean growth.
template <SparseModel M, Cost C>
WorkloadPayoff workload_payoff(const Game<M>& game, const C& cost, const Design& design,
                               const WorkloadOptions& options = {}) {
  constexpr double part_of_job = 0.25;
  constexpr double part_of_backlog = 0.01;
  detail::require(static_cast<bool>(design), "design is a failed result: ", design.message);
  detail::require_size("design.backlog", design.backlog.size(), game.tasks());
  game.fleet_table().check_allocation(design.allocation);
  const Vector job_size = detail::expand("job_size", options.job_size, game.tasks(), detail::non_negative);
  const Vector offset = (part_of_job * job_size).cwiseMax(part_of_backlog * design.backlog);
  WorkloadTerms terms{.coverage = game.model().coverage(),
                      .worth = design.matrix * design.backlog.asDiagonal(),
                      .backlog = design.backlog,
                      .effort = game.model().coverage() * design.allocation,
                      .offset = (offset.array() > 0).select(offset, 1),  // A task with no plan has no worth.
                      .exponent = options.exponent,
                      .lead = options.lead};
  if (const std::optional<Demand>& demand = options.forecast) {
    detail::require_size("each row of forecast", demand->tasks(), game.tasks());
    Matrix efforts(demand->rows(), game.tasks());
    std::map<std::vector<double>, Vector> known;  // A table often repeats a row.
    for (Index row = 0; row < demand->rows(); ++row) {
      const Vector growth = demand->growth(row);
      const auto [place, is_new] = known.try_emplace({growth.begin(), growth.end()});
      if (is_new) place->second = detail::peak_effort(game, cost, growth, terms.effort);
      efforts.row(row) = place->second;
    }
    terms.forecast.emplace(demand->times(), efforts, demand->period());
  }
  return WorkloadPayoff(std::move(terms));
}

}  // namespace taskgame
