// The exact and the local design: G = (dF/dx)^T diag(g), with the gains from the optimum's multipliers.
#pragma once

#include <algorithm>
#include <taskgame/design/optimum.hpp>
#include <taskgame/numeric/linear_program.hpp>

namespace taskgame::detail {

/// G^T, with a row for each task of the view, or why a route did not find it.
struct Columns : Outcome {
  SparseMatrix columns{};
};

/// G^T with g_i = mu_i / q*_i. Then G q* is what each strategy is worth at the optimum, which meets (c).
inline SparseMatrix multiplier_columns(const GameView& view, const PricedOptimum& priced) {
  SparseMatrix columns = priced.value;
  for_each_entry(
      columns, [&](Index i, Index, double& value) { value /= priced.optimum.backlog[view.tasks[i].index]; });
  return columns;
}

/// G^T = diag(g) A for an optimum at which some mu_i = 0. An LP on (c) finds the gains, and makes the least
/// part that any task has in a payoff as large as it can be.
template <LpSolver Solver>
Columns positive_columns(const GameView& view, const Optimum& optimum, const Solver& solver) {
  const Index tasks = view.size();
  SparseMatrix columns = view.coverage;
  for (Index i = 0; i < tasks; ++i) {
    const double most = largest_size(dense_row(columns, i));
    for_each_in_row(columns, i, [&](Index, double& share) { share /= most; });
  }
  // The variables are each task's part, then the least part. A strategy earns at most 1, and exactly 1 if
  // used.
  const SparseMatrix by_strategy = transposed(columns);
  const Index rows =
      2 * view.strategies() - std::count(optimum.allocation.begin(), optimum.allocation.end(), 0.0) + tasks;
  LinearProgram program{filled(tasks + 1, 0), zero_matrix(rows, tasks + 1), filled(rows, 0)};
  program.objective[tasks] = 1;
  Index row = 0;
  for (Index j = 0; j < view.strategies(); ++j) {
    for (const double sign : {1.0, -1.0}) {
      if (sign < 0 && optimum.allocation[j] == 0) continue;
      for_each_in_row(by_strategy, j, [&](Index i, double share) { program.rows(row, i) = sign * share; });
      program.bounds[row++] = sign;
    }
  }
  for (Index i = 0; i < tasks; ++i, ++row) {
    program.rows(row, i) = -1;
    program.rows(row, tasks) = 1;
  }
  const LpSolution solution = solver.solve(program);
  if (solution.status != LpStatus::optimal || !(solution.value > 1e-13))
    return {{Status::infeasible, "The exact design found no positive gains that meet condition (c)."}};
  for_each_entry(columns, [&](Index i, Index, double& share) {
    share *= solution.point[i] / optimum.backlog[view.tasks[i].index];
  });
  return {{Status::ok}, columns};
}

}  // namespace taskgame::detail
