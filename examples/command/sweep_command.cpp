#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <taskgame/study/sweep.hpp>

#include "command/findings.hpp"
#include "command/input/csv.hpp"
#include "command/input/sweep_grid.hpp"
#include "command/input/text.hpp"
#include "command/output/capacity.hpp"
#include "command/output/figure.hpp"
#include "command/output/job_report.hpp"
#include "command/output/output_folder.hpp"
#include "command/output/terminal.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

using Points = std::vector<tg::JobResult>;

/// What a point that succeeded carries, in order. NaN stands for "does not apply".
enum Measure {
  mean_cost,
  standard_error,
  final_cost,
  optimal_cost,
  switch_rate,
  settling_time,
  whole_run_cost,
  peak_backlog,
  percent_above_optimum,
  travel_share,
  whole_run_error
};

/// The cost by which points are told apart.
struct Score {
  Measure cost;
  Measure error;
  std::string name;
};

/// Under peaks or changes the second half is only one part of the day, and may miss all that matters.
Score score_of(bool settled, bool varies) {
  if (varies) return {whole_run_cost, whole_run_error, "mean cost over the whole run"};
  return {mean_cost, standard_error, settled ? "cost at rest" : "mean cost over the second half"};
}

const Row& measures() {
  static const Row names{"mean_cost",      "standard_error", "final_cost",
                         "optimal_cost",   "switch_rate",    "settling_time",
                         "whole_run_cost", "peak_backlog",   "percent_above_optimum",
                         "travel_share",   "whole_run_error"};
  return names;
}

