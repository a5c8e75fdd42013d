// The scenario beside a log of jobs: what it says before the fit, and what it becomes.
#pragma once

#include <taskgame/learn/job_fit.hpp>

#include "command/input/scenario.hpp"

namespace command {

/// Any of it may be missing, since the log gives the rest.
struct JobOutline {
  std::string time_unit;
  std::string model;
  std::vector<std::string> tasks;
  /// From [demand], or a change that repeats. Failing those, they are a day and half an hour.
  tg::JobFitOptions day;
};

JobOutline job_outline(const ScenarioFile& file);

struct GivenFleet {
  std::string name;
  Index agents = 0;  ///< The most at any time, or 0 if the scenario does not say.
  std::vector<Service> rates{};
};

/// A scenario that has a team and no [[fleet]] gives one, named "team".
std::vector<GivenFleet> given_fleets(const ScenarioFile& file, const std::vector<std::string>& tasks);

/// A fit, with the names of its tasks and fleets.
struct FittedFloor {
  tg::JobFit fit;
  std::vector<std::string> tasks;
  std::vector<std::string> fleets;
  /// What keeps the scenario's values: "rates", "agents", "variation", "patience" or "routing".
  std::vector<std::string> held;
};

struct FittedScenario {
  std::string text;
  std::vector<std::string> notes;  ///< A sentence for each choice that the scenario and the log left open.
};

/// The file with the fit's values. It has their mean `growth` unless a demand file is named.
FittedScenario fitted_scenario(const ScenarioFile& file, const FittedFloor& floor,
                               const std::string& demand_file = "");

/// A horizon as long as the log. If the floor repeats, it is cut to the whole periods that have about this
/// many jobs.
double horizon_for(const tg::JobFit& fit, double most_jobs);

}  // namespace command
