#include "support/checks.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

/// What every built-in model promises, against its formula written out again.
template <Model M>
void expect_formula(const M& model, const std::function<double(Index, double, const Vector&)>& formula) {
  static_assert(DifferentiableModel<M> && EffortModel<M>);
  Dice dice(3);
  for (int trial = 0; trial < 100; ++trial) {
    const Vector q = dice.vector(model.tasks(), 1e-9, 1e6);
    const Vector x = dice.allocation(model.strategies(), 2, 1e4);
    Vector all(model.tasks());
    model.reductions(q, x, all);
    for (Index i = 0; i < model.tasks(); ++i) {
      const double expected = formula(i, q[i], x);
      EXPECT_NEAR(model.reduction(i, q[i], x), expected, 1e-13 * expected);
      EXPECT_NEAR(all[i], expected, 1e-13 * expected);
    }
  }
  EXPECT_TRUE(succeeded(check_model(Game(model, 0.1))));
}

TEST(Models, ResourceCollectionFollowsItsFormulaAtFixedAndRunTimeSizes) {
  const RateParameters parameters{.max_rate = {3, 4}, .alpha = 0.05, .beta = {0.7, 1.3}};
  const auto formula = [&](Index i, double q, const Vector& x) {
    return parameters.max_rate[i] * std::tanh(0.025 * q) * std::pow(x[i], parameters.beta[i]);
  };
  expect_formula(ResourceCollection<2>(parameters), formula);
  expect_formula(Sensors(ResourceCollection<>(parameters)), formula);
}

TEST(Models, SensorSchedulingSumsOverItsCoverage) {
  const Matrix coverage{{1, 0.6, 0}, {0, 0.3, 2}};
  expect_formula(Sensors(paper_rates(0.8), coverage), [&](Index i, double q, const Vector& x) {
    return 3.5 * std::tanh(0.025 * q) * coverage.row(i).dot(x.array().pow(0.8).matrix());
  });
}

TEST(Models, WaterFillsInProportionToTheEmptySpace) {
  expect_formula(
      WaterDistribution<>({.capacity = {200, 20}}, coverage_of(2, {{0}, {1, 0}})),
      [](Index i, double q, const Vector& x) { return i == 0 ? q / 200 * (x[0] + x[1]) : q / 20 * x[1]; });
}

TEST(Models, RejectBadParameters) {
  EXPECT_TRUE(rejects([] { ResourceCollection<2>({.max_rate = -1}); }, "max_rate is -1"));
  EXPECT_TRUE(rejects([] { ResourceCollection<2>({.alpha = {1, 2, 3}}); }, "alpha has 3 entries"));
  EXPECT_TRUE(rejects([] { ResourceCollection<2>({}, 3); }, "fixed size is 2 by 2"));
  EXPECT_TRUE(rejects([] { WaterDistribution<>({.capacity = NAN}); }, "capacity is nan"));
  EXPECT_TRUE(rejects([] { Sensors({}, Matrix{{1, -1}}); }, "coverage(0, 1) is -1"));
  EXPECT_TRUE(rejects([] { Sensors({}, Matrix{{1, NAN}}); }, "coverage(0, 1) is nan"));
  EXPECT_TRUE(rejects([] { coverage_of(2, {{0, 2}}); }, "lists task 2"));
  EXPECT_TRUE(rejects([] { coverage_of(2, {{1, 1}}); }, "twice"));
}

TEST(Models, MayWriteTheirReductionsOverTheBacklog) {
  const auto expect_in_place = [](const auto& model) {
    const Vector x = values({0.2, 0.3, 0.5});
    Vector q = values({10, 20, 30});
    const Vector expected =
        values({model.reduction(0, 10, x), model.reduction(1, 20, x), model.reduction(2, 30, x)});
    model.reductions(q, x, q);
    EXPECT_TRUE(near(q, expected, 1e-13));
  };
  expect_in_place(Sensors(paper_rates(), Matrix::Identity(3, 3)));
  expect_in_place(Sensors(paper_rates(0.5), Matrix::Ones(3, 3)));
  expect_in_place(WaterDistribution<>({.capacity = 50}, Matrix::Ones(3, 3)));
}

}  // namespace
}  // namespace taskgame::testing
