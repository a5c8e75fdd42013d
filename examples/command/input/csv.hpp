// Splits CSV text into rows of cells, and reads numbers as spreadsheets write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace command {

/// The text must outlive it. A space as the delimiter stands for any run of spaces.
class CsvRows {
 public:
  CsvRows(std::string_view text, char delimiter) : rest_(text), size_(text.size()), delimiter_(delimiter) {}

  /// Moves to the next row. False at the end of the text.
  bool next();

  /// Puts an empty cell before the row's others.
  void indent() { cells_.emplace(cells_.begin()); }

  /// Trimmed, and without their outer quotes.
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }
  /// The line on which the row starts, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }
  /// The bytes up to the end of the row.
  [[nodiscard]] std::size_t taken() const { return size_ - rest_.size(); }
  [[nodiscard]] bool starts_quoted() const { return starts_quoted_; }
  [[nodiscard]] bool has_open_quote() const { return open_quote_; }
  [[nodiscard]] bool is_last() const { return rest_.find_first_not_of(" \t\n") == std::string_view::npos; }
  [[nodiscard]] char delimiter() const { return delimiter_; }

 private:
  std::string_view take_cell();

  std::string_view rest_;
  std::size_t size_;
  char delimiter_;
  std::vector<std::string_view> cells_;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
  bool starts_quoted_ = false;
  bool open_quote_ = false;
};

/// An empty cell, or one of the usual words for it.
bool is_missing(std::string_view cell);

/// The cell's number, if it is one when `decimal_mark` is the mark and the other of '.' and ',' groups
/// thousands.
std::optional<double> parse_number(std::string_view cell, char decimal_mark);

}  // namespace command
