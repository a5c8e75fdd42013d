#include "command/fitting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <taskgame/learn/fit.hpp>
#include <taskgame/learn/formula_family.hpp>

#include "command/game.hpp"
#include "command/input/limits.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

std::vector<std::string> parameter_names(const Scenario& scenario) {
  if (scenario.formula) return scenario.formula->rate.parameter_names();
  std::vector<std::string> names;
  for (const ModelKind::Parameter& parameter : scenario.model->parameters) names.push_back(parameter.key);
  return names;
}

bool has_rates_to_fit(const Scenario& scenario) {
  return scenario.names_fleets || parameter_names(scenario).empty();
}

void check_formula_for_fit(const FormulaSpec& formula) {
  for (const std::string& name : formula.rate.parameter_names()) {
    for (const char* field : {"status", "message", "warnings", "files", "tasks", "growth", "standard_error",
                              "noise", "job_size", "rates", "allocation", "allocation_chosen", "shifts",
                              "largest_total", "readings", "growth_counted", "growth_change"}) {
      if (name == field)
        throw UserError(formula.key + ": a fit has a `" + name + "` of its own. Rename that parameter.");
    }
  }
  for (const auto& [name, values] : formula.parameters) {
    if (*std::min_element(values.begin(), values.end()) > 0) continue;
    throw UserError(formula.key + ": a fit takes only parameters above 0, and `" + name +
                    "` is not. Write its sign, or its value, in the formula.");
  }
}

/// For each strategy, whether --hold with this name keeps its rates.
std::vector<bool> strategies_meant(const std::string& name, const Scenario& scenario) {
  const std::vector<std::string> names = scenario.strategy_names();
  std::vector<bool> meant;
  for (const FleetSpec& fleet : scenario.fleets) {
    for (Index j = fleet.first; j < fleet.first + fleet.strategy_count(); ++j)
      meant.push_back(name == "rates" || name == fleet.name || name == names[j]);
  }
  return meant;
}

[[noreturn]] void refuse_hold(const std::string& name, const Scenario& scenario) {
  std::vector<std::string> choices{"growth"};
  for (const std::string& parameter : parameter_names(scenario)) choices.push_back(parameter);
  const std::string flag = "--hold " + printable(name, 60);
  if (std::find(choices.begin(), choices.end(), name) != choices.end())
    throw UserError(flag + ": the scenario gives no " + name + " to hold.");
  if (!has_rates_to_fit(scenario))
    throw UserError(flag + ": there is no parameter of that name. Give one of " + join(choices, ", ") + ".");
  choices.emplace_back("rates");
  for (const FleetSpec& fleet : scenario.fleets) choices.push_back(fleet.name);
  for (const std::string& strategy : scenario.strategy_names()) choices.push_back(strategy);
  throw UserError(flag + ": there is no parameter, fleet or strategy of that name. Did you mean `" +
                  printable(nearest(name, choices), 60) + "`?");
}

/// Holds NAME:TASK, where the task is a name or a number. False unless NAME has a value in the scenario.
bool hold_for_task(const std::string& flag, const Scenario& scenario, tg::FitOptions& options) {
  const auto& given = scenario.formula ? scenario.formula->parameters : scenario.parameters;
  const std::size_t colon = flag.find(':');
  const std::string name = flag.substr(0, colon);
  const bool is_growth = name == "growth" && !scenario.growth.empty() && !scenario.demand();
  if (colon == std::string::npos || !(is_growth || given.contains(name))) return false;
  const std::string task = flag.substr(std::min(flag.find_first_not_of(' ', colon + 1), flag.size()));
  const Index tasks = scenario.task_count();
  Index i = std::find(scenario.tasks.begin(), scenario.tasks.end(), task) - scenario.tasks.begin();
  for (Index k = 0; k < tasks && i == tasks; ++k) i = task == std::to_string(k + 1) ? k : i;
  if (i == tasks) {
    throw UserError("--hold " + printable(flag, 60) + ": there is no task of that name. Did you mean `" +
                    printable(nearest(task, scenario.tasks), 60) + "`?");
  }
  tg::PerTask& known = options.known.emplace(name, NAN).first->second;
  Vector values = Vector::NullaryExpr(tasks, [&](Index k) { return known[k]; });
  values[i] = tg::PerTask(is_growth ? scenario.growth : given.at(name))[i];
  known = values;
  return true;
}

void share(const std::string& name, const Scenario& scenario, tg::FitOptions& options) {
  const std::vector<std::string> names = parameter_names(scenario);
  const std::string flag = "--share " + printable(name, 60);
  if (std::find(names.begin(), names.end(), name) == names.end()) {
    throw UserError(
        flag + ": only a parameter of the model can be shared" +
        (names.empty() ? ", and this one has none." : ". Give one of " + join(names, ", ") + "."));
  }
  if (options.known.contains(name)) throw UserError(flag + ": --hold names it too. Give only one.");
  options.shared.push_back(name);
}

