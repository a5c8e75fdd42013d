// A scenario file, checked and with its defaults filled in. docs/scenarios.md is the reference.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "command/input/kinds.hpp"

namespace command {

using Index = std::ptrdiff_t;
using Numbers = std::vector<double>;

/// A task that a strategy serves, and how fast.
struct Service {
  Index task = 0;
  double rate = 1;
};

struct TeamSpec {
  Index agents = 0;
  Index runs = 1;
  std::uint64_t seed = 1;
  double delay = 0;
  double noise = 0;
  std::string method = "auto";
};

struct ChangeSpec {
  double time = 0;
  std::optional<Numbers> growth;
  std::optional<double> mass;
};

struct Scenario {
  std::string name;
  std::vector<std::string> tasks;
  Numbers growth;  ///< Empty only in a scenario that is read for a fit.
  double mass = 1;
  bool max_norm = false;
  Numbers weights;
  Numbers limit;

  const ModelKind* model = nullptr;
  std::map<std::string, Numbers> parameters;
  std::vector<std::vector<Service>> strategies;

  const RuleKind* payoff = nullptr;
  std::vector<Numbers> matrix;  ///< Empty when it is to be designed.

  const RuleKind* protocol = nullptr;
  double eta = 0.001;
  double revision_rate = 1;
  double scale = 1;
  std::optional<Numbers> theta;

  double horizon = 10000;
  Index samples = 1001;
  Numbers backlog;
  Numbers allocation;
  double tolerance = 1e-6;
  std::string stepper;

  std::optional<TeamSpec> team;
  std::vector<ChangeSpec> changes;

  /// Things in the file that are allowed, but have no effect.
  std::vector<std::string> warnings;

  [[nodiscard]] Index task_count() const { return std::ssize(tasks); }
  [[nodiscard]] Index strategy_count() const { return std::ssize(strategies); }
  [[nodiscard]] bool is_linear() const { return payoff->takes("matrix"); }
  /// Whether G or theta is left to the designer.
  [[nodiscard]] bool needs_design() const {
    return is_linear() && (matrix.empty() || (protocol->takes("theta") && !theta));
  }
  /// The names of the tasks that it serves, or its number if those would not tell it apart.
  [[nodiscard]] std::vector<std::string> strategy_names() const;
};

/// One key given another value, as by `sweep --set`. The value is TOML, or else a bare word.
struct Setting {
  std::string key;
  std::string value;
};

/// The decoded text of a scenario file.
class ScenarioFile {
 public:
  ScenarioFile(std::string bytes, std::string name);
  static ScenarioFile open(const std::string& path);

  [[nodiscard]] Scenario read(const std::vector<Setting>& settings = {}) const;
  /// The growth and the model's parameters may be absent. The log's tasks count where the file gives none.
  [[nodiscard]] Scenario read_for_fit(Index logged_tasks) const;
  /// The file as TOML again, with these keys replaced. Comments are not kept.
  [[nodiscard]] std::string rewritten(const std::vector<Setting>& settings) const;

 private:
  std::string name_;
  std::string text_;
};

}  // namespace command
