#include "command/output/trajectory_files.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "command/findings.hpp"
#include "command/input/text.hpp"
#include "command/output/figure.hpp"

namespace command {
namespace {

std::vector<std::string> column_names(const Scenario& scenario) {
  std::vector<std::string> names;
  for (Index i = 1; i <= scenario.task_count(); ++i) names.push_back("q" + std::to_string(i));
  for (Index j = 1; j <= scenario.strategy_count(); ++j) names.push_back("x" + std::to_string(j));
  names.emplace_back("cost");
  return names;
}

void write_bands(std::ostream& out, const Scenario& scenario, const RunResult& run) {
  out << 't';
  for (const std::string& name : column_names(scenario)) out << ',' << name << "_05," << name << "_95";
  for (Index k = 0; k < run.time.size(); ++k) {
    out << '\n' << exact(run.time[k]);
    for (Index row = 0; row < run.lower.rows(); ++row)
      out << ',' << exact(run.lower(row, k)) << ',' << exact(run.upper(row, k));
  }
  out << '\n';
}

/// A target laid out like a column of the run's values.
double target_value(const Target& target, Index row) {
  const Index tasks = target.backlog.size();
  return row < tasks                              ? target.backlog[row]
         : row < tasks + target.allocation.size() ? target.allocation[row - tasks]
                                                  : target.cost;
}

void write_summary(std::ostream& out, const Scenario& scenario, const RunResult& run, const Target& target) {
  std::vector<std::string> names = scenario.tasks;
  for (const std::string& name : scenario.strategy_names()) names.push_back(name);
  names.emplace_back("cost");
  const std::vector<std::string> columns = column_names(scenario);
  out << "column,name,final,optimal\n";
  for (Index row = 0; row < run.values.rows(); ++row) {
    out << columns[row] << ',' << csv_text(names[row]) << ',' << exact(run.values(row, run.values.cols() - 1))
        << ',' << (target ? exact(target_value(target, row)) : "") << '\n';
  }
}

class TrajectoryFigure {
 public:
  TrajectoryFigure(const Scenario& scenario, const RunResult& run, const std::vector<Target>& targets)
      : scenario_(scenario),
        run_(run),
        targets_(targets),
        reading_(" skip 1 every " + std::to_string(1 + run.time.size() / 4000) + " using 1:") {}

  std::string script() && {
    figure_ = {"trajectory", scenario_.name.empty() ? "Simulated run" : scenario_.name + " (simulated)",
               time_label(scenario_)};
    figure_.settings = "set xrange [0:" + exact(scenario_.horizon) + "]\n";
    add_panel("backlog", 0, scenario_.tasks);
    add_limits();
    add_panel("allocation (mass)", scenario_.task_count(), scenario_.strategy_names());
    add_panel("cost", run_.values.rows() - 1, {"cost"});
    const Vector cost = run_.values.bottomRows(1).transpose();
    if (const double last = cost[cost.size() - 1]; last > 0 && cost.maxCoeff() > 10 * last) {
      figure_.panels.back().settings = "set logscale y\nset yrange [" + exact(last / 1e3) + "<*:*]\n";
    }
    return figure_.script();
  }

 private:
  [[nodiscard]] std::string line(Index row, const std::string& style) const {
    return "'trajectory.csv'" + reading_ + std::to_string(row + 2) + " with lines " + style;
  }

