#include <taskgame/learn/fit.hpp>

#include "command/engine.hpp"
#include "command/input/text.hpp"
#include "command/policies.hpp"

namespace command {

FitResult fit(const Scenario& scenario, const LogFile& file, const std::vector<std::string>& held,
              const std::function<void(double)>& progress) {
  const Eigen::Map<const Matrix> rows(file.values.data(), file.columns(), file.rows());
  const tg::Log log{rows.row(0), rows.middleRows(1, file.tasks), rows.bottomRows(file.strategies)};
  tg::FitOptions options{.mass = scenario.mass(), .task_names = scenario.tasks};
  options.progress = [&](Index done, Index tasks) {
    progress(static_cast<double>(done) / static_cast<double>(tasks));
  };
  for (const std::string& name : held) {
    if (name == "growth") {
      if (scenario.growth.empty()) throw UserError("--hold growth: the scenario gives no growth to hold.");
      options.known.emplace(name, scenario.growth);
      continue;
    }
    if (!scenario.parameters.contains(name))
      throw UserError("--hold " + name + ": the scenario's [model] gives no parameter of that name to hold.");
    options.known.emplace(name, scenario.parameters.at(name));
  }
  const tg::Fit found = scenario.model->name == "water-distribution"
                            ? tg::fit_model(tg::WaterFamily(coverage_of(scenario)), log, options)
                            : tg::fit_model(tg::RateFamily(coverage_of(scenario)), log, options);
  FitResult result{found, {{"growth", found.growth, found.growth_error}}, found.noise, found.backlog};
  for (Index k = 0; k < found.parameters.cols(); ++k) {
    result.estimates.push_back(
        {found.parameter_names[k], found.parameters.col(k), found.parameter_errors.col(k)});
  }
  return result;
}

}  // namespace command
