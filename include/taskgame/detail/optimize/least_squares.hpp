// Nonlinear least squares, and the standard errors of its result. The method is Eigen's port of MINPACK's
// Levenberg-Marquardt (More, Lecture Notes in Mathematics 630, 1978).
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <taskgame/numeric/types.hpp>
#include <unsupported/Eigen/LevenbergMarquardt>

namespace taskgame::detail {

template <class P>
concept LeastSquaresProblem = requires(const P& problem, const Vector& point, Vector& residuals,
                                       Matrix& jacobian) {
  { problem.size() } -> std::convertible_to<Index>;
  problem.residuals(point, residuals);
  problem.jacobian(point, jacobian);
};

template <LeastSquaresProblem P>
struct EigenFunctor : Eigen::DenseFunctor<double> {
  /// Stands in for residuals that are not finite, so that the step is rejected. Its square is still finite.
  static constexpr double huge = 1e100;

  EigenFunctor(const P& wrapped, Index unknowns)
      : DenseFunctor(static_cast<int>(unknowns), static_cast<int>(wrapped.size())), problem(wrapped) {}

  int operator()(const Vector& point, Vector& residuals) const {
    problem.residuals(point, residuals);
    if (!(residuals.squaredNorm() < huge * huge)) residuals.setConstant(huge);
    return 0;
  }

  int df(const Vector& point, Matrix& jacobian) const {
    problem.jacobian(point, jacobian);
    return jacobian.allFinite() ? 0 : -1;
  }

  const P& problem;
};

struct LeastSquaresResult {
  double squares = infinity;
  bool converged = false;
};

/// Improves `point` in place. Its entries should be of order 1, as the first step is no longer than that.
template <LeastSquaresProblem P>
LeastSquaresResult least_squares(const P& problem, Vector& point, Index evaluations) {
  // Relative changes at which to stop. Both are far below any standard error, and above rounding.
  constexpr double squares_tolerance = 1e-10;
  constexpr double point_tolerance = 1e-9;
  EigenFunctor<P> functor(problem, point.size());
  Eigen::LevenbergMarquardt<EigenFunctor<P>> solver(functor);
  solver.setMaxfev(evaluations);
  solver.setFtol(squares_tolerance);
  solver.setXtol(point_tolerance);
  solver.setFactor(1);
  const auto status = solver.minimize(point);
  if (status == Eigen::LevenbergMarquardtSpace::ImproperInputParameters) return {};
  return {solver.fnorm() * solver.fnorm(),
          status != Eigen::LevenbergMarquardtSpace::TooManyFunctionEvaluation &&
              status != Eigen::LevenbergMarquardtSpace::UserAsked};
}

/// The square roots of the diagonal of (J^T J)^-1. An unknown that takes part in a direction along which the
/// residuals do not change gets infinity, and so does every unknown if J^T J cannot be factored.
template <class Derived>
Vector unit_standard_errors(const Eigen::MatrixBase<Derived>& jacobian) {
  constexpr double least_norm = 1e-150;       // Of a column: its square does not underflow.
  constexpr double least_eigenvalue = 1e-13;  // With a unit diagonal, a smaller one is rounding.
  constexpr double least_component = 1e-4;    // A smaller part of a null vector is the differences' error.
  using Plain = typename Derived::PlainObject;
  const Vector scale = jacobian.colwise().norm().cwiseMax(least_norm).cwiseInverse();
  const Plain gram = jacobian.transpose() * jacobian;
  const Eigen::SelfAdjointEigenSolver<Plain> solver(Plain(scale.asDiagonal() * gram * scale.asDiagonal()));
  const auto& vectors = solver.eigenvectors();
  const auto lambda = solver.eigenvalues().array();
  if (solver.info() != Eigen::Success || !lambda.allFinite()) return Vector::Constant(scale.size(), infinity);
  Vector variance = Vector::Zero(scale.size());
  for (Index k = 0; k < scale.size(); ++k) {
    if (lambda[k] > least_eigenvalue) {
      variance += vectors.col(k).cwiseAbs2() / lambda[k];
    } else {
      variance = (vectors.col(k).array().abs() > least_component).select(infinity, variance);
    }
  }
  return variance.cwiseSqrt().cwiseProduct(scale);
}

}  // namespace taskgame::detail
