#include "command/input/log_columns.hpp"

#include <algorithm>
#include <charconv>
#include <set>
#include <utility>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// Only the start of a cell counts.
std::string log_column(Cell cell) { return column_name(cell.substr(0, 40)); }

/// With a space for each mark that may part words.
std::string spaced(std::string_view text) {
  std::string words(text);
  std::replace_if(
      words.begin(), words.end(),
      [](char mark) { return std::string_view("_-.:/+,#()[]{}").find(mark) != std::string_view::npos; }, ' ');
  return std::string(trim(words));
}

std::optional<Index> whole_number(std::string_view text) {
  Index number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() && number >= 0 ? std::optional(number)
                                                                                 : std::nullopt;
}

/// One sort of signal, such as the backlogs: what its columns may be called.
class Signals {
 public:
  Signals(std::string letter, std::string word, const std::vector<std::string>& names)
      : letter_(std::move(letter)), word_(std::move(word)), names_(names), finder_(all_spaced(names)) {}

  [[nodiscard]] Index known() const { return std::ssize(names_); }
  [[nodiscard]] std::string symbol(Index number) const { return letter_ + std::to_string(number); }
  [[nodiscard]] std::string title(Index number) const {
    return number <= known() ? word_ + " " + names_[number - 1] : symbol(number);
  }

  /// The number in a heading such as q2.
  [[nodiscard]] std::optional<Index> numbered(Cell cell) const {
    const std::string name = log_column(cell);
    const std::optional<Index> number =
        name.starts_with(letter_) ? whole_number(name.substr(letter_.size())) : std::nullopt;
    return number && name == symbol(*number) ? number : std::nullopt;
  }

  /// The same for any other heading that is understood, with or without a unit in brackets.
  [[nodiscard]] std::optional<Index> described(Cell cell) const {
    const std::string text = unquoted(without_field(cell));
    for (const std::string& words : {spaced(text), spaced(text.substr(0, text.find_last_of("([")))}) {
      std::optional<std::string> rest = beside_word(words);
      if (rest && rest->empty() && known() <= 1) return 1;
      if (!rest && lower_case(words).starts_with(letter_))
        rest = trim(std::string_view(words).substr(letter_.size()));
      if (!rest || rest->empty()) continue;
      if (const Found found = finder_.find(*rest)) return static_cast<Index>(*found) + 1;
      if (const std::optional<Index> number = whole_number(*rest)) return number;
    }
    return std::nullopt;
  }

  /// Whether a heading is of this sort, even if its name is not the scenario's.
  [[nodiscard]] bool has_word(Cell cell) const {
    return beside_word(spaced(without_field(cell))).has_value();
  }

 private:
  static std::vector<std::string> all_spaced(std::vector<std::string> names) {
    for (std::string& name : names) name = spaced(name);
    return names;
  }

  [[nodiscard]] std::optional<std::string> beside_word(std::string_view words) const {
    const std::string lower = lower_case(words);
    if (lower.starts_with(word_)) return std::string(trim(words.substr(word_.size())));
    if (lower.ends_with(word_)) return std::string(trim(words.substr(0, words.size() - word_.size())));
    return std::nullopt;
  }

  std::string letter_;
  std::string word_;
  const std::vector<std::string>& names_;
  TaskNames finder_;
};

/// In the order of `LogColumns::signals`. Without a list of strategies, each task is one.
std::array<Signals, 5> signals_of(const LogLayout& layout) {
  const std::vector<std::string>& strategies = layout.strategies.empty() ? layout.tasks : layout.strategies;
  return {Signals("q", "backlog", layout.tasks), Signals("x", "allocation", strategies),
          Signals("arrived", "arrived", layout.tasks), Signals("done", "done", layout.tasks),
          Signals("travelling", "travelling", strategies)};
}

/// The two sides of a --column.
std::pair<std::string_view, std::string_view> sides(std::string_view mapping) {
  const std::size_t equals = mapping.find('=');
  if (equals == std::string_view::npos)
    throw UserError("--column " + ticked(mapping) + ": expected SIGNAL=HEADER, as in q1=/dock/count.");
  return {trim(mapping.substr(0, equals)), trim(mapping.substr(equals + 1))};
}

class LogColumnFinder {
 public:
  LogColumnFinder(Table& table, const LogLayout& layout)
      : table_(table), header_(table.header()), layout_(layout), signals_(signals_of(layout)) {}

  LogColumns find() && {
    for (const std::string& mapping : layout_.columns) map(mapping);
    // Before any is found missing, so that a message suggests only columns that are free.
    const std::array counts{claim(0), claim(1)};
    const bool is_time_mapped = time_.has_value();
    if (!time_) time_ = named_log_time();
    if (time_) used_.insert(*time_);
    for (std::size_t sort = 0; sort < 2; ++sort) out_.signals[sort] = positions(sort, counts[sort]);
    for (std::size_t sort = 2; sort < signals_.size(); ++sort) add_optional(sort);
    out_.time = with_date(table_, time_ ? *time_ : unnamed_time(), is_used_);
    if (is_time_mapped && out_.time.date != time_ && out_.time.time != time_) out_.time = {time_.value_or(0)};
    if (date_) out_.time.date = date_;
    return std::move(out_);
  }

