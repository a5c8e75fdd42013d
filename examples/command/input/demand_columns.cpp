#include "command/input/demand_columns.hpp"

#include <algorithm>
#include <set>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"
#include "command/input/times.hpp"

namespace command {
namespace {

using Cells = std::vector<std::string_view>;

bool is_number(std::string_view cell) { return parse_number(cell, '.') || parse_number(cell, ','); }
bool is_time(std::string_view cell) { return is_number(cell) || parse_stamp(cell); }

bool is_utf8(std::string_view cell) {
  try {
    require_utf8(cell, "");
  } catch (const UserError&) {
    return false;
  }
  return true;
}

std::string unquoted(std::string_view cell) {
  std::string text;
  for (std::size_t k = 0; k < cell.size(); k += cell.substr(k, 2) == "\"\"" ? 2 : 1) text += cell[k];
  return text;
}

/// The column that has the earliest of these names, and is not a task's.
std::optional<std::size_t> named(const Cells& header, std::initializer_list<std::string_view> names,
                                 const TaskNames& tasks) {
  std::vector<std::string> plain(header.size());
  std::transform(header.begin(), header.end(), plain.begin(), column_name);
  for (const std::string_view name : names) {
    const std::size_t position = std::find(plain.begin(), plain.end(), name) - plain.begin();
    if (position < header.size() && !tasks.find(header[position])) return position;
  }
  return std::nullopt;
}

std::optional<std::size_t> named_time(const Cells& header, const TaskNames& tasks) {
  return named(header,
               {"t",         "time",    "timestamp", "datetime", "arrival",   "arrivaltime", "arrived",
                "arrivedat", "created", "createdat", "start",    "starttime", "date",        "second",
                "seconds",   "minute",  "minutes",   "hour",     "hours",     "day"},
               tasks);
}

std::size_t filled(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(), [](std::string_view cell) { return !cell.empty(); });
}

/// Whether a line of words has rows of its own width under it, with a time at this position.
bool heads_times(const CsvRows& line, CsvRows& below, std::size_t position) {
  const Cells& header = line.cells();
  if (filled(header) < 2 || is_time(header[position])) return false;
  constexpr int most_rows = 2;  // A row of units may come first.
  for (int rows = 0; rows < most_rows && below.next();) {
    const Cells& cells = below.cells();
    if (is_blank(cells) || cells[0].starts_with('#')) continue;
    ++rows;
    if (cells.size() < 2 || position >= cells.size() || !is_time(cells[position])) continue;
    return line.delimiter() == ' ' ? filled(cells) == filled(header)
                                   : filled(cells) <= filled(header) + (header[0].empty() ? 1 : 0);
  }
  return false;
}

class ColumnFinder {
 public:
  ColumnFinder(const TableReader& table, const DemandRequest& request)
      : table_(table), header_(table.header()), wanted_(request.tasks), names_(request.tasks) {}

  DemandColumns find() && {
    find_time();
    if (std::none_of(header_.begin(), header_.end(),
                     [&](std::string_view cell) { return names_.find(cell); }))
      find_list();
    if (!out_.task) wanted_.empty() ? take_tasks() : match_tasks();
    for (std::size_t position = 0; position < header_.size(); ++position) {
      if (!used_.contains(position) && !header_[position].empty())
        out_.ignored.push_back(is_utf8(header_[position]) ? printable(header_[position], 40)
                                                          : "number " + std::to_string(position + 1));
    }
    return std::move(out_);
  }

 private:
  template <class Test>
  [[nodiscard]] bool some_cell(std::size_t position, Test test) const {
    const Cells cells = table_.sample(position);
    return std::any_of(cells.begin(), cells.end(), test);
  }

  void find_time() {
    const auto is_stamp = [](std::string_view cell) { return parse_stamp(cell).has_value(); };
    std::optional<std::size_t> time = named_time(header_, names_);
    for (std::size_t position = 0; !time && position < header_.size(); ++position) {
      if (some_cell(position, is_stamp)) time = position;
    }
    out_.time = time.value_or(0);
    if (names_.find(header_[out_.time]))
      table_.refuse("the header has no column for the time. Put it first, or name it `time`.");
    used_.insert(out_.time);
    const auto is_clock = [](std::string_view cell) {
      return !parse_stamp(cell).value_or(Stamp{true}).has_date;
    };
    const std::optional<std::size_t> date = named(header_, {"date", "day"}, names_);
    if (date && date != out_.time && some_cell(out_.time, is_clock) && some_cell(*date, is_stamp)) {
      out_.date = date;
      used_.insert(*date);
    }
  }

  /// A list has a column of tasks, known by its name or by what it holds.
  void find_list() {
    out_.task = named(header_, {"task"}, names_);
    for (std::size_t position = 0; !out_.task && !wanted_.empty() && position < header_.size(); ++position) {
      if (!used_.contains(position) &&
          some_cell(position, [&](std::string_view cell) { return names_.find(cell); }))
        out_.task = position;
    }
    if (!out_.task) {
      out_.task = named(header_, {"type", "queue", "kind", "category", "class"}, names_);
      if (out_.task && some_cell(*out_.task, is_number)) out_.task.reset();
    }
    if (!out_.task && header_.size() == 2 && !some_cell(1 - out_.time, is_number)) out_.task = 1 - out_.time;
    if (!out_.task) return;
    if (named(header_, {"rate", "growth", "demand"}, names_))
      table_.refuse(
          "this has a row for each task's rate. Give each task a column of its own, or list single jobs.");
    used_.insert(*out_.task);
    out_.jobs = named(header_, {"jobs", "count"}, names_);
    if (out_.jobs) used_.insert(*out_.jobs);
  }

