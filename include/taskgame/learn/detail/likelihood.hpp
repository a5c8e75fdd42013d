// The real fit: the Gaussian likelihood of the errors of one-step predictions.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/learn/detail/filter.hpp>
#include <taskgame/learn/detail/known_values.hpp>
#include <taskgame/numeric/detail/optimize/scoring.hpp>
#include <utility>
#include <vector>

namespace taskgame::detail {

/// Of the typical backlog: the integration's own error, which even a log without noise has.
inline constexpr double least_noise = 1e-6;

/// The noises to fit. Each has those before it too, and counts them.
enum class Noises : Index {
  readings = noise_of::readings + 1,
  work = noise_of::work + 1,
  timing = noise_of::timing + 1,  ///< The allocation's lead is then fitted too.
};

/// One task's model and data, and what to fit to them.
struct TaskProblem {
  TaskModel model;
  TaskData data;
  ParameterSpace space;
  Interpolation interpolation;
  Noises noises;
  /// The rows to fit. They point into `data`.
  std::vector<LogRows> stretches{};
  bool knows_arrivals = false;  ///< Whether the data's profile is the work that did arrive, and not its mean.
};

/// A point holds the free values' logs, the growth unless it is held, the lead if it is fitted, and the
/// variances of the noises. All are scaled to about 1 or less. The problem must outlive it.
class Likelihood {
  // For forward differences: rounding and truncation both stay far below the least noise.
  static constexpr double difference_step = 1e-7;
  // A variance has less effect on a prediction, and moves by this part of itself too.
  static constexpr double variance_step = 1e-4;
  // The part of a variance that one step must leave, as the likelihood is far from quadratic near 0.
  static constexpr double least_variance_part = 0.01;
  // A score keeps its sums so far after about this many stretches of the log, of at least so many rows.
  static constexpr Index parts = 200;
  static constexpr Index least_part = 8;

 public:
  Likelihood(const TaskProblem& problem, const Dynamics& start)
      : Likelihood(problem, start, problem.space.free) {}
  Likelihood(const TaskProblem& problem, const Dynamics& start, const List<Index>& free)
      : problem_(problem), start_(start), space_{start.values, free, problem.space.growth} {
    const TaskData& data = problem.data;
    constexpr double least_turnover = 0.1;  // Of the backlog over the whole log: a scale for no growth.
    growth_unit_ = std::max({start.growth, start.growth + data.drained / data.duration,
                             least_turnover * data.typical_backlog / data.duration});
    const double work = growth_unit_ * data.mean_interval;
    noise_units_ =
        std::pow(data.typical_backlog, 2) / Eigen::Array4d(1, data.mean_interval, work, work * work);
    noise_floor_[noise_of::readings] = least_noise * least_noise;
  }

  [[nodiscard]] Index growth_index() const { return space_.size(); }
  [[nodiscard]] Index noise_index() const {
    return growth_index() + (space_.growth ? 0 : 1) + (has_lead() ? 1 : 0);
  }
  [[nodiscard]] Index size() const { return noise_index() + noises(); }
  [[nodiscard]] double growth_unit() const { return growth_unit_; }
  [[nodiscard]] const Eigen::Array4d& noise_units() const { return noise_units_; }

  [[nodiscard]] Vector start() const {
    Vector point = Vector::Zero(size());
    if (!space_.growth) point[growth_index()] = start_.growth / growth_unit_;
    if (has_lead()) point[noise_index() - 1] = start_.lead;
    point.tail(noises()) = (start_.noise / noise_units_ - noise_floor_).cwiseMax(0).head(noises());
    return point;
  }

  [[nodiscard]] Dynamics at(const Vector& point) const {
    Eigen::Array4d noise = noise_floor_;
    noise.head(noises()) += point.tail(noises()).array();
    return {.values = space_.at(point),
            .growth = space_.growth ? *space_.growth : growth_unit_ * point[growth_index()],
            .noise = noise * noise_units_,
            .lead = has_lead() ? point[noise_index() - 1] : 0,
            .interpolation = problem_.interpolation,
            .longest_step = start_.longest_step};
  }

  [[nodiscard]] double cost(const Vector& point) const {
    double sum = 0;
    run({at(point)}, [&](Index, const List<Innovation>& innovations) { sum += cost_of(innovations[0]); });
    return sum;
  }

  /// With the error e and its variance S, a reading's information is e' e'^T / S + S' S'^T / (2 S^2).
  [[nodiscard]] Score score(const Vector& point) const {
    Vector steps = Vector::Constant(size(), difference_step);
    // The timing's noise is in few rows, so it is no measure of the others'.
    const auto variances = point.tail(noises());
    steps.tail(noises()) *= variances.head(std::min(noises(), noise_of::timing)).sum() + noise_floor_.sum();
    steps.tail(noises()) += variance_step * variances;
    std::vector<Dynamics> candidates{at(point)};
    for (Index k = 0; k < size(); ++k) candidates.push_back(at(point + steps[k] * Vector::Unit(size(), k)));

    Score score{0, Vector::Zero(size()), Matrix::Zero(size(), size()), Matrix::Zero(size(), size())};
    Vector by_error(size());     // e' / sqrt(S)
    Vector by_variance(size());  // S' / S
    Vector gradient(size());
    const Index part = std::max(problem_.data.count / parts, least_part);
    Index seen = 0;
    run(candidates, [&](Index row, const List<Innovation>& innovations) {
      const auto [error, variance] = innovations[0];
      const double deviation = std::sqrt(variance);
      for (Index k = 0; k < size(); ++k) {
        by_error[k] = (innovations[k + 1].error - error) / (steps[k] * deviation);
        by_variance[k] = (innovations[k + 1].variance - variance) / (steps[k] * variance);
      }
      const double residual = error / deviation;
      gradient = residual * by_error + (1 - residual * residual) / 2 * by_variance;
      score.cost += cost_of(innovations[0]);
      score.gradient += gradient;
      score.information +=
          by_error.lazyProduct(by_error.transpose()) + by_variance.lazyProduct(by_variance.transpose()) / 2;
      score.scatter += gradient.lazyProduct(gradient.transpose());
      if (++seen % part == 0) score.parts.push_back({row, score.gradient, score.information});
    });
    return score;
  }

  [[nodiscard]] Box reach(const Vector& point) const {
    Box box{-Vector::Ones(size()), Vector::Ones(size())};
    if (!space_.growth) box.upper[growth_index()] = std::max(point[growth_index()], 1.0);
    box.lower.tail(noises()) = (least_variance_part - 1) * point.tail(noises());
    box.upper.tail(noises()).setConstant(infinity);
    return box;
  }

 private:
  [[nodiscard]] Index noises() const { return static_cast<Index>(problem_.noises); }
  [[nodiscard]] bool has_lead() const { return problem_.noises == Noises::timing; }

  [[nodiscard]] double cost_of(const Innovation& innovation) const {
    return (innovation.error * innovation.error / innovation.variance +
            std::log(innovation.variance / noise_units_[noise_of::readings])) /
           2;
  }

  void run(const std::vector<Dynamics>& candidates, auto visit) const {
    run_filters(problem_.model, problem_.data, problem_.stretches, candidates, visit);
  }

  const TaskProblem& problem_;
  Dynamics start_;
  ParameterSpace space_;
  double growth_unit_;
  Eigen::Array4d noise_units_;
  Eigen::Array4d noise_floor_ = Eigen::Array4d::Zero();
};

}  // namespace taskgame::detail
