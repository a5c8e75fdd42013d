#include "command/input/time_column.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "command/input/text.hpp"

namespace command {
namespace {

bool all_digits(std::string_view cell) {
  return cell.find_first_not_of("0123456789") == std::string_view::npos;
}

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

/// The seconds from midnight of 830, 0830 or 8.30.
std::optional<double> packed_clock(std::string_view cell) {
  std::string digits(cell);
  if (digits.size() > 3 && digits[digits.size() - 3] == '.') digits.erase(digits.size() - 3, 1);
  if (digits.empty() || digits.size() > 4 || !all_digits(digits)) return std::nullopt;
  const int number = std::stoi(digits);
  const int minutes = number / 100 * 60 + number % 100;
  return number % 100 < 60 && number <= 2400 ? std::optional(60.0 * minutes) : std::nullopt;
}

/// 0800-1200, or under a heading that names hours, 8-12.
std::optional<Stamp> packed_slot(std::string_view cell, std::string_view heading) {
  const std::size_t dash = cell.find('-');
  const std::string zeros = dash <= 2 && seconds_in(unit_word(heading)) == hour_seconds ? "00" : "";
  if (dash == std::string_view::npos || dash + zeros.size() < 3) return std::nullopt;
  const std::optional<double> start = packed_clock(std::string(trim(cell.substr(0, dash))) + zeros);
  const std::optional<double> end = packed_clock(std::string(trim(cell.substr(dash + 1))) + zeros);
  if (!start || !end || (zeros.empty() && dash < 4)) return std::nullopt;
  return Stamp{.seconds = *start, .length = slot_length(*end - *start)};
}

/// 20260304, and perhaps the hour, the minute and the second.
std::optional<Stamp> packed_date(std::string_view cell) {
  if (cell.size() < 8 || !cell.starts_with("20") || !all_digits(cell)) return std::nullopt;
  return parse_stamp(std::string(cell).insert(8, " ") + (cell.size() == 10 ? "00" : ""));
}

template <class Read>
bool all_read(const Cells& cells, Read read) {
  return std::all_of(cells.begin(), cells.end(),
                     [&](std::string_view cell) { return is_missing(cell) || read(cell); });
}

/// Whether the ends of 06:00-08:00 move too far to be zones.
bool has_slots(const Cells& cells) {
  std::set<int> zones;
  for (const std::string_view cell : cells) {
    const Stamp stamp = parse_stamp(cell).value_or(Stamp());
    if (stamp.zone && (std::count(cell.begin(), cell.end(), ':') != 2 || !parse_stamp(cell, true)))
      return false;
    if (stamp.zone) zones.insert(*stamp.zone);
  }
  return !zones.empty() &&
         (*zones.rbegin() - *zones.begin() > hour_seconds || *zones.begin() <= -12 * hour_seconds);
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
      table.refuse(unit_key_ + " is `" + printable(in, 40) +
                   "`, but expected a unit such as hour or 15 min, or hhmm, slots or zones.");
    if (!options.date_order.empty() && options.date_order != "dmy" && options.date_order != "mdy")
      table.refuse(order_key_ + " is `" + printable(options.date_order, 40) + "`, but expected dmy or mdy.");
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
  struct Form {
    enum Is { written, plain, epoch, clock_digits, date_digits };
    Is is = written;
    std::string name{};
    std::optional<double> seconds{};  // In the unit of plain numbers.
    double ticks = 1;                 // In a second, where numbers count from 1970.
    bool any_epoch = false;           // ROS counts nanoseconds, even where a simulator's clock starts at 0.
    bool slots = false;
  };

  [[nodiscard]] std::string text(const TimePositions& at, std::size_t row) const {
    return (at.date ? std::string(table_.cells(*at.date)[row]) + " " : "").append(table_.cells(at.time)[row]);
  }
  [[nodiscard]] std::string shown(const TimePositions& at, std::size_t row) const {
    return table_.row_name(row) + " has the time `" + printable(text(at, row), 40) + "`";
  }

  Form form_of(const TimePositions& at, std::size_t first) {
    const Cells& cells = table_.cells(at.time);
    const std::string& given = options_.time_in;
    const std::optional<double> number = table_.number(cells[first]);
    if (!number) {
      const bool slots =
          at.date ? !parse_stamp(text(at, first)) || parse_stamp(cells[first]).value_or(Stamp()).length > 0
                  : has_slots(table_.sample(at.time));
      return {.slots = given == "slots" || (given != "zones" && slots)};
    }
    const std::string_view heading = table_.header()[at.time];
    std::string unit(table_.unit(at.time));
    if (!span_in(unit) && !unit_word(unit).empty()) unit = unit_word(unit);
    if (!span_in(unit) && !unit_word(heading).empty() && unit.empty()) unit = unit_word(heading);
    if (!given.empty()) unit = given;
    const std::optional<double> seconds = span_in(unit);
    if (given.empty() && all_read(cells, packed_date)) return {Form::date_digits, "dates in digits"};
    if (replaced(replaced(lower_case(unit), ".", ""), ":", "") == "hhmm" ||
        (given.empty() && seconds.value_or(hour_seconds) == hour_seconds && heading != "t" &&
         is_packed(at, first)))
      return {Form::clock_digits, "hours and minutes in digits"};
    if (const std::optional<Form> epoch = epoch_form(at, first, seconds)) return *epoch;
    return plain_form(at, first, unit);
  }

  /// 0830 is a clock time. 830 may be, if as such the times are evenly spaced, or if many miss 60 to 99.
  [[nodiscard]] bool is_packed(const TimePositions& at, std::size_t first) const {
    const Cells& cells = table_.cells(at.time);
    if (!unit_ || !all_read(cells, packed_clock)) return false;
    std::map<double, double> numbers;
    std::set<double> minutes;
    bool padded = false;
    for (const std::string_view cell : cells) {
      if (is_missing(cell)) continue;
      const double seconds = packed_clock(cell).value_or(0);
      numbers[seconds] = table_.number(cell).value_or(0);
      minutes.insert(std::fmod(seconds, hour_seconds));
      padded = padded || (cell.size() > 3 && cell[0] == '0' && cell[1] != '.');
    }
    if (numbers.rbegin()->first < hour_seconds) return false;
    std::set<double> steps;
    for (auto a = numbers.begin(), b = std::next(a); b != numbers.end(); ++a, ++b)
      steps.insert(b->first - a->first);
    const bool is_even = numbers.size() > 3 && minutes.size() > 1 && steps.size() == 1;
    if (!padded && (is_even || (minutes.size() > 20 && numbers.rbegin()->first > 2 * hour_seconds)))
      table_.refuse(shown(at, first) + ", and the column may hold hours and minutes, as 830 for 08:30. Set " +
                    unit_key_ + " to hhmm, or to the numbers' unit.");
    return padded;
  }

  std::optional<Form> epoch_form(const TimePositions& at, std::size_t first, std::optional<double> seconds) {
    const std::string_view heading = table_.header()[at.time];
    const std::string_view cell = table_.cells(at.time)[first];
    std::optional<double> ticks = epoch_ticks(table_.number(cell).value_or(0));
    // Nanoseconds are whole, so ten digits and decimals are seconds that a script has put under ROS's
    // heading.
    const bool from_ros = (heading == "%time" || heading == "field.header.stamp") &&
                          options_.time_in.empty() && (ticks != 1 || cell.find_first_of(".,") != 10);
    if (from_ros) ticks = 1e9;
    const auto is_tick = [&](double unit) { return std::abs(unit * *ticks - 1) < 1e-9; };
    if (!ticks || (seconds && !is_tick(*seconds))) return std::nullopt;
    // Stored files hold plain numbers under `t` and `time`, however large. `Time` is Grafana's heading.
    if (!is_plain_time(at) || (heading == "Time" && unit_))
      return Form{Form::epoch, "counts from 1970", {}, *ticks, from_ros};
    if (!unit_ || !is_tick(*unit_))
      table_.warn(
          "the times in column " + table_.name(at.time) +
          " seem to count from 1970, but were taken as plain numbers. To convert them, set `time_unit` and " +
          unit_key_ + ".");
    return std::nullopt;
  }

  [[nodiscard]] bool is_plain_time(const TimePositions& at) const {
    const std::string name = column_name(table_.header()[at.time]);
    return options_.time_in.empty() && (name == "t" || name == "time");
  }

  Form plain_form(const TimePositions& at, std::size_t first, const std::string& unit) {
    const std::optional<double> seconds = span_in(unit);
    const bool is_own = same_unit(unit, options_.time_unit);
    const std::string column = "column " + table_.name(at.time);
    if (!seconds && !is_own && (at.date || (!unit.empty() && unit_)))
      table_.refuse(column +
                    (unit.empty() ? " names no unit"
                                  : " has the unit `" + printable(unit, 40) + "`, which is not understood") +
                    ". Set " + unit_key_ + " to a unit such as second or hour.");
    if (!unit_ && !is_own && !options_.time_in.empty())
      table_.refuse(unit_key_ + " needs a `time_unit` in the scenario.");
    const bool stays = keep_plain_ && is_plain_time(at) && !at.date;
    if (stays && seconds && unit_ && seconds != unit_)
      table_.warn(column +
                  " names a unit other than `time_unit`, but its numbers were taken as they are. To convert "
                  "them, set " +
                  unit_key_ + ".");
    // A spreadsheet counts days from 1900. These are the years 2000 to 2099.
    const auto is_serial = [&](std::string_view cell) {
      return table_.number(cell) >= 36526 && table_.number(cell) < 73051;
    };
    if (!stays && unit.empty() && all_read(table_.cells(at.time), is_serial))
      table_.refuse(
          shown(at, first) +
          ", which looks like a spreadsheet's serial number for a date. Save the column as dates, or set " +
          unit_key_ + " to day.");
    out_.is_unit_assumed = unit.empty();
    if (stays || !seconds || (!unit_ && !at.date)) return {Form::plain, "numbers in the scenario's unit"};
    return {Form::plain, "numbers in the unit `" + unit + "`", seconds};
  }

  /// A day's column may hold dates, weekdays, or numbers that count days from 1.
  [[nodiscard]] std::optional<Stamp> day_of(std::string_view cell) const {
    if (std::optional<Stamp> day = parse_stamp(cell)) return day;
    const std::optional<double> number = table_.number(cell);
    if (!(number >= 0) || number > 1e6) return std::nullopt;
    return Stamp{.seconds = (*number - first_day_) * day_seconds};
  }

  [[nodiscard]] std::optional<Stamp> stamp_of(const TimePositions& at, std::size_t row,
                                              const Form& form) const {
    const std::string_view cell = table_.cells(at.time)[row];
    std::optional<Stamp> stamp;
    if (form.is == Form::written) stamp = parse_stamp(cell, form.slots);
    if (form.is == Form::written && !stamp) stamp = packed_slot(cell, table_.header()[at.time]);
    if (form.is == Form::written && at.date && !stamp) return parse_stamp(text(at, row), form.slots);
    if (form.is == Form::date_digits) stamp = packed_date(cell);
    const std::optional<double> number =
        form.is == Form::written || cell.ends_with('%') ? std::nullopt : table_.number(cell);
    if (form.is == Form::epoch && number && (form.any_epoch || epoch_ticks(*number) == form.ticks))
      stamp = epoch_stamp(cell, *number, form.ticks);
    if (form.is == Form::clock_digits && packed_clock(cell))
      stamp = Stamp{.seconds = packed_clock(cell).value_or(0)};
    if (form.is == Form::plain && number && std::abs(*number) <= 1e100)
      stamp = Stamp{.seconds = *number * (at.date ? form.seconds.value_or(1) : 1)};
    if (!at.date || !stamp) return stamp;
    std::optional<Stamp> day = day_of(table_.cells(*at.date)[row]);
    if (!day || stamp->has_date) return std::nullopt;
    day->seconds += stamp->seconds;
    day->length = stamp->length;
    return day;
  }

  [[noreturn]] void refuse_time(const TimePositions& at, std::size_t row, const Form& form) const {
    const std::string_view cell = table_.cells(at.time)[row];
    if (form.any_epoch && is_number(cell) && !cell.ends_with('%'))
      table_.refuse(shown(at, row) + ", which is no time since 1970.");
    if (!first_.empty() && is_time(cell) && !cell.ends_with('%') && !at.date)
      table_.refuse(shown(at, row) + ", but " + first_ + ". Write all the times in one form, within 1e100.");
    table_.refuse(shown(at, row) +
                  ", but expected a number, a clock time such as 07:30, or a date such as 2026-03-04 "
                  "07:30. A zone is written Z or +01:00.");
  }

  void convert(const TimePositions& at) {
    const Cells& cells = table_.cells(at.time);
    std::vector<double>& times = out_.columns.emplace_back(cells.size(), std::nan(""));
    auto& midnights = midnights_.emplace_back(cells.size());
    const std::size_t first = std::find_if_not(cells.begin(), cells.end(), is_missing) - cells.begin();
    if (first == cells.size()) return;
    if (at.date)
      first_day_ = std::count(table_.cells(*at.date).begin(), table_.cells(*at.date).end(), "0") > 0 ? 0 : 1;
    const Form form = form_of(at, first);
    if (first_.empty()) out_.reading.times = form.name;
    const bool is_number = form.is == Form::plain && !at.date;
    const double scale = is_number && form.seconds && unit_ ? *form.seconds / *unit_ : 1;
    out_.is_scaled = out_.is_scaled || scale != 1;
    for (std::size_t row = first; row < cells.size(); ++row) {
      if (is_missing(cells[row])) continue;
      const std::optional<Stamp> stamp = stamp_of(at, row, form);
      if (!stamp) refuse_time(at, row, form);
      const Times::Kind kind = is_number         ? Times::Kind::number
                               : stamp->has_date ? Times::Kind::date
                                                 : Times::Kind::clock;
      if (first_.empty()) {
        first_ = shown(at, row);
        out_.kind = kind;
        base_ = *stamp;
        earliest_.fill(*stamp);
      }
      if (kind != out_.kind) refuse_time(at, row, form);
      times[row] = scale * stamp->seconds;
      if (stamp->has_date) midnights[row] = weigh(*stamp, at, row);
      if (stamp->length == 0 || out_.columns.size() > 1) continue;
      out_.lengths.resize(cells.size());
      out_.lengths[row] = stamp->length / unit_.value_or(1);
    }
  }

  /// Notes what a date shows of the order of day and month. Gives its midnight under each order.
  std::array<double, 2> weigh(const Stamp& stamp, const TimePositions& at, std::size_t row) {
    if (stamp.zone.has_value() != base_.zone.has_value())
      table_.refuse(shown(at, row) + ", but " + first_ + ". Give a zone in every row, or in none.");
    for (std::size_t order = 0; order < 2; ++order) {
      if (!stamp.day[order] && against_[order].empty()) against_[order] = shown(at, row);
      if (between_midnights(earliest_[order], stamp, order) + stamp.seconds < earliest_[order].seconds)
        earliest_[order] = stamp;
    }
    has_order_ = has_order_ || stamp.day[0] != stamp.day[1];
    if (stamp.day[0] != stamp.day[1] && !stamp.dotted && doubt_.empty()) doubt_ = shown(at, row);
    return {between_midnights(base_, stamp, 0), between_midnights(base_, stamp, 1)};
  }

  /// 0 for the day first, and 1 for the month first. None if no row shows it, and it makes no difference.
  [[nodiscard]] std::optional<std::size_t> settled_order() const {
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
    const std::optional<std::size_t> settled = settled_order();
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
  double first_day_ = 1;
  Stamp base_;  // The first that was read, from whose midnight `midnights_` count.
  std::vector<std::vector<std::array<double, 2>>> midnights_;
  std::array<Stamp, 2> earliest_;
  bool has_order_ = false;
  // Each names a cell for a message: the first, the first that rules out each order, the first that has both.
  std::string first_;
  std::array<std::string, 2> against_;
  std::string doubt_;
  Times out_;
};

template <class Test>
std::optional<std::size_t> first_column(const Table& table, const Taken& taken, Test test) {
  for (std::size_t position = 0; position < table.header().size(); ++position) {
    if (!taken(position) && test(position, holds(table, position))) return position;
  }
  return std::nullopt;
}

bool is_day(const Table& table, std::size_t position, Holds held) {
  const std::string name = column_name(table.header()[position]);
  return held == Holds::date || held == Holds::weekday ||
         (held == Holds::number &&
          (name == "day" || (name == "date" && all_read(table.sample(position), packed_date))));
}

bool is_time_of_day(const Table& table, std::size_t position, Holds held) {
  const std::string_view heading = table.header()[position];
  if (word_rank(heading,
                {"dur", "wait", "aht", "asa", "handl", "talk", "av", "mean", "service", "elapsed", "length"}))
    return false;
  const Cells& cells = table.sample(position);
  const auto is_hour = [](std::string_view cell) { return parse_number(cell, '.').value_or(HUGE_VAL) <= 24; };
  const auto is_padded = [](std::string_view cell) { return cell.size() > 3 && packed_clock(cell); };
  if (held == Holds::text) return packed_slot(cells[0], heading).has_value();
  if (held != Holds::number) return held == Holds::clock;
  return (seconds_in(unit_word(heading)) == hour_seconds && !unit_word(heading).ends_with('s') &&
          all_read(cells, is_hour)) ||
         (word_rank(heading, {"time", "interval", "slot", "start", "hhmm"}) && all_read(cells, is_padded));
}

}  // namespace

std::optional<std::size_t> stamped_column(const Table& table, const Taken& taken) {
  const std::optional<std::size_t> timed = first_column(table, taken, [&](std::size_t position, Holds held) {
    return held == Holds::date_and_time || (held == Holds::clock && is_time_of_day(table, position, held));
  });
  return timed ? timed : first_column(table, taken, [](std::size_t /*position*/, Holds held) {
    return held == Holds::date || held == Holds::weekday || held == Holds::clock;
  });
}

TimePositions with_date(const Table& table, std::size_t time, const Taken& taken) {
  const Taken other = [&](std::size_t position) { return position == time || taken(position); };
  const Holds own = holds(table, time);
  if (is_day(table, time, own)) {
    const auto clock = first_column(table, other, [&](std::size_t position, Holds held) {
      return held == Holds::date_and_time || is_time_of_day(table, position, held);
    });
    return clock ? with_date(table, *clock, taken) : TimePositions{time};
  }
  const auto passes_a_day = [](std::string_view cell) {
    return parse_stamp(cell).value_or(Stamp()).seconds > day_seconds;
  };
  const Cells& cells = table.sample(time);
  if ((own != Holds::clock && !is_time_of_day(table, time, own)) ||
      std::any_of(cells.begin(), cells.end(), passes_a_day))
    return {time};
  const auto date =
      first_column(table, other, [](std::size_t /*position*/, Holds held) { return held == Holds::date; });
  return {time, date ? date : first_column(table, other, [&](std::size_t position, Holds held) {
            return is_day(table, position, held);
          })};
}

Times read_times(Table& table, const std::vector<TimePositions>& columns, const TimeOptions& options,
                 bool keep_plain) {
  return TimeReader(table, options, keep_plain).read(columns);
}

}  // namespace command
