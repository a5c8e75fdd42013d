// Converts columns of numbers, clock times or dates to times in the scenario's unit.
#pragma once

#include <string>
#include <vector>

#include "command/input/headings.hpp"
#include "command/input/reading.hpp"
#include "command/input/times.hpp"

namespace command {

/// Positions in the header.
struct TimePositions {
  std::size_t time = 0;
  Found date{};    ///< Where the day has a column apart from the time of day.
  Found minute{};  ///< Past the hour, where the time is an hour.
};

/// The first column that holds times of day, with or without dates, or else the first that holds days.
Found stamped_column(const Table& table, const Taken& taken);
/// Joins a column of days to one of times of day, given either. A date gives way to a date with its time.
TimePositions with_date(const Table& table, std::size_t time, const Taken& taken);

/// What the user says of a file's times. An empty text leaves it to the reader.
struct TimeOptions {
  std::string time_unit{};   ///< The scenario's.
  std::string time_in{};     ///< The unit of numbers, or "hhmm", "slots" or "zones".
  std::string date_order{};  ///< "dmy" or "mdy".
  /// Whether messages name the keys of [demand], and not the flags --time-in and --date-order.
  bool of_demand = false;

  bool operator==(const TimeOptions&) const = default;
};

struct Times {
  enum class Kind { number, clock, date };

  /// A time for each row, or NaN. Numbers keep their origin, and clock times count from midnight. Dates count
  /// from the midnight that starts the earliest in any column, in that one's zone.
  std::vector<std::vector<double>> columns{};
  std::vector<double> lengths{};  ///< Of each row's slot, if the first column has any. 0 for a row with none.
  Kind kind = Kind::number;
  bool is_unit_assumed = false;  ///< Whether they are numbers for which nothing names a unit.
  bool is_scaled = false;        ///< Whether they are numbers in a unit other than the scenario's.
  /// The earliest date. Its two days differ only if the order is in doubt.
  std::optional<Stamp> first_date{};
  Reading reading{};  ///< With the file, the rows, the form of the times and their span.
};

/// The columns must be loaded, and all of one kind. Logs stored with plain numbers under `t` or `time` keep
/// them whatever unit they name, which `keep_plain` asks for.
Times read_times(Table& table, const std::vector<TimePositions>& columns, const TimeOptions& options,
                 bool keep_plain = false);

}  // namespace command
