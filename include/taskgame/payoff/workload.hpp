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
#include <taskgame/payoff/detail/kept_value.hpp>
#include <taskgame/payoff/detail/log_memo.hpp>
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

/// It keeps each payoff until an input that it reads has changed, as few do from one revision to the next. So
/// give each thread its own copy.
class WorkloadPayoff {
 public:
  using ShortcutsFor = WorkloadPayoff;

  /// Throws unless the sizes fit the coverage, the offset and the exponent are > 0, and the rest is >= 0.
  explicit WorkloadPayoff(WorkloadTerms terms)
      : terms_(std::move(terms)),
        tasks_(tasks()),
        strategies_(strategies()),
        inputs_before_(strategies() + 1, 0) {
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
    served_ = terms_.coverage.transpose();
    readers_ = terms_.worth.transpose();
    for (Index j = 0; j < strategies(); ++j) {
      inputs_before_[j + 1] = inputs_before_[j];
      is_separable_ = is_separable_ && detail::row_size(terms_.worth, j) == 1;
      detail::for_each_in_row(terms_.worth, j, [&](Index i, double) {
        strategies_[j].task = i;
        shares_.push_back(terms_.coverage(i, j));
        inputs_before_[j + 1] += 1 + detail::row_size(terms_.coverage, i);
      });
    }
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
    for (Task& task : tasks_) task.effort.forget();
    forget_payoffs();
  }

  /// For an agent that is not in the head counts.
  void evaluate(const VectorView& backlog, const VectorView& allocation, VectorSpan payoffs,
                double time = 0) const {
    evaluate_for({{0, 0, strategies()}, left_out_, time}, backlog, allocation, payoffs);
  }

  /// While it lives, `evaluate` is for an agent that is counted. So a derived class's leaves it out too.
  struct LeftOut {
    Index& strategy;
    ~LeftOut() { strategy = no_one; }
  };
  [[nodiscard]] LeftOut leaving_out(Index counted_on) const { return {left_out_ = counted_on}; }

  void evaluate_for(const Viewpoint& viewer, const VectorView& backlog, const VectorView& head_counts,
                    VectorSpan payoffs) const {
    detail::require_size("backlog", backlog.size(), tasks());
    detail::require_size("head counts", head_counts.size(), strategies());
    detail::require_size("payoffs", payoffs.size(), strategies());
    if (terms_.forecast) {
      const Index row = terms_.forecast->row_at(viewer.time + terms_.lead);
      if (std::exchange(row_, row) != row) forget_payoffs();
    }
    const Block fleet = viewer.fleet;
    const Index own = viewer.counted_on;
    see(fleet, backlog.data(), head_counts.data());
    for (Index j = fleet.first; j < fleet.first + fleet.size; ++j) payoffs[j] = payoff(j, no_one);
    if (own < 0 || own >= strategies()) return;
    // To leave itself out changes only the payoffs that read a task which it serves.
    detail::for_each_in_row(served_, own, [&](Index i, double) {
      detail::for_each_in_row(readers_, i, [&](Index j, double) {
        if (fleet.contains(j)) payoffs[j] = payoff(j, own);
      });
    });
  }

 private:
  /// With h = 0 an empty task would pay infinitely, so a crew counts as at least this part of its plan.
  static constexpr double least_crew = 1e-9;
  /// A strategy that serves nothing earns the log of this, which is finite and far below the rest.
  static constexpr double least_sum = 1e-100;

  static constexpr Index no_one = detail::KeptValue::no_one;

  struct Task {
    double backlog = detail::not_a_number;
    double level = 0;          // The log of the backlog's factor, where the payoffs are separable.
    bool is_read = false;      // Since it last changed. If not, no payoff that reads it is kept.
    double pressure = 0;       // The backlog's factor, if it is read.
    detail::KeptValue effort;  // E
  };

  struct Strategy {
    Index task = 0;  // The last that its payoff reads.
    double heads = 0;
    double agent_mass = 0;
    detail::KeptValue payoff;
  };

