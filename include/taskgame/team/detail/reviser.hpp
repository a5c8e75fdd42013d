// One revision: which agent's clock has ticked, and what it chooses.
#pragma once

#include <cmath>
#include <optional>
#include <taskgame/team/detail/team_state.hpp>

namespace taskgame::detail {

/// As `TeamState::move` takes it. An agent that stays has `to` equal to `from`.
struct Move {
  Index agent = 0;
  Index from = 0;
  Index to = 0;
};

/// It is the same for a fluid and for whole jobs, so it is compiled once for both. The team must outlive it.
template <class Team>
class Reviser {
 public:
  explicit Reviser(Team& team)
      : team_(team), noise_(0 * team.backlog), payoffs_(team.counts), weights_(team.counts) {}

  /// Nothing if the payoffs or the probabilities are not numbers.
  [[gnu::flatten, gnu::noinline]] std::optional<Move> revise(Subpopulation& group) {
    const Index agent = group.roster ? group.roster->any(team_.random) : 0;
    if (group.roster && (*group.roster)[agent].is_travelling) return Move{};
    if (team_.team.noise > 0) team_.draw_noise(noise_);
    const Index from = group.roster ? (*group.roster)[agent].strategy : any_place(group);
    evaluate_at(group, agent, from, nullptr);
    return team_.fleets().visit(group.block.fleet,
                                [&](auto part) { return choose(group, agent, from, part); });
  }

  /// The choice of a given agent, which sees these jobs and avoids the strategies that are `closed`.
  [[gnu::flatten, gnu::noinline]] std::optional<Move> decide_among_jobs(Subpopulation& group, Index agent,
                                                                        const JobView& jobs,
                                                                        const List<Index>& closed) {
    if (team_.team.noise > 0) team_.draw_noise(noise_);
    const Index from = (*group.roster)[agent].strategy;
    evaluate_at(group, agent, from, &jobs);
    for (const Index j : closed) payoffs_[j] = -infinity;
    return choose(group, agent, from, [&](auto& values) { return group.block.of(values); });
  }

 private:
  void evaluate_at(Subpopulation& group, Index agent, Index from, const JobView* jobs) {
    const auto view = team_.look(team_.time, team_.backlog, team_.heads, noise_);
    const Index counted_on = group.roster ? group.roster->counted_on(agent, team_.time) : from;
    const Viewpoint viewer{group.block, counted_on < 0 ? -1 : group.block.first + counted_on, team_.time,
                           jobs};
    evaluate_for(team_.loop.payoff(), viewer, *view.backlog, *view.heads, *view.payoff_state, payoffs_);
  }

  Index any_place(const Subpopulation& group) {
    return team_.fleets().visit(
        group.block.fleet, [&](auto part) { return team_.random.among(part(team_.counts), group.agents); });
  }

  std::optional<Move> choose(const Subpopulation& group, Index agent, Index from, auto part) {
    const Block& block = group.block;
    const auto& protocol = team_.loop.protocol(block.fleet);
    const double price = group.roster ? travel_price(protocol, team_.time) : 0;
    if (!decides(protocol)) {
      group.travel.charge(from, price, part(payoffs_));
      probabilities(protocol, part(payoffs_), part(weights_), team_.time);
      if (!std::isfinite(part(weights_).sum())) return {};
      return Move{agent, from, team_.random.among(part(weights_), 1)};
    }
    // One pass by entries is quicker than two of Eigen's, at a fleet's few strategies.
    bool has_nan = false;
    for (Index j = 0; j < block.size; ++j)
      has_nan |= std::isnan(payoffs_[block.first + j] -= price * group.travel(from, j));
    if (has_nan) return {};
    const double* const none = nullptr;
    const Decision decision{from, map(std::as_const(payoffs_).data() + block.first, block.size),
                            group.roster ? group.roster->tastes(agent) : map(none, 0), team_.time};
    return Move{agent, from, decide(protocol, decision)};
  }

  Team& team_;
  typename Team::Backlog noise_;
  typename Team::ByStrategy payoffs_;
  typename Team::ByStrategy weights_;
};

}  // namespace taskgame::detail
