#include "command/input/time_column.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "command/input/text.hpp"

namespace command {
namespace {

bool all_digits(Cell cell) { return cell.find_first_not_of("0123456789") == std::string_view::npos; }

/// The unit in a heading such as `Hour of day`, `elapsed_ms` or `slot_15_min`.
std::string unit_word(std::string_view heading) {
  std::string before;
  for (const std::string& word : words_of(heading)) {
    if (word == "of" || word == "per") break;
    if (span_in(before.append(" ").append(word))) return std::string(trim(before));
    if (span_in(word)) return word;
    before = word;
  }
  return "";
}

/// 830, 0830 or 8.30.
std::optional<Stamp> packed_clock(Cell cell) {
  std::string digits(cell);
  if (digits.size() > 3 && digits[digits.size() - 3] == '.') digits.erase(digits.size() - 3, 1);
  if (digits.empty() || digits.size() > 4 || !all_digits(digits)) return std::nullopt;
  const int number = std::stoi(digits);
  const int minutes = number / 100 * 60 + number % 100;
  return number % 100 < 60 && number <= 2400 ? std::optional(Stamp{.seconds = 60.0 * minutes}) : std::nullopt;
}

/// 0800-1200, or under a heading that names hours, 8-12.
std::optional<Stamp> packed_slot(Cell cell, std::string_view heading) {
  const std::size_t dash = cell.find('-');
  const bool in_hours = dash <= 2 && seconds_in(unit_word(heading)) == hour_seconds;
  if (dash == std::string_view::npos || dash < (in_hours ? 1 : 4)) return std::nullopt;
  const auto clock = [&](std::string_view part) {
    return packed_clock(std::string(trim(part)) + (in_hours ? "00" : ""));
  };
  std::optional<Stamp> start = clock(cell.substr(0, dash));
  const std::optional<Stamp> end = clock(cell.substr(dash + 1));
  if (start && end) start->length = slot_length(end->seconds - start->seconds);
  return end ? start : std::nullopt;
}

/// 20260304, and perhaps the hour, the minute and the second.
std::optional<Stamp> packed_date(Cell cell) {
  if (cell.size() < 8 || !cell.starts_with("20") || !all_digits(cell)) return std::nullopt;
  return parse_stamp(std::string(cell).insert(8, " ") + (cell.size() == 10 ? "00" : ""));
}

template <class Read>
bool all_read(const Cells& cells, Read read) {
  return std::all_of(cells.begin(), cells.end(), [&](Cell cell) { return is_missing(cell) || read(cell); });
}

/// Whether the ends of 06:00-08:00 move too far to be zones, or keep pace with their starts.
bool has_slots(const Cells& cells) {
  std::set<int> zones;
  std::set<double> lengths;
  for (const Cell cell : cells) {
    const std::optional<int> zone = parse_stamp(cell).value_or(Stamp()).zone;
    if (!zone) continue;
    const double length = parse_stamp(cell, true).value_or(Stamp()).length;
    if (length == 0 || std::count(cell.begin(), cell.end(), ':') != 2) return false;
    zones.insert(*zone);
    lengths.insert(length);
  }
  const int spread = zones.empty() ? -1 : *zones.rbegin() - *zones.begin();
  return spread > (lengths.size() == 1 ? 0 : hour_seconds) ||
         (spread >= 0 && *zones.begin() <= -12 * hour_seconds);
}

/// Decides each column's form from all its cells, and then converts it.
class TimeReader {
 public:
  TimeReader(Table& table, const TimeOptions& options, bool keep_plain)
      : table_(table),
        options_(options),
        keep_plain_(keep_plain),
        unit_(seconds_in(options.time_unit)),
        unit_key_(options.of_demand ? "`demand.time_in`" : "--time-in"),
        order_key_(options.of_demand ? "`demand.date_order`" : "--date-order") {
    const std::string& in = options.time_in;
    if (!in.empty() && !span_in(in) && !same_unit(in, options.time_unit) && in != "hhmm" && in != "slots" &&
        in != "zones")
      table.refuse(unit_key_ + " is " + ticked(in) +
                   ", but expected a unit such as hour or 15 min, or hhmm, slots or zones.");
    if (!options.date_order.empty() && options.date_order != "dmy" && options.date_order != "mdy")
      table.refuse(order_key_ + " is " + ticked(options.date_order) + ", but expected dmy or mdy.");
  }

