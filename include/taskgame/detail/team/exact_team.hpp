// A team, event by event.
#pragma once

#include <algorithm>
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
        any_switches_(std::any_of(team.crews.begin(), team.crews.end(),
                                  [](const Crew& crew) { return !crew.chooses; })),
        noise_(0 * team.backlog),
        payoffs_(team.counts),
        weights_(team.counts),
        shares_(team.counts),
        leaving_(0 * team.counts),
        tick_rates_(Vector::Zero(std::ssize(team.crews) + 1)) {}

  /// False if the run must end.
  [[gnu::flatten]] bool advance(double end) {
    flow_.restart();
    if (std::exchange(crew_changes_, team_.crew_changes) != team_.crew_changes) set_clocks();
    for (; tick_ < end; tick_ += team_.random.exponential() / tick_rate_) {
      if (!run_until(tick_) || !tick()) return false;
    }
    return run_until(end);
  }

 private:
  [[nodiscard]] bool has_noisy_switches() const { return any_switches_ && team_.team.noise > 0; }
  [[nodiscard]] double& reading_rate() { return tick_rates_[tick_rates_.size() - 1]; }

  [[gnu::noinline]] void set_clocks() {
    constexpr int first_readings = 100;
    for (const Crew& crew : team_.crews)
      tick_rates_[crew.block.fleet] = crew.chooses ? crew.agents * crew.revision_rate : 0;
    for (int reading = 0; reading < first_readings && has_noisy_switches(); ++reading) read_hazard();
    tick_rate_ = tick_rates_.sum();
    tick_ = team_.time + team_.random.exponential() / tick_rate_;
  }

  bool run_until(double end) {
    if constexpr (SwitchProtocol<R>) {
      if (any_switches_ && !has_noisy_switches()) return switch_until(end);
    }
    return flow_.advance(end);
  }

  bool tick() {
    const bool one_clock = tick_rates_[0] == tick_rate_;
    const Index clock = one_clock ? 0 : team_.random.among(tick_rates_, tick_rate_);
    return clock < std::ssize(team_.crews) ? revise(team_.crews[clock]) : try_switch();
  }

  void move(Index from, Index to) {
    if (from == to) return;
    team_.allocation[from] = team_.agent_mass[from] * (team_.counts[from] -= 1);
    team_.allocation[to] = team_.agent_mass[to] * (team_.counts[to] += 1);
    team_.switches += 1;
    flow_.restart();
  }

  bool revise(const Crew& crew) {
    if (team_.team.noise > 0) team_.draw_noise(noise_);
    team_.observe(team_.time, team_.backlog, team_.allocation, noise_, payoffs_);
    return team_.fleets().visit(crew.block.fleet, [&](auto part) {
      const Index from = team_.random.among(part(team_.counts), crew.agents);
      probabilities(team_.loop.protocol(crew.block.fleet), part(payoffs_), part(weights_), team_.time);
      if (!std::isfinite(part(weights_).sum())) return team_.fail_non_finite();
      move(crew.block.first + from, crew.block.first + team_.random.among(part(weights_), 1));
      return true;
    });
  }

  /// Every agent's reading is its own, so switches come at the mean of their rates over the noise. Thinning
  /// (Lewis and Shedler, 1979) gives that mean from one fresh reading at each tick.
  [[gnu::noinline]] bool try_switch() {
    const double bound = reading_rate();
    const double rate = read_hazard();
    if (!std::isfinite(rate)) return team_.fail_non_finite();
    if (bound * team_.random.uniform() < rate) switch_one();
    tick_rate_ = tick_rates_.sum();
    return true;
  }

  /// The rates have no true bound, so this keeps the readings at twice the largest of the last thousand or
  /// so. Their floor lets them follow a backlog that moves while no one switches.
  double read_hazard() {
    constexpr double memory = 0.999;
    constexpr double least_readings = 10;  // In the mean time between one agent's revisions.
    team_.draw_noise(noise_);
    const double rate = hazard(team_.time, team_.backlog);
    const double floor = std::max(team_.counts.sum(), least_readings) * team_.loop.revision_rate();
    reading_rate() = std::max({memory * reading_rate(), 2 * rate, floor});
    return rate;
  }

  /// At the rates of the last `hazard`.
  void switch_one() {
    const Index from = team_.random.among(leaving_, leaving_.sum());
    const Block& block = team_.fleets().block_of(from);
    const double total = rates_from(block, from);
    move(from, block.first + team_.random.among(block.of(weights_), total));
  }

  double rates_from(const Block& block, Index from) {
    switch_rates(team_.loop.protocol(block.fleet), from - block.first, block.of(payoffs_), block.of(shares_),
                 block.of(weights_));
    weights_[from] = 0;
    return block.of(weights_).sum();
  }

  /// The rate of all switches together, if the backlog at `when` is `backlog`.
  double hazard(double when, const typename Team::Backlog& backlog) {
    team_.observe(when, backlog, team_.allocation, noise_, payoffs_);
    for (const Crew& crew : team_.crews) {
      const Block& block = crew.block;
      block.of(shares_) = block.of(team_.counts) / crew.agents;
      for (Index j = block.first; block.contains(j) && !crew.chooses; ++j)
        leaving_[j] = team_.counts[j] > 0 ? team_.counts[j] * crew.revision_rate * rates_from(block, j) : 0;
    }
    return leaving_.sum();
  }

  /// The rates move with the backlog, so a switch comes when their integral uses up an exponential draw.
  /// Steps are kept short enough for the total rate to be linear over each.
  [[gnu::noinline]] bool switch_until(double end) {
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
      budget_ = switches ? team_.random.exponential() : budget_ - used;
      if (!flow_.advance(std::min(std::max(team_.time + step, std::nextafter(team_.time, end)), end)))
        return false;
      if (switches && hazard(team_.time, team_.backlog) > 0) switch_one();
    }
    return true;
  }

  Team& team_;
  BacklogFlow<Team> flow_;
  bool any_switches_;
  typename Team::Backlog noise_;
  typename Team::Backlog ahead_;
  ByStrategy payoffs_;
  ByStrategy weights_;
  ByStrategy shares_;
  ByStrategy leaving_;
  // These outlast a call, so that a pause for a sample changes no draw.
  Vector tick_rates_;  // Each fleet's revisions, and then the readings that may lead to a switch.
  double tick_rate_ = 0;
  double tick_ = 0;
  Index crew_changes_ = -1;
  double budget_ = team_.random.exponential();
};

}  // namespace taskgame::detail
