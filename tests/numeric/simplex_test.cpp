#include "support/checks.hpp"
#include "support/glpk_solver.hpp"
#include "support/random_game.hpp"

namespace taskgame::testing {
namespace {

/// Small whole numbers make ties, repeated rows and degenerate corners common.
LinearProgram random_program(Dice& dice, bool degenerate) {
  const Index size = dice.integer(1, 8);
  const Index rows = dice.integer(1, 40);
  const auto draw = [&](double low) {
    return degenerate ? static_cast<double>(dice.integer(static_cast<Index>(low), 2)) : dice.uniform(low, 2);
  };
  LinearProgram program{Vector(size), Matrix(rows, size), Vector(rows)};
  const double least_bound = dice.chance(0.6) ? 0 : -1;
  for (double& entry : program.objective) entry = draw(-2);
  for (double& entry : program.rows.reshaped()) entry = draw(-2);
  for (double& entry : program.bounds) entry = draw(least_bound);
  return program;
}

TEST(Simplex, AgreesWithGlpkOnRandomDegenerateInfeasibleAndUnboundedPrograms) {
  Dice dice(1);
  std::map<LpStatus, int> seen;
  for (int trial = 0; trial < 2000; ++trial) {
    const LinearProgram program = random_program(dice, trial % 2 == 0);
    const LpSolution ours = SimplexSolver::solve(program);
    const LpSolution theirs = GlpkSolver{}.solve(program);
    ASSERT_EQ(ours.status, theirs.status) << trial;
    ++seen[ours.status];
    if (ours.status != LpStatus::optimal) continue;
    EXPECT_NEAR(ours.value, theirs.value, 1e-8 * (1 + std::abs(theirs.value))) << trial;
    EXPECT_LE((program.rows.lazyProduct(ours.point) - program.bounds).maxCoeff(), 1e-8) << trial;
  }
  for (const LpStatus status : {LpStatus::optimal, LpStatus::infeasible, LpStatus::unbounded})
    EXPECT_GT(seen[status], 200);
}

TEST(Simplex, SolvesBealesCyclingExample) {
  LinearProgram program{values({0.75, -150, 0.02, -6}), Matrix(7, 4), values({0, 0, 1, 0, 0, 0, 0})};
  program.rows << 0.25, -60, -0.04, 9, 0.5, -90, -0.02, 3, 0, 0, 1, 0, -Matrix::Identity(4, 4);
  EXPECT_NEAR(SimplexSolver::solve(program).value, 0.05, 1e-12);
}

TEST(Simplex, RejectsMalformedPrograms) {
  EXPECT_TRUE(rejects(
      [] {
        SimplexSolver::solve({values({1, 1}), Matrix::Ones(1, 3), values({1})});
      },
      "each row has 3"));
  EXPECT_TRUE(rejects(
      [] {
        SimplexSolver::solve({values({1}), Matrix::Ones(1, 1), values({NAN})});
      },
      "bounds[0] is nan"));
}

}  // namespace
}  // namespace taskgame::testing
