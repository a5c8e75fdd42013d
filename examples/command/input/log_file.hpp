// Reads a log of t, q and x, as spreadsheets and loggers save it. docs/logs.md lists the forms.
#pragma once

#include <string>
#include <vector>

#include "command/input/reading.hpp"
#include "command/input/scenario.hpp"

namespace command {

struct LogFile {
  Index tasks = 0;
  Index strategies = 0;
  /// Row after row of t, q1 to qm and x1 to xn, with time rising. NaN marks an empty cell.
  Numbers values;
  /// Rows that were left out, and why.
  std::vector<std::string> warnings;
  std::optional<Stamp> first_date{};  ///< Its midnight is time 0.
  /// Tasks by rows, as written, with NaN for an empty cell. Each has no entries if the log lacks it.
  Matrix arrived{};
  Matrix done{};
  Matrix travelling{};  ///< The same for strategies: the part of each allocation that is still on its way.
  Reading reading{};

  [[nodiscard]] Index columns() const { return 1 + tasks + strategies; }
  [[nodiscard]] Index rows() const { return std::ssize(values) / columns(); }
};

/// What the scenario and the command line say about a log.
struct LogLayout {
  /// Empty where the scenario gives no names, or does not know their number. Strategies are as the command
  /// prints them, with the fleet where there are fleets.
  std::vector<std::string> tasks{};
  std::vector<std::string> strategies{};
  std::string time_unit{};
  std::vector<std::string> columns{};  ///< The values of --column, each SIGNAL=HEADER.
  std::string time_in{};               ///< Of --time-in.
  std::string date_order{};            ///< Of --date-order.
};

LogFile read_log(std::string bytes, const std::string& file, const LogLayout& layout = {});

}  // namespace command
