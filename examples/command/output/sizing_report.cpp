#include "command/output/sizing_report.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/text.hpp"
#include "command/output/job_report.hpp"
#include "command/output/terminal.hpp"

namespace command {
namespace {

using tg::Sizing;
using tg::TeamScore;

bool sizes_shifts(const Sizing& sizing) {
  return std::any_of(sizing.crews.begin(), sizing.crews.end(),
                     [](const tg::Crew& crew) { return crew.change || crew.duty < 1; });
}

std::string share_with_error(const TeamScore& score) {
  return percent_cell(score.on_time, 4) + "% +- " + rounded(100 * score.on_time_error, 2);
}

std::string fewer_cell(const std::optional<TeamScore>& score) {
  if (!score) return "at its least";
  if (std::isnan(score->on_time)) return "cannot keep up";
  return share_with_error(*score) + (score->keeps_up ? "" : ", and falls behind");
}

Json score_json(const std::optional<TeamScore>& score) {
  if (!score) return nullptr;
  return {{"keeps_up", score->keeps_up},
          {"on_time", score->on_time},
          {"on_time_error", score->on_time_error},
          {"runs", score->runs}};
}

std::string_view sized_rule_name(const Sizing& sizing) {
  return to_string(sizing.rule.no_one_moves() ? tg::Rule::fixed : sizing.rule.rule);
}

std::string sized_rule_text(const Scenario& scenario, const Sizing& sizing) {
  if (scenario.names_rule) {
    return "The rule is the scenario's own, " + std::string(sized_rule_name(sizing)) +
           ", as it stands. With --tune, a tuned dispatch may need fewer agents.\n";
  }
  if (sizing.is_tuned) return "The rule is dispatch, tuned for this floor.\n";
  return scenario.strategies.size() == scenario.fleets.size()
             ? "The rule is dispatch. No agent has a choice of task, so there was nothing to tune.\n"
             : "The rule is dispatch, not yet tuned.\n";
}

/// Whether two teams are the same in all the other crews.
bool differ_only_in(const TeamScore& one, TeamScore other, std::size_t crew) {
  other.agents[crew] = one.agents[crew];
  return one.agents == other.agents;
}

/// As in "carts from 480", or for people "carts from 08:00".
std::vector<std::string> crew_names(const Scenario& scenario, const Sizing& sizing, bool by_clock = false) {
  const std::vector<tg::Change> changes =
      floor_of(scenario, game_of(scenario), scenario.options).options().changes;
  std::vector<std::string> names;
  for (const tg::Crew& crew : sizing.crews) {
    const auto is_same_fleet = [&](const tg::Crew& other) { return other.fleet == crew.fleet; };
    names.push_back(scenario.fleets[crew.fleet].name);
    if (std::count_if(sizing.crews.begin(), sizing.crews.end(), is_same_fleet) == 1) continue;
    const tg::Change change = crew.change ? changes[*crew.change] : tg::Change();
    names.back() += " from " + time_of_day(scenario, by_clock ? change.every : std::nullopt,
                                           change.time == change.every ? 0 : change.time);
  }
  return names;
}

}  // namespace

std::string sizing_text(const Scenario& scenario, const Sizing& sizing) {
  const TeamScore& team = *sizing.team;
  const tg::JobTarget target = *scenario.target();
  const std::vector<std::string> names = crew_names(scenario, sizing, true);
  const bool shifts = sizes_shifts(sizing);
  std::vector<Row> rows{{shifts ? "shift" : "fleet", "agents", "price of each"}};
  if (shifts) rows[0].emplace_back("% of the time");
  if (sizing) rows[0].emplace_back("on time with one fewer");
  for (std::size_t k = 0; k < names.size(); ++k) {
    Row& row = rows.emplace_back(
        Row{names[k], std::to_string(team.agents[k]), rounded(scenario.fleets[sizing.crews[k].fleet].price)});
    if (shifts) row.push_back(percent_cell(sizing.crews[k].duty));
    if (sizing) row.push_back(fewer_cell(sizing.one_fewer[k]));
  }
  std::string text = heading(scenario) + (sizing ? "The cheapest team found" : "The cheapest team so far") +
                     " that has " + rounded(100 * target.share) + "% of the jobs " +
                     (target.queue_time ? "started" : "through") + " within " +
                     printable(scenario.time_text(target.time())) + '\n' + table(rows) + "\nIts price is " +
                     rounded(team.price) +
                     (shifts ? ", with each agent paid for the part of the time that its shift is on" : "") +
                     ".\nIt has " + share_with_error(team) + " on time, over " + std::to_string(team.runs) +
                     " simulated runs. Each +- is one standard error.\n";
  if (sizing.fresh && sizing.fresh->meets(target.share))
    text += "As many fresh runs confirm it, with " + share_with_error(*sizing.fresh) + ".\n";
  if (const std::string doubt = unconfirmed_text(scenario, sizing); !doubt.empty()) text += doubt + '\n';
  return text + sized_rule_text(scenario, sizing);
}

std::string unconfirmed_text(const Scenario& scenario, const Sizing& sizing) {
  if (!sizing.fresh || sizing.fresh->meets(scenario.target()->share)) return "";
  return "Fresh runs do not confirm this team: " +
         (sizing.fresh->keeps_up
              ? "they have " + share_with_error(*sizing.fresh) + " on time, below the target"
              : "it does not keep up in them") +
         ". Add an agent to be safe, or size again with a larger --runs.";
}

Json sizing_json(const Scenario& scenario, const Sizing& sizing) {
  const TeamScore& team = *sizing.team;
  const std::vector<std::string> names = crew_names(scenario, sizing);
  Json fleets = Json::array();
  for (const FleetSpec& fleet : scenario.fleets)
    fleets.push_back({{"name", fleet.name}, {"agents", fleet.agents}});
  for (std::size_t k = 0; k < names.size(); ++k) {
    const tg::Crew& crew = sizing.crews[k];
    const Json fewer = sizing ? score_json(sizing.one_fewer[k]) : Json();
    if (crew.is_first) fleets[crew.fleet].update({{"agents", team.agents[k]}, {"one_fewer", fewer}});
    if (!sizes_shifts(sizing)) continue;
    fleets[crew.fleet]["shifts"].push_back(
        {{"name", names[k]}, {"agents", team.agents[k]}, {"duty", crew.duty}, {"one_fewer", fewer}});
  }
  return {{"fleets", fleets},
          {"price", team.price},
          {"on_time", team.on_time},
          {"on_time_error", team.on_time_error},
          {"runs", team.runs},
          {"rule", sized_rule_name(sizing)},
          {"tuned", sizing.is_tuned},
          {"confirmed", sizing.fresh && sizing.fresh->meets(scenario.target()->share)},
          {"fresh", score_json(sizing.fresh)}};
}

void write_sizes(std::ostream& out, const Scenario& scenario, const Sizing& sizing) {
  const auto cell = [](double value) { return std::isnan(value) ? std::string() : exact(value); };
  for (const std::string& name : crew_names(scenario, sizing)) out << csv_text(name) << ',';
  out << "price,keeps_up,runs,on_time,on_time_error\n";
  for (const TeamScore& score : sizing.tried) {
    for (const Index agents : score.agents) out << agents << ',';
    out << rounded(score.price, 12) << ',' << (score.keeps_up ? 1 : 0) << ',' << score.runs << ','
        << cell(score.on_time) << ',' << cell(score.on_time_error) << '\n';
  }
}

Figure sizing_figure(const Scenario& scenario, const Sizing& sizing) {
  constexpr Index reach = 3;
  const TeamScore& team = *sizing.team;
  const std::vector<std::string> names = crew_names(scenario, sizing, true);
  const bool is_lone = names.size() == 1;
  const auto point = [&](const TeamScore& score) {
    return exact(is_lone ? static_cast<double>(score.agents[0]) : score.price) + ',' +
           exact(100 * score.on_time) + ',' + exact(200 * score.on_time_error) + '\n';
  };
  Figure figure{"sizes", figure_title(scenario, "the share on time, by the size of the team"),
                is_lone ? "agents" : "the team's price"};
  Panel panel{"% on time, with two standard errors"};
  for (std::size_t k = 0; k < names.size(); ++k) {
    const std::string block = "$crew" + std::to_string(k);
    figure.settings += block + " << END\n";
    for (const TeamScore& score : sizing.tried) {
      if (score.keeps_up && differ_only_in(team, score, k) &&
          std::abs(score.agents[k] - team.agents[k]) <= reach)
        figure.settings += point(score);
    }
    figure.settings += "END\n";
    panel.clauses.push_back(block + " using 1:2:3 with yerrorlines linewidth 2 pointtype 7 linecolor " +
                            plot_colour(k) + " title " +
                            plot_text(is_lone ? names[k] : "more or fewer " + names[k]));
  }
  figure.settings += "$team << END\n" + point(team) + "END\n";
  panel.clauses.push_back(exact(100 * scenario.target()->share) +
                          " with lines dashtype 2 linecolor rgb '#222222' title 'the target'");
  panel.clauses.emplace_back(
      "$team using 1:2 with points pointtype 6 pointsize 2.5 linewidth 2 linecolor rgb '#222222' title 'the "
      "cheapest team'");
  panel.settings = "set offsets graph 0.04, graph 0.04, graph 0.04, graph 0.04\nset autoscale fix\n";
  if (is_lone) panel.settings += "set xtics 1\n";
  figure.panels.push_back(panel);
  return figure;
}

}  // namespace command