  Times read(const std::vector<TimePositions>& columns) && {
    for (const TimePositions& at : columns) convert(at);
    if (out_.kind != Times::Kind::number) count_from_origin();
    Reading& reading = out_.reading;
    reading.file = table_.file();
    reading.rows = table_.rows();
    reading.time_unit = options_.time_unit;
    reading.from = reading.to = std::nan("");
    for (const std::vector<double>& column : out_.columns) {
      for (const double time : column) {
        reading.from = std::fmin(reading.from, time);
        reading.to = std::fmax(reading.to, time);
      }
    }
    return std::move(out_);
  }

 private:
  /// How a column writes its times. Bare numbers have a scale to the scenario's unit.
  struct Form {
    std::string name;
    std::function<std::optional<Stamp>(std::string_view)> read;
    std::optional<double> scale{};
  };

  [[nodiscard]] std::string text(std::size_t row) const {
    return (at_.date ? std::string(table_.cells(*at_.date)[row]) + " " : "").append(cells()[row]);
  }
  [[nodiscard]] std::string shown(std::size_t row) const {
    return table_.row_name(row) + " has the time " + ticked(text(row));
  }
  [[nodiscard]] const Cells& cells() const { return table_.cells(at_.time); }
  [[nodiscard]] std::string column() const { return "column " + table_.name(at_.time); }
  [[nodiscard]] std::string_view heading() const { return table_.header()[at_.time]; }
  [[nodiscard]] std::optional<double> number(Cell cell) const {
    const std::optional<double> value = cell.ends_with('%') ? std::nullopt : table_.number(cell);
    return value && std::abs(*value) <= 1e100 ? value : std::nullopt;
  }
  [[nodiscard]] bool is_plain_time() const {
    return options_.time_in.empty() && (column_name(heading()) == "t" || column_name(heading()) == "time");
  }

  Form form_of(std::size_t first) {
    const bool is_given = !options_.time_in.empty();
    std::string unit(is_given ? options_.time_in : table_.unit(at_.time));
    if (const std::string word = unit_word(unit.empty() ? heading() : unit); !span_in(unit) && !word.empty())
      unit = word;
    const std::string pattern = replaced(replaced(lower_case(unit), ".", ""), ":", "");
    if (pattern == "mmss") table_.refuse(column() + " holds minutes and seconds. Write them as 0:07:30.");
    if (!number(cells()[first])) return written_form();
    if (!is_given && all_read(cells(), packed_date)) return {"dates in digits", packed_date};
    const bool may_be_clock =
        !is_given && span_in(unit).value_or(hour_seconds) == hour_seconds && heading() != "t";
    if (pattern == "hhmm" || (may_be_clock && is_packed(first)))
      return {"hours and minutes in digits", packed_clock};
    if (std::optional<Form> epoch = epoch_form(cells()[first], span_in(unit))) return std::move(*epoch);
    return plain_form(first, unit);
  }

  /// Beside a column of dates, a clock time with a zone is left to be read with its date.
  [[nodiscard]] Form written_form() const {
    const bool zones = options_.time_in == "zones";
    const bool slots = options_.time_in == "slots" || (!zones && has_slots(table_.sample(at_.time)));
    const auto read = [=, this](Cell cell) {
      if (at_.date && (zones || std::count(cell.begin(), cell.end(), ':') == 3))
        return std::optional<Stamp>();
      const std::optional<Stamp> stamp = parse_stamp(cell, slots);
      return stamp ? stamp : packed_slot(cell, heading());
    };
    return {"", read};
  }

