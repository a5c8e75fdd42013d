#include "command/input/times.hpp"

#include <date/date.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <sstream>
#include <vector>

#include "command/input/text.hpp"

namespace command {
namespace {

struct Parts : date::fields<std::chrono::seconds> {
  std::chrono::minutes offset{};
  std::string_view format{};
};

/// Formats of the date library, of which no two fit one text. A column repeats its format and often its date,
/// so it remembers the last of each.
class Formats {
 public:
  Formats(std::initializer_list<const char*> formats) : formats_(formats) {}

  /// Takes off the front of the text what one of them fits, without splitting a number or a clock time.
  std::optional<Parts> take(std::string& text) {
    if ((seen_.empty() || text.compare(0, taken_ + 1, seen_) != 0) && !parse(text)) return std::nullopt;
    text.erase(0, taken_);
    return parts_;
  }

 private:
  bool parse(const std::string& text) {
    for (const char*& format : formats_) {
      stream_.clear();
      stream_.str(text);
      parts_ = {};
      date::from_stream(stream_, format, parts_, static_cast<std::string*>(nullptr), &parts_.offset);
      if (const int next = stream_.rdbuf()->sgetc(); stream_.fail() || (next >= '0' && next <= ':')) continue;
      taken_ = text.size() - stream_.rdbuf()->in_avail();
      seen_.assign(text, 0, taken_ + 1);
      parts_.format = format;
      std::swap(format, formats_[0]);
      return true;
    }
    seen_.clear();
    return false;
  }

