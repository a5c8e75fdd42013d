// q' = w - F(q, x) between two switches, while x stands still.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/team/team_state.hpp>

namespace taskgame::detail {

/// Heun's method with error control. Switches come too often for a higher order to pay, and each step reuses
/// the rate that ended the one before. The team must outlive it.
template <class Team>
class BacklogFlow {
  using Backlog = typename Team::Backlog;

 public:
  explicit BacklogFlow(Team& team)
      : team_(team),
        rate_(team.backlog),
        end_rate_(team.backlog),
        trial_(team.backlog),
        slope_(team.backlog) {}

  /// Call it when the allocation, the backlog or the world has been changed from outside.
  void restart() { team_.loop.backlog_rate(team_.backlog, team_.allocation, rate_, team_.time); }

  [[nodiscard]] const Backlog& rate() const { return rate_; }

  /// Moves the team's backlog and time to `end`. False if the run must end.
  bool advance(double end) {
    if (end <= team_.time) return true;
    if (!can_coast(end - team_.time)) return integrate(end);
    const double step = end - team_.time;
    end_rate_ = rate_ + step * slope_.cwiseProduct(rate_);
    --coasts_left_;
    return accept(step, end);
  }

 private:
  /// Moves by the trapezoid rule, from `rate_` to `end_rate_`.
  bool accept(double step, double end) {
    team_.backlog = (team_.backlog + step / 2 * (rate_ + end_rate_)).cwiseMax(0);
    team_.time = end;
    const bool goes_on = team_.count_step(step, rate_, end_rate_);
    rate_ = end_rate_;
    return goes_on;
  }

  /// In a large team the backlog barely moves between events. A few such steps in a row take dq'/dq from
  /// the last full one, and need no call to F.
  [[nodiscard]] bool can_coast(double step) const {
    bool slight = coasts_left_ > 0 && step * steepest_ <= coasting_reach_;
    for (Index i = 0; i < rate_.size(); ++i)
      slight &= 10 * step * std::abs(rate_[i]) <= coasting_reach_ * team_.backlog[i];
    return slight;
  }

  void measure_slopes(double step) {
    coasts_left_ = team_.loop.growth_varies() ? 0 : 15;
    steepest_ = 0;
    for (Index i = 0; i < rate_.size(); ++i) {
      const double move = step * rate_[i];
      if (!(std::abs(move) > 1e-12 * team_.backlog[i]))
        coasts_left_ = 0;  // Too slight to measure a slope by.
      slope_[i] = (end_rate_[i] - rate_[i]) / move;
      steepest_ = std::max(steepest_, std::abs(slope_[i]));
    }
  }

  [[gnu::noinline]] bool integrate(double end) {
    while (team_.time < end) {
      const bool last = end - team_.time <= longest_;
      const double step = last ? end - team_.time : longest_;
      const double error = attempt(step);
      if (!(error <= 1)) {
        longest_ = step * (std::isfinite(error) ? std::max(0.9 / std::sqrt(error), 0.1) : 0.1);
        if (longest_ > 1e-14 * end) continue;
        return std::isfinite(error) ? team_.stall() : team_.fail_non_finite();
      }
      measure_slopes(step);
      if (error < 0.2) longest_ = std::max(longest_, 2 * step);
      if (!accept(step, last ? end : team_.time + step)) return false;
    }
    return true;
  }

  /// The error of Euler's step, as a multiple of what is allowed. Heun's own is far smaller.
  double attempt(double step) {
    for (Index i = 0; i < rate_.size(); ++i) trial_[i] = team_.backlog[i] + step * rate_[i];
    team_.loop.backlog_rate(trial_, team_.allocation, end_rate_, team_.time + step);
    double worst = 0;
    double sum = 0;  // Carries a NaN that max would drop.
    for (Index i = 0; i < rate_.size(); ++i) {
      worst =
          std::max(worst, std::abs(end_rate_[i] - rate_[i]) / (team_.backlog[i] + team_.least_backlog[i]));
      sum += end_rate_[i] + rate_[i];
    }
    return std::isfinite(sum) ? worst * step * per_allowed_ : infinity;
  }

  Team& team_;
  /// Heun's error goes as Euler's to the power 3/2.
  double per_allowed_ = 2 / std::pow(team_.options.tolerance, 2.0 / 3);
  double coasting_reach_ = std::sqrt(team_.options.tolerance);
  double longest_ = infinity;
  double steepest_ = 0;
  int coasts_left_ = 0;
  Backlog rate_;
  Backlog end_rate_;
  Backlog trial_;
  Backlog slope_;
};

}  // namespace taskgame::detail
