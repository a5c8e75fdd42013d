// Reads a column of numbers, clock times or dates as times in the scenario's unit.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace command {

/// The length of a unit such as "minute", "Hours" or "s". None if it has no fixed length, or is unknown.
std::optional<double> seconds_in(std::string_view unit);

/// A clock time, or a date with or without one.
struct Stamp {
  bool has_date = false;
  /// Days from 1970, if the day is written before the month, and if after it. None where that is no date.
  std::array<std::optional<int>, 2> day{};
  bool dotted = false;        ///< As in 03.04.2026, which by custom has the day first.
  double seconds = 0;         ///< From midnight.
  std::optional<int> zone{};  ///< In seconds east of UTC.
};

std::optional<Stamp> parse_stamp(std::string_view text);

/// Takes the cells one by one, since only the whole column shows how to read 03/04/2026.
class TimeColumn {
 public:
  enum class Kind { number, clock, date };

  explicit TimeColumn(std::string file) : file_(std::move(file)) {}

  /// `number` is the cell's value, if it is a number. Throws if it is no time, or not of the column's kind.
  void add(std::string_view text, std::optional<double> number, std::size_t row);

  [[nodiscard]] Kind kind() const { return kind_; }

  /// Numbers stay as they are. For clock times, 0 is midnight. For dates it is the midnight that starts the
  /// earliest, in that one's zone.
  [[nodiscard]] std::vector<double> times(const std::string& time_unit) const;

 private:
  [[nodiscard]] std::vector<double> seconds(std::size_t order) const;
  [[nodiscard]] std::vector<double> settled_seconds() const;

  std::string file_;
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
