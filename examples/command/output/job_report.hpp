// What became of the jobs, in words and in JSON.
#pragma once

#include <optional>
#include <string>

#include "command/subcommands.hpp"

namespace command {

/// It leads with the share on time, if the scenario has a target.
std::string jobs_text(const Scenario& scenario, const tg::JobStatistics& jobs);

Json jobs_json(const tg::JobStatistics& jobs);
Json queue_times_json(const std::vector<tg::JobTimes>& by_task);

/// A share in percent, without the sign, or "-" for NaN. It shows 100 only for all.
std::string percent_cell(double share, int digits = 3);

/// As a clock time, if the period is a day.
std::string time_of_day(const Scenario& scenario, std::optional<double> period, double time);

}  // namespace command
