// What the fit of a log of jobs takes, and what it gives. docs/job-logs.md has the method.
#pragma once

#include <optional>
#include <string>
#include <taskgame/core/change.hpp>
#include <taskgame/core/demand.hpp>
#include <taskgame/core/job_visit.hpp>
#include <taskgame/core/status.hpp>
#include <vector>

namespace taskgame {

struct JobFitOptions {
  /// Used in messages. There are as many tasks as names, or as the log has if that is more.
  std::vector<std::string> task_names{};
  /// The demand and the shifts repeat after this long, counted from time 0. A shorter log does not use it.
  std::optional<double> period{};
  /// They change only at multiples of this. By default it is a 48th of the period, or a part of the log.
  std::optional<double> bin{};
};

/// Some rows of a log: how many, and the position of the first.
struct RowCount {
  Index count = 0;
  Index first = 0;

  void add(Index position) {
    if (count++ == 0 || position < first) first = position;
  }
};

/// What was odd about the rows. The first three kinds are left out, and the rest are used.
struct JobRows {
  RowCount impossible{};    ///< With no arrival, or with times in the wrong order.
  RowCount stray{};         ///< Far in time from all the rest.
  RowCount duplicate{};     ///< The same as another in every way, id included.
  RowCount out_of_order{};  ///< Those that arrived before the row above.
  RowCount unfinished{};    ///< Started, or still waiting, and never ended.
  RowCount abandoned{};     ///< Never started, and ended or were passed by a later job.
  RowCount together{};      ///< Came with another of the same id, as when a call takes two agents.
  RowCount overlapping{};   ///< Started while their agent was busy.
  Index used = 0;
};

/// Rates are in jobs per unit of time, and each error is a standard error. The status is `undetermined`
/// if the log is too short, or a task has no finished job.
struct JobFit : Outcome {
  JobRows rows{};
  double from = 0;  ///< The first arrival.
  double to = 0;    ///< The last.

  /// The mean rate at which jobs come to each task from outside.
  Vector growth{};
  Vector growth_error{};
  /// Only if it varies. With a `period` its times, and those of the shifts, are the log's. Without one
  /// they count from `from`.
  std::optional<Demand> demand{};
  std::optional<double> period{};
  bool periods_differ = false;  ///< Whether some are much busier than others, as weekdays may be.

  /// A row for each task and a column for each fleet. A rate is 0 where the fleet finished no job.
  Matrix rates{};
  Matrix rate_errors{};
  /// The coefficient of variation of each task's work, and whether 1 would do for all, as for exponential
  /// work.
  Vector variation{};
  Vector variation_error{};
  bool is_exponential = true;
  /// P_ik, from the rows that share an id.
  Matrix routing{};
  Matrix routing_error{};
  /// Infinite where no job gave up.
  Vector patience{};
  Vector patience_error{};

  /// Each fleet's agents on duty at time 0, and the changes after that. Where the log names no agents they
  /// are the most that were busy at once, which may be too few.
  std::vector<Index> agents{};
  std::vector<Change> shifts{};
  bool names_agents = false;
  std::vector<Index> most_busy{};  ///< For each fleet, at any one time.
  /// Whether some fleet serves several tasks, and each takes the jobs of all its tasks oldest first.
  bool takes_oldest_first = false;

  /// As logged, over the jobs that started: at each task, and at all together.
  std::vector<JobTimes> queue_time{};
  JobTimes pooled_queue_time{};
  Vector abandoned{};  ///< The share of each task's jobs.
};

}  // namespace taskgame
