// Reads a log with a row for each job. docs/job-logs.md says how its columns are told.
#pragma once

#include "command/input/job_scenario.hpp"
#include "command/input/log_file.hpp"

namespace command {

struct JobLog {
  std::vector<tg::JobVisit> visits;
  std::vector<std::size_t> lines;  ///< The file's line for each.
  std::vector<std::string> tasks;
  std::vector<std::string> fleets;  ///< Empty if the log names none.
  std::vector<std::string> warnings;
  Reading reading;
};

/// Whether the table has three columns with times of the same events, or `--column` names such a time.
bool holds_jobs(std::string_view text, const std::string& file, const std::vector<std::string>& columns);

/// The text is decoded. Of the layout, the strategies are not used.
JobLog read_job_log(std::string_view text, const std::string& file, const LogLayout& layout);

/// Gives the log's fleets the scenario's names. A log that has none takes the fleet that serves each row's
/// task.
void match_fleets(JobLog& log, const std::vector<GivenFleet>& given);

}  // namespace command
