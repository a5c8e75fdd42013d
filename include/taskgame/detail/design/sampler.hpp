// Draws the states at which Theorem 1's conditions are tried.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <taskgame/detail/design/game_view.hpp>
#include <taskgame/detail/numeric/random.hpp>
#include <taskgame/detail/optimize/cholesky.hpp>

namespace taskgame::detail {

struct Sample {
  Vector backlog;     ///< q
  Vector allocation;  ///< x, which sums to the mass.
  Vector balance;     ///< y = g(q), of any mass, with F(q, y) = w.
  /// The sign of F_i(q, x) - w_i. It is 0 where that is too near 0 for condition (b) to be strict.
  Vector excess;
};

/// g(q) often does not exist, so this draws y and solves for q instead. The draws spread out from the
/// optimal allocation, which gives them the game's own scale. The view must outlive it.
class Sampler {
 public:
  Sampler(const GameView& view, const Vector& backlog, const Vector& allocation, std::uint64_t seed)
      : view_(view), backlog_(backlog), allocation_(allocation), random_(seed) {}

  /// False if many draws in a row were dropped.
  bool draw(Sample& sample) {
    sample.backlog = sample.excess = backlog_;
    for (int tries = 0; tries < 20; ++tries, ++dropped_) {
      if (!fill(sample)) continue;
      ++used_;
      return true;
    }
    return false;
  }

  Vector direction() { return random_.direction(view_.strategies()); }

  [[nodiscard]] Index used() const { return used_; }
  [[nodiscard]] Index dropped() const { return dropped_; }

 private:
  bool fill(Sample& sample) {
    const auto near_optimum = [&](double multiple, double elsewhere) {
      return along(scaled(multiple, allocation_), elsewhere * view_.mass, random_.shares(view_.strategies()));
    };
    const double multiple = random_.log_uniform(0.7, 2);
    sample.balance = near_optimum(multiple, random_.log_uniform(1e-3, 10));
    const double away = std::min(random_.log_uniform(1e-2, 10), 1.0);
    sample.allocation = near_optimum(1 - away, away);
    for (Index i = 0; i < view_.size(); ++i) {
      const TaskView& task = view_.tasks[i];
      const double q = task.held_backlog(sample.balance, backlog_[i]);
      if (!(q > 0 && q < infinity) ||
          !(std::abs(task.reduction(q, sample.balance) - task.growth) <= 1e-8 * task.growth))
        return false;
      const double excess = task.reduction(q, sample.allocation) - task.growth;
      sample.backlog[i] = q;
      sample.excess[i] = std::abs(excess) > 1e-5 * task.growth ? std::copysign(1.0, excess) : 0;
    }
    return true;
  }

  const GameView& view_;
  Vector backlog_;
  Vector allocation_;
  Random random_;
  Index used_ = 0;
  Index dropped_ = 0;
};

/// Whether dF/dx has a rank of m. Otherwise g(q) exists almost nowhere, and Theorem 1 does not apply.
inline bool has_full_row_rank(SparseMatrix jacobian) {
  if (jacobian.rows() > jacobian.cols()) return false;
  for (Index i = 0; i < jacobian.rows(); ++i) {
    const double size = norm(dense_row(jacobian, i));
    for_each_in_row(jacobian, i, [&](Index, double& slope) { slope /= size; });
  }
  Matrix gram = zero_matrix(jacobian.rows(), jacobian.rows());
  for (Index i = 0; i < gram.cols(); ++i) {
    std::copy_n(times(jacobian, dense_row(jacobian, i)).data(), gram.rows(), &gram(0, i));
    gram(i, i) -= 1e-12;
  }
  return Cholesky().factor(gram);
}

}  // namespace taskgame::detail
