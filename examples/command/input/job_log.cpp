#include "command/input/job_log.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "command/input/job_columns.hpp"
#include "command/input/limits.hpp"
#include "command/input/text.hpp"
#include "command/input/time_column.hpp"

namespace command {
namespace {

constexpr std::array<double tg::JobVisit::*, 4> job_time_fields{
    &tg::JobVisit::arrived, &tg::JobVisit::started, &tg::JobVisit::finished, &tg::JobVisit::abandoned};

/// A line of three different headings or more, with a time in a row of that width, at most `gap` rows below.
bool heads_jobs(const CsvRows& line, CsvRows below, int gap) {
  std::set<std::string_view> headings(line.cells().begin(), line.cells().end());
  headings.erase("");
  if (headings.size() < 3 || line.cells().size() > limits::job_columns ||
      std::any_of(headings.begin(), headings.end(), is_time))
    return false;
  for (int row = 0; row <= gap && below.next(); ++row) {
    const Cells& cells = below.cells();
    if (cells.size() == line.cells().size() && std::any_of(cells.begin(), cells.end(), is_time)) return true;
  }
  return false;
}

/// The line just above the data comes first, since a title or a line of groups may be above that.
std::optional<Table> find_jobs(std::string_view text, const std::string& file) {
  const auto within = [](int gap) {
    return [gap](const CsvRows& line, const CsvRows& below) { return heads_jobs(line, below, gap); };
  };
  return Table::find(text, file, {within(0), within(2)});
}

/// Loads every column. `values` are as for `Table::load`; without any, it is the fullest that may be a time.
Table loaded_whole(Table table, Positions values = {}) {
  Positions all(table.header().size());
  std::iota(all.begin(), all.end(), 0);
  const auto times_in = [&](std::size_t position) {
    return std::count_if(table.sample(position).begin(), table.sample(position).end(), is_time);
  };
  if (values.empty())
    values = {*std::max_element(all.begin(), all.end(),
                                [&](std::size_t a, std::size_t b) { return times_in(a) < times_in(b); })};
  table.load(values, all, limits::stored_numbers / all.size());
  return table;
}

JobColumns given_job_columns(const Table& table, const std::vector<std::string>& flags) {
  JobColumns columns;
  for (const std::string& flag : flags) {
    const std::size_t mark = flag.find('=');
    const std::string written = lower_case(trim(flag.substr(0, mark)));
    const std::string role = written == "job" ? "id" : written;
    const bool is_needed = std::count(job_time_roles.begin(), job_time_roles.end() - 1, role) > 0;
    const bool is_known = is_needed || role == "abandoned" ||
                          std::count(job_label_roles.begin(), job_label_roles.end(), role) > 0;
    const std::string heading(mark == std::string::npos ? "" : trim(std::string_view(flag).substr(mark + 1)));
    if (!is_known || mark == std::string::npos || columns.contains(role) || (is_needed && heading.empty()))
      throw UserError("--column " + printable(flag, 60) +
                      ": for a log of jobs, expected ROLE=HEADER once for each of arrived, started, "
                      "finished, abandoned, id, task, agent or fleet.");
    columns[role] =
        heading.empty() ? std::nullopt : std::optional(headed(table, heading, "--column " + role));
  }
  return columns;
}

/// The rows in which the first time is before the second, less those in which it is after.
Index lead(const Numbers& first, const Numbers& second) {
  return std::transform_reduce(first.begin(), first.end(), second.begin(), Index{0}, std::plus(),
                               [](double a, double b) {
                                 return a < b || (!std::isnan(a) && std::isnan(b))   ? 1
                                        : a > b || (std::isnan(a) && !std::isnan(b)) ? -1
                                                                                     : 0;
                               });
}

/// "task 2" comes before "task 10".
bool in_natural_order(const std::string& a, const std::string& b) {
  const auto key = [](std::string_view name) {
    return std::tuple(name.substr(0, name.find_last_not_of("0123456789") + 1), name.size(), name);
  };
  return key(a) < key(b);
}

class JobLogReader {
 public:
  JobLogReader(const Table& unloaded, const LogLayout& layout)
      : layout_(layout), table_(loaded_whole(unloaded)), columns_(given_job_columns(table_, layout.columns)) {
    const bool is_free = std::none_of(job_time_roles.begin(), job_time_roles.end() - 1,
                                      [&](const char* role) { return columns_.contains(role); });
    choose_job_times(table_, event_columns(table_), columns_);
    Positions times;
    for (const char* role : job_time_roles) {
      if (const std::optional<std::size_t> position = columns_[role]) times.push_back(*position);
    }
    if (holds(table_, times[0]) == Holds::number)
      table_ = loaded_whole(unloaded, times);  // For their decimal mark.
    read_events(times, is_free);
  }

