// A team, event by event.
#pragma once

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <cmath>
#include <taskgame/detail/team/backlog_flow.hpp>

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
    if constexpr (!ChoiceProtocol<R>) {
      if (team_.team.noise == 0) return switch_until(end);
      if (hazard_bound_ == 0) bound_hazard();
    }
    // A tick is a revision, or under a switch protocol a reading that may lead to a switch.
    const auto wait = [&] {
      return exponential() / (ChoiceProtocol<R> ? team_.agents * team_.loop.revision_rate() : hazard_bound_);
    };
    if (std::exchange(clock_agents_, team_.agents) != team_.agents) tick_ = team_.time + wait();
    for (; tick_ < end; tick_ += wait()) {
      if (!flow_.advance(tick_) || !revise()) return false;
    }
    return flow_.advance(end);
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

  bool revise() requires ChoiceProtocol<R> {
    const Index from = draw(team_.counts, team_.agents);
    if (team_.team.noise > 0) team_.draw_noise(noise_);
    team_.observe(team_.time, team_.backlog, team_.allocation, noise_, payoffs_);
    team_.loop.protocol().probabilities(payoffs_, weights_, team_.time);
    if (!std::isfinite(weights_.sum())) return team_.fail_non_finite();
    move(from, draw(weights_, 1));
    return true;
  }

  /// Every agent's reading is its own, so switches come at the mean of their rates over the noise. Thinning
  /// (Lewis and Shedler, 1979) gives that mean from one fresh reading at each tick.
  bool revise() {
    const double bound = hazard_bound_;
    const double rate = read_hazard();
    if (!std::isfinite(rate)) return team_.fail_non_finite();
    if (bound * team_.random.uniform() < rate) switch_one();
    return true;
  }

  /// The rates have no true bound, so this keeps it at twice the largest of the last thousand or so. Its
  /// floor lets it follow a backlog that moves while no one switches.
  double read_hazard() {
    constexpr double memory = 0.999;
    constexpr double least_readings = 10;  // In the mean time between one agent's revisions.
    team_.draw_noise(noise_);
    const double rate = hazard(team_.time, team_.backlog);
    hazard_bound_ = std::max({memory * hazard_bound_, 2 * rate,
                              std::max(team_.agents, least_readings) * team_.loop.revision_rate()});
    return rate;
  }

  void bound_hazard() {
    constexpr int first_readings = 100;
    for (int reading = 0; reading < first_readings; ++reading) read_hazard();
  }

  /// At the rates of the last `hazard`.
  void switch_one() {
    const Index from = draw(leaving_, leaving_.sum());
    const double total = rates_from(from);
    move(from, draw(weights_, total));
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
    constexpr double longest_step = 0.1;  // In mean times between revisions.
    constexpr double overshoot = 1.5;     // Past the expected switch, so that one step usually reaches it.
    constexpr double most_change = 0.01;  // In the expected number of switches, over a step.
    constexpr int most_cuts = 60;
    while (team_.time < end) {
      const double now = hazard(team_.time, team_.backlog);
      double step =
          std::min({end - team_.time, longest_step / team_.loop.revision_rate(), overshoot * budget_ / now});
      double later = 0;
      for (int cut = 0; cut < most_cuts; ++cut, step /= 2) {
        ahead_ = team_.backlog + step * flow_.rate();
        later = hazard(team_.time + step, ahead_);
        if (!(std::abs(later - now) * step > most_change)) break;
      }
      if (!std::isfinite(now + later)) return team_.fail_non_finite();
      const double used = step * (now + later) / 2;
      const bool switches = used >= budget_;
      if (switches)
        step = 2 * budget_ / (now + std::sqrt(std::max(now * now + 2 * budget_ * (later - now) / step, 0.0)));
      budget_ = switches ? exponential() : budget_ - used;
      if (!flow_.advance(std::min(std::max(team_.time + step, std::nextafter(team_.time, end)), end)))
        return false;
      if (switches && hazard(team_.time, team_.backlog) > 0) switch_one();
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
  // These outlast a call, so that a pause for a sample changes no draw.
  double tick_ = 0;
  double clock_agents_ = 0;  // How many agents `tick_` was drawn for.
  double hazard_bound_ = 0;
  double budget_ = exponential();
};

}  // namespace taskgame::detail
