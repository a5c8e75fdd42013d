#include "command/output/sweep_report.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/text.hpp"
#include "command/output/job_report.hpp"

namespace command {
namespace {

/// The longest of each point's mean waits, and the travel share if there is any travel.
void add_floor_columns(const Points& points, std::vector<Row>& rows) {
  const bool travels = std::any_of(points.begin(), points.end(),
                                   [](const Point& point) { return measure(point, travel_share) > 0; });
  rows[0].emplace_back("worst mean wait");
  if (travels) rows[0].emplace_back("% travel");
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Json& waits = points[k].words["mean_wait"];
    const auto longest = std::max_element(waits.begin(), waits.end());  // Null is below every number.
    rows[k + 1].push_back(longest != waits.end() && longest->is_number() ? rounded(longest->get<double>(), 4)
                                                                         : "-");
    if (travels) rows[k + 1].push_back(points[k] ? rounded(100 * measure(points[k], travel_share), 3) : "-");
  }
}

void add_job_columns(const Points& points, std::vector<Row>& rows) {
  const auto add = [&](const std::string& name, const char* heading, auto cell) {
    if (!some_point_has(points, name)) return;
    rows[0].emplace_back(heading);
    for (std::size_t k = 0; k < points.size(); ++k) {
      const double value = job_measure(points[k].words, name);
      rows[k + 1].push_back(std::isnan(value) ? "-" : cell(value));
    }
  };
  const auto time = [](double value) { return rounded(value, 3); };
  add("on_time", "% on time", [](double share) { return percent_cell(share); });
  add("on_time_error", "+-", [](double error) { return rounded(100 * error, 2); });
  add("time_through_p50", "median through", time);
  add("time_through_p95", "95% through", time);
}

/// A sweep succeeds if it ends and any of its points does.
Outcome outcome_of(const Points& points) {
  const auto count = [&](tg::Status status) {
    return std::count_if(points.begin(), points.end(),
                         [&](const Outcome& point) { return point.status == status; });
  };
  const Index left = count(tg::Status::interrupted);
  const Index succeeded = count(tg::Status::ok);
  Outcome outcome{left > 0 ? tg::Status::interrupted : succeeded > 0 ? tg::Status::ok : points[0].status};
  if (succeeded < std::ssize(points)) {
    outcome.message = std::to_string(succeeded) + " of " + std::to_string(points.size()) +
                      " points have an answer" + (left > 0 ? ", and the sweep was stopped." : ".");
  }
  return outcome;
}

/// The measures that the table shows, with their headings.
std::vector<std::pair<Measure, std::string>> columns_of(const Scenario& scenario, bool settled, bool varies) {
  if (settled)
    return {{final_cost, "cost at rest"}, {optimal_cost, "optimal"}, {percent_above_optimum, "% above"}};
  if (varies)
    return {{whole_run_cost, "whole-run cost"}, {whole_run_error, "+-"}, {peak_backlog, "peak backlog"}};
  return {
      {mean_cost, "second-half cost"},
      {optimal_cost, "optimal"},
      {percent_above_optimum, "% above"},
      {whole_run_cost, "whole run"},
      {peak_backlog, "peak backlog"},
      {scenario.has_team ? switch_rate : settling_time, scenario.has_team ? "switch rate" : "settled by"}};
}

std::string cell_of(const Point& point, Measure which) {
  double value = measure(point, which);
  if (which == percent_above_optimum)
    value = point.words["verdict"] == "steady" ? std::round(100 * value) / 100 + 0.0 : NAN;
  return std::isnan(value) ? "-" : rounded(value, which == whole_run_error ? 2 : 6);
}

std::string trend_cell(const Json& words) {
  const auto is = [&](tg::Cause cause) { return words["cause"].get<std::string>() == to_string(cause); };
  return is(tg::Cause::oscillation) || is(tg::Cause::delay) ? "oscillates"
                                                            : words["verdict"].get<std::string>();
}

/// Each point's rank by the whole run's cost, and whether its crew falls short.
void add_day_columns(const Points& points, std::vector<Row>& rows) {
  rows[0].insert(rows[0].end(), {"rank", "falls short"});
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto cheaper = std::count_if(points.begin(), points.end(), [&](const Point& other) {
      return measure(other, whole_run_cost) < measure(points[k], whole_run_cost);
    });
    const Json& words = points[k].words;
    rows[k + 1].push_back(points[k] ? std::to_string(cheaper + 1) : "-");
    rows[k + 1].emplace_back(words["keeps_up"].is_null() ? "-"
                             : words["keeps_up"] == true ? "no"
                             : words["drains"] == true   ? "yes, can drain"
                                                         : "yes, cannot drain");
  }
}

}  // namespace

Answer describe_sweep(const Scenario& scenario, const SweepGrid& grid, const Points& points, bool settled,
                      bool varies) {
  const auto columns = columns_of(scenario, settled, varies);
  Answer answer;
  std::vector<Row> rows(1);
  for (const Axis& axis : grid.axes()) rows[0].push_back(axis.key);
  rows[0].emplace_back("status");
  for (const auto& [m, name] : columns) rows[0].push_back(name);
  rows[0].emplace_back("backlog");
  for (Index k = 0; k < grid.size(); ++k) {
    const Point& point = points[k];
    Json fields{{"set", Json::object()}, {"status", to_string(point.status)}};
    fields.update(point.words);
    Row& row = rows.emplace_back();
    for (const Setting& setting : grid.settings(k)) {
      fields["set"][setting.key] = json_value(setting.value);
      row.push_back(setting.value);
    }
    if (!point && point.status != tg::Status::interrupted)
      answer.warn("at " + join(row, ", ") + ": " + point.message);
    for (const Json& warning : fields["warnings"])
      answer.warn("at " + join(row, ", ") + ": " + warning.get<std::string>());
    for (std::size_t m = 0; m < measures().size(); ++m) fields[measures()[m]] = measure(point, m);
    answer.fields["points"].push_back(fields);
    row.emplace_back(to_string(point.status));
    for (const auto& [m, name] : columns) row.push_back(cell_of(point, m));
    row.push_back(point ? trend_cell(fields) : "-");
  }
  add_job_columns(points, rows);
  add_floor_columns(points, rows);
  if (varies) add_day_columns(points, rows);
  answer.report = heading(scenario) + table(rows) +
                  "\nThe worst mean wait is that of the task where it is longest, and includes service.\n";

  static_cast<Outcome&>(answer) = outcome_of(points);
  return answer;
}

}  // namespace command
