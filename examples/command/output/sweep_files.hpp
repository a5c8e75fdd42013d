// The table and the plot that `sweep --out` writes.
#pragma once

#include "command/input/sweep_grid.hpp"
#include "command/output/sweep_points.hpp"

namespace command {

void write_points(std::ostream& out, const SweepGrid& grid, const Points& points);

/// The cost against the first key that varies, with a line for each combination of the others.
std::string sweep_plot(const Scenario& scenario, const SweepGrid& grid, const Points& points, bool settled,
                       bool varies);

}  // namespace command
