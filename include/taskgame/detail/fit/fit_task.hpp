// Fits one task: a seeded search for a start, then Levenberg-Marquardt on the path.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <taskgame/detail/fit/path_problem.hpp>
#include <taskgame/detail/fit/window_problem.hpp>
#include <taskgame/detail/numeric/random.hpp>
#include <taskgame/detail/optimize/least_squares.hpp>
#include <utility>
#include <vector>

namespace taskgame::detail {

namespace fitting {

/// A multistart search: draw starts, and refine the best few.
struct Search {
  double radius;  ///< In the parameters' logs.
  Index draws;
  Index refined;
};

/// A family's guess is good to a factor of about 20.
inline constexpr Search near_guess{.radius = 3, .draws = 30, .refined = 4};
/// Without one the units are unknown, so seven orders of magnitude either way are tried, with these draws for
/// each parameter.
inline constexpr Search blind{.radius = 16, .draws = 200, .refined = 16};
/// Any fixed seed makes fits repeatable.
inline constexpr std::uint64_t seed = 6;
/// Minima nearer than this are ties, and go to the earlier start.
inline constexpr double least_improvement = 1e-6;
/// A search that converges needs far fewer evaluations than these.
inline constexpr Index rough_evaluations = 60;
inline constexpr Index path_evaluations = 100;
/// Growths from which a poor fit is tried again, in typical backlogs per interval: either side of 1.
inline constexpr std::array fast_turnovers{0.3, 3.0};

/// A grid is fine once halving it moves the whole path by less than this part of one row's noise.
inline constexpr double grid_error_per_noise = 0.1;
/// Of the typical backlog: the integration's own error, which even a log without noise has.
inline constexpr double least_noise = 1e-7;
/// At the finest grid allowed, an error of this part of the residuals is still accepted.
inline constexpr double most_grid_error = 0.5;
/// Of the typical backlog: residuals below this may be the integration's, so they show no misfit.
inline constexpr double negligible_residual = 1e-5;
/// The grid is refined to about this many steps, within these factors, which bounds the time of a fit.
inline constexpr double step_budget = 2e5;
inline constexpr double least_refinement = 8;
inline constexpr double most_refinement = 256;
/// The fit is repeated when its result needs a finer grid, which rarely happens twice.
inline constexpr int most_rounds = 4;

/// Rows beyond the parameters and the starts: one for the growth, and three to estimate the noise.
inline constexpr Index spare_rows = 4;
/// An estimate counts as determined while its standard error is under this part of its size.
inline constexpr double most_relative_error = 0.5;
/// A growth near 0 is judged as if it were this part of the typical one.
inline constexpr double least_growth_size = 0.1;
/// Residuals show a pattern if their lag-one autocorrelation exceeds this by two standard errors.
inline constexpr double most_autocorrelation = 0.3;

}  // namespace fitting

struct TaskFit {
  bool converged = false;
  /// Each has the parameters, and then the growth.
  Vector values{};
  Vector errors{};
  Flags determined{};
  Vector path{};
  double noise = not_a_number;
  /// Whether each residual resembles the next, as when the model misses something.
  bool patterned = false;
};

/// The best minimum of the rough fit, from the space's own values and from random starts around them.
template <ModelFamily F>
Vector rough_logs(const WindowProblem<F>& problem, Index size, const fitting::Search& search) {
  struct Start {
    double squares;
    Vector logs;
  };
  Random random(fitting::seed);
  std::vector<Start> starts;
  Vector residuals;
  for (Index draw = 0; draw < search.draws && size > 0; ++draw) {
    const double spread = draw == 0 ? 0 : search.radius * random.uniform();
    const Vector logs = spread * random.direction(size);
    problem.residuals(logs, residuals);
    if (residuals.allFinite()) starts.push_back({draw == 0 ? 0 : residuals.squaredNorm(), logs});
  }
  std::sort(starts.begin(), starts.end(),
            [](const Start& a, const Start& b) { return a.squares < b.squares; });
  starts.resize(std::min(starts.size(), to_size(search.refined)));
  Start best{infinity, Vector::Zero(size)};
  for (Start& start : starts) {
    start.squares = least_squares(problem, start.logs, fitting::rough_evaluations).squares;
    if (start.squares < (1 - fitting::least_improvement) * best.squares) best = start;
  }
  return best.logs.cwiseMax(-ParameterSpace::most_log).cwiseMin(ParameterSpace::most_log);
}

/// Halves the step until that moves the path by much less than the noise. False if it had to.
template <ModelFamily F>
bool step_is_fine(PathProblem<F>& problem, const Vector& point, double least_step) {
  const double first = problem.longest_step();
  Vector coarse;
  Vector fine;
  problem.residuals(point, coarse);
  for (double step = first; step >= least_step && std::isnormal(step); step /= 2, coarse = fine) {
    problem.set_longest_step(step / 2);
    problem.residuals(point, fine);
    const double root_rows = std::sqrt(static_cast<double>(fine.size()));
    const double allowed =
        std::max(fitting::grid_error_per_noise * fine.norm() / root_rows, fitting::least_noise * root_rows);
    if ((fine - coarse).norm() <= allowed && fine.allFinite()) {
      problem.set_longest_step(step);
      return step == first;
    }
  }
  return problem.longest_step() == first;
}

/// Standard errors of the point's entries. A parameter that the log does not determine can drift to where it
/// has no effect, and so hide that it is tied to another. So they are also taken with it back at `home`.
template <ModelFamily F>
Vector standard_errors(const PathProblem<F>& problem, const Vector& point, const Vector& home, double noise) {
  if (point.size() == 0) return {};
  Matrix jacobian;
  problem.jacobian(point, jacobian);
  if (!jacobian.allFinite()) return Vector::Constant(point.size(), not_a_number);
  Vector errors = noise * unit_standard_errors(jacobian);
  Vector moved = point;
  const Index count = home.size();
  moved.head(count) =
      (errors.head(count).array() < fitting::most_relative_error).select(point.head(count), home);
  if (moved == point) return errors;
  problem.jacobian(moved, jacobian);
  return jacobian.allFinite() ? Vector(errors.cwiseMax(noise * unit_standard_errors(jacobian)))
                              : Vector::Constant(point.size(), infinity);
}

template <ModelFamily F>
TaskFit assess(const PathProblem<F>& problem, const ParameterSpace& space, const Vector& point,
               const Vector& home, const TaskData<F>& data) {
  Vector residuals;
  problem.residuals(point, residuals);
  const Index rows = residuals.size();
  const double noise =
      residuals.norm() / std::sqrt(static_cast<double>(rows - point.size() - std::ssize(data.segments)));
  const double correlation = residuals.head(rows - 1).dot(residuals.tail(rows - 1)) / residuals.squaredNorm();
  const bool patterned =
      noise > fitting::negligible_residual &&
      correlation > fitting::most_autocorrelation + 2 / std::sqrt(static_cast<double>(rows));
  // Residuals that resemble each other are worth fewer independent ones, as in an AR(1) process.
  const double widening = patterned ? std::sqrt((1 + correlation) / (1 - correlation)) : 1;
  const Vector errors =
      standard_errors(problem, point, home, std::max(widening * noise, fitting::least_noise));

  const Index count = space.values.size();
  TaskFit fit{.converged = !errors.hasNaN() && std::isfinite(noise),
              .values = Vector(count + 1),
              .errors = Vector::Zero(count + 1),
              .determined = Flags::Constant(count + 1, true),
              .path = problem.path(point),
              .noise = noise * data.typical_backlog,
              .patterned = patterned};
  fit.values.head(count) = space.at(point);
  for (Index k = 0; k < space.size(); ++k) {
    fit.errors[space.free[k]] = errors[k] * fit.values[space.free[k]];
    fit.determined[space.free[k]] = errors[k] < fitting::most_relative_error;
  }
  if (space.growth) {
    fit.values[count] = *space.growth;
    return fit;
  }
  const Index growth = problem.growth_index();
  fit.values[count] = std::max(point[growth], 0.0) * problem.typical_growth();
  fit.errors[count] = errors[growth] * problem.typical_growth();
  fit.determined[count] =
      errors[growth] < fitting::most_relative_error * std::max(point[growth], fitting::least_growth_size);
  return fit;
}

/// Whether halving the step moves the path by less than the noise.
template <ModelFamily F>
bool is_resolved(PathProblem<F> problem, const Vector& point) {
  Vector coarse;
  Vector fine;
  problem.residuals(point, coarse);
  problem.set_longest_step(problem.longest_step() / 2);
  problem.residuals(point, fine);
  return (fine - coarse).norm() <=
         fitting::most_grid_error * coarse.norm() +
             fitting::negligible_residual * std::sqrt(static_cast<double>(fine.size()));
}

/// Fits the path from the rough fit at `rough_growth`, or at the best one. It gives up unless that start
/// already has less noise than `to_beat`.
template <ModelFamily F>
TaskFit fit_from(const TaskData<F>& data, ParameterSpace space, std::optional<double> rough_growth,
                 double to_beat = infinity) {
  ParameterSpace rough_space{space.values, space.free, rough_growth};
  const WindowProblem rough(data, rough_space);
  const double rate = std::max(rough.typical_rate(), rough_growth.value_or(0));
  fitting::Search search = fitting::blind;
  search.draws *= space.size();
  if constexpr (requires { data.family.guess(1.0, 1.0); }) {
    search = fitting::near_guess;
    const Vector guess = data.family.guess(data.typical_backlog, rate);
    require_each("the family's guess", guess, space.values.size(), positive);
    for (const Index k : space.free) rough_space.values[k] = guess[k];
  }
  const Vector found = rough_logs(rough, space.size(), search);
  space.values = rough_space.at(found);
  Vector residuals;
  const double growth = rough.residuals(found, residuals);

  PathProblem problem(data, space, std::isfinite(growth) ? std::max(growth, rate) : 1);
  Vector point = problem.point(Vector::Zero(space.size()), growth);
  const double least_step =
      problem.longest_step() / std::clamp(fitting::step_budget / static_cast<double>(data.backlog.size()),
                                          fitting::least_refinement, fitting::most_refinement);
  step_is_fine(problem, point, fitting::least_refinement * least_step);
  if (to_beat < infinity) {
    problem.residuals(point, residuals);
    if (!(data.typical_backlog * residuals.norm() < to_beat * std::sqrt(static_cast<double>(data.count))))
      return {};
  }
  LeastSquaresResult result{.converged = true};
  for (int round = 0; round < fitting::most_rounds; ++round) {
    if (point.size() > 0) result = least_squares(problem, point, fitting::path_evaluations);
    if (step_is_fine(problem, point, least_step)) break;
  }
  TaskFit fit = assess(problem, space, point, -found, data);
  // A search along a direction that the log does not determine has no reason to stop.
  if (fit.determined.all() &&
      !(result.converged && (problem.longest_step() >= least_step || is_resolved(problem, point))))
    fit.converged = false;
  return fit;
}

/// Where the backlog turns over within a row or two, the rough fit finds that almost nothing flows. So a poor
/// fit is tried again from growths that are that fast.
template <ModelFamily F>
TaskFit fit_task(const TaskData<F>& data, const ParameterSpace& space) {
  TaskFit best = fit_from(data, space, space.growth);
  for (const double turnover : fitting::fast_turnovers) {
    if (space.growth || (best.converged && !best.patterned)) break;
    const double to_beat = best.converged ? best.noise : largest;
    TaskFit other =
        fit_from(data, space, turnover * data.typical_backlog / data.timeline.usual_interval, to_beat);
    if (other.converged && other.noise < to_beat) best = std::move(other);
  }
  return best;
}

}  // namespace taskgame::detail
