#include "support/checks.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

/// Twenty carts and ten forklifts. Its expected values are from an independent solution in SciPy.
SensorGame warehouse_floor(double demand = 1) {
  Matrix coverage = Matrix::Zero(6, 11);
  coverage.leftCols(5).diagonal() << 0.5, 0.5, 0.4, 0.35, 0.1;
  coverage.rightCols(6).diagonal() << 0.2, 0.2, 0.2, 0.4, 0.33, 0.25;
  return {{{.max_rate = 1.0, .alpha = 0.4}, coverage},
          Vector(demand * values({3.15, 2.1, 1.0, 1.5, 0.8, 0.9})),
          {.task_names = {"smalls", "apparel", "returns", "mixed", "bulky", "pallets"},
           .fleets = {{"carts", 5, 20}, {"forklifts", 6, 10}}}};
}

/// The carts and the forklifts each have a task of their own. The cranes' task has no growth.
SensorGame separate_fleets(double forklifts) {
  const Matrix coverage{{0, 0, 1, 0}, {0, 0, 0, 1}, {1, 2, 0, 0}};
  return {{{.max_rate = 1.0, .alpha = 2.0}, coverage},
          {1.0, 2.0, 0.0},
          {.fleets = {{"cranes", 2, 0, 6}, {"carts", 1, 0, 4}, {"forklifts", 1, 0, forklifts}}}};
}

/// Calls `use` with each kind of cost.
void for_each_cost(const Vector& weights, auto use) {
  use(SquaredNorm{weights});
  use(WeightedSum{weights});
  use(MaxNorm{weights});
  use([](const VectorView& q) { return q.sum() * q.norm(); });
}

TEST(FleetDesign, TheWarehouseMatchesAnIndependentSolution) {
  const SensorGame game = warehouse_floor();
  const Design design = design_payoff(game, SquaredNorm{});
  ASSERT_TRUE(succeeded(design));
  EXPECT_NEAR(design.required_mass, 23.071901, 1e-6);
  EXPECT_NEAR(design.cost, 151.54498, 1e-5);
  EXPECT_TRUE(
      near(design.backlog, values({5.7072013, 5.118671, 4.4267639, 5.1470215, 4.5582311, 5.0898431}), 1e-6));
  EXPECT_TRUE(
      near(design.allocation,
           values({7.7310241, 5.4447652, 3.5256416, 3.2985691, 0, 0, 0, 0, 1.9607841, 3.3580418, 4.681174}),
           1e-6));
  EXPECT_TRUE(near(design.matrix * Vector::Ones(6),
                   values({0.69884555, 0.77919683, 0.90098599, 0.77490491, 0.3030303, 0.27953822, 0.31167873,
                           0.450493, 0.88560562, 1, 0.89555436}),
                   1e-6));
  EXPECT_TRUE(near(design.saving, values({17.907189, 20.465359}), 1e-6));
  EXPECT_TRUE(design.short_fleets.empty());
  EXPECT_EQ(design.certificate.guarantee, Guarantee::global);
  EXPECT_NE(detail::text(design.certificate).find("or under Smith or BNN"), std::string::npos);
}

TEST(FleetDesign, TheServerPoolsMatchAnIndependentSolution) {
  Matrix coverage = Matrix::Zero(4, 7);
  coverage.leftCols(3).diagonal() << 0.6, 0.5, 0.2;
  coverage.rightCols(4).diagonal() << 0.7, 0.7, 0.5, 0.4;
  const Game game(QueueModel<>(coverage), {9.0, 5.0, 3.0, 2.0},
                  {.fleets = {{"small", 3, 30}, {"large", 4, 14}}});
  const Design design = design_payoff(game, WeightedSum{{2.0, 2.0, 0.5, 1.0}});
  ASSERT_TRUE(succeeded(design));
  EXPECT_NEAR(design.required_mass, 35.83871, 1e-5);
  EXPECT_NEAR(design.cost, 63.728188, 1e-5);
  EXPECT_TRUE(near(design.backlog, values({15.508885, 9.7592993, 12.091583, 7.1460272}), 1e-6));
  EXPECT_TRUE(
      near(design.allocation, values({18.324777, 11.675223, 0, 0, 0.77543911, 6.9775298, 6.2470311}), 1e-6));
  EXPECT_TRUE(near(design.matrix * Vector::Ones(4),
                   values({0.32912134, 0.52301964, 0.23639674, 0.3839749, 0.73222749, 0.59099185, 1}), 1e-6));
  EXPECT_TRUE(near(design.saving, values({2.007674, 2.8107436}), 1e-6));
  EXPECT_EQ(design.certificate.guarantee, Guarantee::global);
}

