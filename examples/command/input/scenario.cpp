#include "command/input/scenario.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <sstream>

#include "command/input/limits.hpp"
#include "command/input/section.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

class ScenarioReader {
 public:
  /// `logged_tasks` is given only when reading for a fit.
  ScenarioReader(const toml::table& table, const std::string& file, std::optional<Index> logged_tasks)
      : top_(table, "", file),
        model_(top_.section("model")),
        payoff_(top_.section("payoff")),
        protocol_(top_.section("protocol")),
        simulation_(top_.section("simulation")),
        logged_tasks_(logged_tasks) {}

  Scenario read() && {
    if (top_.whole("format", 1, 1000).value_or(1) != 1)
      throw UserError(top_.where("format") + ": this file is for a later version of taskgame.");
    if (!logged_tasks_)
      top_.require("growth", "the rate at which work arrives at each task, as in growth = [0.5, 1.0]");
    top_.require("model", "a [model] table");
    read_tasks();
    read_game();
    read_model();
    read_payoff();
    read_protocol();
    read_simulation();
    if (top_.find("team") != nullptr) read_team(top_.section("team"));
    for (const Section& change : top_.sections("change", limits::changes)) read_change(change);
    return std::move(out_);
  }

 private:
  [[nodiscard]] Index tasks() const { return out_.task_count(); }

  /// The length of the first per-task list. With none, the log or the strategies say.
  [[nodiscard]] Index count_tasks() const {
    const std::vector<std::pair<const Section*, std::string>> lists{
        {&top_, "tasks"},   {&top_, "growth"},        {&model_, "coverage"}, {&model_, "max_rate"},
        {&model_, "alpha"}, {&model_, "beta"},        {&model_, "capacity"}, {&top_, "weights"},
        {&top_, "limit"},   {&simulation_, "backlog"}};
    for (const auto& [section, key] : lists) {
      const toml::node* node = section->find(key);
      if (node != nullptr && node->is_array())
        return std::ssize(section->array_in(key, *node, "entries, one for each task", 1, limits::tasks));
    }
    if (logged_tasks_) return *logged_tasks_;
    Index most = 1;
    if (const toml::node* strategies = model_.find("strategies")) {
      for (const toml::node& served : strategy_list(*strategies)) {
        for (const toml::node& task : task_list(served)) {
          if (task.is_number()) most = std::max(most, model_.whole_in("strategies", task, 1, limits::tasks));
        }
      }
    }
    return most;
  }

  void read_tasks() {
    const Index count = count_tasks();
    const toml::node* names = top_.find("tasks");
    if (names == nullptr) {
      for (Index i = 1; i <= count; ++i) out_.tasks.push_back("task " + std::to_string(i));
      return;
    }
    for (const toml::node& node : top_.array_in("tasks", *names, "names", count, count)) {
      const std::string name = node.value_exact<std::string>().value_or("");
      if (trim(name).empty()) top_.reject("tasks", node, "a name in quotes");
      if (!task_numbers_.emplace(name, tasks()).second)
        top_.reject("tasks", node, "a name that no other task has");
      out_.tasks.push_back(name);
    }
  }

  void read_game() {
    out_.name = top_.text("name").value_or("");
    out_.growth = top_.per("growth", "task", tasks(), not_negative).value_or(Numbers());
    out_.mass = top_.number("mass", positive).value_or(out_.mass);
    out_.max_norm = top_.choice("cost", {"squared-norm", "max-norm"}) == 1;
    out_.weights = top_.per("weights", "task", tasks(), positive).value_or(Numbers(tasks(), 1));
    out_.limit = top_.per("limit", "task", tasks(), positive_or_infinite)
                     .value_or(Numbers(tasks(), positive_or_infinite.most));
  }

