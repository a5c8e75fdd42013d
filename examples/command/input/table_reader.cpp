#include "command/input/table_reader.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "command/input/text.hpp"

namespace command {

namespace {

/// Also lowers the capitals of Latin-1, Greek and Cyrillic, which take two bytes and lie 32 below their small
/// letters.
std::string fold_case(std::string_view text) {
  std::string name = lower_case(text);
  for (std::size_t k = 0; k + 1 < name.size(); ++k) {
    const unsigned lead = static_cast<unsigned char>(name[k]);
    const unsigned tail = static_cast<unsigned char>(name[k + 1]);
    if ((lead & 0xE0U) != 0xC0U || (tail & 0xC0U) != 0x80U) continue;
    const unsigned point = ((lead & 0x1FU) << 6U) | (tail & 0x3FU);
    const bool latin = point >= U'À' && point <= U'Þ' && point != U'×';
    if (!latin && (point < U'Α' || point > U'Ω') && (point < U'А' || point > U'Я')) continue;
    name[k] = static_cast<char>(0xC0U | ((point + 32) >> 6U));
    name[k + 1] = static_cast<char>(0x80U | ((point + 32) & 0x3FU));
  }
  return name;
}

/// Whether the first rows have one cell more than the header, and the first of them names the row. R quotes
/// such names along with the header, or else they count from 1. Decimal commas add cells too, so a count
/// between commas needs a decimal point somewhere.
bool has_row_names(const CsvRows& header, CsvRows rows) {
  constexpr int sampled_rows = 20;
  bool quoted = header.starts_quoted();
  bool counted = true;
  bool no_decimal_commas = header.delimiter() != ',';
  bool last_filled = false;
  for (int count = 0; count < sampled_rows && rows.next();) {
    const Cells& cells = rows.cells();
    if (is_blank(cells) || (count > 0 && rows.is_last() && cells.size() <= header.cells().size())) break;
    if (cells.size() != header.cells().size() + 1) return false;
    ++count;
    quoted = quoted && rows.starts_quoted();
    counted = counted && cells[0] == std::to_string(count);
    last_filled = last_filled || !cells.back().empty();
    for (const Cell cell : cells)
      no_decimal_commas = no_decimal_commas || cell.find('.') != std::string_view::npos;
  }
  return last_filled && (quoted || (counted && no_decimal_commas));
}

/// The row that starts the text. It passes a line's end only in a quoted cell that closes properly, so that a
/// stray quote in a title cannot swallow the header.
CsvRows first_row(std::string_view text, char delimiter) {
  constexpr std::size_t most_bytes = 1U << 14U;
  CsvRows line(text.substr(0, text.find('\n')), delimiter);
  if (!line.next() || !line.has_open_quote()) return line;
  CsvRows lines(text.substr(0, most_bytes), delimiter);
  lines.next();
  const auto is_broken = [](Cell cell) { return cell.starts_with('"'); };
  return std::any_of(lines.cells().begin(), lines.cells().end(), is_broken) ? line : lines;
}

/// The header that starts the text, if it passes the test.
std::optional<CsvRows> header_at(std::string_view text, const Table::HeaderTest& is_header) {
  constexpr std::size_t bytes_below = 1U << 18U;  // A few rows of the widest table.
  bool is_split = false;
  for (const char delimiter : {',', ';', '\t', '|', ' '}) {
    CsvRows line = first_row(text, delimiter);
    // Spaces part the cells only where nothing else does.
    if (line.cells().empty() || (delimiter == ' ' && is_split)) break;
    is_split = is_split || line.cells().size() > 1;
    CsvRows data(text.substr(std::min(text.size(), text.find('\n', line.taken() - 1)), bytes_below),
                 delimiter);
    data.next();  // The header's own line end.
    const bool row_names = has_row_names(line, data);
    if (row_names) line.indent();
    if (!is_header(line, data)) continue;
    CsvRows rows(text.substr(text.starts_with("# ") ? 2 : 0), delimiter);
    rows.next();
    if (row_names) rows.indent();
    return rows;
  }
  return std::nullopt;
}

}  // namespace

std::string plain_name(Cell cell) {
  std::string name = fold_case(cell);
  std::erase_if(
      name, [](char letter) { return letter == '#' || letter == ' ' || letter == '_' || letter == '\n'; });
  return name;
}

std::string column_name(Cell cell) { return plain_name(cell.substr(0, cell.find_first_of("(["))); }

bool is_utf8(Cell cell) {
  try {
    require_utf8(cell, "");
  } catch (const UserError&) {
    return false;
  }
  return true;
}

std::string ticked(std::string_view text) { return "`" + printable(text, 60) + "`"; }

bool is_no_time(Cell cell) {
  return is_missing(cell) || (cell[0] > '9' && column_name(cell).find("total") != std::string::npos);
}

bool is_blank(const Cells& cells) {
  return std::all_of(cells.begin(), cells.end(), [](std::string_view text) { return text.empty(); });
}

Table::Table(const CsvRows& at_header, std::string file, std::size_t lines_above)
    : file_(std::move(file)),
      at_header_(at_header),
      lines_above_(lines_above),
      header_(at_header.cells()),
      samples_(header_.size()),
      cells_(header_.size()) {
  constexpr int sample_size = 300;
  CsvRows rows = at_header;
  for (int count = 0; count < sample_size && rows.next(); ++count) {
    if (!is_data(rows, false)) continue;
    for (std::size_t position = 0; position < std::min(header_.size(), rows.cells().size()); ++position) {
      if (!is_missing(rows.cells()[position])) samples_[position].push_back(rows.cells()[position]);
    }
  }
}

std::optional<Table> Table::find(std::string_view text, const std::string& file,
                                 const std::vector<HeaderTest>& tests) {
  constexpr std::size_t most_lines = 1000;
  for (const HeaderTest& test : tests) {
    std::string_view rest = text;
    for (std::size_t above = 0; above < most_lines && !rest.empty(); ++above) {
      if (const std::optional<CsvRows> header = header_at(rest, test)) return Table(*header, file, above);
      rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
    }
  }
  return std::nullopt;
}

std::string Table::name(std::size_t position) const {
  return header_[position].empty() ? std::to_string(position + 1) : printable(header_[position], 40);
}

Positions Table::where(const ColumnTest& test) const {
  Positions found(header_.size());
  std::iota(found.begin(), found.end(), 0);
  std::erase_if(found, std::not_fn(test));
  return found;
}

Found Table::first(const ColumnTest& test) const {
  for (std::size_t position = 0; position < header_.size(); ++position) {
    if (test(position)) return position;
  }
  return std::nullopt;
}

std::string_view Table::unit(std::size_t position) const {
  const bool in_row = position < units_.size() && !is_missing(units_[position]);
  const std::string_view text = in_row ? units_[position] : header_[position];
  const std::size_t open = text.find_last_of("([");
  if (open == std::string_view::npos) return in_row ? text : "";
  return trim(text.substr(open + 1, text.find_first_of(")]", open) - open - 1));
}

std::string Table::place(const CsvRows& row) const {
  return "row " + std::to_string(row.line() + lines_above_);
}

std::string Table::quoted(std::size_t position, std::size_t row) const {
  return row_name(row) + ": column " + name(position) + " has " + ticked(cells_[position][row]);
}

void Table::warn_ignored(const Positions& positions) {
  std::vector<std::string> names;
  for (const std::size_t position : positions)
    names.push_back(is_utf8(header_[position]) ? name(position) : "number " + std::to_string(position + 1));
  if (!names.empty()) warn("ignored the columns " + printable(join(names, ", "), 200) + ".");
}

void Table::refuse(const std::string& problem) const { throw UserError(file_ + ": " + problem); }
void Table::refuse_header(const std::string& problem) const { refuse(place(at_header_) + ": " + problem); }
void Table::refuse_cell(std::size_t position, std::size_t row, const std::string& problem) const {
  refuse(quoted(position, row) + ", but " + problem);
}

bool Table::is_data(const CsvRows& row, bool time_is_first) const {
  const Cells& cells = row.cells();
  const bool comment =
      cells[0].starts_with('#') && !is_missing(cells[0]) && (time_is_first || cells.size() != header_.size());
  const auto headings = header_.begin() + (header_[0].empty() && !cells[0].empty() ? 1 : 0);
  return !is_blank(cells) && !comment && !std::equal(cells.begin(), cells.end(), headings, header_.end());
}

bool Table::is_whole(const CsvRows& row, std::size_t cells_needed) {
  const Cells& cells = row.cells();
  if (cells.size() > header_.size() && !is_blank({cells.begin() + std::ssize(header_), cells.end()})) {
    refuse(place(row) + ": it has " + std::to_string(cells.size()) + " cells, but the header has " +
           std::to_string(header_.size()) + "." +
           (cells.size() == header_.size() + 1 ? " If the first is an index, give it a heading." : "") +
           (row.delimiter() == ','
                ? " If its numbers have decimal commas, separate the cells with semicolons."
                : ""));
  }
  if (cells.size() >= cells_needed) return true;
  if (!row.is_last())
    refuse(place(row) + ": it has only " + std::to_string(cells.size()) + " of the header's " +
           std::to_string(header_.size()) + " cells, and which are missing cannot be told.");
  warn(place(row) + " is cut short, and was left out.");
  return false;
}

void Table::load(const Positions& values, const Positions& texts, std::size_t most_rows) {
  std::set<std::size_t> all(values.begin(), values.end());
  all.insert(texts.begin(), texts.end());
  CsvRows row = at_header_;
  const auto is_unit = [&](std::size_t position) {
    const std::string_view text = row.cells()[position];
    const bool is_rate = text.find("per ") != std::string_view::npos || text.starts_with("1/");
    return is_rate || text.find_first_of("0123456789") == std::string_view::npos;
  };
  for (bool first = true; row.next();) {
    if (row.has_open_quote()) refuse(place(row) + ": a quote is never closed.");
    if (!is_data(row, values[0] == 0) || !is_whole(row, *all.rbegin() + 1)) continue;
    if (std::exchange(first, false) && std::all_of(values.begin(), values.end(), is_unit)) {
      units_ = row.cells();
      warn(place(row) + " has no numbers, and was taken to hold units.");
      continue;
    }
    if (rows() == most_rows)
      refuse(place(row) + ": the file is past the limit of " + std::to_string(most_rows) +
             " rows of this width.");
    lines_.push_back(row.line() + lines_above_);
    for (const std::size_t position : all) cells_[position].push_back(row.cells()[position]);
  }
  choose_decimal_mark(values);
}

void Table::drop_rows_without(std::size_t position, const std::string& what,
                              bool (*is_empty)(std::string_view)) {
  std::vector<bool> dropped;
  for (const Cell cell : cells_[position]) dropped.push_back(is_empty(cell));
  const auto count = std::count(dropped.begin(), dropped.end(), true);
  if (count == 0) return;
  const std::string first = row_name(std::find(dropped.begin(), dropped.end(), true) - dropped.begin());
  warn(count == 1 ? first + " has no " + what + ", and was left out."
                  : std::to_string(count) + " rows have no " + what + ", and were left out. The first is " +
                        first + ".");
  const auto drop = [&](auto& column) {
    std::erase_if(column, [&](const auto& entry) { return dropped[&entry - column.data()]; });
  };
  drop(lines_);
  std::for_each(cells_.begin(), cells_.end(), drop);
}

std::vector<double> Table::numbers(std::size_t position) const {
  std::vector<double> all(rows(), std::nan(""));
  for (std::size_t row = 0; row < rows(); ++row) {
    if (is_missing(cells_[position][row])) continue;
    const std::optional<double> value = number(cells_[position][row]);
    if (!value || std::abs(*value) > 1e100)
      refuse_cell(position, row, value ? "expected a number within 1e100." : "expected a number.");
    all[row] = *value;
  }
  return all;
}

std::vector<double> Table::amounts(std::size_t position) const {
  std::vector<double> all = numbers(position);
  for (std::size_t row = 0; row < rows(); ++row) {
    if (!(all[row] >= 0)) refuse_cell(position, row, "expected a number of at least 0. Write 0 for none.");
  }
  return all;
}

// "1,234" reads either way. A cell that reads only one way is a proof, and any other a doubt.
void Table::choose_decimal_mark(const Positions& values) {
  std::map<char, std::string> proofs;
  std::map<char, std::string> doubts;
  const auto weigh = [&](std::size_t position, std::size_t row) {
    const Cell cell = cells_[position][row];
    const auto last =
        std::find_if(cell.rbegin(), cell.rend(), [](char c) { return c == '.' || c == ',' || c == ':'; });
    if (last == cell.rend() || *last == ':' || proofs.contains(*last)) return;
    const bool with_point = parse_number(cell, '.').has_value();
    const bool with_comma = parse_number(cell, ',').has_value();
    if (!with_point && !with_comma) return;
    auto& evidence = with_point && with_comma ? doubts : proofs;
    const char mark = with_point && with_comma ? *last : with_point ? '.' : ',';
    if (!evidence.contains(mark)) evidence[mark] = quoted(position, row);
  };
  for (std::size_t row = 0; row < rows(); ++row) {
    for (const std::size_t position : values) weigh(position, row);
  }
  if (proofs.size() == 2)
    refuse(proofs[','] + ", with a decimal comma, but " + proofs['.'] +
           ", with a decimal point. Use one of them.");
  decimal_mark_ = proofs.contains(',') ? ',' : '.';
  const char doubtful = doubts.contains(',') || at_header_.delimiter() != ';' ? ',' : '.';
  if (proofs.empty() && doubts.contains(doubtful)) {
    refuse(doubts[doubtful] +
           ", and no cell shows whether that marks decimals or thousands. Save the file without "
           "thousands marks, or with more decimals.");
  }
}

}  // namespace command
