#include "support/checks.hpp"

namespace taskgame::testing {
namespace {

template <Payoff P>
Vector payoffs_at(const P& payoff, const Vector& backlog, const Vector& allocation) {
  Vector payoffs(payoff.strategies());
  payoff.evaluate(backlog, allocation, payoffs);
  return payoffs;
}

TEST(LinearPayoff, MultipliesAndChecks) {
  const LinearPayoff payoff(Matrix{{1, 2}, {0, -1}, {0, 0}});
  EXPECT_TRUE(near(payoffs_at(payoff, values({3, 4}), Vector::Ones(3)), values({11, -4, 0}), 0));
  EXPECT_TRUE(rejects([&] { payoffs_at(payoff, values({3}), Vector::Ones(3)); }, "backlog has 1"));
  EXPECT_TRUE(rejects([] { LinearPayoff(Matrix{{1, NAN}}); }, "matrix(0, 1) is nan"));
}

TEST(MarginalCost, MatchesItsClosedFormWithAndWithoutDerivatives) {
  const Vector q = values({10, 40, 90, 200});
  const Vector x = values({0.1, 0.2, 0.3, 0.4});
  const Vector expected = (2 * q.array() * (0.05 * q.array()).sinh() / (0.05 * x.array())).log();
  EXPECT_TRUE(
      near(payoffs_at(MarginalCostPayoff(example_1().model(), SquaredNorm{}), q, x), expected, 1e-13));
  const auto plain_cost = [](const VectorView& backlog) { return backlog.squaredNorm(); };
  EXPECT_TRUE(
      near(payoffs_at(MarginalCostPayoff(hidden(example_1()).model(), plain_cost), q, x), expected, 1e-8));
}

TEST(MarginalCost, StaysFiniteAtEveryEdge) {
  const SensorGame game({paper_rates(0.5), coverage_of(2, {{0}, {0, 1}, {}})}, 0.1);
  const MarginalCostPayoff exact(game.model(), SquaredNorm{});
  const MarginalCostPayoff differenced(hidden(game).model(), SquaredNorm{});
  for (const Vector& q : {values({0, 0}), values({0, 50}), values({600, 1e4}), values({1e100, 1e-100})}) {
    for (const Vector& x : {values({1, 0, 0}), values({0, 0, 1}), values({0.3, 0.3, 0.4})}) {
      for (const Vector& payoffs : {payoffs_at(exact, q, x), payoffs_at(differenced, q, x)}) {
        EXPECT_TRUE(payoffs.allFinite()) << q << x;
        EXPECT_LT(payoffs[2], payoffs.head(2).minCoeff());  // It serves no task.
      }
    }
  }
}

TEST(MarginalCost, CountsAnEmptyStrategyAsHalfAnAgent) {
  MarginalCostPayoff payoff(example_1().model(), SquaredNorm{});
  const Vector expected = payoffs_at(payoff, paper_start(), values({0.125, 0.25, 0.25, 0.5}));
  payoff.set_agent_mass(0.25);
  EXPECT_TRUE(near(payoffs_at(payoff, paper_start(), values({0, 0.25, 0.25, 0.5})), expected, 1e-15));
}

TEST(MarginalCost, GivesEachFleetHalfOfItsOwnAgent) {
  MarginalCostPayoff payoff(example_1().model(), SquaredNorm{});
  const Vector expected = payoffs_at(payoff, paper_start(), values({0.05, 0.2, 0.2, 0.8}));
  payoff.set_agent_masses(values({0.1, 0.1, 0.4, 0.4}));
  EXPECT_TRUE(near(payoffs_at(payoff, paper_start(), values({0, 0.2, 0, 0.8})), expected, 1e-15));
  EXPECT_TRUE(rejects([&] { payoff.set_agent_masses(values({1, 1})); }, "agent masses has 2"));
  EXPECT_TRUE(rejects([&] { payoff.set_agent_masses(values({1, 0, 1, 1})); }, "agent masses[1] is 0"));
}

TEST(MarginalCost, PaysAServerTheLogOfTheQueueThatItSaves) {
  const Vector rates = values({0.5, 0.2});
  const Vector weights = values({1, 3});
  const Vector u = values({0.6, 0.9});
  const Vector servers = values({3, 8});
  // Sakasegawa's formula, forwards.
  const auto length = [&](Index i, double k) {
    const double load = u[i] * servers[i];
    return load + std::pow(load / k, std::sqrt(2 * k + 2)) / (1 - load / k);
  };
  const MarginalCostPayoff payoff(QueueModel<>(Matrix(rates.asDiagonal())), WeightedSum{weights});
  const Vector paid = payoffs_at(payoff, values({length(0, 3), length(1, 8)}), servers);
  for (Index i = 0; i < 2; ++i) {
    const double saved = (length(i, servers[i] - 1e-5) - length(i, servers[i] + 1e-5)) / 2e-5;
    EXPECT_NEAR(paid[i], std::log(weights[i] * saved), 1e-7);
  }
  for (const Vector& q : {values({0, 0}), values({0, 50}), values({1e100, 1e-100})}) {
    for (const Vector& x : {values({1000, 0}), servers})
      EXPECT_TRUE(payoffs_at(payoff, q, x).allFinite()) << q << x;
  }
}

TEST(LinearPayoff, TakesAMatrixThatWasEditedInPlace) {
  SparseMatrix matrix = Matrix::Identity(3, 3);
  matrix.coeffRef(0, 2) = 0.5;
  Vector payoffs(3);
  LinearPayoff(matrix).evaluate(values({1, 2, 4}), values({1, 0, 0}), payoffs);
  EXPECT_EQ(payoffs, values({3, 2, 4}));
}

TEST(AnyPayoff, PaysWhatItHoldsAndIsCopiedWhole) {
  const MarginalCostPayoff held(example_1().model(), SquaredNorm{});
  const AnyPayoff any(held);
  AnyPayoff copy = any;
  copy.set_agent_mass(0.25);
  const auto paid = [](const auto& payoff) {
    Vector payoffs(4);
    payoff.evaluate(paper_start(), values({1, 0, 0, 0}), payoffs);
    return payoffs;
  };
  EXPECT_EQ(paid(any), paid(held));
  EXPECT_NE(paid(copy), paid(held));
}

}  // namespace
}  // namespace taskgame::testing
