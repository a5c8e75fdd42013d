#include "support/checks.hpp"

namespace taskgame::testing {
namespace {

using AnyCost = std::function<double(const VectorView&)>;

Game<WaterDistribution<>> tanks(const Matrix& coverage, const PerTask& growth,
                                const GameOptions& options = {}) {
  return {WaterDistribution<>({.capacity = 1e3}, coverage), growth, options};
}

TEST(RequiredMass, MatchesClosedForms) {
  EXPECT_NEAR(required_mass(example_1()), 3.3 / 3.5, 1e-12);
  EXPECT_NEAR(required_mass(example_2()), 2.5 / 3.5, 1e-12);
  EXPECT_NEAR(required_mass(example_2({0.1, 0.5, 1, 2})), 2 / 3.5, 1e-12);
  EXPECT_NEAR(required_mass(example_1(0.5, {.limit = 40})), 2 / 3.5 / std::tanh(1.0), 1e-12);
  EXPECT_NEAR(required_mass(SensorGame({paper_rates(0.5), Matrix::Ones(1, 4)}, 3.5)), 0.25, 1e-10);
  EXPECT_NEAR(required_mass(SensorGame({paper_rates(2), Matrix::Ones(1, 4)}, 3.5)), 1, 1e-10);
}

TEST(RequiredMass, BlamesTheNeediestTasksByName) {
  const Design optimum =
      design_payoff(example_1({0.5, 0.4, 1, 2}, {.task_names = {"a", "b", "c", "d"}}), SquaredNorm{});
  EXPECT_TRUE(mentions(optimum, Status::overloaded, "d, c, a and b"));
  EXPECT_NEAR(optimum.required_mass, 3.9 / 3.5, 1e-12);
  EXPECT_EQ(find_capacity(example_2({0.1, 0.1, 0.1, 4})).bottlenecks, std::vector<Index>{3});
}

TEST(RequiredMass, IsInfiniteForATaskThatNoStrategyServes) {
  const SensorGame game({paper_rates(), coverage_of(3, {{0}, {2}})}, 0.1);
  for (const Design& design :
       {design_payoff(game, SquaredNorm{}), design_payoff(hidden(game), SquaredNorm{})}) {
    EXPECT_TRUE(mentions(design, Status::overloaded, "no strategy can keep up with task 1"));
    EXPECT_EQ(design.required_mass, INFINITY);
  }
}

TEST(RequiredMass, ExactlyEnoughServesOnlyWhereALimitIsReached) {
  EXPECT_EQ(find_optimum(example_1(3.5 / 4), SquaredNorm{}).status, Status::overloaded);
  const Optimum full = find_optimum(tanks(Matrix::Identity(2, 2), {0.25, 0.75}), SquaredNorm{});
  ASSERT_TRUE(succeeded(full));
  EXPECT_TRUE(near(full.backlog, values({1e3, 1e3}), 1e-8));
}

TEST(Optimum, MatchesTheClosedFormForWater) {
  // q_i = 1000 w_i / x_i, so x_i goes as the cube root of weight_i w_i^2.
  const Vector growth = values({0.01, 0.08, 0.03});
  const Vector weights = values({5, 1, 2});
  const Vector shares = (weights.array() * growth.array().square()).pow(1.0 / 3);
  const Optimum optimum =
      find_optimum(tanks(Matrix::Identity(3, 3), growth, {.mass = 2}), SquaredNorm{weights});
  EXPECT_TRUE(near(optimum.allocation, 2 * shares / shares.sum(), 1e-11));
  EXPECT_TRUE(optimum.proved_global);
  EXPECT_LT(optimum.gap, 1e-10 * optimum.cost);
}

TEST(Optimum, SharesEvenlyBetweenDuplicatesAndLeavesUselessStrategiesEmpty) {
  const SensorGame game({paper_rates(), Matrix{{1, 1, 0, 0, 0.4}, {0, 0, 1, 0, 0.4}}}, 0.5);
  for (const Optimum& optimum : {find_optimum(game, SquaredNorm{}), find_optimum(game, MaxNorm{}),
                                 find_optimum(hidden(game), SquaredNorm{})}) {
    EXPECT_TRUE(near(optimum.allocation, values({0.25, 0.25, 0.5, 0, 0}), 1e-9));
    EXPECT_EQ(optimum.allocation.tail(2).sum(), 0);
  }
}

TEST(Optimum, HasMaximumEntropy) {
  // At maximum entropy x_j is a product of one factor for each of its tasks, so complementary pairs agree.
  const Vector x = find_optimum(example_2({0.1, 0.5, 1, 2}), SquaredNorm{}).allocation;
  EXPECT_NEAR(x[0] * x[5] / (x[1] * x[4]), 1, 1e-9);
  EXPECT_NEAR(x[0] * x[5] / (x[2] * x[3]), 1, 1e-9);
}

TEST(Optimum, IsLexicographicUnderTheMaxNorm) {
  // All serve task 0 alike, so its backlog is fixed. Tasks 1 and 2 then share the mass, and 3 and 4 task 2's
  // part.
  const Matrix coverage{{1, 1, 1}, {1, 0, 0}, {0, 1, 1}, {0, 1, 0}, {0, 0, 1}};
  const Design design = design_payoff(tanks(coverage, {0.5, 0.1, 0.3, 0.01, 0.02}), MaxNorm{});
  ASSERT_TRUE(succeeded(design));
  EXPECT_TRUE(near(design.backlog, values({500, 400, 400, 40, 40}), 1e-9));
  EXPECT_TRUE(near(design.allocation, values({0.25, 0.25, 0.5}), 1e-9));
  EXPECT_EQ(design.certificate.guarantee, Guarantee::global);
}

TEST(Optimum, KeepsALimitUnderTheMaxNorm) {
  const Optimum optimum =
      find_optimum(tanks(Matrix::Identity(3, 3), 0.01, {.limit = {20, 1e3, 1e3}}), MaxNorm{{1, 1, 4}});
  EXPECT_TRUE(near(optimum.backlog, values({20, 100, 25}), 1e-9));
}

TEST(Optimum, TakesACostOfTheUsersOwn) {
  // With the sum of the backlogs, x_i goes as the square root of w_i. A rising function of it changes
  // nothing.
  const auto game = tanks(Matrix::Identity(3, 3), {0.01, 0.04, 0.09});
  const std::vector<AnyCost> costs{[](const VectorView& q) { return q.sum(); },
                                   [](const VectorView& q) { return std::pow(q.sum(), 3); },
                                   [](const VectorView& q) { return std::log(q.sum()); }};
  for (const AnyCost& cost : costs) {
    const Design design = design_payoff(game, cost);
    ASSERT_TRUE(succeeded(design));
    EXPECT_TRUE(near(design.allocation, values({1, 2, 3}) / 6, 1e-8));
    EXPECT_FALSE(design.proved_global);
  }
  EXPECT_FALSE(design_payoff(game, AnyCost([](const VectorView& q) { return -q.sum(); })));
  EXPECT_FALSE(design_payoff(game, AnyCost([](const VectorView&) { return NAN; })));
}

TEST(Optimum, FindsTheBestCornerWhereAgentsHelpEachOther) {
  const Optimum optimum =
      find_optimum(SensorGame({paper_rates(2), Matrix{{1, 1.1, 0.9}}}, 0.5), SquaredNorm{});
  EXPECT_TRUE(near(optimum.allocation, values({0, 1, 0}), 1e-9));
  EXPECT_FALSE(optimum.proved_global);
}

TEST(Optimum, LeavesATaskAloneThatDrainsWellByItself) {
  const BlackBox model(2, 2,
                       [](Index i, double q, const VectorView& x) { return q * (x[i] + (i == 0 ? 50 : 0)); });
  const Design design = design_payoff(Game(model, 1.0), SquaredNorm{});
  ASSERT_TRUE(succeeded(design));
  EXPECT_TRUE(near(design.backlog, values({0.02, 1}), 1e-9));
}

}  // namespace
}  // namespace taskgame::testing
