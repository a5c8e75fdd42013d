// Finds the header of a log, and the column of each signal.
#pragma once

#include <string>
#include <vector>

#include "command/input/log_file.hpp"
#include "command/input/time_column.hpp"

namespace command {

/// Positions in the header, in the scenario's order.
struct LogColumns {
  TimePositions time{};
  /// The backlogs, the allocations, and where the log has them, what arrived, was done and travels.
  std::array<Positions, 5> signals{};
};

Table find_log_table(std::string_view text, const std::string& file, const LogLayout& layout);
LogColumns find_log_columns(Table& table, const LogLayout& layout);

}  // namespace command
