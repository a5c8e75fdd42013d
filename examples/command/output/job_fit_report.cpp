#include "command/output/job_fit_report.hpp"

#include <array>
#include <cmath>
#include <map>

#include "command/input/text.hpp"
#include "command/output/job_report.hpp"
#include "command/output/terminal.hpp"

namespace command {
namespace {

struct OddRows {
  const char* field;
  tg::RowCount tg::JobRows::*rows;
  const char* what;
  bool left_out = false;
};

constexpr std::array<OddRows, 8> odd_rows{{
    {"impossible", &tg::JobRows::impossible, "left out, with no arrival or with times in the wrong order",
     true},
    {"stray", &tg::JobRows::stray, "left out, as far in time from all the rest", true},
    {"duplicate", &tg::JobRows::duplicate, "left out, as a copy of another", true},
    {"out_of_order", &tg::JobRows::out_of_order, "out of order, and sorted"},
    {"unfinished", &tg::JobRows::unfinished, "unfinished, and counted as come but not as done"},
    {"abandoned", &tg::JobRows::abandoned, "never started, and taken to have given up"},
    {"together", &tg::JobRows::together, "the same as another in id and arrival, and taken as a further job"},
    {"overlapping", &tg::JobRows::overlapping, "started while the same agent was busy, and kept"},
}};

std::string estimate_cell(double value, double error) {
  if (!std::isfinite(value)) return "-";
  return rounded(value, 4) + " +- " + (std::isnan(error) ? "?" : rounded(error, 2));
}

std::string short_cell(double value) { return std::isnan(value) ? "-" : rounded(value, 3); }

/// Each time at which a fleet's size changes, from time 0, with its size from then on.
std::vector<std::pair<double, double>> crews_of(const tg::JobFit& fit, Index fleet) {
  std::vector<std::pair<double, double>> crews{{0, fit.agents[fleet]}};
  for (const tg::Change& shift : fit.shifts) {
    if (shift.fleet == fleet && shift.time > 0) crews.emplace_back(shift.time, shift.mass.value_or(0));
  }
  return crews;
}

/// Visits the row, the column, the value and the error of each entry that is not 0.
void for_each_estimate(const Matrix& values, const Matrix& errors,
                       const std::function<void(Index, Index, double, double)>& visit) {
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index k = 0; k < values.cols(); ++k) {
      if (values(i, k) > 0) visit(i, k, values(i, k), errors(i, k));
    }
  }
}

std::string waits_table(const Scenario& scenario, const FittedFloor& floor, const WaitCheck& check) {
  const bool some_leave = floor.fit.rows.abandoned.count > 0;
  std::vector<Row> rows{{"task", "mean: logged", "simulated", "95% within: logged", "simulated"}};
  if (some_leave) rows[0].insert(rows[0].end(), {"% gave up: logged", "simulated"});
  for (Index i = 0; i < std::ssize(floor.tasks); ++i) {
    const tg::JobTimes& logged = floor.fit.queue_time[i];
    const tg::JobTimes simulated = check.simulated.empty() ? tg::JobTimes{} : check.simulated[i];
    Row& row = rows.emplace_back(Row{floor.tasks[i], short_cell(logged.mean), short_cell(simulated.mean),
                                     short_cell(logged.p95), short_cell(simulated.p95)});
    if (some_leave)
      row.insert(row.end(), {percent_cell(floor.fit.abandoned[i]),
                             percent_cell(check.simulated.empty() ? NAN : check.abandoned[i])});
  }
  return (scenario.time_unit.empty() ? "Waits\n" : "Waits, in " + scenario.time_units() + '\n') + table(rows);
}

std::string estimates_text(const FittedFloor& floor) {
  const tg::JobFit& fit = floor.fit;
  std::vector<Row> tasks{{"task", "growth", "variation", "patience"}};
  for (Index i = 0; i < fit.growth.size(); ++i) {
    tasks.push_back({floor.tasks[i], estimate_cell(fit.growth[i], fit.growth_error[i]),
                     estimate_cell(fit.variation[i], fit.variation_error[i]),
                     estimate_cell(fit.patience[i], fit.patience_error[i])});
  }
  std::vector<Row> rates{{"task", "fleet", "rate"}};
  for_each_estimate(fit.rates, fit.rate_errors, [&](Index i, Index f, double rate, double error) {
    rates.push_back({floor.tasks[i], floor.fleets[f], estimate_cell(rate, error)});
  });
  std::vector<Row> routing{{"from", "to", "share"}};
  for_each_estimate(fit.routing, fit.routing_error, [&](Index i, Index k, double share, double error) {
    routing.push_back({floor.tasks[i], floor.tasks[k], estimate_cell(share, error)});
  });
  return "\nTasks, with standard errors\n" + table(tasks) +
         (fit.is_exponential ? "Every variation is near 1, so the work is taken as exponential.\n" : "") +
         "\nRates of one agent\n" + table(rates) + (routing.size() > 1 ? "\nRouting\n" + table(routing) : "");
}

