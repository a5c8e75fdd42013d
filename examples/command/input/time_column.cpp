#include "command/input/time_column.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/text.hpp"

namespace command {

void TimeColumn::add(std::string_view text, std::optional<double> number, std::size_t row) {
  const auto cell = [&] {
    return "row " + std::to_string(row) + " has the time `" + printable(text, 40) + "`";
  };
  const std::optional<Stamp> stamp = number ? std::nullopt : parse_stamp(text);
  if (number ? std::abs(*number) > 1e100 : !stamp) {
    throw UserError(file_ + ": " + cell() +
                    ", but expected a number, a clock time such as 07:30, or a date such as 2026-03-04 "
                    "07:30. A zone is written Z or +01:00.");
  }
  const Kind kind = !stamp ? Kind::number : stamp->has_date ? Kind::date : Kind::clock;
  if (first_.empty()) {
    first_ = cell();
    kind_ = kind;
  }
  if (kind != kind_)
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

std::vector<double> TimeColumn::seconds(std::size_t order) const {
  // From the first row's day, so that fractions of a second keep their digits.
  const auto midnight = [&](const Stamp& stamp) {
    return static_cast<double>(stamp.day[order].value_or(0) - stamps_[0].day[order].value_or(0)) *
               day_seconds -
           stamp.zone.value_or(0);
  };
  const double origin =
      midnight(*std::min_element(stamps_.begin(), stamps_.end(), [&](const Stamp& a, const Stamp& b) {
        return midnight(a) + a.seconds < midnight(b) + b.seconds;
      }));
  std::vector<double> all;
  all.reserve(stamps_.size());
  for (const Stamp& stamp : stamps_) all.push_back(midnight(stamp) - origin + stamp.seconds);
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

std::vector<double> TimeColumn::times(const std::string& time_unit) const {
  if (kind_ == Kind::number) return numbers_;
  const std::optional<double> unit = seconds_in(time_unit);
  if (!unit) {
    throw UserError(file_ + ": " + first_ +
                    ". To convert it, set `time_unit` at the top of the scenario to \"second\", \"minute\", "
                    "\"hour\", \"day\" or \"week\".");
  }
  std::vector<double> all = settled_seconds();
  for (double& time : all) time /= *unit;
  return all;
}

}  // namespace command
