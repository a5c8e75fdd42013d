#include "command/output/job_report.hpp"

#include <array>
#include <cmath>

#include "command/input/text.hpp"
#include "command/input/times.hpp"
#include "command/output/terminal.hpp"

namespace command {
namespace {

/// Each with the ending of its JSON field.
constexpr std::array<std::pair<const char*, double tg::JobTimes::*>, 4> job_time_figures{
    {{"", &tg::JobTimes::mean},
     {"_p50", &tg::JobTimes::p50},
     {"_p90", &tg::JobTimes::p90},
     {"_p95", &tg::JobTimes::p95}}};

std::string target_lines(const Scenario& scenario, const tg::JobTarget& target,
                         const tg::JobStatistics& jobs) {
  if (std::isnan(jobs.on_time)) return "On time: not known, as no job was done or late by the horizon.\n";
  const bool has_error = !std::isnan(jobs.on_time_error);
  const std::string goal = "the target of " + percent_cell(target.share, 6) + "%";
  const bool is_close = std::abs(jobs.on_time - target.share) < 2 * jobs.on_time_error;
  return "On time: " + percent_cell(jobs.on_time) + "%" +
         (has_error ? " +- " + rounded(100 * jobs.on_time_error, 2) : "") +
         (!target.queue_time           ? " of the jobs were through within "
          : scenario.task_count() == 1 ? " of the jobs were started within "
                                       : " of the visits to a task were started within ") +
         scenario.time_text(target.time()) + ".\nThat " +
         (is_close
              ? "is within two standard errors of " + goal + ": more team.runs may tell whether it is met.\n"
              : (jobs.on_time >= target.share ? "meets " : "misses ") + goal +
                    (has_error ? ".\n" : ", in one run: more team.runs would give the error.\n"));
}

std::string late_line(const Scenario& scenario, const tg::JobTarget& target, const tg::JobStatistics& jobs) {
  constexpr double worth_telling = 0.005;
  if (!(jobs.on_time < 1)) return "";
  Index worst = 0;
  const double share = jobs.late_at.maxCoeff(&worst);
  if (share == 0) return "No late job had waited: its own work took longer than the target.\n";
  if (target.queue_time && scenario.task_count() == 1) return "";  // There is nowhere else to wait.
  const double unhindered = 1 - jobs.late_at.sum();
  return (target.queue_time ? "Of those that were late, " + percent_cell(share) + "% waited at "
                            : "Of the late jobs, " + percent_cell(share) + "% waited longest at ") +
         printable(scenario.tasks[worst], 60) +
         (unhindered >= worth_telling ? ", and " + percent_cell(unhindered) + "% never waited.\n" : ".\n");
}

Row job_time_row(const std::string& name, const tg::JobTimes& times) {
  Row row{name};
  for (const auto& [ending, figure] : job_time_figures)
    row.push_back(std::isnan(times.*figure) ? "-" : rounded(times.*figure, 3));
  return row;
}

std::string job_times_table(const Scenario& scenario, const tg::JobStatistics& jobs) {
  std::vector<Row> rows{{"time", "mean", "median", "90% within", "95% within"},
                        job_time_row("through the floor", jobs.time_through)};
  for (Index i = 0; i < scenario.task_count(); ++i)
    rows.push_back(job_time_row("waiting at " + scenario.tasks[i], jobs.queue_time[i]));
  const auto add_shares = [&](const char* heading, double of_all, const Vector& by_task) {
    rows[0].emplace_back(heading);
    rows[1].push_back(percent_cell(of_all));
    for (Index i = 0; i < by_task.size(); ++i) rows[i + 2].push_back(percent_cell(by_task[i]));
  };
  if (scenario.has_patience()) add_shares("% abandoned", jobs.lost / jobs.arrived, jobs.abandoned);
  if (jobs.task_on_time.size() > 0) add_shares("% on time", NAN, jobs.task_on_time);
  if (jobs.on_time < 1) add_shares("% of the late", NAN, jobs.late_at);
  return (scenario.time_unit.empty() ? "Jobs\n" : "Jobs, in " + scenario.time_units() + '\n') + table(rows);
}

}  // namespace

std::string percent_cell(double share, int digits) {
  if (std::isnan(share)) return "-";
  while (share < 1 && digits < 15 && rounded(100 * share, digits) == "100") ++digits;
  return rounded(100 * share, digits);
}

std::string time_of_day(const Scenario& scenario, std::optional<double> period, double time) {
  const double unit = seconds_in(scenario.time_unit).value_or(0);
  if (std::abs(period.value_or(0) * unit - day_seconds) > 1) return rounded(time);
  const long minutes = std::lround(time * unit / 60);
  return std::to_string(100 + minutes / 60).substr(1) + ':' + std::to_string(100 + minutes % 60).substr(1);
}

std::string jobs_text(const Scenario& scenario, const tg::JobStatistics& jobs) {
  const auto count = [](double jobs_in_run) { return rounded(std::round(10 * jobs_in_run) / 10, 12); };
  const std::optional<tg::JobTarget> target = scenario.target();
  Row busy;
  for (Index f = 0; f < jobs.busy_share.size(); ++f)
    busy.push_back(printable(scenario.fleets[f].name, 40) + " " + percent_cell(jobs.busy_share[f]) + "%");
  return (target ? target_lines(scenario, *target, jobs) + late_line(scenario, *target, jobs) + '\n' : "") +
         job_times_table(scenario, jobs) + "In the mean run " + count(jobs.arrived) + " jobs came, " +
         (scenario.has_patience() ? count(jobs.lost) + " were abandoned, " : "") + "and " +
         count(jobs.unfinished) + " were still there at the end.\nTime spent on jobs" +
         (scenario.has_rest() ? ", with rest counted as time: " : ": ") + printable(join(busy, ", "), 400) +
         ".\n";
}

Json queue_times_json(const std::vector<tg::JobTimes>& by_task) {
  Json fields = Json::object();
  for (const auto& [ending, figure] : job_time_figures) {
    for (const tg::JobTimes& times : by_task)
      fields[std::string("queue_time") + ending].push_back(times.*figure);
  }
  return fields;
}

Json jobs_json(const tg::JobStatistics& jobs) {
  Json fields{{"on_time", jobs.on_time}, {"on_time_error", jobs.on_time_error}};
  if (jobs.task_on_time.size() > 0) fields["task_on_time"] = json_of(jobs.task_on_time);
  for (const auto& [ending, figure] : job_time_figures)
    fields[std::string("time_through") + ending] = jobs.time_through.*figure;
  fields.update(queue_times_json(jobs.queue_time));
  fields.update({{"abandoned", json_of(jobs.abandoned)},
                 {"busy_share", json_of(jobs.busy_share)},
                 {"late_at", json_of(jobs.late_at)},
                 {"arrived", jobs.arrived},
                 {"finished", jobs.finished},
                 {"lost", jobs.lost},
                 {"unfinished", jobs.unfinished}});
  return fields;
}

}  // namespace command