  /// 0830 is a clock time. 830 may be, if as such the times are evenly spaced, or if many miss 60 to 99.
  /// Whole hundreds may be if they start in the morning, or fill a day.
  [[nodiscard]] bool is_packed(std::size_t first) {
    if (!unit_ || !all_read(cells(), packed_clock)) return false;
    std::set<double> times;
    std::set<double> minutes;
    for (const Cell cell : cells()) {
      if (const std::optional<Stamp> clock = packed_clock(cell))
        minutes.insert(std::fmod(*times.insert(clock->seconds).first, hour_seconds));
    }
    if (*times.rbegin() < hour_seconds) return false;
    const auto is_padded = [](Cell cell) { return cell.size() > 3 && cell[0] == '0' && cell[1] != '.'; };
    if (std::any_of(cells().begin(), cells().end(), is_padded)) return true;
    const double step = times.size() > 3 ? even_step({times.begin(), times.end()}) : 0;
    const bool is_hourly = step == hour_seconds && (*times.begin() >= 5 * hour_seconds || times.size() == 24);
    const bool is_even = *times.rbegin() - *times.begin() == step * static_cast<double>(times.size() - 1);
    if (!is_hourly && !(is_even && minutes.size() > 1) &&
        !(minutes.size() > 20 && *times.rbegin() > 2 * hour_seconds))
      return false;
    const std::string doubt = shown(first) +
                              ", and the column may hold hours and minutes, as 830 for 08:30. Set " +
                              unit_key_ + " to hhmm, or to the numbers' unit.";
    // Whole hundreds are as likely to be plain numbers, which stored files hold under `time`.
    if (!is_hourly || column_name(heading()) != "time") table_.refuse(doubt);
    table_.warn(doubt + " They were taken as plain numbers.");
    return false;
  }

  std::optional<Form> epoch_form(std::string_view first, std::optional<double> seconds) {
    std::optional<double> ticks = epoch_ticks(number(first).value_or(0));
    // ROS counts nanoseconds, even where a simulator's clock starts at 0. They are whole, so ten digits and
    // decimals are seconds that a script has put under its heading.
    const bool from_ros = (heading() == "%time" || heading() == "field.header.stamp") &&
                          options_.time_in.empty() && (ticks != 1 || first.find_first_of(".,") != 10);
    if (from_ros) ticks = 1e9;
    const auto is_tick = [&](double unit) { return std::abs(unit * *ticks - 1) < 1e-9; };
    if (!ticks || (seconds && !is_tick(*seconds))) return std::nullopt;
    const auto read = [this, from_ros, in_second = *ticks](Cell cell) {
      const double value = number(cell).value_or(-1);
      return from_ros || epoch_ticks(value) == in_second ? epoch_stamp(cell, value, in_second) : std::nullopt;
    };
    // Stored files hold plain numbers under `t` and `time`, however large. `Time` is Grafana's heading.
    if (!is_plain_time() || (heading() == "Time" && unit_)) return Form{"counts from 1970", read};
    if (!unit_ || !is_tick(*unit_)) warn_plain("seem to count from 1970");
    return std::nullopt;
  }

  void warn_plain(const std::string& doubt) {
    table_.warn("the times in " + column() + " " + doubt +
                ", but were taken as plain numbers. To convert them, set `time_unit` and " + unit_key_ + ".");
  }

