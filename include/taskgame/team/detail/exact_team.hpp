// A team, event by event.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/team/detail/alias_table.hpp>
#include <taskgame/team/detail/reviser.hpp>

namespace taskgame::detail {

/// Its events are revisions, switches and arrivals. Between them `Flow` moves the backlog: `BacklogFlow` as a
/// fluid, or `JobFlow` by whole jobs. The team must outlive it.
template <class Team, class Flow>
class ExactTeam {
  using Rule = std::remove_cvref_t<decltype(std::declval<Team>().loop.protocol())>;
  using ByStrategy = typename Team::ByStrategy;

 public:
  explicit ExactTeam(Team& team)
      : team_(team),
        flow_(team),
        reviser_(team),
        any_switches_(std::any_of(team.groups.begin(), team.groups.end(),
                                  [](const Subpopulation& group) { return group.switches; })),
        noise_(0 * team.backlog),
        payoffs_(team.counts),
        weights_(team.counts),
        shares_(team.counts),
        leaving_(0 * team.counts),
        revisions_(std::ssize(team.groups)) {}

  /// False if the run must end.
  bool advance(double end) {
    flow_.restart();
    if (std::exchange(changes_, team_.changes) != team_.changes) set_clocks();
    while (team_.time < end) {
      const double next = std::min({tick_, team_.next_arrival(), end});
      if (!run_until(next)) return false;
      if (team_.time < next || next == end) continue;
      if (next < tick_) {
        const Index strategy = team_.arrive();
        flow_.moved(strategy, strategy);
        continue;
      }
      if (!tick()) return false;
      tick_ += team_.random.exponential() * (1 / tick_rate());  // The division need not wait for the draw.
    }
    return true;
  }

 private:
  [[nodiscard]] bool has_noisy_switches() const { return any_switches_ && team_.team.noise > 0; }
  [[nodiscard]] double tick_rate() const { return revisions_.total() + reading_rate_; }

  [[gnu::noinline]] void set_clocks() {
    constexpr int first_readings = 100;
    for (const Subpopulation& group : team_.groups)
      fleet_rates_[group.block.fleet] = group.ticks ? group.agents * group.revision_rate : 0;
    revisions_.set_weights(fleet_rates_);
    for (int reading = 0; reading < first_readings && has_noisy_switches(); ++reading) read_hazard();
    tick_ = team_.time + team_.random.exponential() / tick_rate();
  }

  /// It may stop early, at a switch.
  bool run_until(double end) {
    if constexpr (SwitchProtocol<Rule>) {
      if (any_switches_ && !has_noisy_switches()) return switch_until(end);
    }
    return flow_.advance(end);
  }

  bool tick() {
    if constexpr (SwitchProtocol<Rule>) {
      if (reading_rate_ > 0 && tick_rate() * team_.random.uniform() >= revisions_.total())
        return try_switch();
    }
    // The clocks run at the full rate, and a lower pace thins their ticks.
    if (team_.loop.pace_varies() && team_.random.uniform() >= team_.loop.pace(team_.time))
      return team_.count_event();
    Subpopulation& group = team_.groups[revisions_.pick(team_.random)];
    const std::optional<Move> choice = reviser_.revise(group);
    if (!choice) return team_.fail_non_finite();
    if (choice->to != choice->from) move(group, *choice);
    // A fluid takes a step before each revision, which counts it. Whole jobs may not, for a long time.
    return !team_.floor.has_jobs() || team_.count_event();
  }

  void move(Subpopulation& group, const Move& choice) {
    team_.move(group, choice.agent, choice.from, choice.to);
    flow_.moved(group.block.first + choice.from, group.block.first + choice.to);
  }

  /// Every agent's reading is its own, so switches come at the mean of their rates over the noise. Thinning
  /// (Lewis and Shedler, 1979) gives that mean from one fresh reading at each tick.
  [[gnu::noinline]] bool try_switch() {
    const double bound = reading_rate_;
    const double rate = read_hazard();
    if (!std::isfinite(rate)) return team_.fail_non_finite();
    if (bound * team_.random.uniform() < rate) switch_one();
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
    reading_rate_ = std::max({memory * reading_rate_, 2 * rate, floor});
    return rate;
  }

  /// At the rates of the last `hazard`.
  void switch_one() {
    const Index from = team_.random.among(leaving_, leaving_.sum());
    const Block& block = team_.fleets().block_of(from);
    Subpopulation& group = team_.groups[block.fleet];
    const double total = rates_from(block, from);
    const auto could_be = [&](Index agent) {
      const Roster::Member& member = (*group.roster)[agent];
      return block.first + member.strategy == from && !member.is_travelling;
    };
    Index agent = group.roster ? group.roster->any(team_.random) : 0;
    while (group.roster && !could_be(agent)) agent = group.roster->any(team_.random);
    const Index to = team_.random.among(block.of(weights_), total);
    if (block.first + to != from) move(group, {agent, from - block.first, to});
  }

  double rates_from(const Block& block, Index from) {
    if (counts_others(team_.loop.payoff()))
      evaluate_for(team_.loop.payoff(), {block, from, view_.time}, *view_.backlog, *view_.heads,
                   *view_.payoff_state, payoffs_);
    switch_rates(team_.loop.protocol(block.fleet), from - block.first, block.of(payoffs_), block.of(shares_),
                 block.of(weights_));
    weights_[from] = 0;
    return block.of(weights_).sum();
  }

  /// The rate of all switches together, if the backlog at `when` is `backlog`.
  double hazard(double when, const typename Team::Backlog& backlog) {
    view_ = team_.look(when, backlog, team_.heads, noise_);
    evaluate(team_.loop.payoff(), *view_.backlog, *view_.heads, *view_.payoff_state, payoffs_, when);
    for (const Subpopulation& group : team_.groups) {
      const Block& block = group.block;
      block.of(shares_) = block.of(*view_.heads) / std::max(block.of(*view_.heads).sum(), smallest);
      for (Index j = block.first; block.contains(j) && group.switches; ++j)
        leaving_[j] =
            team_.working[j] > 0 ? team_.working[j] * group.revision_rate * rates_from(block, j) : 0;
    }
    return team_.loop.pace(when) * leaving_.sum();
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
      const double reach = std::min({end, flow_.next_jump(), team_.next_news()});
      double step = std::min(
          {reach - team_.time, longest_step / team_.loop.revision_rate(), overshoot * budget_ / now});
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
      if (!flow_.advance(std::min(std::max(team_.time + step, std::nextafter(team_.time, end)), reach)))
        return false;
      if (!switches) continue;
      if (hazard(team_.time, team_.backlog) > 0) switch_one();
      break;
    }
    return true;
  }

  Team& team_;
  Flow flow_;
  Reviser<Team> reviser_;
  typename Team::View view_;
  bool any_switches_;
  typename Team::Backlog noise_;
  typename Team::Backlog ahead_;
  ByStrategy payoffs_;
  ByStrategy weights_;
  ByStrategy shares_;
  ByStrategy leaving_;
  Vector fleet_rates_ = Vector::Zero(std::ssize(team_.groups));
  // These outlast a call, so that a pause for a sample changes no draw.
  AliasTable revisions_;     // By fleet.
  double reading_rate_ = 0;  // Of the readings that may lead to a switch.
  double tick_ = 0;
  Index changes_ = -1;
  double budget_ = team_.random.exponential();
};

}  // namespace taskgame::detail
