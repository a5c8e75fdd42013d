// A team, event by event.
#pragma once

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <cmath>
#include <taskgame/simulate/backlog_flow.hpp>

namespace taskgame::detail {

/// The team must outlive it.
template <Model M, Payoff P, Protocol R>
class ExactTeam {
  using Team = TeamState<M, P, R>;
  using ByStrategy = typename Team::ByStrategy;

 public:
  explicit ExactTeam(Team& team)
      : team_(team),
        flow_(team),
        noise_(0 * team.backlog),
        payoffs_(team.counts),
        weights_(team.counts),
        shares_(team.counts),
        leaving_(team.counts) {}

  /// False if the run must end.
  [[gnu::flatten]] bool advance(double end) {
    flow_.restart();
    // The clocks have no memory, so a tick that falls past the end is simply drawn again.
    const double mean_wait = 1 / (team_.agents * team_.loop.revision_rate());
    const bool ticks_matter = ChoiceProtocol<R> || team_.team.noise > 0;
    while (team_.time < end) {
      const double tick = ticks_matter ? team_.time + mean_wait * exponential() : infinity;
      if constexpr (ChoiceProtocol<R>) {
        if (!flow_.advance(std::min(tick, end)) || (tick < end && !revise())) return false;
      } else {
        // Switches come at their own rates. A tick only brings the team a new reading.
        if (team_.team.noise > 0) team_.draw_noise(noise_);
        if (!switch_until(std::min(tick, end))) return false;
      }
    }
    return true;
  }

 private:
  double exponential() { return boost::random::exponential_distribution<double>()(team_.random); }

  Index draw(const ByStrategy& weights, double total) {
    return pick(weights, total * team_.random.uniform());
  }

  void move(Index from, Index to) {
    if (from == to) return;
    team_.allocation[from] = team_.agent_mass * (team_.counts[from] -= 1);
    team_.allocation[to] = team_.agent_mass * (team_.counts[to] += 1);
    team_.switches += 1;
    flow_.restart();
  }

  bool revise() {
    const Index from = draw(team_.counts, team_.agents);
    if (team_.team.noise > 0) team_.draw_noise(noise_);
    team_.observe(team_.time, team_.backlog, team_.allocation, noise_, payoffs_);
    team_.loop.protocol().probabilities(payoffs_, weights_, team_.time);
    if (!std::isfinite(weights_.sum())) return team_.fail_non_finite();
    move(from, draw(weights_, 1));
    return true;
  }

  double rates_from(Index from) {
    team_.loop.protocol().switch_rates(from, payoffs_, shares_, weights_);
    weights_[from] = 0;
    return weights_.sum();
  }

  /// The rate of all switches together, if the backlog at `when` is `backlog`.
  double hazard(double when, const typename Team::Backlog& backlog) {
    team_.observe(when, backlog, team_.allocation, noise_, payoffs_);
    shares_ = team_.counts / team_.agents;
    for (Index j = 0; j < leaving_.size(); ++j)
      leaving_[j] = team_.counts[j] > 0 ? team_.counts[j] * rates_from(j) : 0;
    return team_.loop.revision_rate() * leaving_.sum();
  }

  /// The rates move with the backlog, so a switch comes when their integral uses up an exponential draw.
  /// Steps are kept short enough for the total rate to be linear over each.
  bool switch_until(double end) {
    double budget = exponential();
    while (team_.time < end) {
      const double now = hazard(team_.time, team_.backlog);
      double step = std::min({end - team_.time, 0.1 / team_.loop.revision_rate(), 1.5 * budget / now});
      double later = 0;
      for (int cut = 0; cut < 60; ++cut, step /= 2) {
        ahead_ = team_.backlog + step * flow_.rate();
        later = hazard(team_.time + step, ahead_);
        if (!(std::abs(later - now) * step > 0.01)) break;
      }
      if (!std::isfinite(now + later)) return team_.fail_non_finite();
      const double used = step * (now + later) / 2;
      const bool switches = used >= budget;
      if (switches)
        step = 2 * budget / (now + std::sqrt(std::max(now * now + 2 * budget * (later - now) / step, 0.0)));
      budget = switches ? exponential() : budget - used;
      if (!flow_.advance(std::min(std::max(team_.time + step, std::nextafter(team_.time, end)), end)))
        return false;
      if (switches && hazard(team_.time, team_.backlog) > 0) {
        const Index from = draw(leaving_, leaving_.sum());
        const double total = rates_from(from);
        move(from, draw(weights_, total));
      }
    }
    return true;
  }

  Team& team_;
  BacklogFlow<Team> flow_;
  typename Team::Backlog noise_;
  typename Team::Backlog ahead_;
  ByStrategy payoffs_;
  ByStrategy weights_;
  ByStrategy shares_;
  ByStrategy leaving_;
};

}  // namespace taskgame::detail
