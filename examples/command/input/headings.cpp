#include "command/input/headings.hpp"

#include <algorithm>

#include "command/input/text.hpp"
#include "command/input/times.hpp"

namespace command {
namespace {

std::size_t filled(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(), [](Cell cell) { return !cell.empty(); });
}

}  // namespace

TaskNames::TaskNames(const std::vector<std::string>& tasks) {
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    written_.emplace(tasks[task], task);
    plain_.emplace(plain_name(tasks[task]), task);
  }
}

Found TaskNames::find(Cell cell) const {
  const std::string text = unquoted(cell);
  if (const auto found = written_.find(text); found != written_.end()) return found->second;
  for (const std::string& name :
       {plain_name(text), plain_name(text.substr(0, text.find_last_of("(["))),
        plain_name(without_field(text)),
        plain_name(text.substr(0, replaced(lower_case(text), "_", " ").rfind(" per ")))}) {
    if (!name.empty() && plain_.count(name) == 1) return plain_.find(name)->second;
  }
  return std::nullopt;
}

std::string unquoted(Cell cell) { return replaced(std::string(cell), "\"\"", "\""); }

std::string_view without_field(Cell cell) {
  constexpr std::string_view prefix = "field.";
  return cell.substr(cell.starts_with(prefix) ? prefix.size() : 0);
}

std::vector<std::string> words_of(std::string_view heading) {
  std::vector<std::string> words(1);
  char before = 0;
  for (const char letter : heading) {
    const bool is_mark = std::string_view(" \n_-.:/+,#%()[]{}").find(letter) != std::string_view::npos;
    if (is_mark || (letter >= 'A' && letter <= 'Z' && before >= 'a' && before <= 'z')) words.emplace_back();
    if (!is_mark) words.back() += lower_case({&letter, 1});
    before = letter;
  }
  std::erase(words, "");
  return words;
}

Found word_rank(std::string_view heading, std::initializer_list<std::string_view> stems) {
  const std::vector<std::string> words = words_of(heading);
  const auto* found = std::find_first_of(
      stems.begin(), stems.end(), words.begin(), words.end(),
      [](std::string_view stem, const std::string& word) { return (word + ' ').starts_with(stem); });
  return found == stems.end() ? std::nullopt : Found(found - stems.begin());
}

bool is_index(Cell cell) { return cell.empty() || cell.starts_with("Unnamed: ") || cell == "...1"; }

bool is_number(Cell cell) { return parse_number(cell, '.') || parse_number(cell, ','); }
bool is_time(Cell cell) { return is_number(cell) || parse_stamp(cell); }

Holds holds(const Table& table, std::size_t position) {
  std::map<Holds, int> votes;
  bool has_time = false;
  for (const Cell cell : table.sample(position)) {
    const std::optional<Stamp> stamp = parse_stamp(cell);
    has_time = has_time || (stamp && stamp->seconds != 0);
    ++votes[is_number(cell)    ? Holds::number
            : !stamp           ? Holds::text
            : stamp->has_date  ? Holds::date
            : stamp->has_clock ? Holds::clock
                               : Holds::weekday];
  }
  const auto most =
      std::max_element(votes.begin(), votes.end(), [](auto a, auto b) { return a.second < b.second; });
  if (most == votes.end()) return Holds::nothing;
  return most->first == Holds::date && has_time ? Holds::date_and_time : most->first;
}

bool all_sampled(const Table& table, std::size_t position,
                 const std::function<bool(std::string_view)>& test) {
  return std::all_of(table.sample(position).begin(), table.sample(position).end(), test);
}

std::string suggestion(const Table& table, std::string_view wanted, const Taken& taken) {
  std::vector<std::string> spare;
  for (const std::size_t position : table.where(std::not_fn(taken))) {
    if (!is_index(table.header()[position])) spare.push_back(unquoted(table.header()[position]));
  }
  if (spare.empty()) return "";
  const std::string best = nearest(wanted, spare);
  return is_utf8(best) ? " The nearest is " + ticked(best) + "."
                       : " A heading is in a legacy code page: save the file as UTF-8.";
}

std::size_t headed(const Table& table, std::string_view heading, const std::string& key) {
  std::vector<std::string> all(table.header().size());
  std::transform(table.header().begin(), table.header().end(), all.begin(), unquoted);
  const Found position = TaskNames(all).find(heading);
  const std::string column = "column " + ticked(heading) + ", which " + key + " names.";
  if (!position)
    table.refuse_header("the header has no " + column +
                        suggestion(table, heading, [](std::size_t) { return false; }));
  if (std::count(all.begin(), all.end(), all[*position]) > 1 && !heading.empty())
    table.refuse_header("the header has more than one " + column);
  return *position;
}

Found named(const Cells& header, std::initializer_list<std::string_view> names, const Taken& taken) {
  std::vector<std::string> plain(header.size());
  std::transform(header.begin(), header.end(), plain.begin(), column_name);
  for (const std::string_view name : names) {
    const std::size_t position = std::find(plain.begin(), plain.end(), name) - plain.begin();
    if (position < header.size() && !(taken && taken(position))) return position;
  }
  return std::nullopt;
}

bool heads_times(const CsvRows& line, CsvRows& below, std::size_t position) {
  const Cells& header = line.cells();
  if (filled(header) < 2 || is_time(header[position])) return false;
  constexpr int most_rows = 2;  // A row of units may come first.
  for (int rows = 0; rows < most_rows && below.next();) {
    const Cells& cells = below.cells();
    if (is_blank(cells) || cells[0].starts_with('#')) continue;
    ++rows;
    if (cells.size() < 2 || position >= cells.size() || !is_time(cells[position])) continue;
    const std::size_t width = filled(header) + (header[0].empty() ? 1 : 0);
    return line.delimiter() == ' ' ? filled(cells) == width : filled(cells) <= width;
  }
  return false;
}

bool heads_unnamed_times(const CsvRows& line, const CsvRows& below) {
  constexpr std::size_t most_columns = 32;  // In which a time without a usual name is looked for.
  const Cells& cells = line.cells();
  if (cells[0].starts_with('#') || std::any_of(cells.begin(), cells.end(), is_time)) return false;
  for (std::size_t position = 0; position < std::min(cells.size(), most_columns); ++position) {
    if (CsvRows rows = below; heads_times(line, rows, position)) return true;
  }
  return false;
}

}  // namespace command