std::string day_text(const Scenario& scenario, const FittedFloor& floor) {
  const tg::JobFit& fit = floor.fit;
  std::string text =
      fit.names_agents
          ? "\nAgents on duty\n"
          : "\nAgents on duty, at least: the log names none, so these are the most that were busy\n";
  for (Index f = 0; f < std::ssize(floor.fleets); ++f) {
    Row crews;
    for (const auto& [time, agents] : crews_of(fit, f))
      crews.push_back(rounded(agents) + (time > 0 ? " from " + time_of_day(scenario, fit.period, time) : ""));
    text += "  " + printable(floor.fleets[f], 40) + ": " + join(crews, ", ") + '\n';
  }
  if (!fit.demand)
    return text + "\nThe demand varies no more than chance would give, so it is taken as steady.\n";
  Numbers totals;
  for (Index row = 0; row < fit.demand->rows(); ++row) totals.push_back(fit.demand->growth(row).sum());
  const auto from = [&](Numbers::const_iterator total) {
    return rounded(*total, 3) + " from " +
           time_of_day(scenario, fit.period, fit.demand->times()[total - totals.begin()]);
  };
  return text + "\nThe demand has " + std::to_string(totals.size()) + " steps" +
         (fit.period ? ", and repeats after " + scenario.time_text(*fit.period)
                     : " from the first arrival, and does not repeat") +
         ". Its total is least at " + from(std::min_element(totals.begin(), totals.end())) +
         ", and most at " + from(std::max_element(totals.begin(), totals.end())) + ".\n";
}

Json waits_json(const std::vector<tg::JobTimes>& waits, const Vector& abandoned) {
  Json fields = queue_times_json(waits);
  fields["abandoned"] = json_of(abandoned);
  return fields;
}

}  // namespace

std::string job_fit_text(const Scenario& scenario, const FittedFloor& floor, const WaitCheck& check) {
  const std::string verdict =
      !check.failure.empty() ? "The fitted scenario could not be simulated."
      : check.disagreeing.empty()
          ? "The fitted scenario gives the logged mean waits, to within chance or a fifth."
          : "The simulated waits disagree with the logged ones.";
  return heading(scenario) + verdict + "\n\n" + waits_table(scenario, floor, check) + estimates_text(floor) +
         day_text(scenario, floor);
}

std::string disagreement_text(const Scenario& scenario, const FittedFloor& floor, const WaitCheck& check) {
  if (!check.failure.empty())
    return "The fitted scenario could not be simulated, so its waits are not checked. " + check.failure;
  if (check.disagreeing.empty()) return "";
  const tg::JobFit& fit = floor.fit;
  Row causes;
  if (scenario.strategies.size() > scenario.fleets.size()) causes.emplace_back("another rule");
  if (!scenario.has_travel()) causes.emplace_back("travel");
  if (!scenario.has_rest()) causes.emplace_back("breaks");
  if (!fit.names_agents) causes.emplace_back("agents that the log does not show");
  if (fit.rows.together.count > 0) causes.emplace_back("jobs that come together");
  if (fit.periods_differ) causes.emplace_back("days that differ");
  return "The simulated waits disagree with the logged ones at " +
         printable(join(names_at(floor.tasks, check.disagreeing), ", "), 200) + ". The real floor may have " +
         join(causes, ", ") + (causes.empty() ? "" : ", or ") +
         "a lag before each start. Do not size a team on this scenario until they agree.";
}

std::vector<std::string> odd_row_lines(const tg::JobRows& rows, const std::vector<std::size_t>& lines,
                                       bool left_out) {
  std::vector<std::string> sentences;
  for (const OddRows& kind : odd_rows) {
    const auto [count, first] = rows.*kind.rows;
    if (count == 0 || kind.left_out != left_out) continue;
    const std::string row = std::to_string(lines[first]);
    sentences.push_back((count == 1 ? "Row " + row + " was "
                                    : std::to_string(count) + " rows, from row " + row + " on, were ") +
                        kind.what + '.');
  }
  return sentences;
}

