// `fit` on a log with a row for each job.
#include <algorithm>
#include <cmath>
#include <taskgame/learn/fit_jobs.hpp>

#include "command/input/job_log.hpp"
#include "command/input/text.hpp"
#include "command/output/fit_files.hpp"
#include "command/output/job_fit_report.hpp"
#include "command/output/output_folder.hpp"
#include "command/output/terminal.hpp"

namespace command {
namespace {

void check_job_flags(const Arguments& arguments, const JobOutline& outline) {
  const Row names{"rates", "agents", "variation", "patience", "routing"};
  for (const std::string& held : arguments.held) {
    if (std::count(names.begin(), names.end(), held) == 0)
      throw UserError("--hold " + printable(held, 40) + ": for a log of jobs, expected one of " +
                      join(names, ", ") + ".");
  }
  if (!arguments.allocation.empty()) throw UserError("--allocation: a log of jobs has no allocation.");
  if (!arguments.shared.empty() || !arguments.readings.empty())
    throw UserError("--share and --readings are for a log of backlogs, and this is a log of jobs.");
  if (!outline.model.empty() && outline.model != "queue")
    throw UserError(
        arguments.scenario +
        ": `model.kind`: a log of jobs fits the queue model. Set it to \"queue\", or leave out [model].");
}

/// Fleets that the fit has formed are named for their tasks.
Row formed_fleet_names(const FittedFloor& floor) {
  if (floor.fit.rates.cols() == 1) return {"team"};
  Row names;
  for (const auto& rates : floor.fit.rates.colwise()) {
    const auto first = std::find_if(rates.begin(), rates.end(), [](double rate) { return rate > 0; });
    names.push_back(floor.tasks[first - rates.begin()] + " team");
  }
  return names;
}

/// Runs the scenario several times apart, since their spread is what chance does to one log.
WaitCheck check_waits(Scenario scenario, const tg::JobFit& fit) {
  constexpr double all_jobs = 1e6;
  constexpr double most_runs = 20;
  scenario.options.demand = fit.demand;
  scenario.options.horizon = horizon_for(fit, all_jobs / most_runs);
  scenario.runs = 1;
  const double part_of_log = scenario.horizon() / (fit.to - fit.from);
  const double runs =
      std::floor(std::clamp(all_jobs / (part_of_log * static_cast<double>(fit.rows.used)), 4.0, most_runs));
  const Index tasks = scenario.task_count();
  WaitCheck check{std::vector<tg::JobTimes>(tasks, {0, 0, 0, 0}), Vector::Zero(tasks)};
  std::vector<std::vector<tg::JobTimes>> waits(tasks);
  for (scenario.team.stream = 0; static_cast<double>(scenario.team.stream) < runs; ++scenario.team.stream) {
    const Simulated run = simulate(scenario, {local_workers(1)});
    if (!run || !run.jobs) return {.failure = run.message};
    check.abandoned += run.jobs->abandoned.array().isNaN().select(0, run.jobs->abandoned / runs);
    for (Index i = 0; i < tasks; ++i) {
      if (!std::isnan(run.jobs->queue_time[i].mean)) waits[i].push_back(run.jobs->queue_time[i]);
    }
  }
  for (Index i = 0; i < tasks; ++i) {
    const auto over_runs = [&](double tg::JobTimes::*figure) {
      Eigen::ArrayXd values(waits[i].size());
      std::transform(waits[i].begin(), waits[i].end(), values.begin(), std::mem_fn(figure));
      return values;
    };
    const auto count = static_cast<double>(waits[i].size());
    for (const auto figure :
         {&tg::JobTimes::mean, &tg::JobTimes::p50, &tg::JobTimes::p90, &tg::JobTimes::p95})
      check.simulated[i].*figure = over_runs(figure).sum() / count;
    const double mean = check.simulated[i].mean;
    const double variance = (over_runs(&tg::JobTimes::mean) - mean).square().sum() / (count - 1);
    const double logged = fit.queue_time[i].mean;
    const double allowed = std::max({3 * std::sqrt(variance * (part_of_log + 1 / count)), 0.2 * logged,
                                     0.01 / fit.rates.row(i).maxCoeff()});
    if (std::abs(logged - mean) > allowed) check.disagreeing.push_back(i);
  }
  return check;
}

}  // namespace

Answer fit_jobs_command(const Arguments& arguments, const ScenarioFile& file, std::string_view text) {
  const JobOutline outline = job_outline(file);
  check_job_flags(arguments, outline);
  JobLog log = read_job_log(
      text, arguments.log,
      {outline.tasks, {}, outline.time_unit, arguments.columns, arguments.time_in, arguments.date_order});
  match_fleets(log, given_fleets(file, log.tasks));
  const std::filesystem::path out = arguments.out;
  const std::string stem = printable(out.stem().string());
  const std::string demand_file = stem + "-demand.csv";
  std::optional<OutputFolder> folder;
  if (!out.empty()) {
    check_fit_output(out, demand_file, {arguments.log, arguments.scenario});
    folder.emplace(out.parent_path());
  }

  tg::JobFitOptions options = outline.day;
  options.task_names = log.tasks;
  FittedFloor floor{tg::fit_jobs(log.visits, options), log.tasks, log.fleets, arguments.held};
  const tg::JobFit& fit = floor.fit;
  Answer answer{fit, Json::object(), "", log.warnings, {log.reading}};
  for (const std::string& line : odd_row_lines(fit.rows, log.lines, true))
    answer.warn(arguments.log + ": " + line);
  if (2 * fit.rows.impossible.count > std::ssize(log.visits))
    throw UserError(arguments.log +
                    ": most rows have no arrival, or times in the wrong order. Check the columns. " +
                    log.reading.line());
  if (!fit) return answer;
  if (floor.fleets.empty()) floor.fleets = formed_fleet_names(floor);
  floor.fleets.resize(fit.agents.size());

  const FittedScenario fitted = fitted_scenario(file, floor);
  const Scenario scenario = ScenarioFile(fitted.text, arguments.scenario + ", as fitted").read();
  const WaitCheck check = check_waits(scenario, fit);
  answer.fields.update(job_fit_json(floor, check));
  answer.report += job_fit_text(scenario, floor, check);
  for (const Row& lines : {odd_row_lines(fit.rows, log.lines, false), fitted.notes}) {
    for (const std::string& line : lines) answer.report += line + '\n';
  }
  if (fit.periods_differ)
    answer.warn("Some periods of " + scenario.time_text(fit.period.value_or(0)) +
                " are much busier than others, but the demand is their mean. If the log has a weekly "
                "pattern, set `demand.period` to a week.");
  answer.warn(disagreement_text(scenario, floor, check));
  if (!folder) return answer;

  folder->write(out.filename().string(), [&](std::ostream& stream) {
    stream << "# Fitted to a log of jobs.\n"
           << (fit.demand ? fitted_scenario(file, floor, demand_file) : fitted).text;
  });
  if (fit.demand)
    folder->write(demand_file, [&](std::ostream& stream) { write_fitted_demand(stream, floor); });
  answer.warn(folder->draw(stem + "-fit", job_fit_figure(stem + "-fit", scenario, floor).script()));
  answer.files = folder->publish();
  return answer;
}

}  // namespace command
