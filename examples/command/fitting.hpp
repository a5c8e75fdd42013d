// Fits a scenario's model to a log, and lists what a fit holds.
#pragma once

#include <functional>
#include <string>
#include <taskgame/learn/fit_result.hpp>
#include <vector>

#include "command/input/log_file.hpp"

namespace command {

/// The values of --hold, --share, --allocation and --readings.
struct FitFlags {
  std::vector<std::string> held;
  std::vector<std::string> shared;
  std::string allocation;
  std::string readings;
};

tg::Fit fit(const Scenario& scenario, const LogFile& file, const FitFlags& flags,
            const std::function<void(double)>& progress);

struct Estimate {
  std::string name;
  Vector values;
  Vector errors;
};

/// The growth, then the model's parameters.
std::vector<Estimate> estimates_of(const tg::Fit& fit);

struct FittedRate {
  Index strategy;
  Index task;
  double value;
  double error;  ///< 0 if the scenario's rate was kept.
};

/// By strategy, and then by task. Empty unless the scenario has fleets or is a queue.
std::vector<FittedRate> fitted_rates(const Scenario& scenario, const tg::Fit& fit);

}  // namespace command
