// A team as anyone would first write it: the standard library's random numbers, and RK4 between events.
// It is the second opinion in the tests, and the peer in the benchmarks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <vector>

namespace taskgame::testing {

/// The paper's model at R = 3.5, alpha = 0.05 and beta = 1, with G = A^T diag(gains) and a mass of 1.
template <std::size_t Strategies>
struct PlainTeam {
  using Four = std::array<double, 4>;

  std::array<Four, Strategies> serves;
  Four growth;
  Four gains;
  std::array<double, Strategies> theta;
  double eta;

  /// The mean of the sum of squares over the second half, from an even allocation.
  [[nodiscard]] double mean_cost(Four q, std::size_t agents, double horizon,
                                 std::mt19937_64& generator) const {
    std::vector<std::size_t> strategy(agents);
    Four effort{};
    const auto count = [&](std::size_t j, double sign) {
      for (std::size_t i = 0; i < 4; ++i) effort[i] += sign * serves[j][i] / static_cast<double>(agents);
    };
    for (std::size_t k = 0; k < agents; ++k) count(strategy[k] = k % Strategies, 1);
    double integral = 0;
    double span = 0;
    for (double time = 0; time < horizon;) {
      const double wait = std::exponential_distribution<double>(static_cast<double>(agents))(generator);
      if (time > horizon / 2) {
        integral += wait * (q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
        span += wait;
      }
      flow(q, effort, wait);
      time += wait;
      std::size_t& own = strategy[std::uniform_int_distribution<std::size_t>(0, agents - 1)(generator)];
      count(own, -1);
      count(own = choose(q, std::uniform_real_distribution<double>()(generator)), 1);
    }
    return integral / span;
  }

 private:
  void flow(Four& q, const Four& effort, double step) const {
    for (std::size_t i = 0; i < 4; ++i) {
      const auto rate = [&](double backlog) {
        return growth[i] - 3.5 * std::tanh(0.025 * backlog) * effort[i];
      };
      const double k1 = rate(q[i]);
      const double k2 = rate(q[i] + step / 2 * k1);
      const double k3 = rate(q[i] + step / 2 * k2);
      q[i] += step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(q[i] + step * k3));
    }
  }

  [[nodiscard]] std::size_t choose(const Four& q, double uniform) const {
    std::array<double, Strategies> weights{};
    for (std::size_t j = 0; j < Strategies; ++j) {
      for (std::size_t i = 0; i < 4; ++i) weights[j] += serves[j][i] * gains[i] * q[i];
    }
    const double best = *std::max_element(weights.begin(), weights.end());
    double sum = 0;
    for (std::size_t j = 0; j < Strategies; ++j)
      weights[j] = sum += theta[j] * std::exp((weights[j] - best) / eta);
    return std::lower_bound(weights.begin(), weights.end(), uniform * sum) - weights.begin();
  }
};

}  // namespace taskgame::testing
