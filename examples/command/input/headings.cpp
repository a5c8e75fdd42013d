#include "command/input/headings.hpp"

#include <algorithm>

#include "command/input/times.hpp"

namespace command {
namespace {

std::size_t filled(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(), [](std::string_view cell) { return !cell.empty(); });
}

}  // namespace

TaskNames::TaskNames(const std::vector<std::string>& tasks) {
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    written_.emplace(tasks[task], task);
    plain_.emplace(plain_name(tasks[task]), task);
  }
}

std::optional<std::size_t> TaskNames::find(std::string_view cell) const {
  const std::string text = unquoted(cell);
  if (const auto found = written_.find(text); found != written_.end()) return found->second;
  for (const std::string& name : {plain_name(text), plain_name(text.substr(0, text.find_last_of("([")))}) {
    if (!name.empty() && plain_.count(name) == 1) return plain_.find(name)->second;
  }
  return std::nullopt;
}

std::string unquoted(std::string_view cell) {
  std::string text;
  for (std::size_t k = 0; k < cell.size(); k += cell.substr(k, 2) == "\"\"" ? 2 : 1) text += cell[k];
  return text;
}

bool is_number(std::string_view cell) { return parse_number(cell, '.') || parse_number(cell, ','); }
bool is_time(std::string_view cell) { return is_number(cell) || parse_stamp(cell); }

bool heads_times(const CsvRows& line, CsvRows& below, std::size_t position) {
  const Cells& header = line.cells();
  if (filled(header) < 2 || is_time(header[position])) return false;
  constexpr int most_rows = 2;  // A row of units may come first.
  for (int rows = 0; rows < most_rows && below.next();) {
    const Cells& cells = below.cells();
    if (is_blank(cells) || cells[0].starts_with('#')) continue;
    ++rows;
    if (cells.size() < 2 || position >= cells.size() || !is_time(cells[position])) continue;
    return line.delimiter() == ' ' ? filled(cells) == filled(header)
                                   : filled(cells) <= filled(header) + (header[0].empty() ? 1 : 0);
  }
  return false;
}

bool heads_unnamed_times(const CsvRows& line, const CsvRows& below) {
  constexpr std::size_t most_columns = 8;  // In which a time without a usual name is looked for.
  const Cells& cells = line.cells();
  if (cells[0].starts_with('#') || std::any_of(cells.begin(), cells.end(), is_time)) return false;
  for (std::size_t position = 0; position < std::min(cells.size(), most_columns); ++position) {
    if (CsvRows rows = below; heads_times(line, rows, position)) return true;
  }
  return false;
}

}  // namespace command
