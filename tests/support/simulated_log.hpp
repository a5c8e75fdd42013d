// Simulated logs, integrated here by fine midpoint steps rather than by the library.
#pragma once

#include <cmath>
#include <functional>
#include <random>
#include <taskgame/learn/log.hpp>

namespace taskgame::testing {

struct LogRecipe {
  std::function<double(Index, double, const VectorView&)> reduction;
  Vector growth;
  Index strategies = growth.size();
  Index rows = 400;
  double noise = 0.5;
  /// How far the allocation swings. At 0 it is constant.
  double swing = 1;
  bool uneven = false;
  double start = 5;
};

inline Log simulated_log(const LogRecipe& recipe, std::uint64_t seed) {
  std::mt19937_64 generator(seed);
  std::normal_distribution<double> noise;
  Log log{Vector::Zero(recipe.rows), Matrix(recipe.growth.size(), recipe.rows),
          Matrix(recipe.strategies, recipe.rows)};
  for (Index k = 0; k < recipe.rows; ++k) {
    if (k > 0)
      log.time[k] =
          log.time[k - 1] + (recipe.uneven ? std::uniform_real_distribution<double>(0.1, 3)(generator) : 1);
    for (Index j = 0; j < recipe.strategies; ++j) {
      const auto place = static_cast<double>(j);
      log.allocation(j, k) =
          std::exp(1.3 * recipe.swing * std::sin(log.time[k] / (17 + 9 * place) + 2 * place));
    }
    log.allocation.col(k) /= log.allocation.col(k).sum();
  }
  Vector x(recipe.strategies);
  for (Index i = 0; i < recipe.growth.size(); ++i) {
    double q = recipe.start;
    for (Index k = 0; k < recipe.rows; ++k) {
      log.backlog(i, k) = q + recipe.noise * noise(generator);
      constexpr int steps = 10;
      for (int n = 0; n < steps && k + 1 < recipe.rows; ++n) {
        const double step = (log.time[k + 1] - log.time[k]) / steps;
        x = log.allocation.col(k) + (n + 0.5) / steps * (log.allocation.col(k + 1) - log.allocation.col(k));
        q += step * (recipe.growth[i] -
                     recipe.reduction(i, q + step / 2 * (recipe.growth[i] - recipe.reduction(i, q, x)), x));
      }
    }
  }
  return log;
}

}  // namespace taskgame::testing
