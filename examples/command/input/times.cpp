#include "command/input/times.hpp"

#include <date/date.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "command/input/text.hpp"

namespace command {
namespace {

std::optional<int> day_number(int year, int month, int day) {
  if (month > 12 || day > 31) return std::nullopt;  // The calendar's types hold only a byte.
  const date::year_month_day named = date::year(year) / month / day;
  return named.ok() ? std::optional(date::sys_days(named).time_since_epoch().count()) : std::nullopt;
}

/// Each step takes its part off the front of a text in lower case.
class StampParser {
 public:
  explicit StampParser(std::string_view text) : rest_(text) {}

  std::optional<Stamp> parse(bool slots) && {
    const int weekday =
        take_name({"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});
    if (weekday > 0) skip(" ,.");
    const std::string_view whole = rest_;
    stamp_.has_date = digits() == 4 || digits() == 8 ? take_year_first() : take_year_last();
    if (!stamp_.has_date) rest_ = whole;
    const bool is_iso = rest_.starts_with('t');
    if (stamp_.has_date) skip(" ,t_");
    const double days = stamp_.has_date ? 0 : weekday > 0 ? weekday - 1 : take_days();
    stamp_.has_clock = !rest_.empty() || (!stamp_.has_date && weekday == 0);
    const std::optional<double> clock = stamp_.has_clock ? take_clock() : 0;
    if (!clock) return std::nullopt;
    stamp_.seconds = days * day_seconds + *clock;
    skip(" ");
    if (rest_.empty()) return stamp_;
    const std::string_view end = rest_;
    if (stamp_.has_date && (!slots || is_iso) && take_zone() && rest_.empty()) return stamp_;
    rest_ = end;
    stamp_.zone.reset();
    return take_slot_end(*clock) && rest_.empty() ? std::optional(stamp_) : std::nullopt;
  }

 private:
  bool take(std::string_view word) {
    const bool found = rest_.starts_with(word);
    if (found) rest_.remove_prefix(word.size());
    return found;
  }
  void skip(std::string_view characters) {
    while (!rest_.empty() && std::count(characters.begin(), characters.end(), rest_[0]) > 0)
      rest_.remove_prefix(1);
  }
  [[nodiscard]] std::size_t run_between(char first, char last) const {
    return std::find_if(rest_.begin(), rest_.end(), [=](char c) { return c < first || c > last; }) -
           rest_.begin();
  }
  [[nodiscard]] std::size_t digits() const { return run_between('0', '9'); }

  int take_digits(std::size_t count) {
    int value = 0;
    for (const char digit : rest_.substr(0, count)) value = 10 * value + (digit - '0');
    rest_.remove_prefix(count);
    return value;
  }

  /// A day or a month, or 0.
  int take_small() { return digits() <= 2 ? take_digits(digits()) : 0; }

  /// The position from 1 of the name whose first three letters or more come next, or 0.
  int take_name(std::initializer_list<std::string_view> names) {
    const std::string_view word = rest_.substr(0, run_between('a', 'z'));
    if (word.size() < 3) return 0;
    const auto* found = std::find_if(names.begin(), names.end(),
                                     [&](std::string_view name) { return name.starts_with(word); });
    if (found == names.end()) return 0;
    rest_.remove_prefix(word.size());
    return static_cast<int>(found - names.begin()) + 1;
  }

  int take_month() {
    return take_name({"january", "february", "march", "april", "may", "june", "july", "august", "september",
                      "october", "november", "december"});
  }

  bool set_day(int year, int month, int day) {
    stamp_.day.fill(day_number(year, month, day));
    return stamp_.day[0].has_value();
  }

  bool take_year_first() {
    const bool compact = digits() == 8;
    const int year = take_digits(4);
    skip("-/.");
    const int month = compact ? take_digits(2) : digits() > 0 ? take_small() : take_month();
    skip("-/.");
    return set_day(year, month, take_small());
  }

  bool take_year_last() {
    const int month_before = take_month();
    skip(month_before > 0 ? " .-" : "");
    const int first = take_small();
    if (!take("st") && !take("nd") && !take("rd")) take("th");
    stamp_.dotted = rest_.starts_with('.');
    skip(" ,-/.");
    const int month = month_before > 0 ? month_before : take_month();
    const int second = month > 0 ? 0 : take_small();
    skip(" ,-/.");
    if (digits() != 2 && digits() != 4) return false;
    int year = take_digits(digits());
    if (year < 100) year += year < 69 ? 2000 : 1900;  // As POSIX has it.
    if (month > 0) return set_day(year, month, first);
    stamp_.day = {day_number(year, second, first), day_number(year, first, second)};
    return stamp_.day[0] || stamp_.day[1];
  }

  /// The start of a duration as pandas writes it: 2 days 07:30:00.
  int take_days() {
    constexpr std::size_t most_digits = 6;
    if (digits() == 0 || digits() > most_digits || !rest_.substr(digits()).starts_with(" day")) return 0;
    const int days = take_digits(digits());
    if (!take(" days")) take(" day");
    skip(" ,");
    return days;
  }

  double take_fraction() {
    if (!take(".") && !take(",")) return 0;
    const std::string fraction = "0." + std::string(rest_.substr(0, digits()));
    skip("0123456789");
    return read_decimal(fraction).value_or(0);
  }

  std::optional<double> take_clock() {
    const bool compact = stamp_.has_date && (digits() == 4 || digits() == 6);
    if (!compact && digits() != 1 && digits() != 2) return std::nullopt;
    int hour = take_digits(compact ? 2 : digits());
    std::array<int, 2> parts{};
    std::size_t count = 0;
    for (; count < 2 && (compact ? digits() > 0 : take(":")); ++count) {
      if (digits() < 2) return std::nullopt;
      parts[count] = take_digits(2);
    }
    const double fraction = count == 2 ? take_fraction() : 0;
    for (const std::string_view space : {" ", "\xC2\xA0", "\xE2\x80\xAF"}) take(space);
    const bool morning = take("am") || take("a.m.");
    const bool evening = !morning && (take("pm") || take("p.m."));
    if (morning || evening) {
      if (hour < 1 || hour > 12) return std::nullopt;
      hour = hour % 12 + (evening ? 12 : 0);
    }
    const double seconds = hour * hour_seconds + 60 * parts[0] + parts[1] + fraction;
    const bool is_valid = (count > 0 || morning || evening) && parts[0] < 60 && parts[1] <= 60 &&
                          (!stamp_.has_date || seconds <= day_seconds);
    return is_valid ? std::optional(seconds) : std::nullopt;
  }

  bool take_slot_end(double start) {
    if (!take("-") && !take("\xE2\x80\x93") && !take("to")) return false;
    skip(" ");
    const std::optional<double> end = take_clock();
    if (!end) return false;
    stamp_.length = slot_length(*end - start);
    return true;
  }

  bool take_zone() {
    stamp_.zone = 0;
    if ((take("z") || take("utc") || take("gmt")) && rest_.empty()) return true;
    const bool west = take("-") || take("\xE2\x88\x92");
    if ((!west && !take("+")) || digits() == 0 || digits() == 3) return false;
    const int hours = take_digits(std::min<std::size_t>(digits(), 2));
    take(":");
    const int minutes = digits() == 2 ? take_digits(2) : 0;
    stamp_.zone = (west ? -1 : 1) * (hours * hour_seconds + 60 * minutes);
    return hours < 24 && minutes < 60;
  }

  std::string_view rest_;
  Stamp stamp_;
};

std::string singular(std::string_view unit) {
  std::string name = lower_case(trim(unit));
  if (name.ends_with('.')) name.pop_back();
  if (name.size() > 2 && name.ends_with('s')) name.pop_back();
  return name;
}

}  // namespace

std::optional<double> seconds_in(std::string_view unit) {
  static const std::map<double, std::string> lengths{
      {1e-9, " ns nsec nano nanosec nanosecond "},
      {1e-6, " us \xC2\xB5 \xCE\xBC usec micro microsec microsecond "},
      {1e-3, " ms msec milli millisec millisecond "},
      {1, " s sec second "},
      {60, " min minute "},
      {hour_seconds, " h hr hour hourly "},
      {day_seconds, " d day daily "},
      {7 * day_seconds, " wk week weekly "}};
  const std::string name = singular(unit);
  for (const auto& [seconds, names] : lengths) {
    if (name.find(' ') == std::string::npos && names.find(" " + name + " ") != std::string::npos)
      return seconds;
  }
  return std::nullopt;
}

std::optional<double> span_in(std::string_view text) {
  std::string words = replaced(lower_case(trim(text)), "-", " ");
  for (const auto& [word, number] : {std::pair{"half an", "0.5"}, {"half", "0.5"}, {"quarter", "0.25"}})
    words = replaced(words, word, number);
  const std::size_t end = std::min(words.find_first_not_of("0123456789."), words.size());
  const std::optional<double> count = end == 0 ? 1 : read_decimal(words.substr(0, end));
  const std::optional<double> unit = seconds_in(words.substr(end));
  return count > 1e-9 && count < 1e9 && unit ? std::optional(*count * *unit) : std::nullopt;
}

bool same_unit(std::string_view a, std::string_view b) {
  return singular(a) == singular(b) || (seconds_in(a) && seconds_in(a) == seconds_in(b));
}

std::optional<Stamp> parse_stamp(std::string_view text, bool slots) {
  constexpr std::size_t longest = 80;
  return text.size() > longest ? std::nullopt : StampParser(lower_case(text)).parse(slots);
}

double slot_length(double difference) {
  const double length = difference > 0 ? difference : day_seconds + std::fmod(difference, day_seconds);
  for (const double last : {1, 60}) {
    if (std::abs(std::remainder(length + last, 300)) < 1e-6) return length + last;
  }
  return length;
}

std::string date_text(int day) {
  const date::year_month_day named{date::sys_days(date::days(day))};
  const auto padded = [](unsigned part) { return (part < 10 ? "-0" : "-") + std::to_string(part); };
  return std::to_string(int{named.year()}) + padded(unsigned{named.month()}) + padded(unsigned{named.day()});
}

double between_midnights(const Stamp& from, const Stamp& to, std::size_t order) {
  const int days = to.day[order].value_or(0) - from.day[order].value_or(0);
  return static_cast<double>(days) * day_seconds + (from.zone && to.zone ? *from.zone - *to.zone : 0);
}

std::optional<double> epoch_ticks(double number) {
  constexpr double year_2000 = 946'684'800;
  constexpr double year_2100 = 4'102'444'800;
  for (const double ticks : {1.0, 1e3, 1e6, 1e9}) {
    if (number >= year_2000 * ticks && number < year_2100 * ticks) return ticks;
  }
  return std::nullopt;
}

std::optional<Stamp> epoch_stamp(std::string_view text, double number, double ticks) {
  constexpr double last_second = 9e9;  // In nanoseconds it still fits 63 bits.
  if (number < 0 || number >= last_second * ticks) return std::nullopt;
  // A double holds only 16 of the 19 digits, so plain digits are read from the text.
  long long whole = 0;
  const std::string_view rest =
      text.substr(std::from_chars(text.data(), text.data() + text.size(), whole).ptr - text.data());
  const bool has_mark = rest.starts_with('.') || rest.starts_with(',');
  double fraction = 0;
  if (rest.empty() || (has_mark && rest.find_first_not_of("0123456789", 1) == std::string_view::npos &&
                       std::abs(static_cast<double>(whole) - number) <= 1)) {
    if (has_mark) fraction = read_decimal("0." + std::string(rest.substr(1))).value_or(0);
  } else {
    whole = static_cast<long long>(number);
    fraction = number - std::floor(number);
  }
  const long long day_ticks = day_seconds * static_cast<long long>(ticks);
  const int day = static_cast<int>(whole / day_ticks);
  return Stamp{true, {day, day}, false, (static_cast<double>(whole % day_ticks) + fraction) / ticks, 0};
}

}  // namespace command
