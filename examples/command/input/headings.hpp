// Tells a header from other lines, and finds names in it. Logs and demand share it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "command/input/table_reader.hpp"

namespace command {

using Cells = std::vector<std::string_view>;

/// Finds a task by its name: as written, or else in any letter case, or else without a unit in brackets.
class TaskNames {
 public:
  explicit TaskNames(const std::vector<std::string>& tasks);
  [[nodiscard]] std::optional<std::size_t> find(std::string_view cell) const;

 private:
  std::map<std::string, std::size_t> written_;
  std::multimap<std::string, std::size_t> plain_;
};

/// With a doubled quote as one.
std::string unquoted(std::string_view cell);

/// With either decimal mark.
bool is_number(std::string_view cell);
bool is_time(std::string_view cell);

/// Whether a line of words has rows of its own width under it, with a time at this position.
bool heads_times(const CsvRows& line, CsvRows& below, std::size_t position);
/// The same at one of the first positions, whatever its name.
bool heads_unnamed_times(const CsvRows& line, const CsvRows& below);

}  // namespace command
