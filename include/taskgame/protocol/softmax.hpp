// What KLD-RL and logit share: eta, and a softmax that cannot overflow.
#pragma once

#include <algorithm>
#include <functional>
#include <taskgame/core/concepts.hpp>
#include <taskgame/detail/kernel/exp.hpp>
#include <taskgame/detail/numeric/unaliased.hpp>
#include <utility>

namespace taskgame {

/// A protocol's eta > 0: a number, or a function of time. The smaller it is, the more payoffs matter.
class Eta {
 public:
  Eta(double value) : value_(detail::checked("eta", value, detail::positive)) {}

  template <class Schedule>
  requires std::is_invocable_r_v<double, const Schedule&, double> &&
      (!std::same_as<Schedule, Eta>)Eta(Schedule schedule)
      : schedule_(std::move(schedule)) {}

  [[nodiscard]] double operator()(double time) const { return schedule_ ? scheduled(time) : value_; }
  [[nodiscard]] bool varies_in_time() const { return static_cast<bool>(schedule_); }

 private:
  [[nodiscard, gnu::noinline]] double scheduled(double time) const {
    const double eta = schedule_(time);
    detail::require(detail::positive.contains(eta), "eta is ", eta, " at time ", time, ", but must be ",
                    detail::positive.words);
    return eta;
  }

  double value_ = 1;
  std::function<double(double)> schedule_;
};

namespace detail {

/// The function of lanes that gives log rho, up to a constant. `log_prior(at)` is -infinity for a barred
/// strategy. The best payoff comes off before the scaling, so no payoff is too large and no eta too small.
template <VectorLike Payoffs, std::invocable<OneLane> LogPrior>
auto softmax_exponent(const Payoffs& payoffs, LogPrior log_prior, double eta) {
  double best = -infinity;
  for_each_lane(payoffs.size(), [&](auto at) {
    best = std::max(best, at.most(log_prior(at) > -infinity ? at(payoffs) : log_prior(at)));
  });
  return [&payoffs, log_prior, best, scale = std::min(1 / eta, largest)](auto at) {
    return at_most(at(payoffs) - best, at.all(0)) * scale + log_prior(at);
  };
}

template <VectorLike Payoffs, std::invocable<OneLane> LogPrior>
void softmax(const Payoffs& payoffs, LogPrior log_prior, double eta, VectorLike auto&& out) {
  require_size("probabilities", out.size(), payoffs.size());
  const Unaliased input(payoffs, out, Reads::same_entry);
  const auto values = input.values();
  const auto exponent_at = softmax_exponent(values, log_prior, eta);
  double sum = 0;
  for_each_lane(payoffs.size(), [&](auto at) {
    const auto exponent = exponent_at(at);
    // In a large game, most strategies are out of use.
    const bool vanishes = at.is_below(exponent, least_exponent);
    const auto weight = vanishes ? at.all(0) : lane_exp(at, exponent);
    at.set(out, weight);
    sum += at.sum(weight);
  });
  for_each_lane(payoffs.size(), [&](auto at) { at.set(out, at(out) / sum); });
}

}  // namespace detail
}  // namespace taskgame