 private:
  /// Positions by the signal's number.
  using Claims = std::multimap<Index, std::size_t>;

  [[nodiscard]] Positions free_where(const std::function<bool(std::string_view)>& test) const {
    return table_.where(
        [&](std::size_t position) { return !used_.contains(position) && test(header_[position]); });
  }

  void map(const std::string& mapping) {
    const auto [signal, heading] = sides(mapping);
    const std::string flag = "--column " + ticked(mapping);
    const std::size_t position = headed(table_, heading, flag);
    if (!used_.insert(position).second) throw UserError(flag + ": another --column has the same header.");
    if (!assign(signal, position, flag)) throw UserError(flag + ": another --column has the same signal.");
  }

  /// False if the signal has a column already.
  bool assign(std::string_view signal, std::size_t position, const std::string& flag) {
    if (plain_name(signal) == "t" || plain_name(signal) == "time") return !std::exchange(time_, position);
    if (plain_name(signal) == "date") return !std::exchange(date_, position);
    std::vector<std::string> choices{"t"};
    for (std::size_t sort = 0; sort < signals_.size(); ++sort) {
      const Signals& signals = signals_[sort];
      std::optional<Index> number = signals.numbered(signal);
      if (!number) number = signals.described(signal);
      if (number && *number > 0)
        return claims_[sort].count(claims_[sort].emplace(*number, position)->first) == 1;
      for (Index k = 1; k <= std::max<Index>(signals.known(), 1); ++k) choices.push_back(signals.title(k));
    }
    throw UserError(flag + ": there is no signal " + ticked(signal) + ". The nearest is " +
                    ticked(nearest(signal, choices)) +
                    ". Signals are t, date, q1, x1, arrived1, done1, travelling1 and so on, or `backlog "
                    "NAME` and `allocation NAME` with the "
                    "scenario's names.");
  }

