#include "support/checks.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

TEST(Root, FindsRootsAtAnyScale) {
  for (const double root : {1e-40, 1e-6, 0.7, 3e9, 1e60}) {
    EXPECT_NEAR(detail::increasing_root([&](double v) { return std::tanh(v / root) - std::tanh(1.0); }, 1),
                root, 1e-14 * root);
  }
}

TEST(Root, SaysWhenThereIsNone) {
  EXPECT_EQ(detail::increasing_root([](double v) { return std::tanh(v) - 2; }, 1), INFINITY);
  EXPECT_EQ(detail::increasing_root([](double v) { return v + 1; }, 1), 0);
}

TEST(Derivative, IsAccurateAndNeverLooksBelowZero) {
  const auto f = [](double v) { return v < 0 ? NAN : 1 + std::sin(v); };
  for (const double at : {0.0, 1e-12, 1e-7, 1e-4, 1.0, 3.0})
    EXPECT_NEAR(detail::derivative(f, at, 1), std::cos(at), 1e-9) << at;
  EXPECT_NEAR(detail::derivative([](double v) { return std::sqrt(v); }, 1e-20, 1), 5e9, 1);
}

TEST(Exp, IsAccurateGivesExactZerosAndKeepsNan) {
  const Vector exponents = Vector::LinSpaced(100003, -708, 700);
  double worst = 0;
  detail::for_each_exp(
      exponents.size(), [&](Index i) { return exponents[i]; },
      [&](Index i, double value) { worst = std::max(worst, std::abs(value / std::exp(exponents[i]) - 1)); });
  EXPECT_LT(worst, 7e-16);
  Vector edges = values({0, -709, -INFINITY, NAN, -1000});
  detail::for_each_exp(
      5, [&](Index i) { return edges[i]; }, [&](Index i, double value) { edges[i] = value; });
  EXPECT_TRUE(std::isnan(std::exchange(edges[3], 0)));
  EXPECT_EQ(edges, Vector::Unit(5, 0));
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
