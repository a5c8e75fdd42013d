#include "command/input/csv.hpp"

#include <algorithm>
#include <array>

#include "command/input/text.hpp"

namespace command {
namespace {

using namespace std::string_view_literals;

/// The position of the quote that closes a cell which opens with one. Two together stand for one.
std::size_t closing_quote(std::string_view text) {
  std::size_t position = text.find('"', 1);
  while (position != std::string_view::npos && text.substr(position, 2) == "\"\"")
    position = text.find('"', position + 2);
  return position;
}

bool is_digit(char character) { return character >= '0' && character <= '9'; }

/// Takes the whole part off the front of `text` and appends its digits. False if its groups are not of three.
bool take_whole_part(std::string_view& text, char group_mark, std::string& digits) {
  const auto take_digits = [&] {
    const auto count =
        static_cast<std::size_t>(std::find_if_not(text.begin(), text.end(), is_digit) - text.begin());
    digits += text.substr(0, count);
    text.remove_prefix(count);
    return count;
  };
  const bool from_zero = text.starts_with('0');
  const std::size_t leading = take_digits();
  const std::array marks{
      std::string_view(&group_mark, 1), " "sv, "'"sv, "\xC2\xA0"sv, "\xE2\x80\xAF"sv, "\xE2\x80\x99"sv};
  for (const std::string_view mark : marks) {
    while (text.starts_with(mark)) {
      text.remove_prefix(mark.size());
      if (from_zero || leading < 1 || leading > 3 || take_digits() != 3) return false;
    }
  }
  return true;
}

}  // namespace

std::string_view CsvRows::take_cell() {
  while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  std::size_t end = 0;
  if (rest_.starts_with('"')) {
    end = std::min(closing_quote(rest_), rest_.size());
    open_quote_ = open_quote_ || end == rest_.size();
    next_line_ += std::count(rest_.begin(), rest_.begin() + end, '\n');
  }
  while (end < rest_.size() && rest_[end] != delimiter_ && rest_[end] != '\n') ++end;
  const std::string_view cell = trim(rest_.substr(0, end));
  rest_.remove_prefix(end);
  return cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"')
             ? trim(cell.substr(1, cell.size() - 2))
             : cell;
}

bool CsvRows::next() {
  if (rest_.empty()) return false;
  constexpr std::size_t most_cells = 1'000'000;  // Far more than any header that is accepted.
  cells_.clear();
  line_ = next_line_++;
  starts_quoted_ = rest_.starts_with('"');
  for (bool more = true; more;) {
    const std::string_view cell = take_cell();
    if (cells_.size() < most_cells) cells_.push_back(cell);
    more = rest_.starts_with(delimiter_);
    if (!rest_.empty()) rest_.remove_prefix(1);
  }
  return true;
}

bool is_missing(std::string_view cell) {
  if (cell.empty()) return true;
  if (is_digit(cell.back()) || cell.size() > "undefined"sv.size()) return false;
  constexpr std::array words{"-"sv,    "na"sv,   "n/a"sv,  "#n/a"sv, "nan"sv,      "-nan"sv,
                             "null"sv, "none"sv, "<na>"sv, "nat"sv,  "undefined"sv};
  return std::find(words.begin(), words.end(), lower_case(cell)) != words.end();
}

std::optional<double> parse_number(std::string_view cell, char decimal_mark) {
  if (decimal_mark == '.') {
    if (const std::optional<double> value = read_decimal(cell)) return value;
  }
  const bool percent = cell.ends_with('%');
  if (percent) cell = trim(cell.substr(0, cell.size() - 1));
  std::string plain;
  for (const std::string_view sign : {"+"sv, "-"sv, "\xE2\x88\x92"sv}) {
    if (!cell.starts_with(sign)) continue;
    cell.remove_prefix(sign.size());
    if (sign != "+") plain = "-";
    break;
  }
  const char group_mark = decimal_mark == '.' ? ',' : '.';
  if (cell.starts_with('-') || !take_whole_part(cell, group_mark, plain) ||
      cell.find(group_mark) != std::string_view::npos)
    return std::nullopt;
  for (const char character : cell) plain += character == decimal_mark ? '.' : character;
  const std::optional<double> value = read_decimal(plain);
  return value && percent ? std::optional(*value / 100) : value;
}

}  // namespace command
