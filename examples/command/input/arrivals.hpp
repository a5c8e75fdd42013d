// Turns a list of jobs into a table of rates.
#pragma once

#include <vector>

#include "command/input/demand_file.hpp"

namespace command {

struct Arrival {
  double time = 0;
  std::size_t task = 0;
  double jobs = 1;
  double length = 0;  ///< Of the slot over which a count of jobs is spread.
};

/// Gives a file that has its tasks the rows: jobs per unit of time, in bins that start at time 0. The list
/// covers the bins from its first job's to its last's, and others get no jobs. With a period, each bin has
/// its mean over the periods that cover it.
void bin_arrivals(const std::vector<Arrival>& arrivals, const DemandRequest& request, DemandFile& demand);

}  // namespace command
