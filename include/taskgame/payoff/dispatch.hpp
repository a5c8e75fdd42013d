// The payoff of a floor that follows its jobs. With l_i = log((q_i + o_i) / (q*_i + o_i)), a strategy j that
// serves the task i earns
//
//     log(worth_j) + gamma l_i - lambda sum_k P_ik l_k + c log(e*_i / (E_i + a_ij h / 2))
//                  - iota [nothing unclaimed]
//
// E is the effort of the other agents by head count, and h one agent's mass. The baselines are cases of it.
#pragma once

#include <array>
#include <cmath>
#include <taskgame/core/concepts.hpp>
#include <taskgame/payoff/detail/log_memo.hpp>
#include <utility>

namespace taskgame {

/// What stands in the place of l_i.
enum class Urgency {
  backlog,
  age,        ///< Of the oldest unclaimed job.
  unclaimed,  ///< The log of their number, and infinite where the agent stands: it stays while jobs wait.
};

/// The numbers in that formula.
struct DispatchTerms {
  SparseMatrix coverage{};  ///< A, with one task for each strategy.
  Vector worth{};           ///< For each strategy: its rate, times its task's gain.
  Vector backlog{};         ///< q*
  Vector effort{};          ///< e*
  Vector offset{};          ///< o
  SparseMatrix routing{};   ///< P, which may be empty.
  double exponent = 1;      ///< gamma
  double lookahead = 0;     ///< lambda, which holds work back from a crowded next task.
  double crowding = 1;      ///< c
  double idleness = 0;      ///< iota. At infinity, an agent never goes where no job is unclaimed.
  Urgency urgency = Urgency::backlog;
};

/// Use it with `BestResponse`. Where a viewer has no `JobView`, the whole backlog counts as unclaimed. It
/// keeps its logarithms from call to call, so give each thread its own copy.
class DispatchPayoff {
 public:
  using ShortcutsFor = DispatchPayoff;

  /// Throws unless the sizes fit the coverage. The worth, the effort and q* + o must be positive, and the
  /// rest at least 0.
  explicit DispatchPayoff(DispatchTerms terms) : terms_(std::move(terms)), strategies_(strategies()) {
    using namespace detail;
    require_entries("coverage", terms_.coverage, non_negative);
    require_each("worth", terms_.worth, strategies(), positive);
    require_each("backlog", terms_.backlog, tasks(), non_negative);
    require_each("effort", terms_.effort, tasks(), positive);
    require_each("offset", terms_.offset, tasks(), terms_.lookahead > 0 ? positive : non_negative);
    checked("exponent", terms_.exponent, non_negative);
    checked("lookahead", terms_.lookahead, non_negative);
    checked("crowding", terms_.crowding, non_negative);
    checked("idleness", terms_.idleness, {0, infinity, "at least 0"});
    if (terms_.routing.size() > 0) {
      require_entries("routing", terms_.routing, non_negative);
      require(terms_.routing.rows() == tasks() && terms_.routing.cols() == tasks(), "routing must be ",
              tasks(), " by ", tasks());
    }
    for (Index i = 0; i < tasks(); ++i)
      checked("a backlog plus its offset", terms_.backlog[i] + terms_.offset[i], positive);
    for_each_entry(terms_.coverage, [&](Index i, Index j, double rate) {
      if (rate == 0) return;
      require(std::exchange(strategies_[j].task, i) < 0, "strategy ", j,
              " serves several tasks, but must serve one");
      strategies_[j].rate = rate;
      strategies_[j].base =
          std::log(terms_.worth[j]) + terms_.crowding * std::log(terms_.effort[i]) - pull(i, terms_.backlog);
    });
    for (Index j = 0; j < strategies(); ++j)
      require(strategies_[j].task >= 0, "strategy ", j, " serves no task, but must serve one");
  }

