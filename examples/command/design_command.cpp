#include <algorithm>
#include <sstream>
#include <taskgame/rule/build.hpp>

#include "command/findings.hpp"
#include "command/input/text.hpp"
#include "command/output/capacity.hpp"
#include "command/output/fleet_tables.hpp"
#include "command/output/terminal.hpp"
#include "command/plans.hpp"
#include "command/simulation.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

Vector dense_row(const tg::SparseMatrix& matrix, Index row) {
  Vector values = Vector::Zero(matrix.cols());
  for (tg::SparseMatrix::InnerIterator entry(matrix, row); entry; ++entry)
    values[entry.col()] = entry.value();
  return values;
}

/// G in the form that a plan has it: each entry is a strategy, a task and a value, counted from 0.
Json sparse_matrix_json(const tg::SparseMatrix& matrix) {
  Json entries = Json::array();
  for (Index j = 0; j < matrix.rows(); ++j) {
    for (tg::SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry)
      entries.push_back({j, entry.col(), entry.value()});
  }
  return {{"rows", matrix.rows()}, {"columns", matrix.cols()}, {"entries", std::move(entries)}};
}

Json certificate_json(const tg::Certificate& certificate) {
  const auto condition = [](const tg::Condition& which, const char* measure) {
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

Json fleets_json(const Scenario& scenario, const SolvedGame& optimum) {
  Json fleets = Json::array();
  for (Index f = 0; f < std::ssize(scenario.fleets); ++f) {
    const tg::Fleet& fleet = optimum.fleets[f];
    fleets.push_back({{"name", scenario.fleets[f].name},
                      {"mass", fleet.mass},
                      {"saving", optimum ? Json(optimum.saving[f]) : Json()},
                      {"agents", fleet.agents > 0 ? Json(fleet.agents) : Json()}});
  }
  return fleets;
}

/// Without a design, a cap has no more than its task and its mass.
Json caps_json(const Scenario& scenario, const Game& game, const tg::Design& design) {
  Json caps = Json::array();
  for (Index k = 0; k < std::ssize(scenario.caps); ++k) {
    caps.push_back({{"task", scenario.tasks[scenario.caps[k].task]},
                    {"mass", scenario.caps[k].mass},
                    {"used", design ? game.cap_members().row(k).dot(design.allocation) : NAN},
                    {"saving", design ? design.cap_saving[k] : NAN},
                    {"toll", design ? design.tolls[k] : NAN}});
  }
  return caps;
}

std::string caps_text(const Json& caps) {
  if (caps.empty()) return "";
  std::vector<Row> rows{{"task", "cap", "used", "saving per unit of room", "fixed toll"}};
  for (const Json& cap : caps) {
    rows.push_back({cap["task"], rounded(cap["mass"]), rounded(cap["used"], 4), rounded(cap["saving"], 4),
                    rounded(cap["toll"], 4)});
  }
  return "\nCaps, at this optimum. Each strategy that serves the task earns G q less the toll\n" +
         table(rows);
}

/// In full for a few tasks. For many, the entries that are not zero.
std::string matrix_table(const Scenario& scenario, const tg::SparseMatrix& matrix) {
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
      for (const double entry : dense_row(matrix, j)) rows.back().push_back(rounded(entry, 4));
    } else {
      for (tg::SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry)
        rows.push_back({names[j], scenario.tasks[entry.col()], rounded(entry.value(), 4)});
    }
  }
  return table(rows);
}

/// The certificate, which promises nothing if the scenario has settings that it does not cover.
std::string guarantee_text(const Scenario& scenario, const SolvedGame& optimum,
                           const tg::Certificate& certificate) {
  const std::string uncovered = uncovered_settings(scenario, optimum, certificate);
  std::ostringstream out;
  out << certificate;
  const std::string text = out.str();
  if (uncovered.empty() || certificate.guarantee == tg::Guarantee::none) return text;
  return "Guarantee: none for this scenario, which has " + uncovered + ".\nWithout that it would be " +
         std::string(to_string(certificate.guarantee)) + ":" + text.substr(text.find('\n'));
}

