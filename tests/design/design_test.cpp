#include "support/checks.hpp"
#include "support/glpk_solver.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

Matrix dense(const Design& design) { return design.matrix.toDense(); }

TEST(Design, TheSampledLpFindsThePapersExactGainsAndItsLoopsSettle) {
  struct Paper {
    SensorGame game;
    Vector gains;
    double cost;
  };
  const std::vector<Paper> cases{
      {example_1(), values({1, 0.6449964, 0.4680023, 0.4068118}), 15120.2773},
      {example_1(), values({1, 1, 1, 1}), 70.5272105},
      {example_2(), values({1, 0.8135722, 0.7242845, 0.6684674}), 4811.87119},
      {example_2({0.1, 0.5, 1, 2}), values({1, 0.5929219, 0.4761052, 0.3844823}), 1630.72191}};
  const DesignOptions sampled{.method = DesignMethod::sampled_lp};
  for (const Paper& paper : cases) {
    const Design design = paper.cost < 100 ? design_payoff(paper.game, MaxNorm{}, sampled)
                                           : design_payoff(paper.game, SquaredNorm{}, sampled);
    ASSERT_TRUE(succeeded(design));
    EXPECT_NEAR(design.cost, paper.cost, 1e-6 * paper.cost);
    EXPECT_TRUE(near(dense(design),
                     Matrix(paper.game.model().coverage().toDense()).transpose() * paper.gains.asDiagonal(),
                     1e-6));
    EXPECT_EQ(design.certificate.guarantee, Guarantee::sampled);
    const SensorLoop loop(paper.game, LinearPayoff(design.matrix), KldRl(design.allocation, 1e-3));
    EXPECT_TRUE(near(
        simulate(loop, paper_start(), paper.game.even_allocation(), {.horizon = 20000}).backlog.rightCols(1),
        design.backlog, 1e-6));
  }
}

TEST(Design, IsRepeatableAndTakesAnotherLpSolver) {
  const DesignOptions options{.method = DesignMethod::sampled_lp, .seed = 7};
  const Design first = design_payoff(example_2(), SquaredNorm{}, options);
  const Design again = design_payoff(example_2(), SquaredNorm{}, options);
  EXPECT_EQ(dense(first), dense(again));
  EXPECT_EQ(first.certificate.column.value, again.certificate.column.value);
  EXPECT_NE(first.certificate.column.value,
            design_payoff(example_2(), SquaredNorm{}, {.method = options.method}).certificate.column.value);
  EXPECT_TRUE(
      near(dense(design_payoff(example_2(), SquaredNorm{}, options, GlpkSolver{})), dense(first), 1e-9));
}

TEST(Design, FromFAloneAgreesWithTheExactDesignOnRandomGames) {
  int unique = 0;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const RandomGame random = mild_game(seed);
    const SensorGame game = random.sensor_game();
    const Design exact = design_payoff(game, SquaredNorm{random.weights}, {.samples = 5});
    const Design blind = design_payoff(hidden(game), SquaredNorm{random.weights}, {.samples = 40});
    ASSERT_TRUE(succeeded(exact) && succeeded(blind)) << seed << blind.message;
    EXPECT_EQ(exact.certificate.guarantee, Guarantee::global);
    EXPECT_TRUE(near(blind.backlog, exact.backlog, 1e-7)) << seed;
    EXPECT_TRUE(near(blind.allocation, exact.allocation, 1e-6)) << seed;
    const auto rank = [](const Matrix& matrix) { return Eigen::FullPivLU<Matrix>(matrix).rank(); };
    EXPECT_EQ(blind.method,
              rank(random.coverage) == game.tasks() ? DesignMethod::sampled_lp : DesignMethod::local)
        << seed << blind.message;
    // G is unique when the strategies in use pin every gain down.
    if (rank(random.coverage * exact.allocation.asDiagonal()) < game.tasks()) continue;
    ++unique;
    EXPECT_TRUE(near(dense(blind), dense(exact), 1e-6)) << seed;
  }
  EXPECT_GT(unique, 10);
}

