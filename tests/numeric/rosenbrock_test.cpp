#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/integrate/integrate_times.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include "support/checks.hpp"

namespace taskgame::testing {
namespace {

using Pair = std::array<double, 2>;

/// Nonlinear and time-dependent, with the solution (sin t, exp(-t)).
void forced(const Pair& y, Pair& rate, double t) {
  rate = {std::cos(t) - 2 * (y[0] - std::sin(t)) * y[1], -y[1] * y[1] * std::exp(t) + y[0] - std::sin(t)};
}

double forced_error(const Pair& y, double t) { return std::hypot(y[0] - std::sin(t), y[1] - std::exp(-t)); }

TEST(Rosenbrock, IsFifthOrderWhenTheRateDependsOnTime) {
  const auto error = [](int steps) {
    Rosenbrock<Pair> stepper;
    Pair y{0, 1};
    for (int k = 0; k < steps; ++k) stepper.do_step(&forced, y, 2.0 * k / steps, 2.0 / steps);
    return forced_error(y, 2);
  };
  EXPECT_NEAR(std::log2(error(8) / error(16)), 5, 0.4);
}

TEST(Rosenbrock, InterpolatesToFourthOrder) {
  const auto error = [](double step) {
    Rosenbrock<Pair> stepper;
    Pair y{0, 1};
    stepper.do_step(&forced, y, 0, step);
    stepper.interpolate(0.4, {0, 1}, y);
    return forced_error(y, 0.4 * step);
  };
  EXPECT_GT(std::log2(error(0.1) / error(0.05)), 4.6);
}

TEST(Rosenbrock, DampsAnInfinitelyStiffMode) {
  Pair y{1, 1};
  Rosenbrock<Pair>().do_step([](const Pair& v, Pair& rate, double) { rate = {-1e9 * v[0], 0}; }, y, 0, 1);
  EXPECT_LT(std::abs(y[0]), 1e-6);
}

TEST(Rosenbrock, TakesOdeintsController) {
  namespace odeint = boost::numeric::odeint;
  const auto stiff = [](const Pair& y, Pair& rate, double t) {
    rate = {-1e6 * (y[0] - std::sin(t)) + std::cos(t), -y[1]};
  };
  const odeint::controlled_runge_kutta<Rosenbrock<Pair>> controlled =
      odeint::make_controlled(1e-9, 1e-9, Rosenbrock<Pair>());
  Pair y{1, 1};
  EXPECT_LT(odeint::integrate_adaptive(controlled, stiff, y, 0.0, 5.0, 1e-3), 2000);
  EXPECT_LT(forced_error(y, 5), 1e-7);

  y = {0, 1};
  const auto short_steps = odeint::make_controlled(1e-3, 1e-3, 0.01, Rosenbrock<Pair>());
  EXPECT_GE(odeint::integrate_adaptive(short_steps, &forced, y, 0.0, 2.0, 1.0), 200);
  EXPECT_LT(forced_error(y, 2), 1e-7);

  for (const double last : {-1.0, 1.0}) {
    const auto broken = [&](const Pair&, Pair& rate, double t) { rate = {t < last ? 1 : NAN, 0}; };
    EXPECT_THROW(odeint::integrate_adaptive(controlled, broken, y, 0.0, 2.0, 0.1),
                 odeint::step_adjustment_error);
  }
}

/// It has a stepper's hints, and yet takes only its own state type.
struct VectorDecay {
  void operator()(const std::vector<double>& y, std::vector<double>& rate, double /*time*/) const {
    for (std::size_t i = 0; i < y.size(); ++i) rate[i] = -y[i];
  }
  static double least_size(Index /*component*/) { return 1e-3; }
};

TEST(Rosenbrock, StepsAnyStateTypeWithoutAllocating) {
  const auto check = [](auto system) {
    Rosenbrock<std::vector<double>> stepper;
    std::vector<double> y{1, 2, 3};
    stepper.do_step(system, y, 0, 0.1);
    const std::size_t before = allocations();
    for (int k = 1; k < 10; ++k) stepper.do_step(system, y, 0.1 * k, 0.1);
    EXPECT_EQ(allocations(), before);
    EXPECT_NEAR(y[2], 3 * std::exp(-1), 1e-7);
  };
  check(VectorDecay{});
  check([](const std::vector<double>& y, std::vector<double>& rate, double t) { VectorDecay{}(y, rate, t); });
}

TEST(Tsit5, HasTheOrdersOfItsResultItsEstimateAndItsInterpolant) {
  const auto errors = [](double step) {
    detail::Tsit5<Pair> method;
    const Pair start{std::sin(0.3), std::exp(-0.3)};
    Pair rate{};
    Pair end{};
    Pair estimate{};
    Pair inside{};
    forced(start, rate, 0.3);
    method.attempt(forced, start, rate, 0.3, step, end, estimate);
    method.interpolate(0.4, start, step, inside);
    return Eigen::Array3d(forced_error(end, 0.3 + step), std::hypot(estimate[0], estimate[1]),
                          forced_error(inside, 0.3 + 0.4 * step));
  };
  const Eigen::Array3d orders = (errors(0.04) / errors(0.02)).log() / std::log(2.0) - 1;
  EXPECT_TRUE(near(orders.matrix(), values({5, 4, 4}), 0.1));
}

TEST(AdaptiveStepper, WorksInOdeintsOwnDriversAndGoesImplicitWhenStiff) {
  const auto stiff = [](const Pair& y, Pair& rate, double t) {
    rate = {-1e6 * (y[0] - std::sin(t)) + std::cos(t), -y[1]};
  };
  Pair y{1, 1};
  const std::size_t steps = boost::numeric::odeint::integrate_adaptive(
      AdaptiveStepper<Pair>({.tolerance = 1e-8}), stiff, y, 0.0, 5.0, 1e-3);
  EXPECT_LT(forced_error(y, 5), 1e-7);
  EXPECT_LT(steps, 2000);  // An explicit method would need over a million.

  for (const StepMethod method : {StepMethod::rosenbrock, StepMethod::runge_kutta}) {
    const std::vector<double> times{0, 0.3, 1.1, 2};
    int seen = 0;
    y = {0, 1};
    boost::numeric::odeint::integrate_times(
        AdaptiveStepper<Pair>({.tolerance = 1e-9, .method = method}), &forced, y, times.begin(), times.end(),
        0.1, [&](const Pair& at, double t) { seen += forced_error(at, t) < 1e-7 ? 1 : 0; });
    EXPECT_EQ(seen, 4);
  }
}

/// A rotation whose error cap falls at t = 1.
struct CappedRotation {
  void operator()(const Pair& y, Pair& rate, double /*time*/) const { rate = {y[1], -y[0]}; }
  static double most_error(Index /*component*/, double time) { return time < 1 ? 1 : 1e-10; }
};

TEST(AdaptiveStepper, FollowsAnErrorCapThatFalls) {
  Pair y{0, 1};
  double radius = 1;
  boost::numeric::odeint::integrate_adaptive(
      AdaptiveStepper<Pair>({.tolerance = 1e-2}), CappedRotation{}, y, 0.0, 50.0, 0.1,
      [&](const Pair& at, double t) { radius = t < 2 ? std::hypot(at[0], at[1]) : radius; });
  EXPECT_NEAR(std::hypot(y[0], y[1]), radius, 1e-7);
}

TEST(AdaptiveStepper, NeverAcceptsNan) {
  AdaptiveStepper<Pair> stepper;
  stepper.initialize({1, 1}, 0, 0.1);
  EXPECT_THROW(stepper.do_step([](const Pair&, Pair& rate, double) {
    rate = {NAN, 0};
  }),
               boost::numeric::odeint::step_adjustment_error);
  EXPECT_EQ(stepper.current_state()[0], 1);
}

}  // namespace
}  // namespace taskgame::testing
