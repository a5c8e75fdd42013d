// Splits a task's values into those that the user gave and those to search.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <taskgame/core/game.hpp>

namespace taskgame::detail {

/// Values are searched by their logs, which keeps them positive. Held ones are not searched.
struct ParameterSpace {
  /// A log is held within this of 0, so that products of a few values stay finite.
  static constexpr double most_log = 100;

  Vector values;  ///< The held values, and a rough scale for the others.
  List<Index> free;
  std::optional<double> growth{};  ///< Set when it is held.
  Index named = values.size();     ///< How many are the family's parameters. The rest are rates.

  [[nodiscard]] Index size() const { return std::ssize(free); }

  /// The values at a point whose leading entries are the logs of their ratios to `values`.
  [[nodiscard]] Vector at(const Vector& point) const {
    Vector parameters = values;
    for (Index k = 0; k < size(); ++k)
      parameters[free[k]] *= std::exp(std::clamp(point[k], -most_log, most_log));
    return parameters;
  }

  void hold(const List<Index>& which, const Vector& at) {
    values(which) = at;
    for (const Index k : which) std::erase(free, k);
  }

  void add_rate(double rate, bool is_free) {
    if (is_free) free.push_back(values.size());
    values.conservativeResize(values.size() + 1);
    values[values.size() - 1] = rate;
  }
};

inline ParameterSpace parameter_space(const List<std::string>& names,
                                      const std::map<std::string, PerTask>& known, Index task, Index tasks) {
  for (const auto& entry : known) {
    require(entry.first == "growth" || std::find(names.begin(), names.end(), entry.first) != names.end(),
            "known names \"", entry.first, "\", which is not a parameter of this model");
  }
  ParameterSpace space{Vector::Ones(std::ssize(names)), {}};
  const auto given = [&](const std::string& name, const Range& range) -> std::optional<double> {
    const auto entry = known.find(name);
    if (entry == known.end()) return {};
    const Vector all = Vector::NullaryExpr(entry->second.size(), [&](Index i) { return entry->second[i]; });
    // One NaN for all tasks is a mistake, and is refused.
    const Vector values = expand(
        name.c_str(), (all.array().isNaN() && Flags::Constant(all.size(), all.size() > 1)).select(1, all),
        tasks, range);
    return std::isnan(entry->second[task]) ? std::nullopt : std::optional(values[task]);
  };
  for (Index k = 0; k < std::ssize(names); ++k) {
    if (const std::optional<double> value = given(names[k], positive)) {
      space.values[k] = *value;
    } else {
      space.free.push_back(k);
    }
  }
  space.growth = given("growth", non_negative);
  return space;
}

}  // namespace taskgame::detail
