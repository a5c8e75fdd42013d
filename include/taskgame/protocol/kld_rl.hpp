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
    const double most = detail::most_over(theta.size(), [&](Index j) { return theta[j]; });
    detail::require(most > 0, "theta is all zeros, but needs an entry greater than 0");
    // Scaled so that the least positive entry is 1: the weights then cannot all underflow.
    double least = detail::infinity;
    for (Index j = 0; j < theta.size(); ++j) least = theta[j] > 0 ? std::min(least, theta[j]) : least;
    const double offset = std::max(std::log(least), std::log(most) - 690);
    for (Index j = 0; j < theta.size(); ++j)
      log_theta_[j] = theta[j] > 0 ? std::max(std::log(theta[j]) - offset, -690.0) : -detail::infinity;
  }

  [[nodiscard]] Index strategies() const { return log_theta_.size(); }
  [[nodiscard]] double eta(double time = 0) const { return eta_(time); }
  [[nodiscard]] bool varies_in_time() const { return eta_.varies_in_time(); }

  void probabilities(const VectorLike auto& payoffs, VectorLike auto&& out, double time = 0) const {
    detail::require_size("payoffs", payoffs.size(), strategies());
    detail::softmax(
        payoffs, [this](auto at) { return at(log_theta_); }, eta_(time), out);
  }

  /// For any other vector that a view can read, such as `run.backlog.rightCols(1)`.
  void probabilities(const VectorView& payoffs, VectorSpan out, double time = 0) const {
    probabilities<>(payoffs, out, time);
  }

  /// log rho, which stays exact where rho itself underflows.
  [[nodiscard]] Vector log_probabilities(const VectorView& payoffs, double time = 0) const {
    detail::require_size("payoffs", payoffs.size(), strategies());
    const auto exponent = detail::softmax_exponent(
        payoffs, [this](auto at) { return at(log_theta_); }, eta_(time));
    Vector logs(payoffs.size());
    double sum = 0;
    for (Index j = 0; j < logs.size(); ++j) sum += std::exp(logs[j] = exponent(detail::OneLane{j}));
    for (double& entry : logs) entry -= std::log(sum);
    return logs;
  }

 private:
  Vector log_theta_;
  Eta eta_;
};

static_assert(SoftmaxProtocol<KldRl>);

}  // namespace taskgame
