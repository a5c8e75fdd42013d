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
    Index next = 1 + tasks + strategies;
    values_.resize(std::ssize(positions_), static_cast<Index>(table_.rows()));
    for (Index signal = 0; signal < signals(); ++signal) {
      const Numbers cells = signal == 0 ? times_.columns[0] : table_.numbers(positions_[signal]);
      values_.row(signal) = vector_of(cells);
      const auto negative = std::find_if(cells.begin(), cells.end(), [](double cell) { return cell < 0; });
      if (signal > tasks && signal < next && negative != cells.end())
        table_.refuse_cell(positions_[signal], negative - cells.begin(), "an allocation cannot be negative.");
    }
    if (times_.kind == Times::Kind::clock) pass_midnights();
    if (const auto all = values_.row(0);
        std::adjacent_find(all.begin(), all.end(), std::greater_equal()) != all.end()) {
      for (Index signal = 1; signal < signals(); ++signal) check_order(signal);
      sort_and_merge();
    }
    if (rows() < 2)
      table_.refuse("expected rows of numbers at two times or more under the header, but found " +
                    std::to_string(rows()) + ".");
    for (Index signal = 1; signal < next; ++signal) {
      if (values_.row(signal).array().isNaN().all())
        table_.refuse("column " + name(signal) + " is empty in every row.");
    }
    LogFile log{tasks, strategies, Numbers(next * rows()), table_.warnings(), times_.first_date};
    Eigen::Map<Matrix>(log.values.data(), next, rows()) = values_.topRows(next);
    for (const auto& [matrix, sort] : {std::pair{&log.arrived, 2}, {&log.done, 3}, {&log.travelling, 4}}) {
      if (!columns_.signals[sort].empty())
        *matrix = values_.middleRows(next, std::ssize(columns_.signals[sort]));
      next += matrix->rows();
    }
    log.reading = reading();
    return log;
  }

 private:
  [[nodiscard]] Index signals() const { return values_.rows(); }
  [[nodiscard]] Index rows() const { return values_.cols(); }
  double& time(Index row) { return values_(0, row); }
  [[nodiscard]] std::string name(Index signal) const { return table_.name(positions_[signal]); }
  [[nodiscard]] std::string time_name(Index row) const {
    return table_.row_name(row) + ": the time " + printable(table_.cells(positions_[0])[row], 40);
  }

  Reading reading() {
    Reading out = times_.reading;
    out.holds = "backlogs";
    out.from = time(0);
    out.to = time(rows() - 1);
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
    Eigen::ArrayXd latest = Eigen::ArrayXd::Zero(signals() - 1);
    Index first = -1;
    for (Index row = 0; row < rows(); ++row) {
      const auto empty = values_.col(row).tail(signals() - 1).array().isNaN();
      const double days =
          std::max(0.0, std::ceil((empty.select(0, latest).maxCoeff() - time(row)) / day - 0.5));
      time(row) += days * day;
      latest = empty.select(latest, time(row));
      if (days > 0 && first < 0) first = row;
    }
    if (first >= 0)
      table_.warn(table_.row_name(first) +
                  " has an earlier clock time, and was taken to be on the next day.");
  }

  /// Signals may be interleaved in any way, but each one's times only rise, or only fall.
  void check_order(Index signal) {
    Index previous = -1;
    std::optional<bool> falling;
    for (Index row = 0; row < rows(); ++row) {
      if (std::isnan(values_(signal, row))) continue;
      const Index before = std::exchange(previous, row);
      if (before < 0 || time(row) == time(before)) continue;
      const bool falls = time(row) < time(before);
      if (std::exchange(falling, falls) == !falls) {
        table_.refuse(time_name(row) + " is out of order for column " + name(signal) + ", after " +
                      table_.row_name(before) + ". Sort the log, or split it where the clock was reset." +
                      (times_.kind == Times::Kind::number
                           ? ""
                           : " If the clock passes midnight or leaves summer time, write dates with zones."));
      }
    }
  }

  void sort_and_merge() {
    std::vector<Index> order(rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return time(a) < time(b); });
    Matrix merged = Matrix::Constant(signals(), rows(), std::nan(""));
    std::vector<Index> source(signals());  // The row from which each cell of the last merged one came.
    Index last = -1;
    for (const Index row : order) {
      if (last < 0 || time(row) != merged(0, last)) ++last;
      for (Index signal = 0; signal < signals(); ++signal) {
        const double value = values_(signal, row);
        if (std::isnan(value) || value == merged(signal, last)) continue;
        if (!std::isnan(std::exchange(merged(signal, last), value))) {
          table_.refuse(time_name(row) + " repeats that of " + table_.row_name(source[signal]) +
                        ", with another value in column " + name(signal) +
                        ". Log the time with more digits, or keep one of the rows.");
        }
        source[signal] = row;
      }
    }
    merged.conservativeResize(Eigen::NoChange, last + 1);
    values_ = std::move(merged);
  }

  Table table_;
  LogColumns columns_;
  std::optional<double> unit_;  // The scenario's, in seconds.
  Positions positions_;         // Of the time, and then of each signal.
  Times times_;
  Matrix values_;  // A column for each row of the file.
};

}  // namespace

LogFile read_log(std::string bytes, const std::string& file, const LogLayout& layout) {
  const std::string text = decode(std::move(bytes), file);
  return LogReader(text, file, layout).read();
}

}  // namespace command
