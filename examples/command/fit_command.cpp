#include <algorithm>
#include <cmath>
#include <optional>

#include "command/input/job_log.hpp"
#include "command/input/limits.hpp"
#include "command/input/log_alignment.hpp"
#include "command/input/text.hpp"
#include "command/output/fit_files.hpp"
#include "command/output/output_folder.hpp"
#include "command/output/terminal.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

namespace fs = std::filesystem;

/// The most agents that a row of the log has on these strategies. None unless all are whole numbers.
std::optional<double> largest_head_count(const LogFile& log, Index first, Index strategies) {
  const Eigen::Map<const Matrix> rows(log.values.data(), log.columns(), log.rows());
  const auto cells = rows.middleRows(1 + log.tasks + first, strategies).array();
  if (!(cells.isNaN() || cells == cells.round()).all()) return std::nullopt;
  // Where each strategy has its own row, an agent that moves is counted twice for a moment.
  const auto time = rows.row(0);
  const double moment = 0.1 * (time.maxCoeff() - time.minCoeff()) / static_cast<double>(log.rows());
  double largest = 0;
  Eigen::ArrayXd latest = Eigen::ArrayXd::Zero(strategies);
  for (Index k = 0; k < log.rows(); ++k) {
    latest = cells.col(k).isNaN().select(latest, cells.col(k));
    if (k + 1 == log.rows() || !cells.col(k).hasNaN() || time[k + 1] - time[k] > moment)
      largest = std::max(largest, latest.sum());
  }
  return largest;
}

/// The sizes that the scenario leaves to the log.
std::vector<Setting> logged_sizes(const Arguments& arguments, const Outline& outline, const LogFile& log) {
  std::vector<Setting> sizes;
  for (const Outline::Uncounted& fleet : outline.uncounted) {
    if (fleet.first + fleet.strategies > log.strategies) {
      throw UserError(arguments.log + ": its columns go up to x" + std::to_string(log.strategies) + ", but " +
                      arguments.scenario + " has " + std::to_string(outline.strategies.size()) +
                      " strategies.");
    }
    const std::optional<double> agents =
        largest_head_count(log, fleet.first, fleet.strategies > 0 ? fleet.strategies : log.strategies);
    if (!agents || *agents < 1 || *agents > limits::agents) {
      throw UserError(arguments.scenario + ": `" + fleet.key + "` is missing, and " + arguments.log +
                      " has no head counts for " + (fleet.strategies > 0 ? "" : "the ") +
                      printable(fleet.name, 40) + " to take it from. Give the number of agents there.");
    }
    sizes.push_back({fleet.key, std::to_string(std::llround(*agents))});
  }
  return sizes;
}

void check_columns(const Arguments& arguments, const Scenario& scenario, const LogFile& log) {
  if (log.tasks == scenario.task_count() && log.strategies == scenario.strategy_count()) return;
  throw UserError(arguments.log + ": its columns go up to q" + std::to_string(log.tasks) + " and x" +
                  std::to_string(log.strategies) + ", but " + arguments.scenario + " has " +
                  std::to_string(scenario.task_count()) + " tasks and " +
                  std::to_string(scenario.strategy_count()) + " strategies.");
}

void warn_of_head_counts(const Scenario& scenario, const LogFile& log, const tg::Fit& fit, Answer& answer) {
  for (Index f = 0; f < fit.largest_total.size(); ++f) {
    const FleetSpec& fleet = scenario.fleets[f];
    const double largest = fit.largest_total[f];
    if (fleet.agents == 0 || largest == static_cast<double>(fleet.agents) || largest == fleet.mass ||
        !largest_head_count(log, fleet.first, fleet.strategy_count()))
      continue;
    answer.warn("The log's largest head count" +
                (scenario.names_fleets ? " for " + printable(fleet.name, 40) : "") + " is " +
                rounded(largest, 10) + ", but the scenario has " + std::to_string(fleet.agents) +
                " agents. The fit takes those at work then for all of them. If they were not, fit with " +
                rounded(largest, 10) + " agents, and change the number afterwards.");
  }
}

