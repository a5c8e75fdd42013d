#include "command/input/demand_columns.hpp"

#include <algorithm>
#include <set>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"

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

Taken by_tasks(const Cells& header, const TaskNames& tasks) {
  return [&header, &tasks](std::size_t position) { return tasks.find(header[position]).has_value(); };
}

std::optional<std::size_t> named_time(const Cells& header, const TaskNames& tasks) {
  return named(header,
               {"t",       "time",      "%time",   "timestamp", "datetime", "arrival",   "arrivaltime",
                "arrived", "arrivedat", "created", "createdat", "start",    "starttime", "date",
                "second",  "seconds",   "minute",  "minutes",   "hour",     "hours",     "day"},
               by_tasks(header, tasks));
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
      if (!used_.contains(position) && !is_index(header_[position]))
        out_.ignored.push_back(is_utf8(header_[position]) ? printable(header_[position], 40)
                                                          : "number " + std::to_string(position + 1));
    }
    return std::move(out_);
  }

 private:
  void find_time() {
    std::optional<std::size_t> time = named_time(header_, names_);
    if (!time) time = stamped_column(table_, is_task_);
    if (is_task_(time.value_or(0)))
      table_.refuse("the header has no column for the time. Put it first, or name it `time`.");
    out_.time = with_date(table_, time.value_or(0), is_task_);
    used_.insert(out_.time.time);
    if (out_.time.date) used_.insert(*out_.time.date);
  }

  /// A list has a column of tasks, known by its name or by what it holds.
  void find_list() {
    out_.task = named(header_, {"task"}, is_task_);
    for (std::size_t position = 0; !out_.task && !wanted_.empty() && position < header_.size(); ++position) {
      if (!used_.contains(position) &&
          some_cell(table_, position, [&](std::string_view cell) { return names_.find(cell).has_value(); }))
        out_.task = position;
    }
    if (!out_.task) {
      out_.task = named(header_, {"type", "queue", "kind", "category", "class"}, is_task_);
      if (out_.task && some_cell(table_, *out_.task, is_number)) out_.task.reset();
    }
    if (!out_.task && header_.size() == 2 && !some_cell(table_, 1 - out_.time.time, is_number))
      out_.task = 1 - out_.time.time;
    if (!out_.task) return;
    if (named(header_, {"rate", "growth", "demand"}, is_task_))
      table_.refuse(
          "this has a row for each task's rate. Give each task a column of its own, or list single jobs.");
    used_.insert(*out_.task);
    out_.jobs = named(header_, {"jobs", "count"}, is_task_);
    if (out_.jobs) used_.insert(*out_.jobs);
  }

  /// Every named column of numbers is a task, except a total.
  void take_tasks() {
    std::set<std::string> seen;
    if (std::ssize(header_) > 2 * limits::tasks) refuse_size();
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const std::string_view cell = header_[position];
      const std::string plain = column_name(cell);
      if (used_.contains(position) || plain.empty() || is_index(cell) || plain == "total" ||
          !some_cell(table_, position, is_number))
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
  Taken is_task_ = by_tasks(header_, names_);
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
