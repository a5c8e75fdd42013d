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
  std::vector<std::size_t> backlog{};
  std::vector<std::size_t> allocation{};
  std::vector<std::string> warnings{};
};

TableReader find_log_table(std::string_view text, const std::string& file, const LogLayout& layout);
LogColumns find_log_columns(const TableReader& table, const LogLayout& layout);

}  // namespace command
