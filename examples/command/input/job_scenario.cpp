#include "command/input/job_scenario.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/scenario_parts.hpp"
#include "command/input/strategies.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

double shortened(double value, int digits = 6) {
  return read_decimal(rounded(value, digits)).value_or(value);
}

toml::array array_of(const Vector& values) {
  toml::array list;
  for (const double value : values) list.push_back(shortened(value));
  return list;
}

toml::table& table_at(toml::table& root, const std::string& key) {
  return *root.insert(key, toml::table()).first->second.as_table();
}

toml::array& list_at(toml::table& root, const std::string& key) {
  return *root.insert(key, toml::array()).first->second.as_array();
}

/// Gives a team that has no [[fleet]] one, so that all that follows has one form to deal with.
toml::table with_fleet_tables(const ScenarioFile& file) {
  toml::table root = parse_document(file.text(), file.name(), {});
  if (!Tables{Section(root, "", file.name())}.fleets.empty()) return root;
  toml::table fleet;
  const auto move = [&](toml::table* from, const char* key, const char* to) {
    if (from == nullptr || !from->contains(key)) return;
    from->get(key)->visit([&](auto& value) { fleet.insert_or_assign(to, std::move(value)); });
    from->erase(key);
  };
  move(&root, "mass", "agents");
  for (const char* key : {"agents", "travel", "speed"}) move(root["team"].as_table(), key, key);
  for (const char* key : {"strategies", "coverage", "strategy_names"})
    move(root["model"].as_table(), key, key);
  if (fleet.empty()) return root;
  fleet.insert("name", "team");
  root.insert_or_assign("fleet", toml::array{std::move(fleet)});
  return root;
}

/// Writes one fit into one scenario.
class FloorWriter {
 public:
  FloorWriter(const ScenarioFile& file, const FittedFloor& floor)
      : root_(with_fleet_tables(file)),
        given_(given_fleets(file, floor.tasks)),
        floor_(floor),
        fit_(floor.fit) {}

  FittedScenario write(const std::string& demand_file) {
    list_at(root_, "tasks").clear();
    for (const std::string& task : floor_.tasks) list_at(root_, "tasks").push_back(task);
    root_.insert("cost", "sum");
    table_at(root_, "model").insert("kind", "queue");
    write_demand(demand_file);
    for (Index f = 0; f < std::ssize(floor_.fleets); ++f) write_fleet(f);
    write_changes();
    write_jobs();
    write_what_is_open();
    return {write_document(std::move(root_)), notes_};
  }

 private:
  [[nodiscard]] bool holds(const char* name) const {
    return std::find(floor_.held.begin(), floor_.held.end(), name) != floor_.held.end();
  }

  void write_demand(const std::string& demand_file) {
    root_.erase("growth");
    root_.erase("demand");
    if (demand_file.empty()) return void(root_.insert("growth", array_of(fit_.growth)));
    table_at(root_, "demand").insert("file", demand_file);
    if (fit_.period) table_at(root_, "demand").insert("period", *fit_.period);
  }

  /// The scenario's strategies keep their order, on which its travel depends.
  [[nodiscard]] std::vector<Service> rates_of(Index f, std::vector<Service> rates) const {
    for (Index i = 0; i < fit_.rates.rows(); ++i) {
      if (fit_.rates(i, f) == 0) continue;
      const auto given =
          std::find_if(rates.begin(), rates.end(), [&](const Service& rate) { return rate.task == i; });
      if (given == rates.end()) {
        rates.push_back({i, shortened(fit_.rates(i, f))});
      } else if (!holds("rates")) {
        given->rate = shortened(fit_.rates(i, f));
      }
    }
    return rates;
  }