  JobLog read() && {
    Positions others;
    for (std::size_t position = 0; position < table_.header().size(); ++position) {
      const Holds held = holds(table_, position);
      const bool is_taken = std::any_of(job_time_roles.begin(), job_time_roles.end(),
                                        [&](const char* role) { return columns_[role] == position; });
      if (!is_taken && (held == Holds::text || held == Holds::number)) others.push_back(position);
    }
    choose_job_labels(table_, others, log_.visits, layout_.tasks, columns_);
    for (const auto& roles : {job_time_roles, job_label_roles}) {
      for (const char* role : roles) {
        if (const std::optional<std::size_t> position = columns_[role])
          log_.reading.columns.emplace_back(role, table_.name(*position));
      }
    }
    take("id", &tg::JobVisit::job);
    take("agent", &tg::JobVisit::agent);
    log_.fleets = take_names("fleet", &tg::JobVisit::fleet, {}, limits::fleets);
    read_tasks();
    log_.reading.holds = "jobs";
    log_.reading.total = static_cast<double>(log_.visits.size());
    log_.warnings = table_.warnings();
    return std::move(log_);
  }

 private:
  /// If `is_free`, the order of the times decides which column is which, whatever their names.
  void read_events(Positions positions, bool is_free) {
    std::vector<TimePositions> columns;
    for (const std::size_t position : positions)
      columns.push_back(holds(table_, position) == Holds::number
                            ? TimePositions{position}
                            : with_date(table_, position, [](std::size_t) { return false; }));
    Times times = read_times(table_, columns, {layout_.time_unit, layout_.time_in, layout_.date_order});
    for (const std::size_t k : {0, 1, 0}) {
      if (lead(times.columns[k], times.columns[k + 1]) >= 0) continue;
      if (!is_free)
        table_.refuse("most times in `" + table_.name(positions[k + 1]) + "` are before those in `" +
                      table_.name(positions[k]) + "`, so they cannot be when jobs " + job_time_roles[k + 1] +
                      " and " + job_time_roles[k] + ". Check --column.");
      std::swap(times.columns[k], times.columns[k + 1]);
      std::swap(positions[k], positions[k + 1]);
    }
    const bool passes_midnight = times.kind == Times::Kind::clock || columns[0].date;
    const double day = passes_midnight ? day_seconds / seconds_in(layout_.time_unit).value_or(1) : 0;
    log_.visits.resize(table_.rows());
    for (std::size_t k = 0; k < positions.size(); ++k) {
      columns_[job_time_roles[k]] = positions[k];
      for (std::size_t row = 0; row < table_.rows(); ++row) {
        const double time = times.columns[k][row];
        log_.visits[row].*job_time_fields[k] = time + (time < times.columns[0][row] - day / 2 ? day : 0);
      }
    }
    log_.lines = table_.lines();
    log_.reading = times.reading;
  }

  Cells take(const std::string& role, Index tg::JobVisit::*field) {
    const std::optional<std::size_t> position = columns_[role];
    const Labels labels = position ? Labels(table_.cells(*position)) : Labels();
    for (std::size_t row = 0; row < table_.rows(); ++row)
      log_.visits[row].*field = position ? labels.codes[row] : -1;
    return labels.names;
  }

  /// Numbers the rows by these names, or else by those in the column. Another name gives -1.
  std::vector<std::string> take_names(const std::string& role, Index tg::JobVisit::*field,
                                      std::vector<std::string> names, Index most) {
    const Cells cells = take(role, field);
    if (std::ssize(cells) > most || std::ssize(names) > most)
      table_.refuse("there are more " + role + "s than the limit of " + std::to_string(most) +
                    " for a log of jobs. Check --column " + role + ".");
    if (names.empty()) {
      for (const std::string_view cell : cells) {
        require_utf8(cell, table_.file() + ": the column of " + role + "s");
        if (!TaskNames(names).find(unquoted(cell))) names.push_back(unquoted(cell));
      }
      std::sort(names.begin(), names.end(), in_natural_order);
    }
    const TaskNames known(names);
    std::vector<Index> numbers;
    for (const std::string_view cell : cells) {
      const std::optional<std::size_t> found = known.find(unquoted(cell));
      numbers.push_back(found ? static_cast<Index>(*found) : -1);
    }
    for (tg::JobVisit& visit : log_.visits) visit.*field = visit.*field < 0 ? -1 : numbers[visit.*field];
    return names;
  }

