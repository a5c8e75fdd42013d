// Reads a clock time, a date or a unit of time.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace command {

inline constexpr int hour_seconds = 3600;
inline constexpr int day_seconds = 24 * hour_seconds;

/// The length of a unit such as "minute", "Hours" or "s". None if it has no fixed length, or is unknown.
std::optional<double> seconds_in(std::string_view unit);

/// The same, or of a span such as "15 min" or "half hour".
std::optional<double> span_in(std::string_view text);

/// Whether two names are of one unit, as "minute", "Minutes" and "min" are.
bool same_unit(std::string_view a, std::string_view b);

/// A clock time, or a date with or without one. A weekday alone counts as a clock time from Monday.
struct Stamp {
  bool has_date = false;
  /// Days from 1970, if the day is written before the month, and if after it. None where that is no date.
  std::array<std::optional<int>, 2> day{};
  bool dotted = false;        ///< As in 03.04.2026, which by custom has the day first.
  double seconds = 0;         ///< From midnight.
  std::optional<int> zone{};  ///< In seconds east of UTC.
  bool has_clock = false;
  double length = 0;  ///< In seconds, of a slot such as 07:00-07:30.
};

/// After a date, the end of 06:00-08:00 is a zone, unless `slots` is set.
std::optional<Stamp> parse_stamp(std::string_view written, bool slots = false);

/// The seconds in a slot, from its end less its start. It may pass midnight, and 07:00-07:59 is a whole hour.
double slot_length(double difference);

/// The step between these times, if most are one step apart and the rest whole steps. Otherwise 0.
double even_step(std::vector<double> times);

/// A day from 1970, as 2026-03-04.
std::string date_text(int day);

/// The seconds from the midnight that starts one day to that of another. Zones count if both have one.
double between_midnights(const Stamp& from, const Stamp& to, std::size_t order);

/// The ticks in a second, if the number is a time of this century in seconds, milliseconds, microseconds or
/// nanoseconds from 1970.
std::optional<double> epoch_ticks(double number);

/// The date in UTC of a cell that holds `number` ticks from 1970. None if it is before then, or centuries on.
std::optional<Stamp> epoch_stamp(std::string_view text, double number, double ticks);

}  // namespace command
