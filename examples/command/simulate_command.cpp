#include <cmath>
#include <optional>
#include <sstream>

#include "command/findings.hpp"
#include "command/input/text.hpp"
#include "command/output/capacity.hpp"
#include "command/output/fleet_tables.hpp"
#include "command/output/job_files.hpp"
#include "command/output/job_report.hpp"
#include "command/output/simplex_files.hpp"
#include "command/output/terminal.hpp"
#include "command/output/trajectory_files.hpp"
#include "command/plans.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

std::string settling_line(const Scenario& scenario, const Simulated& run) {
  if (scenario.has_team) {
    return "Simulated " + std::to_string(run.runs) + (run.runs == 1 ? " run" : " runs") + " of " +
           std::to_string(scenario.agents()) +
           (scenario.has_changes() ? " agents at first, by the " : " agents by the ") +
           std::string(to_string(run.method)) + " method. Each agent switches " +
           rounded(run.switch_rate, 3) + " times " +
           (scenario.time_unit.empty() ? "in a unit of time" : "per " + scenario.time_unit) +
           (scenario.has_travel() ? ", and travels " + rounded(100 * run.travel_share, 3) + "% of the time"
                                  : "") +
           ".\n";
  }
  return run.settling_time
             ? "The run settled by t = " + scenario.time_text(*run.settling_time) + ".\n"
             : "The run had not settled by t = " + scenario.time_text(scenario.horizon()) + ".\n";
}

std::string verdict_line(const Scenario& scenario, const tg::Verdict& verdict) {
  if (verdict.trend == tg::Trend::steady) return "The backlog is steady.\n";
  const bool oscillates = verdict.cause == tg::Cause::oscillation || verdict.cause == tg::Cause::delay;
  return std::string(oscillates                           ? "The team oscillates"
                     : verdict.trend == tg::Trend::moving ? "The backlog is still moving"
                                                          : "The backlog is growing without end") +
         " at " + printable(join(names_of(scenario, verdict.tasks).get<Row>(), ", "), 200) + ".\n";
}

/// What the optimum leaves out of the scenario, so that no one takes the gap for the rule's fault.
std::string idealised(const Scenario& scenario, const SolvedGame& optimum) {
  Row parts;
  if (optimum.to == 0) parts.push_back("at " + basis_text(scenario, optimum));
  if (optimum.from > 0) parts.push_back("from t = " + rounded(optimum.from) + " on");
  if (scenario.has_jobs()) parts.emplace_back("fluid work");
  if (scenario.has_travel()) parts.emplace_back("no travel");
  if (scenario.has_rest()) parts.emplace_back("no rest");
  if (scenario.has_patience()) parts.emplace_back("no job abandoned");
  return parts.empty() ? "" : " (" + join(parts, ", ") + ")";
}

std::string cost_lines(const Scenario& scenario, const Simulated& run, const SolvedGame& optimum) {
  const bool several = run.runs > 1;
  std::ostringstream out;
  out << "Final cost:   " << rounded(run.final_cost(), 7) << "\nMean cost:    " << rounded(run.mean_cost, 7)
      << (several ? " +- " + rounded(run.standard_error, 2) : "") << ", over the second half";
  if (const double percent = std::round(100 * percent_above(run, optimum)) / 100;
      !std::isnan(percent) && run.verdict.trend == tg::Trend::steady)
    out << ": " << rounded(std::abs(percent), 4) << (percent < 0 ? "% below" : "% above") << " the optimum";
  out << "\nWhole run:    " << rounded(run.whole_run_cost, 7)
      << (several ? " +- " + rounded(run.whole_run_error, 2) : "") << ", with a peak backlog of "
      << rounded(run.highest_peak, 5) << '\n';
  if (optimum) out << "Optimal cost: " << rounded(optimum.cost, 7) << idealised(scenario, optimum) << '\n';
  return out.str();
}

void add_waits(const Scenario& scenario, const Simulated& run, std::vector<Row>& rows) {
  rows[0].push_back(scenario.time_unit.empty() ? "mean wait and service"
                                               : "mean wait and service, " + scenario.time_units());
  for (Index i = 0; i < run.mean_wait.size(); ++i)
    rows[i + 1].push_back(std::isfinite(run.mean_wait[i]) ? rounded(run.mean_wait[i], 4) : "-");
}

std::string guarantee_line(const Scenario& scenario, const Simulated& run, const SolvedGame& optimum) {
  if (!run.certificate) return "";
  const std::string uncovered = uncovered_settings(scenario, optimum, *run.certificate);
  if (!uncovered.empty()) return "Guarantee: none for this run, which has " + uncovered + ".\n";
  return "Guarantee: " + std::string(to_string(run.certificate->guarantee)) +
         (scenario.caps.empty() ? "" : ", with the caps held only at rest") +
         ". `taskgame design` has the details.\n";
}