  void read_model() {
    const std::vector<std::string> names = names_of(model_kinds());
    model_.require("kind", "one of \"" + join(names, "\", \"") + "\"");
    out_.model = &model_kinds()[model_.choice("kind", names)];
    reject_other_parameters();
    for (const auto& [key, usual] : out_.model->parameters) {
      if (!logged_tasks_ && !usual) model_.require(key, "a number greater than 0, or one for each task");
      if (const auto values = model_.per(key, "task", tasks(), positive)) out_.parameters[key] = *values;
      if (!logged_tasks_ && usual) out_.parameters.try_emplace(key, tasks(), *usual);
    }
    read_strategies();
  }

  void reject_other_parameters() const {
    std::vector<std::string> own;
    for (const ModelKind::Parameter& parameter : out_.model->parameters) own.push_back(parameter.key);
    for (const ModelKind& kind : model_kinds()) {
      for (const auto& [key, usual] : kind.parameters) {
        if (model_.find(key) == nullptr || std::find(own.begin(), own.end(), key) != own.end()) continue;
        throw UserError(model_.where(key) + ": " + out_.model->name + " has no such parameter. It takes " +
                        (own.empty() ? "none" : join(own, ", ")) + ".");
      }
    }
  }

  void read_strategies() {
    const toml::node* sets = model_.find("strategies");
    const toml::node* coverage = model_.find("coverage");
    const std::string key = coverage != nullptr ? "coverage" : "strategies";
    if (sets != nullptr && coverage != nullptr)
      throw UserError(model_.where(key) + ": give either strategies or coverage, not both.");
    if (out_.model->strategies == ModelKind::Strategies::one_for_each_task && model_.find(key) != nullptr) {
      throw UserError(model_.where(key) +
                      ": resource-collection has one strategy for each task. For others, use kind = "
                      "\"sensor-scheduling\".");
    }
    if (out_.model->strategies == ModelKind::Strategies::required)
      model_.require(key, "the tasks that each strategy serves, as in strategies = [[1, 2], [3]]");
    if (coverage != nullptr) {
      read_coverage(*coverage);
    } else if (sets != nullptr) {
      for (const toml::node& served : strategy_list(*sets)) out_.strategies.push_back(read_served(served));
    } else {
      for (Index i = 0; i < tasks(); ++i) out_.strategies.push_back({{i, 1}});
    }
    if (model_.find(key) != nullptr && tasks() * out_.strategy_count() > limits::matrix_entries) {
      throw UserError(model_.where(key) + ": tasks times strategies is above the limit of " +
                      std::to_string(limits::matrix_entries) + ".");
    }
  }

  [[nodiscard]] const toml::array& strategy_list(const toml::node& node) const {
    return model_.array_in("strategies", node, "strategies, each a list of tasks", 1, limits::strategies);
  }

  [[nodiscard]] const toml::array& task_list(const toml::node& node) const {
    return model_.array_in("strategies", node, "tasks that one strategy serves", 0, limits::tasks);
  }

  [[nodiscard]] std::vector<Service> read_served(const toml::node& node) const {
    std::set<Index> served;
    for (const toml::node& task : task_list(node)) {
      const auto name = task.value_exact<std::string>();
      if (name && !task_numbers_.contains(*name)) {
        model_.reject("strategies", task,
                      task_numbers_.empty() ? "a task's number, as `tasks` gives no names"
                                            : "a name from `tasks`, such as \"" +
                                                  printable(nearest(*name, out_.tasks), 40) + "\"");
      }
      const Index number =
          name ? task_numbers_.at(*name) : model_.whole_in("strategies", task, 1, tasks()) - 1;
      if (!served.insert(number).second)
        model_.reject("strategies", task, "each task at most once in a strategy");
    }
    std::vector<Service> services;
    services.reserve(served.size());
    for (const Index task : served) services.push_back({task, 1});
    return services;
  }

  void read_coverage(const toml::node& node) {
    const toml::array& rows = model_.array_in("coverage", node, "rows, one for each task", tasks(), tasks());
    out_.strategies.resize(
        model_.array_in("coverage", rows[0], "numbers, one for each strategy", 1, limits::strategies).size());
    for (Index i = 0; i < tasks(); ++i) {
      const Numbers rates =
          model_.list_in("coverage", rows[i], "strategy", out_.strategy_count(), not_negative);
      for (std::size_t j = 0; j < rates.size(); ++j) {
        if (rates[j] > 0) out_.strategies[j].push_back({i, rates[j]});
      }
    }
  }

