// Fits one task: a seeded search for a start, then Levenberg-Marquardt on the path.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <taskgame/detail/fit/path_problem.hpp>
#include <taskgame/detail/fit/window_problem.hpp>
#include <taskgame/detail/numeric/random.hpp>
#include <taskgame/detail/optimize/least_squares.hpp>
#include <utility>
#include <vector>

namespace taskgame::detail {

/// An estimate counts as determined while its standard error is under this part of its size.
inline constexpr double most_relative_error = 0.5;

struct TaskFit {
  bool converged = false;
  /// Each has the parameters, and then the growth.
  Vector values{};
  Vector errors{};
  std::vector<bool> determined{};
  Vector path{};
  double noise = not_a_number;
  /// Whether each residual resembles the next, as when the model misses something.
  bool patterned = false;
};

/// The best minimum of the rough fit, from random starts close to the space's own values or else far around
/// them.
template <ModelFamily F>
Vector rough_logs(const WindowProblem<F>& problem, Index size, bool nearby) {
  const double reach = nearby ? 3 : 16;
  Random random(6);
  std::vector<std::pair<double, Vector>> starts;
  Vector residuals;
  for (int draw = 0; draw < (nearby ? 30 : 200 * size) && size > 0; ++draw) {
    const double spread = draw == 0 ? 0 : reach * random.uniform();
    Vector logs(size);
    for (double& entry : logs) entry = spread * (2 * random.uniform() - 1);
    problem.residuals(logs, residuals);
    if (residuals.allFinite()) starts.emplace_back(draw == 0 ? 0 : residuals.squaredNorm(), logs);
  }
  std::sort(starts.begin(), starts.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  starts.resize(std::min<std::size_t>(starts.size(), nearby ? 4 : 16));
  Vector best = Vector::Zero(size);
  double least = infinity;
  for (auto& start : starts) {
    const double squares = least_squares(problem, start.second, 60).squares;
    if (squares < (1 - 1e-6) * least) std::tie(least, best) = std::pair(squares, start.second);
  }
  return best;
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
    const double rows = std::sqrt(static_cast<double>(fine.size()));
    if ((fine - coarse).norm() <= std::max(0.1 * fine.norm() / rows, 1e-7 * rows) && fine.allFinite()) {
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
  for (Index k = 0; k < home.size(); ++k) moved[k] = errors[k] < most_relative_error ? point[k] : home[k];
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
  const bool patterned = noise > 1e-5 && correlation > 0.3 + 2 / std::sqrt(static_cast<double>(rows));
  // Residuals that resemble each other are worth fewer independent ones.
  const double widening = patterned ? std::sqrt((1 + correlation) / (1 - correlation)) : 1;
  // The floor is the integration's own error, which even a log without noise has.
  const Vector errors = standard_errors(problem, point, home, std::max(widening * noise, 1e-7));

  const Index count = space.values.size();
  TaskFit fit{.converged = !errors.hasNaN() && std::isfinite(noise),
              .values = Vector(count + 1),
              .errors = Vector::Zero(count + 1),
              .determined = std::vector<bool>(count + 1, true),
              .path = problem.path(point),
              .noise = noise * data.typical_backlog,
              .patterned = patterned};
  fit.values.head(count) = space.at(point);
  for (Index k = 0; k < space.size(); ++k) {
    fit.errors[space.free[k]] = errors[k] * fit.values[space.free[k]];
    fit.determined[space.free[k]] = errors[k] < most_relative_error;
  }
  if (space.growth) {
    fit.values[count] = *space.growth;
    return fit;
  }
  const Index growth = problem.growth_index();
  fit.values[count] = std::max(point[growth], 0.0) * problem.typical_growth();
  fit.errors[count] = errors[growth] * problem.typical_growth();
  fit.determined[count] = errors[growth] < most_relative_error * std::max(point[growth], 0.1);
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
  return (fine - coarse).norm() <= 0.5 * coarse.norm() + 1e-5 * std::sqrt(static_cast<double>(fine.size()));
}

/// Fits the path from the rough fit at `rough_growth`, or at the best one. It gives up unless that start
/// already has less noise than `to_beat`.
template <ModelFamily F>
TaskFit fit_from(const TaskData<F>& data, ParameterSpace space, std::optional<double> rough_growth,
                 double to_beat = infinity) {
  ParameterSpace rough_space{space.values, space.free, rough_growth};
  const WindowProblem rough(data, rough_space);
  const double rate = std::max(rough.typical_rate(), rough_growth.value_or(0));
  constexpr bool has_guess = requires { data.family.guess(1.0, 1.0); };
  if constexpr (has_guess) {
    const Vector guess = data.family.guess(data.typical_backlog, rate);
    require_each("the family's guess", guess, space.values.size(), positive);
    for (const Index k : space.free) rough_space.values[k] = guess[k];
  }
  const Vector found = rough_logs(rough, space.size(), has_guess).cwiseMax(-100).cwiseMin(100);
  space.values = rough_space.at(found);
  Vector residuals;
  const double growth = rough.residuals(found, residuals);

  PathProblem problem(data, space, std::isfinite(growth) ? std::max(growth, rate) : 1);
  Vector point = problem.point(Vector::Zero(space.size()), growth);
  const double least_step =
      problem.longest_step() / std::clamp(2e5 / static_cast<double>(data.backlog.size()), 8.0, 256.0);
  step_is_fine(problem, point, 8 * least_step);
  if (to_beat < infinity) {
    problem.residuals(point, residuals);
    if (!(data.typical_backlog * residuals.norm() < to_beat * std::sqrt(static_cast<double>(data.count))))
      return {};
  }
  LeastSquaresResult result{.converged = true};
  for (int round = 0; round < 4; ++round) {
    if (point.size() > 0) result = least_squares(problem, point, 100);
    if (step_is_fine(problem, point, least_step)) break;
  }
  TaskFit fit = assess(problem, space, point, -found, data);
  const bool all_determined =
      std::find(fit.determined.begin(), fit.determined.end(), false) == fit.determined.end();
  // A search along a direction that the log does not determine has no reason to stop.
  if (all_determined &&
      !(result.converged && (problem.longest_step() >= least_step || is_resolved(problem, point))))
    fit.converged = false;
  return fit;
}

/// Where the backlog turns over within a row or two, the rough fit finds that almost nothing flows. So a poor
/// fit is tried again from growths that are that fast.
template <ModelFamily F>
TaskFit fit_task(const TaskData<F>& data, const ParameterSpace& space) {
  TaskFit best = fit_from(data, space, space.growth);
  for (const double turnover : {0.3, 3.0}) {
    if (space.growth || (best.converged && !best.patterned)) break;
    const double to_beat = best.converged ? best.noise : largest;
    TaskFit other =
        fit_from(data, space, turnover * data.typical_backlog / data.timeline.usual_interval, to_beat);
    if (other.converged && other.noise < to_beat) best = std::move(other);
  }
  return best;
}

}  // namespace taskgame::detail
