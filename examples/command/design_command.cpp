#include <algorithm>
#include <sstream>

#include "command/findings.hpp"
#include "command/input/text.hpp"
#include "command/output/fleet_tables.hpp"
#include "command/output/terminal.hpp"
#include "command/plans.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

Numbers dense_row(const std::vector<Service>& entries, Index tasks) {
  Numbers row(tasks, 0);
  for (const Service& entry : entries) row[entry.task] = entry.rate;
  return row;
}

/// G in the form that a plan has it: each entry is a strategy, a task and a value, counted from 0.
Json sparse_matrix_json(const Scenario& scenario, const DesignResult& design) {
  Json entries = Json::array();
  for (Index j = 0; j < scenario.strategy_count(); ++j) {
    for (const Service& entry : design.matrix[j]) entries.push_back({j, entry.task, entry.rate});
  }
  return {{"rows", scenario.strategy_count()},
          {"columns", scenario.task_count()},
          {"entries", std::move(entries)}};
}

Json certificate_json(const taskgame::Certificate& certificate) {
  const auto condition = [](const taskgame::Condition& which, const char* measure) {
    Json fields{{"holds", which.holds}, {measure, which.value}};
    if (!which.holds)
      fields.update({{"backlog", json_of(which.backlog)}, {"allocation", json_of(which.allocation)}});
    return fields;
  };
  return {{"guarantee", to_string(certificate.guarantee)},
          {"symmetry", condition(certificate.symmetry, "residual")},
          {"column", condition(certificate.column, "margin")},
          {"equilibrium", condition(certificate.equilibrium, "residual")},
          {"samples_used", certificate.samples_used},
          {"samples_dropped", certificate.samples_dropped},
          {"proved_global", certificate.proved_global},
          {"gap", certificate.gap},
          {"covers_smith_and_bnn", certificate.covers_smith_and_bnn}};
}

Json fleets_json(const Scenario& scenario, const Target& optimum) {
  Json fleets = Json::array();
  for (Index f = 0; f < std::ssize(scenario.fleets); ++f) {
    const FleetSpec& fleet = scenario.fleets[f];
    fleets.push_back({{"name", fleet.name},
                      {"mass", fleet.mass},
                      {"saving", optimum ? Json(optimum.saving[f]) : Json()},
                      {"agents", fleet.agents > 0 ? Json(fleet.agents) : Json()}});
  }
  return fleets;
}

/// In full for a few tasks. For many, the entries that are not zero.
std::string matrix_table(const Scenario& scenario, const DesignResult& design) {
  const std::vector<std::string> names = scenario.strategy_names();
  const bool full = scenario.task_count() <= 10;
  std::vector<Row> rows{{"strategy", "task", "entry"}};
  if (full) {
    rows[0].resize(1);
    for (const std::string& task : scenario.tasks) rows[0].push_back(printable(task, 12));
  }
  for (Index j = 0; j < scenario.strategy_count(); ++j) {
    if (full) {
      rows.push_back({names[j]});
      for (const double entry : dense_row(design.matrix[j], scenario.task_count()))
        rows.back().push_back(rounded(entry, 4));
    } else {
      for (const Service& entry : design.matrix[j])
        rows.push_back({names[j], scenario.tasks[entry.task], rounded(entry.rate, 4)});
    }
  }
  return table(rows);
}

/// The certificate, which promises nothing if the scenario has settings that it does not cover.
std::string guarantee_text(const Scenario& scenario, const Target& optimum,
                           const taskgame::Certificate& certificate) {
  const std::string uncovered = uncovered_settings(scenario, optimum, certificate);
  std::ostringstream out;
  out << certificate;
  const std::string text = out.str();
  if (uncovered.empty() || certificate.guarantee == taskgame::Guarantee::none) return text;
  return "Guarantee: none for this scenario, which has " + uncovered + ".\nWithout that it would be " +
         std::string(to_string(certificate.guarantee)) + ":" + text.substr(text.find('\n'));
}

std::string report(const Scenario& scenario, const DesignResult& design) {
  std::vector<Row> backlog{{"task",
                            (scenario.demand ? "mean growth" : "growth") +
                                (scenario.time_unit.empty() ? "" : " per " + scenario.time_unit),
                            "backlog"}};
  for (Index i = 0; i < scenario.task_count(); ++i)
    backlog.push_back({scenario.tasks[i], rounded(scenario.growth[i]), rounded(design.backlog[i])});

  std::ostringstream out;
  out << heading(scenario) << capacity_line(scenario, design) << "\nWho works on what\n"
      << work_table(scenario, design) << "\nSettled backlog, at a cost of " << rounded(design.cost, 7) << '\n'
      << table(backlog) << limits_line(scenario, design) << saving_text(scenario, design)
      << "\nPayoff matrix G, by the " << design.method << " design\n"
      << matrix_table(scenario, design) << '\n'
      << guarantee_text(scenario, design, design.certificate);
  if (design.given) out << "\nThe scenario's own matrix\n" << guarantee_text(scenario, design, *design.given);
  return out.str();
}

