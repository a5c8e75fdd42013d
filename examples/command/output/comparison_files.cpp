#include "command/output/comparison_files.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "command/input/text.hpp"
#include "command/output/job_report.hpp"
#include "command/output/run_panels.hpp"

namespace command {
namespace {

std::string number_cell(double value) { return std::isfinite(value) ? "," + exact(value) : ","; }

/// Ours, a baseline, or the scenario's own.
std::size_t family_of(const Standing& rule) { return rule.is_baseline ? 1 : rule.plan ? 0 : 2; }

std::string bar_label(const Standing& rule, bool by_share, bool is_cut) {
  return (by_share ? percent_cell(on_time_of(rule), 4) : rounded(rule.whole_run_cost, 4)) +
         (is_cut ? ", off the scale" : "") +
         (by_share && rule.verdict.trend == tg::Trend::growing ? ", growing" : "") +
         (rule.broken_limits.empty() ? "" : ", over a limit");
}

}  // namespace

std::vector<std::string> setting_names(const std::vector<Standing>& ranking) {
  std::set<std::string> names;
  for (const Standing& rule : ranking) {
    if (!rule.plan) continue;
    for (const auto& setting : rule.plan->settings) names.insert(setting.first);
  }
  return {names.begin(), names.end()};
}

double setting_of(const Standing& rule, const std::string& name) {
  return rule.plan && rule.plan->settings.contains(name) ? rule.plan->settings.at(name) : NAN;
}

double on_time_of(const Standing& rule) { return rule.jobs ? rule.jobs->on_time : NAN; }

double on_time_error_of(const Standing& rule) { return rule.jobs ? rule.jobs->on_time_error : NAN; }

void write_ranking(std::ostream& out, const Scenario& scenario, const std::vector<Standing>& ranking) {
  const std::vector<std::string> settings = setting_names(ranking);
  out << "name,status,baseline,level,needs,verdict,whole_run_cost,standard_error,travel_share,overall_wait,"
         "peak_backlog";
  for (const std::string& name : settings) out << ',' << name;
  for (Index i = 1; i <= scenario.task_count(); ++i) out << ",mean_wait" << i;
  out << ",gap_error,breaks_limit" << (scenario.target() ? ",on_time,on_time_error,on_time_gap_error" : "");
  for (const Standing& rule : ranking) {
    out << '\n'
        << rule.name << ',' << to_string(rule.status) << ',' << std::boolalpha << rule.is_baseline << ','
        << rule.is_level << ',' << to_string(rule.needs) << ','
        << (rule ? to_string(rule.verdict.trend) : "");
    for (const double value :
         {rule.whole_run_cost, rule.standard_error, rule.travel_share, rule.overall_wait, rule.peak_backlog})
      out << number_cell(value);
    for (const std::string& name : settings) out << number_cell(setting_of(rule, name));
    for (Index i = 0; i < scenario.task_count(); ++i) out << number_cell(rule ? rule.mean_wait[i] : NAN);
    out << number_cell(rule.gap_error) << ',' << !rule.broken_limits.empty();
    if (!scenario.target()) continue;
    for (const double value : {on_time_of(rule), on_time_error_of(rule), rule.on_time_gap_error})
      out << number_cell(value);
  }
  out << '\n';
}

Figure ranking_figure(const Scenario& scenario, const std::vector<Standing>& ranking, std::string stem) {
  constexpr double widest_ratio = 8;  // A longer bar would hide the differences among the best.
  constexpr double room_for_labels = 1.22;
  std::vector<Standing> scored = ranking;
  const bool by_share = goes_by_share(ranking);
  const auto score = [&](const Standing& rule) {
    return by_share ? 100 * on_time_of(rule) : rule.whole_run_cost;
  };
  const auto margin = [&](const Standing& rule) {
    const double error = by_share ? 100 * on_time_error_of(rule) : rule.standard_error;
    return std::isnan(error) ? 0 : 2 * error;
  };
  std::erase_if(scored, [&](const Standing& rule) { return !rule || std::isnan(score(rule)); });
  double longest = by_share ? 100 : 0;
  for (const Standing& rule : scored) longest = std::max(longest, score(rule) + margin(rule));
  if (!by_share && score(scored[0]) > 0) longest = std::min(longest, widest_ratio * score(scored[0]));
  const double edge = room_for_labels * (longest > 0 ? longest : 1);

  Figure figure{std::move(stem), figure_title(scenario, "the rules, ranked"),
                by_share ? "% of the jobs on time" : "mean cost over the whole run"};
  Panel panel;
  std::vector<std::string> ticks;
  std::vector<std::string> bars(3);
  std::string errors;
  for (const Standing& rule : scored) {
    const std::string place = std::to_string(-std::ssize(ticks));
    const double value = score(rule);
    const bool is_cut = value > longest;
    const double end = std::min(value + margin(rule), longest);
    ticks.push_back(plot_text(rule.name) + " " + place);
    bars[family_of(rule)] += exact(std::min(value, longest)) + "," + place + "\n";
    if (!is_cut) errors += exact(value) + "," + place + "," + exact(margin(rule)) + "\n";
    panel.settings += "set label " + plot_text(bar_label(rule, by_share, is_cut)) + " at " + exact(end) +
                      "," + place + " offset 0.7,0 front\n";
  }
  const std::vector<std::string> families{"taskgame's rules", "baselines", "the scenario's own"};
  for (std::size_t k = 0; k < bars.size(); ++k) {
    if (bars[k].empty()) continue;
    const std::string block = "$bars" + std::to_string(k);
    figure.settings += block + " << END\n" + bars[k] + "END\n";
    panel.clauses.push_back(
        block +
        " using 1:2:(0):1:($2-0.33):($2+0.33) with boxxyerror fillstyle solid 0.85 noborder "
        "linecolor " +
        (k == 1 ? "rgb '#aaaaaa'" : plot_colour(k)) + " title " + plot_text(families[k]));
  }
  figure.settings += "$errors << END\n" + errors + "END\nset lmargin at screen 0.15\nunset grid\n";
  panel.clauses.emplace_back(
      "$errors using 1:2:3 with xerrorbars pointtype -1 linecolor rgb '#222222' title 'two standard errors'");
  if (by_share && scenario.target()) {
    const std::string share = exact(100 * scenario.target()->share);
    const double bottom = 0.5 - static_cast<double>(ticks.size());
    figure.settings += "$target << END\n" + share + ",0.5\n" + share + "," + exact(bottom) + "\nEND\n";
    panel.clauses.emplace_back(
        "$target using 1:2 with lines dashtype 2 linecolor rgb '#222222' title 'the target'");
    panel.settings += "set xtics 0, 20, 100\n";
  }
  panel.settings += "set ytics scale 0 (" + join(ticks, ", ") + ")\nset xrange [0:" + exact(edge) +
                    "]\nset yrange [" + exact(0.4 - static_cast<double>(ticks.size())) + ":0.6]\n";
  figure.panels.push_back(panel);
  return figure;
}

Figure day_figure(const Scenario& scenario, const std::vector<RuleRun>& days) {
  const std::vector<SolvedGame> optima = optima_of(scenario);
  double highest = 0;
  for (const RuleRun& day : days) highest = std::max(highest, day.run.backlog.mean.maxCoeff());
  const RunPanels shared(scenario, days[0].run, optima);
  Figure figure{"day", figure_title(scenario, "a typical run"), time_label(scenario), shared.time_axis()};
  if (scenario.demand()) figure.panels.push_back(shared.demand());
  for (const RuleRun& day : days) {
    const RunPanels panels(scenario, day.run, optima);
    Panel& backlog = figure.panels.emplace_back(panels.backlog());
    backlog.settings +=
        "set label 1 " + plot_text(day.caption) + " at graph 0.01, graph 0.97 font ',15' front\n";
    if (highest > 0) backlog.settings += "set yrange [0:" + exact(1.15 * highest) + "]\n";
    for (Panel& panel : panels.allocations())
      figure.panels.emplace_back(std::move(panel)).settings += "unset label\n";
  }
  shared.explain_marks(figure.panels.front());
  return figure;
}

}  // namespace command