  [[nodiscard]] Index tasks() const { return terms_.coverage.rows(); }
  [[nodiscard]] Index strategies() const { return terms_.coverage.cols(); }
  [[nodiscard]] const DispatchTerms& terms() const { return terms_; }
  static constexpr bool counts_others() { return true; }

  void set_agent_masses(const VectorView& masses) {
    detail::require_each("agent masses", masses, strategies(), detail::positive);
    for (Index j = 0; j < strategies(); ++j) strategies_[j].agent_mass = masses[j];
  }

  /// For an agent that is not in the head counts. It sees no jobs, so any urgency is the backlog's.
  void evaluate(const VectorView& backlog, const VectorView& allocation, VectorSpan payoffs) const {
    evaluate_for({{0, 0, strategies()}}, backlog, allocation, payoffs);
  }

  void evaluate_for(const Viewpoint& viewer, const VectorLike auto& backlog,
                    const VectorLike auto& head_counts, VectorLike auto&& payoffs) const {
    detail::require_size("backlog", backlog.size(), tasks());
    detail::require_size("head counts", head_counts.size(), strategies());
    detail::require_size("payoffs", payoffs.size(), strategies());
    detail::require(viewer.jobs != nullptr || viewer.counted_on < 0 || terms_.urgency == Urgency::backlog,
                    "this rule reads the waiting jobs, so it needs a floor that follows them one at a time");
    const JobView* jobs = viewer.jobs;
    const auto fill = [&](auto urgency_of) {
      // Branches on the queue and on the agent's place would be mispredicted.
      const std::array penalties{terms_.idleness, 0.0};
      for (Index j = viewer.fleet.first; viewer.fleet.contains(j); ++j) {
        const Strategy& strategy = strategies_[j];
        const Index i = strategy.task;
        const double waiting =
            jobs != nullptr ? std::array{jobs->counts[i], jobs->waiting_here}[i == jobs->here] : backlog[i];
        payoffs[j] = strategy.base + urgency_of(i) - crowd(strategy, viewer.counted_on, head_counts) -
                     penalties[waiting > 0];
      }
    };
    if (jobs == nullptr || terms_.urgency == Urgency::backlog)
      return fill([&](Index i) { return pull(i, backlog); });
    fill([&](Index i) {
      if (terms_.urgency == Urgency::age) return terms_.exponent * (viewer.time - jobs->oldest(i));
      return i == jobs->here ? detail::largest : terms_.exponent * log_(std::max(jobs->unclaimed(i), 1.0));
    });
  }

 private:
  struct Strategy {
    Index task = -1;
    double rate = 0;
    double base = 0;  // The terms that never change.
    double agent_mass = 0;
  };

  [[nodiscard]] double pull(Index task, const auto& backlog) const {
    const auto level = [&](Index i) { return log_(backlog[i] + terms_.offset[i]); };
    double sum = terms_.exponent > 0 ? terms_.exponent * level(task) : 0;
    if (looks_ahead_)
      detail::for_each_in_row(terms_.routing, task,
                              [&](Index k, double chance) { sum -= terms_.lookahead * chance * level(k); });
    return sum;
  }

  [[nodiscard]] double crowd(const Strategy& strategy, Index own, const auto& heads) const {
    if (terms_.crowding == 0) return 0;
    double effort = strategy.rate * strategy.agent_mass / 2;
    detail::for_each_in_row(terms_.coverage, strategy.task, [&](Index k, double rate) {
      effort += rate * (heads[k] - static_cast<double>(k == own) * strategy.agent_mass);
    });
    return terms_.crowding *
           log_(std::max(effort, std::max(strategy.rate * strategy.agent_mass / 2, detail::smallest)));
  }

  DispatchTerms terms_;
  bool looks_ahead_ = terms_.lookahead > 0 && terms_.routing.size() > 0;
  detail::List<Strategy> strategies_;
  mutable detail::LogMemo log_;
};

static_assert(Payoff<DispatchPayoff>);

}  // namespace taskgame
