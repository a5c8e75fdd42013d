#include "command/input/demand_file.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "command/input/arrivals.hpp"
#include "command/input/demand_columns.hpp"
#include "command/input/limits.hpp"
#include "command/input/text.hpp"
#include "command/input/time_column.hpp"

namespace command {
namespace {

/// A unit such as "jobs/h", "1000/h", "per 15 min" or "hourly".
struct RateUnit {
  double amount = 1;
  std::string per{};  ///< Empty if it names none.

  explicit RateUnit(std::string_view text) {
    const std::string unit = replaced(" " + replaced(lower_case(text), "_", " "), " per ", "/");
    const std::size_t slash = unit.rfind('/');
    if (slash != std::string::npos || unit.ends_with("ly")) per = trim(unit.substr(slash + 1));
    for (const std::string& word : words_of(unit.substr(0, slash == std::string::npos ? 0 : slash))) {
      if (word == "k" || word.starts_with("thousand")) amount *= 1000;
    }
    const std::string_view above = trim(std::string_view(unit).substr(0, slash));
    const std::string_view number = above.substr(0, above.find_first_not_of("x0123456789,.e"));
    if (slash != std::string::npos)
      amount *= parse_number(number.substr(number.starts_with('x') ? 1 : 0), '.').value_or(1);
  }
  [[nodiscard]] bool is_count() const {
    return per == "interval" || per == "slot" || per == "row" || per == "bin";
  }
};

class DemandReader {
 public:
  DemandReader(std::string_view text, const DemandRequest& request)
      : request_(request),
        table_(find_demand_table(text, request)),
        columns_(find_demand_columns(table_, request)),
        unit_(seconds_in(request.time_unit)) {
    const std::size_t time = columns_.time.time;
    Positions values{time};
    values.insert(values.end(), columns_.amounts.begin(), columns_.amounts.end());
    for (const auto& position : {columns_.count, columns_.minute, columns_.end}) {
      if (position) values.push_back(*position);
    }
    table_.load(values, {columns_.time.date.value_or(time), columns_.task.value_or(time)},
                limits::demand_numbers / std::max<std::size_t>(1, columns_.amounts.size()));
    table_.drop_rows_without(time, "time");
    // A task may be called `none`, or `total loss`.
    if (columns_.task)
      table_.drop_rows_without(*columns_.task, "task",
                               [](std::string_view cell) { return plain_name(cell).empty(); });
    if (table_.rows() == 0) table_.refuse("expected rows under the header, but found none.");
    const TimeOptions options{request.time_unit, request.key("time_in"), request.key("date_order"), true};
    std::vector<TimePositions> timed{columns_.time};
    if (columns_.end) timed.push_back({*columns_.end, columns_.time.date});
    clock_ = read_times(table_, timed, options);
    if (columns_.minute) add_minutes(*columns_.minute);
    if (columns_.end) set_lengths(*columns_.end);
    const Numbers& times = clock_.columns[0];
    if (const std::size_t row = std::min_element(times.begin(), times.end()) - times.begin(); times[row] < 0)
      table_.refuse_cell(time, row, "a run starts at 0.");
  }

  DemandFile read() && {
    out_.reading = clock_.reading;
    out_.tasks = columns_.tasks;
    for (const auto& [role, position] : {std::pair{"date", columns_.time.date},
                                         {"time", columns_.time.time},
                                         {"minute", columns_.minute},
                                         {"end", columns_.end},
                                         {"task", columns_.task},
                                         {"count", columns_.count}}) {
      if (position) out_.reading.columns.emplace_back(role, table_.name(*position));
    }
    for (std::size_t task = 0; task < columns_.amounts.size(); ++task)
      out_.reading.columns.emplace_back(out_.tasks[task], table_.name(columns_.amounts[task]));
    const auto is_count = [&](std::size_t position) { return RateUnit(table_.unit(position)).is_count(); };
    if (columns_.amounts.empty()) {
      read_list();
    } else if (request_.key("holds") == "counts" ||
               (request_.key("holds").empty() && request_.key("per").empty() &&
                std::all_of(columns_.amounts.begin(), columns_.amounts.end(), is_count))) {
      read_counts();
    } else {
      read_rates();
    }
    out_.first_date = clock_.first_date;
    out_.is_unit_assumed = clock_.is_unit_assumed;
    out_.warnings = table_.warnings();
    return std::move(out_);
  }

