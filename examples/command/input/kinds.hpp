// The models, payoffs and protocols that a scenario can name. A new one needs a row here, for the reader, and
// one in policies.cpp, which builds it.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace command {

enum class CostKind { squared_norm, max_norm, sum };

/// In the order of `CostKind`.
inline std::vector<std::string> cost_names() { return {"squared-norm", "max-norm", "sum"}; }

struct ModelKind {
  /// A positive number for each task.
  struct Parameter {
    std::string key;
    std::optional<double> usual{};  ///< Without one, it is required.
  };
  enum class Strategies { one_for_each_task, required, optional };

  std::string name;
  std::vector<Parameter> parameters;
  Strategies strategies;
  bool unit_agents = false;  ///< Whether one agent must have a mass of 1.
};

/// A payoff or a protocol.
struct RuleKind {
  /// When a certificate's guarantee holds for a protocol.
  enum class Covered { never, always, as_smith_and_bnn };

  std::string name;
  /// The keys of its section that have an effect, beside those that all kinds take.
  std::vector<std::string> keys{};
  /// Whether an implicit step needs no Jacobian of the whole state, so that large games are practical.
  bool scales = false;
  bool needs_smooth_cost = false;
  Covered covered = Covered::never;
  /// What about it only the exact team simulator can model, if anything.
  std::string needs_exact{};
  /// For a payoff: whether it is made for best response, which is then a team's default protocol.
  bool for_best_response = false;
  /// Whether it is practical in a large game all the same, for a team that is run event by event.
  bool scales_by_events = false;

  [[nodiscard]] bool takes(const std::string& key) const {
    return std::find(keys.begin(), keys.end(), key) != keys.end();
  }
};

inline const std::vector<ModelKind>& model_kinds() {
  using Strategies = ModelKind::Strategies;
  static const std::vector<ModelKind> kinds{
      {"resource-collection", {{"max_rate"}, {"alpha"}, {"beta", 1}}, Strategies::one_for_each_task},
      {"sensor-scheduling", {{"max_rate"}, {"alpha"}, {"beta", 1}}, Strategies::required},
      {"water-distribution", {{"capacity"}}, Strategies::optional},
      {"queue", {}, Strategies::optional, true}};
  return kinds;
}

/// In these two, the first is the default.
inline const std::vector<RuleKind>& payoff_kinds() {
  static const std::string counts = "a payoff that counts the other agents";
  static const std::vector<RuleKind> kinds{
      {"linear", {"matrix"}, true},
      {.name = "marginal-cost", .needs_smooth_cost = true},
      {.name = "workload",
       .keys = {"exponent", "forecast", "offset"},
       .needs_exact = counts,
       .for_best_response = true,
       .scales_by_events = true},
      {.name = "longest-queue", .scales = true, .for_best_response = true},
      {.name = "max-weight", .scales = true, .for_best_response = true},
      {.name = "work-per-agent",
       .keys = {"offset"},
       .needs_exact = counts,
       .for_best_response = true,
       .scales_by_events = true}};
  return kinds;
}

inline const std::vector<RuleKind>& protocol_kinds() {
  using Covered = RuleKind::Covered;
  static const std::vector<RuleKind> kinds{
      {.name = "kld-rl",
       .keys = {"eta", "theta", "standby", "reluctance"},
       .scales = true,
       .covered = Covered::always},
      {"logit", {"eta", "reluctance"}, true},
      {.name = "smith", .keys = {"scale"}, .covered = Covered::as_smith_and_bnn},
      {.name = "bnn", .keys = {"scale"}, .covered = Covered::as_smith_and_bnn},
      {"replicator", {"scale"}},
      {.name = "loyal",
       .keys = {"eta", "theta", "standby", "reluctance"},
       .scales = true,
       .covered = Covered::always,
       .needs_exact = "loyal agents, who each have their own tastes"},
      {.name = "best-response",
       .keys = {"reluctance"},
       .scales = true,
       .needs_exact = "best response, in which each agent decides from where it is"},
      {.name = "fixed", .scales_by_events = true}};
  return kinds;
}

template <class Kind>
std::vector<std::string> names_of(const std::vector<Kind>& kinds) {
  std::vector<std::string> names;
  names.reserve(kinds.size());
  for (const Kind& kind : kinds) names.push_back(kind.name);
  return names;
}

}  // namespace command
