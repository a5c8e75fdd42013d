#include <algorithm>
#include <set>

#include "command/input/scenario_parts.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// The kind that `key` names, or else the `usual` one, if it suits this game.
const RuleKind* read_kind(const Section& section, const std::string& key, const std::vector<RuleKind>& kinds,
                          const Scenario& scenario, const std::string& usual, bool has_team) {
  const std::vector<std::string> names = names_of(kinds);
  const std::size_t usual_place = std::find(names.begin(), names.end(), usual) - names.begin();
  const RuleKind& kind = kinds[section.find(key) != nullptr ? section.choice(key, names) : usual_place];
  if (kind.needs_smooth_cost && scenario.cost == CostKind::max_norm) {
    throw UserError(section.where(key) + ": " + kind.name +
                    " needs a smooth cost, and max-norm has no gradient. Use cost = \"squared-norm\", or "
                    "kind = \"" +
                    kinds[0].name + "\".");
  }
  if (!kind.scales && !(has_team && kind.scales_by_events) && !scenario.has_small_state()) {
    throw UserError(section.where(key) + ": with " + kind.name + ", tasks plus strategies is limited to " +
                    std::to_string(limits::dense_state) +
                    (kind.scales_by_events ? " without a [team]." : "."));
  }
  return &kind;
}

/// Warns of the keys that only other kinds than those in use take.
void warn_of_idle_keys(const Section& section, const std::vector<RuleKind>& kinds,
                       const std::set<const RuleKind*>& used, Scenario& out) {
  std::set<std::string> idle;
  for (const RuleKind& kind : kinds) idle.insert(kind.keys.begin(), kind.keys.end());
  std::vector<std::string> names;
  for (const RuleKind* kind : used) {
    names.push_back(kind->name);
    for (const std::string& key : kind->keys) idle.erase(key);
  }
  for (const std::string& key : idle) warn_unless(false, section, key, join(names, " and "), out);
}

void read_forecast(const Section& section, Scenario& out) {
  if (!section.flag("forecast").value_or(false) || !out.payoff->takes("forecast")) return;
  out.forecast = out.demand.has_value();
  warn_unless(out.forecast, section, "forecast", "a constant growth, as it reads a [demand] table", out);
  if (out.forecast && std::ssize(out.demand->times) > limits::forecast_rows) {
    throw UserError(section.where("forecast") + ": the demand's rows are above the limit of " +
                    std::to_string(limits::forecast_rows) + " for a forecast. Use a coarser table.");
  }
}

void read_payoff(const Tables& tables, Scenario& out) {
  const Section& section = tables.payoff;
  // A higher power of a long backlog would overflow.
  constexpr Bounds exponents{1e-6, 20, "a number greater than 0, from 1e-6 to 20"};
  out.payoff = read_kind(section, "kind", payoff_kinds(), out, "linear", tables.has_team());
  warn_of_idle_keys(section, payoff_kinds(), {out.payoff}, out);
  out.exponent = section.number("exponent", exponents).value_or(out.exponent);
  out.offset = section.per("offset", "task", out.task_count(), positive).value_or(Numbers());
  read_forecast(section, out);
  const toml::node* matrix = section.find("matrix");
  if (matrix == nullptr) return;
  const Index rows = out.strategy_count();
  for (const toml::node& row : section.array_in("matrix", *matrix, "rows, one for each strategy", rows, rows))
    out.matrix.push_back(section.list_in("matrix", row, "task", out.task_count(), any_number));
}

/// Each fleet follows [protocol], but for the keys that it gives itself.
void read_protocols(const Tables& tables, Scenario& out) {
  // Smith rests where best response does, and is smooth enough for an infinite population.
  const char* greedy = tables.has_team() ? "best-response" : "smith";
  const RuleKind* usual = read_kind(tables.protocol, "kind", protocol_kinds(), out,
                                    out.payoff->for_best_response ? greedy : "kld-rl", tables.has_team());
  const double usual_rate = tables.protocol.number("revision_rate", positive).value_or(1);
  std::set<const RuleKind*> used;
  for (std::size_t f = 0; f < out.fleets.size(); ++f) {
    FleetSpec& fleet = out.fleets[f];
    fleet.protocol = usual;
    fleet.revision_rate = usual_rate;
    if (out.names_fleets) {
      const Section& own = tables.fleets[f];
      fleet.protocol = read_kind(own, "protocol", protocol_kinds(), out, usual->name, tables.has_team());
      fleet.revision_rate = own.number("revision_rate", positive).value_or(usual_rate);
    }
    used.insert(fleet.protocol);
  }
  warn_of_idle_keys(tables.protocol, protocol_kinds(), used, out);
}

void read_theta(const Section& section, Scenario& out) {
  out.theta = section.per("theta", "strategy", out.strategy_count(), not_negative);
  if (!out.theta) return;
  for (const FleetSpec& fleet : out.fleets) {
    const std::span<const double> part = fleet.part_of(*out.theta);
    if (*std::max_element(part.begin(), part.end()) > 0) continue;
    throw UserError(section.where("theta") + ": expected at least one entry greater than 0" +
                    (out.names_fleets ? " for " + printable(fleet.name, 40) : "") + ".");
  }
}

void read_standby(const Section& section, Scenario& out) {
  constexpr double loyal_standby = 0.3;
  const std::optional<double> given = section.number("standby", not_negative);
  if (!out.some_protocol_takes("standby")) return;
  const bool applies = out.is_linear() && !out.theta;
  warn_unless(applies, section, "standby", "a theta that is not the designed one", out);
  if (!applies) return;
  const bool counted = std::all_of(out.fleets.begin(), out.fleets.end(),
                                   [](const FleetSpec& fleet) { return fleet.agents > 0; });
  for (FleetSpec& fleet : out.fleets) {
    if (fleet.protocol->takes("standby"))
      fleet.standby = given.value_or(counted && fleet.follows("loyal") ? loyal_standby : 0);
    if (fleet.agents > 0 || given.value_or(0) == 0) continue;
    throw UserError(section.where("standby") + ": this is a part of one agent, so give " +
                    (out.names_fleets ? printable(fleet.name, 40) + " its" : "a [team] with") + " `agents`.");
  }
}

}  // namespace

void read_rules(const Tables& tables, Scenario& out) {
  read_payoff(tables, out);
  read_protocols(tables, out);
  out.eta = tables.protocol.number("eta", positive).value_or(out.eta);
  out.scale = tables.protocol.number("scale", positive).value_or(out.scale);
  out.reluctance = tables.protocol.number("reluctance", not_negative).value_or(out.reluctance);
  if (out.reluctance > 0 && out.some_protocol_takes("reluctance"))
    warn_unless(out.has_travel(), tables.protocol, "reluctance", "switches that take no `travel` time", out);
  if (out.no_one_moves()) warn_unless(false, tables.payoff, "kind", "a fixed split", out);
  read_theta(tables.protocol, out);
  read_standby(tables.protocol, out);
}

}  // namespace command
