#include "command/findings.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/text.hpp"

namespace command {
namespace {

bool has_other_theta(const Scenario& scenario, const Target& optimum) {
  constexpr double rounding = 1e-5;  // As when the optimum is copied from a report.
  if (!scenario.theta || !optimum) return false;
  return std::any_of(scenario.fleets.begin(), scenario.fleets.end(), [&](const FleetSpec& fleet) {
    const Eigen::Map<const Vector> theta(fleet.part_of(*scenario.theta).data(), fleet.strategy_count());
    const Vector shares = optimum.allocation.segment(fleet.first, fleet.strategy_count()) / fleet.mass;
    return fleet.protocol->takes("theta") &&
           ((theta / theta.sum() - shares).array().abs() > rounding * shares.array().sqrt()).any();
  });
}

bool standby_moves_theta(const Scenario& scenario, const Target& optimum) {
  if (scenario.standby == 0 || !optimum) return false;
  return std::any_of(scenario.fleets.begin(), scenario.fleets.end(), [&](const FleetSpec& fleet) {
    return fleet.protocol->takes("standby") &&
           optimum.allocation.segment(fleet.first, fleet.strategy_count()).minCoeff() <
               scenario.standby * fleet.agent_mass();
  });
}

bool covers_protocols(const taskgame::Certificate& certificate, const Scenario& scenario) {
  return std::all_of(scenario.fleets.begin(), scenario.fleets.end(), [&](const FleetSpec& fleet) {
    const RuleKind::Covered covered = fleet.protocol->covered;
    return covered == RuleKind::Covered::always ||
           (covered == RuleKind::Covered::as_smith_and_bnn && certificate.covers_smith_and_bnn);
  });
}

/// A sentence that names the tasks, and the fleets if the scenario has any.
std::string blame_text(const Scenario& scenario, const Blame& blame) {
  const auto listed = [](const std::vector<std::string>& names, const std::vector<Index>& chosen) {
    return printable(join(names_at(names, chosen), ", "), 200);
  };
  std::string text;
  if (!blame.bottlenecks.empty())
    text += " It falls behind at " + listed(scenario.tasks, blame.bottlenecks) + ".";
  if (scenario.names_fleets && !blame.short_fleets.empty())
    text += " It is short of " + listed(names_of(scenario.fleets), blame.short_fleets) + ".";
  return text;
}

/// The manual's rule: eta should be about the payoff that arrives during the delay.
std::string delay_warning(const Scenario& scenario, const RunResult& run, const Target& optimum) {
  constexpr double harmless_percent = 2;
  constexpr double near_enough = 0.5;
  if (!scenario.team || !scenario.some_protocol_takes("eta") || !scenario.is_linear()) return "";
  double scale = scenario.matrix.empty() ? 1 : 0;
  for (const Numbers& row : scenario.matrix) {
    for (const double entry : row) scale = std::max(scale, std::abs(entry));
  }
  const double advised =
      scale * scenario.team->delay * *std::max_element(scenario.growth.begin(), scenario.growth.end());
  if (scenario.eta >= near_enough * advised || percent_above(run, optimum) < harmless_percent) return "";
  return "with a delay of " + scenario.time_text(scenario.team->delay) + ", eta = " + rounded(scenario.eta) +
         " makes the team overshoot on stale readings. Try protocol.eta = " + rounded(advised, 2) +
         ", about the backlog that arrives during the delay.";
}

}  // namespace

std::vector<std::string> names_at(const std::vector<std::string>& names, const std::vector<Index>& chosen) {
  std::vector<std::string> found;
  found.reserve(chosen.size());
  for (const Index k : chosen) found.push_back(names[k]);
  return found;
}

std::string uncovered_settings(const Scenario& scenario, const Target& optimum,
                               const taskgame::Certificate& certificate) {
  std::vector<std::string> settings;
  if (!covers_protocols(certificate, scenario)) settings.emplace_back("another protocol");
  if (!scenario.is_linear()) settings.emplace_back("another payoff");
  if (has_other_theta(scenario, optimum)) settings.emplace_back("another theta");
  if (standby_moves_theta(scenario, optimum)) settings.emplace_back("standby");
  if (scenario.team) settings.emplace_back("a finite team");
  if (std::any_of(scenario.changes.begin(), scenario.changes.end(),
                  [&](const ChangeSpec& change) { return change.time <= scenario.horizon; }))
    settings.emplace_back("a change of growth or mass");
  return join(settings, " and ");
}

std::string theta_warning(const Scenario& scenario, const Target& optimum) {
  if (!scenario.is_linear() || !has_other_theta(scenario, optimum)) return "";
  return "protocol.theta is not the optimal allocation, so the guarantee does not hold, and the loop settles "
         "further from the optimum the larger eta is. Leave theta out to get the optimal one.";
}

std::vector<Index> binding_limits(const Target& optimum) {
  constexpr double rounding = 1e-6;
  std::vector<Index> tasks;
  for (Index i = 0; optimum && i < optimum.backlog.size(); ++i) {
    if (optimum.backlog[i] >= (1 - rounding) * optimum.limit[i]) tasks.push_back(i);
  }
  return tasks;
}

double percent_above(const RunResult& run, const Target& optimum) {
  return optimum && optimum.cost > 0 ? 100 * (run.mean_cost / optimum.cost - 1) : NAN;
}

std::vector<std::string> run_warnings(const Scenario& scenario, const RunResult& run,
                                      const std::vector<Target>& optima) {
  std::vector<std::string> warnings{run.verdict.message, theta_warning(scenario, optima.front()),
                                    delay_warning(scenario, run, optima.back())};
  for (const RunResult::Spell& spell : run.overloads) {
    warnings.push_back("the team is overloaded from t = " + rounded(spell.start) + " to " +
                       scenario.time_text(spell.end) + ", when keeping up takes a mass of " +
                       rounded(spell.required_mass) + "." + blame_text(scenario, spell.blame));
  }
  for (const RunResult::Crossing& crossing : run.limit_crossings) {
    warnings.push_back(scenario.tasks[crossing.task] +
                       " is above its limit at t = " + scenario.time_text(crossing.time, 4) +
                       ", and peaks at " + rounded(crossing.peak) + ".");
  }
  std::erase(warnings, "");
  return warnings;
}

}  // namespace command