  Form plain_form(std::size_t first, const std::string& unit) {
    const std::optional<double> seconds = span_in(unit);
    const bool is_own = same_unit(unit, options_.time_unit);
    const bool is_joined = at_.date || at_.minute;
    const std::string problem = unit.empty() ? "names no unit" : "has the unknown unit " + ticked(unit);
    if (!seconds && !is_own && (is_joined || (!unit.empty() && unit_)))
      table_.refuse(column() + " " + problem + ". Set " + unit_key_ + " to a unit such as second or hour.");
    if (!unit_ && !is_own && !options_.time_in.empty())
      table_.refuse(unit_key_ + " needs a `time_unit` in the scenario.");
    const bool stays = keep_plain_ && is_plain_time() && !is_joined;
    if (stays && seconds && unit_ && seconds != unit_) warn_plain("name a unit other than `time_unit`");
    // A spreadsheet counts days from 1900. These are the years 2000 to 2099.
    const auto is_serial = [&](Cell cell) { return number(cell) >= 36526 && number(cell) < 73051; };
    if (!stays && unit.empty() && all_read(cells(), is_serial))
      table_.refuse(shown(first) +
                    ", like a spreadsheet's serial number for a date. Save it as a date, or set " +
                    unit_key_ + " to day.");
    const auto read = [this, factor = is_joined ? seconds.value_or(1) : 1](Cell cell) {
      const std::optional<double> value = number(cell);
      return value ? std::optional(Stamp{.seconds = *value * factor}) : std::nullopt;
    };
    const std::string name = "numbers in the unit " + ticked(unit);
    if (is_joined) return {name, read};
    out_.is_unit_assumed = unit.empty();
    return stays || !seconds || !unit_ ? Form{"numbers in the scenario's unit", read, 1}
                                       : Form{name, read, *seconds / *unit_};
  }

  /// A day's column may hold dates, weekdays, or numbers that count days from `first_day`.
  [[nodiscard]] std::optional<Stamp> stamp_of(std::size_t row, const Form& form, int first_day) const {
    const std::optional<Stamp> stamp = form.read(cells()[row]);
    if (!at_.date) return stamp;
    if (!stamp) return parse_stamp(text(row));
    const Cell cell = table_.cells(*at_.date)[row];
    std::optional<Stamp> day = parse_stamp(cell);
    if (!day && number(cell) >= 0 && number(cell) <= 1e6)
      day = Stamp{.seconds = (number(cell).value_or(0) - first_day) * day_seconds};
    if (!day || stamp->has_date) return std::nullopt;
    day->seconds += stamp->seconds;
    day->length = stamp->length;
    return day;
  }

  [[noreturn]] void refuse_time(std::size_t row) const {
    const Cell cell = cells()[row];
    if (out_.kind == Times::Kind::date && number(cell).value_or(0) < 0)
      table_.refuse(shown(row) + ", which is no time since 1970.");
    if (!first_.empty() && is_time(cell) && !cell.ends_with('%') && !at_.date)
      table_.refuse(shown(row) + ", but " + first_ + ". Write all the times in one form, within 1e100.");
    table_.refuse(shown(row) +
                  ", but expected a number, a clock time such as 07:30, or a date such as 2026-03-04 "
                  "07:30. A zone is written Z or +01:00.");
  }

  void convert(const TimePositions& at) {
    at_ = at;
    std::vector<double>& times = out_.columns.emplace_back(table_.rows(), std::nan(""));
    auto& midnights = midnights_.emplace_back(table_.rows());
    const std::size_t first = std::find_if_not(cells().begin(), cells().end(), is_missing) - cells().begin();
    if (first == table_.rows()) return;
    const Cells& days = table_.cells(at.date.value_or(at.time));
    const int first_day = std::find(days.begin(), days.end(), "0") != days.end() ? 0 : 1;
    const std::vector<double> minutes = at.minute ? table_.amounts(*at.minute) : std::vector<double>();
    const Form form = form_of(first);
    out_.is_scaled = out_.is_scaled || form.scale.value_or(1) != 1;
    for (std::size_t row = first; row < table_.rows(); ++row) {
      if (is_missing(cells()[row])) continue;
      const std::optional<Stamp> stamp = stamp_of(row, form, first_day);
      if (!stamp) refuse_time(row);
      const Times::Kind kind = form.scale        ? Times::Kind::number
                               : stamp->has_date ? Times::Kind::date
                                                 : Times::Kind::clock;
      if (first_.empty()) {
        first_ = shown(row);
        out_.kind = kind;
        out_.reading.times = form.name;
        earliest_.fill(base_ = *stamp);
      }
      if (kind != out_.kind) refuse_time(row);
      times[row] = form.scale.value_or(1) * stamp->seconds + (at.minute ? 60 * minutes[row] : 0);
      if (stamp->has_date) midnights[row] = weigh(*stamp, row);
      if (stamp->length == 0 || out_.columns.size() > 1) continue;
      out_.lengths.resize(table_.rows());
      out_.lengths[row] = stamp->length / unit_.value_or(1);
    }
  }

