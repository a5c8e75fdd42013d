// Checks standard errors against the likelihood's profile: one value is moved and held, and the rest are
// fitted again. Where a log moves little, the likelihood has a long ridge, which its curvature does not show.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/learn/detail/fit_task.hpp>

namespace taskgame::detail {

namespace fitting {

/// With a smaller relative error, the likelihood is as good as quadratic.
inline constexpr double least_probed_error = 0.05;
/// In standard errors: the half-width of a 95% interval, and how far the profile is followed.
inline constexpr double interval_reach = 1.96;
inline constexpr double profile_reach = 2.5;
inline constexpr int probe_iterations = 12;
/// Growths on the near end of a ridge, and one that may be far along it, in the backlog's typical rates.
inline constexpr std::array modest_growths{3.0, 20.0, 150.0};
inline constexpr double vast_growth = 300;
/// They are tried for a vast growth, and for one with this relative error.
inline constexpr double doubtful_growth = 0.15;
/// A value that the log does not determine is tried at these multiples of its guess.
inline constexpr std::array guess_factors{0.7, 1.4, 2.8};

}  // namespace fitting

/// A problem with one entry of its point held.
template <LikelihoodProblem P>
struct Pinned {
  const P& problem;
  Index held;

  [[nodiscard]] double cost(const Vector& point) const { return problem.cost(point); }
  [[nodiscard]] Box reach(const Vector& point) const { return problem.reach(point); }
  [[nodiscard]] Score score(const Vector& point) const {
    Score score = problem.score(point);
    score.gradient[held] = 0;
    score.information.row(held).setZero();
    score.information.col(held) = Vector::Unit(point.size(), held);
    return score;
  }
};

/// A rival whose cost is higher by `rise` is this many standard errors away, or else within the interval.
inline double errors_away(double rise) {
  return std::max(std::sqrt(2 * std::max(rise, 0.0)), fitting::interval_reach);
}

/// Follows the profile of an entry to both sides, and calls `visit(point, errors away)` on the way. `moved`
/// adds a step to a point. False if the profile stays flat on a side.
template <LikelihoodProblem P>
bool follow_profile(const P& problem, const Vector& best, const Score& score, Index entry, double inflation,
                    auto moved, auto visit) {
  constexpr int most_probes = 3;
  constexpr double enough = 0.85 * fitting::profile_reach;
  const Vector ridge = Covariance(score.information).times(Vector::Unit(best.size(), entry));
  bool bounded = true;
  for (const double side : {-1.0, 1.0}) {
    const Vector step = side * fitting::profile_reach * std::sqrt(inflation / ridge[entry]) * ridge;
    Vector point = best;
    double away = 0;
    for (int probe = 0; probe < most_probes && away < enough; ++probe) {
      point = moved(point, step);
      const ScoringResult found =
          maximize_likelihood(Pinned<P>{problem, entry}, point, fitting::probe_iterations);
      away = errors_away((found.score.cost - score.cost) / inflation);
      if (std::isfinite(away)) visit(point, away);
    }
    bounded = bounded && away >= enough;
  }
  return bounded;
}

/// Widens the errors so that these values are at most so many of them away, both as they are and by their
/// logs.
inline void reach_to(TaskFit& fit, const Dynamics& rival, double away) {
  Eigen::ArrayXd values(fit.estimates.size());
  values << rival.values, std::max(rival.growth, fit.least_growth_size);
  const Eigen::ArrayXd ratios = values / fit.sizes().array();
  const Vector errors = fit.sizes().array() * (ratios - 1).max(-ratios.log()) / away;
  fit.wider_errors = fit.wider_errors.cwiseMax(errors);
}

/// Tries fits that start afresh, with one value held far from the fit's. They find what a walk along the
/// ridge does not: a vast growth and a vast rate can cancel until rounding makes the ridge look steep, and a
/// value can drift to where it has no effect. A likelier one replaces the fit.
inline void try_rivals(const TaskProblem& problem, TaskFit& fit) {
  List<std::pair<Dynamics, double>> rivals{{fit.dynamics, fit.cost}};
  const auto try_one = [&](const TaskProblem& held, double growth) {
    RoughStart start = rough_start(held, growth);
    refine_grid(held, start.dynamics, std::max(fit.dynamics.longest_step, problem.data.mean_interval / 8));
    const Likelihood likelihood(held, start.dynamics);
    Vector point = likelihood.start();
    const double cost = maximize_likelihood(likelihood, point, fitting::probe_iterations).score.cost;
    rivals.emplace_back(likelihood.at(point), cost);
    if (!(cost < fit.cost - fitting::least_gain)) return;
    if (TaskFit other = fit_from(problem, {likelihood.at(point), fit.guess}, fit.cost); other.converged)
      fit = std::move(other);
  };
  if (!problem.space.growth) {
    const double rate = IntegralMatching(problem, problem.space).typical_rate();
    const double growth = fit.dynamics.growth;
    const bool in_doubt =
        growth > fitting::vast_growth * rate || !(fit.errors.tail(1)[0] < fitting::doubtful_growth * growth);
    for (const double rates : fitting::modest_growths) {
      if (2 * rates * rate > growth || !in_doubt) break;
      TaskProblem held = problem;
      held.space.growth = rates * rate;
      try_one(held, rates * rate);
    }
  }
  for (const Index k : problem.space.free) {
    for (const double factor : fitting::guess_factors) {
      if (fit.determined()[k] || !fit.is_any_determined() || k >= problem.space.named) break;
      TaskProblem held = problem;
      held.space.hold({k}, Vector::Constant(1, factor * fit.guess[k]));
      try_one(held, problem.space.growth.value_or(fit.estimates.tail(1)[0]));
    }
  }
  for (const auto& [rival, cost] : rivals) {
    const double away = errors_away((cost - fit.cost) / fit.inflation);
    if (away < 2 * fitting::profile_reach) reach_to(fit, rival, away);
  }
}

/// Fills in `wider_errors`.
inline void check_profile(const TaskProblem& problem, TaskFit& fit) {
  constexpr double same_ridge = 0.9;  // A correlation.
  const ParameterSpace& space = problem.space;
  if (!fit.converged || space.size() == 0 || !fit.is_any_determined()) return;
  try_rivals(problem, fit);
  // A profile that is flat on one side still bounds the other, so it gives a wide interval and not none.
  const Vector widest = fit.wider_errors.cwiseMax(fit.sizes());
  const Likelihood likelihood(problem, fit.dynamics);
  const Vector best = likelihood.start();
  const Index growth = likelihood.growth_index();
  const Index unknowns = growth + (space.growth ? 0 : 1);
  // Along a ridge, the growth keeps its proportion to the rates.
  const auto moved = [&](Vector point, Vector step) {
    if (!space.growth && std::abs(step[growth]) < 2 * best[growth])
      step[growth] = point[growth] * std::expm1(step[growth] / best[growth]);
    point.head(unknowns) += step.head(unknowns);
    return point;
  };
  const auto place = [&](Index entry) {
    return entry < growth ? space.free[entry] : fit.estimates.size() - 1;
  };
  std::optional<Score> score;
  Flags followed = Flags::Constant(unknowns, false);
  for (Index entry = 0; entry < unknowns; ++entry) {
    const Index k = place(entry);
    if (followed[entry] || !fit.determined()[k] ||
        fit.errors[k] < fitting::least_probed_error * fit.sizes()[k])
      continue;
    if (!score) score = likelihood.score(best);
    const bool bounded =
        follow_profile(likelihood, best, *score, entry, fit.inflation, moved,
                       [&](const Vector& point, double away) { reach_to(fit, likelihood.at(point), away); });
    const Covariance covariance(score->information);
    for (Index other = entry; other < unknowns; ++other) {
      const Vector with = covariance.times(Vector::Unit(best.size(), other));
      if (std::pow(with[entry] / same_ridge, 2) <
          with[other] * covariance.times(Vector::Unit(best.size(), entry))[entry])
        continue;
      followed[other] = true;
      if (!bounded) fit.wider_errors[place(other)] = infinity;
    }
    fit.wider_errors = fit.wider_errors.cwiseMin(widest);
  }
}

}  // namespace taskgame::detail
