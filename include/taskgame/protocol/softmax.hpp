// What KLD-RL and logit share: eta, and a softmax that cannot overflow.
#pragma once

#include <algorithm>
#include <functional>
#include <taskgame/core/concepts.hpp>
#include <taskgame/numeric/exp.hpp>
#include <utility>

namespace taskgame {

/// A protocol's eta > 0: a number, or a function of time. The smaller it is, the more payoffs matter.
class Eta {
 public:
  Eta(double value) : value_(detail::checked("eta", value, detail::positive)) {}

  template <class Schedule>
  requires std::is_invocable_r_v<double, const Schedule&, double> &&(!std::same_as<Schedule, Eta>)
  Eta(Schedule schedule) : schedule_(std::move(schedule)) {}

  [[nodiscard]] double operator()(double time) const { return schedule_ ? scheduled(time) : value_; }
  [[nodiscard]] bool varies_in_time() const { return static_cast<bool>(schedule_); }

 private:
  [[nodiscard]] double scheduled(double time) const {
    const double eta = schedule_(time);
    detail::require(detail::positive.contains(eta), "eta is ", eta, " at time ", time, ", but must be ",
                    detail::positive.words);
    return eta;
  }

  double value_ = 1;
  std::function<double(double)> schedule_;
};

namespace detail {

/// log rho up to a constant, with its largest entry 0. `log_prior` is -infinity for a barred strategy.
void softmax_exponents(const VectorLike auto& payoffs, const VectorLike auto& log_prior, double eta,
                       VectorLike auto&& out) {
  const Index size = payoffs.size();
  require_size("payoffs", size, log_prior.size());
  require_size("probabilities", out.size(), size);
  // The best payoff comes off before the division, so no payoff is too large and no eta too small.
  double best = -infinity;
  for (Index j = 0; j < size; ++j) best = log_prior[j] > -infinity ? std::max(best, payoffs[j]) : best;
  double top = -infinity;
  for (Index j = 0; j < size; ++j) {
    out[j] = std::min(payoffs[j] - best, 0.0) / eta + log_prior[j];
    top = std::max(top, out[j]);
  }
  for (Index j = 0; j < size; ++j) out[j] -= top;
}

void softmax(const VectorLike auto& payoffs, const VectorLike auto& log_prior, double eta, VectorLike auto&& out) {
  softmax_exponents(payoffs, log_prior, eta, out);
  exponentiate(out);
  out /= out.sum();
}

}  // namespace detail
}  // namespace taskgame
