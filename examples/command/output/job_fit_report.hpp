// What `fit` says and draws of a log of jobs.
#pragma once

#include "command/input/job_scenario.hpp"
#include "command/output/figure.hpp"
#include "command/subcommands.hpp"

namespace command {

/// The logged waits, set against runs of the fitted scenario.
struct WaitCheck {
  std::vector<tg::JobTimes> simulated{};  ///< For each task, the mean over the runs. Empty if they failed.
  Vector abandoned{};
  std::vector<Index> disagreeing{};
  std::string failure{};
};

/// The answer first: whether the scenario gives the logged waits. `scenario` is the fitted one.
std::string job_fit_text(const Scenario& scenario, const FittedFloor& floor, const WaitCheck& check);

/// Why they may differ. Empty if they do not.
std::string disagreement_text(const Scenario& scenario, const FittedFloor& floor, const WaitCheck& check);

/// A sentence for each kind of odd row. `lines` gives the file's line for each row.
std::vector<std::string> odd_row_lines(const tg::JobRows& rows, const std::vector<std::size_t>& lines,
                                       bool left_out);

Json job_fit_json(const FittedFloor& floor, const WaitCheck& check);

void write_fitted_demand(std::ostream& out, const FittedFloor& floor);

/// The demand of the ten busiest tasks, and the agents on duty of ten fleets, over the period or else the
/// log.
Figure job_fit_figure(const std::string& stem, const Scenario& scenario, const FittedFloor& floor);

}  // namespace command
