#include "command/input/demand_file.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <sstream>
#include <utility>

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
    static const std::map<std::string, double, std::less<>> multiples{
        {"ten", 10},       {"dozen", 12}, {"hundred", 100}, {"00", 100},     {"k", 1e3},
        {"thousand", 1e3}, {"000", 1e3},  {"'000", 1e3},    {"million", 1e6}};
    const std::string unit = replaced(" " + replaced(lower_case(text), "_", " "), " per ", "/");
    const std::size_t slash = unit.rfind('/');
    if (slash != std::string::npos || unit.ends_with("ly")) per = trim(unit.substr(slash + 1));
    std::istringstream above(unit.substr(0, slash));
    for (std::string word; above >> word;) {
      if (word.ends_with('s')) word.pop_back();
      const double number = parse_number(word.substr(word.starts_with('x') ? 1 : 0), '.').value_or(1);
      amount *= multiples.contains(word) ? multiples.at(word) : per.empty() ? 1 : number;
    }
  }
  [[nodiscard]] bool is_count() const { return named({per}, {"interval", "slot", "row", "bin"}).has_value(); }
};

class DemandReader {
 public:
  DemandReader(std::string_view text, const DemandRequest& request)
      : request_(request),
        holds_(request.key("holds")),
        table_(find_demand_table(text, request)),
        columns_(find_demand_columns(table_, request)),
        unit_(seconds_in(request.time_unit)) {
    const std::size_t time = columns_.time.time;
    Positions values{time};
    values.insert(values.end(), columns_.amounts.begin(), columns_.amounts.end());
    for (const auto& position : {columns_.count, columns_.time.minute, columns_.end}) {
      if (position) values.push_back(*position);
    }
    table_.load(values, {columns_.time.date.value_or(time), columns_.task.value_or(time)},
                limits::demand_numbers / std::max<std::size_t>(1, columns_.amounts.size()));
    table_.drop_rows_without(time, "time");
    // A task may be called `none`, or `total loss`.
    if (columns_.task)
      table_.drop_rows_without(*columns_.task, "task", [](Cell cell) { return plain_name(cell).empty(); });
    if (table_.rows() == 0) table_.refuse("expected rows under the header, but found none.");
    const TimeOptions options{request.time_unit, request.key("time_in"), request.key("date_order"), true};
    std::vector<TimePositions> timed{columns_.time};
    if (columns_.end) timed.push_back({*columns_.end, columns_.time.date});
    clock_ = read_times(table_, timed, options);
    if (columns_.end) set_lengths(*columns_.end);
    if (const double first = *std::min_element(times().begin(), times().end()); first < 0)
      table_.refuse_cell(time, row_at(first), "a run starts at 0.");
  }