/// Only numbers and one message cross between ranks, so the message of a success holds its words as JSON.
tg::JobResult run_point(Scenario scenario, const RunControl& control) {
  scenario.options.stop = control.stop;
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

Json words_of(const tg::JobResult& point) {
  if (point) return Json::parse(point.message);
  return {{"message", point.message},
          {"verdict", nullptr},
          {"cause", nullptr},
          {"verdict_tasks", Json::array()},
          {"mean_wait", Json::array()},
          {"warnings", Json::array()},
          {"keeps_up", nullptr},
          {"drains", nullptr},
          {"peak_load", nullptr},
          {"overloads", Json::array()},
          {"cap_crossings", Json::array()}};
}

double measure(const tg::JobResult& point, std::size_t k) { return point ? point.values[k] : NAN; }

/// One number of a point's `jobs`, or NaN.
double job_measure(const Json& words, const std::string& name) {
  return words.contains("jobs") && words["jobs"][name].is_number() ? words["jobs"][name].get<double>() : NAN;
}

bool some_point_has(const Points& points, const std::string& name) {
  return std::any_of(points.begin(), points.end(), [&](const tg::JobResult& point) {
    return !std::isnan(job_measure(words_of(point), name));
  });
}

/// A number, a list or else text.
Json json_value(const std::string& value) {
  const Json parsed = Json::parse(value, nullptr, false);
  if (!parsed.is_discarded()) return parsed;
  const std::optional<double> number = parse_number(value, '.');
  return number ? Json(*number) : Json(value);
}

std::string point_cell(double value) { return std::isnan(value) ? "," : "," + exact(value); }

void write_points(std::ostream& out, const SweepGrid& grid, const Points& points) {
  std::size_t tasks = 0;
  for (const tg::JobResult& point : points) tasks = std::max(tasks, words_of(point)["mean_wait"].size());
  for (const Axis& axis : grid.axes()) out << (is_plain(axis.key) ? axis.key : csv_text(axis.key)) << ',';
  // Later measures are in the JSON alone, so that no released column moves.
  const Row columns(measures().begin(), measures().begin() + whole_run_error);
  out << "status," << join(columns, ",") << ",verdict,warnings";
  for (std::size_t i = 1; i <= tasks; ++i) out << ",mean_wait" << i;
  Row job_columns{"on_time",          "on_time_error",    "time_through",
                  "time_through_p50", "time_through_p90", "time_through_p95"};
  if (!some_point_has(points, "arrived")) job_columns.clear();
  for (const std::string& name : job_columns) out << ',' << name;
  out << '\n';
  for (Index k = 0; k < std::ssize(points); ++k) {
    if (points[k].status == tg::Status::interrupted) continue;
    for (const Setting& setting : grid.settings(k))
      out << (json_value(setting.value).is_number() ? setting.value : csv_text(setting.value)) << ',';
    out << to_string(points[k].status);
    for (std::size_t m = 0; m < columns.size(); ++m) out << point_cell(measure(points[k], m));
    const Json words = words_of(points[k]);
    out << ',' << (points[k] ? words["verdict"].get<std::string>() : "") << ','
        << csv_text(printable(join(words["warnings"].get<Row>(), " ")));
    const Json& waits = words["mean_wait"];
    for (std::size_t i = 0; i < tasks; ++i)
      out << ',' << (i < waits.size() && waits[i].is_number() ? exact(waits[i].get<double>()) : "");
    for (const std::string& name : job_columns) out << point_cell(job_measure(words, name));
    out << '\n';
  }
}

/// Where each of the first axis's values goes, and the commands that set that axis up.
std::pair<Numbers, std::string> horizontal_axis(const Axis& axis) {
  Numbers places;
  for (const std::string& value : axis.values) {
    if (const Json number = json_value(value); number.is_number()) places.push_back(number.get<double>());
  }
  if (places.size() == axis.values.size() && std::set(places.begin(), places.end()).size() > 1) {
    const auto [least, most] = std::minmax_element(places.begin(), places.end());
    const bool logarithmic = *least > 0 && *most >= 30 * *least;
    const double margin = logarithmic ? std::pow(*most / *least, 0.04) : 0.04 * (*most - *least);
    return {places, logarithmic
                        ? "set logscale x\nset xrange [" + exact(*least / margin) + ":" +
                              exact(*most * margin) + "]\n"
                        : "set xrange [" + exact(*least - margin) + ":" + exact(*most + margin) + "]\n"};
  }
  places.clear();
  Row ticks;
  for (const std::string& label : axis.values) {
    // A tick's label is a format.
    ticks.push_back(replaced(plot_text(printable(label, 24)), "%", "%%") + " " +
                    std::to_string(places.size()));
    places.push_back(static_cast<double>(places.size()));
  }
  return {places,
          "set xtics (" + join(ticks, ", ") + ")\nset xrange [-0.5:" + exact(places.back() + 0.5) + "]\n"};
}

/// The settings that tell one line from another, each by the shortest name that no other key has.
std::string line_title(const SweepGrid& grid, Index line, std::size_t across) {
  const auto last_part = [](const std::string& key) {
    // The name of a task may hold dots.
    const std::size_t rates = key.find(".rates.");
    return key.substr(rates != std::string::npos ? rates + 1 : key.rfind('.') + 1);
  };
  const std::vector<Axis>& axes = grid.axes();
  const std::vector<Setting> settings = grid.settings(line);
  Row parts;
  for (std::size_t k = across + 1; k < axes.size(); ++k) {
    if (axes[k].values.size() == 1) continue;
    const std::string name = last_part(axes[k].key);
    const bool shared = std::count_if(axes.begin(), axes.end(),
                                      [&](const Axis& axis) { return last_part(axis.key) == name; }) > 1;
    const bool is_position = name.find_first_not_of("0123456789") == std::string::npos;
    parts.push_back((shared || is_position ? axes[k].key : name) + " = " + settings[k].value);
  }
  return parts.empty() ? "mean cost" : join(parts, ", ");
}

/// The score against the first key that varies, with a line for each combination of the others.
std::string plot_script(const Scenario& scenario, const SweepGrid& grid, const Points& points,
                        const Score& score) {
  std::size_t across = 0;
  while (across + 1 < grid.axes().size() && grid.axes()[across].values.size() == 1) ++across;
  const auto [places, axis_settings] = horizontal_axis(grid.axes()[across]);
  Figure figure{"sweep", scenario.name.empty() ? "Simulated sweep" : scenario.name + " (simulated)",
                grid.axes()[across].key, axis_settings};
  Panel panel{score.name};
  Panel on_time{"% on time"};
  const bool has_optimum = score.cost == mean_cost;  // No one optimum stands for a whole day.
  const Index lines = grid.size() / std::ssize(places);
  std::set<double> costs;
  std::size_t longest_title = 0;
  for (Index line = 0; line < lines; ++line) {
    std::multimap<double, std::string> rows;
    for (Index k = 0; k < std::ssize(places); ++k) {
      const tg::JobResult& point = points[k * lines + line];
      if (!point) continue;
      const double cost = point.values[score.cost];
      const double optimum = has_optimum ? point.values[optimal_cost] : NAN;
      costs.insert({cost, std::fmin(cost, optimum), std::fmax(cost, optimum)});
      const Json words = words_of(point);
      rows.emplace(places[k], exact(cost) + "," + exact(std::fmax(2 * point.values[score.error], 0)) + "," +
                                  exact(optimum) + "," + exact(100 * job_measure(words, "on_time")) + "," +
                                  exact(std::fmax(200 * job_measure(words, "on_time_error"), 0)));
    }
    if (rows.empty()) continue;
    const std::string block = "$line" + std::to_string(line);
    figure.settings += block + " << END\n";
    for (const auto& [place, row] : rows) figure.settings += exact(place) + "," + row + "\n";
    figure.settings += "END\n";
    const std::string title = line_title(grid, line, across);
    longest_title = std::max(longest_title, width(title));
    if (has_optimum)
      panel.clauses.push_back(block +
                              " using 1:4 with linespoints dashtype 2 pointtype 1 linecolor rgb '#555555' " +
                              (panel.clauses.empty() ? "title 'optimum'" : "notitle"));
    const auto clause = [&](const char* columns, const std::string& key) {
      return block + " using " + columns + " with yerrorlines linewidth 1.8 pointsize 0.6 pointtype " +
             std::to_string(7 + 2 * (line / plot_colours % 4)) + " linecolor " + plot_colour(line) + key;
    };
    panel.clauses.push_back(
        clause("1:2:3", line < 18 ? " title " + plot_text(printable(title, 70)) : " notitle"));
    on_time.clauses.push_back(clause("1:5:6", " notitle"));
  }
  if (longest_title > 28)
    figure.settings += "set key font ',9'\nset key at screen 0.61, graph 1\nset rmargin at screen 0.6\n";
  // Costs that agree to rounding would otherwise be stretched over the whole panel.
  const double least = *costs.begin();
  const double most = *costs.rbegin();
  const double margin = std::max(0.08 * (most - least), 1e-3 * most + 1e-300);
  panel.settings = least > 0 && most > 20 * least
                       ? "set logscale y\n"
                       : "set yrange [*<" + exact(least - margin) + ":" + exact(most + margin) + "<*]\n";
  figure.panels.push_back(panel);
  if (some_point_has(points, "on_time")) figure.panels.push_back(on_time);
  return figure.script();
}

/// The longest of each point's mean waits, and the travel share if there is any travel.
void add_floor_columns(const Points& points, std::vector<Row>& rows) {
  const bool travels = std::any_of(points.begin(), points.end(), [](const tg::JobResult& point) {
    return measure(point, travel_share) > 0;
  });
  rows[0].emplace_back("worst mean wait");
  if (travels) rows[0].emplace_back("% travel");
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Json waits = words_of(points[k])["mean_wait"];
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
      const double value = job_measure(words_of(points[k]), name);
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

std::string cell_of(const tg::JobResult& point, Measure which) {
  double value = measure(point, which);
  if (which == percent_above_optimum)
    value = words_of(point)["verdict"] == "steady" ? std::round(100 * value) / 100 + 0.0 : NAN;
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
    const auto cheaper = std::count_if(points.begin(), points.end(), [&](const tg::JobResult& other) {
      return measure(other, whole_run_cost) < measure(points[k], whole_run_cost);
    });
    const Json words = words_of(points[k]);
    rows[k + 1].push_back(points[k] ? std::to_string(cheaper + 1) : "-");
    rows[k + 1].emplace_back(words["keeps_up"].is_null() ? "-"
                             : words["keeps_up"] == true ? "no"
                             : words["drains"] == true   ? "yes, can drain"
                                                         : "yes, cannot drain");
  }
}

Answer describe(const Scenario& scenario, const SweepGrid& grid, const Points& points, bool settled,
                bool varies) {
  const auto columns = columns_of(scenario, settled, varies);
  Answer answer;
  std::vector<Row> rows(1);
  for (const Axis& axis : grid.axes()) rows[0].push_back(axis.key);
  rows[0].emplace_back("status");
  for (const auto& [m, name] : columns) rows[0].push_back(name);
  rows[0].emplace_back("backlog");
  for (Index k = 0; k < grid.size(); ++k) {
    const tg::JobResult& point = points[k];
    Json fields{{"set", Json::object()}, {"status", to_string(point.status)}};
    fields.update(words_of(point));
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
  const auto save = [&](const Points& finished) {
    done = std::ssize(finished);
    show(0);
    if (!folder) return;
    folder->write("sweep-partial.csv", [&](std::ostream& out) { write_points(out, grid, finished); });
    partial = folder->publish();
  };
  // Ranks that share a point must all enter it, so there only its runs watch for an interrupt.
  const Points points = tg::sweep(
      grid.size(), [&](Index k) { return run_point(file.read(grid.settings(k)), control); },
      {share_runs ? nullptr : stop, save}, share_runs ? local_workers(1) : workers);

  const Scenario first = file.read(grid.settings(0));
  Answer answer = describe(first, grid, points, arguments.settled, varies);
  answer.read = first.read;
  answer.warnings.insert(answer.warnings.begin(), warnings.begin(), warnings.end());
  answer.files = partial;
  if (!folder || !answer) return answer;
  folder->write("sweep.csv", [&](std::ostream& out) { write_points(out, grid, points); });
  folder->retire("sweep-partial.csv");
  answer.warn(folder->draw("sweep", plot_script(first, grid, points, score_of(arguments.settled, varies))));
  answer.files = folder->publish();
  return answer;
}

}  // namespace command
