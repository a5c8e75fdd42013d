#include <sstream>

#include "subcommands.hpp"
#include "terminal.hpp"
#include "text.hpp"

namespace command {
namespace {

Numbers dense_row(const std::vector<Service>& entries, Index tasks) {
  Numbers row(tasks, 0);
  for (const Service& entry : entries) row[entry.task] = entry.rate;
  return row;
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
          {"gap", certificate.gap}};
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

std::string report(const Scenario& scenario, const DesignResult& design) {
  std::vector<Row> work{{"strategy", "mass", "share"}};
  const std::vector<std::string> names = scenario.strategy_names();
  for (Index j = 0; j < scenario.strategy_count(); ++j) {
    work.push_back({names[j], rounded(design.allocation[j], 4),
                    rounded(100 * design.allocation[j] / scenario.mass, 3) + "%"});
  }
  std::vector<Row> backlog{{"task", "growth", "backlog"}};
  for (Index i = 0; i < scenario.task_count(); ++i)
    backlog.push_back({scenario.tasks[i], rounded(scenario.growth[i]), rounded(design.backlog[i])});

  std::ostringstream out;
  out << heading(scenario) << capacity_line(scenario.mass, design.required_mass) << "\nWho works on what\n"
      << table(work) << "\nSettled backlog, at a cost of " << rounded(design.cost, 7) << '\n'
      << table(backlog) << "\nPayoff matrix G, by the " << design.method << " design\n"
      << matrix_table(scenario, design) << '\n'
      << design.certificate;
  if (design.given) out << "\nThe scenario's own matrix\n" << *design.given;
  if (scenario.protocol != ProtocolKind::kld_rl || scenario.marginal_cost)
    out << "\nThe guarantee is for KLD-RL with p = G q, which this scenario does not use.\n";
  return out.str();
}

}  // namespace

std::string heading(const Scenario& scenario) {
  return scenario.name.empty() ? "" : printable(scenario.name) + "\n\n";
}

std::string capacity_line(double mass, double required_mass) {
  const double spare = std::round(1e6 * (mass - required_mass) / mass) / 1e4;
  return "The team can keep up: it needs a mass of " + rounded(required_mass) + " and has " + rounded(mass) +
         ", so " + rounded(std::abs(spare), 3) + "% of it is spare.\n";
}

Answer design_command(const Arguments& arguments) {
  const Scenario scenario = ScenarioFile::open(arguments.scenario).read();
  Progress progress("designing", scenario.task_count() > 100);
  progress.show(-1);
  const DesignResult found = design(scenario, arguments.method);
  Answer answer{
      found, {{"required_mass", found.required_mass}, {"tasks", scenario.tasks}}, "", scenario.warnings};
  for (const Index task : found.bottlenecks) answer.fields["bottlenecks"].push_back(scenario.tasks[task]);
  if (!found) return answer;
  if (!arguments.json) {
    answer.report = report(scenario, found);
    return answer;
  }
  answer.fields.update({{"cost", found.cost},
                        {"backlog", json_of(found.backlog)},
                        {"allocation", json_of(found.allocation)},
                        {"method", found.method},
                        {"guarantee", to_string(found.certificate.guarantee)},
                        {"certificate", certificate_json(found.certificate)}});
  if (found.given) answer.fields["given_matrix"] = certificate_json(*found.given);
  Json& matrix = answer.fields["matrix"];
  for (const std::vector<Service>& row : found.matrix)
    matrix.push_back(dense_row(row, scenario.task_count()));
  return answer;
}

}  // namespace command
