#include "command/input/demand_columns.hpp"

#include <algorithm>
#include <cmath>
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

std::optional<std::size_t> named_time(const Cells& header, const Taken& taken) {
  return named(header,
               {"t",       "time",      "%time",   "timestamp", "datetime", "arrival",   "arrivaltime",
                "arrived", "arrivedat", "created", "createdat", "start",    "starttime", "date",
                "second",  "seconds",   "minute",  "minutes",   "hour",     "hours",     "day"},
               taken);
}

class ColumnFinder {
 public:
  ColumnFinder(Table& table, const DemandRequest& request)
      : table_(table),
        request_(request),
        header_(table.header()),
        wanted_(request.tasks),
        names_(request.tasks) {}

  DemandColumns find() && {
    out_.task = given("task_column");
    out_.count = given("count_column");
    out_.end = given("end_column");
    find_time();
    const bool names_tasks =
        std::any_of(header_.begin(), header_.end(), [&](std::string_view cell) { return names_.find(cell); });
    const bool may_be_list =
        request_.key("holds") != "rates" && (!names_tasks || out_.count || request_.key("holds") == "jobs");
    if (may_be_list && !request_.keys.contains("task_column")) out_.task = use(task_column());
    if (out_.task || (may_be_list && is_one_task())) {
      find_count();
      if (out_.count) find_end();
    } else {
      find_end();
      wanted_.empty() ? take_tasks() : match_tasks();
    }
    out_.spare_numbers = spare_numbers();
    std::vector<std::string> ignored;
    for (std::size_t position = 0; position < header_.size(); ++position) {
      if (!used_.contains(position) && !is_index(header_[position]))
        ignored.push_back(is_utf8(header_[position]) ? table_.name(position)
                                                     : "number " + std::to_string(position + 1));
    }
    if (!ignored.empty()) table_.warn("ignored the columns " + printable(join(ignored, ", "), 200) + ".");
    return std::move(out_);
  }

 private:
  std::optional<std::size_t> use(std::optional<std::size_t> position) {
    if (position) used_.insert(*position);
    return position;
  }

  /// The column that a key names. An empty name says that there is none.
  std::optional<std::size_t> given(const std::string& key) {
    if (request_.key(key).empty()) return std::nullopt;
    const std::size_t position = headed(table_, request_.key(key), "`demand." + key + "`");
    if (used_.contains(position))
      table_.refuse("`demand." + key + "` names a column that another key names too.");
    return use(position);
  }

  void find_time() {
    const std::optional<std::size_t> date = given("date_column");
    const std::optional<std::size_t> chosen = given("time_column");
    std::optional<std::size_t> time = chosen ? chosen : named_time(header_, taken_);
    // Of a job's several times, the first is its arrival.
    for (const char* word : {"arriv", "receiv", "creat", "open", "request", "order", "queue", "start"}) {
      if (time) break;
      time = stamped_column(table_, [&](std::size_t position) {
        return taken_(position) || !word_rank(header_[position], {word});
      });
    }
    if (!time) time = earliest_column();
    for (std::size_t position = 0; !time && position < header_.size(); ++position) {
      if (!taken_(position) && word_rank(header_[position], {"time", "arriv", "hour", "minute", "second"}))
        time = position;
    }
    if (!chosen && taken_(time.value_or(0)))
      table_.refuse_header(
          "the header has no column for the time. Put it first, or set `demand.time_column`.");
    const std::optional<std::size_t> hour = named(header_, {"hour", "hr"}, taken_);
    const std::optional<std::size_t> minute = named(header_, {"minute", "min"}, taken_);
    if (!chosen && hour && minute &&
        (time == minute || with_date(table_, time.value_or(0), taken_).time == hour) &&
        is_under(*minute, 60)) {
      time = hour;
      out_.minute = use(minute);
    }
    out_.time = with_date(table_, time.value_or(0), taken_);
    if (chosen && out_.time.time != chosen) out_.time = {*chosen};
    if (request_.keys.contains("date_column")) out_.time.date = date;
    use(out_.time.time);
    use(out_.time.date);
    if (!chosen && named(header_, {"month"}, taken_) &&
        is_under(out_.time.date.value_or(out_.time.time), 32) &&
        named(header_, {"day"}, [](std::size_t /*position*/) { return false; }))
      table_.refuse_header(
          "the month and the day have a column each. Join them, as in 2026-03-04, or set "
          "`demand.time_column`.");
  }

  [[nodiscard]] bool is_under(std::size_t position, double bound) const {
    return std::all_of(
        table_.sample(position).begin(), table_.sample(position).end(),
        [&](std::string_view cell) { return parse_number(cell, '.').value_or(bound) < bound; });
  }

  /// Of the columns that hold times, the one whose first is earliest.
  [[nodiscard]] std::optional<std::size_t> earliest_column() const {
    std::optional<std::size_t> best = stamped_column(table_, taken_);
    for (std::size_t other = 0; best && other < header_.size(); ++other) {
      if (taken_(other) || holds(table_, other) != Holds::date_and_time) continue;
      const Stamp kept = parse_stamp(table_.sample(*best)[0]).value_or(Stamp());
      const Stamp next = parse_stamp(table_.sample(other)[0]).value_or(Stamp());
      const double days = between_midnights(kept, next, kept.day[0] && next.day[0] ? 0 : 1);
      if (kept.has_date && next.has_date && days + next.seconds < kept.seconds) best = other;
    }
    return best;
  }

