// Finds a table in text as spreadsheets and loggers save it, and reads its columns. All readers share it.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "command/input/csv.hpp"

namespace command {

using Cell = std::string_view;
using Cells = std::vector<Cell>;
/// Of columns in the header, from 0.
using Positions = std::vector<std::size_t>;
using Found = std::optional<std::size_t>;
using ColumnTest = std::function<bool(std::size_t)>;

/// In lower case, without '#', spaces or underscores.
std::string plain_name(Cell cell);
/// The same, without a unit in brackets.
std::string column_name(Cell cell);
bool is_utf8(Cell cell);
/// A cell or a name for a message.
std::string ticked(std::string_view text);
/// An empty cell, or the label of a row of totals.
bool is_no_time(Cell cell);
/// Whether a row holds nothing.
bool is_blank(const Cells& cells);

/// Find it, choose columns by their headings and samples, and then load those. The text must outlive it.
class Table {
 public:
  /// Takes a line, and the rows below it, both split by the same delimiter.
  using HeaderTest = std::function<bool(const CsvRows& line, CsvRows below)>;

  /// The table under the first line that passes the first test that any does, with any usual delimiter. A
  /// header that leaves out the column of row names, as R's does, gets an empty cell for it.
  static std::optional<Table> find(std::string_view text, const std::string& file,
                                   const std::vector<HeaderTest>& tests);

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] const Cells& header() const { return header_; }
  /// A heading for a message, or the column's number if it has none.
  [[nodiscard]] std::string name(std::size_t position) const;
  /// The column's cells in the first few hundred rows, without those that are empty.
  [[nodiscard]] const Cells& sample(std::size_t position) const { return samples_[position]; }

  /// The positions that pass a test, and the first of them.
  [[nodiscard]] Positions where(const ColumnTest& test) const;
  [[nodiscard]] Found first(const ColumnTest& test) const;

  /// Reads these columns, passing over blank rows, comments, units and a repeated header. `values` hold
  /// numbers or times, and settle the decimal mark. The first of them is the time.
  void load(const Positions& values, const Positions& texts, std::size_t most_rows);
  /// Leaves out the rows whose cell is empty, and warns that they have no `what`.
  void drop_rows_without(std::size_t position, const std::string& what,
                         bool (*is_empty)(std::string_view) = is_no_time);

  /// These are of what was loaded.
  [[nodiscard]] std::size_t rows() const { return lines_.size(); }
  [[nodiscard]] const std::vector<std::size_t>& lines() const { return lines_; }
  [[nodiscard]] const Cells& cells(std::size_t position) const { return cells_[position]; }
  [[nodiscard]] std::optional<double> number(Cell cell) const { return parse_number(cell, decimal_mark_); }
  /// NaN for an empty cell. Throws for text.
  [[nodiscard]] std::vector<double> numbers(std::size_t position) const;
  /// Throws too for a cell that is empty or negative.
  [[nodiscard]] std::vector<double> amounts(std::size_t position) const;
  /// The column's cell in the row of units, or else what its heading has in brackets.
  [[nodiscard]] std::string_view unit(std::size_t position) const;
  [[nodiscard]] std::string row_name(std::size_t row) const { return "row " + std::to_string(lines_[row]); }

  /// Each of these puts the file's name first.
  void warn(const std::string& text) { warnings_.push_back(file_ + ": " + text); }
  void warn_ignored(const Positions& positions);
  [[noreturn]] void refuse(const std::string& problem) const;
  [[noreturn]] void refuse_header(const std::string& problem) const;
  [[noreturn]] void refuse_cell(std::size_t position, std::size_t row, const std::string& problem) const;
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Table(const CsvRows& at_header, std::string file, std::size_t lines_above);
  [[nodiscard]] bool is_data(const CsvRows& row, bool time_is_first) const;
  [[nodiscard]] bool is_whole(const CsvRows& row, std::size_t cells_needed);
  [[nodiscard]] std::string place(const CsvRows& row) const;
  [[nodiscard]] std::string quoted(std::size_t position, std::size_t row) const;
  void choose_decimal_mark(const Positions& values);

  std::string file_;
  CsvRows at_header_;
  std::size_t lines_above_;
  Cells header_;
  Cells units_;
  std::vector<Cells> samples_;
  std::vector<Cells> cells_;
  std::vector<std::size_t> lines_;
  char decimal_mark_ = '.';
  std::vector<std::string> warnings_;
};

}  // namespace command