  void write_fleet(Index f) {
    const std::string& name = floor_.fleets[f];
    const auto is_it = [&](const GivenFleet& fleet) { return fleet.name == name; };
    const auto place =
        static_cast<std::size_t>(std::find_if(given_.begin(), given_.end(), is_it) - given_.begin());
    const GivenFleet given = place < given_.size() ? given_[place] : GivenFleet{name};
    const std::vector<Service> rates = rates_of(f, given.rates);
    if (rates.empty())
      return notes_.push_back("The fleet " + printable(name, 40) + " finished no job, and is left out.");
    if (place == given_.size()) {
      given_.push_back(given);
      list_at(root_, "fleet").push_back(toml::table{{"name", name}});
    }
    toml::table& fleet = *list_at(root_, "fleet")[place].as_table();
    for (const char* key : {"rates", "strategies", "coverage"}) fleet.erase(key);
    toml::source_region order;
    for (const Service& rate : rates) {
      ++order.begin.line;
      table_at(fleet, "rates").insert(toml::key(floor_.tasks[rate.task], order), rate.rate);
    }
    keeps_start_ = keeps_start_ && rates.size() == given.rates.size();
    // A log that names no agents shows only the least that there were.
    if (given.agents > 0 && (holds("agents") || (!fit_.names_agents && given.agents >= fit_.most_busy[f]))) {
      notes_.push_back("The scenario keeps its own agents and shifts for " + printable(name, 40) + ".");
      return;
    }
    restaffed_.emplace(f, place);
    // A fleet that is closed at time 0 needs a size all the same, and its first change closes it.
    const Index agents = fit_.agents[f] > 0 ? fit_.agents[f] : fit_.most_busy[f];
    keeps_start_ = keeps_start_ && fleet["agents"].value<Index>() == agents;
    fleet.insert_or_assign("agents", agents);
    fleet.erase("mass");
  }

  /// The log's demand takes the place of each change of growth, and its shifts that of the fleet's own.
  void write_changes() {
    toml::array changes;
    for (toml::node& node : list_at(root_, "change")) {
      toml::table& change = *node.as_table();
      change.erase("growth");
      const bool is_replaced = std::any_of(restaffed_.begin(), restaffed_.end(), [&](const auto& fleet) {
        return !change.contains("fleet") || change["fleet"] == floor_.fleets[fleet.first] ||
               change["fleet"] == static_cast<std::int64_t>(fleet.second + 1);
      });
      if (!is_replaced && (change.contains("agents") || change.contains("mass"))) changes.push_back(change);
    }
    for (const auto& [f, place] : restaffed_) {
      std::vector<tg::Change> shifts = fit_.shifts;
      std::erase_if(shifts, [own = f](const tg::Change& shift) { return shift.fleet != own; });
      if (fit_.agents[f] == 0 && shifts.front().time > 0)
        shifts.insert(shifts.begin(), tg::Change{.time = 0, .mass = 0});
      for (const tg::Change& shift : shifts) {
        toml::table change{{"time", shortened(shift.time, 10)},
                           {"fleet", floor_.fleets[f]},
                           {"agents", std::llround(shift.mass.value_or(0))}};
        if (shift.every) change.insert("every", *shift.every);
        changes.push_back(std::move(change));
      }
    }
    root_.erase("change");
    if (!changes.empty()) root_.insert("change", std::move(changes));
  }

  void write_jobs() {
    const auto replace = [&](toml::table& table, const char* key, bool is_needed, auto value) {
      if (holds(key)) return;
      table.erase(key);
      if (is_needed) table.insert(key, std::move(value));
    };
    toml::table& jobs = table_at(root_, "jobs");
    replace(jobs, "variation", !fit_.is_exponential, array_of(fit_.variation.cwiseMin(100)));
    replace(jobs, "patience", fit_.patience.array().isFinite().any(), array_of(fit_.patience));
    toml::table routing;
    for (Index i = 0; i < fit_.routing.rows(); ++i) {
      for (Index k = 0; k < fit_.routing.cols(); ++k) {
        // Rounded down, so that they still sum to at most 1.
        if (const double share = std::floor(1e6 * fit_.routing(i, k)) / 1e6; share > 0)
          table_at(routing, floor_.tasks[i]).insert(floor_.tasks[k], share);
      }
    }
    replace(root_, "routing", !routing.empty(), routing);
    if (toml::table* team = root_["team"].as_table()) team->erase("job_size");
  }

