// A sized team, in words, in JSON and in a plot.
#pragma once

#include <ostream>
#include <taskgame/study/sizing.hpp>

#include "command/output/figure.hpp"
#include "command/subcommands.hpp"

namespace command {

// These need a team.

std::string sizing_text(const Scenario& scenario, const tg::Sizing& sizing);
Json sizing_json(const Scenario& scenario, const tg::Sizing& sizing);
/// Empty unless the fresh runs fall short of the target.
std::string unconfirmed_text(const Scenario& scenario, const tg::Sizing& sizing);

/// A row for each team that was tried.
void write_sizes(std::ostream& out, const Scenario& scenario, const tg::Sizing& sizing);
Figure sizing_figure(const Scenario& scenario, const tg::Sizing& sizing);

}  // namespace command
