// Tells the columns of a log of jobs by what they hold. Their names only choose among those that would do.
#pragma once

#include <array>
#include <map>
#include <string>
#include <taskgame/core/job_visit.hpp>

#include "command/input/table_reader.hpp"

namespace command {

/// The position of each role's column, or none. A role that is absent is still to be told.
using JobColumns = std::map<std::string, std::optional<std::size_t>>;

inline constexpr std::array<const char*, 4> job_time_roles{"arrived", "started", "finished", "abandoned"};
inline constexpr std::array<const char*, 4> job_label_roles{"id", "task", "agent", "fleet"};

/// The columns that hold times of the same events. All of the table must be loaded.
Positions event_columns(const Table& table);

/// Throws unless the events, or their names, give an arrival, a start and a finish. Those three may still
/// be in the wrong order.
void choose_job_times(const Table& table, Positions events, JobColumns& columns);

/// A column's different cells, and which of them each row has, or -1.
struct Labels {
  Labels() = default;
  explicit Labels(const Cells& cells);

  Cells names;
  std::vector<taskgame::Index> codes;
};

/// `visits` has the times of each row, and `tasks` the scenario's names, if any. Throws if several would do.
void choose_job_labels(const Table& table, const Positions& others,
                       const std::vector<taskgame::JobVisit>& visits, const std::vector<std::string>& tasks,
                       JobColumns& columns);

}  // namespace command