std::string delay_line(const Scenario& scenario, double delay) {
  const std::string start =
      "\nDelay margin: at eta = " + rounded(scenario.rule.eta) + ", a large team at rest ";
  if (delay == 0) return start + "is unstable even with no delay.\n";
  if (std::isinf(delay)) return start + "stays there however late its readings are.\n";
  return start + "starts to oscillate if its readings are over " + scenario.time_text(delay, 5) + " late.\n";
}

std::string report(const Scenario& scenario, const tg::Design& design, const SolvedGame& optimum,
                   const Json& caps, const std::optional<tg::Certificate>& given) {
  std::vector<Row> backlog{{"task",
                            (scenario.demand() ? "mean growth" : "growth") +
                                (scenario.time_unit.empty() ? "" : " per " + scenario.time_unit),
                            "backlog"}};
  for (Index i = 0; i < scenario.task_count(); ++i)
    backlog.push_back({scenario.tasks[i], rounded(optimum.growth[i]), rounded(design.backlog[i])});
  for (Index i = -1; scenario.has_routing() && i < scenario.task_count(); ++i)
    backlog[i + 1].insert(backlog[i + 1].end() - 1, i < 0 ? "flow" : rounded(design.flow[i]));

  std::ostringstream out;
  const bool enlarged = is_enlarged(scenario, optimum);
  if (scenario.varies() || enlarged)
    out << "\nThe tables below are for " << basis_text(scenario, optimum) << ".\n";
  if (scenario.has_rest() || scenario.has_patience() || scenario.has_empty_trips())
    out << "\nThe optimum leaves out any rest, empty trips and patience.\n";
  out << "\nWho works on what\n"
      << work_table(scenario, optimum) << (optimum.whole ? "" : printable(optimum.whole.message, 400) + '\n')
      << "\nSettled backlog, at a cost of " << rounded(design.cost, 7) << '\n'
      << table(backlog) << limits_line(scenario, optimum) << (enlarged ? "" : saving_text(scenario, optimum))
      << "\nPayoff matrix G, by the " << design.method << " design\n"
      << matrix_table(scenario, design.matrix) << caps_text(caps);
  // The guarantee of the matrix that the agents follow is part of the answer, and its checks are evidence.
  const std::string guarantee = guarantee_text(scenario, optimum, given.value_or(design.certificate));
  const std::size_t headline = guarantee.find('\n') + 1;
  if (given)
    out << "\nWith the designed matrix in place of the scenario's own\n"
        << guarantee_text(scenario, optimum, design.certificate);
  return (given ? "The scenario has its own matrix.\n" : "") + guarantee.substr(0, headline) + out.str() +
         "\nThe checks of " + (given ? "the scenario's own matrix\n" : "this matrix\n") +
         guarantee.substr(headline);
}

void write_own_plan(const Scenario& scenario, const Game& game, tg::Design design, const Arguments& arguments,
                    Answer& answer) {
  if (const std::string reason = why_no_plan(scenario.rule); !reason.empty()) {
    answer.warn("plan.json was not written: " + reason + ".");
    return;
  }
  OutputFolder folder(arguments.out);
  // --method chooses only the G of the linear payoff.
  if (arguments.method != "auto" && !scenario.rule.is_linear()) design = design_of(scenario, game);
  Plan plan = plan_of(scenario.rule, inputs_of(scenario, game, design));
  if (scenario.rule.no_one_moves()) plan.allocation = scenario.allocation.value_or(plan.allocation);
  stage_plan(folder, "plan.json", std::move(plan), scenario);
  answer.warn(plan_warning(scenario));
  answer.files = folder.publish();
}

}  // namespace

std::string heading(const Scenario& scenario) {
  return scenario.name.empty() ? "" : printable(scenario.name) + "\n\n";
}

