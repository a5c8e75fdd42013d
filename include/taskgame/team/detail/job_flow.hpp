// A backlog of whole jobs, which arrive at the rate w / s and finish at the rate F / s.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/core/detail/model_jacobian.hpp>
#include <taskgame/team/detail/alias_table.hpp>
#include <taskgame/team/detail/poisson_clocks.hpp>
#include <taskgame/team/detail/rate_memo.hpp>
#include <taskgame/team/detail/team_state.hpp>

namespace taskgame::detail {

/// It has the members of `BacklogFlow`. The arrivals have a generator of their own, so that teams with the
/// same seed meet the same jobs whatever their rule. The team must outlive it.
template <class Team>
class JobFlow {
  using Backlog = typename Team::Backlog;

 public:
  explicit JobFlow(Team& team)
      : team_(team),
        size_(team.floor.job_size()),
        jobs_((team.backlog.array() / size_.array()).round()),
        rate_(0 * team.backlog),
        tasks_of_(slope_pattern(team.loop.game().model()).transpose()),
        rates_(tasks_of_.transpose()),
        arrival_draws_(team.own_draws(0)),
        arrivals_(size_.size()),
        completions_(size_.size(), team.own_draws(1)()),
        routing_draws_(team.own_draws(2)) {}

  void restart() {
    if (std::exchange(changes_, team_.changes) == team_.changes) return;
    arrival_rates_ = team_.loop.game().growth().cwiseQuotient(size_);
    arrivals_.set_weights(arrival_rates_);
    draw_arrival();
    for (Index i = 0; i < size_.size(); ++i) restaff(i);
  }

  /// The agents at work on these strategies have changed.
  [[gnu::flatten, gnu::noinline]] void moved(Index from, Index to) {
    for_each_in_row(tasks_of_, from, [&](Index i, double) { restaff(i); });
    if (to != from) for_each_in_row(tasks_of_, to, [&](Index i, double) { restaff(i); });
  }

  /// Between jobs the backlog stands still.
  [[nodiscard]] const Backlog& rate() const { return rate_; }
  [[nodiscard]] double next_jump() const { return std::min(next_arrival_, completions_.next()); }

  bool advance(double end) {
    while (is_finite_ && next_jump() <= end) {
      if (!jump()) return false;
    }
    if (!is_finite_) return team_.fail_non_finite();
    return team_.wait_until(end);
  }

 private:
  void draw_arrival() { next_arrival_ = team_.time + arrival_draws_.exponential() / arrivals_.total(); }

  /// The next job comes or goes. False if the run must end.
  [[gnu::flatten, gnu::noinline]] bool jump() {
    const bool arrives = next_arrival_ <= completions_.next();
    if (!team_.wait_until(next_jump())) return false;
    const Index task = arrives ? arrivals_.pick(arrival_draws_) : completions_.tick();
    if (arrives) draw_arrival();
    add(task, arrives ? 1 : -1);
    if (team_.loop.game().has_routing() && !arrives) pass_on(task);
    return team_.count_event();
  }

  void add(Index task, double jobs) {
    jobs_[task] += jobs;
    team_.jump(task, jobs_[task] * size_[task]);
    update(task);
  }

  /// A finished job's work goes on as jobs of the next task's size, whose number is rounded at random.
  [[gnu::noinline]] void pass_on(Index task) {
    double left = routing_draws_.uniform();
    for_each_in_row(team_.loop.game().routing(), task, [&](Index next, double share) {
      if (left >= 0 && left < share) add(next, std::floor(size_[task] / size_[next] + left / share));
      left -= share;
    });
  }

  void restaff(Index task) {
    rates_.set_crew(task, team_.allocation);
    update(task);
  }

  void update(Index task) {
    completions_.set_rate(task, rates_.get(task, jobs_[task], [&] { return find_rate(task); }), team_.time);
  }

  [[gnu::noinline]] double find_rate(Index task) {
    if (jobs_[task] == 0) return 0;
    const double rate =
        job_rate(team_.loop.game().model(), task, team_.backlog[task], team_.allocation) / size_[task];
    if (!(rate < infinity)) is_finite_ = false;
    return rate > 0 ? rate : 0;
  }

  Team& team_;
  Backlog size_;
  Backlog jobs_;
  Backlog rate_;
  SparseMatrix tasks_of_;  // A row for each strategy.
  RateMemo rates_;
  Backlog arrival_rates_ = rate_;
  Draws arrival_draws_;
  AliasTable arrivals_;
  double next_arrival_ = infinity;
  PoissonClocks completions_;
  Draws routing_draws_;
  bool is_finite_ = true;
  Index changes_ = -1;
};

}  // namespace taskgame::detail