TEST(FleetDesign, PoolsWithServersToSpareHoldOnlyTheJobsInService) {
  Matrix coverage = Matrix::Zero(3, 3);
  coverage.diagonal() << 1, 0.5, 1;
  for (const Index servers : {150, 1000, 1'000'000}) {
    const Game game(QueueModel<>(coverage), {20.0, 13.0, 1.0},
                    {.fleets = {{"pool", 2, servers}, {"one", 1, 2}}});
    const Design design = design_payoff(game, WeightedSum{});
    ASSERT_TRUE(succeeded(design)) << servers;
    // Two servers at half load hold 1 + 2 / 2^sqrt(6) jobs, by Sakasegawa's formula.
    EXPECT_TRUE(near(design.backlog, values({20, 26, 1 + 2 / std::pow(2, std::sqrt(6))}), 1e-6)) << servers;
    EXPECT_EQ(design.certificate.guarantee, Guarantee::global);
  }
}

TEST(FleetDesign, AllThreeRoutesAgree) {
  const SensorGame game = warehouse_floor();
  const Design exact = design_payoff(game, SquaredNorm{});
  const auto reduction = [&](Index i, double q, const VectorView& x) {
    return game.model().reduction(i, q, x);
  };
  const Game<BlackBox> box({6, 11, reduction}, game.growth(), {.fleets = game.fleets()});
  EXPECT_TRUE(succeeded(check_model(box)));
  for (const DesignMethod method : {DesignMethod::sampled_lp, DesignMethod::local}) {
    const Design design = design_payoff(box, SquaredNorm{}, {.method = method, .samples = 50});
    ASSERT_TRUE(succeeded(design));
    EXPECT_TRUE(near(design.matrix.toDense(), exact.matrix.toDense(), 1e-6));
    EXPECT_TRUE(near(design.saving, exact.saving, 1e-6));
    EXPECT_FALSE(design.certificate.covers_smith_and_bnn);
    EXPECT_EQ(detail::text(design.certificate).find("Smith"), std::string::npos);
  }
}

TEST(FleetDesign, ConditionCIsJudgedOnEachFleetsOwnScale) {
  const SensorGame game = example_1({0.05, 0.25, 1.0, 1.0}, {.fleets = {{"a", 2, 1}, {"b", 2, 1}}});
  const Design design = design_payoff(game, SquaredNorm{});
  Matrix matrix = design.matrix.toDense();
  matrix.bottomRows(2) *= 1e-9;
  EXPECT_EQ(certify(game, design, matrix).guarantee, Guarantee::global);
  matrix(3, 3) /= 2;
  const Certificate certificate = certify(game, design, matrix);
  EXPECT_EQ(certificate.guarantee, Guarantee::none);
  EXPECT_EQ(certificate.equilibrium.index, 3);
}

TEST(FleetDesign, AnOverloadNamesItsTasksAndFleets) {
  const Design both = design_payoff(warehouse_floor(1.4), SquaredNorm{});
  EXPECT_TRUE(mentions(both, Status::overloaded, "Add mass to carts and forklifts"));
  EXPECT_NEAR(both.required_mass, 32.300661, 1e-6);
  EXPECT_EQ(both.short_fleets, (std::vector<Index>{0, 1}));

  // The forklifts need a mass of 2, so every fleet doubles.
  const Capacity one = find_capacity(separate_fleets(1));
  EXPECT_TRUE(mentions(one, Status::overloaded, "from task 1, the neediest first. Add mass to forklifts,"));
  EXPECT_NEAR(one.required_mass, 22, 1e-9);
  EXPECT_TRUE(near(one.allocation, values({6, 6, 8, 2}), 1e-9));
  EXPECT_EQ(one.bottlenecks, std::vector<Index>{1});
  EXPECT_EQ(one.short_fleets, std::vector<Index>{2});
}

TEST(FleetDesign, AFleetWithMassToSpareSavesNothing) {
  const SensorGame game = separate_fleets(3);
  for_each_cost(Vector::Ones(3), [&](const auto& cost) {
    const Design design = design_payoff(game, cost);
    ASSERT_TRUE(succeeded(design));
    EXPECT_TRUE(near(design.allocation, values({3, 3, 4, 3}), 1e-12));
    EXPECT_TRUE(near(design.backlog, values({std::atanh(0.25), std::atanh(2.0 / 3), 0}), 1e-9));
    EXPECT_EQ(design.saving[0], 0);
  });
  // The largest backlog is atanh(2 / m), whose slope is -2 / (m^2 - 4).
  const Vector saving = find_optimum(game, MaxNorm{}).saving;
  EXPECT_EQ(saving[1], 0);
  EXPECT_NEAR(saving[2], 0.4, 1e-9);
}

