// The body of `fit_model`: fits each task, and gathers the results.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <taskgame/learn/detail/log_fit.hpp>
#include <taskgame/learn/detail/messages.hpp>
#include <taskgame/numeric/detail/linkage.hpp>
#include <vector>

namespace taskgame::detail {

/// A fit in which nothing is known yet.
inline Fit blank_fit(const FitInput& input) {
  const Index tasks = input.family.tasks;
  Fit fit{{Status::ok}};
  fit.parameter_names = input.family.names;
  fit.growth = fit.growth_error = fit.noise = fit.job_size = fit.job_size_error = fit.growth_change =
      Vector::Constant(tasks, not_a_number);
  fit.counted.resize(to_size(tasks));
  fit.parameters = fit.parameter_errors =
      Matrix::Constant(tasks, std::ssize(input.family.names), not_a_number);
  fit.backlog = fit.residuals = Matrix::Constant(tasks, input.log.time.size(), not_a_number);
  if (input.family.coverage) {
    fit.coverage = *input.family.coverage;
    fit.coverage_error = 0 * fit.coverage;
  }
  return fit;
}

inline void store_task(const FitInput& input, Index task, const TaskFit& found, Fit& fit) {
  const Flags determined = found.determined();
  const Vector errors = found.reported_errors();
  Index k = 0;
  const auto take = [&](const std::string& name, double& value, double& error) {
    if (!determined[k]) fit.undetermined.push_back({task, name});
    value = determined[k] ? found.estimates[k] : not_a_number;
    error = errors[k++];
  };
  for (const std::string& name : input.family.names)
    take(name, fit.parameters(task, k), fit.parameter_errors(task, k));
  if (input.family.coverage) {
    for_each_in_row(fit.coverage, task, [&](Index j, double& rate) {
      take("the rate of " + strategy_name(input.options, j), rate, fit.coverage_error.coeffRef(task, j));
    });
  }
  take("growth", fit.growth[task], fit.growth_error[task]);
  fit.noise[task] = std::sqrt(found.dynamics.noise[noise_of::readings]);
  fit.job_size[task] = found.job_size;
  fit.job_size_error[task] = found.job_size_error;
  fit.backlog.row(task) = found.predictions;
  fit.residuals.row(task) = found.residuals;
  if (fit.readings == Readings::mean_after) {  // Back to the rows that they were logged on.
    for (auto row : {fit.backlog.row(task), fit.residuals.row(task)})
      std::rotate(row.begin(), row.begin() + 1, row.end());
  }
  const std::optional<CountedWork>& work = input.counted[task];
  fit.counted[to_size(task)] = work.has_value();
  if (work) fit.growth_error[task] = work->error;
  if (const std::optional<GrowthChange>& change = work ? work->change : found.change)
    fit.growth_change[task] = input.log.time[change->row];
}

TASKGAME_DECL Fit fit_family(const FamilyView& family, const Log& log, const FitOptions& options) {
  const Index tasks = family.tasks;
  checked_count("the number of rows in log", log.time.size(), 2);
  check_log(log, tasks, family.strategies);
  const FitInput input(family, log, options);
  Fit fit = blank_fit(input);
  if (!has_enough_rows(input, fit) || !counts_all_jobs(input, fit)) return fit;

  const LogFit fitter(input);
  fit.interpolation = fitter.assumed().interpolation;
  fit.readings = fitter.assumed().readings;
  fit.largest_total = input.staffing(fit.interpolation).largest_total;
  fit.shifts = input.staffing(fit.interpolation).shifts;
  std::vector<Index> misfits;
  std::vector<Index> loose;
  for (Index i = 0; i < tasks && fit; ++i) {
    const TaskFit found = fitter.fit(i);
    if (found.converged) {
      store_task(input, i, found, fit);
      if (found.patterned) misfits.push_back(i);
      if (found.is_growth_loose() && !found.change) loose.push_back(i);
      if (options.progress) options.progress(i + 1, tasks);
    } else {
      fail(fit, Status::failed, "The fit of ", task_name(options.task_names, i),
           " did not converge. Check that the model suits the log, and that its rate is finite.");
    }
  }
  if (fit && !fit.undetermined.empty()) fail_undetermined(fit, options);
  if (fitter.is_timing_in_doubt()) note_timing(fit, options, fitter.assumed().noises == Noises::timing);
  note_unused(input, fit);
  note_growth(input, loose, fit);
  if (!options.readings && fit.readings != Readings::instant) {
    add_note(fit, "The readings are too smooth for instants, so each was taken as the mean of the interval ",
             fit.readings == Readings::mean_before ? "before" : "after", " its row.");
  }
  if (fitter.do_tasks_disagree())
    add_note(fit, "The tasks fit much better apart, so they may not share those parameters.");
  if (!misfits.empty()) {
    add_note(fit, "The residuals of ", task_list(options.task_names, misfits),
             " follow a pattern: the model may not suit the log, or the growth may vary. The standard "
             "errors, though widened, may be too small.");
  }
  return fit;
}

}  // namespace taskgame::detail