  /// Notes what a date shows of the order of day and month. Gives its midnight under each order.
  std::array<double, 2> weigh(const Stamp& stamp, std::size_t row) {
    if (stamp.zone.has_value() != base_.zone.has_value())
      table_.refuse(shown(row) + ", but " + first_ + ". Give a zone in every row, or in none.");
    for (std::size_t order = 0; order < 2; ++order) {
      if (!stamp.day[order] && against_[order].empty()) against_[order] = shown(row);
      if (between_midnights(earliest_[order], stamp, order) + stamp.seconds < earliest_[order].seconds)
        earliest_[order] = stamp;
    }
    has_order_ = has_order_ || stamp.day[0] != stamp.day[1];
    if (stamp.day[0] != stamp.day[1] && !stamp.dotted && doubt_.empty()) doubt_ = shown(row);
    return {between_midnights(base_, stamp, 0), between_midnights(base_, stamp, 1)};
  }

  /// 0 for the day first, and 1 for the month first. None if no row shows it, and it makes no difference.
  [[nodiscard]] Found settled_order() const {
    if (!against_[0].empty() && !against_[1].empty())
      table_.refuse(against_[0] + ", with the month first, but " + against_[1] +
                    ", with the day first. Write the dates as 2026-03-04.");
    if (!options_.date_order.empty()) {
      const std::size_t order = options_.date_order == "dmy" ? 0 : 1;
      if (!against_[order].empty())
        table_.refuse(against_[order] + ", but " + order_key_ + " is " + options_.date_order + ".");
      return order;
    }
    if (!against_[0].empty()) return 1;
    if (doubt_.empty() || !against_[1].empty()) return 0;
    const auto differs = [](const std::array<double, 2>& midnight) { return midnight[0] != midnight[1]; };
    for (const auto& column : midnights_) {
      if (std::any_of(column.begin(), column.end(), differs))
        table_.refuse(doubt_ +
                      ", which is ambiguous: no row shows whether the day or the month comes first. Set " +
                      order_key_ + " to dmy or mdy.");
    }
    return std::nullopt;
  }

  void count_from_origin() {
    if (!unit_)
      table_.refuse(first_ +
                    ". To convert it, set `time_unit` at the top of the scenario to \"second\", \"minute\", "
                    "\"hour\", \"day\" or \"week\".");
    const Found settled = settled_order();
    const std::size_t order = settled.value_or(0);
    Stamp first = earliest_[order];
    const double origin = between_midnights(base_, first, order);
    for (std::size_t k = 0; k < midnights_.size(); ++k) {
      for (std::size_t row = 0; row < table_.rows(); ++row)
        out_.columns[k][row] = (midnights_[k][row][order] - origin + out_.columns[k][row]) / *unit_;
    }
    std::string& form = out_.reading.times;
    if (form.empty()) form = !out_.lengths.empty() ? "slots" : first.has_date ? "dates" : "clock times";
    if (!first.has_date) return;
    if (first.zone && out_.reading.times == "dates") form += " with zones";
    if (settled && has_order_) form += order == 0 ? ", day first" : ", month first";
    if (settled) first.day[1 - order] = first.day[order];
    out_.reading.origin = settled ? date_text(first.day[order].value_or(0)) : "the first day";
    out_.first_date = first;
  }