std::string limits_line(const Scenario& scenario, const SolvedGame& optimum) {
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

Json overload_json(const Scenario& scenario) {
  const tg::Design design = with_floor_capacity(scenario, design_of(scenario, design_game_of(scenario)));
  Json fields{{"required_mass", design.required_mass}};
  fields.update(blame_json(scenario, design));
  return fields;
}

Answer design_command(const Arguments& arguments) {
  const Scenario scenario = with_checked_model(ScenarioFile::open(arguments.scenario).read());
  Progress progress("designing", scenario.task_count() > 100);
  progress.show(-1);
  tg::DesignMethod route = tg::DesignMethod::automatic;
  for (const auto other : {tg::DesignMethod::exact, tg::DesignMethod::sampled_lp, tg::DesignMethod::local})
    route = arguments.method == to_string(other) ? other : route;
  const Game game = design_game_of(scenario);
  tg::Design found = with_floor_capacity(scenario, design_of(scenario, game, route));
  if (found) found.certificate = certificate_of(scenario, game, found);
  SolvedGame optimum = solved_game(game, found, found.required_mass);
  Answer answer{found,
                {{"required_mass", found.required_mass}, {"tasks", scenario.tasks}},
                "",
                scenario.warnings,
                scenario.read};
  if (!found.bottlenecks.empty() || !found.blocking_caps.empty())
    answer.fields.update(blame_json(scenario, found));
  answer.fields.update({{"flow", json_of(game.flow())},
                        {"strategies", scenario.strategy_names()},
                        {"fleets", fleets_json(scenario, optimum)},
                        {"caps", caps_json(scenario, game, found)}});
  answer.message = refusal_text(scenario, found);
  if (!found && found.status != tg::Status::overloaded) return answer;
  if (found) optimum.whole = whole_split_of(scenario, game, found);
  const tg::Outlook outlook = outlook_of(scenario, optimum);
  answer.fields.update(outlook_json(scenario, outlook));
  if (found || (scenario.varies() && !outlook.overloads.empty()))
    answer.report = heading(scenario) + capacity_text(scenario, optimum, outlook);
  if (!found) return answer;
  std::optional<tg::Certificate> given;
  if (scenario.rule.payoff.matrix) given = certificate_of(scenario, game, found, scenario.rule.payoff.matrix);
  answer.warn(theta_warning(scenario, optimum));
  if (!arguments.out.empty()) write_own_plan(scenario, game, found, arguments, answer);
  const std::optional<tg::DelayMargin> margin = margin_of(scenario, game, found, scenario.rule.eta);
  if (!arguments.json) {
    answer.report += report(scenario, found, optimum, answer.fields["caps"], given);
    if (margin) answer.report += delay_line(scenario, margin->delay);
    return answer;
  }
  answer.fields.update(
      {{"cost", found.cost},
       {"backlog", json_of(found.backlog)},
       {"allocation", json_of(found.allocation)},
       {"whole_agents", json_of(optimum.whole.agents)},
       {"whole_split",
        {{"status", to_string(optimum.whole.status)},
         {"cost", optimum.whole.cost},
         {"proved", optimum.whole.proved}}},
       {"method", to_string(found.method)},
       {"guarantee", to_string(found.certificate.guarantee)},
       {"guarantee_applies",
        uncovered_settings(scenario, optimum, given.value_or(found.certificate)).empty() &&
            found.certificate.guarantee != tg::Guarantee::none &&
            (!given || given->guarantee >= found.certificate.guarantee)},
       {"delay_margin", margin && std::isfinite(margin->delay) ? Json(margin->delay) : Json()},
       {"binding_limits", names_of(scenario, binding_limits(optimum))},
       {"certificate", certificate_json(found.certificate)}});
  if (given) answer.fields["given_matrix"] = certificate_json(*given);
  if (scenario.is_large()) {
    answer.fields["sparse_matrix"] = sparse_matrix_json(found.matrix);
    return answer;
  }
  Json& matrix = answer.fields["matrix"];
  for (Index j = 0; j < found.matrix.rows(); ++j) matrix.push_back(json_of(dense_row(found.matrix, j)));
  return answer;
}

}  // namespace command