  /// Every named column of numbers is a task, except a total.
  void take_tasks() {
    std::set<std::string> seen;
    if (std::ssize(header_) > 2 * limits::tasks) refuse_size();
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const std::string_view cell = header_[position];
      const std::string plain = column_name(cell);
      if (used_.contains(position) || plain.empty() || plain == "total" || !some_cell(position, is_number))
        continue;
      if (!seen.insert(plain).second)
        table_.refuse("the header has more than one column " + printable(cell, 40) + ".");
      out_.tasks.push_back(task_name(trim(cell.substr(0, cell.find_first_of("(["))), table_));
      out_.rates.push_back(position);
      used_.insert(position);
    }
    if (out_.tasks.empty())
      table_.refuse("expected a column of rates for each task, or a column `task` in a list of arrivals.");
    if (std::ssize(out_.tasks) > limits::tasks) refuse_size();
  }

  [[noreturn]] void refuse_size() const {
    table_.refuse("the limit is " + std::to_string(limits::tasks) + " tasks.");
  }

  void match_tasks() {
    out_.tasks = wanted_;
    out_.rates.assign(wanted_.size(), header_.size());
    std::vector<std::string> spare;
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const std::optional<std::size_t> task = names_.find(header_[position]);
      if (!task && !used_.contains(position) && !header_[position].empty())
        spare.emplace_back(header_[position]);
      if (!task) continue;
      if (out_.rates[*task] < header_.size())
        table_.refuse("the header has more than one column " + printable(wanted_[*task], 40) + ".");
      out_.rates[*task] = position;
      used_.insert(position);
    }
    for (std::size_t task = 0; task < wanted_.size(); ++task) {
      if (out_.rates[task] < header_.size()) continue;
      table_.refuse("the header has no column for the task `" + printable(wanted_[task], 40) + "`. " +
                    (spare.empty()
                         ? "Add one, with 0 if it has no work."
                         : "The nearest is `" + task_name(nearest(wanted_[task], spare), table_) + "`."));
    }
  }

  const TableReader& table_;
  const Cells& header_;
  const std::vector<std::string>& wanted_;
  TaskNames names_;
  std::set<std::size_t> used_;
  DemandColumns out_;
};

}  // namespace

TaskNames::TaskNames(const std::vector<std::string>& tasks) {
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    written_.emplace(tasks[task], task);
    plain_.emplace(plain_name(tasks[task]), task);
  }
}

std::optional<std::size_t> TaskNames::find(std::string_view cell) const {
  const std::string text = unquoted(cell);
  if (const auto found = written_.find(text); found != written_.end()) return found->second;
  for (const std::string& name : {plain_name(text), plain_name(text.substr(0, text.find_last_of("([")))}) {
    if (!name.empty() && plain_.count(name) == 1) return plain_.find(name)->second;
  }
  return std::nullopt;
}

std::string task_name(std::string_view cell, const TableReader& table) {
  if (!is_utf8(cell)) {
    table.refuse(
        "a name is not UTF-8. The file's encoding seems to be a legacy code page: save it as UTF-8.");
  }
  return unquoted(cell);
}

TableReader find_demand_table(std::string_view text, const DemandRequest& request) {
  const TaskNames names(request.tasks);
  // The surest sign first, so that a title is not taken for the header.
  const std::vector<TableReader::HeaderTest> tests{
      [&](const CsvRows& line, const CsvRows& /*below*/) {
        const Cells& cells = line.cells();
        const auto tasks = std::count_if(cells.begin(), cells.end(),
                                         [&](std::string_view cell) { return names.find(cell); });
        return tasks > 1 && tasks >= std::ssize(request.tasks) && line.delimiter() != ' ' &&
               !cells[0].starts_with('#') && !is_time(cells[0]);
      },
      [&](const CsvRows& line, CsvRows below) {
        const std::optional<std::size_t> time = named_time(line.cells(), names);
        return time && heads_times(line, below, *time);
      },
      [&](const CsvRows& line, const CsvRows& below) {
        constexpr std::size_t most_columns = 8;  // In which a time without a usual name is looked for.
        const Cells& cells = line.cells();
        if (cells[0].starts_with('#') || std::any_of(cells.begin(), cells.end(), is_time)) return false;
        for (std::size_t position = 0; position < std::min(cells.size(), most_columns); ++position) {
          if (CsvRows rows = below; heads_times(line, rows, position)) return true;
        }
        return false;
      }};
  for (const TableReader::HeaderTest& test : tests) {
    if (std::optional<TableReader> table = TableReader::find(text, request.file, test))
      return std::move(*table);
  }
  throw UserError(request.file +
                  ": found no header with rows of times under it. Expected a column `time`, and either a "
                  "column for each task or a column `task`. A time is a number, 07:30 or 2026-03-04 07:30.");
}

DemandColumns find_demand_columns(const TableReader& table, const DemandRequest& request) {
  return ColumnFinder(table, request).find();
}

}  // namespace command
