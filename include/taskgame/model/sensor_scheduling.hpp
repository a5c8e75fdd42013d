// The paper's Example 2: F_i = R_i tanh(alpha_i q_i / 2) sum_j A_ij x_j^beta_i.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/core/concepts.hpp>
#include <taskgame/core/per_task.hpp>
#include <taskgame/detail/kernel/exp.hpp>
#include <taskgame/detail/numeric/unaliased.hpp>
#include <taskgame/model/coverage.hpp>

namespace taskgame {

struct RateParameters {
  PerTask max_rate = 1.0;  ///< R: the rate of one unit of effort at a large backlog.
  PerTask alpha = 1.0;     ///< The rate reaches 46% of its largest value at a backlog of 1 / alpha.
  PerTask beta = 1.0;      ///< Below 1, agents get in each other's way; above 1, they help each other.
};

namespace detail {

/// tanh(z / 2), given decay = exp(-|z|). Near 0 a series takes over, where 1 - decay has lost its digits.
inline double half_tanh(double z, double decay) {
  if (std::abs(z) < 0.02) return z * (0.5 - z * z * (1.0 / 24 - z * z / 240));
  return std::copysign((1 - decay) / (1 + decay), z);
}

inline double saturating_rate(double max_rate, double alpha, double backlog, double effort) {
  return max_rate * effort * half_tanh(alpha * backlog, std::exp(-alpha * std::abs(backlog)));
}

double power_effort(const SparseMatrix& coverage, Index task, const VectorLike auto& allocation,
                    double beta) {
  if (beta == 1) return row_dot(coverage, task, allocation);
  double sum = 0;
  for_each_in_row(coverage, task, [&](Index j, double share) {
    sum += share * std::pow(std::max(allocation[j], 0.0), beta);
  });
  return sum;
}

}  // namespace detail

template <int Tasks = Eigen::Dynamic, int Strategies = Eigen::Dynamic>
class SensorScheduling : public detail::Covered<Tasks, Strategies> {
 public:
  SensorScheduling(const RateParameters& parameters, const SparseMatrix& coverage)
      : detail::Covered<Tasks, Strategies>(coverage),
        max_rate_(detail::expand("max_rate", parameters.max_rate, this->tasks(), detail::positive)),
        alpha_(detail::expand("alpha", parameters.alpha, this->tasks(), detail::positive)),
        beta_(detail::expand("beta", parameters.beta, this->tasks(), detail::positive)) {}

  [[nodiscard]] double reduction(Index task, double backlog, const VectorView& allocation) const {
    return rate(task, backlog, effort(task, allocation));
  }

  void reductions(const VectorLike auto& backlog, const VectorLike auto& allocation,
                  VectorLike auto&& out) const {
    const detail::Unaliased q(backlog, out, detail::Reads::same_entry);
    const detail::Unaliased x(allocation, out);
    const auto reduce = [&](auto at, auto given) {
      at.set(out, at(max_rate_) * given * detail::lane_half_tanh(at, at(alpha_) * at(q)));
    };
    if (is_linear_) {
      detail::for_each_lane(this->tasks(), [&](auto at) { reduce(at, this->linear_effort(at, x.values())); });
    } else {
      for (Index i = 0; i < this->tasks(); ++i) reduce(detail::OneLane{i}, effort(i, x.values()));
    }
  }

  double derivatives(Index task, double backlog, const VectorView& allocation, VectorSpan by_strategy) const {
    const RateSlopes slopes = rate_slopes(task, backlog, effort(task, allocation));
    const double beta = beta_[task];
    const detail::Unaliased x(allocation, by_strategy, detail::Reads::same_entry);
    detail::for_each_in_row(this->coverage(), task, [&](Index j, double share) {
      // For beta < 1 the slope at x_j = 0 is infinite: the floor keeps it finite.
      const double power_slope = beta == 1 ? 1 : beta * std::pow(std::max(x[j], 1e-100), beta - 1);
      by_strategy[j] = slopes.by_effort * share * power_slope;
    });
    return slopes.by_backlog;
  }

  [[nodiscard]] double rate(Index task, double backlog, double effort) const {
    return detail::saturating_rate(max_rate_[task], alpha_[task], backlog, effort);
  }

  [[nodiscard]] RateSlopes rate_slopes(Index task, double backlog, double effort) const {
    const double z = alpha_[task] * backlog;
    const double decay = std::exp(-std::abs(z));
    return {.by_backlog = max_rate_[task] * effort * 2 * alpha_[task] * decay / ((1 + decay) * (1 + decay)),
            .by_effort = max_rate_[task] * detail::half_tanh(z, decay)};
  }

  [[nodiscard]] double effort_exponent(Index task) const { return beta_[task]; }

  /// A task that sums x_j^beta over several strategies keeps the problem convex only for beta <= 1.
  [[nodiscard]] bool convex() const {
    for (Index i = 0; i < this->tasks(); ++i) {
      if (beta_[i] > 1 && detail::row_size(this->coverage(), i) > 1) return false;
    }
    return true;
  }

 private:
  [[nodiscard]] double effort(Index task, const VectorLike auto& allocation) const {
    return detail::power_effort(this->coverage(), task, allocation, beta_[task]);
  }

  detail::VectorOf<Tasks> max_rate_;
  detail::VectorOf<Tasks> alpha_;
  detail::VectorOf<Tasks> beta_;
  bool is_linear_ = detail::holds_for_all(beta_.size(), [this](Index i) { return beta_[i] == 1; });
};

}  // namespace taskgame
