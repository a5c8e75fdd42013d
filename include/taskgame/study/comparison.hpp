// What `compare` takes and returns.
#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <taskgame/rule/plan.hpp>
#include <taskgame/rule/rule_spec.hpp>
#include <taskgame/run/run.hpp>
#include <taskgame/run/verdict.hpp>
#include <taskgame/team/job_statistics.hpp>
#include <vector>

namespace taskgame {

/// A rule of your own, which is scored as it stands.
struct Entrant {
  std::string name;
  AnyPayoff payoff;
  AnyProtocol protocol;
  Needs needs = Needs::backlog;
  Vector allocation{};  ///< Where it starts, if not where the others do.
};

/// One rule's score, on runs that its tuning never met. If some failed, its status says so and it ranks last.
struct Standing : Outcome {
  std::string name{};
  bool is_baseline = false;
  Needs needs = Needs::backlog;
  double whole_run_cost = detail::not_a_number;
  double standard_error = detail::not_a_number;
  double travel_share = detail::not_a_number;
  double peak_backlog = detail::not_a_number;  ///< The mean over the runs of the highest of any task.
  Vector mean_wait{};                          ///< In the backlog, service included, for each task.
  double overall_wait = detail::not_a_number;  ///< Over all work.
  Verdict verdict{};
  /// Whether its cost is within two `gap_error` of the first's, and both or neither break a limit. Under a
  /// target it is the share on time that must be within two `on_time_gap_error`.
  bool is_level = false;
  std::optional<Plan> plan{};  ///< An `Entrant` has none.
  /// The standard error of its gap from the first, run by run: the rules meet the same random numbers.
  double gap_error = detail::not_a_number;
  Vector run_costs{};
  Vector mean_backlog{};  ///< For each task, over the whole run.
  /// The tasks at which that is above the limit, and the sum of the parts by which it is.
  std::vector<Index> broken_limits{};
  double limit_excess = 0;
  bool stays_put = false;  ///< No agent switched in any run.
  /// As in `Ensemble`. They do not count in the ranking.
  std::vector<CapCrossing> cap_crossings{};
  std::optional<JobStatistics> jobs{};  ///< As in `Ensemble`.
  /// As `run_costs` and `gap_error`, for the share on time.
  Vector run_on_time{};
  double on_time_gap_error = detail::not_a_number;
  std::optional<RuleSpec> spec{};  ///< The tuned settings, from which the plan was made.

  /// Whether there is a target, and some job counted towards it.
  [[nodiscard]] bool has_share() const { return jobs && !std::isnan(jobs->on_time); }
};

/// Whether the share on time made this ranking, and not the cost.
inline bool goes_by_share(const std::vector<Standing>& ranking) {
  return !ranking.empty() && ranking[0].has_share();
}

struct CompareOptions {
  /// Rules that need more than this are left out.
  Needs available = Needs::forecast;
  /// For fleets without their own. Tuning may lower a rate, and never raises one.
  double revision_rate = 1;
  Index runs = 100;  ///< For each rule's score. At least 2.
  /// From 1 to 1000. It multiplies the 200 to 1,400 runs that tune a rule, by its number of settings.
  Index effort = 1;
  std::vector<Entrant> entrants{};
  /// Called on the calling thread with the part that is done, and the rules that are finished.
  std::function<void(double done, const std::vector<Standing>& finished)> progress{};
};

/// If it was interrupted, it keeps the rules that it finished.
struct Comparison : Outcome {
  /// The least cost first, but those that break a limit come after those that do not. The first is the one to
  /// use, even when it is a baseline. Under a target the greatest share on time is first, and a rule whose
  /// backlog grows counts as breaking a limit.
  std::vector<Standing> ranking{};
  double optimal_cost = detail::not_a_number;  ///< Of a fluid, in the `design_game`.
};

}  // namespace taskgame
