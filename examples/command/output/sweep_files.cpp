#include "command/output/sweep_files.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "command/input/text.hpp"
#include "command/output/figure.hpp"

namespace command {
namespace {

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

std::string point_cell(double value) { return std::isnan(value) ? "," : "," + exact(value); }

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

}  // namespace

void write_points(std::ostream& out, const SweepGrid& grid, const Points& points) {
  std::size_t tasks = 0;
  for (const Point& point : points) tasks = std::max(tasks, point.words["mean_wait"].size());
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
    const Json& words = points[k].words;
    out << ',' << (points[k] ? words["verdict"].get<std::string>() : "") << ','
        << csv_text(printable(join(words["warnings"].get<Row>(), " ")));
    const Json& waits = words["mean_wait"];
    for (std::size_t i = 0; i < tasks; ++i)
      out << ',' << (i < waits.size() && waits[i].is_number() ? exact(waits[i].get<double>()) : "");
    for (const std::string& name : job_columns) out << point_cell(job_measure(words, name));
    out << '\n';
  }
}

std::string sweep_plot(const Scenario& scenario, const SweepGrid& grid, const Points& points, bool settled,
                       bool varies) {
  const Score score = score_of(settled, varies);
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
      const Point& point = points[k * lines + line];
      if (!point) continue;
      const double cost = point.values[score.cost];
      const double optimum = has_optimum ? point.values[optimal_cost] : NAN;
      costs.insert({cost, std::fmin(cost, optimum), std::fmax(cost, optimum)});
      const Json& words = point.words;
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

}  // namespace command
