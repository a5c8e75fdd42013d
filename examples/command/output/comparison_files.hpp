// The table and the plots that `compare --out` writes.
#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "command/output/figure.hpp"
#include "command/simulation.hpp"

namespace command {

using tg::Standing;

/// The settings that any of the rules has, in the order of their names.
std::vector<std::string> setting_names(const std::vector<Standing>& ranking);

/// NaN if the rule has no such setting.
double setting_of(const Standing& rule, const std::string& name);

/// The share on time and its standard error, or NaN if the rule has none.
double on_time_of(const Standing& rule);
double on_time_error_of(const Standing& rule);

void write_ranking(std::ostream& out, const Scenario& scenario, const std::vector<Standing>& ranking);

/// The first rule must have a score.
Figure ranking_figure(const Scenario& scenario, const std::vector<Standing>& ranking, std::string stem);

struct RuleRun {
  std::string caption;
  Simulated run;
};

/// One run under each rule, with the backlogs on one scale.
Figure day_figure(const Scenario& scenario, const std::vector<RuleRun>& days);

}  // namespace command
