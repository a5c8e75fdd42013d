// Maximum likelihood by Fisher's scoring, and the covariance of its result. Ours damps each step as Levenberg
// and Marquardt do, and keeps it in a box.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <taskgame/numeric/types.hpp>
#include <vector>

namespace taskgame::detail {

/// The sums over the observations up to one.
struct PartialScore {
  Index end = 0;
  Vector gradient{};
  Matrix information{};
};

/// A negative log-likelihood at one point.
struct Score {
  double cost = infinity;
  Vector gradient{};
  Matrix information{};               ///< The expected Hessian.
  Matrix scatter{};                   ///< The sum of each observation's gradient times its transpose.
  std::vector<PartialScore> parts{};  ///< May be empty.
};

/// How far one step may go. It includes 0.
struct Box {
  Vector lower;
  Vector upper;
};

template <class P>
concept LikelihoodProblem = requires(const P& problem, const Vector& point) {
  { problem.cost(point) } -> std::convertible_to<double>;
  { problem.score(point) } -> std::same_as<Score>;
  { problem.reach(point) } -> std::same_as<Box>;
};

/// The factors that give an information matrix a unit diagonal.
inline Vector unit_scales(const Matrix& information) {
  constexpr double least_diagonal = 1e-200;  // A product of two factors stays finite.
  return information.diagonal().cwiseMax(least_diagonal).cwiseSqrt().cwiseInverse();
}

/// Minimises g.s + s.H s / 2 in the box by a primal active-set method. H must be positive definite.
inline Vector least_in_box(const Matrix& hessian, const Vector& gradient, const Box& box) {
  constexpr Index rounds_per_unknown = 4;  // Every round lowers the value, so stopping early is safe.
  const Index size = gradient.size();
  Vector step = Vector::Zero(size);
  Vector free = Vector::Ones(size);
  for (Index round = 0; round < rounds_per_unknown * size; ++round) {
    Matrix reduced = hessian.cwiseProduct(free * free.transpose());
    reduced.diagonal().array() += 1 - free.array();
    const Vector move = -reduced.llt().solve(free.cwiseProduct(gradient + hessian * step));
    const Vector wall = (move.array() > 0).select(box.upper, box.lower);
    const Vector room = (move.array() != 0).select((wall - step).cwiseQuotient(move), infinity);
    Index k = 0;
    if (const double part = room.minCoeff(&k); part < 1) {
      step += part * move;
      step[k] = wall[k];
      free[k] = 0;
      continue;
    }
    step += move;
    const Vector slope = gradient + hessian * step;
    const Vector inward = (step.array() == box.upper.array()).select(slope, -slope);
    if (!((inward.array() * (1 - free.array())).maxCoeff(&k) > 0)) break;
    free[k] = 1;
  }
  return step;
}

struct ScoringResult {
  Score score{};  ///< Its derivatives are within a standard error of the final point.
  /// What the log-likelihood may still gain, where the search was stuck or ran out of iterations.
  double gain_left = infinity;
};

/// Improves `point` in place.
template <LikelihoodProblem P>
ScoringResult maximize_likelihood(const P& problem, Vector& point, int iterations) {
  // Gains of log-likelihood. The least is a step of a tenth of a standard error. A step that promises less
  // than the last, and keeps its promise to this part, leaves less than the least.
  constexpr double least_gain = 5e-3;
  constexpr double last_gain = 0.25;
  constexpr double kept_promise = 0.1;
  constexpr double least_damping = 1e-12;  // With a unit diagonal, this is just above rounding.
  constexpr double first_damping = 1e-6;
  constexpr double damping_factor = 10;
  double damping = least_damping;
  for (int iteration = 0;; ++iteration) {
    Score score = problem.score(point);
    if (!std::isfinite(score.cost) || !score.information.allFinite()) return {};
    if (point.size() == 0) return {score, 0};
    const Vector scale = unit_scales(score.information);
    const Matrix hessian = scale.asDiagonal() * score.information * scale.asDiagonal();
    const Vector gradient = scale.cwiseProduct(score.gradient);
    const Box reach = problem.reach(point);
    const Box box{reach.lower.cwiseQuotient(scale), reach.upper.cwiseQuotient(scale)};
    const auto step_at = [&](double by) {
      return least_in_box(hessian + by * Matrix::Identity(point.size(), point.size()), gradient, box);
    };
    const auto promise_of = [&](const Vector& step) { return -step.dot(gradient + hessian * step / 2); };
    const double most = promise_of(step_at(least_damping));
    if (iteration == iterations) return {score, most};
    if (!(promise_of(step_at(damping)) > least_gain)) damping = least_damping;
    for (;; damping = std::max(damping * damping_factor, first_damping)) {
      const Vector step = step_at(damping);
      const double promised = promise_of(step);
      if (!(promised > least_gain)) return {score, most};
      const Vector next = point + scale.cwiseProduct(step);
      const double gain = score.cost - problem.cost(next);
      if (!(gain > promised / damping_factor)) continue;
      point = next;
      score.cost -= gain;
      if (most < last_gain && std::abs(gain - most) < kept_promise * most) return {score, 0};
      if (gain > promised / 2) damping = std::max(damping / damping_factor, least_damping);
      break;
    }
  }
}

/// The inverse of the information, over the directions in which the likelihood changes.
class Covariance {
 public:
  /// A template, so that only a program which fits compiles the eigensolver.
  template <class Square>
  explicit Covariance(const Eigen::MatrixBase<Square>& information)
      : inverse_(Matrix::Zero(information.rows(), information.cols())),
        unknown_(Flags::Constant(information.rows(), true)) {
    constexpr double least_eigenvalue = 1e-13;  // With a unit diagonal, a smaller one is rounding.
    constexpr double least_component = 1e-4;    // A smaller part of a null vector is the differences' error.
    if (information.size() == 0 || !information.allFinite()) return;
    const Vector scale = unit_scales(information);
    const Eigen::SelfAdjointEigenSolver<typename Square::PlainObject> solver(
        Matrix(scale.asDiagonal() * information * scale.asDiagonal()));
    if (solver.info() != Eigen::Success) return;
    unknown_.setConstant(false);
    for (Index k = 0; k < scale.size(); ++k) {
      if (solver.eigenvalues()[k] > least_eigenvalue) {
        const Vector direction = scale.cwiseProduct(solver.eigenvectors().col(k));
        inverse_ += direction * direction.transpose() / solver.eigenvalues()[k];
      } else {
        unknown_ = unknown_ || solver.eigenvectors().col(k).array().abs() > least_component;
      }
    }
  }

  /// The standard error of weights.point, and infinity if that involves a direction which the likelihood does
  /// not see. It is the larger of the likelihood's own and Huber's sandwich, which holds for noise of any
  /// law.
  [[nodiscard]] double error(const Vector& weights, const Matrix& scatter) const {
    if ((unknown_ && weights.array() != 0).any()) return infinity;
    const Vector response = inverse_ * weights;
    return std::sqrt(std::max(weights.dot(response), response.dot(scatter * response)));
  }

  [[nodiscard]] Vector times(const Vector& weights) const { return inverse_ * weights; }

 private:
  Matrix inverse_;
  Flags unknown_;
};

}  // namespace taskgame::detail
