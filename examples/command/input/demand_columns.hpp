// Finds the header of a demand file, and what each of its columns holds.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "command/input/demand_file.hpp"
#include "command/input/time_column.hpp"

namespace command {

/// A cell as a task's name. Throws if it is not UTF-8, or if its number from 1 is past the limit.
std::string task_name(Cell cell, const Table& table, std::size_t number = 1);

/// Positions in the header.
struct DemandColumns {
  TimePositions time{};
  Found end{};  ///< Of each row's slot.
  /// For a list: each row's task, unless there is only one, and perhaps its number of jobs.
  Found task{};
  Found count{};
  /// For a table with a column for each task: their names and columns.
  std::vector<std::string> tasks{};
  Positions amounts{};
};

Table find_demand_table(std::string_view text, const DemandRequest& request);
DemandColumns find_demand_columns(Table& table, const DemandRequest& request);

}  // namespace command
