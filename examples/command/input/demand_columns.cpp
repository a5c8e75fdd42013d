#include "command/input/demand_columns.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

Found named_time(const Cells& header, const Taken& taken) {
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
        holds_(request.key("holds")),
        names_(request.tasks) {}

  DemandColumns find() && {
    out_.task = given("task_column");
    out_.count = given("count_column");
    out_.end = given("end_column");
    find_time();
    const auto names_task = [&](std::size_t position) { return names_.find(header_[position]).has_value(); };
    const bool may_be_list =
        holds_ != "rates" && (!table_.first(names_task) || out_.count || holds_ == "jobs");
    if (may_be_list && !request_.keys.contains("task_column")) out_.task = use(task_column());
    if (out_.task || (may_be_list && is_one_task())) {
      find_count();
      if (out_.count) find_end();
    } else {
      find_end();
      wanted_.empty() ? take_tasks() : match_tasks();
    }
    table_.warn_ignored(table_.where(
        [&](std::size_t position) { return !used_.contains(position) && !is_index(header_[position]); }));
    return std::move(out_);
  }

 private:
  Found use(Found position) {
    if (position) used_.insert(*position);
    return position;
  }

  /// The column that a key names. An empty name says that there is none.
  Found given(const std::string& key) {
    if (request_.key(key).empty()) return std::nullopt;
    const std::size_t position = headed(table_, request_.key(key), "`demand." + key + "`");
    if (used_.contains(position))
      table_.refuse("`demand." + key + "` names a column that another key names too.");
    return use(position);
  }

  [[nodiscard]] bool has(std::size_t position, std::initializer_list<std::string_view> stems) const {
    return word_rank(header_[position], stems).has_value();
  }

  [[nodiscard]] Positions free_columns(Holds held) const {
    return table_.where(
        [&](std::size_t position) { return !taken_(position) && holds(table_, position) == held; });
  }

  void find_time() {
    const Found date = given("date_column");
    const Found chosen = given("time_column");
    out_.time = chosen ? with_date(table_, *chosen, taken_) : likely_time();
    if (chosen && out_.time.time != chosen) out_.time = {*chosen};
    if (request_.keys.contains("date_column")) out_.time.date = date;
    for (const auto& position : {std::optional(out_.time.time), out_.time.date, out_.time.minute})
      use(position);
    if (!chosen && named(header_, {"month"}, taken_) && named(header_, {"day"}) &&
        is_under(out_.time.date.value_or(out_.time.time), 32))
      table_.refuse_header(
          "the month and the day have a column each. Join them, as in 2026-03-04, or set "
          "`demand.time_column`.");
  }

  [[nodiscard]] TimePositions likely_time() const {
    Found time = named_time(header_, taken_);
    if (!time) time = arrival_column();
    const auto names_time = [&](std::size_t position) {
      return !taken_(position) && has(position, {"time", "arriv", "hour", "minute", "second"});
    };
    if (!time) time = table_.first(names_time);
    if (taken_(time.value_or(0)))
      table_.refuse_header("no column holds the time. Put it first, or set `demand.time_column`.");
    const TimePositions found = with_date(table_, time.value_or(0), taken_);
    const Found hour = named(header_, {"hour", "hr"}, taken_);
    const Found minute = named(header_, {"minute", "min"}, taken_);
    if (!hour || !minute || (time != minute && found.time != hour) || !is_under(*minute, 60)) return found;
    return {*hour, with_date(table_, *hour, taken_).date, minute};
  }

  [[nodiscard]] bool is_under(std::size_t position, double bound) const {
    return all_sampled(table_, position,
                       [&](Cell cell) { return parse_number(cell, '.').value_or(bound) < bound; });
  }

  [[nodiscard]] Stamp sampled(std::size_t position, std::size_t row) const {
    return parse_stamp(table_.sample(position)[row]).value_or(Stamp());
  }

  /// Of a job's several times, the one whose heading says so, or else the earliest.
  [[nodiscard]] Found arrival_column() const {
    for (const char* word : {"arriv", "receiv", "creat", "open", "request", "order", "queue", "start"}) {
      const auto other = [&](std::size_t position) { return taken_(position) || !has(position, {word}); };
      if (const Found time = stamped_column(table_, other)) return time;
    }
    const Found first = stamped_column(table_, taken_);
    if (!first || holds(table_, *first) != Holds::date_and_time) return first;
    const Positions dated = free_columns(Holds::date_and_time);
    return *std::min_element(dated.begin(), dated.end(), [&](std::size_t one, std::size_t other) {
      const Stamp a = sampled(one, 0);
      const Stamp b = sampled(other, 0);
      const double days = between_midnights(b, a, a.day[0] && b.day[0] ? 0 : 1);
      return a.has_date && b.has_date && days + a.seconds < b.seconds;
    });
  }

  void find_end() {
    if (request_.keys.contains("end_column")) return;
    const Holds held = holds(table_, out_.time.time);
    out_.end = use(table_.first([&](std::size_t position) {
      return !taken_(position) &&
             has(position, {"end ", "to ", "until ", "till ", "finish ", "stop ", "close "}) &&
             holds(table_, position) == held &&
             words_of(header_[position]).size() <= (held == Holds::number ? 2 : 3);
    }));
  }

  /// The share of the column's names and the scenario's that both have, and 1 more for a telling heading.
  [[nodiscard]] double likeness(std::size_t position) const {
    const std::set<std::string_view> cells(table_.sample(position).begin(), table_.sample(position).end());
    const auto known =
        std::count_if(cells.begin(), cells.end(), [&](Cell cell) { return names_.find(cell); });
    if (known == 0 || taken_(position) || is_index(header_[position])) return 0;
    return (has(position, {"task", "zone", "queue", "skill", "activity", "station"}) ? 1 : 0) +
           static_cast<double>(known) / static_cast<double>(cells.size() + wanted_.size() - known + 1);
  }

  [[nodiscard]] Found task_column() const {
    if (const Found task = named(header_, {"task"}, taken_)) return task;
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
    Found task = named(header_, {"type", "queue", "kind", "category", "class", "activity", "skill"}, taken_);
    if (!task && header_.size() == 2 && !taken_(1 - out_.time.time)) task = 1 - out_.time.time;
    return task && holds(table_, *task) == Holds::text ? task : std::nullopt;
  }

  /// The free columns of numbers, other than ids.
  [[nodiscard]] Positions spare_numbers() const {
    Positions spare = free_columns(Holds::number);
    std::erase_if(spare, [&](std::size_t position) {
      const std::vector<std::string> words = words_of(header_[position]);
      return is_index(header_[position]) ||
             (!words.empty() && named({words.back()}, {"id", "no", "nr", "ref", "number", "index"}));
    });
    return spare;
  }

  /// A list needs no column of tasks if there is only one.
  [[nodiscard]] bool is_one_task() const {
    const bool is_said = out_.count || holds_ == "jobs" || request_.keys.contains("task_column");
    return wanted_.size() <= 1 && (is_said || spare_numbers().empty() ||
                                   (!wanted_.empty() && named(header_, {"jobs", "count"}, taken_)));
  }

  /// How much the first rows look like a report of slots, and not like a list of jobs.
  struct Slots {
    bool round = true;  ///< Their times are even, or at whole five minutes.
    bool once = true;   ///< No task has a time twice.
    bool full = true;   ///< Several tasks share each time, or a single one has even times.
  };

  [[nodiscard]] Slots slots() const {
    const auto cell = [&](Found position, std::size_t row) {
      return position && row < table_.sample(*position).size() ? table_.sample(*position)[row] : "";
    };
    std::set<Cells> moments;
    std::set<Cell> tasks;
    std::set<std::pair<Cells, Cell>> pairs;
    Numbers times;
    for (std::size_t row = 0; row < table_.sample(out_.time.time).size(); ++row) {
      const Cells time{cell(out_.time.time, row), cell(out_.time.date, row), cell(out_.time.minute, row)};
      pairs.emplace(*moments.insert(time).first, *tasks.insert(cell(out_.task, row)).first);
      const Stamp stamp = sampled(out_.time.time, row);
      times.push_back(
          parse_number(time[0], '.').value_or(1.0 * day_seconds * stamp.day[0].value_or(0) + stamp.seconds));
    }
    const bool once = pairs.size() == times.size();
    const bool is_even = even_step(times) > 0;
    const bool is_shared = moments.size() > 1 && 2 * times.size() >= 3 * moments.size();
    const bool on_fives =
        std::all_of(times.begin(), times.end(), [](double time) { return std::fmod(time, 300) == 0; });
    const bool is_bare = holds(table_, out_.time.time) == Holds::number;
    return {is_bare ? is_even || (is_shared && once) : on_fives || (is_even && once), once,
            tasks.size() > 1 ? is_shared : is_even};
  }

  void find_count() {
    if (holds_ == "jobs") out_.count.reset();
    if (holds_ == "jobs" || request_.keys.contains("count_column")) return;
    if (named(header_, {"rate", "growth", "demand"}, taken_))
      table_.refuse_header(
          "this has a row for each task's rate. Give each task a column of its own, or if they are counts, "
          "set `demand.count_column`.");
    out_.count = use(named(header_, {"jobs", "count"}, taken_));
    const Slots look = holds_ == "counts" ? Slots() : slots();
    if (out_.count || !look.round) return;
    std::multimap<std::size_t, std::size_t> ranked;
    const Positions spare = spare_numbers();
    for (const std::size_t position : spare) {
      const auto rank = word_rank(header_[position], {"offered", "arrivals", "received", "incoming", "volume",
                                                      "count ", "counts ", "jobs", "calls", "contacts",
                                                      "orders", "tickets", "requests", "visits", "patients"});
      if (rank || (holds_ == "counts" && spare.size() == 1)) ranked.emplace(rank.value_or(0), position);
    }
    if (look.once && !ranked.empty() && ranked.count(ranked.begin()->first) == 1)
      out_.count = use(ranked.begin()->second);
    else if (holds_ == "counts" || !ranked.empty() || (look.once && look.full && !spare.empty()))
      table_.refuse_header(
          "the rows look like slots, but which column counts the jobs, if any, cannot be told. Set "
          "`demand.count_column`, or `demand.holds` to \"jobs\".");
  }

  void add_task(const std::string& name, const Positions& positions) {
    if (positions.size() > 1)
      table_.refuse_header("the header has more than one column " + printable(name, 40) + ".");
    out_.tasks.push_back(name);
    out_.amounts.push_back(*used_.insert(positions[0]).first);
  }

  /// Every named column of numbers is a task, except a total.
  void take_tasks() {
    std::map<std::string, Positions> seen;
    for (std::size_t position = 0; position < header_.size(); ++position) {
      const Cell cell = header_[position];
      const std::string plain = column_name(cell);
      if (used_.contains(position) || plain.empty() || is_index(cell) || plain == "total" ||
          all_sampled(table_, position, std::not_fn(is_number)))
        continue;
      seen[plain].push_back(position);
      add_task(task_name(trim(cell.substr(0, cell.find_first_of("(["))), table_, seen.size()), seen[plain]);
    }
    if (out_.tasks.empty())
      table_.refuse_header(
          "expected a column of rates for each task, or a column `task` in a list of arrivals.");
  }

  void match_tasks() {
    std::vector<Positions> found(wanted_.size());
    for (std::size_t position = 0; position < header_.size(); ++position) {
      if (const Found task = names_.find(header_[position])) found[*task].push_back(position);
    }
    for (std::size_t task = 0; task < wanted_.size(); ++task) {
      if (found[task].empty())
        table_.refuse_header("the header has no column for the task " + ticked(wanted_[task]) + "." +
                             suggestion(table_, wanted_[task], taken_) +
                             " Add one, with 0 if it has no work. For a list, set `demand.task_column` or "
                             "`demand.count_column`.");
      add_task(wanted_[task], found[task]);
    }
  }

  Table& table_;
  const DemandRequest& request_;
  const Cells& header_;
  const std::vector<std::string>& wanted_;
  std::string holds_;
  TaskNames names_;
  std::set<std::size_t> used_;
  Taken taken_ = [this](std::size_t position) {
    return used_.contains(position) || names_.find(header_[position]);
  };
  DemandColumns out_;
};

}  // namespace

std::string task_name(Cell cell, const Table& table, std::size_t number) {
  if (!is_utf8(cell)) table.refuse("a name is in a legacy code page. Save the file as UTF-8.");
  if (std::cmp_greater(number, limits::tasks))
    table.refuse("the limit is " + std::to_string(limits::tasks) + " tasks.");
  return unquoted(cell);
}

Table find_demand_table(std::string_view text, const DemandRequest& request) {
  const TaskNames names(request.tasks);
  // The surest sign first, so that a title is not taken for the header.
  const std::vector<Table::HeaderTest> tests{
      [&](const CsvRows& line, const CsvRows& /*below*/) {
        const Cells& cells = line.cells();
        const auto tasks =
            std::count_if(cells.begin(), cells.end(), [&](Cell cell) { return names.find(cell); });
        return tasks > 1 && tasks >= std::ssize(request.tasks) && line.delimiter() != ' ' &&
               !cells[0].starts_with('#') && !is_time(cells[0]) &&
               std::none_of(cells.begin(), cells.end(), [](Cell cell) { return parse_stamp(cell); });
      },
      [&](const CsvRows& line, CsvRows below) {
        const Found time = named_time(line.cells(), [&](std::size_t position) {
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