TEST(FleetDesign, EachSavingMatchesAFiniteDifference) {
  for (std::uint64_t seed = 0; seed < 15; ++seed) {
    const RandomGame random = in_fleets(mild_game(seed), seed, 3);
    const SensorGame game = random.sensor_game();
    for_each_cost(random.weights, [&](const auto& cost) {
      const Optimum optimum = find_optimum(game, cost);
      ASSERT_TRUE(succeeded(optimum)) << seed;
      for (const Block& block : random.blocks()) {
        const double step = 1e-5 * random.mass_of(block);
        const auto cost_with = [&](double more) {
          SensorGame other = game;
          other.set_mass(block.fleet, random.mass_of(block) + more);
          return find_optimum(other, cost).cost;
        };
        EXPECT_NEAR(optimum.saving[block.fleet], (cost_with(-step) - cost_with(step)) / (2 * step),
                    1e-5 * optimum.saving.maxCoeff())
            << seed;
      }
    });
  }
}

TEST(FleetDesign, SplittingAFleetInHalvesChangesNothing) {
  for (std::uint64_t seed = 0; seed < 15; ++seed) {
    const RandomGame whole = mild_game(seed);
    RandomGame split = whole;
    split.coverage = whole.coverage.replicate(1, 2);
    split.fleets.assign(2, {.strategies = whole.strategies(), .mass = 0.5});
    for_each_cost(whole.weights, [&](const auto& cost) {
      const Design one = design_payoff(whole.sensor_game(), cost, {.samples = 1});
      const Design two = design_payoff(split.sensor_game(), cost, {.samples = 1});
      ASSERT_TRUE(succeeded(two)) << seed;
      EXPECT_NEAR(two.required_mass, one.required_mass, 1e-9) << seed;
      EXPECT_TRUE(near(two.backlog, one.backlog, 1e-7)) << seed;
      EXPECT_TRUE(near(two.allocation, one.allocation.replicate(2, 1) / 2, 1e-6)) << seed;
      EXPECT_TRUE(near(two.saving, one.saving.replicate(2, 1), 1e-6)) << seed;
      EXPECT_TRUE(near(two.matrix * two.backlog, (one.matrix * one.backlog).replicate(2, 1), 1e-6)) << seed;
    });
  }
}

TEST(FleetStorage, MatchesClosedForms) {
  const SensorGame game = example_1(0.1, {.fleets = {{"a", 2, 1}, {"b", 2, 2, 0, 3.0}}});
  const Vector p = values({1, 3, 5, 4});
  const Vector x = values({0.25, 0.75, 0.5, 1.5});
  // Smith's is scale / 2 times sum x_i (p_j - p_i)+^2, and BNN's is scale M / 2 times sum (p_j - mean)+^2.
  EXPECT_DOUBLE_EQ(protocol_storage(game, Smith(2), p, x, {.revision_rate = 5}), 5 * 0.25 * 4 + 3 * 1.5);
  EXPECT_DOUBLE_EQ(protocol_storage(game, Bnn(2), p, x), 0.5 * 0.5 + 3 * 2 * 0.75 * 0.75);
  EXPECT_TRUE(rejects([&] { protocol_storage(game, Bnn(), p.head(3), x); }, "payoffs"));
}

/// S + L must never rise, and the backlog must end at the optimum.
void expect_descent(auto protocol_for) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Dice dice(seed);
    const SensorGame game = in_fleets(mild_game(seed), seed, 3).sensor_game();
    const Design design = design_payoff(game, SquaredNorm{}, {.samples = 1});
    ASSERT_TRUE(design.certificate.covers_smith_and_bnn) << seed;
    const auto protocol = protocol_for(design);
    const ClosedLoop<Sensors, LinearPayoff, AnyProtocol> loop(game, LinearPayoff(design.matrix), protocol);
    Vector start = design.allocation.cwiseProduct(dice.vector(game.strategies(), 1, 10));
    game.fleet_table().rescale(start);
    const auto run = simulate(loop, dice.vector(game.tasks(), 1, 100), start,
                              {.horizon = 60, .samples = 200, .tolerance = 1e-10});
    ASSERT_TRUE(succeeded(run)) << seed;
    Vector storage(run.time.size());
    for (Index k = 0; k < storage.size(); ++k) {
      const Vector x = run.allocation.col(k);
      storage[k] = protocol_storage(game, protocol, design.matrix * run.backlog.col(k), x) +
                   game_storage(game, design.matrix, run.backlog.col(k), x);
      ASSERT_LE(storage[k], storage[std::max<Index>(k - 1, 0)] + 1e-8 * storage[0]) << seed << ' ' << k;
    }
    const auto later =
        simulate(loop, run.backlog.rightCols(1), run.allocation.rightCols(1), {.horizon = 2e4, .samples = 2});
    EXPECT_TRUE(near(later.backlog.rightCols(1), design.backlog, 1e-2)) << seed;
  }
}

TEST(FleetStorage, FallsUnderKldRl) {
  expect_descent([](const Design& design) { return KldRl(design.allocation, 2.0); });
}

TEST(FleetStorage, FallsUnderSmith) {
  expect_descent([](const Design&) { return Smith(0.5); });
}

TEST(FleetStorage, FallsUnderBnn) {
  expect_descent([](const Design&) { return Bnn(2); });
}

}  // namespace
}  // namespace taskgame::testing
