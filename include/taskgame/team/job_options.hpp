// A floor on which jobs are followed one at a time. docs/jobs.md has the model.
#pragma once

#include <functional>
#include <optional>
#include <taskgame/core/job_visit.hpp>
#include <taskgame/core/per_task.hpp>
#include <taskgame/numeric/sparse_matrix.hpp>
#include <vector>

namespace taskgame {

/// An agent that has been on duty for `after` finishes its job, and is away for `lasts`.
struct RestCycle {
  double after = detail::infinity;
  double lasts = 0;
};

/// A promise: this share of the jobs, within one of the two times.
struct JobTarget {
  double share = 0.95;
  std::optional<double> time_through{};  ///< From arriving to leaving the floor.
  std::optional<double> queue_time{};    ///< Before service, at each task.

  [[nodiscard]] double time() const { return time_through ? *time_through : queue_time.value_or(0); }
};

/// A job holds work of mean 1, and an agent does it at the rate that the coverage gives.
struct JobOptions {
  /// The coefficient of variation of lognormal work, where 0 is constant. Without it the work is exponential.
  PerTask variation{};
  /// The mean of the exponential time after which a waiting job leaves.
  PerTask patience = detail::infinity;
  /// Whether busy agents decide too, at each arrival and completion. It rules out travel and a delay.
  bool preempt = false;
  /// D_ik, the chance that an agent who finishes at task i stands at task k. It may be empty.
  SparseMatrix destination{};
  std::vector<RestCycle> rest{};  ///< None, one for all fleets, or one for each.
  std::optional<JobTarget> target{};
  /// A run ends as `overloaded` when more jobs than this wait. Each takes 64 bytes.
  Index max_waiting = 1'000'000;
  /// `simulate_team` calls it as each visit ends, and at the run's end for those that have not.
  std::function<void(const JobVisit&)> log{};
};

/// Each takes 16 kB of histograms, in each run that is under way.
inline constexpr Index max_job_tasks = 5000;

}  // namespace taskgame
