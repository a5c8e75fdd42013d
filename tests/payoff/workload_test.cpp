#include "support/checks.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

TEST(Workload, PaysItsFormulaToAnAgentThatLeavesItselfOut) {
  const Matrix coverage{{1, 0.5, 0}, {0, 2, 3}};
  WorkloadPayoff payoff({.coverage = coverage,
                         .worth = Matrix{{4, 0}, {2, 6}, {0, 9}},
                         .backlog = values({4, 3}),
                         .effort = values({2, 7}),
                         .offset = values({1, 0.25}),
                         .exponent = 0.5});
  payoff.set_agent_mass(0.5);
  const double first = std::sqrt(9.0 / 5) * 2;
  const double second = std::sqrt(1.25 / 3.25) * 7;
  Vector payoffs = Vector::Zero(3);
  for (int again = 0; again < 2; ++again) {
    // The others give efforts of 1.25 and 7.
    payoff.evaluate_for({{0, 0, 3}, 1}, {8, 1}, {1, 1, 2}, payoffs);
    EXPECT_TRUE(near(payoffs.array().exp(),
                     values({4 * first / 1.5, 2 * first / 1.375 + 6 * second / 7.5, 9 * second / 7.75}),
                     1e-14));
    payoff.evaluate({0, 0}, {0, 0, 0}, payoffs);
    EXPECT_TRUE(payoffs.allFinite());
  }
}

TEST(Workload, WhatItKeepsNeverOutlivesItsInputs) {
  Dice dice(1);
  // Fleets of three, which at the larger size read only a small part of the inputs. A strategy
  // serves one task, or up to two.
  for (const auto& [tasks, served] : {std::pair<Index, Index>{3, 2}, {60, 2}, {3, 1}, {60, 1}}) {
    Matrix coverage = Matrix::Zero(tasks, tasks);
    for (Index k = 0; k < served * tasks; ++k)
      coverage(dice.integer(0, tasks - 1), k / served) = dice.uniform(0.5, 2);
    const Vector ones = Vector::Ones(tasks);
    const WorkloadPayoff unused({.coverage = coverage,
                                 .worth = coverage.transpose(),
                                 .backlog = ones,
                                 .effort = ones,
                                 .offset = ones,
                                 .exponent = 0.7,
                                 .forecast = Demand({0, 1}, values({1, 2}) * ones.transpose(), 2)});
    WorkloadPayoff used = unused;
    Vector backlog = ones;
    Vector heads = ones;
    double mass = 0;
    for (int step = 0; step < 2000; ++step) {
      (dice.chance(0.7) ? backlog : heads)[dice.integer(0, tasks - 1)] = std::floor(dice.uniform(0, 4));
      if (step % 100 == 0) used.set_agent_mass(mass = dice.uniform(0.5, 1));
      const Index first = 3 * dice.integer(0, tasks / 3 - 1);
      const Viewpoint viewer{{first / 3, first, 3}, first + dice.integer(-1, 2), step / 70.0};
      WorkloadPayoff fresh = unused;
      fresh.set_agent_mass(mass);
      Vector kept = ones;
      Vector expected = ones;
      used.evaluate_for(viewer, backlog, heads, kept);
      fresh.evaluate_for({{0, 0, tasks}, viewer.counted_on, viewer.time}, backlog, heads, expected);
      ASSERT_EQ(viewer.fleet.of(kept), viewer.fleet.of(expected)) << step;
    }
  }
}

TEST(Workload, TheBaselinesPayTheirFormulas) {
  const Sensors model({.max_rate = {2, 5}}, Matrix{{1, 0.5, 0}, {0, 2, 3}});
  const auto paid = [](const auto& payoff) {
    Vector payoffs(3);
    payoff.evaluate(values({8, 1}), values({1, 1, 2}), payoffs);
    return payoffs;
  };
  EXPECT_EQ(paid(longest_queue_payoff(model)), values({8, 9, 1}));
  EXPECT_EQ(paid(max_weight_payoff(model, {1, 3})), values({16, 38, 45}));
  EXPECT_TRUE(near(paid(work_per_agent_payoff(model, {1, 3}, 2)).array().exp(),
                   values({10 / 1.5, 5 / 1.5 + 18.0 / 8, 27.0 / 8}), 1e-14));
}

TEST(Workload, RestsAtTheOptimumOfRandomGames) {
  for (std::uint64_t seed = 0; seed < 18; ++seed) {
    const RandomGame random = mild_game(seed);
    const SensorGame game = random.sensor_game();
    const SquaredNorm cost{random.weights};
    const Design design = design_payoff(game, cost);
    const double exponent = std::array{0.3, 1.0, 3.0}[seed % 3];
    const ClosedLoop loop(game, AnyPayoff(workload_payoff(game, cost, design, {.exponent = exponent})),
                          AnyProtocol(Smith()));
    const auto run = simulate(loop, 3 * random.backlog, Vector::Unit(game.strategies(), 0),
                              {.horizon = 1e5, .samples = 2, .tolerance = 1e-8});
    EXPECT_TRUE(near(run.backlog.rightCols(1), design.backlog, 1e-4)) << seed << run.message;
  }
}

TEST(Workload, ItsForecastIsTheOptimalEffortAheadEvenInAnOverload) {
  SensorGame game = example_1({0.5, 0.5, 0.5, 0.5});
  const Matrix rows{{0.2, 0.2, 0.6, 1}, {6, 3, 0, 1}};
  const WorkloadPayoff payoff = workload_payoff(game, SquaredNorm{}, design_payoff(game, SquaredNorm{}),
                                                {.forecast = Demand({0, 10}, rows, 20), .lead = 2});
  const auto planned = [&](double time) {  // At the plan's backlog and crew, exp(p) is in proportion to it.
    Vector payoffs(4);
    payoff.evaluate(payoff.terms().backlog, game.even_allocation(), payoffs, time);
    return Vector(payoffs.array().exp() / payoffs.array().exp().sum());
  };
  const Vector calm = find_optimum(example_1(Vector(rows.row(0))), SquaredNorm{}).allocation;
  EXPECT_TRUE(near(planned(7.9), calm, 1e-7));
  EXPECT_TRUE(near(planned(38.1), calm, 1e-7));
  EXPECT_TRUE(near(planned(8.1), values({0.6, 0.3, 0, 0.1}), 0.04));
  EXPECT_GT(planned(8.1)[2], 1e-3);
}

}  // namespace
}  // namespace taskgame::testing
