// Models that end, bend or store zeros, and weights that are far apart.
#include "support/checks.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

using AnyRate = std::function<double(Index, double, double)>;

/// F = 0.1 q x_i, as a table that ends at this backlog and this mass.
Game<BlackBox> table(double last_backlog, double last_mass = INFINITY) {
  const auto rate = [=](Index i, double q, const VectorView& x) {
    return q > last_backlog || x[i] > last_mass ? NAN : 0.1 * q * x[i];
  };
  return {BlackBox(2, 2, rate), {1, 3}};
}

/// q_i = 10 w_i / x_i, and x_i goes as w_i^(2/3).
Vector table_optimum() { return 10 * (1 + std::cbrt(9.0)) * values({1, std::cbrt(3.0)}); }

TEST(RateThatEnds, GivesTheOptimumWhereverThatIsWithinReach) {
  for (const double end : {44.43, 45.0, 50.0, 100.0, 200.0, 1e3, 1e6}) {
    const Design design = design_payoff(table(end), SquaredNorm{});
    EXPECT_TRUE(succeeded(design)) << end;
    EXPECT_TRUE(near(design.backlog, table_optimum(), 1e-8)) << end;
    EXPECT_TRUE(near(find_optimum(table(end), MaxNorm{}).backlog, values({40, 40}), 1e-8)) << end;
  }
  for (const double end : {1.0, 1.5})
    EXPECT_TRUE(near(design_payoff(table(INFINITY, end), SquaredNorm{}).backlog, table_optimum(), 1e-7))
        << end;
}

TEST(RateThatEnds, IsNamedWhereTheOptimumIsOutOfReach) {
  for (const double end : {5.0, 39.0, 41.0, 44.4}) {
    const std::string words = detail::text("above q = ", end);
    EXPECT_TRUE(mentions(design_payoff(table(end), SquaredNorm{}), Status::non_finite, words));
    EXPECT_TRUE(mentions(check_model(table(end)), Status::unsupported, "NaN"));
  }
  EXPECT_TRUE(std::isnan(required_mass(table(39))));
  EXPECT_TRUE(mentions(check_model(table(1e6)), Status::ok, "NaN"));
  const BlackBox ends_in_mass(
      1, 2, [](Index, double q, const VectorView& x) { return x[0] > 0.6 ? NAN : std::tanh(q) * x[0]; });
  EXPECT_TRUE(mentions(find_capacity(Game(ends_in_mass, 0.8)), Status::non_finite, "NaN"));
  EXPECT_NEAR(required_mass(Game(ends_in_mass, 0.59)), 0.59, 1e-7);
}

TEST(RateThatEnds, IsStillOverloadedIfItSaturatedFirst) {
  const BlackBox model(
      1, 1, [](Index, double q, const VectorView& x) { return std::expm1(q) / (std::exp(q) + 1) * x[0]; });
  EXPECT_TRUE(mentions(find_capacity(Game(model, 2.0)), Status::overloaded, "more than 2,"));
}

TEST(StoredZeros, ServeNothing) {
  const AnyRate rate = [](Index, double q, double effort) { return q * effort; };
  const Game unserved(CustomEffortModel(values({1, 0}).asDiagonal(), rate), 1.0);
  EXPECT_TRUE(mentions(design_payoff(unserved, SquaredNorm{}), Status::overloaded, "task 1"));
  EXPECT_EQ(find_optimum(unserved, MaxNorm{}).status, Status::overloaded);
  EXPECT_EQ(required_mass(unserved), INFINITY);
  EXPECT_TRUE(succeeded(check_model(unserved)));

  SparseMatrix stored = Matrix::Ones(2, 2);
  stored.coeffRef(0, 1) = stored.coeffRef(1, 0) = 0;
  const Design design = design_payoff(Game(CustomEffortModel(stored, rate), {1, 8}), SquaredNorm{});
  EXPECT_TRUE(near(design.backlog, values({5, 10}), 1e-9));
  EXPECT_EQ(design.matrix.nonZeros(), 2);
}

TEST(IncreasingRoot, EndsFromAnyGuessAndStopsAtANan) {
  const auto ends_at_three = [](double root) { return [root](double v) { return v > 3 ? NAN : v - root; }; };
  for (const double guess : {0.0, -1.0, 1e-320, 1e9, detail::infinity, detail::not_a_number}) {
    EXPECT_NEAR(detail::increasing_root(ends_at_three(2.99), guess), 2.99, 1e-14) << guess;
    EXPECT_TRUE(std::isnan(detail::increasing_root(ends_at_three(4), guess))) << guess;
  }
}

