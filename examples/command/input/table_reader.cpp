#include "command/input/table_reader.hpp"

#include <algorithm>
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

constexpr int sampled_rows = 20;

/// Whether the first rows have one cell more than the header, and the first of them names the row. R quotes
/// such names along with the header, or else they count from 1. Decimal commas add cells too, so a count
/// between commas needs a decimal point somewhere.
bool has_row_names(const CsvRows& header, CsvRows rows) {
  bool quoted = header.starts_quoted();
  bool counted = true;
  bool no_decimal_commas = header.delimiter() != ',';
  bool last_filled = false;
  for (int count = 0; count < sampled_rows && rows.next();) {
    const std::vector<std::string_view>& cells = rows.cells();
    if (is_blank(cells) || (count > 0 && rows.is_last() && cells.size() <= header.cells().size())) break;
    if (cells.size() != header.cells().size() + 1) return false;
    ++count;
    quoted = quoted && rows.starts_quoted();
    counted = counted && cells[0] == std::to_string(count);
    last_filled = last_filled || !cells.back().empty();
    for (const std::string_view cell : cells)
      no_decimal_commas = no_decimal_commas || cell.find('.') != std::string_view::npos;
  }
  return last_filled && (quoted || (counted && no_decimal_commas));
}

}  // namespace

std::string plain_name(std::string_view cell) {
  std::string name = fold_case(cell);
  std::erase_if(name, [](char letter) { return letter == '#' || letter == ' ' || letter == '_'; });
  return name;
}

std::string column_name(std::string_view cell) {
  return plain_name(cell.substr(0, cell.find_first_of("([")));
}

bool is_blank(const std::vector<std::string_view>& cells) {
  return std::all_of(cells.begin(), cells.end(), [](std::string_view text) { return text.empty(); });
}

TableReader::TableReader(const CsvRows& at_header, std::string file, std::size_t lines_above)
    : file_(std::move(file)),
      at_header_(at_header),
      rows_(at_header),
      lines_above_(lines_above),
      header_(at_header.cells()) {}

// Line by line, so that a stray quote in a title cannot swallow the header.
std::optional<TableReader> TableReader::find(std::string_view text, const std::string& file,
                                             const HeaderTest& is_header) {
  constexpr std::size_t most_lines = 1000;
  constexpr std::size_t bytes_below = 1U << 18U;  // A few rows of the widest table.
  for (std::size_t above = 0; above < most_lines && !text.empty(); ++above) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1);
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      CsvRows line(text.substr(0, end + 1), delimiter);
      if (!line.next()) continue;
      const CsvRows below(text.substr(end + 1, bytes_below), delimiter);
      const bool row_names = has_row_names(line, below);
      if (row_names) line.indent();
      if (!is_header(line, below)) continue;
      CsvRows rows(text.substr(text.starts_with("# ") ? 2 : 0), delimiter);
      rows.next();
      if (row_names) rows.indent();
      return TableReader(rows, file, above);
    }
    text.remove_prefix(end + 1);
  }
  return std::nullopt;
}

std::vector<std::string_view> TableReader::sample(std::size_t position) const {
  std::vector<std::string_view> cells;
  CsvRows rows = at_header_;
  for (int count = 0; count < sampled_rows && rows.next(); ++count) {
    if (position < rows.cells().size() && !is_missing(rows.cells()[position]))
      cells.push_back(rows.cells()[position]);
  }
  return cells;
}

void TableReader::add_column(std::string name, std::size_t position) {
  names_.push_back(std::move(name));
  positions_.push_back(position);
  cells_needed_ = std::max(cells_needed_, position + 1);
}

std::string_view TableReader::unit(std::size_t column) const {
  return units_.empty() ? std::string_view() : units_[positions_[column]];
}

std::string TableReader::quoted(std::size_t column) const {
  return "column " + names_[column] + " has `" + printable(cell(column), 40) + "`";
}

