// What a fit of one task found, and how far to trust it.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <taskgame/learn/detail/growth_change.hpp>
#include <taskgame/learn/detail/likelihood.hpp>
#include <vector>

namespace taskgame::detail {

namespace fitting {

/// An estimate counts as determined while its standard error is under this part of its size.
inline constexpr double most_relative_error = 0.5;
/// A growth near 0 is judged against this part of the rate at which work was done.
inline constexpr double least_growth_size = 0.1;
/// A growth with a larger relative error leans on the model's shape, and on the rate that cancels it.
inline constexpr double loose_growth = 0.05;
/// Of the growth.
inline constexpr double large_step = 0.3;
/// A job size is suggested once it is this many standard errors above 0.
inline constexpr double job_size_errors = 3;
/// Of the typical backlog: errors of prediction below this may be the integration's, so they show nothing.
inline constexpr double negligible_error = 1e-5;
/// Residuals show a pattern if their lag-one autocorrelation exceeds this by two standard errors.
inline constexpr double most_autocorrelation = 0.3;
/// They also do if their sums over blocks of this many have this many times the variance of independent
/// ones, and four standard errors more.
inline constexpr Index block = 16;
inline constexpr double most_block_variance = 1.25;

}  // namespace fitting

struct TaskFit {
  bool converged = false;
  double cost = infinity;  ///< The negative log-likelihood.
  Dynamics dynamics{};
  Vector guess{};  ///< The values before any fit.
  /// Each has the values, and then the growth.
  Vector estimates{};
  Vector errors{};
  /// What the errors must be at least, by more than the likelihood's curvature. Up to a value's own size,
  /// they leave it determined.
  Vector wider_errors{};
  double inflation = 1;  ///< Of the variances, by a pattern in the residuals.
  std::optional<GrowthChange> change{};
  double least_growth_size = 0;
  double job_size = not_a_number;
  double job_size_error = not_a_number;
  /// Each has an entry for every row of the log, with NaN where nothing was predicted.
  Vector predictions{};
  Vector residuals{};
  /// Whether each residual resembles the next, as when the model misses something.
  bool patterned = false;

  [[nodiscard]] Vector sizes() const {
    Vector all = estimates;
    all.tail(1) = all.tail(1).cwiseMax(least_growth_size);
    return all;
  }
  [[nodiscard]] Vector reported_errors() const {
    return (errors.array() == 0).select(0, errors.cwiseMax(wider_errors));
  }
  [[nodiscard]] Flags determined() const {
    return (errors.array() < fitting::most_relative_error * sizes().array() &&
            wider_errors.array() <= sizes().array()) ||
           errors.array() == 0;
  }
  [[nodiscard]] bool is_any_determined() const { return (determined() && errors.array() > 0).any(); }
  [[nodiscard]] bool is_growth_loose() const {
    return errors.tail(1)[0] > fitting::loose_growth * sizes().tail(1)[0];
  }
  [[nodiscard]] bool is_determined() const { return converged && determined().all(); }
  [[nodiscard]] bool is_good() const { return is_determined() && !patterned; }
};

/// How far residuals are from independent.
struct Autocorrelation {
  explicit Autocorrelation(const Vector& residuals) {
    const Index rows = residuals.size();
    const Index blocks = rows / fitting::block;
    const double correlation =
        residuals.head(rows - 1).dot(residuals.tail(rows - 1)) / residuals.squaredNorm();
    smooth = correlation > fitting::most_autocorrelation + 2 / std::sqrt(static_cast<double>(rows));
    // Residuals that resemble each other are worth fewer independent ones, as in an AR(1) process.
    if (smooth) inflation = (1 + correlation) / (1 - correlation);
    const auto grouped = residuals.head(blocks * fitting::block).reshaped(fitting::block, blocks);
    const double ratio = blocks > 0 ? grouped.colwise().sum().squaredNorm() / grouped.squaredNorm() : 0;
    if (ratio > fitting::most_block_variance + 4 * std::sqrt(2 / static_cast<double>(blocks)))
      inflation = std::max(inflation, ratio);
  }