  std::vector<const char*> formats_;
  std::istringstream stream_;
  Parts parts_;
  std::size_t taken_ = 0;
  std::string seen_;  // What was last taken, and the character after it.
};

bool take_word(std::string& text, std::string_view word) {
  const bool found = text.starts_with(word);
  if (found) text.erase(0, text.find_first_not_of(' ', word.size()));
  return found;
}

std::size_t leading_digits(std::string_view text) {
  return std::find_if(text.begin(), text.end(), [](char c) { return c < '0' || c > '9'; }) - text.begin();
}

/// In lower case, and with the spellings that the formats know.
std::string respelled(std::string_view written) {
  static const std::vector<std::pair<std::string_view, std::string_view>> spellings{
      {"\xC2\xA0", " "}, {"\xE2\x80\xAF", " "}, {"\xE2\x80\x93", "to"}, {"\xE2\x88\x92", "-"},
      {"1st", "1"},      {"2nd", "2"},          {"3rd", "3"},           {"th ", " "},
      {"th,", ","},      {"tuesday", "tue"},    {"tues", "tue"},        {"thursday", "thu"},
      {"thurs", "thu"},  {"thur", "thu"},       {"september", "sep"},   {"sept", "sep"},
      {" days", " day"}};
  std::string text = lower_case(written);
  const auto is_usual = [](char c) {
    return (c >= ' ' && c <= ':') || std::string_view("tzapm").find(c) != std::string_view::npos;
  };
  if (std::all_of(text.begin(), text.end(), is_usual)) return text;
  for (const auto& [from, to] : spellings) text = replaced(std::move(text), from, to);
  return text;
}

bool take_date(std::string& text, Stamp& stamp) {
  // Any mark may part a date, so the formats see a space for each.
  thread_local Formats year_first{"%Y%n %m%n %d", "%Y %b %d", "%Y%m%d"};
  thread_local Formats year_last{"%d%n %m%n %Y", "%d %b %Y", "%b %d%n %Y"};
  const std::size_t digits = leading_digits(text);
  if (text.empty() || text[digits] == ':') return false;
  const bool is_year_first = digits == 4 || digits == 8;
  std::string rest = text;
  for (const char mark : {',', '-', '.', '/'}) std::replace(rest.begin(), rest.end(), mark, ' ');
  const std::optional<Parts> parts = (is_year_first ? year_first : year_last).take(rest);
  if (!parts) return false;
  const std::size_t taken = text.size() - rest.size();
  int year{parts->ymd.year()};
  if (!is_year_first && year < 1000) {
    if (year > 99 || leading_digits(text.substr(taken - 2)) != 2) return false;
    year += year < 69 ? 2000 : 1900;  // As POSIX has it.
  }
  const auto day_of = [&](unsigned month, unsigned day) {
    const date::year_month_day named{date::year(year), date::month(month), date::day(day)};
    return named.ok() ? std::optional(date::sys_days(named).time_since_epoch().count()) : std::nullopt;
  };
  const std::array numbers{unsigned{parts->ymd.day()}, unsigned{parts->ymd.month()}};
  stamp.day.fill(day_of(numbers[1], numbers[0]));
  if (parts->format.starts_with("%d%n")) stamp.day[1] = day_of(numbers[0], numbers[1]);
  if (!stamp.day[0] && !stamp.day[1]) return false;
  stamp.dotted = text[digits] == '.';
  text.erase(0, taken);
  return true;
}

/// The seconds from midnight, which may pass a day unless they follow a date. Unlike the date, the clock
/// changes in every row, and a stream takes ten times as long to read it.
std::optional<double> take_clock(std::string& text, bool after_date) {
  const std::size_t digits = leading_digits(text);
  if (after_date && digits == 6) text.insert(4, ":");
  if (after_date && (digits == 4 || digits == 6)) text.insert(2, ":");
  std::replace(text.begin(), text.end(), ',', '.');
  std::array<double, 3> parts{};
  std::size_t count = 0;
  for (; count < 3 && (count == 0 || take_word(text, ":")); ++count) {
    std::size_t size = leading_digits(text);
    if (size != 2 && (size != 1 || count > 0)) return std::nullopt;
    if (count == 2 && text[size] == '.') size += 1 + leading_digits(text.substr(size + 1));
    parts[count] = read_decimal(text.substr(0, size)).value_or(0);
    text.erase(0, size);
  }
  take_word(text, " ");
  const bool evening = take_word(text, "pm") || take_word(text, "p.m.");
  const bool of_twelve = evening || take_word(text, "am") || take_word(text, "a.m.");
  if (of_twelve ? parts[0] < 1 || parts[0] > 12 : count == 1) return std::nullopt;
  const double hour = of_twelve ? std::fmod(parts[0], 12) + (evening ? 12 : 0) : parts[0];
  const double seconds = hour * hour_seconds + 60 * parts[1] + parts[2];
  const bool is_valid = parts[1] < 60 && parts[2] < 61 && (!after_date || seconds <= day_seconds);
  return is_valid ? std::optional(seconds) : std::nullopt;
}

/// The seconds east of UTC, if the whole text is a zone.
std::optional<int> zone_in(std::string text) {
  thread_local Formats offsets{"%Ez", "%z"};
  if ((take_word(text, "z") || take_word(text, "utc") || take_word(text, "gmt")) && text.empty()) return 0;
  const std::optional<Parts> parts = text[0] == '+' || text[0] == '-' ? offsets.take(text) : std::nullopt;
  if (!parts || !text.empty() || std::chrono::abs(parts->offset) >= date::days(1)) return std::nullopt;
  return static_cast<int>(60 * parts->offset.count());
}

/// The days before a clock time that has no date: from Monday to a weekday, or as in 2 days 07:30:00.
std::optional<double> take_days(std::string& text) {
  thread_local Formats weekdays{"%a"};
  const std::size_t digits = leading_digits(text);
  const std::optional<Parts> parts = digits == 0 ? weekdays.take(text) : std::nullopt;
  if (!parts && (digits > 6 || text.compare(digits, 4, " day") != 0)) return std::nullopt;
  const std::optional<double> days =
      parts ? (parts->wd - date::Monday).count() : read_decimal(text.substr(0, digits));
  text.erase(0, text.find_first_not_of(" ,.", parts ? 0 : digits + 4));
  return days;
}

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

std::optional<Stamp> parse_stamp(std::string_view written, bool slots) {
  constexpr std::size_t longest = 80;
  if (written.size() > longest) return std::nullopt;
  std::string text = respelled(written);
  Stamp stamp;
  const std::optional<double> days = take_days(text);
  stamp.has_date = take_date(text, stamp);
  const bool is_iso = text.starts_with('t');
  if (stamp.has_date) text.erase(0, text.find_first_not_of(" ,t_"));
  stamp.has_clock = !text.empty();
  const std::optional<double> clock =
      text.empty() && (stamp.has_date || (days && written[0] > '9')) ? 0 : take_clock(text, stamp.has_date);
  if (!clock) return std::nullopt;
  stamp.seconds = (stamp.has_date ? 0 : days.value_or(0) * day_seconds) + *clock;
  if (text.empty()) return stamp;
  if (stamp.has_date && (!slots || is_iso)) stamp.zone = zone_in(text);
  if (stamp.zone) return stamp;
  const std::optional<double> end =
      take_word(text, "-") || take_word(text, "to") ? take_clock(text, stamp.has_date) : std::nullopt;
  if (!end || !text.empty()) return std::nullopt;
  stamp.length = slot_length(*end - *clock);
  return stamp;
}

double slot_length(double difference) {
  const double length = difference > 0 ? difference : day_seconds + std::fmod(difference, day_seconds);
  for (const double last : {1, 60}) {
    if (std::abs(std::remainder(length + last, 300)) < 1e-6) return length + last;
  }
  return length;
}

double even_step(std::vector<double> times) {
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  if (times.size() < 3) return 0;
  double step = HUGE_VAL;
  for (std::size_t k = 1; k < times.size(); ++k) step = std::min(step, times[k] - times[k - 1]);
  std::size_t single = 0;
  for (std::size_t k = 1; k < times.size(); ++k) {
    const double steps = (times[k] - times[k - 1]) / step;
    if (std::abs(steps - std::round(steps)) > 1e-6) return 0;
    single += steps < 1.5 ? 1 : 0;
  }
  return 2 * single >= times.size() ? step : 0;
}

std::string date_text(int day) { return date::format("%F", date::sys_days(date::days(day))); }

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
