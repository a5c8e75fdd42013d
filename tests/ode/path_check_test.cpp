#include <boost/numeric/odeint/stepper/generation.hpp>

#include "support/checks.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

auto run_evenly(const SensorLoop& loop, const Vector& backlog, const SimulationOptions& options) {
  return simulate(loop, backlog, loop.game().even_allocation(), options);
}

/// The largest error of any sample, against Odeint's dopri5.
double path_error(const SensorLoop& loop, const Run& run) {
  namespace odeint = boost::numeric::odeint;
  const Run truth =
      simulate(loop, run.backlog.col(0), run.allocation.col(0),
               {.horizon = run.time.maxCoeff(), .samples = run.time.size()},
               odeint::make_dense_output(1e-12, 1e-12, odeint::runge_kutta_dopri5<std::vector<double>>()));
  return std::max((run.backlog - truth.backlog).cwiseAbs().maxCoeff(),
                  (run.allocation - truth.allocation).cwiseAbs().maxCoeff());
}

TEST(PathCheck, RepeatsARunThatMisses) {
  const SensorLoop loop = designed_loop(example_1(), 1e-3);
  const Vector backlog = values({50, 50, 50, 50});
  const auto plain = run_evenly(loop, backlog, {.horizon = 200, .samples = 41, .check_path = false});
  EXPECT_GT(path_error(loop, plain), 1e-4);
  double done = 0;
  const auto checked =
      run_evenly(loop, backlog, {.horizon = 200, .samples = 41, .progress = [&](double part) {
                                   EXPECT_LE(std::exchange(done, part), part);
                                 }});
  EXPECT_LT(path_error(loop, checked), 1e-4);
  EXPECT_EQ(checked.message, "");
  EXPECT_EQ(done, 1);

  // What an observer has seen must be what is returned.
  Index seen = 0;
  const auto observed = run_evenly(
      loop, backlog,
      {.horizon = 200, .samples = 41, .observer = [&](double, const VectorView&, const VectorView&) {
         ++seen;
       }});
  EXPECT_EQ(seen, 41);
  EXPECT_TRUE(near(observed.allocation, plain.allocation, 0));
  EXPECT_NE(observed.message, "");
}

TEST(PathCheck, SaysWhenNoRepeatHelps) {
  const Vector rising = values({100, 200, 300, 400});
  for (const auto& run : {run_evenly(designed_loop(example_1(), 1e-3), rising.reverse(), {.horizon = 5000}),
                          run_evenly(designed_loop(example_1(), 1e-5), rising, {.horizon = 15000}),
                          run_evenly(designed_loop(example_2(), 1e-3), rising, {.horizon = 5000})}) {
    EXPECT_TRUE(succeeded(run));
    EXPECT_TRUE(run.message.starts_with("The path may be off")) << run.message;
  }
}

TEST(PathCheck, NoStartMissesInSilence) {
  Dice dice(1);
  for (int trial = 0; trial < 4; ++trial) {
    const SensorLoop loop = designed_loop(example_1(), dice.log_uniform(1e-3, 1e-2));
    const auto run = run_evenly(loop, dice.vector(4, 10, 60), {.horizon = 60});
    EXPECT_TRUE(!run.message.empty() || path_error(loop, run) < 1e-4) << trial;
  }
}

TEST(PathCheck, AnEasyRunOrAGivenToleranceIsRunOnce) {
  for (const auto& [eta, tolerance] : {std::pair(1.0, 1e-6), std::pair(1e-3, 2e-6)}) {
    const SensorLoop loop = designed_loop(example_1(), eta);
    const auto work = [&, given = tolerance](bool check) {
      Index calls = 0;
      const auto cost = [&](const VectorView&) { return static_cast<double>(++calls); };
      const SimulationOptions options{.horizon = 200, .tolerance = given, .cost = cost, .check_path = check};
      EXPECT_EQ(run_evenly(loop, values({50, 50, 50, 50}), options).message, "");
      return calls;
    };
    EXPECT_EQ(work(true), work(false)) << eta;
  }
}

}  // namespace
}  // namespace taskgame::testing
