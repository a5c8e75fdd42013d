// Splits a task's parameters into those that the user gave and those to search.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <taskgame/core/game.hpp>
#include <taskgame/detail/fit/task_data.hpp>

namespace taskgame::detail {

inline ParameterSpace parameter_space(const List<std::string>& names,
                                      const std::map<std::string, PerTask>& known, Index task, Index tasks) {
  for (const auto& entry : known) {
    require(entry.first == "growth" || std::find(names.begin(), names.end(), entry.first) != names.end(),
            "known names \"", entry.first, "\", which is not a parameter of this model");
  }
  ParameterSpace space{Vector::Ones(std::ssize(names)), {}};
  for (Index k = 0; k < std::ssize(names); ++k) {
    if (const auto entry = known.find(names[k]); entry != known.end()) {
      space.values[k] = expand(names[k].c_str(), entry->second, tasks, positive)[task];
    } else {
      space.free.push_back(k);
    }
  }
  if (const auto entry = known.find("growth"); entry != known.end())
    space.growth = expand("growth", entry->second, tasks, non_negative)[task];
  return space;
}

}  // namespace taskgame::detail