  /// The kind that a section names. Keys that only other kinds take get a warning.
  const RuleKind* read_kind(const Section& section, const std::vector<RuleKind>& kinds) {
    const RuleKind& kind = kinds[section.choice("kind", names_of(kinds))];
    if (kind.needs_smooth_cost && out_.max_norm) {
      throw UserError(section.where("kind") + ": " + kind.name +
                      " needs a smooth cost, and max-norm has no gradient. Use cost = \"squared-norm\", or "
                      "kind = \"" +
                      kinds[0].name + "\".");
    }
    if (!kind.scales) require_small(section);
    std::set<std::string> keys;
    for (const RuleKind& other : kinds) keys.insert(other.keys.begin(), other.keys.end());
    for (const std::string& key : keys) warn_unless(kind.takes(key), section, key, kind.name);
    return &kind;
  }

  void read_payoff() {
    out_.payoff = read_kind(payoff_, payoff_kinds());
    const toml::node* matrix = payoff_.find("matrix");
    if (matrix == nullptr) return;
    const Index rows = out_.strategy_count();
    for (const toml::node& row :
         payoff_.array_in("matrix", *matrix, "rows, one for each strategy", rows, rows)) {
      out_.matrix.push_back(payoff_.list_in("matrix", row, "task", tasks(), any_number));
    }
  }

  void require_small(const Section& section) const {
    if (tasks() + out_.strategy_count() <= limits::dense_state) return;
    throw UserError(section.where("kind") + ": with this kind, tasks plus strategies is limited to " +
                    std::to_string(limits::dense_state) + ".");
  }

  void warn_unless(bool matters, const Section& section, const std::string& key, const std::string& setting) {
    if (!matters && section.find(key) != nullptr)
      out_.warnings.push_back(section.where(key) + " has no effect with " + setting + ".");
  }

  void read_protocol() {
    out_.protocol = read_kind(protocol_, protocol_kinds());
    out_.eta = protocol_.number("eta", positive).value_or(out_.eta);
    out_.revision_rate = protocol_.number("revision_rate", positive).value_or(out_.revision_rate);
    out_.scale = protocol_.number("scale", positive).value_or(out_.scale);
    out_.theta = protocol_.per("theta", "strategy", out_.strategy_count(), not_negative);
    if (out_.theta && *std::max_element(out_.theta->begin(), out_.theta->end()) == 0) {
      throw UserError(protocol_.where("theta") + ": expected at least one entry greater than 0.");
    }
  }

  void read_stepper() {
    const std::vector<std::string> steppers{"auto", "dopri5", "drift"};
    out_.stepper = steppers[simulation_.choice("stepper", steppers)];
    const bool has_team = top_.find("team") != nullptr;
    warn_unless(!has_team, simulation_, "stepper", "a [team], which goes event by event");
    const bool drift = out_.stepper == "drift" && !has_team;
    if (drift && !(out_.is_linear() && out_.protocol->takes("eta"))) {
      throw UserError(simulation_.where("stepper") +
                      ": drift needs the linear payoff, and KLD-RL or logit. Use \"auto\".");
    }
    const Bounds bounds = drift ? Bounds{1e-10, 0.1, "a number from 1e-10 to 0.1, for the drift stepper"}
                                : Bounds{1e-14, 0.1, "a number from 1e-14 to 0.1"};
    out_.tolerance = simulation_.number("tolerance", bounds).value_or(out_.tolerance);
  }

