#include "command/input/log_alignment.hpp"

#include <cmath>

#include "command/input/text.hpp"

namespace command {

double align_with_demand(LogFile& log, const std::string& file, const Scenario& scenario) {
  if (!scenario.demand()) return 0;
  const std::optional<double> period = scenario.demand()->period();
  const Vector& times = scenario.demand()->times();
  const double last = times[times.size() - 1];
  const std::string table = printable(scenario.demand_file);
  const std::optional<double> unit = seconds_in(scenario.time_unit);
  if (!scenario.first_date || !log.first_date || !unit) {
    if (!period && times.size() > 1 && log.values.front() > last) {
      log.warnings.push_back(file + ": it starts at " + scenario.time_text(log.values.front()) +
                             ", after the last row of " + table +
                             ". Check that both count from the same moment, or give both dates.");
    }
    return 0;
  }
  const auto shift_for = [&, from = *scenario.first_date, to = *log.first_date](std::size_t order) {
    const double time = between_midnights(from, to, order) / *unit;
    return period ? time - *period * std::floor(time / *period) : time;
  };
  const double shift = shift_for(0);
  if (shift != shift_for(1)) {
    throw UserError(file + ": its dates cannot be set against those of " + table +
                    ", as no row shows whether the day or the month comes first. Set --date-order and "
                    "`demand.date_order`.");
  }
  const double start = log.values.front() + shift;
  if (!period && (start < 0 || shift > last)) {
    throw UserError(file + ": it starts on a day " + (start < 0 ? "before the first" : "after the last") +
                    " row of " + table + ". Give the demand of the log's own days, or set `demand.period`.");
  }
  for (Index row = 0; row < log.rows(); ++row) log.values[row * log.columns()] += shift;
  return shift;
}

}  // namespace command
