#include "command/input/log_file.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

#include "command/input/limits.hpp"
#include "command/input/table_reader.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// Only the start of a cell counts.
std::string log_column(std::string_view cell) { return column_name(cell.substr(0, 40)); }

bool heads_log(const CsvRows& rows, const CsvRows& /*below*/) {
  const auto has = [&](std::string_view name) {
    return std::any_of(rows.cells().begin(), rows.cells().end(),
                       [&](std::string_view cell) { return log_column(cell) == name; });
  };
  return (has("t") || has("time")) && (has("q1") || has("x1"));
}

class LogReader {
 public:
  LogReader(TableReader table, std::string file) : file_(std::move(file)), table_(std::move(table)) {}

  LogFile read() && {
    find_columns();
    std::vector<std::size_t> all(table_.columns());
    std::iota(all.begin(), all.end(), 0);
    table_.choose_decimal_mark(all);
    table_.for_each_row([&] { read_row(); });
    log_.warnings = table_.warnings();
    if (untimed_rows_ > 0)
      log_.warnings.push_back(file_ + ": " + std::to_string(untimed_rows_) +
                              " rows have no time, and were left out.");
    if (log_.rows() < 2)
      throw UserError(file_ + ": expected rows of numbers under the header, but found " +
                      std::to_string(log_.rows()) + ".");
    if (falling_) reverse_rows();
    require_values();
    return std::move(log_);
  }

 private:
  void find_columns() {
    const std::vector<std::string_view>& header = table_.header();
    std::multimap<std::string, std::size_t> found;
    for (std::size_t position = 0; position < header.size(); ++position) {
      const std::string name = log_column(header[position]);
      if (name.empty()) continue;
      found.emplace(name, position);
      Index number = 0;
      if (std::from_chars(name.data() + 1, name.data() + name.size(), number).ptr !=
          name.data() + name.size())
        continue;
      if (name == "q0" || name == "x0")
        table_.refuse(
            "the header has a column " + name +
            ", but tasks and strategies are numbered from 1. Renumber the columns, or rename that one if "
            "it is something else.");
      if (name[0] == 'q') log_.tasks = std::max(log_.tasks, number);
      if (name[0] == 'x') log_.strategies = std::max(log_.strategies, number);
    }
    if (log_.tasks > limits::tasks || log_.strategies > limits::strategies) {
      table_.refuse("the limits are " + std::to_string(limits::tasks) + " tasks and " +
                    std::to_string(limits::strategies) + " strategies.");
    }
    std::vector<std::string> names{found.contains("t") ? "t" : "time"};
    for (Index i = 1; i <= std::max<Index>(log_.tasks, 1); ++i) names.push_back("q" + std::to_string(i));
    for (Index j = 1; j <= std::max<Index>(log_.strategies, 1); ++j) names.push_back("x" + std::to_string(j));
    for (const std::string& name : names) {
      if (found.count(name) != 1)
        table_.refuse(found.contains(name) ? "the header has more than one column " + name + "."
                                           : "the header has no column " + name + ".");
      table_.add_column(name, found.find(name)->second);
    }
  }

  void read_row() {
    if (is_missing(table_.cell(0))) return void(++untimed_rows_);
    if (std::ssize(log_.values) > limits::stored_numbers)
      table_.refuse("the log is past the limit of " + std::to_string(limits::stored_numbers) + " numbers.");
    bool anyone = false;
    for (std::size_t column = 0; column < table_.columns(); ++column) {
      const std::optional<double> value =
          is_missing(table_.cell(column)) ? std::numeric_limits<double>::quiet_NaN() : table_.number(column);
      if (!value || std::abs(*value) > 1e100)
        table_.refuse(table_.quoted(column) + ", but expected " +
                      (column == 0 ? "a number, such as seconds." : "a number or an empty cell."));
      const bool is_allocation = static_cast<Index>(column) > log_.tasks;
      if (is_allocation && *value < 0)
        table_.refuse(table_.quoted(column) + ", but an allocation cannot be negative.");
      anyone = anyone || (is_allocation && *value != 0);
      log_.values.push_back(*value);
    }
    if (!anyone)
      table_.refuse(
          "the allocation is all zeros, so it cannot be rescaled to the mass. Leave its cells empty if it is "
          "not known.");
    if (log_.rows() > 1) check_order();
  }

  void check_order() {
    const auto row = log_.values.end() - log_.columns();
    const auto previous = row - log_.columns();
    if (*row == *previous) {
      const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
      if (!std::equal(previous, row, row, same))
        table_.refuse("the time " + exact(*row) +
                      " repeats the row before, with other values. Log the time with more digits.");
      log_.values.erase(row, log_.values.end());
      return;
    }
    if (log_.rows() == 2) falling_ = *row < *previous;
    if ((*row < *previous) != falling_)
      table_.refuse("the time " + exact(*row) + " is out of order, after " + exact(*previous) +
                    ". Sort the log, or split it where the clock was reset.");
  }

  void reverse_rows() {
    std::reverse(log_.values.begin(), log_.values.end());
    for (auto row = log_.values.begin(); row != log_.values.end(); row += log_.columns())
      std::reverse(row, row + log_.columns());
  }

  void require_values() const {
    for (Index column = 0; column < log_.columns(); ++column) {
      Index row = 0;
      while (row < log_.rows() && std::isnan(log_.values[row * log_.columns() + column])) ++row;
      if (row == log_.rows())
        throw UserError(file_ + ": column " + table_.name(column) + " is empty in every row.");
    }
  }

  std::string file_;
  TableReader table_;
  bool falling_ = false;
  Index untimed_rows_ = 0;
  LogFile log_;
};

}  // namespace

LogFile read_log(std::string bytes, const std::string& file, const LogLayout& /*layout*/) {
  const std::string text = decode(std::move(bytes), file);
  std::optional<TableReader> table = TableReader::find(text, file, heads_log);
  if (!table)
    throw UserError(
        file + ": found no header row. Expected the columns t, q1, q2, ... and x1, x2, ..., in any order.");
  return LogReader(std::move(*table), file).read();
}

}  // namespace command
