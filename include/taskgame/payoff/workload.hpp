// A payoff that reads the head counts too. A task's price rises with its backlog, and falls with its crew:
//
//     p_j = log sum_i worth_ji ((q_i + o_i) / (q*_i + o_i))^gamma e*_i / (E_i + a_ij h / 2)
//
// E is the effort of the other agents by head count, and h one agent's mass: 0 in an infinite population.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <taskgame/core/concepts.hpp>
#include <taskgame/core/demand.hpp>
#include <utility>

namespace taskgame {

/// The numbers in that formula. `workload_payoff` takes them from a design.
struct WorkloadTerms {
  SparseMatrix coverage{};  ///< A
  SparseMatrix worth{};     ///< G diag(q*), a row per strategy.
  Vector backlog{};         ///< q*
  Vector effort{};          ///< e*
  Vector offset{};          ///< o, which keeps an empty task's price above 0.
  double exponent = 1;      ///< gamma
  /// e* over time, in place of `effort`, as the "growth" of a table. It is read `lead` ahead.
  std::optional<Demand> forecast{};
  double lead = 0;
};

/// It keeps its last powers and logs, as most do not change from one revision to the next. So give each
/// thread its own copy.
class WorkloadPayoff {
 public:
  explicit WorkloadPayoff(WorkloadTerms terms)
      : terms_(std::move(terms)), tasks_(tasks()), strategies_(strategies()) {
    detail::require_entries("coverage", terms_.coverage, detail::non_negative);
    detail::require_entries("worth", terms_.worth, detail::non_negative);
    detail::require(terms_.worth.rows() == strategies() && terms_.worth.cols() == tasks(), "worth is ",
                    terms_.worth.rows(), " by ", terms_.worth.cols(), ", but must be ", strategies(), " by ",
                    tasks());
    detail::require_each("backlog", terms_.backlog, tasks(), detail::non_negative);
    detail::require_each("effort", terms_.effort, tasks(), detail::non_negative);
    detail::require_each("offset", terms_.offset, tasks(), detail::positive);
    detail::checked("exponent", terms_.exponent, detail::positive);
    detail::checked("lead", terms_.lead, detail::non_negative);
    if (terms_.forecast) detail::require_size("each row of forecast", terms_.forecast->tasks(), tasks());
    detail::for_each_entry(terms_.worth,
                           [&](Index j, Index i, double) { shares_.push_back(terms_.coverage(i, j)); });
  }

  [[nodiscard]] Index tasks() const { return terms_.coverage.rows(); }
  [[nodiscard]] Index strategies() const { return terms_.coverage.cols(); }
  [[nodiscard]] const WorkloadTerms& terms() const { return terms_; }
  [[nodiscard]] bool varies_in_time() const { return terms_.forecast.has_value(); }
  static constexpr bool counts_others() { return true; }

  void set_agent_mass(double mass) { set_agent_masses(Vector::Constant(strategies(), mass)); }

  void set_agent_masses(const VectorView& masses) {
    detail::require_each("agent masses", masses, strategies(), detail::positive);
    for (Index j = 0; j < strategies(); ++j) strategies_[j].agent_mass = masses[j];
  }

  /// For an agent that is not in the head counts.
  void evaluate(const VectorView& backlog, const VectorView& allocation, VectorSpan payoffs,
                double time = 0) const {
    evaluate_for({{0, 0, strategies()}, -1, time}, backlog, allocation, payoffs);
  }

  void evaluate_for(const Viewpoint& viewer, const VectorView& backlog, const VectorView& head_counts,
                    VectorSpan payoffs) const {
    detail::require_size("backlog", backlog.size(), tasks());
    detail::require_size("head counts", head_counts.size(), strategies());
    detail::require_size("payoffs", payoffs.size(), strategies());
    const Index row = terms_.forecast ? terms_.forecast->row_at(viewer.time + terms_.lead) : 0;
    const double* planned = terms_.forecast ? terms_.forecast->growth(row).data() : terms_.effort.data();
    ++call_;
    for (Index j = viewer.fleet.first; viewer.fleet.contains(j); ++j) {
      double sum = 0;
      Index entry = terms_.worth.outerIndexPtr()[j];
      detail::for_each_in_row(terms_.worth, j, [&](Index i, double worth) {
        const Task& task = read_task(i, backlog[i], head_counts, viewer.counted_on);
        const double crew = task.effort + shares_[entry++] * strategies_[j].agent_mass / 2;
        sum += worth * task.pressure * planned[i] / std::max(crew, least_crew * planned[i] + least_sum);
      });
      Strategy& strategy = strategies_[j];
      if (sum != std::exchange(strategy.sum, sum)) strategy.payoff = std::log(std::max(sum, least_sum));
    }
    // Only now, so that the payoffs may overwrite an input.
    for (Index j = viewer.fleet.first; viewer.fleet.contains(j); ++j) payoffs[j] = strategies_[j].payoff;
  }

 private:
  /// With h = 0 an empty task would pay infinitely, so a crew counts as at least this part of its plan.
  static constexpr double least_crew = 1e-9;
  /// A strategy that serves nothing earns the log of this, which is finite and far below the rest.
  static constexpr double least_sum = 1e-100;

  struct Task {
    Index call = 0;
    double backlog = -1;
    double pressure = 0;  // The backlog's factor.
    double effort = 0;    // E
  };

  struct Strategy {
    double agent_mass = 0;
    double sum = -1;
    double payoff = 0;
  };

  const Task& read_task(Index i, double backlog, const VectorView& head_counts, Index counted_on) const {
    Task& task = tasks_[i];
    if (std::exchange(task.call, call_) == call_) return task;
    if (std::exchange(task.backlog, backlog) != backlog) {
      const double offset = terms_.offset[i];
      task.pressure = std::pow((backlog + offset) / (terms_.backlog[i] + offset), terms_.exponent);
    }
    task.effort = 0;
    detail::for_each_in_row(terms_.coverage, i, [&](Index j, double share) {
      task.effort +=
          share * std::max(head_counts[j] - (j == counted_on ? strategies_[j].agent_mass : 0), 0.0);
    });
    return task;
  }

  WorkloadTerms terms_;
  detail::List<double> shares_;  // a_ij for each entry of `worth`.
  mutable detail::List<Task> tasks_;
  mutable detail::List<Strategy> strategies_;
  mutable Index call_ = 0;
};

static_assert(Payoff<WorkloadPayoff>);

}  // namespace taskgame
