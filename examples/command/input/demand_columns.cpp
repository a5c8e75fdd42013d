#include "command/input/demand_columns.hpp"

#include <algorithm>
#include <set>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"
#include "command/input/times.hpp"

namespace command {
namespace {

bool is_utf8(std::string_view cell) {
  try {
    require_utf8(cell, "");
  } catch (const UserError&) {
    return false;
  }
  return true;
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
      heads_unnamed_times};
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