 private:
  [[nodiscard]] const Numbers& times() const { return clock_.columns[0]; }

  void add_minutes(std::size_t position) {
    if (!unit_) table_.refuse("to join its hours and minutes, set `time_unit` at the top of the scenario.");
    const Numbers minutes = amounts(position);
    for (std::size_t row = 0; row < minutes.size(); ++row)
      clock_.columns[0][row] += minutes[row] * 60 / *unit_;
    clock_.reading.from = *std::min_element(times().begin(), times().end());
    clock_.reading.to = *std::max_element(times().begin(), times().end());
  }

  void set_lengths(std::size_t position) {
    clock_.lengths.resize(table_.rows());
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      const double length = clock_.columns[1][row] - times()[row];
      const bool is_bare = clock_.is_unit_assumed || !unit_;
      clock_.lengths[row] = is_bare ? length : slot_length(length * *unit_) / *unit_;
      if (!(clock_.lengths[row] > 0))
        table_.refuse_cell(position, row,
                           "expected the slot's end. If it is none, set `demand.end_column` to \"\".");
    }
  }

  [[nodiscard]] Numbers amounts(std::size_t position) const {
    Numbers values = table_.numbers(position);
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (!(values[row] >= 0))
        table_.refuse_cell(position, row, "expected a number of at least 0. Write 0 where no work arrives.");
    }
    return values;
  }

  /// What turns a task's rates into the scenario's unit. Adds their own unit to those that were read.
  double rate_scale(std::size_t task, std::set<std::string>& units) {
    const std::size_t position = columns_.amounts[task];
    const std::string heading = unquoted(table_.header()[position]);
    std::string written(table_.unit(position));
    if (!written.empty() && out_.tasks[task].find(written) != std::string::npos &&
        heading == out_.tasks[task])
      written.clear();
    if (written.empty() && span_in(RateUnit(heading).per)) written = heading;
    RateUnit own(written);
    if (!request_.key("per").empty()) own.per = request_.key("per");
    const std::optional<double> seconds = span_in(own.per);
    const bool is_plain = own.per.empty() ? written.empty() || request_.key("holds") == "rates"
                                          : same_unit(own.per, request_.time_unit);
    if (!is_plain && !(seconds && unit_) && !request_.time_unit.empty()) {
      table_.refuse("the unit `" + printable(request_.key("per").empty() ? written : own.per, 40) +
                    "` of column " + table_.name(position) +
                    " cannot be converted to `time_unit`. Set `demand.per`, as to \"8 hours\", or "
                    "`demand.holds` to \"counts\".");
    }
    is_unnamed_ = is_unnamed_ || own.per.empty();
    units.insert("per " + (!own.per.empty()             ? own.per
                           : request_.time_unit.empty() ? "unit of time"
                                                        : request_.time_unit));
    return own.amount * (seconds && unit_ ? *unit_ / *seconds : 1);
  }

