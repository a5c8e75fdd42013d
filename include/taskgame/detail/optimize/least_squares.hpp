// Nonlinear least squares, by Eigen's Levenberg-Marquardt, and the standard errors of its result.
// These are templates so that only a program that fits something pays for compiling them.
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
  EigenFunctor(const P& wrapped, Index unknowns)
      : DenseFunctor(static_cast<int>(unknowns), static_cast<int>(wrapped.size())), problem(wrapped) {}

  int operator()(const Vector& point, Vector& residuals) const {
    problem.residuals(point, residuals);
    if (!(residuals.squaredNorm() < 1e200)) residuals.setConstant(1e100);  // So that the step is rejected.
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
  EigenFunctor<P> functor(problem, point.size());
  Eigen::LevenbergMarquardt<EigenFunctor<P>> solver(functor);
  solver.setMaxfev(evaluations);
  solver.setFtol(1e-10);
  solver.setXtol(1e-9);
  solver.setFactor(1);
  const auto status = solver.minimize(point);
  if (status == Eigen::LevenbergMarquardtSpace::ImproperInputParameters) return {};
  return {solver.fnorm() * solver.fnorm(),
          status != Eigen::LevenbergMarquardtSpace::TooManyFunctionEvaluation &&
              status != Eigen::LevenbergMarquardtSpace::UserAsked};
}

/// The square roots of the diagonal of (J^T J)^-1. An unknown that takes part in a direction along which the
/// residuals do not change gets infinity, and so does every unknown if J^T J cannot be factored.
template <std::same_as<Matrix> Jacobian>
Vector unit_standard_errors(const Jacobian& jacobian) {
  const Index size = jacobian.cols();
  const Vector norms = jacobian.colwise().norm().cwiseMax(1e-150);
  Jacobian correlation = Jacobian::Zero(size, size);
  for (Index a = 0; a < size; ++a) {
    for (Index b = 0; b <= a; ++b)
      correlation(a, b) = jacobian.col(a).dot(jacobian.col(b)) / norms[a] / norms[b];
  }
  const Eigen::SelfAdjointEigenSolver<Jacobian> solver(correlation);
  if (solver.info() != Eigen::Success || !solver.eigenvalues().allFinite())
    return Vector::Constant(size, infinity);
  Vector variance = Vector::Zero(size);
  for (Index k = 0; k < size; ++k) {
    for (Index a = 0; a < size; ++a) {
      const double part = solver.eigenvectors()(a, k);
      variance[a] += solver.eigenvalues()[k] > 1e-13 ? part * part / solver.eigenvalues()[k]
                     : std::abs(part) > 1e-4         ? infinity
                                                     : 0;
    }
  }
  return variance.cwiseSqrt().cwiseQuotient(norms);
}

}  // namespace taskgame::detail