TEST(Kinks, AreNamedByTheDesignAndByTheCheck) {
  const AnyRate least = [](Index, double q, double staff) { return std::min(q, staff); };
  const Game game(CustomEffortModel(Matrix::Identity(2, 2), least), {1, 2}, {.mass = 5});
  EXPECT_TRUE(mentions(design_payoff(game, SquaredNorm{}), Status::failed, "is flat above it"));
  const ModelCheck check = check_model(game);
  EXPECT_TRUE(mentions(check, Status::unsupported, "is flat above it"));
  EXPECT_NEAR(check.backlog, 2.5, 1e-5);

  const auto checked = [](const AnyReduction& rate) { return check_model(Game(BlackBox(1, 2, rate), 0.1)); };
  EXPECT_TRUE(
      mentions(checked([](Index, double q, const VectorView& x) { return std::min(q, 1 + q / 2) * x[0]; }),
               Status::ok, "kink or a jump in the backlog"));
  EXPECT_TRUE(mentions(checked([](Index, double q, const VectorView& x) { return q * x.minCoeff(); }),
                       Status::ok, "kink or a jump in the allocation"));
  EXPECT_EQ(
      checked([](Index, double q, const VectorView& x) { return (1 - std::exp(-q)) * x.prod(); }).message,
      "");
}

TEST(Kinks, AreNotSeenInSmoothGames) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const RandomGame game = wild_game(seed);
    if (!game.water) {
      EXPECT_EQ(check_model(game.sensor_game(), 1).message, "") << seed;
    }
  }
}

/// With a strategy for each task, weight_i q_i sinh(alpha_i q_i / 2)^2 R_i / (alpha_i w_i) is the same for
/// every task at the optimum. This is the spread of its logarithm, as a relative error of a backlog.
double imbalance(const RandomGame& game, const Vector& q) {
  const Eigen::ArrayXd half = game.alpha.array() * q.array() / 2;
  const Eigen::ArrayXd logs =
      (game.weights.array() * q.array() * game.max_rate.array() / (game.alpha.array() * game.growth.array()))
          .log() +
      2 * half.sinh().log();
  Index best = 0;
  half.minCoeff(&best);
  return ((logs - logs[best]).abs() / (3 + 2 * half)).maxCoeff();
}

TEST(FaintTasks, ASaturatedTaskGetsTheBacklogThatItsPriceImplies) {
  const SensorGame game(
      {{{65225.285190649935, 189.15589495336513}, {1390.1107098099822, 2.266675537067873e-05}},
       Matrix::Identity(2, 2)},
      {0.07825170108273298, 0.0022032641597832126}, {.mass = 1.290814823292373e-05});
  const SquaredNorm cost{{6.408862248856077e-05, 44078.13297133176}};
  const Design design = design_payoff(game, cost);
  ASSERT_TRUE(succeeded(design));
  EXPECT_NEAR(design.backlog[0], 0.04144965, 1e-8);
  EXPECT_EQ(design.message, "");
  EXPECT_TRUE(mentions(find_optimum(hidden(game), cost), Status::ok, "only roughly"));
}

TEST(FaintTasks, MeetTheirOwnFirstOrderConditionUnderAnyWeights) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    RandomGame game = mild_game(seed);
    const Index tasks = game.tasks();
    game.coverage = Matrix::Identity(tasks, tasks);
    game.weights = dice.vector(tasks, 1e-15, 1e15);
    game.alpha = dice.vector(tasks, 1e-4, 1e4);
    game.growth = dice.uniform(0.1, 0.95) * game.max_rate.cwiseProduct(dice.allocation(tasks, 1, 1e6));
    const Optimum optimum = find_optimum(game.sensor_game(), SquaredNorm{game.weights});
    EXPECT_TRUE(succeeded(optimum)) << seed;
    if (optimum) {
      EXPECT_LT(imbalance(game, optimum.backlog), 1e-6) << seed;
    }
  }
}

TEST(FaintTasks, DecideWhatTheHeavyOnesLeaveOpen) {
  // Both strategies serve task 0 alike, so the others share the mass as if alone: x_i goes as w_i^(2/3).
  const AnyRate rate = [](Index, double q, double effort) { return q * effort; };
  const Game game(CustomEffortModel(Matrix{{1, 1}, {1, 0}, {0, 1}}, rate), {1, 1, 8});
  for (const double weight : {1e-4, 1e-8, 1e-12, 1e-16, 1e-30}) {
    const Design design = design_payoff(game, SquaredNorm{{1, weight, weight}});
    EXPECT_TRUE(succeeded(design)) << weight;
    EXPECT_TRUE(near(design.backlog, values({1, 5, 10}), 1e-7)) << weight;
  }
}

TEST(FaintTasks, DoNotDependOnTheOrderOfTheStrategiesOrTheScaleOfTheCost) {
  for (const std::uint64_t seed :
       {31U, 76U, 163U, 430U, 524U, 920U}) {  // Their heavy tasks' rows are dependent.
    RandomGame game = wild_game(seed);
    const Vector weights = Dice(seed + 99).vector(game.tasks(), 1e-12, 1e12);
    const Optimum first = find_optimum(game.sensor_game(), SquaredNorm{weights});
    game.coverage.rowwise().reverseInPlace();
    const Optimum second = find_optimum(game.sensor_game(), SquaredNorm{Vector(3.7 * weights)});
    ASSERT_TRUE(succeeded(first) && succeeded(second)) << seed;
    EXPECT_TRUE(((first.backlog - second.backlog).array().abs() <= 1e-6 * first.backlog.array()).all())
        << seed;
    EXPECT_EQ(first.message.find("roughly"), std::string::npos) << seed;
  }
}

}  // namespace
}  // namespace taskgame::testing
