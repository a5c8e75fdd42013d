// What `compare` says of its ranking.
#pragma once

#include "command/output/comparison_files.hpp"
#include "command/subcommands.hpp"

namespace command {

using Ranking = std::vector<Standing>;

/// The best rule that has a score and passes the test, or null.
const Standing* best_of(const Ranking& ranking, std::predicate<const Standing&> auto test) {
  const auto found =
      std::find_if(ranking.begin(), ranking.end(), [&](const Standing& rule) { return rule && test(rule); });
  return found == ranking.end() ? nullptr : &*found;
}

/// The best baseline, or if that won, the best of the rest.
const Standing* rival_of(const Ranking& ranking);
std::string rival_title(const Standing& rival);

Answer describe_comparison(const Scenario& scenario, const tg::Comparison& result);

}  // namespace command
