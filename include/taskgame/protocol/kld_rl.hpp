// Kullback-Leibler divergence regularised learning: rho_j proportional to theta_j exp(p_j / eta).
#pragma once

#include <cmath>
#include <taskgame/protocol/softmax.hpp>
#include <utility>

namespace taskgame {

class KldRl {
 public:
  /// Only the ratios of `theta` matter. A strategy with theta_j = 0 is never chosen.
  KldRl(const VectorView& theta, Eta eta) : log_theta_(theta.size()), eta_(std::move(eta)) {
    detail::require_each("theta", theta, detail::checked_count("the size of theta", theta.size()),
                         detail::non_negative);
    const double most = theta.maxCoeff();
    detail::require(most > 0, "theta is all zeros, but needs an entry greater than 0");
    for (Index j = 0; j < theta.size(); ++j) log_theta_[j] = std::log(theta[j]) - std::log(most);
  }

  [[nodiscard]] Index strategies() const { return log_theta_.size(); }
  [[nodiscard]] double eta(double time = 0) const { return eta_(time); }
  [[nodiscard]] bool varies_in_time() const { return eta_.varies_in_time(); }

  void probabilities(const VectorLike auto& payoffs, VectorLike auto&& out, double time = 0) const {
    detail::softmax(payoffs, log_theta_, eta_(time), out);
  }

  /// log rho, which stays exact where rho itself underflows.
  [[nodiscard]] Vector log_probabilities(const VectorView& payoffs, double time = 0) const {
    Vector logs(payoffs.size());
    detail::softmax_exponents(payoffs, log_theta_, eta_(time), logs);
    double sum = 0;
    for (const double value : logs) sum += std::exp(value);
    return logs.array() - std::log(sum);
  }

 private:
  Vector log_theta_;
  Eta eta_;
};

static_assert(SoftmaxProtocol<KldRl>);

}  // namespace taskgame