  /// Takes in the inputs of the fleet's payoffs, or all of them if that is quicker.
  void see(const Block& fleet, const double* backlog, const double* heads) const {
    const auto see_task = [&](Index i) {
      if (backlog[i] != tasks_[i].backlog) set_backlog(i, backlog[i]);
    };
    const auto see_strategy = [&](Index j) {
      if (heads[j] != strategies_[j].heads) set_heads(j, heads[j]);
    };
    if (inputs_before_[fleet.first + fleet.size] - inputs_before_[fleet.first] >=
        (tasks() + strategies()) / 2) {
      for (Index i = 0, end = tasks(); i < end; ++i) see_task(i);
      for (Index j = 0, end = strategies(); j < end; ++j) see_strategy(j);
      return;
    }
    for (Index reader = fleet.first; fleet.contains(reader); ++reader) {
      detail::for_each_in_row(terms_.worth, reader, [&](Index i, double) {
        see_task(i);
        detail::for_each_in_row(terms_.coverage, i, [&](Index j, double) { see_strategy(j); });
      });
    }
  }

  void set_backlog(Index i, double backlog) const {
    tasks_[i].backlog = backlog;
    if (!is_separable_) return forget_readers(i);
    tasks_[i].level = terms_.exponent * log_(ratio_at(i));
  }

  void set_heads(Index j, double heads) const {
    strategies_[j].heads = heads;
    detail::for_each_in_row(served_, j, [&](Index i, double) {
      tasks_[i].effort.forget();
      forget_readers(i);
    });
  }

  void forget_readers(Index i) const {
    if (std::exchange(tasks_[i].is_read, false))
      detail::for_each_in_row(readers_, i, [&](Index j, double) { strategies_[j].payoff.forget(); });
  }

  void forget_payoffs() const {
    for (Strategy& strategy : strategies_) strategy.payoff.forget();
  }

  double payoff(Index j, Index left_out) const {
    Strategy& strategy = strategies_[j];
    const double kept = strategy.payoff.get(left_out, [&] { return find_payoff(j, left_out); });
    return std::max(kept + tasks_[strategy.task].level, std::log(least_sum));
  }

  [[gnu::flatten, gnu::noinline]] double find_payoff(Index j, Index left_out) const {
    const double* planned = terms_.forecast ? terms_.forecast->growth(row_).data() : terms_.effort.data();
    double sum = 0;
    Index entry = terms_.worth.outerIndexPtr()[j];
    detail::for_each_in_row(terms_.worth, j, [&](Index i, double worth) {
      Task& task = tasks_[i];
      if (!std::exchange(task.is_read, true)) task.pressure = is_separable_ ? 1 : find_pressure(i);
      const double crew = task.effort.get(left_out, [&] { return find_effort(i, left_out); }) +
                          shares_[entry++] * strategies_[j].agent_mass / 2;
      sum += worth * task.pressure * planned[i] / std::max(crew, least_crew * planned[i] + least_sum);
    });
    return is_separable_ ? log_(sum) : std::log(std::max(sum, least_sum));
  }

  double ratio_at(Index i) const {
    return (tasks_[i].backlog + terms_.offset[i]) / (terms_.backlog[i] + terms_.offset[i]);
  }

  double find_pressure(Index i) const {
    return terms_.exponent == 1 ? ratio_at(i) : std::pow(ratio_at(i), terms_.exponent);
  }

  double find_effort(Index i, Index left_out) const {
    double effort = 0;
    detail::for_each_in_row(terms_.coverage, i, [&](Index j, double share) {
      const Strategy& strategy = strategies_[j];
      effort += share * std::max(strategy.heads - (j == left_out ? strategy.agent_mass : 0), 0.0);
    });
    return effort;
  }

  WorkloadTerms terms_;
  // Where each payoff reads one task, the backlog's factor comes out of the log. What is kept then outlasts a
  // change of backlog, which is far more frequent than one of crew.
  bool is_separable_ = true;
  mutable detail::LogMemo log_;
  mutable detail::List<Task> tasks_;
  mutable detail::List<Strategy> strategies_;
  mutable Index left_out_ = no_one;
  mutable Index row_ = 0;              // Of the forecast.
  detail::List<Index> inputs_before_;  // How many the earlier strategies' payoffs read, with repeats.
  detail::List<double> shares_;        // a_ij for each entry of `worth`.
  SparseMatrix served_;                // The tasks of each strategy.
  SparseMatrix readers_;               // The strategies whose payoffs read each task.
};

static_assert(Payoff<WorkloadPayoff>);

}  // namespace taskgame
