// Minimises a noisy function over the unit cube, within a budget that its number of variables fixes.
//
// A Halton set surveys the first few variables. An evolution strategy, with the weighted rank-mu update of
// Hansen's CMA-ES and no step-size paths, refines the best of it. Races, in which the better part of the
// field gets more runs, pick between stages. All the points of one batch meet the same random numbers.
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <taskgame/numeric/detail/optimize/race.hpp>
#include <taskgame/numeric/detail/random.hpp>
#include <utility>

namespace taskgame::detail {

class NoisySearch {
 public:
  /// At an `effort` of 1 it takes at most this many runs, and in proportion at more.
  static constexpr Index runs_for(Index size, Index starts = 0) {
    return surveyed(size) + starts + shortlisted(size) * 3 + 4 * 6 + generations(size) * population(size) +
           (10 + starts) * 6 + 3 * 16;
  }

  NoisySearch(NoisyFunction f, Index size, Index effort) : races_(std::move(f), effort), size_(size) {}

  /// The `starts` join the survey and the final. The survey varies the first `varied` variables, which are at
  /// most seven, and leaves the rest as the first start has them.
  Vector run(const List<Vector>& starts = {}, Index varied = -1) {
    List<Vector> field = survey(surveyed(size_), varied < 0 ? size_ : varied,
                                starts.empty() ? Vector::Zero(size_) : starts[0]);
    field.insert(field.end(), starts.begin(), starts.end());
    field = races_.run(races_.run(field, {.kept = shortlisted(size_)}), {.rounds = 3, .kept = 4});
    field = races_.run(field, {.rounds = 3, .runs = 2, .kept = 2});
    List<Vector> finalists = field;
    finalists.insert(finalists.end(), starts.begin(), starts.end());
    Vector mean = field[0];
    Matrix covariance = first_spread * first_spread * Matrix::Identity(size_, size_);
    // A long search ends in four stages. The centre of each is an average, in which the noise cancels.
    const Index stage = std::max<Index>(generations(size_) / 8, 1);
    Vector centre = Vector::Zero(size_);
    for (Index left = generations(size_) - 1; left >= 0; --left) {
      field = races_.run(around(mean, covariance, population(size_)), {.kept = population(size_) / 8 + 4});
      update(field, mean, covariance);
      if (left >= 4 * stage) continue;
      centre += mean / static_cast<double>(stage);
      if (left % stage != 0) continue;
      finalists.push_back(std::exchange(centre, Vector::Zero(size_)));
      if (stage > 1) finalists.push_back(mean);
      if (stage == 1 && left == 0) finalists.push_back(field[0]);
    }
    finalists = races_.run(finalists, {.rounds = 3, .runs = 2, .kept = 3});
    return races_.run(finalists, {.rounds = 4, .runs = 4})[0];
  }

 private:
  /// About the distance between neighbours in the survey.
  static constexpr double first_spread = 0.15;

  static constexpr Index surveyed(Index size) { return size <= 4 ? 8 + 16 * size : 96; }
  static constexpr Index population(Index size) { return size <= 4 ? 16 : 28; }
  static constexpr Index shortlisted(Index size) { return population(size) / 2 + 2; }
  static constexpr Index generations(Index size) {
    return size == 1 ? 4 : size <= 4 ? 7 : std::min<Index>(8 * (size / 2 - 1), 40);
  }

  static List<Vector> survey(Index count, Index varied, Vector origin) {
    constexpr std::array<Index, 7> bases{2, 3, 5, 7, 11, 13, 17};
    origin.head(varied).setZero();
    List<Vector> points(count, origin);
    for (Index k = 0; k < count; ++k) {
      for (Index d = 0; d < varied; ++d) {
        const Index base = bases.at(to_size(d));
        double digit = 1;
        for (Index rest = k + 1; rest > 0; rest /= base)
          points[k][d] += (digit /= static_cast<double>(base)) * static_cast<double>(rest % base);
      }
    }
    return points;
  }

  /// Normal draws in mirrored pairs, so that their own mean adds no noise.
  List<Vector> around(const Vector& mean, const Matrix& covariance, Index count) {
    const Matrix root = covariance.llt().matrixL();
    List<Vector> points;
    Vector normal(size_);
    while (std::ssize(points) < count) {
      for (double& entry : normal) {
        const double radius = std::sqrt(-2 * std::log(random_.uniform()));
        entry = radius * std::cos(2 * std::numbers::pi * random_.uniform());
      }
      for (const double sign : {1, -1})
        points.push_back((mean + sign * root.lazyProduct(normal)).cwiseMax(0).cwiseMin(1));
    }
    return points;
  }

  static void update(const List<Vector>& best, Vector& mean, Matrix& covariance) {
    // How much of the covariance one generation replaces. More would shrink it on noise alone.
    const double learning_rate = std::min(0.35, 1.4 / static_cast<double>(mean.size()));
    const auto count = static_cast<double>(best.size());
    Eigen::ArrayXd weights =
        std::log(count + 0.5) - Eigen::ArrayXd::LinSpaced(std::ssize(best), 1, count).log();
    weights /= weights.sum();
    const Vector centre = mean;
    covariance *= 1 - learning_rate;
    for (Index k = 0; k < weights.size(); ++k) {
      const Vector step = best[k] - centre;
      mean += weights[k] * step;
      covariance += learning_rate * weights[k] * step.lazyProduct(step.transpose());
    }
  }

  Races races_;
  Index size_;
  Random random_{7};
};

}  // namespace taskgame::detail
