#include "support/checks.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

TEST(Root, FindsRootsAtAnyScale) {
  for (const double root : {1e-40, 1e-6, 0.7, 3e9, 1e60}) {
    EXPECT_NEAR(detail::increasing_root([&](double v) { return std::tanh(v / root) - std::tanh(1.0); }, 1), root, 1e-14 * root);
  }
}

TEST(Root, SaysWhenThereIsNone) {
  EXPECT_EQ(detail::increasing_root([](double v) { return std::tanh(v) - 2; }, 1), INFINITY);
  EXPECT_EQ(detail::increasing_root([](double v) { return v + 1; }, 1), 0);
}

TEST(Derivative, IsAccurateAndNeverLooksBelowZero) {
  const auto f = [](double v) { return v < 0 ? NAN : 1 + std::sin(v); };
  for (const double at : {0.0, 1e-12, 1e-7, 1e-4, 1.0, 3.0}) EXPECT_NEAR(detail::derivative(f, at, 1), std::cos(at), 1e-9) << at;
  EXPECT_NEAR(detail::derivative([](double v) { return std::sqrt(v); }, 1e-20, 1), 5e9, 1);
}

TEST(Exponentiate, GivesExactZerosAndKeepsNan) {
  Vector numbers = values({-INFINITY, -1000, NAN, -1, -699});
  detail::exponentiate(numbers);
  EXPECT_EQ(numbers[0], 0);
  EXPECT_EQ(numbers[1], 0);
  EXPECT_TRUE(std::isnan(numbers[2]));
  EXPECT_NEAR(numbers[3], std::exp(-1), 1e-16);
  EXPECT_NEAR(numbers[4] / std::exp(-699), 1, 1e-14);
}

TEST(Pick, NeverPicksAWeightOfZero) {
  const Vector weights = values({0, 0.5, 0, 0.5, 0});
  EXPECT_EQ(detail::pick(weights, 0), 1);
  EXPECT_EQ(detail::pick(weights, 0.5), 3);
  EXPECT_EQ(detail::pick(weights, 1.0000001), 3);
}

TEST(SquareSolver, SolvesSmallAndLargeSystemsThatNeedPivoting) {
  Dice dice(2);
  for (const Index size : {2, 5, 12, 13, 40}) {
    Matrix matrix = dice.vector(size * size, 0.1, 10).reshaped(size, size);
    matrix.diagonal().setZero();
    const Vector expected = dice.vector(size, 1, 2);
    Vector solved = matrix.lazyProduct(expected);
    detail::SquareSolver<Eigen::Dynamic> solver;
    solver.matrix() = matrix;
    solver.factor();
    solver.solve(solved.data());
    EXPECT_TRUE(near(solved, expected, 1e-11));
  }
}

}  // namespace
}  // namespace taskgame::testing
