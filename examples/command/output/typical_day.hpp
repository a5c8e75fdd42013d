// Draws one typical run under the winner of a comparison, and under its rival.
#pragma once

#include "command/output/comparison_report.hpp"
#include "command/output/output_folder.hpp"

namespace command {

/// Returns a note if there is no picture.
std::string stage_day(OutputFolder& folder, const Scenario& scenario, const Ranking& ranking);

}  // namespace command