  DemandFile read() && {
    out_.reading = clock_.reading;
    out_.tasks = columns_.tasks;
    for (const auto& [role, position] : {std::pair{"date", columns_.time.date},
                                         {"time", columns_.time.time},
                                         {"minute", columns_.time.minute},
                                         {"end", columns_.end},
                                         {"task", columns_.task},
                                         {"count", columns_.count}}) {
      if (position) out_.reading.columns.emplace_back(role, table_.name(*position));
    }
    for (std::size_t task = 0; task < columns_.amounts.size(); ++task)
      out_.reading.columns.emplace_back(out_.tasks[task], table_.name(columns_.amounts[task]));
    const auto is_count = [&](std::size_t position) { return RateUnit(written_unit(position)).is_count(); };
    if (columns_.amounts.empty()) {
      read_list();
    } else if (holds_ == "counts" ||
               (holds_.empty() && request_.key("per").empty() &&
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
  [[nodiscard]] std::size_t row_at(double time) const {
    return std::find(times().begin(), times().end(), time) - times().begin();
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

  /// A column's unit: in brackets, in the row of units, or as in `calls per hour`. A task's own name has
  /// none, unless it ends in a span.
  [[nodiscard]] std::string written_unit(std::size_t position) const {
    const std::string heading = unquoted(table_.header()[position]);
    const bool is_name = wanted_.contains(heading);
    const std::string_view unit = table_.unit(position);
    if (!unit.empty() && (!is_name || heading.find(unit) == std::string::npos)) return std::string(unit);
    const std::string per = RateUnit(heading).per;
    return span_in(per) || (!is_name && word_rank(heading, {"per "})) ? "per " + per : "";
  }

  /// What turns a task's rates into the scenario's unit. Adds their own unit to those that were read.
  double rate_scale(std::size_t position, std::set<std::string>& units) {
    const std::string written = written_unit(position);
    RateUnit own(written);
    if (!request_.key("per").empty()) own.per = request_.key("per");
    const std::optional<double> seconds = span_in(own.per);
    const bool is_plain =
        own.per.empty() ? written.empty() || holds_ == "rates" : same_unit(own.per, request_.time_unit);
    if (!is_plain && !(seconds && unit_) && !request_.time_unit.empty()) {
      table_.refuse("the unit " + ticked(request_.key("per").empty() ? written : own.per) + " of column " +
                    table_.name(position) +
                    " cannot be converted to `time_unit`. Set `demand.per`, as to \"8 hours\", or "
                    "`demand.holds` to \"counts\".");
    }
    is_unnamed_ = is_unnamed_ || own.per.empty();
    const std::string& per = own.per.empty() ? request_.time_unit : own.per;
    units.insert("per " + (per.empty() ? "unit of time" : per));
    return own.amount * (seconds && unit_ ? *unit_ / *seconds : 1);
  }

  void read_rates() {
    if (holds_ == "jobs")
      table_.refuse("`demand.holds` is \"jobs\", but no column holds their tasks. Set `demand.task_column`.");
    std::vector<Numbers> growth(table_.rows());
    std::set<std::string> units;
    for (const std::size_t position : columns_.amounts) {
      const Numbers rates = table_.amounts(position);
      const double scale = rate_scale(position, units);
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
    Numbers ends = out_.times;
    ends.push_back(request_.period ? ends[0] + *request_.period : ends.back());
    double& total = out_.reading.total.emplace();
    for (std::size_t k = 0; k < out_.times.size(); ++k)
      total += (ends[k + 1] - ends[k]) * std::reduce(out_.rates[k].begin(), out_.rates[k].end());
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

  /// The jobs in each row. A column that names a span, as `count (per hour)` does, holds them as a rate.
  [[nodiscard]] Numbers counts(std::size_t position, const Numbers& lengths) const {
    const RateUnit own(written_unit(position));
    const std::optional<double> span = holds_.empty() && unit_ ? span_in(own.per) : std::nullopt;
    Numbers jobs = table_.amounts(position);
    for (std::size_t row = 0; row < jobs.size(); ++row)
      jobs[row] *= own.amount * (span && lengths[row] > 0 ? lengths[row] * unit_.value_or(1) / *span : 1);
    return jobs;
  }

  void read_counts() {
    const Numbers lengths = slot_lengths(true);
    std::vector<Arrival> arrivals;
    for (std::size_t task = 0; task < columns_.amounts.size(); ++task) {
      const Numbers jobs = counts(columns_.amounts[task], lengths);
      for (std::size_t row = 0; row < jobs.size(); ++row)
        arrivals.push_back({times()[row], task, jobs[row], lengths[row]});
    }
    count(arrivals, "counts");
  }

  void read_list() {
    const Numbers lengths =
        columns_.count || !clock_.lengths.empty() ? slot_lengths(holds_ == "counts") : Numbers(table_.rows());
    const Numbers jobs = columns_.count ? counts(*columns_.count, lengths) : Numbers(table_.rows(), 1);
    const std::string only = request_.tasks.empty() ? "jobs" : request_.tasks[0];
    const Cells names = columns_.task ? table_.cells(*columns_.task) : Cells(table_.rows(), only);
    const std::map<std::string_view, std::size_t> tasks = match_names(names);
    std::vector<Arrival> arrivals;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      if (const auto task = tasks.find(names[row]); task != tasks.end())
        arrivals.push_back({times()[row], task->second, jobs[row], lengths[row]});
    }
    count(arrivals, columns_.count ? "counts" : "jobs");
  }

  void count(const std::vector<Arrival>& arrivals, const std::string& holds) {
    Numbers latest(out_.tasks.size(), std::nan(""));
    bool rises = false;
    bool falls = false;
    double& total = out_.reading.total.emplace();
    for (const Arrival& arrival : arrivals) {
      const double before = std::exchange(latest[arrival.task], arrival.time);
      rises = rises || arrival.time > before;
      falls = falls || arrival.time < before;
      total += arrival.jobs;
      out_.reading.to = std::max(out_.reading.to, arrival.time + arrival.length);
    }
    if (rises && falls && (clock_.kind == Times::Kind::clock || (clock_.is_scaled && holds == "counts")))
      table_.warn(
          "the clock times are out of order, and were all taken to be of one day. If they are not, add "
          "dates, or set `demand.date_column`.");
    warn_of_strays();
    out_.reading.holds = holds;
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
      const std::size_t row = row_at(time);
      table_.warn(table_.row_name(row) + " has the time " +
                  ticked(table_.cells(columns_.time.date.value_or(columns_.time.time))[row]) +
                  ", far from the others. The time between counts as one of no work, which lowers the mean. "
                  "Remove the row if it is a slip.");
    }
  }

  /// The task of each name in a list that has one. If the list names them, they are in alphabetical order.
  std::map<std::string_view, std::size_t> match_names(const Cells& cells) {
    std::map<std::string_view, std::size_t> tasks;
    std::map<std::string, std::string> sorted;
    for (const Cell cell : cells) {
      if (tasks.try_emplace(cell).second)
        sorted.emplace(plain_name(cell), task_name(cell, table_, tasks.size()));
    }
    out_.tasks = request_.tasks;
    if (request_.tasks.empty()) {
      for (const auto& [plain, name] : sorted) out_.tasks.push_back(name);
    }
    const TaskNames names(out_.tasks);
    std::set<std::string> idle(out_.tasks.begin(), out_.tasks.end());
    std::vector<std::string> others;
    for (auto& [cell, task] : tasks) {
      task = names.find(cell).value_or(out_.tasks.size());
      if (task < out_.tasks.size())
        idle.erase(out_.tasks[task]);
      else
        others.push_back(unquoted(cell));
    }
    std::erase_if(tasks, [&](const auto& entry) { return entry.second == out_.tasks.size(); });
    if (!idle.empty() && !others.empty())
      table_.refuse("no job has the task " + ticked(*idle.begin()) + ". The nearest is " +
                    ticked(nearest(*idle.begin(), others)) + ".");
    if (!idle.empty())
      table_.warn("no job arrives at " + printable(join({idle.begin(), idle.end()}, ", "), 200) + ".");
    if (!others.empty())
      table_.warn("ignored the jobs of " + printable(join(others, ", "), 200) +
                  ", which are not in `tasks`.");
    return tasks;
  }

  const DemandRequest& request_;
  std::set<std::string> wanted_{request_.tasks.begin(), request_.tasks.end()};
  std::string holds_;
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