  void read_simulation() {
    const Index strategies = out_.strategy_count();
    const Index most_samples = std::min(limits::samples, limits::stored_numbers / (tasks() + strategies));
    out_.horizon = simulation_.number("horizon", positive).value_or(out_.horizon);
    out_.samples =
        simulation_.whole("samples", 2, most_samples).value_or(std::min(out_.samples, most_samples));
    read_stepper();
    out_.backlog = simulation_.per("backlog", "task", tasks(), not_negative).value_or(Numbers(tasks(), 0));
    const Numbers even(strategies, out_.mass / static_cast<double>(strategies));
    out_.allocation = simulation_.per("allocation", "strategy", strategies, not_negative).value_or(even);
    const double sum = std::accumulate(out_.allocation.begin(), out_.allocation.end(), 0.0);
    if (std::abs(sum - out_.mass) > 0.999e-6 * out_.mass) {
      throw UserError(simulation_.where("allocation") + ": expected it to sum to the mass, " +
                      exact(out_.mass) + ", but it sums to " + rounded(sum, 9) + ".");
    }
  }

  void read_team(const Section& section) {
    TeamSpec& team = out_.team.emplace();
    section.require("agents", "the number of agents, as in agents = 12");
    team.agents = *section.whole("agents", 1, limits::agents);
    team.runs = section.whole("runs", 1, limits::runs).value_or(team.runs);
    team.seed = section.whole("seed", 0, std::numeric_limits<Index>::max()).value_or(team.seed);
    team.delay = section.number("delay", not_negative).value_or(team.delay);
    team.noise = section.number("noise", not_negative).value_or(team.noise);
    const std::vector<std::string> methods{"auto", "exact", "leaping"};
    team.method = methods[section.choice("method", methods)];
  }

  void read_change(const Section& section) {
    section.require("time", "when the change happens");
    const ChangeSpec change{*section.number("time", not_negative),
                            section.per("growth", "task", tasks(), not_negative),
                            section.number("mass", positive)};
    if (!change.mass) section.require("growth", "a new growth, a new mass, or both");
    if (change.mass && out_.team) {
      const double agents = std::round(static_cast<double>(out_.team->agents) * *change.mass / out_.mass);
      if (agents < 1 || agents > limits::agents) {
        section.reject("mass", *section.find("mass"),
                       "a mass that leaves from 1 to " + std::to_string(limits::agents) + " agents");
      }
    }
    warn_unless(change.time <= out_.horizon, section, "time", "this horizon, which ends before it");
    out_.changes.push_back(change);
  }

  Section top_;
  Section model_;
  Section payoff_;
  Section protocol_;
  Section simulation_;
  std::optional<Index> logged_tasks_;
  std::map<std::string, Index> task_numbers_;
  Scenario out_;
};

}  // namespace

std::vector<std::string> Scenario::strategy_names() const {
  std::vector<std::string> names;
  std::map<std::string, int> uses;
  for (const std::vector<Service>& services : strategies) {
    std::vector<std::string> served;
    for (std::size_t k = 0; k < services.size() && services.size() <= 3; ++k)
      served.push_back(tasks[services[k].task]);
    names.push_back(join(served, " + "));
    ++uses[names.back()];
  }
  for (std::size_t j = 0; j < names.size(); ++j) {
    if (names[j].empty() || uses[names[j]] > 1) names[j] = "strategy " + std::to_string(j + 1);
  }
  return names;
}

ScenarioFile::ScenarioFile(std::string bytes, std::string name)
    : name_(std::move(name)), text_(decode(std::move(bytes), name_)) {
  require_utf8(text_, name_);
}

ScenarioFile ScenarioFile::open(const std::string& path) {
  return {read_file(path, limits::scenario_bytes), path};
}

Scenario ScenarioFile::read(const std::vector<Setting>& settings) const {
  const toml::table table = parse_document(text_, name_, settings);
  return ScenarioReader(table, name_, std::nullopt).read();
}

Scenario ScenarioFile::read_for_fit(Index logged_tasks) const {
  const toml::table table = parse_document(text_, name_, {});
  return ScenarioReader(table, name_, logged_tasks).read();
}

std::string ScenarioFile::rewritten(const std::vector<Setting>& settings) const {
  std::ostringstream out;
  out << toml::toml_formatter(parse_document(text_, name_, settings),
                              toml::format_flags::allow_unicode_strings)
      << '\n';
  return out.str();
}

}  // namespace command
