// One agent, for a robot or a simulator of your own. It needs Eigen alone.
#pragma once

#include <limits>
#include <random>
#include <taskgame/core/concepts.hpp>
#include <taskgame/detail/numeric/random.hpp>
#include <utility>

namespace taskgame {

struct AgentOptions {
  /// The strategy that the agent starts on.
  Index strategy = 0;
  /// The mean number of revisions in a unit of time.
  double revision_rate = 1;
  /// The team's mass divided by its size, for a payoff that reads the allocation. 0 means unknown.
  double mass = 0;
  /// The strategies that are its own, from `Game::block`. By default, all of them.
  Block fleet{};
};

/// It allocates only when it is made, and all its randomness comes from the caller's generator.
template <Payoff P, ChoiceProtocol R>
class Agent {
 public:
  Agent(P payoff, const R& protocol, const AgentOptions& options = {})
      : payoff_(std::move(payoff)),
        fleet_(own_block(options.fleet, payoff_.strategies())),
        protocol_(detail::for_fleet(protocol, fleet_, payoff_.strategies())),
        revision_rate_(detail::checked("revision_rate", options.revision_rate, detail::positive)),
        strategy_(options.strategy),
        payoffs_(payoff_.strategies()),
        choice_(Vector::Zero(payoff_.strategies())) {
    detail::require(fleet_.contains(strategy_), "strategy is ", strategy_, ", but strategies go from ",
                    fleet_.first, " to ", fleet_.first + fleet_.size - 1);
    if (detail::checked("mass", options.mass, detail::non_negative) > 0)
      detail::set_agent_mass(payoff_, options.mass);
  }

  [[nodiscard]] Index strategy() const { return strategy_; }

  /// Draws the time of the next revision, from the agent's Poisson clock.
  template <std::uniform_random_bit_generator Generator>
  [[nodiscard]] double next_revision(double now, Generator& generator) const {
    return detail::checked("now", now, detail::finite) +
           std::exponential_distribution<double>(revision_rate_)(generator);
  }

  /// Draws a strategy, which may be the present one, for the backlog and allocation that the agent sees.
  template <std::uniform_random_bit_generator Generator>
  Index revise(const VectorView& backlog, const VectorView& allocation, Generator& generator,
               double now = 0) {
    detail::require_each("backlog", backlog, payoff_.tasks(), detail::non_negative);
    detail::require_each("allocation", allocation, payoff_.strategies(), detail::non_negative);
    payoff_.evaluate(backlog, allocation, payoffs_);
    detail::require_each("payoffs", payoffs_, payoffs_.size(), detail::finite);
    protocol_.probabilities(fleet_.of(payoffs_), fleet_.of(choice_), now);
    return strategy_ =
               fleet_.first +
               detail::pick(fleet_.of(choice_),
                            std::generate_canonical<double, std::numeric_limits<double>::digits>(generator));
  }

  /// With p = G q, the backlog is all that the agent needs to see.
  template <std::uniform_random_bit_generator Generator>
  Index revise(const VectorView& backlog, Generator& generator, double now = 0) requires MatrixPayoff<P> {
    return revise(backlog, choice_, generator, now);
  }

 private:
  static Block own_block(const Block& given, Index strategies) {
    if (given.size == 0) return {0, 0, strategies};
    detail::require(given.first >= 0 && given.size > 0 && given.first + given.size <= strategies,
                    "fleet has strategies ", given.first, " to ", given.first + given.size - 1,
                    ", but the payoff has ", strategies);
    return given;
  }

  P payoff_;
  Block fleet_;
  R protocol_;
  double revision_rate_;
  Index strategy_;
  Vector payoffs_;
  Vector choice_;
};

}  // namespace taskgame
