// What became of the jobs of a run, or of several runs pooled.
#pragma once

#include <taskgame/core/job_visit.hpp>

namespace taskgame {

/// A job is late if it is abandoned, or is still there at the horizon and past the target. Other unfinished
/// jobs are not counted. A share of nothing is NaN, and so is each figure of a target that was not given.
struct JobStatistics {
  /// For each task: from joining it to the start of service, over the jobs that started.
  std::vector<JobTimes> queue_time{};
  JobTimes time_through{};  ///< Over the jobs that finished.
  Vector flow{};            ///< The jobs that came to each task, in a unit of time.
  Vector abandoned{};       ///< The share of those that left unserved.
  Vector busy_share{};      ///< For each fleet: the part of its agents' time, rest included, spent on jobs.

  /// The share that meets the target. A `queue_time` target counts each visit to a task.
  double on_time = detail::not_a_number;
  double on_time_error = detail::not_a_number;  ///< From the spread of the runs, so NaN for one.
  Vector task_on_time{};                        ///< Only under a `queue_time` target.
  /// For each task, the share of the late jobs that waited longest there. Those that never waited are in
  /// none.
  Vector late_at{};

  /// For each run, on average: the jobs that came to the floor, and how they ended. The last three sum to
  /// the first.
  double arrived = 0;
  double finished = 0;
  double lost = 0;
  double unfinished = 0;

  /// Two rows: a time, and the share of the finished jobs that were through within it. Under a `queue_time`
  /// target it is the share of the visits that started within it.
  Matrix distribution{};
  /// The share on time by when the jobs came, in equal parts of the `day`: the period of the demand and the
  /// shifts, or else the horizon.
  Vector on_time_by_arrival{};
  double day = 0;
};

}  // namespace taskgame
