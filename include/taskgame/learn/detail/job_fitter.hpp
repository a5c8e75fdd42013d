// The body of `fit_jobs`.
#pragma once

#include <taskgame/learn/detail/job_service.hpp>
#include <taskgame/learn/detail/job_staffing.hpp>
#include <taskgame/numeric/detail/linkage.hpp>

namespace taskgame {
namespace detail {

/// One more than the largest task, fleet or agent.
inline Index count_of(const Visits& visits, Index JobVisit::*field) {
  Index largest_seen = -1;
  for (const LoggedVisit& visit : visits) largest_seen = std::max(largest_seen, visit.*field);
  return largest_seen + 1;
}

inline void fit_routing(const Visits& visits, Index tasks, JobFit& fit) {
  Eigen::ArrayXd finished = Eigen::ArrayXd::Zero(tasks);
  Eigen::ArrayXXd moved = Eigen::ArrayXXd::Zero(tasks, tasks);
  for (const LoggedVisit& visit : visits) {
    finished[visit.task] += visit.has_finished() ? 1 : 0;
    if (visit.came_from >= 0) moved(visit.came_from, visit.task) += 1;
  }
  finished = finished.max(1);
  moved.colwise() /= finished;
  fit.routing = moved;
  fit.routing_error = ((moved * (1 - moved)).colwise() / finished).sqrt();
}

inline void fit_each_task(const List<Visits>& by_task, Index fleets, double end, JobFit& fit) {
  const Index tasks = std::ssize(by_task);
  fit.rates = fit.rate_errors = Matrix::Zero(tasks, fleets);
  fit.variation = fit.variation_error = fit.patience = fit.patience_error = fit.abandoned =
      Vector::Zero(tasks);
  for (Index i = 0; i < tasks; ++i) {
    fit_work(by_task[i], i, end, fit);
    const Index earlier = fit.rows.abandoned.count;
    fit_patience(impatience_of(by_task[i], end, fit.rows), i, fit);
    fit.abandoned[i] =
        static_cast<double>(fit.rows.abandoned.count - earlier) / static_cast<double>(by_task[i].size());
    fit.queue_time.push_back(logged_waits(by_task[i]));
  }
}

}  // namespace detail

TASKGAME_DECL JobFit fit_jobs(const std::vector<JobVisit>& log, const JobFitOptions& options) {
  using namespace detail;
  if (options.period) checked("period", *options.period, positive);
  if (options.bin) checked("bin", *options.bin, positive);
  JobFit fit;
  Visits visits = usable_visits(log, options.period.value_or(infinity) / 2, fit.rows);
  if (visits.empty() || visits.front().arrived == visits.back().arrived) {
    fail(fit, Status::undetermined, "The log has ", visits.size(),
         " rows that can be used, and needs arrivals at two different times.");
    return fit;
  }
  fit.from = visits.front().arrived;
  fit.to = visits.back().arrived;
  if (constexpr double most_of_it = 0.9; fit.to - fit.from >= most_of_it * options.period.value_or(infinity))
    fit.period = options.period;

  const Index tasks = std::max(count_of(visits, &JobVisit::task), std::ssize(options.task_names));
  fit.names_agents = count_of(visits, &JobVisit::agent) > 0;
  if (count_of(visits, &JobVisit::fleet) == 0) form_fleets(visits, tasks, fit.names_agents);
  const Index fleets = count_of(visits, &JobVisit::fleet);
  double end = fit.to;
  for (const LoggedVisit& visit : visits) end = std::max(end, visit.latest());

  const DayBins day(fit, options.bin);
  const List<Visits> by_task = grouped(visits, &JobVisit::task, tasks);
  fit_demand(by_task, day, fit);
  fit_each_task(by_task, fleets, end, fit);
  fit_routing(visits, tasks, fit);
  fit_staff(grouped(visits, &JobVisit::fleet, fleets), day, fit);
  fit.pooled_queue_time = logged_waits(visits);

  fit.status = Status::ok;
  for (Index i = 0; i < tasks && fit; ++i) {
    if (fit.rates.row(i).sum() > 0) continue;
    fail(fit, Status::undetermined, "No job at ",
         i < std::ssize(options.task_names) ? options.task_names[to_size(i)] : text("task ", i + 1),
         " was finished after it started, so the log cannot tell its rate.");
  }
  return fit;
}

}  // namespace taskgame
