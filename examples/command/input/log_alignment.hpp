// Puts a dated log on the clock of a dated demand table.
#pragma once

#include <string>

#include "command/input/log_file.hpp"

namespace command {

/// Adds to the log's times what makes them the demand's, less whole periods, and returns that. It is 0 unless
/// both have dates.
double align_with_demand(LogFile& log, const std::string& file, const Scenario& scenario);

}  // namespace command