std::string report(const Scenario& scenario, const Simulated& run, const std::vector<SolvedGame>& optima,
                   const tg::Outlook& outlook) {
  const SolvedGame& optimum = optima.back();
  const auto compared = [&](const char* kind, const std::vector<std::string>& names, const tg::Band& band,
                            const Vector& optimal) {
    std::vector<Row> rows{{kind, "final", optimum.to > 0 ? "optimal" : "as designed"}};
    for (Index k = 0; k < std::ssize(names); ++k)
      rows.push_back({names[k], rounded(band.mean(k, band.mean.cols() - 1), 5),
                      optimum ? rounded(optimal[k], 5) : "none"});
    return rows;
  };
  std::vector<Row> work = compared("strategy", scenario.strategy_names(), run.allocation, optimum.allocation);
  add_whole_agents(optimum, work);
  std::vector<Row> backlog = compared("task", scenario.tasks, run.backlog, optimum.backlog);
  add_waits(scenario, run, backlog);
  // A rule can let the backlog grow though the crew is large enough.
  const bool is_belied = outlook.overloads.empty() &&
                         (run.verdict.trend == tg::Trend::growing || run.verdict.cause == tg::Cause::travel);
  return heading(scenario) + (run.jobs ? jobs_text(scenario, *run.jobs) + '\n' : "") +
         (is_belied ? "" : capacity_text(scenario, optima.front(), outlook)) +
         verdict_line(scenario, run.verdict) + settling_line(scenario, run) +
         guarantee_line(scenario, run, optima.front()) + '\n' + cost_lines(scenario, run, optimum) +
         "\nBacklog\n" + table(backlog) + limits_line(scenario, optimum) + "\nWho works on what\n" +
         table(work);
}

void add_fields(const Scenario& scenario, const Simulated& run, const std::vector<SolvedGame>& optima,
                Json& fields) {
  const SolvedGame& optimum = optima.back();
  fields["tasks"] = scenario.tasks;
  fields["strategies"] = scenario.strategy_names();
  fields["final"] = {{"backlog", json_of(run.backlog.mean.rightCols(1))},
                     {"allocation", json_of(run.allocation.mean.rightCols(1))},
                     {"cost", run.final_cost()}};
  fields["mean_cost"] = run.mean_cost;
  fields["optimal_cost"] = optimum ? Json(optimum.cost) : Json();
  fields.update({{"percent_above_optimum", percent_above(run, optimum)},
                 {"whole_run_cost", run.whole_run_cost},
                 {"peak_backlog", run.highest_peak},
                 {"task_peaks", json_of(run.peak_backlog)},
                 {"travel_share", run.travel_share},
                 {"mean_wait", json_of(run.mean_wait)},
                 {"verdict", to_string(run.verdict.trend)},
                 {"cause", to_string(run.verdict.cause)},
                 {"verdict_tasks", names_of(scenario, run.verdict.tasks)},
                 {"binding_limits", names_of(scenario, binding_limits(optimum))}});
  if (run.certificate) {
    fields["guarantee"] = to_string(run.certificate->guarantee);
    fields["guarantee_applies"] =
        uncovered_settings(scenario, optima.front(), *run.certificate).empty() &&
        !(scenario.has_routing() && run.certificate->guarantee == tg::Guarantee::none);
  }
  if (scenario.has_team) {
    fields.update({{"method", to_string(run.method)},
                   {"runs", run.runs},
                   {"failed_runs", run.failures.size()},
                   {"standard_error", run.standard_error},
                   {"whole_run_error", run.whole_run_error},
                   {"switch_rate", run.switch_rate}});
  } else {
    fields.update({{"settled", run.settling_time.has_value()},
                   {"settling_time", run.settling_time ? Json(*run.settling_time) : Json()}});
  }
  if (run.jobs) fields["jobs"] = jobs_json(*run.jobs);
  fields["limit_crossings"] = crossings_json(scenario, run.limit_crossings);
  fields["cap_crossings"] = crossings_json(scenario, run.cap_crossings);
}

void describe_plan(const Plan& plan, Answer& answer) {
  answer.fields["plan"] = {{"rule", plan.rule}, {"predicted_cost", plan.predicted_cost.value_or(NAN)}};
  answer.report += "\nThe agents followed the plan's rule, " + printable(plan.rule, 60) + "." +
                   (plan.predicted_cost ? " In its own scenario the whole run cost " +
                                              rounded(*plan.predicted_cost, 5) + ".\n"
                                        : "\n");
  if (!plan.predicted_on_time) return;
  answer.fields["plan"]["predicted_on_time"] = *plan.predicted_on_time;
  answer.report +=
      "The plan predicted " + percent_cell(*plan.predicted_on_time) + "% on time, for its own scenario.\n";
}

