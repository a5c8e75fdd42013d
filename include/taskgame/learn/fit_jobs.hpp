// Fits a floor that follows its jobs to a log with a row for each.
#pragma once

#include <taskgame/learn/job_fit.hpp>
#include <taskgame/numeric/detail/linkage.hpp>

namespace taskgame {

/// The rows may be in any order. A `job`, `fleet` or `agent` that is not known is -1, and such a time is NaN.
/// If no row has a fleet, the tasks that share their agents make one. Time grows as n log n in the rows.
/// Throws std::invalid_argument if a task is negative, or the period or the bin is not positive.
TASKGAME_DECL JobFit fit_jobs(const std::vector<JobVisit>& log, const JobFitOptions& options = {});

}  // namespace taskgame

#ifndef TASKGAME_SEPARATE_COMPILATION
#include <taskgame/learn/detail/job_fitter.hpp>
#endif
