// The closed loop as a careful user would write it for a general solver, with its exact Jacobian.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <taskgame/numeric/types.hpp>

namespace contest {

using taskgame::Index;
using taskgame::Matrix;
using taskgame::Vector;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// F_i = max_rate_i tanh(alpha_i q_i / 2) a_i . x, with p = G q and KLD-RL.
struct OdeJob {
  Vector max_rate;
  Vector alpha;
  Vector growth;
  Sparse coverage;
  Sparse matrix;
  Vector theta;
  double mass = 1;
  double eta = 1e-3;
  Vector start;  ///< [q; x]
  double horizon = 5000;
  Index samples = 1001;
  Vector optimum{};  ///< Where the loop settles.
  /// While it is being tuned, a peer gives up soon after this.
  std::optional<std::chrono::steady_clock::time_point> deadline{};

  /// The clock is read only now and then in a count of evaluations or steps, so that it costs no time.
  [[nodiscard]] bool is_late(long count) const {
    return deadline && count % 256 == 0 && std::chrono::steady_clock::now() > *deadline;
  }

  [[nodiscard]] double time(Index sample) const {
    return horizon * static_cast<double>(sample) / static_cast<double>(samples - 1);
  }
};

/// Small jobs get fixed sizes and dense matrices, and large ones sparse matrices. The job must outlive it.
template <int Tasks, int Strategies>
class PlainLoop {
  using ByTask = Eigen::Matrix<double, Tasks, 1>;
  using ByStrategy = Eigen::Matrix<double, Strategies, 1>;

 public:
  static constexpr bool is_small = Tasks != Eigen::Dynamic;
  static constexpr int fixed_size = is_small ? Tasks + Strategies : 1;

  explicit PlainLoop(const OdeJob& job)
      : job_(job),
        coverage_(job.coverage),
        matrix_(job.matrix),
        response_(job.growth),
        slope_(job.growth),
        effort_(job.growth),
        choice_(job.theta),
        payoffs_(job.theta) {}

  [[nodiscard]] Index size() const { return effort_.size() + choice_.size(); }

  void rate(const double* state, double* out) {
    evaluate(state);
    for (Index i = 0; i < effort_.size(); ++i) out[i] = job_.growth[i] - response_[i] * effort_[i];
    for (Index j = 0; j < choice_.size(); ++j)
      out[effort_.size() + j] = job_.mass * choice_[j] - state[effort_.size() + j];
  }

  /// Sets the state for `times_jacobian`.
  void linearize(const double* state) {
    evaluate(state);
    for (Index i = 0; i < effort_.size(); ++i) {
      slope_[i] = job_.alpha[i] / 2 * (job_.max_rate[i] - response_[i] * response_[i] / job_.max_rate[i]) *
                  effort_[i];
    }
  }

  void times_jacobian(const double* direction, double* out) {
    const Eigen::Map<const ByTask> dq(direction, effort_.size());
    const Eigen::Map<const ByStrategy> dx(direction + effort_.size(), choice_.size());
    effort_.noalias() = coverage_ * dx;
    payoffs_.noalias() = matrix_ * dq;
    const double mean = choice_.dot(payoffs_);
    for (Index i = 0; i < dq.size(); ++i) out[i] = -slope_[i] * dq[i] - response_[i] * effort_[i];
    for (Index j = 0; j < dx.size(); ++j)
      out[dq.size() + j] = job_.mass / job_.eta * choice_[j] * (payoffs_[j] - mean) - dx[j];
  }

 private:
  void evaluate(const double* state) {
    effort_.noalias() = coverage_ * Eigen::Map<const ByStrategy>(state + effort_.size(), choice_.size());
    payoffs_.noalias() = matrix_ * Eigen::Map<const ByTask>(state, effort_.size());
    for (Index i = 0; i < effort_.size(); ++i)
      response_[i] = job_.max_rate[i] * std::tanh(job_.alpha[i] / 2 * state[i]);
    double best = -INFINITY;
    for (Index j = 0; j < choice_.size(); ++j) best = job_.theta[j] > 0 ? std::max(best, payoffs_[j]) : best;
    for (Index j = 0; j < choice_.size(); ++j)
      choice_[j] = job_.theta[j] > 0 ? job_.theta[j] * std::exp((payoffs_[j] - best) / job_.eta) : 0;
    choice_ /= choice_.sum();
  }

  const OdeJob& job_;
  std::conditional_t<is_small, Eigen::Matrix<double, Tasks, Strategies>, Sparse> coverage_;
  std::conditional_t<is_small, Eigen::Matrix<double, Strategies, Tasks>, Sparse> matrix_;
  ByTask response_;
  ByTask slope_;
  ByTask effort_;
  ByStrategy choice_;
  ByStrategy payoffs_;
};

}  // namespace contest