  void read_rates() {
    if (request_.key("holds") == "jobs")
      table_.refuse("`demand.holds` is \"jobs\", but no column holds their tasks. Set `demand.task_column`.");
    std::vector<Numbers> growth(table_.rows());
    std::set<std::string> units;
    for (std::size_t task = 0; task < columns_.amounts.size(); ++task) {
      const Numbers rates = amounts(columns_.amounts[task]);
      const double scale = rate_scale(task, units);
      for (std::size_t row = 0; row < rates.size(); ++row) growth[row].push_back(scale * rates[row]);
    }
    if (clock_.is_scaled && is_unnamed_)
      table_.warn(
          "the times were converted to `time_unit`, but rates that name no unit are taken to be per " +
          request_.time_unit + ". If they are not, set `demand.per`.");
    check_clock_order();
    sort_rows(growth);
    out_.reading.to = std::max(out_.reading.to, out_.times.back());
    if (request_.period) fold(*request_.period);
    out_.reading.holds = "rates";
    out_.reading.unit = join({units.begin(), units.end()}, " and ");
    double total = 0;
    for (std::size_t k = 0; k < out_.times.size(); ++k) {
      const double end = k + 1 < out_.times.size() ? out_.times[k + 1]
                         : request_.period         ? out_.times[0] + *request_.period
                                                   : out_.times[k];
      total += (end - out_.times[k]) * std::reduce(out_.rates[k].begin(), out_.rates[k].end());
    }
    out_.reading.total = total;
  }

  /// A clock time that falls may be on the next day, or out of order. Under a period of a day, or of a week
  /// for weekdays, both are the same.
  void check_clock_order() const {
    const double cycle =
        clock_.reading.to * unit_.value_or(0) > 2 * day_seconds ? 7 * day_seconds : day_seconds;
    if (clock_.kind != Times::Kind::clock ||
        std::abs(request_.period.value_or(0) * unit_.value_or(0) - cycle) < 1e-3)
      return;
    const std::size_t k = std::is_sorted_until(times().begin(), times().end()) - times().begin();
    if (k < times().size())
      table_.refuse(
          table_.row_name(k) +
          " has an earlier clock time than the row before. Sort the rows, add dates, or write 25:00 for "
          "01:00 on the next day.");
  }

