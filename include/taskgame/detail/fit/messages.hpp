// What a fit tells its user about the log.
#pragma once

#include <map>
#include <string>
#include <taskgame/core/game.hpp>
#include <taskgame/core/status.hpp>
#include <taskgame/detail/fit/task_data.hpp>
#include <vector>

namespace taskgame::detail {

/// `tasks` has, for each parameter, the tasks in which it is undetermined.
inline void fail_undetermined(Outcome& outcome, const std::map<std::string, std::vector<Index>>& tasks,
                              const std::vector<std::string>& task_names) {
  std::string list;
  for (const auto& [parameter, which] : tasks)
    list += text(list.empty() ? "" : "; ", parameter, " for ", task_list(task_names, which));
  fail(outcome, Status::undetermined, "The log does not determine ", list,
       ". Record a stretch in which the allocation and the backlog both vary widely, or give some parameters "
       "as known.");
}

template <ModelFamily F>
void note_wild_rows(Outcome& outcome, const std::string& name, const Log& log, const TaskData<F>& data) {
  if (data.wild.empty()) return;
  const Index first = data.wild[0];
  add_note(outcome, "The backlog of ", name, " is ", log.backlog(data.task, first), " at time ",
           log.time[first], ", which is far from any other: it was left out as a faulty reading",
           data.wild.size() > 1 ? text(", and so were ", data.wild.size() - 1, " more.") : ".");
}

}  // namespace taskgame::detail
