#include "command/input/log_file.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "command/input/csv.hpp"
#include "command/input/limits.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// In lower case, without a leading '#', a unit in brackets, spaces or underscores.
std::string column_name(std::string_view cell) {
  std::string name = lower_case(cell.substr(0, std::min<std::size_t>(cell.find_first_of("(["), 40)));
  std::erase_if(name, [](char letter) { return letter == '#' || letter == ' ' || letter == '_'; });
  return name;
}

bool is_header(const CsvRows& rows) {
  const auto has = [&](std::string_view name) {
    return std::any_of(rows.cells().begin(), rows.cells().end(),
                       [&](std::string_view cell) { return column_name(cell) == name; });
  };
  return (has("t") || has("time")) && (has("q1") || has("x1"));
}

class LogReader {
 public:
  LogReader(std::string_view text, std::string file) : file_(std::move(file)), rows_(text, ',') {
    find_header(text);
  }

  LogFile read() && {
    find_columns();
    const CsvRows after_header = rows_;
    choose_decimal_mark();
    rows_ = after_header;
    log_.warnings.clear();
    for_each_row([&] { read_row(); });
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
  [[nodiscard]] std::string row_name() const {
    return file_ + ": row " + std::to_string(rows_.line() + lines_above_);
  }
  [[noreturn]] void refuse(const std::string& problem) const { throw UserError(row_name() + ": " + problem); }
  [[nodiscard]] std::string_view cell(std::size_t column) const { return rows_.cells()[positions_[column]]; }
  [[nodiscard]] std::string quoted(std::size_t column) const {
    return "column " + names_[column] + " has `" + printable(cell(column), 40) + "`";
  }

  /// Line by line, so that a stray quote in a title cannot swallow the header.
  void find_header(std::string_view text) {
    for (; lines_above_ < 1000 && !text.empty(); ++lines_above_) {
      const std::size_t end = std::min(text.find('\n'), text.size() - 1);
      for (const char delimiter : {',', ';', '\t', '|', ' '}) {
        CsvRows line(text.substr(0, end + 1), delimiter);
        if (!line.next() || !is_header(line)) continue;
        rows_ = CsvRows(text.substr(text.starts_with("# ") ? 2 : 0), delimiter);
        rows_.next();
        return;
      }
      text.remove_prefix(end + 1);
    }
    throw UserError(
        file_ + ": found no header row. Expected the columns t, q1, q2, ... and x1, x2, ..., in any order.");
  }

  void find_columns() {
    header_ = rows_.cells();
    std::multimap<std::string, std::size_t> found;
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const std::string name = column_name(header_[position]);
      if (name.empty()) continue;
      found.emplace(name, position);
      Index number = 0;
      if (std::from_chars(name.data() + 1, name.data() + name.size(), number).ptr !=
          name.data() + name.size())
        continue;
      if (name == "q0" || name == "x0")
        refuse("the header has a column " + name +
               ", but tasks and strategies are numbered from 1. Renumber the columns, or rename that one if "
               "it is something else.");
      if (name[0] == 'q') log_.tasks = std::max(log_.tasks, number);
      if (name[0] == 'x') log_.strategies = std::max(log_.strategies, number);
    }
    if (log_.tasks > limits::tasks || log_.strategies > limits::strategies) {
      refuse("the limits are " + std::to_string(limits::tasks) + " tasks and " +
             std::to_string(limits::strategies) + " strategies.");
    }
    names_.emplace_back(found.contains("t") ? "t" : "time");
    for (Index i = 1; i <= std::max<Index>(log_.tasks, 1); ++i) names_.push_back("q" + std::to_string(i));
    for (Index j = 1; j <= std::max<Index>(log_.strategies, 1); ++j)
      names_.push_back("x" + std::to_string(j));
    for (const std::string& name : names_) {
      if (found.count(name) != 1)
        refuse(found.contains(name) ? "the header has more than one column " + name + "."
                                    : "the header has no column " + name + ".");
      positions_.push_back(found.find(name)->second);
    }
    cells_needed_ = 1 + *std::max_element(positions_.begin(), positions_.end());
  }

  /// Calls `visit` on each row of data, passing over blank rows, comments and a repeated header.
  template <class Visit>
  void for_each_row(Visit visit) {
    const auto is_empty = [](std::string_view text) { return text.empty(); };
    for (bool first = true; rows_.next();) {
      const std::vector<std::string_view>& cells = rows_.cells();
      if (rows_.has_open_quote()) refuse("a quote is never closed.");
      const bool comment = cells[0].starts_with('#') && !is_missing(cells[0]) &&
                           (positions_[0] == 0 || cells.size() != header_.size());
      if (std::all_of(cells.begin(), cells.end(), is_empty) || comment || cells == header_) continue;
      if (cells.size() > header_.size() &&
          !std::all_of(cells.begin() + std::ssize(header_), cells.end(), is_empty)) {
        refuse("it has " + std::to_string(cells.size()) + " cells, but the header has " +
               std::to_string(header_.size()) +
               (rows_.delimiter() == ','
                    ? ". If its numbers have decimal commas, separate the cells with semicolons."
                    : "."));
      }
      if (cells.size() < cells_needed_) {
        if (!rows_.is_last())
          refuse("it has only " + std::to_string(cells.size()) + " of the header's " +
                 std::to_string(header_.size()) + " cells, and which are missing cannot be told.");
        log_.warnings.push_back(row_name() + " is cut short, and was left out.");
      } else if (std::exchange(first, false) && is_units()) {
        log_.warnings.push_back(row_name() + " has no numbers, and was taken to hold units.");
      } else {
        visit();
      }
    }
  }