  /// No work arrives outside slots.
  void sort_rows(const std::vector<Numbers>& growth) {
    std::vector<std::size_t> order(times().size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return times()[a] < times()[b]; });
    const auto add = [&](double time, const Numbers& rates) {
      out_.times.push_back(time);
      out_.rates.push_back(rates);
    };
    const Numbers none(out_.tasks.size());
    const double first = times()[order[0]];
    if (!clock_.lengths.empty() && !request_.period && first > 0) add(0, none);
    for (std::size_t k = 0; k < order.size(); ++k) {
      const std::size_t row = order[k];
      const bool is_last = k + 1 == order.size();
      const double next = is_last ? first + request_.period.value_or(HUGE_VAL) : times()[order[k + 1]];
      if (!is_last && next == times()[row]) {
        if (growth[order[k + 1]] == growth[row]) continue;
        table_.refuse(table_.row_name(order[k + 1]) + " repeats the time of " + table_.row_name(row) +
                      ", with other rates. Keep one of them, or add dates or zones that tell them apart.");
      }
      add(times()[row], growth[row]);
      if (clock_.lengths.empty() || clock_.lengths[row] == 0) continue;
      const double end = times()[row] + clock_.lengths[row];
      if (end > next * (1 + 1e-9) && next > times()[row])
        table_.refuse_cell(columns_.time.time, row, "the next slot starts before it ends.");
      if (end < next * (1 - 1e-9)) add(end, none);
      out_.reading.to = end;
    }
  }

  /// Brings the rows into the first period, as for a night shift that passes midnight.
  void fold(double period) {
    Numbers& times = out_.times;
    std::vector<Numbers>& growth = out_.rates;
    if (times.size() > 1 && std::abs(times.back() - times.front() - period) <= 1e-12 * period) {
      if (growth.back() != growth.front())
        table_.warn("the last row is one period after the first, and was left out.");
      times.pop_back();
      growth.pop_back();
    }
    const double span = times.back() - times.front();
    for (double& time : times) time = std::fmod(time, period);
    const auto wrap = std::is_sorted_until(times.begin(), times.end()) - times.begin();
    std::rotate(times.begin(), times.begin() + wrap, times.end());
    std::rotate(growth.begin(), growth.begin() + wrap, growth.end());
    if (span >= period ||
        std::adjacent_find(times.begin(), times.end(), std::greater_equal()) != times.end()) {
      table_.refuse("the rows span a time of " + rounded(span) + ", but `demand.period` is " +
                    rounded(period) +
                    ". Give the rows of one period, or a longer period, or none, or set `demand.time_in` or "
                    "`demand.holds`.");
    }
  }

  /// The length of each row's slot: as written, or else the step of the times. Uneven rows are single
  /// moments, unless they are known to be counts, which last until the next.
  [[nodiscard]] Numbers slot_lengths(bool are_slots) const {
    if (!clock_.lengths.empty()) return clock_.lengths;
    Numbers lengths(table_.rows(), even_step(times()));
    if (lengths[0] > 0 || !are_slots) return lengths;
    const std::set<double> starts(times().begin(), times().end());
    if (starts.size() < 2)
      table_.refuse("counts at only one time give no rate. Write the slot as 08:00-16:00.");
    for (std::size_t row = 0; row < lengths.size(); ++row) {
      const auto next = starts.upper_bound(times()[row]);
      lengths[row] = next != starts.end() ? *next - times()[row] : times()[row] - *std::next(starts.rbegin());
    }
    return lengths;
  }

  void read_counts() {
    const Numbers lengths = slot_lengths(true);
    std::vector<Arrival> arrivals;
    for (std::size_t task = 0; task < columns_.amounts.size(); ++task) {
      const Numbers counts = amounts(columns_.amounts[task]);
      const double scale = RateUnit(table_.unit(columns_.amounts[task])).amount;
      for (std::size_t row = 0; row < counts.size(); ++row)
        arrivals.push_back({times()[row], task, scale * counts[row], lengths[row]});
    }
    count(arrivals, "counts");
  }

  void read_list() {
    std::map<std::string_view, std::size_t> spellings;
    std::vector<std::string> written;
    const Numbers counts = columns_.count ? amounts(*columns_.count) : Numbers(table_.rows(), 1);
    const Numbers lengths = columns_.count || !clock_.lengths.empty()
                                ? slot_lengths(request_.key("holds") == "counts")
                                : Numbers(table_.rows());
    const std::string only = request_.tasks.empty() ? "jobs" : request_.tasks[0];
    std::vector<Arrival> arrivals;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      const std::string_view cell = columns_.task ? table_.cells(*columns_.task)[row] : only;
      const auto [entry, is_new] = spellings.try_emplace(cell, written.size());
      if (is_new) written.push_back(task_name(cell, table_));
      if (std::ssize(written) > limits::tasks)
        table_.refuse("the limit is " + std::to_string(limits::tasks) + " tasks.");
      arrivals.push_back({times()[row], entry->second, counts[row], lengths[row]});
    }
    if (!columns_.count) refuse_uncounted(arrivals, written.size());
    const std::vector<std::size_t> tasks = match_names(written);
    for (Arrival& arrival : arrivals) arrival.task = tasks[arrival.task];
    std::erase_if(arrivals, [&](const Arrival& arrival) { return arrival.task == out_.tasks.size(); });
    count(arrivals, columns_.count ? "counts" : "jobs");
  }

  /// Even times, each with about one row for each task, are a report of slots if numbers stand beside them.
  void refuse_uncounted(const std::vector<Arrival>& arrivals, std::size_t tasks) const {
    if (columns_.spare_numbers.empty() || request_.key("holds") == "jobs" ||
        request_.keys.contains("count_column") || even_step(times()) == 0)
      return;
    std::set<std::pair<double, std::size_t>> pairs;
    for (const Arrival& arrival : arrivals) {
      if (!pairs.emplace(arrival.time, arrival.task).second) return;
    }
    if (tasks > 1 && 2 * pairs.size() < 3 * std::set(times().begin(), times().end()).size()) return;
    table_.refuse("each task has one row at each of even times, so a column such as " +
                  table_.name(columns_.spare_numbers[0]) +
                  " may count the jobs. Set `demand.count_column`, or `demand.holds` to \"jobs\".");
  }

  void count(const std::vector<Arrival>& arrivals, const std::string& holds) {
    if (clock_.kind == Times::Kind::clock && holds == "jobs" &&
        !std::is_sorted(times().begin(), times().end()) && !std::is_sorted(times().rbegin(), times().rend()))
      table_.warn(
          "the clock times are out of order, and were all taken to be of one day. If they are not, add "
          "dates.");
    warn_of_strays();
    out_.reading.holds = holds;
    double total = 0;
    for (const Arrival& arrival : arrivals) {
      total += arrival.jobs;
      out_.reading.to = std::max(out_.reading.to, arrival.time + arrival.length);
    }
    out_.reading.total = total;
    bin_arrivals(arrivals, request_, out_);
  }

  /// A few rows far from the rest add a long time with no work, which lowers the mean.
  void warn_of_strays() {
    Numbers sorted = times();
    std::sort(sorted.begin(), sorted.end());
    if (sorted.size() < 10) return;
    const std::size_t few = 1 + sorted.size() / 50;
    const double low = sorted[few];
    const double high = sorted[sorted.size() - 1 - few];
    for (const double time : {sorted.front(), sorted.back()}) {
      if (std::max(low - time, time - high) <= std::max(high - low, request_.period.value_or(0))) continue;
      const std::size_t row = std::find(times().begin(), times().end(), time) - times().begin();
      table_.warn(table_.row_name(row) + " has the time `" +
                  printable(table_.cells(columns_.time.date.value_or(columns_.time.time))[row], 40) +
                  "`, far from the others. The time between counts as one of no work, which lowers the mean. "
                  "Remove the row if it is a slip.");
    }
  }

  /// In alphabetical order, which does not depend on the order of the rows.
  static std::vector<std::string> distinct(const std::vector<std::string>& written) {
    std::map<std::string, std::string> sorted;
    for (const std::string& name : written) sorted.emplace(plain_name(name), name);
    std::vector<std::string> names;
    names.reserve(sorted.size());
    for (const auto& [plain, name] : sorted) names.push_back(name);
    return names;
  }

  /// The task of each name in a list, or the number of tasks where it is none of them.
  std::vector<std::size_t> match_names(const std::vector<std::string>& written) {
    out_.tasks = request_.tasks.empty() ? distinct(written) : request_.tasks;
    const TaskNames names(out_.tasks);
    std::vector<std::size_t> tasks;
    std::vector<std::string> others;
    for (const std::string& name : written) {
      tasks.push_back(names.find(name).value_or(out_.tasks.size()));
      if (tasks.back() == out_.tasks.size()) others.push_back(name);
    }
    std::vector<std::string> idle;
    for (std::size_t task = 0; task < out_.tasks.size(); ++task) {
      if (std::find(tasks.begin(), tasks.end(), task) == tasks.end()) idle.push_back(out_.tasks[task]);
    }
    if (!idle.empty() && !others.empty())
      table_.refuse("no job has the task `" + printable(idle[0], 40) + "`. The nearest is `" +
                    printable(nearest(idle[0], others), 40) + "`.");
    if (!idle.empty()) table_.warn("no job arrives at " + printable(join(idle, ", "), 200) + ".");
    if (!others.empty())
      table_.warn("ignored the jobs of " + printable(join(others, ", "), 200) +
                  ", which are not in `tasks`.");
    return tasks;
  }

  const DemandRequest& request_;
  Table table_;
  DemandColumns columns_;
  std::optional<double> unit_;  // The scenario's, in seconds.
  Times clock_;
  bool is_unnamed_ = false;  // Whether some rates name no unit.
  DemandFile out_;
};

}  // namespace

DemandFile read_demand_file(std::string bytes, const DemandRequest& request) {
  const std::string text = decode(std::move(bytes), request.file);
  return DemandReader(text, request).read();
}

}  // namespace command
