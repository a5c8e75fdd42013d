// What a fit tells its user about the log.
#pragma once

#include <map>
#include <string>
#include <taskgame/learn/detail/fit_input.hpp>
#include <vector>

namespace taskgame::detail {

inline std::string strategy_name(const FitOptions& options, Index strategy) {
  return options.strategy_names.empty() ? text("strategy ", strategy)
                                        : options.strategy_names[to_size(strategy)];
}

/// False, with the reason in `fit`, if some task has too few readings.
inline bool has_enough_rows(const FitInput& input, Fit& fit) {
  constexpr Index spare_rows = 4;  // One for the growth, and three for the noise.
  for (Index i = 0; i < input.family.tasks; ++i) {
    const TaskProblem problem = input.problem(i, {});
    const Index needed = problem.space.size() + std::ssize(problem.data.segments) + spare_rows;
    if (problem.data.count >= needed) continue;
    fail(fit, Status::undetermined, "The log has ", problem.data.count, " usable backlogs for ",
         task_name(input.options.task_names, i), ", and a fit needs at least ", needed, ".");
    if (const Index lost = (!problem.data.backlog.array().isNaN()).count() - problem.data.count; lost > 0)
      add_note(fit, lost, " more are alone between gaps in the log, or where it gives no allocation.");
    return false;
  }
  return true;
}

/// False, with the reason in `fit`, if a queue's readings seem to leave out the jobs in service.
inline bool counts_all_jobs(const FitInput& input, Fit& fit) {
  if (input.family.kind != FamilyKind::queue || input.options.readings || !is_whole(input.log.backlog))
    return true;
  std::vector<Index> tasks;
  for (Index i = 0; i < input.family.tasks; ++i) {
    if (piles_up_at_zero(input.backlog(i)(recorded_rows(input.backlog(i))))) tasks.push_back(i);
  }
  if (tasks.empty()) return true;
  fit.readings = Readings::waiting;
  fail(fit, Status::undetermined, "The backlog of ", task_list(input.options.task_names, tasks),
       " is 0 too often for a count of all jobs: the log seems to leave out the jobs in service. Give its "
       "readings as "
       "`waiting` if it does, and as `instant` if it does not.");
  return false;
}

/// `loose` has the tasks whose growth was inferred, and only roughly.
inline void note_growth(const FitInput& input, const std::vector<Index>& loose, Fit& fit) {
  constexpr double most_lost = 0.05;
  constexpr Index most_named = 6;
  const std::vector<std::string>& names = input.options.task_names;
  std::string changes;
  Index count = 0;
  std::vector<Index> unbalanced;
  for (Index i = 0; i < input.family.tasks; ++i) {
    if (input.counted[i] && std::abs(input.counted[i]->lost) > most_lost) unbalanced.push_back(i);
    if (!std::isnan(fit.growth_change[i]) && ++count <= most_named)
      changes +=
          text(count > 1 ? ", " : "", "for ", task_name(names, i), " near time ", fit.growth_change[i]);
  }
  if (count > 0) {
    add_note(
        fit, "The growth changes within the log: ", changes, count > most_named ? ", and for more" : "",
        ". No one value describes it. Fit each part of the log alone, or give the growth as a demand table.");
  }
  if (!unbalanced.empty()) {
    add_note(fit, "For ", task_list(names, unbalanced),
             ", the work that arrived less the work done is not the "
             "backlog's rise. The fit takes all that left the backlog as done. Check the counts' units, and "
             "whether work is lost.");
  }
  if (!loose.empty()) {
    add_note(fit, "The growth and the rate of work are hard to tell apart for ", task_list(names, loose),
             ", so a model that is a little wrong can move both by more than their errors. Log the work that "
             "arrived, or give the growth as known.");
  }
}

inline void fail_undetermined(Fit& fit, const FitOptions& options) {
  constexpr Index most_named = 12;
  std::map<std::string, std::vector<Index>> tasks;
  for (const Undetermined& value : fit.undetermined) tasks[value.parameter].push_back(value.task);
  std::string list;
  Index count = 0;
  for (const auto& [parameter, which] : tasks) {
    if (++count <= most_named)
      list += text(list.empty() ? "" : "; ", parameter, " for ", task_list(options.task_names, which));
  }
  fail(fit, Status::undetermined, "The log does not determine ", list, count > most_named ? ", and more" : "",
       ". Record a stretch in which the allocation and the backlog both vary widely, or give some parameters "
       "as known.");
}

/// The readings and the rates that the fit did not use.
inline void note_unused(const FitInput& input, Fit& fit) {
  const Log& log = input.log;
  for (Index i = 0; i < input.family.tasks; ++i) {
    const List<Index>& outliers = input.outliers[i];
    if (outliers.empty()) continue;
    add_note(fit, "The backlog of ", task_name(input.options.task_names, i), " is ",
             log.backlog(i, outliers[0]), " at time ", log.time[outliers[0]],
             ", which is far from any other: it was left out as a faulty reading",
             outliers.size() > 1 ? text(", and so were ", outliers.size() - 1, " more.") : ".");
  }
  if (const std::vector<Index> unused = input.never_taken(); !unused.empty()) {
    std::vector<std::string> names;
    for (Index j = 0; j < input.family.strategies; ++j) names.push_back(strategy_name(input.options, j));
    add_note(fit, "No one ever took ", task_list(names, unused), ", so the rates there are kept as given.");
  }
}

inline void note_timing(Fit& fit, const FitOptions& options, bool was_fitted) {
  if (options.interpolation) {
    add_note(fit, "The log does not bear out a ", fit.interpolation,
             " allocation, or its rows are too far apart.");
  } else {
    add_note(fit, "The rows are too far apart to tell what the allocation did between them.");
  }
  add_note(
      fit,
      was_fitted
          ? "So its timing was fitted too, and the standard errors are wider, but may still be too small."
          : "The standard errors do not allow for that.",
      " Log more often, or at each change.");
}

}  // namespace taskgame::detail
