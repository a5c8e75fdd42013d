// Reads a column of numbers, clock times or dates as times in the scenario's unit.
#pragma once

#include <string>
#include <vector>

#include "command/input/headings.hpp"
#include "command/input/times.hpp"

namespace command {

/// Positions in the header.
struct TimePositions {
  std::size_t time = 0;
  std::optional<std::size_t> date{};  ///< Where the date has a column apart from the clock time.
};

/// The first column that holds dates or clock times.
std::optional<std::size_t> stamped_column(const TableReader& table, const Taken& taken);
TimePositions with_date(const TableReader& table, std::size_t time, const Taken& taken);

/// Takes the cells one by one, since only the whole column shows how to read 03/04/2026.
class TimeColumn {
 public:
  enum class Kind { number, clock, date };

  /// Makes these the table's first columns. The table must outlive it.
  TimeColumn(TableReader& table, const TimePositions& positions, const std::string& time_unit);

  /// Calls `visit` on each row that has a time, and gives those times. Numbers stay as they are, unless they
  /// count from 1970, which makes them dates. For clock times, 0 is midnight. For dates it is the midnight
  /// that starts the earliest, in that one's zone.
  std::vector<double> read(std::vector<std::string>& warnings, const std::function<void()>& visit);

  [[nodiscard]] Kind kind() const { return kind_; }
  /// For dates, the earliest, whose midnight is time 0. Its two days differ only if the order is in doubt.
  [[nodiscard]] std::optional<Stamp> first_date() const;
  /// The file's row for each time.
  [[nodiscard]] const std::vector<std::size_t>& rows() const { return rows_; }
  /// What turns plain numbers into the scenario's unit, where the column names another.
  [[nodiscard]] double scale() const;
  /// Throws if they are plain numbers with no unit, and all look like a spreadsheet's dates.
  void refuse_serial_dates(const std::vector<double>& times) const;
  /// Whether the heading is `t` or `time`.
  [[nodiscard]] bool is_plain() const;

 private:
  /// The seconds in the unit that the heading or the row of units names.
  [[nodiscard]] std::optional<double> own_unit() const;
  void choose_ticks(double first, std::vector<std::string>& warnings);
  void add(std::string_view text, std::optional<double> number);
  [[nodiscard]] const Stamp& earliest(std::size_t order) const;
  [[nodiscard]] std::vector<double> seconds(std::size_t order) const;
  [[nodiscard]] std::vector<double> settled_seconds() const;
  [[nodiscard]] std::vector<double> converted() const;

  TableReader& table_;
  std::string file_;
  std::string_view heading_;
  bool date_apart_;
  bool from_ros_;                // ROS counts nanoseconds, even where a simulator's clock starts at 0.
  std::optional<double> unit_;   // The scenario's, in seconds.
  std::optional<double> ticks_;  // In a second, where numbers count from 1970.
  std::vector<std::size_t> rows_;
  Kind kind_ = Kind::number;
  std::vector<double> numbers_;
  std::vector<Stamp> stamps_;
  /// Each names a cell for a message: the first, the first that rules out each order, the first that has
  /// both.
  std::string first_;
  std::array<std::string, 2> against_;
  std::string doubt_;
};

}  // namespace command