TEST(Design, FallsBackToLocalOutsideTheTheorem) {
  const SensorGame game = example_2({0.5, 1, 1.5, 2}, 0.8);
  for (const Design& design :
       {design_payoff(game, SquaredNorm{}), design_payoff(hidden(game), SquaredNorm{})}) {
    ASSERT_TRUE(succeeded(design));
    EXPECT_EQ(design.certificate.guarantee, Guarantee::local);
    EXPECT_FALSE(design.certificate.symmetry.holds);
    EXPECT_NEAR(design.cost, 1967.86911, 2e-3);
    const SensorLoop loop(game, LinearPayoff(design.matrix), KldRl(design.allocation, 0.01));
    EXPECT_TRUE(near(simulate(loop, paper_start(), game.even_allocation()).backlog.rightCols(1),
                     design.backlog, 1e-6));
  }
}

TEST(Design, TheSampledLpFindsTheStructureThatSymmetryLeavesOpen) {
  // dF/dx = I, so (a) allows any symmetric G. Both backlogs are (3.5 - 1) / 0.2 at the optimum.
  const Game game(BlackBox(2, 2, [](Index i, double q, const VectorView& x) { return 0.1 * q + x[i]; }),
                  {1.5, 2});
  const Design design = design_payoff(game, SquaredNorm{}, {.method = DesignMethod::sampled_lp});
  ASSERT_TRUE(succeeded(design));
  EXPECT_TRUE(near(design.backlog, values({12.5, 12.5}), 1e-9));
  EXPECT_TRUE(near(Matrix(design.matrix), Matrix::Identity(2, 2), 1e-8));
}

TEST(Design, LeavesAgentsIdleWhereMoreWouldGetInTheWay) {
  // Each rate peaks at x = 1 / k, and the third strategy does nothing.
  for (const double k : {2.5, 3.0, 5.0, 20.0, 100.0}) {
    const auto crowded = [k](Index i, double q, const VectorView& x) {
      return 3 * k * q / (1 + q) * x[i] * std::exp(1 - k * x[i]);
    };
    const Game game(BlackBox(2, 3, crowded), {1, 2});
    for (const Design& design : {design_payoff(game, SquaredNorm{}), design_payoff(game, MaxNorm{})}) {
      ASSERT_TRUE(succeeded(design)) << k;
      EXPECT_TRUE(near(design.allocation, values({1 / k, 1 / k, 1 - 2 / k}), 1e-6));
      EXPECT_TRUE(near(design.backlog, values({0.5, 2}), 1e-8));
    }
  }
}

TEST(Design, ARouteThatCannotServeSaysWhy) {
  const auto by = [](DesignMethod method, const auto& game) {
    return design_payoff(game, SquaredNorm{}, {.method = method});
  };
  EXPECT_TRUE(
      mentions(by(DesignMethod::exact, hidden(example_1())), Status::unsupported, "does not declare"));
  EXPECT_TRUE(mentions(by(DesignMethod::exact, example_2(0.5, 0.8)), Status::unsupported, "x_j^0.8"));
  EXPECT_TRUE(
      mentions(by(DesignMethod::sampled_lp, example_2(0.5, 0.8)), Status::infeasible, "condition (a)"));
  EXPECT_TRUE(mentions(by(DesignMethod::sampled_lp, SensorGame({paper_rates(), Matrix::Ones(2, 1)}, 0.1)),
                       Status::unsupported, "rank"));
  EXPECT_TRUE(
      mentions(by(DesignMethod::sampled_lp, SensorGame({paper_rates(), Matrix::Identity(40, 40)}, 0.01)),
               Status::unsupported, "cap is 1024"));
}

TEST(Design, ADeclaredFormOfTheUsersOwnGetsTheGlobalGuarantee) {
  const CustomEffortModel model(coverage_of(2, {{0}, {1}}),
                                [](Index, double q, double effort) { return q * effort; });
  const Design design = design_payoff(Game(model, {1, 8}), SquaredNorm{});
  EXPECT_EQ(design.certificate.guarantee, Guarantee::global);
  EXPECT_TRUE(near(design.backlog, values({5, 10}), 1e-9));
  EXPECT_TRUE(near(dense(design), Matrix{{1, 0}, {0, 0.5}}, 1e-9));
}

