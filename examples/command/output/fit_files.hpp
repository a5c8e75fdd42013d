// What `fit` writes: the fitted scenario, and the data and the plot of the fit.
#pragma once

#include <filesystem>
#include <ostream>
#include <string>
#include <vector>

#include "command/fitting.hpp"

namespace command {

/// Throws unless `out` names a file, and neither it nor the file `beside` it is one of the inputs.
void check_fit_output(const std::filesystem::path& out, const std::string& beside,
                      const std::vector<std::filesystem::path>& inputs);

/// Whether the scenario counts its backlog in jobs, so that only a job size of 1 suits it.
bool counts_jobs(const Scenario& scenario);

/// What a fitted scenario without a team still needs for `compare`, or that it has gained one. Else empty.
std::string team_note(const Scenario& scenario, const tg::Fit& fit);

/// The fitted values, as keys of a scenario that is read from the file `from` and written to the file `to`.
std::vector<Setting> fitted_settings(const Scenario& scenario, const tg::Fit& fit,
                                     const std::filesystem::path& from, const std::filesystem::path& to);

/// Adds the key by which such a scenario still finds its demand file.
void keep_demand_file(const Scenario& scenario, const std::filesystem::path& from,
                      const std::filesystem::path& to, std::vector<Setting>& settings);

/// The comment that opens the fitted scenario.
std::string fitted_comment(const Scenario& scenario, const tg::Fit& fit);

void write_predictions(std::ostream& out, const LogFile& log, const tg::Fit& fit);

/// The backlog and the residuals of each task, or of the first few of many. It reads `stem`.csv.
std::string fit_plot(const std::string& stem, const Scenario& scenario, const LogFile& log);

}  // namespace command
