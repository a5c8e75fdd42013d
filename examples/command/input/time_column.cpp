#include "command/input/time_column.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/text.hpp"

namespace command {

namespace {

using namespace std::string_view_literals;

bool is_stamp(std::string_view cell) { return parse_stamp(cell).has_value(); }

}  // namespace

std::optional<std::size_t> stamped_column(const TableReader& table, const Taken& taken) {
  constexpr std::size_t most_tried = 100;  // Each try splits the first rows again.
  for (std::size_t position = 0, tried = 0; position < table.header().size() && tried < most_tried;
       ++position) {
    if (taken(position)) continue;
    if (some_cell(table, position, is_stamp)) return position;
    ++tried;
  }
  return std::nullopt;
}

TimePositions with_date(const TableReader& table, std::size_t time, const Taken& taken) {
  const auto is_clock = [](std::string_view cell) {
    return !parse_stamp(cell).value_or(Stamp{true}).has_date;
  };
  const std::optional<std::size_t> date = named(table.header(), {"date", "day"}, taken);
  const bool apart =
      date && date != time && some_cell(table, time, is_clock) && some_cell(table, *date, is_stamp);
  return {time, apart ? date : std::nullopt};
}

TimeColumn::TimeColumn(TableReader& table, const TimePositions& positions, const std::string& time_unit)
    : table_(table),
      file_(table.file()),
      heading_(table.header()[positions.time]),
      date_apart_(positions.date.has_value()),
      from_ros_(heading_ == "%time" || heading_ == "field.header.stamp"),
      unit_(seconds_in(time_unit)) {
  table.add_column(heading_.empty() ? "1" : printable(heading_, 40), positions.time);
  if (positions.date) table.add_column(printable(table.header()[*positions.date], 40), *positions.date);
}

std::optional<double> TimeColumn::own_unit() const {
  const std::optional<double> own = seconds_in(bracketed(heading_));
  return own ? own : seconds_in(bracketed(table_.unit(0)));
}

double TimeColumn::scale() const {
  const std::optional<double> own = own_unit();
  return kind_ == Kind::number && own && unit_ ? *own / *unit_ : 1;
}

void TimeColumn::refuse_serial_dates(const std::vector<double>& times) const {
  // A spreadsheet counts days from 1900. These are the years 2000 to 2099.
  const auto is_serial = [](double time) { return time >= 36526 && time < 73051; };
  if (kind_ != Kind::number || own_unit() || times.empty() ||
      !std::all_of(times.begin(), times.end(), is_serial))
    return;
  throw UserError(file_ + ": " + first_ +
                  ", which looks like a spreadsheet's serial number for a date. Save the column as dates, or "
                  "name its unit, as in `timestamp (days)`.");
}

bool TimeColumn::is_plain() const { return column_name(heading_) == "t" || column_name(heading_) == "time"; }

std::vector<double> TimeColumn::read(std::vector<std::string>& warnings, const std::function<void()>& visit) {
  std::size_t untimed = 0;
  table_.for_each_row([&] {
    const std::string_view cell = table_.cell(0);
    const std::optional<double> number = date_apart_ ? std::nullopt : table_.number(0);
    if (!number && (is_missing(cell) || column_name(cell).starts_with("total"))) return void(++untimed);
    if (number && rows_.empty()) choose_ticks(*number, warnings);
    rows_.push_back(table_.row());
    date_apart_ ? add(std::string(table_.cell(1)).append(" ").append(cell), number) : add(cell, number);
    visit();
  });
  warnings.insert(warnings.end(), table_.warnings().begin(), table_.warnings().end());
  if (untimed > 0)
    warnings.push_back(file_ + ": " + std::to_string(untimed) + " rows have no time, and were left out.");
  return kind_ == Kind::number ? std::move(numbers_) : converted();
}

void TimeColumn::choose_ticks(double first, std::vector<std::string>& warnings) {
  // Nanoseconds are whole, so these are seconds that a script has put under the same heading.
  if (epoch_ticks(first) == 1 && table_.cell(0).find_first_of(".,") == "1000000000"sv.size())
    from_ros_ = false;
  ticks_ = from_ros_ ? 1e9 : epoch_ticks(first);
  if (!ticks_) return;
  const auto is_tick = [&](double unit) { return std::abs(unit * *ticks_ - 1) < 1e-9; };
  if (const std::optional<double> own = own_unit(); own && !is_tick(*own)) return ticks_.reset();
  // Stored files hold plain numbers under `t` and `time`, however large. `Time` is Grafana's heading.
  if (!is_plain() || (heading_ == "Time" && unit_)) return;
  if (!unit_ || !is_tick(*unit_)) {
    warnings.push_back(file_ + ": the times in column " + table_.name(0) +
                       " seem to count from 1970, but were taken as plain numbers. To convert them, " +
                       (heading_ == "Time" ? "" : "name the column `timestamp` and ") + "set `time_unit`.");
  }
  ticks_.reset();
}

void TimeColumn::add(std::string_view text, std::optional<double> number) {
  const auto cell = [&] {
    return "row " + std::to_string(rows_.back()) + " has the time `" + printable(text, 40) + "`";
  };
  const std::optional<Stamp> stamp = !number  ? parse_stamp(text)
                                     : ticks_ ? epoch_stamp(text, *number, *ticks_)
                                              : std::nullopt;
  if (number && ticks_ && from_ros_ && !stamp)
    throw UserError(file_ + ": " + cell() + ", which is no time since 1970.");
  if (number && std::abs(*number) > 1e100)
    throw UserError(file_ + ": " + cell() + ", but expected a number within 1e100.");
  if (number ? text.ends_with('%') && !is_plain() : !stamp) {
    throw UserError(file_ + ": " + cell() +
                    ", but expected a number, a clock time such as 07:30, or a date such as 2026-03-04 "
                    "07:30. A zone is written Z or +01:00.");
  }
  const Kind kind = !stamp ? Kind::number : stamp->has_date ? Kind::date : Kind::clock;
  if (first_.empty()) {
    first_ = cell();
    kind_ = kind;
  }
  if (kind != kind_ || (number && ticks_ && !from_ros_ && epoch_ticks(*number) != ticks_))
    throw UserError(file_ + ": " + cell() + ", but " + first_ + ". Write all the times in one form.");
  if (!stamp) return numbers_.push_back(number.value_or(0));
  stamps_.push_back(*stamp);
  if (stamp->zone.has_value() != stamps_.front().zone.has_value())
    throw UserError(file_ + ": " + cell() + ", but " + first_ + ". Give a zone in every row, or in none.");
  for (std::size_t order = 0; order < 2; ++order) {
    if (stamp->has_date && !stamp->day[order] && against_[order].empty()) against_[order] = cell();
  }
  if (stamp->day[0] != stamp->day[1] && !stamp->dotted && doubt_.empty()) doubt_ = cell();
}

const Stamp& TimeColumn::earliest(std::size_t order) const {
  return *std::min_element(stamps_.begin(), stamps_.end(), [&](const Stamp& a, const Stamp& b) {
    return a.seconds < between_midnights(a, b, order) + b.seconds;
  });
}

std::optional<Stamp> TimeColumn::first_date() const {
  if (kind_ != Kind::date) return std::nullopt;
  const std::size_t order = against_[0].empty() ? 0 : 1;
  Stamp first = earliest(order);
  if (doubt_.empty() || !against_[1 - order].empty()) first.day[1 - order] = first.day[order];
  return first;
}

std::vector<double> TimeColumn::seconds(std::size_t order) const {
  const Stamp& first = earliest(order);
  std::vector<double> all;
  all.reserve(stamps_.size());
  for (const Stamp& stamp : stamps_) all.push_back(between_midnights(first, stamp, order) + stamp.seconds);
  return all;
}

std::vector<double> TimeColumn::settled_seconds() const {
  if (!against_[0].empty() && !against_[1].empty()) {
    throw UserError(file_ + ": " + against_[0] + ", with the month first, but " + against_[1] +
                    ", with the day first. Write the dates as 2026-03-04.");
  }
  std::vector<double> all = seconds(against_[0].empty() ? 0 : 1);
  if (against_[0].empty() && against_[1].empty() && !doubt_.empty() && all != seconds(1)) {
    throw UserError(file_ + ": " + doubt_ +
                    ", which is ambiguous: no row shows whether the day or the month comes first. Write the "
                    "dates as 2026-03-04.");
  }
  return all;
}

std::vector<double> TimeColumn::converted() const {
  if (!unit_) {
    throw UserError(file_ + ": " + first_ +
                    ". To convert it, set `time_unit` at the top of the scenario to \"second\", \"minute\", "
                    "\"hour\", \"day\" or \"week\".");
  }
  std::vector<double> all = settled_seconds();
  for (double& time : all) time /= *unit_;
  return all;
}

}  // namespace command
