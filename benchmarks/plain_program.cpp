// Example 1's loop in plain Eigen and Odeint: the yardstick for the first program's compile time.
#include <Eigen/Dense>
#include <boost/numeric/odeint.hpp>
#include <boost/numeric/odeint/external/eigen/eigen.hpp>
#include <iostream>

int main() {
  namespace odeint = boost::numeric::odeint;
  using State = Eigen::Matrix<double, 8, 1>;
  const Eigen::Matrix4d matrix = Eigen::Vector4d(1, 0.66, 0.48, 0.4).asDiagonal();
  const Eigen::Array4d growth(0.05, 0.25, 1, 2);
  const auto loop = [&](const State& state, State& rate, double /*time*/) {
    const Eigen::Vector4d payoffs = matrix * state.head<4>();
    const Eigen::Vector4d weights = ((payoffs.array() - payoffs.maxCoeff()) / 1e-3).exp();
    rate.head<4>() = growth - 3.5 * (0.025 * state.head<4>().array()).tanh() * state.tail<4>().array();
    rate.tail<4>() = weights / weights.sum() - state.tail<4>();
  };
  State state;
  state << 100, 200, 300, 400, 0.25, 0.25, 0.25, 0.25;
  using Dopri5 = odeint::runge_kutta_dopri5<State, double, State, double, odeint::vector_space_algebra>;
  odeint::integrate_const(odeint::make_dense_output(1e-6, 1e-6, Dopri5()), loop, state, 0.0, 1e4, 10.0);
  std::cout << matrix << '\n' << state.transpose() << '\n';
}