  void find_end() {
    for (std::size_t position = 0;
         !out_.end && !request_.keys.contains("end_column") && position < header_.size(); ++position) {
      const std::vector<std::string> words = words_of(header_[position]);
      const auto is_end = [](const std::string& word) {
        return word == "end" || word == "to" || word == "until";
      };
      if (!taken_(position) && words.size() <= 2 && std::any_of(words.begin(), words.end(), is_end) &&
          holds(table_, position) == holds(table_, out_.time.time))
        out_.end = use(position);
    }
  }

  /// The share of the column's names and the scenario's that both have, and 1 more for a telling heading.
  [[nodiscard]] double likeness(std::size_t position) const {
    const std::set<std::string_view> cells(table_.sample(position).begin(), table_.sample(position).end());
    const auto known =
        std::count_if(cells.begin(), cells.end(), [&](std::string_view cell) { return names_.find(cell); });
    if (known == 0 || taken_(position) || is_index(header_[position])) return 0;
    const bool is_telling =
        word_rank(header_[position], {"task", "zone", "queue", "skill", "activity", "station"}).has_value();
    return (is_telling ? 1 : 0) +
           static_cast<double>(known) / static_cast<double>(cells.size() + wanted_.size() - known + 1);
  }

  [[nodiscard]] std::optional<std::size_t> task_column() const {
    if (const std::optional<std::size_t> task = named(header_, {"task"}, taken_)) return task;
    Numbers scores(header_.size());
    for (std::size_t position = 0; position < header_.size(); ++position)
      scores[position] = likeness(position);
    const std::size_t best = std::max_element(scores.begin(), scores.end()) - scores.begin();
    for (std::size_t other = best + 1; scores[best] > 0 && other < header_.size(); ++other) {
      if (scores[other] == scores[best] && table_.sample(other) != table_.sample(best))
        table_.refuse_header("the columns " + table_.name(best) + " and " + table_.name(other) +
                             " both hold the names of tasks. Choose one with `demand.task_column`.");
    }
    if (scores[best] > 0) return best;
    std::optional<std::size_t> task =
        named(header_, {"type", "queue", "kind", "category", "class", "activity", "skill"}, taken_);
    if (!task && header_.size() == 2 && !taken_(1 - out_.time.time)) task = 1 - out_.time.time;
    return task && holds(table_, *task) == Holds::text ? task : std::nullopt;
  }