void warn_of_job_sizes(const Scenario& scenario, const tg::Fit& fit, Answer& answer) {
  // Sampling and the fit's diffusion both blur a job size, so only a gross difference is worth a word.
  constexpr double factor = 1.5;
  if (!scenario.has_jobs() && !counts_jobs(scenario)) return;
  for (Index i = 0; i < scenario.task_count(); ++i) {
    const double size = scenario.team.job_size.size() > 0 ? scenario.team.job_size[i] : 1;
    const double found = fit.job_size[i];
    if (!(std::abs(found - size) > 3 * fit.job_size_error[i] &&
          std::abs(std::log(found / size)) > std::log(factor)))
      continue;
    answer.warn("The work of " + printable(scenario.tasks[i], 40) + " varies as jobs of size " +
                rounded(found, 3) + " would, but the scenario's jobs have a size of " + rounded(size) +
                ". Check the backlog's unit, and whether jobs come in batches.");
  }
}

std::string with_error(double value, double error) {
  if (std::isnan(value)) return "?";
  return rounded(value, 4) + (error == 0 ? " (given)" : " +- " + rounded(error, 2));
}

std::string task_estimates(const Scenario& scenario, const tg::Fit& fit) {
  const bool has_jobs = (fit.job_size.array() > 0).any();
  const std::vector<Estimate> estimates = estimates_of(fit);
  std::vector<Row> rows{{"task"}};
  for (const Estimate& estimate : estimates) rows[0].push_back(estimate.name);
  rows[0].emplace_back("noise");
  if (has_jobs) rows[0].emplace_back("job_size");
  for (Index i = 0; i < scenario.task_count(); ++i) {
    Row& row = rows.emplace_back(Row{scenario.tasks[i]});
    for (const Estimate& estimate : estimates)
      row.push_back(with_error(estimate.values[i], estimate.errors[i]));
    row.push_back(std::isnan(fit.noise[i]) ? "?" : rounded(fit.noise[i], 3));
    const double size = fit.job_size[i];
    if (has_jobs) row.push_back(std::isnan(size) ? "-" : with_error(size, fit.job_size_error[i]));
  }
  return table(rows);
}

std::string report(const Scenario& scenario, const LogFile& log, const tg::Fit& fit, bool is_chosen) {
  std::string text = heading(scenario) + "Fitted to " + std::to_string(log.rows()) +
                     " rows, with standard errors\n" + task_estimates(scenario, fit);
  const std::vector<std::string> strategies = scenario.strategy_names();
  std::vector<Row> rates{{"strategy", "task", "rate"}};
  for (const FittedRate& rate : fitted_rates(scenario, fit))
    rates.push_back(
        {strategies[rate.strategy], scenario.tasks[rate.task], with_error(rate.value, rate.error)});
  if (rates.size() > 1) text += "\nRates\n" + table(rates);
  if (fit.largest_total.size() == 0) return text;  // The log was too short to try.
  text += "\nBetween rows the allocation is taken as " + std::string(to_string(fit.interpolation)) +
          (is_chosen ? ", as --allocation chose.\n" : ", as told from the log. --allocation chooses.\n");
  if (fit.shifts) {
    Row totals;
    for (Index f = 0; f < fit.largest_total.size(); ++f) {
      const FleetSpec& fleet = scenario.fleets[f];
      totals.push_back(rounded(fit.largest_total[f]) + " is a mass of " + rounded(fleet.mass) +
                       (scenario.names_fleets ? " for " + printable(fleet.name, 40) : ""));
    }
    text += "The total at work varies. At its largest, " + join(totals, ", and ") + ".\n";
  }
  Row counted;
  for (Index i = 0; i < scenario.task_count(); ++i) {
    if (fit.counted[i]) counted.push_back(printable(scenario.tasks[i], 40));
  }
  if (!counted.empty())
    text += "The log's counts of work measure the growth" +
            (counted.size() < scenario.tasks.size() ? " of " + join(counted, ", ") : "") + ".\n";
  if (scenario.demand()) text += "The growth is the demand table's, as its mean over the log.\n";
  return text;
}