  [[nodiscard]] bool is_units() const {
    return std::all_of(positions_.begin(), positions_.end(), [&](std::size_t position) {
      return rows_.cells()[position].find_first_of("0123456789") == std::string_view::npos;
    });
  }

  /// For each decimal mark, the first cell that shows it.
  using Evidence = std::map<char, std::string>;

  /// A cell that reads only one way is a proof, and one that reads either way a doubt.
  void weigh(std::size_t column, Evidence& proofs, Evidence& doubts) const {
    const std::size_t last = cell(column).find_last_of(".,");
    if (last == std::string_view::npos || proofs.contains(cell(column)[last])) return;
    const bool with_point = parse_number(cell(column), '.').has_value();
    const bool with_comma = parse_number(cell(column), ',').has_value();
    if (!with_point && !with_comma) return;
    Evidence& evidence = with_point && with_comma ? doubts : proofs;
    const char mark = with_point && with_comma ? cell(column)[last] : with_point ? '.' : ',';
    if (!evidence.contains(mark)) evidence[mark] = row_name() + ": " + quoted(column);
  }

  /// "1,234" reads either way, so the mark is taken from the cells that read only one way.
  void choose_decimal_mark() {
    Evidence proofs;
    Evidence doubts;
    for_each_row([&] {
      for (std::size_t column = 0; column < positions_.size(); ++column) weigh(column, proofs, doubts);
    });
    if (proofs.size() == 2)
      throw UserError(proofs[','] + ", with a decimal comma, but " + proofs['.'] +
                      ", with a decimal point. Use one of them.");
    decimal_mark_ = proofs.contains(',') ? ',' : '.';
    const char doubtful = doubts.contains(',') || rows_.delimiter() != ';' ? ',' : '.';
    if (proofs.empty() && doubts.contains(doubtful)) {
      throw UserError(doubts[doubtful] +
                      ", and no cell shows whether that marks decimals or thousands. Save the log without "
                      "thousands marks, or with more decimals.");
    }
  }

  void read_row() {
    if (is_missing(cell(0))) return void(++untimed_rows_);
    if (std::ssize(log_.values) > limits::stored_numbers)
      refuse("the log is past the limit of " + std::to_string(limits::stored_numbers) + " numbers.");
    bool anyone = false;
    for (std::size_t column = 0; column < positions_.size(); ++column) {
      const std::optional<double> value = is_missing(cell(column))
                                              ? std::numeric_limits<double>::quiet_NaN()
                                              : parse_number(cell(column), decimal_mark_);
      if (!value || std::abs(*value) > 1e100)
        refuse(quoted(column) + ", but expected " +
               (column == 0 ? "a number, such as seconds." : "a number or an empty cell."));
      const bool is_allocation = static_cast<Index>(column) > log_.tasks;
      if (is_allocation && *value < 0) refuse(quoted(column) + ", but an allocation cannot be negative.");
      anyone = anyone || (is_allocation && *value != 0);
      log_.values.push_back(*value);
    }
    if (!anyone)
      refuse(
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
        refuse("the time " + exact(*row) +
               " repeats the row before, with other values. Log the time with more digits.");
      log_.values.erase(row, log_.values.end());
      return;
    }
    if (log_.rows() == 2) falling_ = *row < *previous;
    if ((*row < *previous) != falling_)
      refuse("the time " + exact(*row) + " is out of order, after " + exact(*previous) +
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
        throw UserError(file_ + ": column " + names_[column] + " is empty in every row.");
    }
  }

  std::string file_;
  CsvRows rows_;
  std::size_t lines_above_ = 0;
  std::vector<std::string_view> header_;
  std::vector<std::string> names_;
  std::vector<std::size_t> positions_;  // Of each of `names_` in a row.
  std::size_t cells_needed_ = 0;
  char decimal_mark_ = '.';
  bool falling_ = false;
  Index untimed_rows_ = 0;
  LogFile log_;
};

}  // namespace

LogFile read_log(std::string bytes, const std::string& file) {
  const std::string text = decode(std::move(bytes), file);
  return LogReader(text, file).read();
}

}  // namespace command