  Table& table_;
  const TimeOptions& options_;
  bool keep_plain_;
  std::optional<double> unit_;  // The scenario's, in seconds.
  std::string unit_key_;
  std::string order_key_;
  TimePositions at_;  // Those being converted.
  Stamp base_;        // The first that was read, from whose midnight `midnights_` count.
  std::vector<std::vector<std::array<double, 2>>> midnights_;
  std::array<Stamp, 2> earliest_;
  bool has_order_ = false;
  // Each names a cell for a message: the first, the first that rules out each order, the first that has both.
  std::string first_;
  std::array<std::string, 2> against_;
  std::string doubt_;
  Times out_;
};

/// The first free column that passes a test.
Found first_free(const Table& table, const Taken& taken, bool (*test)(const Table&, std::size_t)) {
  return table.first([&](std::size_t position) { return !taken(position) && test(table, position); });
}

bool is_date(const Table& table, std::size_t position) { return holds(table, position) == Holds::date; }

bool is_day(const Table& table, std::size_t position) {
  const Holds held = holds(table, position);
  if (held != Holds::number) return held == Holds::date || held == Holds::weekday;
  return named({table.header()[position]}, {"day", "weekday", "dayofweek", "dow"}) ||
         (word_rank(table.header()[position], {"date "}) && all_read(table.sample(position), packed_date));
}

/// With or without its date.
bool is_time_of_day(const Table& table, std::size_t position) {
  const std::string_view heading = table.header()[position];
  const Holds held = holds(table, position);
  if (held == Holds::date_and_time) return true;
  if (word_rank(heading,
                {"dur", "wait", "aht", "asa", "handl", "talk", "av", "mean", "service", "elapsed", "length"}))
    return false;
  if (held == Holds::text) return packed_slot(table.sample(position)[0], heading).has_value();
  if (held != Holds::number) return held == Holds::clock;
  const auto is_hour = [](Cell cell) { return parse_number(cell, '.').value_or(HUGE_VAL) <= 24; };
  const auto is_digits = [](Cell cell) { return packed_clock(cell).has_value(); };
  const auto is_short = [](Cell cell) { return cell.size() <= 3; };
  const std::string unit = unit_word(heading);
  return (seconds_in(unit) == hour_seconds && !unit.ends_with('s') &&
          all_sampled(table, position, is_hour)) ||
         (word_rank(heading, {"time", "interval", "slot", "start", "hhmm"}) &&
          all_sampled(table, position, is_digits) && !all_sampled(table, position, is_short));
}

}  // namespace

Found stamped_column(const Table& table, const Taken& taken) {
  const Taken other = [&](std::size_t position) {
    return taken(position) ||
           std::set{Holds::nothing, Holds::number, Holds::text}.contains(holds(table, position));
  };
  const Found timed = first_free(table, other, is_time_of_day);
  return timed ? timed : table.first(std::not_fn(other));
}

TimePositions with_date(const Table& table, std::size_t time, const Taken& taken) {
  const Taken other = [&](std::size_t position) { return position == time || taken(position); };
  if (is_day(table, time)) {
    const Found clock = first_free(table, other, is_time_of_day);
    return clock && !is_day(table, *clock)
               ? with_date(table, *clock,
                           [&](std::size_t position) { return position != time && taken(position); })
               : TimePositions{time};
  }
  const auto is_in_a_day = [](Cell cell) {
    return parse_stamp(cell).value_or(Stamp()).seconds <= day_seconds;
  };
  const Holds own = holds(table, time);
  if (own == Holds::date_and_time || (own != Holds::clock && !is_time_of_day(table, time)) ||
      !all_sampled(table, time, is_in_a_day))
    return {time};
  const Found date = first_free(table, other, is_date);
  return {time, date ? date : first_free(table, other, is_day)};
}

Times read_times(Table& table, const std::vector<TimePositions>& columns, const TimeOptions& options,
                 bool keep_plain) {
  return TimeReader(table, options, keep_plain).read(columns);
}

}  // namespace command