  [[nodiscard]] Positions spare_numbers() const {
    Positions spare;
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const std::vector<std::string> words = words_of(header_[position]);
      const std::set<std::string> ids{"id", "no", "nr", "ref", "number", "index"};
      if (!taken_(position) && !is_index(header_[position]) &&
          (words.empty() || !ids.contains(words.back())) && holds(table_, position) == Holds::number)
        spare.push_back(position);
    }
    return spare;
  }

  /// A list needs no column of tasks if there is only one.
  [[nodiscard]] bool is_one_task() const {
    const bool is_said =
        out_.count || request_.key("holds") == "jobs" || request_.keys.contains("task_column");
    return wanted_.size() <= 1 && (is_said || spare_numbers().empty() ||
                                   (!wanted_.empty() && named(header_, {"jobs", "count"}, taken_)));
  }

  /// Whether the first rows could be a report of slots: their times are round, and no task has one twice.
  [[nodiscard]] bool has_slots() const {
    const Cells& times = table_.sample(out_.time.time);
    std::set<std::string> seen;
    for (std::size_t k = 0; k < times.size(); ++k) {
      std::string row(times[k]);
      for (const auto& position : {out_.time.date, out_.task})
        row += position && k < table_.sample(*position).size()
                   ? "," + std::string(table_.sample(*position)[k])
                   : "";
      if (!seen.insert(row).second || std::fmod(parse_stamp(times[k]).value_or(Stamp()).seconds, 300) != 0)
        return false;
    }
    return true;
  }

  void find_count() {
    if (request_.key("holds") == "jobs") out_.count.reset();
    if (request_.keys.contains("count_column") || request_.key("holds") == "jobs") return;
    if (named(header_, {"rate", "growth", "demand"}, taken_))
      table_.refuse_header(
          "this has a row for each task's rate. Give each task a column of its own, or if they are counts, "
          "set `demand.count_column`.");
    out_.count = use(named(header_, {"jobs", "count"}, taken_));
    const bool is_counted = request_.key("holds") == "counts";
    if (out_.count || (!is_counted && !has_slots())) return;
    std::multimap<std::size_t, std::size_t> ranked;
    const Positions spare = spare_numbers();
    for (const std::size_t position : spare) {
      const auto rank = word_rank(
          header_[position], {"offered", "arrivals", "received", "incoming", "volume", "count", "jobs",
                              "calls", "contacts", "orders", "tickets", "requests", "visits", "patients"});
      if (rank || (is_counted && spare.size() == 1)) ranked.emplace(rank.value_or(0), position);
    }
    if (ranked.empty() ? is_counted : ranked.count(ranked.begin()->first) > 1)
      table_.refuse_header("which column counts the jobs cannot be told. Set `demand.count_column`.");
    if (!ranked.empty()) out_.count = use(ranked.begin()->second);
  }

  /// Every named column of numbers is a task, except a total.
  void take_tasks() {
    std::set<std::string> seen;
    if (std::ssize(header_) > 2 * limits::tasks) refuse_size();
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const std::string_view cell = header_[position];
      const std::string plain = column_name(cell);
      if (used_.contains(position) || plain.empty() || is_index(cell) || plain == "total" ||
          std::none_of(table_.sample(position).begin(), table_.sample(position).end(), is_number))
        continue;
      if (!seen.insert(plain).second)
        table_.refuse_header("the header has more than one column " + printable(cell, 40) + ".");
      out_.tasks.push_back(task_name(trim(cell.substr(0, cell.find_first_of("(["))), table_));
      out_.amounts.push_back(position);
      used_.insert(position);
    }
    if (out_.tasks.empty())
      table_.refuse_header(
          "expected a column of rates for each task, or a column `task` in a list of arrivals.");
    if (std::ssize(out_.tasks) > limits::tasks) refuse_size();
  }

  [[noreturn]] void refuse_size() const {
    table_.refuse("the limit is " + std::to_string(limits::tasks) + " tasks.");
  }

  void match_tasks() {
    out_.tasks = wanted_;
    out_.amounts.assign(wanted_.size(), header_.size());
    std::vector<std::string> spare;
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const std::optional<std::size_t> task = names_.find(header_[position]);
      if (!task && !used_.contains(position) && !header_[position].empty())
        spare.emplace_back(header_[position]);
      if (!task) continue;
      if (out_.amounts[*task] < header_.size())
        table_.refuse_header("the header has more than one column " + printable(wanted_[*task], 40) + ".");
      out_.amounts[*task] = position;
      used_.insert(position);
    }
    for (std::size_t task = 0; task < wanted_.size(); ++task) {
      if (out_.amounts[task] < header_.size()) continue;
      table_.refuse_header(
          "the header has no column for the task `" + printable(wanted_[task], 40) + "`. " +
          (spare.empty() ? "Add one, with 0 if it has no work."
                         : "The nearest is `" + task_name(nearest(wanted_[task], spare), table_) + "`.") +
          " For a list, set `demand.task_column` or `demand.count_column`.");
    }
  }

  Table& table_;
  const DemandRequest& request_;
  const Cells& header_;
  const std::vector<std::string>& wanted_;
  TaskNames names_;
  std::set<std::size_t> used_;
  Taken taken_ = [this](std::size_t position) {
    return used_.contains(position) || names_.find(header_[position]);
  };
  DemandColumns out_;
};

}  // namespace

std::string task_name(std::string_view cell, const Table& table) {
  if (!is_utf8(cell)) {
    table.refuse(
        "a name is not UTF-8. The file's encoding seems to be a legacy code page: save it as UTF-8.");
  }
  return unquoted(cell);
}

Table find_demand_table(std::string_view text, const DemandRequest& request) {
  const TaskNames names(request.tasks);
  // The surest sign first, so that a title is not taken for the header.
  const std::vector<Table::HeaderTest> tests{
      [&](const CsvRows& line, const CsvRows& /*below*/) {
        const Cells& cells = line.cells();
        const auto tasks = std::count_if(cells.begin(), cells.end(),
                                         [&](std::string_view cell) { return names.find(cell); });
        return tasks > 1 && tasks >= std::ssize(request.tasks) && line.delimiter() != ' ' &&
               !cells[0].starts_with('#') && !is_time(cells[0]) &&
               std::none_of(cells.begin(), cells.end(),
                            [](std::string_view cell) { return parse_stamp(cell); });
      },
      [&](const CsvRows& line, CsvRows below) {
        const std::optional<std::size_t> time = named_time(line.cells(), [&](std::size_t position) {
          return names.find(line.cells()[position]).has_value();
        });
        return time && heads_times(line, below, *time);
      },
      heads_unnamed_times, [](const CsvRows& line, CsvRows below) {  // A lone column of times.
        return line.cells().size() == 1 && !line.cells()[0].empty() && !is_time(line.cells()[0]) &&
               below.next() && below.cells().size() == 1 && is_time(below.cells()[0]);
      }};
  if (std::optional<Table> table = Table::find(text, request.file, tests)) return std::move(*table);
  throw UserError(request.file +
                  ": found no header with rows of times under it. Expected a column `time`, and either a "
                  "column for each task or a column `task`. A time is a number, 07:30 or 2026-03-04 07:30.");
}

DemandColumns find_demand_columns(Table& table, const DemandRequest& request) {
  return ColumnFinder(table, request).find();
}

}  // namespace command
