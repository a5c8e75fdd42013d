// The seam between the team's events, which are templates, and all that is compiled once.
#pragma once

#include <functional>
#include <memory>
#include <taskgame/run/detail/loop_view.hpp>
#include <taskgame/run/detail/tail.hpp>
#include <taskgame/team/detail/job_sums.hpp>
#include <taskgame/team/floor.hpp>

namespace taskgame::detail {

/// How one loop is to be simulated on a floor, which must outlive it.
struct TeamPlan {
  const Floor& floor;
  SimulationOptions options;  ///< The floor's. Each run of an ensemble has its own copy, and so its own cost.
  TeamEffort effort{};
  List<bool> needs_roster{};  ///< For each fleet.
  bool logs_jobs = false;
  bool is_sampled = true;  ///< If not, a run gives only its averages: it has no samples and no tail.
};

/// The team now. Each vector holds until the engine's next call.
struct TeamSnapshot {
  Eigen::Map<const Vector> backlog;
  Eigen::Map<const Vector> heads;    ///< As mass, with those on their way.
  Eigen::Map<const Vector> working;  ///< Those of them that have arrived.
  double agents;
  double time;
  const double* payoff_state;
};

/// Moves one team through one run.
class TeamEngine {
 public:
  virtual ~TeamEngine() = default;

  /// False if the run must end.
  virtual bool advance(double end) = 0;
  virtual void apply(const Change& change) = 0;
  [[nodiscard]] virtual TeamSnapshot snapshot() const = 0;
  /// The run but for its samples and its verdict. Its switches and its travel are over `agent_time`.
  virtual TeamRun finish(double agent_time) = 0;
  /// Call it once, after `finish`.
  virtual JobSums job_sums() { return {}; }
};

/// A loop as a team's drivers see it. It holds a copy of the loop.
struct TeamLoop {
  LoopView view;
  std::function<std::unique_ptr<TeamEngine>(const Vector& backlog, const Vector& allocation,
                                            const TeamPlan& plan, std::uint64_t stream)>
      start;
  /// Calls `use` on a copy that has taken on these changes, and knows the mass of an agent on each strategy.
  std::function<void(const std::vector<Change>& changes, const Vector& agent_masses,
                     const std::function<void(const LoopView&)>& use)>
      with_changes;
};

/// A run that has not been judged yet.
struct RawRun {
  TeamRun run;
  Tail tail;
  JobSums jobs;
};

/// What a run or an ensemble is judged on.
struct TeamEvidence {
  Vector backlog;  ///< At the start.
  Vector allocation;
  Tail tail;
  double travel_share;
  Index runs;
};

/// What it concludes.
struct TeamFindings {
  std::vector<Overload> overloads{};
  Verdict verdict{};
  Vector mean_flow{};
};

}  // namespace taskgame::detail