Json job_fit_json(const FittedFloor& floor, const WaitCheck& check) {
  const tg::JobFit& fit = floor.fit;
  Json fields{{"tasks", floor.tasks}, {"rows", {{"used", fit.rows.used}}}};
  for (const OddRows& kind : odd_rows) fields["rows"][kind.field] = (fit.rows.*kind.rows).count;
  fields.update(
      {{"growth", json_of(fit.growth)},
       {"variation", json_of(fit.variation)},
       {"patience", json_of(fit.patience)},
       {"standard_error",
        {{"growth", json_of(fit.growth_error)},
         {"variation", json_of(fit.variation_error)},
         {"patience", json_of(fit.patience_error)}}},
       {"rates", Json::array()},
       {"routing", Json::array()},
       {"fleets", Json::array()},
       {"period", fit.period ? Json(*fit.period) : Json()},
       {"demand", Json::array()},
       {"logged", waits_json(fit.queue_time, fit.abandoned)},
       {"simulated", check.simulated.empty() ? Json() : waits_json(check.simulated, check.abandoned)},
       {"waits_agree", !check.simulated.empty() && check.disagreeing.empty()},
       {"disagreeing_tasks", names_at(floor.tasks, check.disagreeing)}});
  for_each_estimate(fit.rates, fit.rate_errors, [&](Index i, Index f, double rate, double error) {
    fields["rates"].push_back({{"strategy", floor.fleets[f] + ": " + floor.tasks[i]},
                               {"fleet", floor.fleets[f]},
                               {"task", floor.tasks[i]},
                               {"rate", rate},
                               {"standard_error", error}});
  });
  for_each_estimate(fit.routing, fit.routing_error, [&](Index i, Index k, double share, double error) {
    fields["routing"].push_back(
        {{"from", floor.tasks[i]}, {"to", floor.tasks[k]}, {"share", share}, {"standard_error", error}});
  });
  for (Index f = 0; f < std::ssize(fit.agents); ++f) {
    Json shifts;
    double most = 0;
    for (const auto& [time, agents] : crews_of(fit, f)) {
      shifts.push_back({{"time", time}, {"agents", std::llround(agents)}});
      most = std::max(most, agents);
    }
    fields["fleets"].push_back(
        {{"name", floor.fleets[f]}, {"agents", std::llround(most)}, {"shifts", shifts}});
  }
  for (Index row = 0; fit.demand && row < fit.demand->rows(); ++row)
    fields["demand"].push_back(
        {{"time", fit.demand->times()[row]}, {"growth", json_of(fit.demand->growth(row))}});
  return fields;
}

void write_fitted_demand(std::ostream& out, const FittedFloor& floor) {
  out << 't';
  for (const std::string& task : floor.tasks) out << ",\"" << replaced(task, "\"", "\"\"") << '"';
  for (Index row = 0; floor.fit.demand && row < floor.fit.demand->rows(); ++row) {
    out << '\n' << rounded(floor.fit.demand->times()[row], 10);
    for (const double growth : floor.fit.demand->growth(row)) out << ',' << rounded(growth);
  }
  out << '\n';
}

Figure job_fit_figure(const std::string& stem, const Scenario& scenario, const FittedFloor& floor) {
  const tg::JobFit& fit = floor.fit;
  const double end = fit.period.value_or(fit.to - fit.from);
  Figure figure{
      stem,
      scenario.name.empty() ? "Fitted to a log of jobs" : scenario.name + ", fitted to a log of jobs",
      time_label(scenario),
      "set xrange [0:" + exact(end) + "]\n",
      {{"growth", {}, "set yrange [0:*]\n"},
       {"agents on duty", {}, "set yrange [0:*]\nset offsets 0, 0, 1, 0\n"}}};
  const auto add_steps = [&](std::size_t place, const std::string& name,
                             std::vector<std::pair<double, double>> steps) {
    Panel& panel = figure.panels[place];
    if (constexpr std::size_t most_lines = 10; panel.clauses.size() == most_lines) return;
    const std::string block = "$steps" + std::to_string(place) + '_' + std::to_string(panel.clauses.size());
    steps.emplace_back(end, steps.back().second);
    panel.settings += block + " << END\n";
    for (const auto& [time, value] : steps) panel.settings += exact(time) + ',' + exact(value) + '\n';
    panel.settings += "END\n";
    panel.clauses.push_back(block + " with steps linewidth 2 linecolor " + plot_colour(panel.clauses.size()) +
                            " title " + plot_text(printable(name, 22)));
  };
  const tg::Demand demand = fit.demand.value_or(tg::Demand({0.0}, fit.growth.transpose()));
  std::multimap<double, Index, std::greater<>> busiest;
  for (Index i = 0; i < demand.tasks(); ++i) busiest.emplace(fit.growth[i], i);
  for (const auto& [growth, i] : busiest) {
    std::vector<std::pair<double, double>> steps;
    for (Index row = 0; row < demand.rows(); ++row)
      steps.emplace_back(demand.times()[row], demand.growth(row)[i]);
    if (growth > 0) add_steps(0, floor.tasks[i], steps);
  }
  for (Index f = 0; f < std::ssize(floor.fleets); ++f) add_steps(1, floor.fleets[f], crews_of(fit, f));
  return figure;
}

}  // namespace command
