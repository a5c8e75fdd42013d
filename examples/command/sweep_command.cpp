#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <taskgame/study/sweep.hpp>

#include "command/findings.hpp"
#include "command/output/capacity.hpp"
#include "command/output/job_report.hpp"
#include "command/output/output_folder.hpp"
#include "command/output/sweep_files.hpp"
#include "command/output/sweep_report.hpp"

namespace command {
namespace {

/// Only numbers and one message cross between ranks, so the message of a success holds its words as JSON.
tg::JobResult run_point(Scenario scenario, const RunControl& control) {
  scenario.options.stop = control.stop;
  scenario.options.check_path = false;  // A sweep shows no path.
  const Simulated run = simulate(scenario, control);
  if (!run) return {{run.status, run.is_refusal() ? refusal_text(scenario, run) : run.message}};
  const std::vector<SolvedGame> optima = optima_of(scenario);
  const SolvedGame& optimum = optima.back();
  Json words{{"message", run.message},
             {"verdict", to_string(run.verdict.trend)},
             {"cause", to_string(run.verdict.cause)},
             {"verdict_tasks", names_of(scenario, run.verdict.tasks)},
             {"mean_wait", json_of(run.mean_wait)},
             {"cap_crossings", crossings_json(scenario, run.cap_crossings)},
             {"warnings", run_warnings(scenario, run, optima)}};
  words.update(outlook_json(scenario, outlook_of(scenario, optima.front())));
  if (run.jobs) words["jobs"] = jobs_json(*run.jobs);
  if (*control.stop) return {{tg::Status::interrupted, "The sweep was stopped."}};
  return {{run.status, words.dump()},
          {run.mean_cost, run.standard_error, run.final_cost(), optimum ? optimum.cost : NAN, run.switch_rate,
           run.settling_time.value_or(NAN), run.whole_run_cost, run.highest_peak, percent_above(run, optimum),
           run.travel_share, run.whole_run_error}};
}

}  // namespace

Answer sweep_command(const Arguments& arguments, const Cluster& cluster) {
  const ScenarioFile file = ScenarioFile::open(arguments.scenario);
  const SweepGrid grid(arguments.sets);
  // Every point is checked before any runs, so that a mistake in the last costs no time.
  Index most_runs = 1;
  bool varies = false;
  std::set<std::string> warnings;
  for (Index k = 0; k < grid.size(); ++k) {
    const Scenario point = with_checked_model(file.read(grid.settings(k)));
    if (arguments.settled) check_can_settle(point);
    check_work(point, grid.size());
    varies = varies || point.varies();
    most_runs = std::max(most_runs, point.runs);
    warnings.insert(point.warnings.begin(), point.warnings.end());
  }
  std::optional<OutputFolder> folder;
  if (!arguments.out.empty() && cluster.leads()) folder.emplace(arguments.out);

  // The workers share either each point's runs or the points themselves. The numbers are the same.
  const Workers workers = cluster.workers(arguments.threads);
  const bool share_runs = most_runs > 1 && most_runs >= std::min(grid.size(), 8 * workers.count);
  Progress progress("sweeping", cluster.leads());
  Index done = 0;
  const auto show = [&](double part) {
    progress.show((static_cast<double>(done) + part) / static_cast<double>(grid.size()));
  };
  const std::atomic<bool>* stop = catch_interrupts();
  const RunControl control = share_runs ? RunControl{workers, stop, show}
                                        : RunControl{local_workers(1), stop, {}, arguments.settled};
  std::vector<std::string> partial;
  const auto save = [&](const std::vector<tg::JobResult>& finished) {
    done = std::ssize(finished);
    show(0);
    if (!folder) return;
    folder->write("sweep-partial.csv", [&](std::ostream& out) {
      write_points(out, grid, {finished.begin(), finished.end()});
    });
    partial = folder->publish();
  };
  // Ranks that share a point must all enter it, so there only its runs watch for an interrupt.
  const std::vector<tg::JobResult> results = tg::sweep(
      grid.size(), [&](Index k) { return run_point(file.read(grid.settings(k)), control); },
      {share_runs ? nullptr : stop, save}, share_runs ? local_workers(1) : workers);

  const Points points(results.begin(), results.end());
  const Scenario first = file.read(grid.settings(0));
  Answer answer = describe_sweep(first, grid, points, arguments.settled, varies);
  answer.read = first.read;
  answer.warnings.insert(answer.warnings.begin(), warnings.begin(), warnings.end());
  answer.files = partial;
  if (!folder || !answer) return answer;
  folder->write("sweep.csv", [&](std::ostream& out) { write_points(out, grid, points); });
  folder->retire("sweep-partial.csv");
  answer.warn(folder->draw("sweep", sweep_plot(first, grid, points, arguments.settled, varies)));
  answer.files = folder->publish();
  return answer;
}

}  // namespace command
