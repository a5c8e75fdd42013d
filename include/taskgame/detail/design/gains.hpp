// The exact and the local design: G = (dF/dx)^T diag(g), with the gains from the optimum's multipliers.
#pragma once

#include <algorithm>
#include <taskgame/detail/design/any_lp_solver.hpp>
#include <taskgame/detail/design/optimum_search.hpp>

namespace taskgame::detail {

/// G^T, with a row for each task of the view, or why a route did not find it.
struct Columns : Outcome {
  SparseMatrix columns{};
};

/// G^T with g_i = mu_i / q*_i. Then G q* is what each strategy is worth at the optimum, which meets (c).
inline SparseMatrix multiplier_columns(const GameView& view, const PricedOptimum& priced) {
  const Vector inverse_backlog = view.gather(priced.optimum.backlog).cwiseInverse();
  return inverse_backlog.asDiagonal() * priced.value;
}

/// G^T = diag(g) A for an optimum at which some mu_i = 0. An LP on (c) finds the gains, and makes the least
/// part that any task has in a payoff as large as it can be.
inline Columns positive_columns(const GameView& view, const Optimum& optimum, const AnyLpSolver& solve) {
  constexpr double least_part = 1e-13;  // What the LP's rounding leaves of 0.
  const Index tasks = view.size();
  Vector largest_share = Vector::Zero(tasks);
  for_each_entry(view.coverage,
                 [&](Index i, Index, double share) { largest_share[i] = std::max(largest_share[i], share); });
  SparseMatrix shares = view.coverage;
  for_each_entry(shares, [&](Index i, Index, double& share) { share /= largest_share[i]; });

  // The variables are each task's part, each fleet's top payoff, and the least part. A strategy earns at most
  // its fleet's top payoff, and exactly that if used. No top payoff is above 1.
  const SparseMatrix by_strategy = shares.transpose();
  const Index fleets = view.fleets.size();
  const Index least = tasks + fleets;
  const Index rows = view.strategies() + (optimum.allocation.array() != 0).count() + fleets + tasks;
  LinearProgram program{Vector::Unit(least + 1, least), Matrix::Zero(rows, least + 1), Vector::Zero(rows)};
  Index row = 0;
  for (Index j = 0; j < view.strategies(); ++j) {
    for (const double sign : {1.0, -1.0}) {
      if (sign < 0 && optimum.allocation[j] == 0) continue;
      for_each_in_row(by_strategy, j, [&](Index i, double share) { program.rows(row, i) = sign * share; });
      program.rows(row++, tasks + view.fleets.block_of(j).fleet) = -sign;
    }
  }
  program.rows.block(row, tasks, fleets, fleets).setIdentity();
  program.bounds.segment(row, fleets).setOnes();
  program.rows.bottomLeftCorner(tasks, tasks).diagonal().setConstant(-1);
  program.rows.col(least).tail(tasks).setOnes();
  const LpSolution solution = solve(program);
  if (solution.status != LpStatus::optimal || !(solution.value > least_part))
    return {{Status::infeasible, "The exact design found no positive gains that meet condition (c)."}};
  const Vector gains = solution.point.head(tasks).cwiseQuotient(view.gather(optimum.backlog));
  return {{Status::ok}, gains.asDiagonal() * shares};
}

}  // namespace taskgame::detail