Simulated simulate_as_asked(const Scenario& scenario, const std::optional<Plan>& plan,
                            const RunControl& control) {
  return plan ? simulate(scenario, *plan, control) : simulate(scenario, control);
}

void check_job_log(const std::filesystem::path& log, const Scenario& scenario) {
  if (!scenario.follows_jobs())
    throw UserError("--jobs-log: this scenario does not follow its jobs one at a time. Add a [jobs] table.");
  if (!log.has_filename() || std::filesystem::is_directory(log))
    throw UserError("--jobs-log: expected the name of a file, but " + printable(log.string()) +
                    " is a folder.");
}

/// Takes the first run again, so that the rows go to the file as they come.
void stage_job_log(OutputFolder& folder, const std::string& name, Scenario scenario,
                   const std::optional<Plan>& plan) {
  folder.write(name, [&](std::ostream& out) {
    if (scenario.team.jobs) scenario.team.jobs->log = job_log(out, scenario);
    const Simulated run = simulate_as_asked(scenario, plan, {local_workers(1), scenario.options.stop});
    heed_interrupt();
    if (!run) throw std::runtime_error("the log of the jobs was not written. " + run.message);
  });
}

}  // namespace

Json crossings_json(const Scenario& scenario, const std::vector<tg::LimitCrossing>& crossings) {
  Json list = Json::array();
  for (const tg::LimitCrossing& crossing : crossings)
    list.push_back(
        {{"task", scenario.tasks[crossing.task]}, {"time", crossing.time}, {"peak", crossing.peak}});
  return list;
}

Answer simulate_command(const Arguments& arguments, const Cluster& cluster) {
  Scenario scenario = with_checked_model(ScenarioFile::open(arguments.scenario).read());
  std::optional<Plan> plan;
  if (!arguments.plan.empty()) {
    plan = open_plan(arguments.plan, scenario);
    scenario = following(scenario, *plan);
  }
  check_work(scenario, 1);
  const std::filesystem::path log = arguments.jobs_log;
  if (!log.empty()) check_job_log(log, scenario);
  std::optional<OutputFolder> log_folder;
  if (!log.empty() && cluster.leads()) log_folder.emplace(log.parent_path());
  std::optional<OutputFolder> folder;
  if (!arguments.out.empty() && cluster.leads()) folder.emplace(arguments.out);
  Progress progress("simulating", cluster.leads());
  scenario.options.stop = catch_interrupts();
  const RunControl control{cluster.workers(arguments.threads), scenario.options.stop,
                           [&](double done) { progress.show(done); }};
  const Simulated run = simulate_as_asked(scenario, plan, control);
  Answer answer{run, Json::object(), "", scenario.warnings, scenario.read};
  if (!cluster.leads()) return answer;
  if (run.status == tg::Status::overloaded) {
    if (run.is_refusal()) answer.message = refusal_text(scenario, run);
    answer.fields.update(overload_json(scenario));
    answer.fields.update(outlook_json(scenario, outlook_of(scenario)));
  }
  if (run) {
    const std::vector<SolvedGame> optima = optima_of(scenario, !arguments.json, control.stop);
    heed_interrupt();
    const tg::Outlook outlook = outlook_of(scenario, optima.front());
    add_fields(scenario, run, optima, answer.fields);
    answer.fields.update(outlook_json(scenario, outlook));
    for (const std::string& warning : run_warnings(scenario, run, optima)) answer.warn(warning);
    answer.report = report(scenario, run, optima, outlook);
    if (plan) describe_plan(*plan, answer);
    if (folder) {
      answer.warn(stage_trajectory(*folder, scenario, run, optima));
      answer.warn(stage_simplex(*folder, scenario, run, optima.back(), control));
      answer.warn(stage_jobs(*folder, scenario, run.jobs));
    }
    if (log_folder) stage_job_log(*log_folder, log.filename(), scenario, plan);
    heed_interrupt();
  } else if (folder && run.cost.mean.size() > 0) {
    folder->write("trajectory-partial.csv", [&](std::ostream& out) { write_trajectory(out, scenario, run); });
  }
  if (folder) answer.files = folder->publish();
  if (log_folder && !log_folder->publish().empty()) answer.files.push_back(log);
  return answer;
}

}  // namespace command
