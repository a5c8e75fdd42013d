// What a fit takes, and what it gives.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <taskgame/core/demand.hpp>
#include <taskgame/core/fleet.hpp>
#include <taskgame/core/per_task.hpp>
#include <taskgame/core/status.hpp>
#include <taskgame/learn/log.hpp>
#include <taskgame/numeric/sparse_matrix.hpp>
#include <vector>

namespace taskgame {

struct FitOptions {
  /// What the largest total of the log's allocation stands for.
  double mass = 1;
  /// Parameters that are already known, by name, or the "growth". They are not fitted, but at a task
  /// whose value is NaN.
  std::map<std::string, PerTask> known{};
  /// Used in messages, as in `GameOptions`.
  std::vector<std::string> task_names{};
  /// Called as each task is finished.
  std::function<void(Index done, Index tasks)> progress{};
  /// Without it, the log tells.
  std::optional<Interpolation> interpolation{};
  /// In place of `mass`: each fleet's largest total stands for its own.
  std::vector<Fleet> fleets{};
  /// The strategies whose nonzero coverage entries are fitted too, for a built-in family.
  std::vector<Index> unknown_rates{};
  std::vector<std::string> strategy_names{};
  /// A growth that is known, and varies. Its times are the log's.
  std::optional<Demand> demand{};
  /// The parameters that have one value for all tasks.
  std::vector<std::string> shared{};
  /// Without it, the log tells means from instants, and one that seems to count only those waiting is
  /// refused.
  std::optional<Readings> readings{};
};

struct Undetermined {
  Index task = 0;
  std::string parameter{};  ///< Or "growth", or "the rate of" a strategy.
};

/// Its status is `undetermined` when the log cannot tell some values apart. Those are then NaN.
struct Fit : Outcome {
  Vector growth{};
  Vector growth_error{};
  std::vector<std::string> parameter_names{};
  /// A row per task and a column per name.
  Matrix parameters{};
  /// Standard errors.
  Matrix parameter_errors{};
  /// The standard deviation of the noise in each task's readings.
  Vector noise{};
  /// Each reading, as predicted from those before it. It is NaN where there is none, as inside a long gap.
  Matrix backlog{};
  std::vector<Undetermined> undetermined{};
  /// The errors of those predictions over their standard deviations. A good fit leaves no pattern in them.
  Matrix residuals{};
  /// The size of whole jobs that would make the work as random as it is. NaN where it is not random.
  Vector job_size{};
  Vector job_size_error{};
  /// A built-in family's coverage with the fitted rates, and their standard errors: 0 where a rate was kept.
  SparseMatrix coverage{};
  SparseMatrix coverage_error{};
  Interpolation interpolation = Interpolation::smooth;
  /// Each fleet's largest total in the log's own units, and whether any total varies.
  Vector largest_total{};
  bool shifts = false;
  Readings readings = Readings::instant;
  /// For each task, whether the log's counts measured its growth.
  std::vector<bool> counted{};
  /// The time of the clearest step in each task's growth. NaN where the log shows none.
  Vector growth_change{};
};

}  // namespace taskgame
