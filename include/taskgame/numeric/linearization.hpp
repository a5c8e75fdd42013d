// The linear algebra of an implicit step, for any system.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/numeric/square_solver.hpp>

namespace taskgame {

/// A Jacobian by differences and a full LU. A system with more structure names a class with the same
/// members as its `Linearization`.
template <int Size = Eigen::Dynamic>
class DenseLinearization {
 public:
  /// Takes J = df/dy at `state`, where f = `rate`.
  template <class System, ContiguousState State>
  void update(System& f, const State& state, const State& rate, double time) {
    const Index size = detail::size_of(state);
    jacobian_.resize(size, size);
    point_ = detail::map(state.data(), size);
    moved_rate_.resize(size);
    const double overall = point_.cwiseAbs().maxCoeff();
    // A system that takes only its own state type is given copies of that.
    if constexpr (requires { f.least_size(Index{}); }) {
      fill(f, point_, moved_rate_, rate, time, [&](Index i) { return f.least_size(i); });
    } else {
      State point = state;
      State moved_rate = rate;
      fill(f, point, moved_rate, rate, time, [&](Index) { return overall > 0 ? 1e-3 * overall : 1; });
    }
  }

  /// Prepares to solve with shift I - J.
  void factor(double shift) {
    solver_.matrix() = -jacobian_;
    solver_.matrix().diagonal().array() += shift;
    solver_.factor();
  }

  /// Replaces `values` by the solution for them.
  void solve(double* values) { solver_.solve(values); }

  /// An estimate of the largest size of an eigenvalue of J, which limits an explicit step.
  [[nodiscard]] double spectral_radius() const {
    // sqrt(|J_ik J_ki|) does not change when the state's components are scaled.
    double radius = 0;
    for (Index i = 0; i < jacobian_.rows(); ++i) {
      radius = std::max(radius, jacobian_.row(i).transpose().cwiseProduct(jacobian_.col(i)).cwiseAbs().sum());
    }
    return std::sqrt(radius);
  }

  /// About how many explicit steps cost as much as one implicit step.
  static double step_cost(Index size) { return 2 + static_cast<double>(size) / 3; }

 private:
  template <class System, class Point, class Rate, class LeastSize>
  void fill(System& f, Point& point, Point& moved_rate, const Rate& rate, double time, LeastSize least_size) {
    const Index size = jacobian_.rows();
    for (Index k = 0; k < size; ++k) {
      // Second order, and forward so that a state at 0 is not pushed below it.
      const double at = point[k];
      const double step = (at + 1e-7 * std::max(std::abs(at), least_size(k))) - at;
      point[k] = at + step;
      f(point, moved_rate, time);
      for (Index i = 0; i < size; ++i) jacobian_(i, k) = 2 * (moved_rate[i] - rate[i]) / step;
      point[k] = at + 2 * step;
      f(point, moved_rate, time);
      for (Index i = 0; i < size; ++i) jacobian_(i, k) -= (moved_rate[i] - rate[i]) / (2 * step);
      point[k] = at;
    }
  }

  Eigen::Matrix<double, Size, Size> jacobian_;
  detail::VectorOf<Size> point_;
  detail::VectorOf<Size> moved_rate_;
  detail::SquareSolver<Size> solver_;
};

}  // namespace taskgame
