// x' of an infinite population, under any protocol.
#pragma once

#include <taskgame/core/concepts.hpp>

namespace taskgame::detail {

/// The agents whose flow is wanted.
struct Population {
  double mass = 1;
  double revision_rate = 1;
};

/// x' = r (M rho - x) for a choice protocol, and x'_j = r sum_i (x_i rho_ij - x_j rho_ji) for a switch
/// protocol. `scratch` has two columns at least as long as x.
template <Protocol R>
void mean_flow(const R& protocol, const Population& population, const VectorLike auto& payoffs,
               const VectorLike auto& allocation, double time, VectorLike auto&& flow, auto&& scratch) {
  if (chooses(protocol)) {
    // Adding this and taking it off rounds a smaller mass to 0. So a strategy out of use stops short of the
    // denormal numbers, on which many processors crawl.
    constexpr double least_mass = 1e-235;
    probabilities(protocol, payoffs, flow, time);
    flow = population.revision_rate *
           (population.mass * flow.array() - ((allocation.array() + least_mass) - least_mass));
  } else {
    auto shares = scratch.col(0).head(flow.size());
    auto rates = scratch.col(1).head(flow.size());
    shares = allocation.cwiseMax(0) / allocation.cwiseMax(0).sum();
    flow.setZero();
    for (Index from = 0; from < flow.size(); ++from) {
      switch_rates(protocol, from, payoffs, shares, rates);
      rates[from] = 0;
      rates *= population.revision_rate * allocation[from];
      flow += rates;
      flow[from] -= rates.sum();
    }
  }
}

}  // namespace taskgame::detail