  void write_what_is_open() {
    constexpr double jobs_in_run = 20'000;
    toml::table& simulation = table_at(root_, "simulation");
    simulation.insert("horizon", shortened(horizon_for(fit_, jobs_in_run)));
    if (!keeps_start_ && simulation.erase("allocation") > 0)
      notes_.emplace_back("The team is not the scenario's, so its `simulation.allocation` is dropped.");
    if (fit_.takes_oldest_first && !root_.contains("payoff") && !root_.contains("protocol")) {
      table_at(root_, "payoff").insert("kind", "oldest-first");
      notes_.emplace_back(
          "The jobs were served in the order that they came, so the scenario's rule is oldest-first.");
    }
    // The default of 1 would depend on the unit of time. An idle agent thinks again about once in a job's
    // time.
    if (!root_.contains("protocol"))
      table_at(root_, "protocol")
          .insert("revision_rate",
                  shortened(fit_.rates.sum() / static_cast<double>((fit_.rates.array() > 0).count()), 2));
    if (root_.contains("target")) return;
    const double wait = shortened(fit_.pooled_queue_time.p95, 3);
    root_.insert("target", toml::table{{"share", 0.95}, {"queue_time", wait}});
    notes_.push_back("The scenario had no [target], so it gets the log's service: 95% started within " +
                     rounded(wait) + ". Put your own promise there.");
  }

  toml::table root_;
  std::vector<GivenFleet> given_;
  const FittedFloor& floor_;
  const tg::JobFit& fit_;
  std::map<Index, std::size_t>
      restaffed_;  // The fleets that take the log's agents, with their places in the file.
  bool keeps_start_ = true;
  std::vector<std::string> notes_;
};

}  // namespace

JobOutline job_outline(const ScenarioFile& file) {
  const toml::table root = parse_document(file.text(), file.name(), {});
  const Tables tables{Section(root, "", file.name())};
  const Section& top = tables.top;
  JobOutline outline{std::string(trim(top.text("time_unit").value_or(""))),
                     lower_case(tables.model.text("kind").value_or("")),
                     {},
                     {}};
  if (const toml::node* names = top.find("tasks"))
    outline.tasks =
        top.names("tasks", "task", std::ssize(top.array_in("tasks", *names, "names", 1, limits::tasks)));
  outline.day = {.period = tables.demand.number("period", positive),
                 .bin = tables.demand.number("bin", positive)};
  for (const Section& change : top.sections("change", limits::changes)) {
    if (!outline.day.period) outline.day.period = change.number("every", positive);
  }
  if (const std::optional<double> unit = seconds_in(outline.time_unit)) {
    outline.day.period = outline.day.period.value_or(day_seconds / *unit);
    if (!outline.day.bin && *outline.day.period * *unit > day_seconds)
      outline.day.bin = hour_seconds / 2.0 / *unit;
  }
  return outline;
}

std::vector<GivenFleet> given_fleets(const ScenarioFile& file, const std::vector<std::string>& tasks) {
  const toml::table root = with_fleet_tables(file);
  const Tables tables{Section(root, "", file.name())};
  std::vector<GivenFleet> fleets;
  for (const Section& section : tables.fleets) {
    section.require("name", "a name for this fleet, as in name = \"carts\"");
    GivenFleet& fleet = fleets.emplace_back(
        GivenFleet{*section.text("name"), section.whole("agents", 1, limits::agents).value_or(0)});
    for (const Section& change : tables.top.sections("change", limits::changes)) {
      const toml::node_view<const toml::node> own(change.find("fleet"));
      if (fleet.agents > 0 && (!own || own == fleet.name || own == std::ssize(fleets)))
        fleet.agents = std::max(fleet.agents, change.whole("agents", 0, limits::agents).value_or(0));
    }
    const std::string key = StrategyReader::key_in(section);
    if (key.empty()) continue;
    for (const Strategy& strategy : StrategyReader(tasks, true).read(section)) {
      if (strategy.size() != 1)
        throw UserError(section.where(key) + ": for a log of jobs, each strategy must serve one task.");
      fleet.rates.push_back(strategy[0]);
    }
  }
  return fleets;
}

FittedScenario fitted_scenario(const ScenarioFile& file, const FittedFloor& floor,
                               const std::string& demand_file) {
  return FloorWriter(file, floor).write(demand_file);
}

double horizon_for(const tg::JobFit& fit, double most_jobs) {
  const double span = fit.to - fit.from;
  const double horizon = span * std::min(most_jobs / static_cast<double>(fit.rows.used), 1.0);
  if (fit.period) return *fit.period * std::max(std::round(horizon / *fit.period), 1.0);
  return fit.demand || !fit.shifts.empty() ? span : horizon;
}

}  // namespace command