TEST(Design, TakesThePapersOwnFormulaThoughItOverflows) {
  const BlackBox model(4, 4, [](Index i, double q, const VectorView& x) {
    return 3.5 * (std::exp(0.05 * q) - 1) / (std::exp(0.05 * q) + 1) * x[i];
  });
  const Design design = design_payoff(Game(model, {0.05, 0.25, 1.0, 2.0}), SquaredNorm{});
  EXPECT_NEAR(design.cost, 15120.2773, 1e-3);
  EXPECT_EQ(design.certificate.guarantee, Guarantee::sampled);
}

TEST(Design, HandlesOneTaskAndOneStrategy) {
  for (const Matrix& coverage : {Matrix{{1}}, Matrix{{1, 1}}, Matrix{{1}, {1}}}) {
    const SensorGame game({paper_rates(), coverage}, 1.0);
    for (const Design& design :
         {design_payoff(game, MaxNorm{}), design_payoff(hidden(game), SquaredNorm{})}) {
      ASSERT_TRUE(succeeded(design));
      EXPECT_TRUE(near(design.backlog, Vector::Constant(game.tasks(), 40 * std::atanh(1 / 3.5)), 1e-9));
    }
  }
}

TEST(Design, DesignsForTheRestWhenATaskHasNoGrowth) {
  const Design design = design_payoff(example_1({0, 0.5, 0.5, 0}), SquaredNorm{});
  EXPECT_TRUE(mentions(design, Status::ok, "task 0 and task 3"));
  EXPECT_TRUE(near(design.allocation, values({0, 0.5, 0.5, 0}), 1e-10));
  EXPECT_TRUE(near(dense(design), values({0, 1, 1, 0}).asDiagonal(), 1e-10));
  EXPECT_EQ(design_payoff(example_1(0), MaxNorm{}).cost, 0);
}

TEST(Design, WorksWithAHundredthOfAPercentToSpare) {
  const SensorGame game = example_1({0.05, 0.25, 1.0, 2.0}, {.mass = 3.3 / 3.5 * 1.0001});
  const DesignOptions sampled{.method = DesignMethod::sampled_lp};
  for (const Design& design :
       {design_payoff(game, MaxNorm{}), design_payoff(hidden(game), MaxNorm{}, sampled)}) {
    EXPECT_TRUE(near(design.backlog, Vector::Constant(4, 40 * std::atanh(1 / 1.0001)), 1e-7));
  }
  EXPECT_TRUE(near(dense(design_payoff(hidden(game), SquaredNorm{}, sampled)),
                   dense(design_payoff(game, SquaredNorm{})), 1e-6));
}

TEST(Design, DoesNotDependOnTheUnits) {
  const Design plain = design_payoff(example_2(), SquaredNorm{});
  for (int choice = 0; choice < 8; ++choice) {
    const auto unit = [&](int bit) { return (choice & bit) != 0 ? 1e6 : 1e-6; };
    const double work = unit(1);
    const double mass = unit(2);
    const double rate = work / unit(4);
    const SensorGame game({{3.5 * rate / mass, 0.05 / work}, example_2().model().coverage()},
                          rate * example_2().growth(), {.mass = mass});
    for (const Design& design :
         {design_payoff(game, SquaredNorm{}), design_payoff(hidden(game), SquaredNorm{})}) {
      ASSERT_TRUE(succeeded(design)) << choice;
      EXPECT_GE(design.certificate.guarantee, Guarantee::sampled) << choice << design.message;
      EXPECT_TRUE(near(design.backlog, work * plain.backlog, 1e-8));
      EXPECT_TRUE(near(design.allocation, mass * plain.allocation, 1e-8));
      EXPECT_TRUE(near(dense(design), dense(plain), 1e-8));
    }
  }
}

TEST(Design, KeepsALargeGameSparseEvenFromFAlone) {
  const SensorGame game = sparse_game(60, 1);
  const Design exact = design_payoff(game, SquaredNorm{}, {.samples = 5});
  const Design blind = design_payoff(hidden(game), SquaredNorm{}, {.samples = 5});
  EXPECT_EQ(exact.matrix.nonZeros(), 1800);
  EXPECT_EQ(blind.matrix.nonZeros(), 1800);
  EXPECT_EQ(blind.certificate.guarantee, Guarantee::sampled);
  EXPECT_TRUE(near(blind.backlog, exact.backlog, 1e-7));
}

}  // namespace
}  // namespace taskgame::testing