void hold(const std::string& name, const Scenario& scenario, tg::FitOptions& options) {
  const auto& given = scenario.formula ? scenario.formula->parameters : scenario.parameters;
  if (name == "growth" && !scenario.growth.empty()) {
    if (!scenario.demand()) options.known.insert_or_assign(name, scenario.growth);
  } else if (given.contains(name)) {
    options.known.insert_or_assign(name, given.at(name));
  } else {
    const std::vector<bool> meant = strategies_meant(name, scenario);
    if (std::find(meant.begin(), meant.end(), true) == meant.end() && !hold_for_task(name, scenario, options))
      refuse_hold(name, scenario);
    std::erase_if(options.unknown_rates, [&](Index j) { return meant[j]; });
  }
}

void check_rate_counts(const Scenario& scenario, const std::vector<Index>& unknown_rates) {
  std::vector<Index> counts(scenario.tasks.size());
  for (const Index j : unknown_rates) {
    for (const Service& service : scenario.strategies[j]) ++counts[service.task];
  }
  const auto most = std::max_element(counts.begin(), counts.end());
  if (*most <= limits::fitted_rates) return;
  throw UserError(printable(scenario.tasks[most - counts.begin()], 40) + " has " + std::to_string(*most) +
                  " rates to fit, and the limit is " + std::to_string(limits::fitted_rates) +
                  " for one task. `--hold NAME` keeps a fleet's or a strategy's at the scenario's value.");
}

tg::FitOptions fit_options(const Scenario& scenario, const FitFlags& flags) {
  if (scenario.formula) check_formula_for_fit(*scenario.formula);
  tg::FitOptions options;
  options.task_names = scenario.tasks;
  options.strategy_names = scenario.strategy_names();
  options.fleets = fleets_of(scenario);
  options.demand = scenario.demand();
  if (has_rates_to_fit(scenario)) {
    options.unknown_rates.resize(scenario.strategies.size());
    std::iota(options.unknown_rates.begin(), options.unknown_rates.end(), 0);
    // A log shows only the product of a task's scale and its rates.
    for (const char* scale : {"max_rate", "capacity"}) {
      if (scenario.parameters.contains(scale) &&
          std::count(flags.shared.begin(), flags.shared.end(), scale) == 0)
        hold(scale, scenario, options);
    }
  }
  for (const std::string& name : flags.held) hold(name, scenario, options);
  for (const std::string& name : flags.shared) share(name, scenario, options);
  check_rate_counts(scenario, options.unknown_rates);
  return options;
}

tg::Fit fit_family(const Scenario& scenario, const tg::Log& log, const tg::FitOptions& options) {
  const tg::SparseMatrix coverage = coverage_of(scenario);
  const std::string& kind = scenario.model->name;
  if (scenario.formula)
    return tg::fit_model(tg::FormulaFamily(scenario.formula->rate, coverage), log, options);
  if (kind == "queue") return tg::fit_model(tg::QueueFamily(coverage), log, options);
  if (kind == "water-distribution") return tg::fit_model(tg::WaterFamily(coverage), log, options);
  return tg::fit_model(tg::RateFamily(coverage), log, options);
}

}  // namespace

tg::Fit fit(const Scenario& scenario, const LogFile& file, const FitFlags& flags,
            const std::function<void(double)>& progress) {
  const Eigen::Map<const Matrix> rows(file.values.data(), file.columns(), file.rows());
  const tg::Log log{rows.row(0),
                    rows.middleRows(1, file.tasks),
                    rows.bottomRows(file.strategies),
                    file.arrived,
                    file.done,
                    file.travelling};
  tg::FitOptions options = fit_options(scenario, flags);
  for (const tg::Readings readings :
       {tg::Readings::instant, tg::Readings::mean_before, tg::Readings::mean_after, tg::Readings::waiting}) {
    if (flags.readings == to_string(readings)) options.readings = readings;
  }
  if (!flags.allocation.empty())
    options.interpolation = flags.allocation == "held" ? tg::Interpolation::held : tg::Interpolation::smooth;
  options.progress = [&](Index done, Index tasks) {
    progress(static_cast<double>(done) / static_cast<double>(tasks));
  };
  return fit_family(scenario, log, options);
}

std::vector<Estimate> estimates_of(const tg::Fit& fit) {
  std::vector<Estimate> estimates{{"growth", fit.growth, fit.growth_error}};
  for (Index k = 0; k < fit.parameters.cols(); ++k)
    estimates.push_back({fit.parameter_names[k], fit.parameters.col(k), fit.parameter_errors.col(k)});
  return estimates;
}

std::vector<FittedRate> fitted_rates(const Scenario& scenario, const tg::Fit& fit) {
  std::vector<FittedRate> rates;
  for (Index j = 0; has_rates_to_fit(scenario) && j < scenario.strategy_count(); ++j) {
    for (const Service& service : scenario.strategies[j]) {
      const Index i = service.task;
      const bool was_reached = !std::isnan(fit.noise[i]);  // A fit that fails stops at that task.
      rates.push_back({j, i, was_reached ? fit.coverage.coeff(i, j) : NAN,
                       was_reached ? fit.coverage_error.coeff(i, j) : NAN});
    }
  }
  return rates;
}

}  // namespace command
