// Reads a column of numbers, clock times or dates as times in the scenario's unit.
#pragma once

#include <string>
#include <vector>

#include "command/input/times.hpp"

namespace command {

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
