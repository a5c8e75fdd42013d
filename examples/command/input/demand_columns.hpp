// Finds the header of a demand file, and what each of its columns holds.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "command/input/demand_file.hpp"
#include "command/input/time_column.hpp"

namespace command {

/// A cell as a task's name. Throws if it is not UTF-8.
std::string task_name(std::string_view cell, const Table& table);

/// Positions in the header.
struct DemandColumns {
  TimePositions time{};
  std::optional<std::size_t> minute{};  ///< Past the hour, where the time is an hour.
  std::optional<std::size_t> end{};     ///< Of each row's slot.
  /// For a list: each row's task, unless there is only one, and perhaps its number of jobs.
  std::optional<std::size_t> task{};
  std::optional<std::size_t> count{};
  /// For a table with a column for each task: their names and columns.
  std::vector<std::string> tasks{};
  Positions amounts{};
  Positions spare_numbers{};  ///< Those of numbers that are not used, other than ids.
};

Table find_demand_table(std::string_view text, const DemandRequest& request);
DemandColumns find_demand_columns(Table& table, const DemandRequest& request);

}  // namespace command