Json fit_json(const Scenario& scenario, const tg::Fit& fit, bool is_chosen) {
  Json fields{{"tasks", scenario.tasks}};
  const auto add = [&](const Estimate& estimate) {
    fields[estimate.name] = json_of(estimate.values);
    fields["standard_error"][estimate.name] = json_of(estimate.errors);
  };
  for (const Estimate& estimate : estimates_of(fit)) add(estimate);
  fields["noise"] = json_of(fit.noise);
  add({"job_size", fit.job_size, fit.job_size_error});
  const std::vector<std::string> strategies = scenario.strategy_names();
  fields["rates"] = Json::array();
  for (const FittedRate& rate : fitted_rates(scenario, fit)) {
    fields["rates"].push_back({{"strategy", strategies[rate.strategy]},
                               {"task", scenario.tasks[rate.task]},
                               {"rate", rate.value},
                               {"standard_error", rate.error}});
  }
  fields.update({{"allocation", fit.largest_total.size() > 0 ? Json(to_string(fit.interpolation)) : Json()},
                 {"allocation_chosen", is_chosen},
                 {"readings", to_string(fit.readings)},
                 {"growth_counted", fit.counted},
                 {"growth_change", json_of(fit.growth_change)},
                 {"shifts", fit.shifts},
                 {"largest_total", json_of(fit.largest_total)}});
  return fields;
}

}  // namespace

Answer fit_command(const Arguments& arguments) {
  const ScenarioFile file = ScenarioFile::open(arguments.scenario);
  const std::string text = decode(read_file(arguments.log, limits::log_bytes), arguments.log);
  Outline outline;
  LogFile log;
  try {
    outline = file.outline();
    log = read_log(text, arguments.log,
                   {outline.tasks, outline.strategies, outline.time_unit, arguments.columns,
                    arguments.time_in, arguments.date_order});
  } catch (const UserError& error) {  // What reads as a log of the backlog is one.
    if (holds_jobs(text, arguments.log, arguments.columns)) return fit_jobs_command(arguments, file, text);
    if (!job_outline(file).model.empty()) throw;
    throw UserError(error.what() + (" Only a log of jobs needs none, and " + arguments.log) +
                    " does not seem to have the times at which each arrived, started and finished. If it "
                    "has, name them with --column.");
  }
  std::vector<Setting> settings = logged_sizes(arguments, outline, log);
  const Scenario scenario = file.read_for_fit(log.tasks, settings);
  check_columns(arguments, scenario, log);
  const double shift = align_with_demand(log, arguments.log, scenario);
  const fs::path out = arguments.out;
  const std::string stem = printable(out.stem().string()) + "-fit";
  std::optional<OutputFolder> folder;
  if (!out.empty()) {
    check_fit_output(out, stem + ".csv",
                     {arguments.log, arguments.scenario,
                      fs::path(arguments.scenario).parent_path() / scenario.demand_file});
    folder.emplace(out.parent_path());
  }

  Progress progress("fitting", true);
  const tg::Fit found =
      fit(scenario, log, {arguments.held, arguments.shared, arguments.allocation, arguments.readings},
          [&](double done) { progress.show(done); });
  const bool is_chosen = !arguments.allocation.empty();
  Answer answer{found, fit_json(scenario, found, is_chosen), report(scenario, log, found, is_chosen),
                log.warnings, scenario.read};
  answer.read.push_back(log.reading);
  if (shift != 0)
    answer.report += "By their dates, the log's first midnight is at " + scenario.time_text(shift) +
                     " in the demand table.\n";
  for (const Setting& size : settings)
    answer.report += "The log's largest head count gives " + size.key + " = " + size.value + ".\n";
  for (const std::string& warning : scenario.warnings) answer.warn(warning);
  warn_of_head_counts(scenario, log, found, answer);
  warn_of_job_sizes(scenario, found, answer);
  if (arguments.readings.empty() && found.readings != tg::Readings::instant) {
    answer.message +=
        " `--readings " + std::string(to_string(found.readings)) + "` or `--readings instant` chooses.";
  } else if (found.status == tg::Status::undetermined) {
    answer.message +=
        " `--hold NAME` keeps a parameter or a rate at the scenario's value, and `--share NAME` fits one "
        "value for all tasks.";
  }
  if (!found || !folder) return answer;

  for (const Setting& fitted : fitted_settings(scenario, found, arguments.scenario, out))
    settings.push_back(fitted);
  if (const std::string note = team_note(scenario, found); !note.empty()) answer.report += note + '\n';
  folder->write(out.filename().string(), [&](std::ostream& stream) {
    stream << fitted_comment(scenario, found) << '\n' << file.rewritten(settings);
  });
  folder->write(stem + ".csv", [&](std::ostream& stream) { write_predictions(stream, log, found); });
  answer.warn(folder->draw(stem, fit_plot(stem, scenario, log)));
  answer.files = folder->publish();
  return answer;
}

}  // namespace command
