#include "command/output/trajectory_files.hpp"

#include "command/input/text.hpp"
#include "command/output/run_panels.hpp"

namespace command {
namespace {

std::vector<std::string> column_names(const Scenario& scenario) {
  std::vector<std::string> names;
  for (Index i = 1; i <= scenario.task_count(); ++i) names.push_back("q" + std::to_string(i));
  for (Index j = 1; j <= scenario.strategy_count(); ++j) names.push_back("x" + std::to_string(j));
  names.emplace_back("cost");
  return names;
}

void write_bands(std::ostream& out, const Scenario& scenario, const RunResult& run) {
  out << 't';
  for (const std::string& name : column_names(scenario)) out << ',' << name << "_05," << name << "_95";
  for (Index k = 0; k < run.time.size(); ++k) {
    out << '\n' << exact(run.time[k]);
    for (Index row = 0; row < run.lower.rows(); ++row)
      out << ',' << exact(run.lower(row, k)) << ',' << exact(run.upper(row, k));
  }
  out << '\n';
}

/// A target laid out like a column of the run's values.
double target_value(const Target& target, Index row) {
  const Index tasks = target.backlog.size();
  return row < tasks                              ? target.backlog[row]
         : row < tasks + target.allocation.size() ? target.allocation[row - tasks]
                                                  : target.cost;
}

void write_summary(std::ostream& out, const Scenario& scenario, const RunResult& run, const Target& target) {
  std::vector<std::string> names = scenario.tasks;
  for (const std::string& name : scenario.strategy_names()) names.push_back(name);
  names.emplace_back("cost");
  const std::vector<std::string> columns = column_names(scenario);
  out << "column,name,final,optimal\n";
  for (Index row = 0; row < run.values.rows(); ++row) {
    out << columns[row] << ',' << csv_text(names[row]) << ',' << exact(run.values(row, run.values.cols() - 1))
        << ',' << (target ? exact(target_value(target, row)) : "") << '\n';
  }
}

Figure trajectory_figure(const Scenario& scenario, const RunResult& run, const std::vector<Target>& targets) {
  const RunPanels panels(scenario, run, targets);
  Figure figure{"trajectory", scenario.name.empty() ? "Simulated run" : scenario.name + " (simulated)",
                time_label(scenario), panels.time_axis()};
  if (scenario.demand) figure.panels.push_back(panels.demand());
  figure.panels.push_back(panels.backlog());
  panels.explain_marks(figure.panels.front());
  for (Panel& panel : panels.allocations()) figure.panels.push_back(std::move(panel));
  figure.panels.push_back(panels.cost());
  return figure;
}

}  // namespace

void write_trajectory(std::ostream& out, const Scenario& scenario, const RunResult& run) {
  out << "t," << join(column_names(scenario), ",");
  for (Index j = 1; j <= run.travelling.rows(); ++j) out << ",travelling" << j;
  for (Index k = 0; k < run.time.size(); ++k) {
    out << '\n' << exact(run.time[k]);
    for (const double value : run.values.col(k)) out << ',' << exact(value);
    for (Index j = 0; j < run.travelling.rows(); ++j) out << ',' << exact(run.travelling(j, k));
  }
  out << '\n';
}

std::string stage_trajectory(OutputFolder& folder, const Scenario& scenario, const RunResult& run,
                             const std::vector<Target>& targets) {
  folder.write("trajectory.csv", [&](std::ostream& out) { write_trajectory(out, scenario, run); });
  folder.write("summary.csv", [&](std::ostream& out) { write_summary(out, scenario, run, targets.back()); });
  if (run.lower.size() > 0) {
    folder.write("bands.csv", [&](std::ostream& out) { write_bands(out, scenario, run); });
  } else {
    folder.retire("bands.csv");
  }
  folder.retire("trajectory-partial.csv");
  return folder.draw("trajectory", trajectory_figure(scenario, run, targets).script());
}

}  // namespace command
