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

/// An odd number of inputs goes through both kinds of lane.
template <class Function>
Vector by_lanes(Vector inputs, Function function) {
  detail::entrywise(inputs, function, inputs);
  return inputs;
}

TEST(Exp, IsAccurateGivesExactZerosAndKeepsNan) {
  const auto exp = [](auto x) { return detail::table_exp(x); };
  const Vector exponents = Vector::LinSpaced(100003, -690, 700);
  const Vector found = by_lanes(exponents, exp);
  double worst = 0;
  for (Index i = 0; i < found.size(); ++i)
    worst = std::max(worst, std::abs(found[i] / std::exp(exponents[i]) - 1));
  EXPECT_LT(worst, 5e-16);
  EXPECT_EQ(by_lanes(values({0, -709.1, -INFINITY, -1000, -800}), exp), Vector::Unit(5, 0));
  EXPECT_LT(by_lanes(Vector::LinSpaced(1001, -710, -708), exp).maxCoeff(), 4e-308);
  EXPECT_TRUE(by_lanes(values({NAN, NAN, NAN}), exp).array().isNaN().all());
}

TEST(Exp, GivesTanhAtEveryScale) {
  const auto half_tanh = [](auto z) { return detail::half_tanh(z); };
  for (const double scale : {1e-200, 1e-9, 1e-3, 0.03, 1.0, 50.0, 1e200}) {
    const Vector inputs = scale * Vector::LinSpaced(10001, -0.9, 1);
    const Vector found = by_lanes(inputs, half_tanh);
    for (Index i = 0; i < found.size(); ++i)
      ASSERT_NEAR(found[i], std::tanh(inputs[i] / 2), 3e-14 * std::abs(found[i])) << inputs[i];
  }
  EXPECT_TRUE(by_lanes(values({NAN, NAN, NAN}), half_tanh).array().isNaN().all());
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