void TableReader::refuse(const std::string& problem) const { throw UserError(row_name() + ": " + problem); }

void TableReader::refuse_extra_cells() const {
  const std::vector<std::string_view>& cells = rows_.cells();
  if (cells.size() <= header_.size() || is_blank({cells.begin() + std::ssize(header_), cells.end()})) return;
  refuse("it has " + std::to_string(cells.size()) + " cells, but the header has " +
         std::to_string(header_.size()) + "." +
         (cells.size() == header_.size() + 1 ? " If the first is an index, give it a heading." : "") +
         (rows_.delimiter() == ','
              ? " If its numbers have decimal commas, separate the cells with semicolons."
              : ""));
}

bool TableReader::repeats_header() const {
  const std::vector<std::string_view>& cells = rows_.cells();
  return std::equal(cells.begin(), cells.end(),
                    header_.begin() + (header_[0].empty() && !cells[0].empty() ? 1 : 0), header_.end());
}

void TableReader::for_each_row(const std::function<void()>& visit) {
  rows_ = at_header_;
  warnings_.clear();
  for (bool first = true; rows_.next();) {
    const std::vector<std::string_view>& cells = rows_.cells();
    if (rows_.has_open_quote()) refuse("a quote is never closed.");
    const bool comment = cells[0].starts_with('#') && !is_missing(cells[0]) &&
                         (positions_[0] == 0 || cells.size() != header_.size());
    if (is_blank(cells) || comment || repeats_header()) continue;
    refuse_extra_cells();
    if (cells.size() < cells_needed_) {
      if (!rows_.is_last())
        refuse("it has only " + std::to_string(cells.size()) + " of the header's " +
               std::to_string(header_.size()) + " cells, and which are missing cannot be told.");
      warnings_.push_back(row_name() + " is cut short, and was left out.");
    } else if (std::exchange(first, false) && is_units()) {
      units_ = cells;
      warnings_.push_back(row_name() + " has no numbers, and was taken to hold units.");
    } else {
      visit();
    }
  }
}

bool TableReader::is_units() const {
  return std::all_of(positions_.begin(), positions_.end(), [&](std::size_t position) {
    const std::string_view text = rows_.cells()[position];
    return text.find_first_of("0123456789", text.starts_with("1/") ? 2 : 0) == std::string_view::npos;
  });
}

// A cell that reads only one way is a proof, and one that reads either way a doubt.
void TableReader::weigh(std::size_t column, Evidence& proofs, Evidence& doubts) const {
  const std::size_t last = cell(column).find_last_of(".,");
  if (last == std::string_view::npos || proofs.contains(cell(column)[last])) return;
  const bool with_point = parse_number(cell(column), '.').has_value();
  const bool with_comma = parse_number(cell(column), ',').has_value();
  if (!with_point && !with_comma) return;
  Evidence& evidence = with_point && with_comma ? doubts : proofs;
  const char mark = with_point && with_comma ? cell(column)[last] : with_point ? '.' : ',';
  if (!evidence.contains(mark)) evidence[mark] = row_name() + ": " + quoted(column);
}

void TableReader::choose_decimal_mark(const std::vector<std::size_t>& columns) {
  Evidence proofs;
  Evidence doubts;
  for_each_row([&] {
    for (const std::size_t column : columns) weigh(column, proofs, doubts);
  });
  if (proofs.size() == 2)
    throw UserError(proofs[','] + ", with a decimal comma, but " + proofs['.'] +
                    ", with a decimal point. Use one of them.");
  decimal_mark_ = proofs.contains(',') ? ',' : '.';
  const char doubtful = doubts.contains(',') || rows_.delimiter() != ';' ? ',' : '.';
  if (proofs.empty() && doubts.contains(doubtful)) {
    throw UserError(doubts[doubtful] +
                    ", and no cell shows whether that marks decimals or thousands. Save the file without "
                    "thousands marks, or with more decimals.");
  }
}

}  // namespace command
