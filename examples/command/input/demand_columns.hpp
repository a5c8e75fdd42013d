// Finds the header of a demand file, and what each of its columns holds.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "command/input/demand_file.hpp"
#include "command/input/time_column.hpp"

namespace command {

/// A cell as a task's name. Throws if it is not UTF-8.
std::string task_name(std::string_view cell, const TableReader& table);

/// Positions in the header.
struct DemandColumns {
  TimePositions time{};
  /// For a list of arrivals: each row's task, and perhaps its number of jobs.
  std::optional<std::size_t> task{};
  std::optional<std::size_t> jobs{};
  /// For a table: each task's name and its rates.
  std::vector<std::string> tasks{};
  std::vector<std::size_t> rates{};
  std::vector<std::string> ignored{};
};

TableReader find_demand_table(std::string_view text, const DemandRequest& request);
DemandColumns find_demand_columns(const TableReader& table, const DemandRequest& request);

}  // namespace command
