#include "command/input/log_file.hpp"

#include <algorithm>
#include <cmath>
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
        unit_(seconds_in(layout.time_unit)) {
    positions_ = {columns_.time.time};
    for (const Positions& sort : columns_.signals)
      positions_.insert(positions_.end(), sort.begin(), sort.end());
    table_.load(positions_, {columns_.time.date.value_or(positions_[0])},
                limits::stored_numbers / positions_.size());
    table_.drop_rows_without(positions_[0], "time");
    times_ = read_times(table_, {columns_.time}, {layout.time_unit, layout.time_in, layout.date_order}, true);
  }

  LogFile read() && {
    const Index tasks = std::ssize(columns_.signals[0]);
    const Index strategies = std::ssize(columns_.signals[1]);
    values_.resize(table_.rows() * positions_.size());
    for (Index column = 0; column < columns(); ++column) {
      const Numbers cells = column == 0 ? times_.columns[0] : table_.numbers(positions_[column]);
      for (Index row = 0; row < rows(); ++row) {
        at(row, column) = cells[row];
        if (column > tasks && column <= tasks + strategies && cells[row] < 0)
          table_.refuse_cell(positions_[column], row, "an allocation cannot be negative.");
      }
    }
    if (times_.kind == Times::Kind::clock) pass_midnights();
    if (!rises()) {
      for (Index column = 1; column < columns(); ++column) check_order(column);
      sort_and_merge();
    }
    if (rows() < 2)
      table_.refuse("expected rows of numbers at two times or more under the header, but found " +
                    std::to_string(rows()) + ".");

    const Eigen::Map<const Matrix> all(values_.data(), columns(), rows());
    Index next = 1 + tasks + strategies;
    for (Index column = 1; column < next; ++column) {
      if (all.row(column).array().isNaN().all())
        table_.refuse("column " + name(column) + " is empty in every row.");
    }
    LogFile log{tasks, strategies, Numbers(next * rows()), table_.warnings(), times_.first_date};
    Eigen::Map<Matrix>(log.values.data(), next, rows()) = all.topRows(next);
    for (const auto& [matrix, sort] : {std::pair{&log.arrived, 2}, {&log.done, 3}, {&log.travelling, 4}}) {
      if (!columns_.signals[sort].empty()) *matrix = all.middleRows(next, std::ssize(columns_.signals[sort]));
      next += matrix->rows();
    }
    log.reading = reading();
    return log;
  }

 private:
  [[nodiscard]] Index columns() const { return std::ssize(positions_); }
  [[nodiscard]] Index rows() const { return std::ssize(values_) / columns(); }
  /// Column 0 is the time.
  double& at(Index row, Index column) { return values_[row * columns() + column]; }
  [[nodiscard]] std::string name(Index column) const { return table_.name(positions_[column]); }
  [[nodiscard]] std::string time_name(Index row) const {
    return table_.row_name(row) + ": the time " + printable(table_.cells(positions_[0])[row], 40);
  }

  Reading reading() {
    Reading out = times_.reading;
    out.holds = "backlogs";
    out.from = at(0, 0);
    out.to = at(rows() - 1, 0);
    if (columns_.time.date) out.columns.emplace_back("date", table_.name(*columns_.time.date));
    out.columns.emplace_back("t", name(0));
    const std::array symbols{"q", "x", "arrived", "done", "travelling"};
    for (std::size_t sort = 0; sort < symbols.size(); ++sort) {
      for (std::size_t k = 0; k < columns_.signals[sort].size(); ++k)
        out.columns.emplace_back(symbols[sort] + std::to_string(k + 1),
                                 table_.name(columns_.signals[sort][k]));
    }
    return out;
  }

  /// A clock time that falls by more than half a day, from the last reading of the row's signals, is on the
  /// next day.
  void pass_midnights() {
    const double day = day_seconds / unit_.value_or(1);
    Numbers latest(columns(), 0);
    Index first = -1;
    for (Index row = 0; row < rows(); ++row) {
      double before = 0;
      for (Index column = 1; column < columns(); ++column) {
        if (!std::isnan(at(row, column))) before = std::max(before, latest[column]);
      }
      const double days = std::max(0.0, std::ceil((before - at(row, 0)) / day - 0.5));
      at(row, 0) += days * day;
      if (days > 0 && first < 0) first = row;
      for (Index column = 1; column < columns(); ++column) {
        if (!std::isnan(at(row, column))) latest[column] = at(row, 0);
      }
    }
    if (first >= 0)
      table_.warn(table_.row_name(first) +
                  " has an earlier clock time, and was taken to be on the next day.");
  }

  bool rises() {
    for (Index row = 1; row < rows(); ++row) {
      if (at(row, 0) <= at(row - 1, 0)) return false;
    }
    return true;
  }

  /// Signals may be interleaved in any way, but each one's times only rise, or only fall.
  void check_order(Index column) {
    Index previous = -1;
    std::optional<bool> falling;
    for (Index row = 0; row < rows(); ++row) {
      if (std::isnan(at(row, column))) continue;
      const Index before = std::exchange(previous, row);
      if (before < 0 || at(row, 0) == at(before, 0)) continue;
      const bool falls = at(row, 0) < at(before, 0);
      if (falling.value_or(falls) != falls) {
        table_.refuse(time_name(row) + " is out of order for column " + name(column) + ", after " +
                      table_.row_name(before) + ". Sort the log, or split it where the clock was reset." +
                      (times_.kind == Times::Kind::number
                           ? ""
                           : " If the clock passes midnight or leaves summer time, write dates with zones."));
      }
      falling = falls;
    }
  }

  void sort_and_merge() {
    std::vector<Index> order(rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return at(a, 0) < at(b, 0); });
    Numbers merged;
    merged.reserve(values_.size());
    std::vector<Index> source(columns());  // The row from which each cell of the last merged one came.
    for (const Index row : order) {
      if (merged.empty() || at(row, 0) != at(source[0], 0)) {
        merged.insert(merged.end(), &at(row, 0), &at(row, 0) + columns());
        std::fill(source.begin(), source.end(), row);
        continue;
      }
      for (Index column = 1; column < columns(); ++column) {
        double& kept = *(merged.end() - columns() + column);
        if (std::isnan(at(row, column)) || kept == at(row, column)) continue;
        if (!std::isnan(kept)) {
          table_.refuse(time_name(row) + " repeats that of " + table_.row_name(source[column]) +
                        ", with another value in column " + name(column) +
                        ". Log the time with more digits, or keep one of the rows.");
        }
        kept = at(row, column);
        source[column] = row;
      }
    }
    values_ = std::move(merged);
  }

  Table table_;
  LogColumns columns_;
  std::optional<double> unit_;  // The scenario's, in seconds.
  Positions positions_;         // Of the time, and then of each signal.
  Times times_;
  Numbers values_;  // Row after row.
};

}  // namespace

LogFile read_log(std::string bytes, const std::string& file, const LogLayout& layout) {
  const std::string text = decode(std::move(bytes), file);
  return LogReader(text, file, layout).read();
}

}  // namespace command
