#include "command/input/log_file.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "command/input/limits.hpp"
#include "command/input/log_columns.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

class LogReader {
 public:
  LogReader(std::string_view text, const std::string& file, const LogLayout& layout)
      : table_(find_log_table(text, file, layout)),
        columns_(find_log_columns(table_, layout)),
        clock_(table_, columns_.time, layout.time_unit),
        unit_(seconds_in(layout.time_unit)),
        first_value_(table_.columns()),
        log_{std::ssize(columns_.backlog), std::ssize(columns_.allocation), {}, columns_.warnings} {
    for (const auto* positions : {&columns_.backlog, &columns_.allocation}) {
      for (const std::size_t position : *positions)
        table_.add_column(printable(table_.header()[position], 40), position);
    }
  }

  LogFile read() && {
    std::vector<std::size_t> all(table_.columns());
    std::iota(all.begin(), all.end(), 0);
    table_.choose_decimal_mark(all);
    set_times(clock_.read(log_.warnings, [&] { read_row(); }));
    if (clock_.kind() == TimeColumn::Kind::clock) pass_midnights();
    if (!rises()) {
      for (Index column = 1; column < log_.columns(); ++column) check_order(column);
      sort_and_merge();
    }
    if (log_.rows() < 2)
      refuse("expected rows of numbers at two times or more under the header, but found " +
             std::to_string(log_.rows()) + ".");
    require_values();
    log_.first_date = clock_.first_date();
    return std::move(log_);
  }

 private:
  /// Column 0 is the time.
  double& at(Index row, Index column) { return log_.values[row * log_.columns() + column]; }
  [[nodiscard]] const std::string& name(Index column) const { return table_.name(first_value_ + column - 1); }
  [[nodiscard]] std::string row_name(Index row) const { return "row " + std::to_string(clock_.rows()[row]); }
  /// A converted time is not what the file shows, and is left out.
  std::string time_name(Index row) {
    return row_name(row) + ": the time" + (converted_ ? "" : " " + exact(at(row, 0)));
  }
  void warn(const std::string& text) { log_.warnings.push_back(table_.file() + ": " + text); }
  [[noreturn]] void refuse(const std::string& text) const { throw UserError(table_.file() + ": " + text); }

  void read_row() {
    if (std::ssize(log_.values) > limits::stored_numbers)
      table_.refuse("the log is past the limit of " + std::to_string(limits::stored_numbers) + " numbers.");
    log_.values.push_back(0);  // The time is known only once the whole column is.
    for (std::size_t column = first_value_; column < table_.columns(); ++column) {
      const std::optional<double> value =
          is_missing(table_.cell(column)) ? std::numeric_limits<double>::quiet_NaN() : table_.number(column);
      if (!value) table_.refuse(table_.quoted(column) + ", but expected a number or an empty cell.");
      if (std::abs(*value) > 1e100)
        table_.refuse(table_.quoted(column) + ", but expected a number within 1e100.");
      if (column >= first_value_ + columns_.backlog.size() && *value < 0)
        table_.refuse(table_.quoted(column) + ", but an allocation cannot be negative.");
      log_.values.push_back(*value);
    }
  }

  void set_times(const Numbers& times) {
    // Stored logs hold plain numbers under `t` and `time`, whatever unit they name.
    const bool plain = clock_.is_plain();
    if (!plain) clock_.refuse_serial_dates(times);
    if (plain && clock_.scale() != 1) {
      warn("column " + table_.name(0) +
           " names a unit other than `time_unit`, but its numbers were taken as they are. To convert them, "
           "name it `timestamp`, with the unit in brackets.");
    }
    const double scale = plain ? 1 : clock_.scale();
    converted_ = clock_.kind() != TimeColumn::Kind::number || scale != 1;
    for (Index row = 0; row < log_.rows(); ++row) at(row, 0) = scale * times[row];
  }

  /// A clock time that falls by more than half a day, from the last reading of the row's signals, is on the
  /// next day.
  void pass_midnights() {
    const double day = day_seconds / unit_.value_or(1);
    Numbers latest(log_.columns(), 0);
    Index first = -1;
    for (Index row = 0; row < log_.rows(); ++row) {
      double before = 0;
      for (Index column = 1; column < log_.columns(); ++column) {
        if (!std::isnan(at(row, column))) before = std::max(before, latest[column]);
      }
      const double days = std::max(0.0, std::ceil((before - at(row, 0)) / day - 0.5));
      at(row, 0) += days * day;
      if (days > 0 && first < 0) first = row;
      for (Index column = 1; column < log_.columns(); ++column) {
        if (!std::isnan(at(row, column))) latest[column] = at(row, 0);
      }
    }
    if (first >= 0)
      warn(row_name(first) + " has an earlier clock time, and was taken to be on the next day.");
  }

  bool rises() {
    for (Index row = 1; row < log_.rows(); ++row) {
      if (at(row, 0) <= at(row - 1, 0)) return false;
    }
    return true;
  }

  /// Signals may be interleaved in any way, but each one's times only rise, or only fall.
  void check_order(Index column) {
    Index previous = -1;
    std::optional<bool> falling;
    for (Index row = 0; row < log_.rows(); ++row) {
      if (std::isnan(at(row, column))) continue;
      const Index before = std::exchange(previous, row);
      if (before < 0 || at(row, 0) == at(before, 0)) continue;
      const bool falls = at(row, 0) < at(before, 0);
      if (falling.value_or(falls) != falls) {
        refuse(time_name(row) + " is out of order for column " + name(column) + ", after " +
               row_name(before) + ". Sort the log, or split it where the clock was reset." +
               (clock_.kind() == TimeColumn::Kind::number
                    ? ""
                    : " If the clock passes midnight or leaves summer time, write dates with zones."));
      }
      falling = falls;
    }
  }

  void sort_and_merge() {
    std::vector<Index> order(log_.rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return at(a, 0) < at(b, 0); });
    Numbers merged;
    merged.reserve(log_.values.size());
    std::vector<Index> source(log_.columns());  // The row from which each cell of the last merged one came.
    for (const Index row : order) {
      if (merged.empty() || at(row, 0) != at(source[0], 0)) {
        merged.insert(merged.end(), &at(row, 0), &at(row, 0) + log_.columns());
        std::fill(source.begin(), source.end(), row);
        continue;
      }
      for (Index column = 1; column < log_.columns(); ++column) {
        double& kept = *(merged.end() - log_.columns() + column);
        if (std::isnan(at(row, column)) || kept == at(row, column)) continue;
        if (!std::isnan(kept)) {
          refuse(time_name(row) + " repeats that of " + row_name(source[column]) +
                 ", with another value in column " + name(column) +
                 ". Log the time with more digits, or keep one of the rows.");
        }
        kept = at(row, column);
        source[column] = row;
      }
    }
    log_.values = std::move(merged);
  }

  void require_values() {
    for (Index column = 1; column < log_.columns(); ++column) {
      Index row = 0;
      while (row < log_.rows() && std::isnan(at(row, column))) ++row;
      if (row == log_.rows()) refuse("column " + name(column) + " is empty in every row.");
    }
  }

  TableReader table_;
  LogColumns columns_;
  TimeColumn clock_;
  std::optional<double> unit_;  // The scenario's, in seconds.
  std::size_t first_value_;     // The table's first column after those of the time.
  bool converted_ = false;
  LogFile log_;
};

}  // namespace

LogFile read_log(std::string bytes, const std::string& file, const LogLayout& layout) {
  const std::string text = decode(std::move(bytes), file);
  return LogReader(text, file, layout).read();
}

}  // namespace command