  void read_tasks() {
    log_.tasks = take_names("task", &tg::JobVisit::task, layout_.tasks, limits::logged_tasks);
    const std::optional<std::size_t> position = columns_["task"];
    if (!position) {
      if (log_.tasks.size() > 1)
        table_.refuse("no column holds the scenario's tasks. Name it with --column task=HEADER.");
      log_.tasks.resize(1, "jobs");
      for (tg::JobVisit& visit : log_.visits) visit.task = 0;
      return;
    }
    const auto has_none = [](const tg::JobVisit& visit) { return visit.task < 0; };
    const auto first = static_cast<std::size_t>(
        std::find_if(log_.visits.begin(), log_.visits.end(), has_none) - log_.visits.begin());
    if (first == log_.visits.size()) return;
    std::erase_if(log_.lines,
                  [&](const std::size_t& line) { return has_none(log_.visits[&line - log_.lines.data()]); });
    const std::size_t dropped = std::erase_if(log_.visits, has_none);
    if (log_.visits.empty())
      table_.refuse_cell(*position, first,
                         "that is none of the scenario's `tasks`, and nor is any other cell there.");
    table_.warn(std::to_string(dropped) +
                " rows have no task of the scenario, and were left out. The first is " +
                table_.row_name(first) + ", with `" + printable(table_.cells(*position)[first], 40) + "`.");
  }

  const LogLayout& layout_;
  Table table_;
  JobColumns columns_;
  JobLog log_;
};

}  // namespace

bool holds_jobs(std::string_view text, const std::string& file, const std::vector<std::string>& columns) {
  const auto names_a_start = [](const std::string& flag) {
    return flag.starts_with("started=") || flag.starts_with("finished=");
  };
  if (std::any_of(columns.begin(), columns.end(), names_a_start)) return true;
  constexpr std::size_t enough = 1U << 20U;
  const std::optional<Table> table = find_jobs(text.substr(0, text.find('\n', enough)), file);
  if (!table || named(table->header(), {"q1"}, [](std::size_t) { return false; }))
    return false;  // Backlogs may move together too.
  try {
    return event_columns(loaded_whole(*table)).size() >= 3;
  } catch (const UserError&) {
    return false;
  }
}

JobLog read_job_log(std::string_view text, const std::string& file, const LogLayout& layout) {
  const std::optional<Table> table = find_jobs(text, file);
  if (!table)
    throw UserError(file +
                    ": a log of jobs needs a header, and under it a row for each job with the times at which "
                    "it arrived, started and finished.");
  return JobLogReader(*table, layout).read();
}

void match_fleets(JobLog& log, const std::vector<GivenFleet>& given) {
  std::vector<std::string> names;
  for (const GivenFleet& fleet : given) names.push_back(fleet.name);
  if (names.empty()) return;
  const bool is_named = !log.fleets.empty();
  for (std::string& name : log.fleets) {
    const std::optional<std::size_t> found =
        names.size() == 1 && log.fleets.size() == 1 ? 0 : TaskNames(names).find(name);
    if (!found)
      throw UserError(log.reading.file + ": the scenario has no fleet `" + printable(name, 40) +
                      "`. Add a [[fleet]] of that name, or leave out all its agents, or ignore the column "
                      "with --column fleet= .");
    name = names[*found];
  }
  if (is_named) return;
  log.fleets = names;
  std::vector<std::vector<Index>> servers(log.tasks.size());
  for (Index f = 0; f < std::ssize(given); ++f) {
    for (const Service& rate : given[f].rates) servers[rate.task].push_back(f);
  }
  for (tg::JobVisit& visit : log.visits) {
    if (given.size() > 1 && servers[visit.task].size() != 1)
      throw UserError(log.reading.file + ": no column says which of the scenario's fleets served " +
                      printable(log.tasks[visit.task], 40) + ". Name one with --column fleet=HEADER.");
    visit.fleet = given.size() > 1 ? servers[visit.task][0] : 0;
  }
}

}  // namespace command
