// A backlog of whole jobs, which arrive at the rate w / s and finish at the rate F / s.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/model/model_jacobian.hpp>
#include <taskgame/detail/team/poisson_clocks.hpp>
#include <taskgame/detail/team/team_state.hpp>

namespace taskgame::detail {

/// It has the members of `BacklogFlow`. The arrivals have a generator of their own, so that teams with the
/// same seed meet the same jobs whatever their rule. The team must outlive it.
template <class Team>
class JobFlow {
  using Backlog = typename Team::Backlog;

 public:
  explicit JobFlow(Team& team)
      : team_(team),
        size_(team.plan.job_size),
        jobs_((team.backlog.array() / size_.array()).round()),
        rate_(0 * team.backlog),
        tasks_of_(slope_pattern(team.loop.game().model()).transpose()),
        arrivals_(size_.size(), team.own_draws(0)),
        completions_(size_.size(), team.own_draws(1)) {}

  void restart() {
    if (std::exchange(changes_, team_.changes) == team_.changes) return;
    for (Index i = 0; i < size_.size(); ++i) {
      arrivals_.set_rate(i, team_.loop.game().growth()[i] / size_[i]);
      update(i);
    }
    arrivals_.retime(team_.time);
    completions_.retime(team_.time);
  }

  /// The agents at work on these strategies have changed.
  void moved(Index from, Index to) {
    for_each_in_row(tasks_of_, from, [&](Index i, double) { update(i); });
    if (to != from) for_each_in_row(tasks_of_, to, [&](Index i, double) { update(i); });
    completions_.retime(team_.time);
  }

  /// Between jobs the backlog stands still.
  [[nodiscard]] const Backlog& rate() const { return rate_; }
  [[nodiscard]] double next_jump() const { return std::min(arrivals_.next(), completions_.next()); }

  bool advance(double end) {
    while (std::isfinite(completions_.total()) && next_jump() <= end) {
      team_.time = next_jump();
      const bool arrives = team_.time == arrivals_.next();
      const Index task = arrives ? arrivals_.tick() : completions_.tick();
      if (arrives) arrivals_.retime(team_.time);
      jobs_[task] += arrives ? 1 : -1;
      team_.jump(task, jobs_[task] * size_[task]);
      update(task);
      completions_.retime(team_.time);
      if (!team_.count_event()) return false;
    }
    if (!std::isfinite(completions_.total())) return team_.fail_non_finite();
    team_.time = end;
    return true;
  }

 private:
  void update(Index task) {
    const double rate = jobs_[task] > 0
                            ? job_rate(team_.loop.game().model(), task, team_.backlog[task], team_.allocation)
                            : 0;
    completions_.set_rate(task, std::max(rate, 0.0) / size_[task]);
  }

  Team& team_;
  Backlog size_;
  Backlog jobs_;
  Backlog rate_;
  SparseMatrix tasks_of_;  // A row for each strategy.
  PoissonClocks arrivals_;
  PoissonClocks completions_;
  Index changes_ = -1;
};

}  // namespace taskgame::detail
