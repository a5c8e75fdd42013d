// The coverage A: a row per task and a column per strategy, holding how fast that strategy serves that task.
#pragma once

#include <algorithm>
#include <taskgame/numeric/sparse_matrix.hpp>
#include <vector>

namespace taskgame {

/// Coverage of ones, from the tasks that each strategy serves. Tasks are numbered from 0.
template <class = void>
SparseMatrix coverage_of(Index tasks, const std::vector<std::vector<Index>>& strategies) {
  detail::RowBuilder rows(detail::checked_count("tasks", tasks));
  for (std::size_t j = 0; j < strategies.size(); ++j) {
    std::vector<Index> served = strategies[j];
    std::sort(served.begin(), served.end());
    Index previous = -1;
    for (const Index task : served) {
      detail::require(task >= 0 && task < tasks, "strategies[", j, "] lists task ", task,
                      ", but tasks go from 0 to ", tasks - 1);
      detail::require(task != previous, "strategies[", j, "] lists task ", task, " twice");
      rows.add(previous = task, 1);
    }
    rows.end_row();
  }
  return detail::transposed(rows.matrix());
}

namespace detail {

/// The sizes and coverage that the built-in models share.
template <int Tasks, int Strategies>
class Covered {
 public:
  static constexpr int fixed_tasks = Tasks;
  static constexpr int fixed_strategies = Strategies;

  [[nodiscard]] Index tasks() const { return Tasks == Eigen::Dynamic ? coverage().rows() : Tasks; }
  [[nodiscard]] Index strategies() const {
    return Strategies == Eigen::Dynamic ? coverage().cols() : Strategies;
  }
  [[nodiscard]] const SparseMatrix& coverage() const { return times_.matrix(); }

 protected:
  explicit Covered(const SparseMatrix& coverage) : times_(without_zeros(coverage)) {
    require(coverage.rows() == tasks() && coverage.cols() == strategies(), "coverage is ", coverage.rows(),
            " by ", coverage.cols(), ", but the model's fixed size is ", tasks(), " by ", strategies());
  }

  /// These lanes of A x.
  auto linear_effort(auto at, const VectorLike auto& allocation) const { return times_(at, allocation); }

 private:
  static SparseMatrix without_zeros(SparseMatrix coverage) {
    require_entries("coverage", coverage, non_negative);
    coverage.prune([](Index, Index, double value) { return value != 0; });
    return coverage;
  }

  MatrixProduct times_;
};

/// The number of tasks of a model that was given none: its fixed size, or the length of a parameter list.
inline Index implied_tasks(int fixed, Index longest_parameter) {
  return fixed == Eigen::Dynamic ? checked_count("tasks", longest_parameter) : fixed;
}

}  // namespace detail
}  // namespace taskgame
