// Finds a table in text as spreadsheets and loggers save it, and walks its rows. Logs and demand share it.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "command/input/csv.hpp"

namespace command {

/// In lower case, without '#', spaces or underscores.
std::string plain_name(std::string_view cell);
/// The same, without a unit in brackets.
std::string column_name(std::string_view cell);
/// Whether a row holds nothing.
bool is_blank(const std::vector<std::string_view>& cells);

/// The text must outlive it.
class TableReader {
 public:
  /// Takes a line, and the rows below it, both split by the same delimiter.
  using HeaderTest = std::function<bool(const CsvRows& line, CsvRows below)>;

  /// The table under the first line that passes the test, with any of the usual delimiters. A header
  /// that leaves out the column of row names, as R's does, gets an empty cell for it.
  static std::optional<TableReader> find(std::string_view text, const std::string& file,
                                         const HeaderTest& is_header);

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] const std::vector<std::string_view>& header() const { return header_; }
  /// The first few cells under a position of the header that hold something.
  [[nodiscard]] std::vector<std::string_view> sample(std::size_t position) const;

  /// Makes a position of the header the next column. The first column is the time.
  void add_column(std::string name, std::size_t position);
  [[nodiscard]] std::size_t columns() const { return names_.size(); }
  [[nodiscard]] const std::string& name(std::size_t column) const { return names_[column]; }

  /// "1,234" reads either way, so the mark is taken from the cells of these columns that read only one way.
  void choose_decimal_mark(const std::vector<std::size_t>& columns);

  /// Calls `visit` on each row of data, passing over blank rows, comments, units and a repeated header.
  void for_each_row(const std::function<void()>& visit);
  /// From the last walk: the rows that it left out, and a column's cell in the row of units.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] std::string_view unit(std::size_t column) const;

  /// These are of the current row.
  [[nodiscard]] std::string_view cell(std::size_t column) const { return rows_.cells()[positions_[column]]; }
  [[nodiscard]] std::optional<double> number(std::size_t column) const {
    return parse_number(cell(column), decimal_mark_);
  }
  [[nodiscard]] std::size_t row() const { return rows_.line() + lines_above_; }
  [[nodiscard]] std::string row_name() const { return file_ + ": row " + std::to_string(row()); }
  [[nodiscard]] std::string quoted(std::size_t column) const;
  [[noreturn]] void refuse(const std::string& problem) const;

 private:
  /// For each decimal mark, the first cell that shows it.
  using Evidence = std::map<char, std::string>;

  TableReader(const CsvRows& at_header, std::string file, std::size_t lines_above);
  void refuse_extra_cells() const;
  [[nodiscard]] bool repeats_header() const;
  [[nodiscard]] bool is_units() const;
  void weigh(std::size_t column, Evidence& proofs, Evidence& doubts) const;

  std::string file_;
  CsvRows at_header_;
  CsvRows rows_;
  std::size_t lines_above_;
  std::vector<std::string_view> header_;
  std::vector<std::string_view> units_;
  std::vector<std::string> names_;
  std::vector<std::size_t> positions_;  // Of each of `names_` in a row.
  std::size_t cells_needed_ = 0;
  char decimal_mark_ = '.';
  std::vector<std::string> warnings_;
};

}  // namespace command