  /// The series that end largest get a colour and a name each. Any others are thin and grey.
  void add_panel(const std::string& label, Index first, const std::vector<std::string>& names) {
    std::vector<Index> rows(names.size());
    std::iota(rows.begin(), rows.end(), first);
    const Index last = run_.values.cols() - 1;
    std::stable_sort(rows.begin(), rows.end(),
                     [&](Index a, Index b) { return run_.values(a, last) > run_.values(b, last); });
    const std::size_t named = std::min(rows.size(), plot_colours);
    std::sort(rows.begin(), rows.begin() + static_cast<Index>(named));

    Panel panel{label, {}, "set yrange [0:*]\n"};
    const std::size_t others = rows.size() - named;
    const std::size_t drawn = std::min<std::size_t>(others, 100);
    for (std::size_t k = 0; k < drawn; ++k) {
      const std::string title =
          (drawn < others ? std::to_string(drawn) + " of " : "") + std::to_string(others) + " that end lower";
      panel.clauses.push_back(line(
          rows[named + k * others / drawn],
          "linewidth 0.7 linecolor rgb '#cccccc' " + (k == 0 ? "title " + plot_text(title) : "notitle")));
    }
    for (std::size_t k = 0; k < named && run_.lower.size() > 0; ++k) {
      panel.clauses.push_back(
          "'bands.csv'" + reading_ + std::to_string(2 * rows[k] + 2) + ":" + std::to_string(2 * rows[k] + 3) +
          " with filledcurves fillstyle transparent solid 0.18 noborder linecolor " + plot_colour(k) +
          (names.size() == 1 ? " title '5% to 95% of runs'" : " notitle"));
    }
    for (std::size_t k = 0; k < named; ++k) {
      panel.clauses.push_back(line(rows[k], "linewidth 1.8 linecolor " + plot_colour(k) + " title " +
                                                plot_text(printable(names[rows[k] - first], 26))));
    }
    if (std::any_of(targets_.begin(), targets_.end(),
                    [](const Target& target) { return static_cast<bool>(target); })) {
      for (std::size_t k = 0; k < named; ++k)
        panel.clauses.push_back(optimum(rows[k]) + " linecolor " + plot_colour(k) + " notitle");
      panel.clauses.emplace_back("keyentry with lines dashtype 2 linecolor rgb '#555555' title 'optimum'");
    }
    figure_.panels.push_back(panel);
  }

  /// The limits that an optimum rests on, or that the run passed.
  void add_limits() {
    constexpr std::size_t most_shown = 4;
    std::set<Index> tasks;
    for (const Target& target : targets_) {
      for (const Index task : binding_limits(target)) tasks.insert(task);
    }
    for (const RunResult::Crossing& crossing : run_.limit_crossings) tasks.insert(crossing.task);
    std::size_t shown = 0;
    for (const Index task : tasks) {
      const bool named = ++shown <= most_shown;
      std::vector<std::string>& clauses = figure_.panels.back().clauses;
      clauses.insert(
          clauses.begin(),
          "(" + exact(targets_.front().limit[task]) + ") with lines linewidth 7 linecolor rgb '#f3c9c9' " +
              (named ? "title " + plot_text("limit of " + printable(scenario_.tasks[task], 17)) : "notitle"));
    }
  }

  /// A dashed level for each stretch of time that has an optimum.
  std::string optimum(Index row) {
    const std::string block = "$optimum" + std::to_string(row);
    figure_.settings += block + " << END\n";
    for (std::size_t k = 0; k < targets_.size(); ++k) {
      if (!targets_[k]) continue;
      const std::string level = "," + exact(target_value(targets_[k], row)) + "\n";
      figure_.settings.append(exact(targets_[k].from) + level)
          .append(exact(k + 1 < targets_.size() ? targets_[k + 1].from : scenario_.horizon) + level + "\n");
    }
    figure_.settings += "END\n";
    return block + " using 1:2 with lines dashtype 2";
  }

  const Scenario& scenario_;
  const RunResult& run_;
  const std::vector<Target>& targets_;
  std::string reading_;
  Figure figure_;
};

}  // namespace

void write_trajectory(std::ostream& out, const Scenario& scenario, const Vector& time, const Matrix& values) {
  out << "t," << join(column_names(scenario), ",") << '\n';
  for (Index k = 0; k < time.size(); ++k) {
    out << exact(time[k]);
    for (const double value : values.col(k)) out << ',' << exact(value);
    out << '\n';
  }
}

std::string stage_trajectory(OutputFolder& folder, const Scenario& scenario, const RunResult& run,
                             const std::vector<Target>& targets) {
  folder.write("trajectory.csv",
               [&](std::ostream& out) { write_trajectory(out, scenario, run.time, run.values); });
  folder.write("summary.csv", [&](std::ostream& out) { write_summary(out, scenario, run, targets.back()); });
  if (run.lower.size() > 0) {
    folder.write("bands.csv", [&](std::ostream& out) { write_bands(out, scenario, run); });
  } else {
    folder.retire("bands.csv");
  }
  folder.retire("trajectory-partial.csv");
  return folder.draw("trajectory", TrajectoryFigure(scenario, run, targets).script());
}

}  // namespace command