  bool smooth = false;   ///< Whether neighbours are too alike for noise of any kind.
  double inflation = 1;  ///< Of the variance of an estimate.
};

/// Fills in the predictions and the residuals. None if the errors are negligible.
inline std::optional<Autocorrelation> predict(const TaskProblem& problem, TaskFit& fit) {
  const TaskData& data = problem.data;
  fit.predictions = fit.residuals = Vector::Constant(data.backlog.size(), not_a_number);
  for (const LogRows stretch : problem.stretches) fit.predictions[stretch[0]] = data.backlog[stretch[0]];
  List<Index> rows;
  double squares = 0;
  run_filters(problem.model, data, problem.stretches, {fit.dynamics},
              [&](Index row, const List<Innovation>& found) {
                fit.predictions[row] = data.backlog[row] - found[0].error;
                fit.residuals[row] = found[0].error / std::sqrt(found[0].variance);
                squares += found[0].error * found[0].error;
                rows.push_back(row);
              });
  if (!(std::sqrt(squares / static_cast<double>(rows.size())) >
        fitting::negligible_error * data.typical_backlog))
    return {};
  return Autocorrelation(fit.residuals(rows));
}

/// Standard errors of the point's entries. A value that the log does not determine can drift to where it has
/// no effect, and so hide that it is tied to another. So they are also taken with it back at its guess.
inline Vector standard_errors(const Likelihood& likelihood, const Vector& point, const Score& score,
                              const Vector& home) {
  const auto errors_of = [&](const Matrix& information, const Matrix& scatter) -> Vector {
    const Covariance covariance(information);
    return Vector::NullaryExpr(
        point.size(), [&](Index k) { return covariance.error(Vector::Unit(point.size(), k), scatter); });
  };
  Vector errors = errors_of(score.information, score.scatter);
  Vector moved = point;
  const Index count = home.size();
  moved.head(count) =
      (errors.head(count).array() < fitting::most_relative_error).select(point.head(count), home);
  if (moved == point) return errors;
  const Matrix information = likelihood.score(moved).information;
  return errors.cwiseMax(errors_of(information, information));
}

/// Jobs of size s give the backlog a variance of s (w + F) in a unit of time.
inline void suggest_job_size(const TaskProblem& problem, const Likelihood& likelihood, const Score& score,
                             TaskFit& fit) {
  const Eigen::Array4d& noise = fit.dynamics.noise;
  const double work = fit.dynamics.growth + problem.data.drained / problem.data.duration;
  const double flow = fit.dynamics.growth + work;
  // Arrivals that were counted are no noise.
  const double size = problem.knows_arrivals
                          ? noise[noise_of::work]
                          : (noise[noise_of::arrivals] + noise[noise_of::work] * work) / flow;
  Vector slopes = Vector::Zero(likelihood.size());
  if (!problem.space.growth)
    slopes[likelihood.growth_index()] = (noise[noise_of::work] - 2 * size) * likelihood.growth_unit();
  if (!problem.knows_arrivals)
    slopes[likelihood.noise_index() + noise_of::arrivals] = likelihood.noise_units()[noise_of::arrivals];
  slopes[likelihood.noise_index() + noise_of::work] =
      likelihood.noise_units()[noise_of::work] * (problem.knows_arrivals ? flow : work);
  const double error = Covariance(score.information).error(slopes / flow, score.scatter);
  if (!(size > fitting::job_size_errors * error)) return;
  fit.job_size = size;
  fit.job_size_error = error;
}

/// Fills in a fit whose dynamics are those of this point.
inline void assess(const TaskProblem& problem, const Likelihood& likelihood, const Vector& point,
                   const ScoringResult& result, TaskFit& fit) {
  const Score& score = result.score;
  const ParameterSpace& space = problem.space;
  const std::optional<Autocorrelation> pattern = predict(problem, fit);
  const double inflation = pattern ? pattern->inflation : 1;
  fit.inflation = inflation;
  fit.patterned = inflation > 1;
  if (problem.noises != Noises::readings && pattern && !pattern->smooth)
    suggest_job_size(problem, likelihood, score, fit);

  const Vector& values = fit.dynamics.values;
  const Vector to_guess = fit.guess(space.free).cwiseQuotient(values(space.free)).array().log();
  // A search that stopped short is sqrt(2 gain) standard errors from the best point.
  const Vector errors = std::sqrt(inflation + 2 * result.gain_left) *
                        standard_errors(likelihood, point, score, point.head(space.size()) + to_guess);
  const Index count = values.size();
  const double growth = std::max(fit.dynamics.growth, 0.0);
  fit.estimates.resize(count + 1);
  fit.estimates << values, growth;
  fit.errors = fit.wider_errors = Vector::Zero(count + 1);
  fit.errors(space.free) = errors.head(space.size()).cwiseProduct(values(space.free));
  if (!space.growth) fit.errors[count] = errors[likelihood.growth_index()] * likelihood.growth_unit();
  fit.least_growth_size = fitting::least_growth_size * problem.data.drained / problem.data.duration;

  if (space.growth || !pattern) return;
  // A count of waiting jobs is mostly 0, so its score has tails that one busy spell would pass.
  const double tails = problem.model.readings == Readings::waiting ? 2 : 1;
  fit.change = growth_change(score, likelihood.growth_index(), likelihood.noise_index(), tails * inflation);
  if (!fit.change) return;
  Vector moves = Vector::Zero(count + 1);
  const Vector& most = fit.change->moves;
  moves(space.free) = most.head(space.size()).cwiseProduct(values(space.free));
  moves[count] = most[likelihood.growth_index()] * likelihood.growth_unit();
  // After a large step, a fit with one growth is too far from the truth to say how far.
  if (moves[count] > fitting::large_step * fit.sizes()[count]) moves.setConstant(infinity);
  fit.change->moves = moves;
}

}  // namespace taskgame::detail
