// Fits the growth and a model's parameters to a log.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <taskgame/core/game.hpp>
#include <taskgame/core/status.hpp>
#include <taskgame/detail/fit/fit_task.hpp>
#include <taskgame/detail/fit/known_values.hpp>
#include <taskgame/detail/fit/messages.hpp>
#include <taskgame/learn/family.hpp>
#include <taskgame/learn/log.hpp>
#include <vector>

namespace taskgame {

struct FitOptions {
  /// What each row of the log's allocation is rescaled to sum to.
  double mass = 1;
  /// Parameters that are already known, by name, or the "growth". They are not fitted.
  std::map<std::string, PerTask> known{};
  /// Used in messages, as in `GameOptions`.
  std::vector<std::string> task_names{};
  /// Called as each task is finished.
  std::function<void(Index done, Index tasks)> progress{};
};

struct Undetermined {
  Index task = 0;
  std::string parameter{};  ///< Or "growth".
};

/// Its status is `undetermined` when the log cannot tell some values apart. Those are then NaN.
struct Fit : Outcome {
  Vector growth{};
  Vector growth_error{};
  std::vector<std::string> parameter_names{};
  /// A row per task and a column per name.
  Matrix parameters{};
  /// Standard errors, for independent noise on the backlog.
  Matrix parameter_errors{};
  /// The standard deviation of each task's residuals.
  Vector noise{};
  /// The fitted path at the log's times. It is NaN where the path was not fitted, as inside a long gap.
  Matrix backlog{};
  std::vector<Undetermined> undetermined{};
};

/// Needs no starting guess. Time and memory grow in proportion to the log's length.
template <ModelFamily F>
Fit fit_model(const F& family, const Log& log, const FitOptions& options = {}) {
  const Index tasks = family.tasks();
  detail::check_log(log, tasks, family.strategies());
  detail::checked_count("the number of rows in log", log.time.size(), 2);
  if (!options.task_names.empty()) detail::require_size("task_names", std::ssize(options.task_names), tasks);
  const detail::Timeline timeline(log, detail::checked("mass", options.mass, detail::positive));
  const std::vector<std::string>& names = family.parameter_names();
  const Vector unknown = Vector::Constant(tasks, detail::not_a_number);
  const Matrix unknowns = Matrix::Constant(tasks, std::ssize(names), detail::not_a_number);
  Fit fit{{Status::ok}, unknown,  unknown, names,
          unknowns,     unknowns, unknown, Matrix::Constant(tasks, log.time.size(), detail::not_a_number)};

  std::vector<Index> misfits;
  std::map<std::string, std::vector<Index>> undetermined_tasks;
  Outcome left_out;
  for (Index i = 0; i < tasks; ++i) {
    const detail::ParameterSpace space = detail::parameter_space(names, options.known, i, tasks);
    const detail::TaskData data(family, i, timeline, log);
    const std::string name = detail::task_name(options.task_names, i);
    if (const Index needed = space.size() + std::ssize(data.segments) + detail::fitting::spare_rows;
        data.count < needed) {
      detail::fail(fit, Status::undetermined, "The log has ", data.count, " usable backlogs for ", name,
                   ", and a fit needs at least ", needed, ".");
      return fit;
    }
    const detail::TaskFit result = detail::fit_task(data, space);
    if (!result.converged) {
      detail::fail(fit, Status::failed, "The fit of ", name,
                   " did not converge. Check that the model suits the log, and that its rate is finite.");
      return fit;
    }
    const Index count = std::ssize(names);
    const Vector values = result.determined.select(result.values, detail::not_a_number);
    fit.parameters.row(i) = values.head(count);
    fit.parameter_errors.row(i) = result.errors.head(count);
    fit.growth[i] = values[count];
    fit.growth_error[i] = result.errors[count];
    fit.noise[i] = result.noise;
    fit.backlog.row(i) = result.path;
    for (Index k = 0; k <= count; ++k) {
      if (result.determined[k]) continue;
      fit.undetermined.push_back({i, k < count ? names[detail::to_size(k)] : "growth"});
      undetermined_tasks[fit.undetermined.back().parameter].push_back(i);
    }
    detail::note_wild_rows(left_out, name, log, data);
    if (options.progress) options.progress(i + 1, tasks);
    if (result.patterned) misfits.push_back(i);
  }
  if (!fit.undetermined.empty()) detail::fail_undetermined(fit, undetermined_tasks, options.task_names);
  if (!left_out.message.empty()) detail::add_note(fit, left_out.message);
  if (!misfits.empty()) {
    detail::add_note(fit, "The residuals of ", detail::task_list(options.task_names, misfits),
                     " follow a pattern: the model may not suit the log, and the standard errors, though "
                     "widened, may be too small.");
  }
  return fit;
}

}  // namespace taskgame
