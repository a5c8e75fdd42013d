#include <algorithm>
#include <cmath>
#include <optional>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"
#include "command/output/figure.hpp"
#include "command/output/output_folder.hpp"
#include "command/output/terminal.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

namespace fs = std::filesystem;

std::string toml_list(const Vector& values, int digits) {
  Row entries;
  for (const double value : values)
    entries.push_back(digits > 0 ? rounded(value, digits) : Json(value).dump());
  return "[" + join(entries, ", ") + "]";
}

std::string fitted_scenario(const ScenarioFile& file, const FitResult& fit) {
  std::string errors =
      "# The growth and the model's parameters were fitted to a log. Their standard errors:\n";
  std::vector<Setting> settings;
  for (const FitResult::Estimate& estimate : fit.estimates) {
    errors += "#   " + estimate.name + ": " + toml_list(estimate.errors, 2) + "\n";
    settings.push_back(
        {(estimate.name == "growth" ? "" : "model.") + estimate.name, toml_list(estimate.values, 0)});
  }
  return errors + "\n" + file.rewritten(settings);
}

void write_paths(std::ostream& out, const LogFile& log, const FitResult& fit) {
  const auto cell = [](double value) { return std::isnan(value) ? "," : "," + exact(value); };
  out << 't';
  for (Index i = 1; i <= log.tasks; ++i) out << ",q" << i << ",fitted" << i;
  for (Index k = 0; k < log.rows(); ++k) {
    out << '\n' << exact(log.values[k * log.columns()]);
    for (Index i = 0; i < log.tasks; ++i)
      out << cell(log.values[k * log.columns() + 1 + i]) << cell(fit.backlog(i, k));
  }
  out << '\n';
}

/// A panel for each task, or for the first few of many.
std::string plot_script(const std::string& stem, const Scenario& scenario, const LogFile& log) {
  const Index shown = std::min<Index>(log.tasks, 12);
  Figure figure{stem,
                shown < log.tasks ? "The fit over the log, for the first " + std::to_string(shown) + " tasks"
                                  : "The fit over the log",
                time_label(scenario)};
  figure.settings = "set xrange [" + exact(log.values.front()) + ":" +
                    exact(log.values[(log.rows() - 1) * log.columns()]) + "]\n";
  const std::string reading = plot_text("./" + stem + ".csv") + " skip 1 every " +
                              std::to_string(1 + log.rows() / 3000) + " using 1:";
  for (Index i = 0; i < shown; ++i) {
    const std::string name = printable(scenario.tasks[i], 18);
    figure.panels.push_back(
        {"backlog",
         {reading + std::to_string(2 * i + 2) + " with points pointtype 7 pointsize 0.25 linecolor " +
              plot_colour(5) + " title " + plot_text(name + ", logged"),
          reading + std::to_string(2 * i + 3) + " with lines linewidth 1.2 linecolor " + plot_colour(6) +
              " title " + plot_text(name + ", fitted")}});
  }
  return figure.script();
}

std::string report(const Scenario& scenario, const LogFile& log, const FitResult& fit) {
  std::vector<Row> rows{{"task"}};
  for (const FitResult::Estimate& estimate : fit.estimates) rows[0].push_back(estimate.name);
  rows[0].emplace_back("noise");
  for (Index i = 0; i < log.tasks; ++i) {
    Row& row = rows.emplace_back(Row{scenario.tasks[i]});
    for (const FitResult::Estimate& estimate : fit.estimates) {
      row.push_back(std::isnan(estimate.values[i])
                        ? "?"
                        : rounded(estimate.values[i], 4) + " +- " + rounded(estimate.errors[i], 2));
    }
    row.push_back(std::isnan(fit.noise[i]) ? "?" : rounded(fit.noise[i], 3));
  }
  return heading(scenario) + "Fitted to " + std::to_string(log.rows()) + " rows, with standard errors\n" +
         table(rows);
}

}  // namespace

Answer fit_command(const Arguments& arguments) {
  const ScenarioFile file = ScenarioFile::open(arguments.scenario);
  const LogFile log = read_log(read_file(arguments.log, limits::log_bytes), arguments.log);
  const Scenario scenario = file.read_for_fit(log.tasks);
  if (log.tasks != scenario.task_count() || log.strategies != scenario.strategy_count()) {
    throw UserError(arguments.log + ": its columns go up to q" + std::to_string(log.tasks) + " and x" +
                    std::to_string(log.strategies) + ", but " + arguments.scenario + " has " +
                    std::to_string(scenario.task_count()) + " tasks and " +
                    std::to_string(scenario.strategy_count()) + " strategies.");
  }
  const fs::path out = arguments.out;
  const std::string stem = printable(out.stem().string()) + "-fit";
  std::optional<OutputFolder> folder;
  if (!out.empty()) {
    std::error_code absent;
    if (!out.has_filename() || fs::is_directory(out, absent))
      throw UserError("--out " + arguments.out + ": expected the name of a file, such as fitted.toml.");
    for (const fs::path& written : {out, out.parent_path() / (stem + ".csv")}) {
      if (fs::equivalent(written, arguments.log, absent) ||
          fs::equivalent(written, arguments.scenario, absent)) {
        throw UserError("--out " + arguments.out + ": this would overwrite the input " + written.string() +
                        ". Choose another name.");
      }
    }
    folder.emplace(out.parent_path());
  }

  Progress progress("fitting", true);
  const FitResult found = fit(scenario, log, arguments.held, [&](double done) { progress.show(done); });
  Answer answer{found, {{"tasks", scenario.tasks}}, report(scenario, log, found), log.warnings};
  for (const FitResult::Estimate& estimate : found.estimates) {
    answer.fields[estimate.name] = json_of(estimate.values);
    answer.fields["standard_error"][estimate.name] = json_of(estimate.errors);
  }
  answer.fields["noise"] = json_of(found.noise);
  if (found.status == taskgame::Status::undetermined)
    answer.message += " `--hold NAME` keeps a parameter at the scenario's value.";
  if (!found || !folder) return answer;
  folder->write(out.filename().string(),
                [&](std::ostream& stream) { stream << fitted_scenario(file, found); });
  folder->write(stem + ".csv", [&](std::ostream& stream) { write_paths(stream, log, found); });
  answer.warn(folder->draw(stem, plot_script(stem, scenario, log)));
  answer.files = folder->publish();
  return answer;
}

}  // namespace command
