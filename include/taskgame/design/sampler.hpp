// Draws the states at which Theorem 1's conditions are tried.
#pragma once

#include <cmath>
#include <cstdint>
#include <taskgame/design/game_view.hpp>
#include <taskgame/numeric/newton_system.hpp>
#include <taskgame/numeric/random.hpp>
#include <vector>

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

  /// Up to `count` samples: fewer only if nearly every draw is dropped.
  std::vector<Sample> draw(Index count) {
    std::vector<Sample> samples;
    for (Index tries = 0; std::ssize(samples) < count && tries < 20 * count; ++tries) {
      Sample sample{.backlog = backlog_, .allocation = {}, .balance = {}, .excess = backlog_};
      const bool kept = fill(sample);
      ++(kept ? used_ : dropped_);
      if (kept) samples.push_back(std::move(sample));
    }
    return samples;
  }

  /// Uniform on [-1, 1] in each entry.
  Vector direction() {
    Vector values(view_.strategies());
    for (double& value : values) value = 2 * random_.uniform() - 1;
    return values;
  }

  [[nodiscard]] Index used() const { return used_; }
  [[nodiscard]] Index dropped() const { return dropped_; }

 private:
  bool fill(Sample& sample) {
    const auto anywhere = [&](double mass) { return Vector(mass * random_.shares(view_.strategies())); };
    const double multiple = random_.log_uniform(0.7, 2);
    sample.balance = multiple * allocation_ + anywhere(view_.mass * random_.log_uniform(1e-3, 10));
    const double away = std::min(random_.log_uniform(1e-2, 10), 1.0);
    sample.allocation = (1 - away) * allocation_ + anywhere(away * view_.mass);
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
    const double norm = dense_row(jacobian, i).norm();
    for_each_in_row(jacobian, i, [&](Index, double& slope) { slope /= norm; });
  }
  Matrix gram(jacobian.rows(), jacobian.rows());
  for (Index i = 0; i < gram.cols(); ++i) gram.col(i) = times(jacobian, dense_row(jacobian, i));
  gram.diagonal().array() -= 1e-12;
  return gram.allFinite() && Eigen::LLT<Matrix>().compute(gram).info() == Eigen::Success;
}

}  // namespace taskgame::detail