  /// Gives the signals that --column left open their columns, and returns how many signals there must be.
  /// Where there are headings such as q1, no others count.
  Index claim(std::size_t sort) {
    const Signals& signals = signals_[sort];
    Claims& mapped = claims_[sort];
    if (!mapped.empty() && std::ssize(mapped) == signals.known()) return signals.known();
    const bool is_numbered =
        !free_where([&](Cell cell) { return signals.numbered(cell).has_value(); }).empty();
    const Index least = is_numbered && mapped.empty() ? 0 : signals.known();
    Claims found;
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const auto number =
          is_numbered ? signals.numbered(header_[position]) : signals.described(header_[position]);
      if (number && !used_.contains(position)) found.emplace(*number, position);
    }
    const auto zero = found.find(0);
    // rostopic numbers an array's entries from 0.
    if (sort < 2 && zero != found.end() && without_field(header_[zero->second]) == header_[zero->second]) {
      table_.refuse_header(
          "the header has a column " + printable(header_[zero->second], 40) +
          ", but tasks and strategies are numbered from 1. Renumber the columns, or rename that "
          "one if it is something else.");
    }
    Claims added;
    for (const auto& [written, position] : found) {
      const Index number = std::min(written, limits::strategies + 1) + (zero == found.end() ? 0 : 1);
      if (mapped.contains(number)) continue;
      added.emplace(number, position);
      used_.insert(position);
    }
    mapped.merge(added);
    return least;
  }

  Positions positions(std::size_t sort, Index least) {
    const Signals& signals = signals_[sort];
    const Claims& claims = claims_[sort];
    const Index count = std::max({least, Index{1}, claims.empty() ? 0 : claims.rbegin()->first});
    if (count > (sort == 0 ? limits::dense_tasks : limits::strategies)) {
      table_.refuse_header("the limits are " + std::to_string(limits::dense_tasks) + " tasks and " +
                           std::to_string(limits::strategies) + " strategies.");
    }
    const Positions strangers = free_where([&](Cell cell) { return signals.has_word(cell); });
    Positions all;
    for (Index number = 1; number <= count; ++number) {
      if (!claims.contains(number)) refuse_missing(signals, number, strangers);
      const auto first = claims.lower_bound(number);
      if (claims.count(number) > 1) {
        table_.refuse_header("the header has more than one column " + signals.symbol(number) + ": " +
                             ticked(header_[first->second]) + " and " +
                             ticked(header_[std::next(first)->second]) + ".");
      }
      all.push_back(first->second);
    }
    table_.warn_ignored(strangers);
    return all;
  }

  /// A sort that a log need not have counts only if every task, or every strategy, has its column.
  void add_optional(std::size_t sort) {
    const Index count = std::ssize(out_.signals[sort == 4 ? 1 : 0]);
    const Claims& claims = claims_[sort];
    const bool is_mapped = !claims.empty();
    claim(sort);
    if (claims.empty()) return;
    const auto is_numeric = [&](const auto& entry) { return holds(table_, entry.second) == Holds::number; };
    const bool is_full = std::ssize(claims) == count && claims.rbegin()->first == count;
    if (claims.rbegin()->first <= count &&
        (is_mapped || (is_full && std::all_of(claims.begin(), claims.end(), is_numeric)))) {
      out_.signals[sort] = positions(sort, count);
    } else {
      table_.warn("ignored the columns such as " + table_.name(claims.begin()->second) +
                  ", as there must be " + std::to_string(count) + " of them, with numbers.");
    }
  }

  [[noreturn]] void refuse_missing(const Signals& signals, Index number, const Positions& strangers) const {
    if (layout_.tasks.empty() && !strangers.empty()) {
      table_.refuse_header(
          "the column " + ticked(header_[strangers[0]]) +
          " goes by name, but the scenario names no tasks. List them at its top, as in tasks = "
          "[\"dock\", \"yard\"].");
    }
    table_.refuse_header("the header has no column " + signals.symbol(number) +
                         (number <= signals.known() ? " or " + ticked(signals.title(number)) : "") + "." +
                         suggestion(table_, signals.title(number), is_used_) +
                         " To use another, pass --column " + signals.symbol(number) + "=HEADER.");
  }

  [[nodiscard]] Found named_log_time() const {
    for (const std::string name :
         {"t", "time", "%time", "timestamp", "datetime", "stamp", "field.header.stamp"}) {
      const Positions found = free_where([&](Cell cell) { return log_column(cell) == name; });
      if (found.size() > 1) table_.refuse_header("the header has more than one column " + name + ".");
      if (!found.empty()) return found[0];
    }
    return std::nullopt;
  }

  /// A column of dates or clock times, or else an index that does more than count the rows.
  std::size_t unnamed_time() {
    if (const Found time = stamped_column(table_, is_used_)) return *time;
    const std::size_t indices = std::find_if_not(header_.begin(), header_.end(), is_index) - header_.begin();
    const Cells cells = indices > 0 && !used_.contains(indices - 1) ? table_.sample(indices - 1) : Cells();
    if (cells.empty())
      table_.refuse_header("the header has no column t, time or timestamp." +
                           suggestion(table_, "time", is_used_) + " To use another, pass --column t=HEADER.");
    const auto skips = [](std::string_view a, std::string_view b) {
      return whole_number(a).value_or(-1) != whole_number(b).value_or(-1) - 1;
    };
    if (std::adjacent_find(cells.begin(), cells.end(), skips) == cells.end()) {
      table_.refuse_header(
          "the header has no column t, time or timestamp, and the index only counts the rows. Name the time "
          "with --column t=HEADER, or if it is the index, with --column \"t=" +
          printable(header_[indices - 1], 40) + "\".");
    }
    table_.warn("no column is named as the time, so the index was taken for it.");
    return indices - 1;
  }

  Table& table_;
  const Cells& header_;
  const LogLayout& layout_;
  std::array<Signals, 5> signals_;
  std::array<Claims, 5> claims_;
  Found time_;
  Found date_;
  std::set<std::size_t> used_;
  Taken is_used_ = [this](std::size_t position) { return used_.contains(position); };
  LogColumns out_;
};

}  // namespace

Table find_log_table(std::string_view text, const std::string& file, const LogLayout& layout) {
  const std::array<Signals, 5> signals = signals_of(layout);
  std::set<std::string> mapped;
  for (const std::string& mapping : layout.columns) mapped.insert(plain_name(sides(mapping).second));
  mapped.erase("");
  const auto is_signal = [&](Cell cell) {
    return mapped.contains(plain_name(unquoted(cell))) ||
           std::any_of(signals.begin(), signals.begin() + 2,
                       [&](const Signals& sort) { return sort.has_word(cell) || sort.described(cell); });
  };
  const auto names_signals = [&](const CsvRows& line, const CsvRows& /*below*/) {
    return std::count_if(line.cells().begin(), line.cells().end(), is_signal) > 1;
  };
  // The surest sign first, so that a title is not taken for the header.
  const std::vector<Table::HeaderTest> tests{
      [](const CsvRows& line, const CsvRows& /*below*/) {
        return named(line.cells(), {"t", "time"}) && named(line.cells(), {"q1", "x1"});
      },
      [&](const CsvRows& line, const CsvRows& below) {
        return heads_unnamed_times(line, below) && names_signals(line, below);
      },
      [&](const CsvRows& line, const CsvRows& below) {
        return line.delimiter() != ' ' && names_signals(line, below);
      },
      heads_unnamed_times, names_signals};
  if (std::optional<Table> table = Table::find(text, file, tests)) return std::move(*table);
  throw UserError(file +
                  ": found no header row. Expected the columns t, q1, q2, ... and x1, x2, ..., or `backlog "
                  "NAME` and `allocation NAME`, in any order.");
}

LogColumns find_log_columns(Table& table, const LogLayout& layout) {
  return LogColumnFinder(table, layout).find();
}

}  // namespace command
