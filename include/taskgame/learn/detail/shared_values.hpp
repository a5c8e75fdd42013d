// Fits the parameters that all tasks share. Given those, the tasks are still independent, so only they are
// searched together, and the time grows in proportion to the tasks.
#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <taskgame/learn/detail/fit_input.hpp>
#include <taskgame/learn/detail/profile.hpp>

namespace taskgame::detail {

/// The likelihood of the shared parameters' logs, with each task's own values at their best.
class SharedLikelihood {
 public:
  /// Each task is first fitted alone, and the search starts from the weighted mean of those fits.
  SharedLikelihood(const FitInput& input, const Assumptions& assumed) : shared_(input.shared()) {
    constexpr double widest_error = 10;  // Relative: a fit that says nothing counts for almost nothing.
    Vector weights = start = Vector::Zero(std::ssize(shared_));
    for (Index i = 0; i < input.family.tasks; ++i) {
      TaskProblem& problem = problems_.emplace_back(input.problem(i, assumed));
      problem.stretches = problem.data.all_rows();
      TaskFit fit = fit_task(problem);
      check_profile(problem, fit);
      cost_apart += fit.cost;
      Vector errors = Vector::Constant(start.size(), widest_error);
      if (fit.converged) {
        errors = fit.determined()(shared_).select(
            fit.reported_errors()(shared_).cwiseQuotient(fit.estimates(shared_)), errors);
      }
      const Eigen::ArrayXd values =
          (errors.array() < widest_error).select(fit.dynamics.values(shared_), fit.guess(shared_));
      start.array() += values.log() / errors.array().square();
      weights.array() += errors.array().square().inverse();
    }
    start.array() /= weights.array();
    for (TaskProblem& problem : problems_) {
      problem.space.hold(shared_, start.array().exp());
      const TaskFit fit = fit_task(problem);
      if (fit.converged) inflation = std::max(inflation, fit.inflation);
      nearby_.push_back({fit.dynamics, start});
    }
  }

  [[nodiscard]] double cost(const Vector& point) const {
    double sum = 0;
    for (Index i = 0; i < std::ssize(nearby_); ++i) sum += refit(i, point).second;
    return sum;
  }

  /// Each task adds the Schur complement of its own unknowns.
  [[nodiscard]] Score score(const Vector& point) const {
    const Index size = point.size();
    Score sum{0, Vector::Zero(size), Matrix::Zero(size, size), Matrix::Zero(size, size)};
    for (Index i = 0; i < std::ssize(nearby_); ++i) {
      const TaskProblem& problem = problems_[to_size(i)];
      const Dynamics dynamics = refit(i, point).first;
      List<Index> free = shared_;
      free.insert(free.end(), problem.space.free.begin(), problem.space.free.end());
      const Likelihood likelihood(problem, dynamics, free);
      const Score score = likelihood.score(likelihood.start());
      const Index own = likelihood.size() - size;
      const Covariance covariance(score.information.bottomRightCorner(own, own).eval());
      Matrix ridge = Matrix::Identity(likelihood.size(), size);
      for (Index k = 0; k < size; ++k)
        ridge.col(k).tail(own) = -covariance.times(score.information.col(k).tail(own));
      const Index means = likelihood.noise_index();  // A variance may rest on its bound, with a slope.
      sum.cost += score.cost;
      sum.gradient += ridge.topRows(means).transpose() * score.gradient.head(means);
      sum.information += ridge.transpose() * score.information * ridge;
      sum.scatter += ridge.transpose() * score.scatter * ridge;

      Matrix slopes = Matrix::Zero(dynamics.values.size() + 1, size);
      slopes(free, Eigen::all) = ridge.topRows(std::ssize(free));
      if (!problem.space.growth && dynamics.growth > 0)
        slopes.bottomRows(1) = ridge.row(std::ssize(free)) * likelihood.growth_unit() / dynamics.growth;
      nearby_[i] = {dynamics, point, slopes};
    }
    return sum;
  }

  [[nodiscard]] static Box reach(const Vector& point) {
    return {-Vector::Ones(point.size()), Vector::Ones(point.size())};
  }

  /// A task's fit at the last point that was scored.
  struct Nearby {
    Dynamics dynamics{};
    Vector point{};
    Matrix slopes{};  ///< Of the logs of its values and its growth, by the point.
  };
  [[nodiscard]] const List<Nearby>& nearby() const { return nearby_; }

  Vector start;
  double cost_apart = 0;  ///< With nothing shared.
  double inflation = 1;

 private:
  [[nodiscard]] std::pair<Dynamics, double> refit(Index task, const Vector& point) const {
    auto [dynamics, from, slopes] = nearby_[task];
    if (slopes.size() > 0) {
      const Vector factors = (slopes * (point - from)).cwiseMax(-2).cwiseMin(2).array().exp();
      dynamics.values.array() *= factors.head(dynamics.values.size()).array();
      dynamics.growth *= factors[dynamics.values.size()];
    }
    dynamics.values(shared_) = point.array().exp();
    const Likelihood likelihood(problems_[to_size(task)], dynamics);
    Vector own = likelihood.start();
    const double cost = maximize_likelihood(likelihood, own, fitting::probe_iterations).score.cost;
    return {likelihood.at(own), cost};
  }

  List<Index> shared_;
  std::deque<TaskProblem> problems_;
  mutable List<Nearby> nearby_;  // Only where each search starts.
};

/// The shared parameters, and what their errors add to each task's.
struct SharedValues {
  SharedValues(const FitInput& input, const Assumptions& assumed) {
    const SharedLikelihood likelihood(input, assumed);
    Vector best = likelihood.start;
    const double gain_left = maximize_likelihood(likelihood, best, fitting::iterations).gain_left;
    const Score score = likelihood.score(best);
    values = best.array().exp();
    tasks = likelihood.nearby();

    // Twice the loss of likelihood is chi-squared, and this is four of its standard deviations.
    const auto freedom = static_cast<double>(best.size() * (input.family.tasks - 1));
    disagree = 2 * (score.cost - likelihood.cost_apart) / likelihood.inflation >
               freedom + 4 * std::sqrt(2 * freedom) + fitting::profile_reach;

    const Covariance covariance(score.information);
    const double widening = std::sqrt(likelihood.inflation + 2 * gain_left);
    for (const auto& task : tasks) {
      errors.push_back(Vector::NullaryExpr(task.slopes.rows(), [&](Index k) {
        return task.slopes.row(k).isZero(0) ? 0
                                            : widening * covariance.error(task.slopes.row(k), score.scatter);
      }));
    }
    for (Index k = 0; k < best.size(); ++k) {
      const double error = errors[0][input.shared()[k]];
      if (error < fitting::least_probed_error || !(error < fitting::most_relative_error)) continue;
      const auto widen = [&](const Vector& point, double away) {
        for (Index i = 0; i < std::ssize(tasks); ++i)
          errors[i] =
              errors[i].cwiseMax((tasks[i].slopes * (point - best)).array().expm1().abs().matrix() / away);
      };
      const auto moved = [](const Vector& point, const Vector& step) -> Vector { return point + step; };
      if (follow_profile(likelihood, best, score, k, likelihood.inflation, moved, widen)) continue;
      for (Vector& each : errors) each[input.shared()[k]] = infinity;
    }
  }

  Vector values;
  List<SharedLikelihood::Nearby> tasks;
  List<Vector> errors;    ///< Relative, for each task's values and growth.
  bool disagree = false;  ///< Whether the tasks fit decisively better apart.
};

}  // namespace taskgame::detail
