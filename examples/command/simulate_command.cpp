#include <optional>
#include <sstream>

#include "subcommands.hpp"
#include "terminal.hpp"
#include "text.hpp"
#include "trajectory_files.hpp"

namespace command {
namespace {

std::string settling_line(const Scenario& scenario, const RunResult& run) {
  if (run.team) {
    return "Simulated " + std::to_string(run.team->runs) + (run.team->runs == 1 ? " run" : " runs") + " of " +
           std::to_string(scenario.team->agents) + " agents by the " + run.team->method +
           " method. Each agent switches " + rounded(run.team->switch_rate, 3) +
           " times in a unit of time.\n";
  }
  return run.settling_time ? "The run settled by t = " + rounded(*run.settling_time) + ".\n"
                           : "The run had not settled by t = " + rounded(scenario.horizon) + ".\n";
}

bool guarantee_applies(const Scenario& scenario) { return !scenario.team && scenario.changes.empty(); }

std::string report(const Scenario& scenario, const RunResult& run, const Target& target) {
  const Vector last = run.values.rightCols(1);
  const auto compared = [&](const char* kind, const std::vector<std::string>& names, Index first,
                            const Vector& optimal) {
    std::vector<Row> rows{{kind, "final", "optimal"}};
    for (Index k = 0; k < std::ssize(names); ++k)
      rows.push_back({names[k], rounded(last[first + k], 5), target ? rounded(optimal[k], 5) : "none"});
    return table(rows);
  };
  std::ostringstream out;
  out << heading(scenario) << (target ? capacity_line(target.mass, target.required_mass) : "")
      << settling_line(scenario, run) << "\nBacklog\n"
      << compared("task", scenario.tasks, 0, target.backlog) << "\nWho works on what\n"
      << compared("strategy", scenario.strategy_names(), scenario.task_count(), target.allocation)
      << "\nFinal cost:   " << rounded(last[last.size() - 1], 7)
      << "\nMean cost:    " << rounded(run.mean_cost, 7);
  if (run.team && run.team->runs > 1) out << " +- " << rounded(run.team->standard_error, 2);
  out << ", over the second half\n";
  if (target) out << "Optimal cost: " << rounded(target.cost, 7) << '\n';
  if (run.certificate) {
    out << "\nGuarantee: " << to_string(run.certificate->guarantee)
        << (!guarantee_applies(scenario)
                ? ", but only for an infinite population and the starting growth and mass.\n"
                : ". `taskgame design` has the details.\n");
  }
  return out.str();
}

void add_fields(const Scenario& scenario, const RunResult& run, const Target& target, Json& fields) {
  const Vector last = run.values.rightCols(1);
  fields["tasks"] = scenario.tasks;
  fields["final"] = {{"backlog", json_of(last.head(scenario.task_count()))},
                     {"allocation", json_of(last.segment(scenario.task_count(), scenario.strategy_count()))},
                     {"cost", last[last.size() - 1]}};
  fields["mean_cost"] = run.mean_cost;
  fields["optimal_cost"] = target ? Json(target.cost) : Json();
  if (run.certificate) {
    fields["guarantee"] = to_string(run.certificate->guarantee);
    fields["guarantee_applies"] = guarantee_applies(scenario);
  }
  if (run.team) {
    fields.update({{"method", run.team->method},
                   {"runs", run.team->runs},
                   {"failed_runs", run.team->failed_runs},
                   {"standard_error", run.team->standard_error},
                   {"switch_rate", run.team->switch_rate}});
  } else {
    fields.update({{"settled", run.settling_time.has_value()},
                   {"settling_time", run.settling_time ? Json(*run.settling_time) : Json()}});
  }
}

void add_warnings(const Scenario& scenario, const RunResult& run, Answer& answer) {
  Json overloads = Json::array();
  for (const RunResult::Spell& spell : run.overloads) {
    overloads.push_back({{"start", spell.start}, {"end", spell.end}, {"required_mass", spell.required_mass}});
    answer.warn("the team is overloaded from t = " + rounded(spell.start) + " to " + rounded(spell.end) +
                ", when keeping up takes a mass of " + rounded(spell.required_mass) + ".");
  }
  Json crossings = Json::array();
  for (const RunResult::Crossing& crossing : run.limit_crossings) {
    crossings.push_back(
        {{"task", scenario.tasks[crossing.task]}, {"time", crossing.time}, {"peak", crossing.peak}});
    answer.warn(scenario.tasks[crossing.task] + " is above its limit at t = " + rounded(crossing.time, 4) +
                ", and peaks at " + rounded(crossing.peak) + ".");
  }
  answer.fields.update({{"overloads", overloads}, {"limit_crossings", crossings}});
  if (!run.team && !run.settling_time) {
    answer.warn(
        "the horizon ended before the run had settled, so its final state is not the settled one. Raise "
        "simulation.horizon.");
  }
}

}  // namespace

Answer simulate_command(const Arguments& arguments, const Cluster& cluster) {
  const Scenario scenario = ScenarioFile::open(arguments.scenario).read();
  check_work(scenario, 1);
  std::optional<OutputFolder> folder;
  if (!arguments.out.empty() && cluster.leads()) folder.emplace(arguments.out);
  Progress progress("simulating", cluster.leads());
  const RunResult run = simulate(scenario, {cluster.workers(arguments.threads), catch_interrupts(),
                                            [&](double done) { progress.show(done); }});
  Answer answer{run, Json::object(), "", scenario.warnings};
  if (!cluster.leads()) return answer;
  if (run.status == taskgame::Status::overloaded)
    answer.fields["required_mass"] = targets(scenario).front().required_mass;
  if (run) {
    const std::vector<Target> optima = targets(scenario);
    add_fields(scenario, run, optima.back(), answer.fields);
    add_warnings(scenario, run, answer);
    answer.report = report(scenario, run, optima.back());
    if (folder) answer.warn(stage_trajectory(*folder, scenario, run, optima));
  } else if (folder && run.time.size() > 0) {
    folder->write("trajectory-partial.csv",
                  [&](std::ostream& out) { write_trajectory(out, scenario, run.time, run.values); });
  }
  if (folder) answer.files = folder->publish();
  return answer;
}

}  // namespace command
