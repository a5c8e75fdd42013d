// What `sweep` says of its points.
#pragma once

#include "command/input/sweep_grid.hpp"
#include "command/output/sweep_points.hpp"

namespace command {

/// `varies` is whether some point's demand or team changes during its run.
Answer describe_sweep(const Scenario& scenario, const SweepGrid& grid, const Points& points, bool settled,
                      bool varies);

}  // namespace command