void write_own_plan(const Scenario& scenario, const DesignResult& design, const std::string& path,
                    Answer& answer) {
  if (const std::string reason = why_no_plan(scenario); !reason.empty()) {
    answer.warn("plan.json was not written: " + reason + ".");
    return;
  }
  OutputFolder folder(path);
  stage_plan(folder, "plan.json", own_plan(scenario, design), scenario);
  answer.files = folder.publish();
}

}  // namespace

std::string heading(const Scenario& scenario) {
  return scenario.name.empty() ? "" : printable(scenario.name) + "\n\n";
}

std::string capacity_line(const Scenario& scenario, const Target& optimum) {
  const double spare = std::round(1e6 * (optimum.mass - optimum.required_mass) / optimum.mass) / 1e4;
  const auto beta = scenario.parameters.find("beta");
  // Below beta = 1, the optimum counts on parts of agents, which do more than their share of a whole one.
  const bool needs_parts = scenario.team && beta != scenario.parameters.end() &&
                           *std::min_element(beta->second.begin(), beta->second.end()) < 1;
  return std::string(needs_parts ? "Split finely, the mass could keep up" : "The team can keep up") +
         ": it needs a mass of " + rounded(optimum.required_mass) + " and has " + rounded(optimum.mass) +
         ", so " + rounded(std::abs(spare), 3) +
         (scenario.fleets.size() > 1 ? "% of each fleet is spare.\n" : "% of it is spare.\n") +
         (needs_parts ? "Whole agents do less when beta is below 1: only a run shows whether they keep up.\n"
                      : "");
}

std::string limits_line(const Scenario& scenario, const Target& optimum) {
  Row limits;
  for (const Index task : binding_limits(optimum))
    limits.push_back(printable(scenario.tasks[task], 40) + " at " + rounded(optimum.limit[task]));
  if (limits.empty()) return "";
  return "The optimum is at a limit: " + printable(join(limits, ", "), 400) +
         (scenario.parameters.contains("capacity") ? ". A reservoir is empty at its capacity.\n" : ".\n");
}

Json names_of(const Scenario& scenario, const std::vector<Index>& tasks) {
  return names_at(scenario.tasks, tasks);
}

Json blame_json(const Scenario& scenario, const Blame& blame) {
  return {{"bottlenecks", names_of(scenario, blame.bottlenecks)},
          {"short_fleets", names_at(names_of(scenario.fleets), blame.short_fleets)}};
}

Answer design_command(const Arguments& arguments) {
  const Scenario scenario = ScenarioFile::open(arguments.scenario).read();
  Progress progress("designing", scenario.task_count() > 100);
  progress.show(-1);
  const DesignResult found = design(scenario, arguments.method);
  Answer answer{
      found, {{"required_mass", found.required_mass}, {"tasks", scenario.tasks}}, "", scenario.warnings};
  if (!found.blame.bottlenecks.empty()) answer.fields.update(blame_json(scenario, found.blame));
  answer.fields.update({{"strategies", scenario.strategy_names()}, {"fleets", fleets_json(scenario, found)}});
  if (!found) return answer;
  answer.warn(theta_warning(scenario, found));
  if (!arguments.out.empty()) write_own_plan(scenario, found, arguments.out, answer);
  if (!arguments.json) {
    answer.report = report(scenario, found);
    return answer;
  }
  answer.fields.update(
      {{"cost", found.cost},
       {"backlog", json_of(found.backlog)},
       {"allocation", json_of(found.allocation)},
       {"whole_agents", json_of(found.whole_agents)},
       {"method", found.method},
       {"guarantee", to_string(found.certificate.guarantee)},
       {"guarantee_applies",
        uncovered_settings(scenario, found, found.given.value_or(found.certificate)).empty() &&
            (!found.given || found.given->guarantee >= found.certificate.guarantee)},
       {"binding_limits", names_of(scenario, binding_limits(found))},
       {"certificate", certificate_json(found.certificate)}});
  if (found.given) answer.fields["given_matrix"] = certificate_json(*found.given);
  if (scenario.is_large()) {
    answer.fields["sparse_matrix"] = sparse_matrix_json(scenario, found);
    return answer;
  }
  Json& matrix = answer.fields["matrix"];
  for (const std::vector<Service>& row : found.matrix)
    matrix.push_back(dense_row(row, scenario.task_count()));
  return answer;
}

}  // namespace command
