// Game, payoff and protocol as one ODE system on the stacked state [q; x].
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <taskgame/core/game.hpp>
#include <taskgame/detail/loop/softmax_linearization.hpp>
#include <taskgame/detail/loop/state_layout.hpp>
#include <taskgame/numeric/linearization.hpp>
#include <utility>
#include <vector>

namespace taskgame {

struct LoopOptions {
  /// How often each agent revises. It multiplies x'.
  double revision_rate = 1;
  /// Turns the game's constant growth, which it is handed, into w(t). Put its jumps in
  /// `SimulationOptions::changes`.
  std::function<void(double time, VectorSpan growth)> growth{};
};

/// A jump in the world. The payoff and the protocol stay as they are.
struct Change {
  double time = 0;
  /// The growth from now on, unless it is empty. It ends any `LoopOptions::growth`.
  PerTask growth{};
  /// The new total mass. Agents fail or join in proportion to the allocation.
  std::optional<double> mass{};
};

/// An ordinary Odeint system. It holds its policies by value and has scratch space: pass it to Odeint by
/// `std::ref` to save copies, and give each thread its own.
template <Model M, Payoff P, Protocol R>
class ClosedLoop {
  static constexpr int fixed_tasks = detail::fixed_tasks<M>;
  static constexpr int fixed_strategies = detail::fixed_strategies<M>;
  static constexpr bool is_fixed = fixed_tasks != Eigen::Dynamic && fixed_strategies != Eigen::Dynamic;

 public:
  /// The fastest state type for this loop. Any `ContiguousState` of the right size works.
  using State =
      std::conditional_t<is_fixed, std::array<double, is_fixed ? fixed_tasks + fixed_strategies : 1>,
                         std::vector<double>>;
  /// The linear algebra for `Rosenbrock` and `AdaptiveStepper`.
  using Linearization =
      std::conditional_t<MatrixPayoff<P> && SoftmaxProtocol<R>,
                         detail::SoftmaxLinearization<fixed_tasks, fixed_strategies>, DenseLinearization<>>;

  ClosedLoop(Game<M> game, P payoff, R protocol, LoopOptions options = {})
      : game_(std::move(game)),
        payoff_(std::move(payoff)),
        protocol_(std::move(protocol)),
        options_(std::move(options)) {
    detail::require(payoff_.tasks() == game_.tasks() && payoff_.strategies() == game_.strategies(),
                    "payoff is for ", payoff_.strategies(), " strategies (rows) and ", payoff_.tasks(),
                    " tasks (columns), but the game has ", game_.strategies(), " and ", game_.tasks());
    detail::require_strategies(protocol_, game_.strategies());
    detail::checked("revision_rate", options_.revision_rate, detail::positive);
    growth_ = game_.growth();
    backlog_.setZero(game_.tasks());
    copies_.resize(size(), 2);
    if constexpr (MatrixPayoff<P>) {
      largest_entry_ = detail::filled(game_.tasks(), 0);
      detail::for_each_entry(payoff_.matrix(), [&](Index, Index i, double entry) {
        largest_entry_[i] = std::max(largest_entry_[i], std::abs(entry));
      });
    }
    for (auto* scratch : {&allocation_, &payoffs_, &shares_, &rates_}) scratch->setZero(game_.strategies());
  }

  [[nodiscard]] const Game<M>& game() const { return game_; }
  [[nodiscard]] const P& payoff() const { return payoff_; }
  [[nodiscard]] const R& protocol() const { return protocol_; }
  [[nodiscard]] double revision_rate() const { return options_.revision_rate; }
  [[nodiscard]] detail::LayoutOf<M> layout() const { return {game_.tasks(), game_.strategies()}; }
  [[nodiscard]] Index size() const { return layout().size(); }
  [[nodiscard]] bool growth_varies() const { return static_cast<bool>(options_.growth); }
  [[nodiscard]] bool varies_in_time() const { return growth_varies() || detail::varies_in_time(protocol_); }

  /// w(t). The reference holds until the next call on this loop.
  [[nodiscard]] const Vector& growth(double time) const {
    return growth_varies() ? varying_growth(time) : game_.growth();
  }

  /// Throws unless q >= 0, x >= 0, x sums to the mass, and both have the game's sizes.
  void check_state(const VectorView& backlog, const VectorView& allocation) const {
    detail::require_each("backlog", backlog, game_.tasks(), detail::non_negative);
    detail::require_allocation(allocation, game_.strategies(), game_.mass());
  }

  /// Checks a backlog and an allocation, and stacks them.
  template <ContiguousState Stacked = State>
  [[nodiscard]] Stacked state(const VectorView& backlog, const VectorView& allocation) const {
    check_state(backlog, allocation);
    Stacked stacked{};
    if constexpr (requires { stacked.resize(1); }) stacked.resize(size());
    detail::require_size("state", detail::size_of(stacked), size());
    const double scale =
        game_.mass() / detail::sum_over(allocation.size(), [&](Index j) { return allocation[j]; });
    for (Index i = 0; i < size(); ++i)
      stacked[i] = i < backlog.size() ? backlog[i] : scale * allocation[i - backlog.size()];
    return stacked;
  }

  /// [q'; x'] at [q; x].
  template <ContiguousState In, ContiguousState Out>
  void operator()(const In& state, Out& rate, double time) const {
    detail::require(detail::size_of(state) == size(), "state has ", detail::size_of(state),
                    " entries, but needs ", size(),
                    detail::size_of(state) > 0 ? ""
                                               : ". Odeint's own steppers resize an Eigen vector only with "
                                                 "<boost/numeric/odeint/external/eigen/eigen.hpp>");
    if constexpr (requires { rate.resize(1); }) {
      if (detail::size_of(rate) != size()) rate.resize(size());
    }
    detail::require_size("rate", detail::size_of(rate), size());
    const Index state_stride = stride_of("state", state);
    const Index rate_stride = stride_of("rate", rate);
    const std::less_equal<const double*> precedes;
    const bool apart =
        precedes(state.data() + size(), rate.data()) || precedes(rate.data() + size(), state.data());
    if (state_stride == 1 && rate_stride == 1 && apart) return evaluate(state.data(), rate.data(), time);
    using Stride = Eigen::InnerStride<>;
    copies_.col(0) = Eigen::Map<const Vector, 0, Stride>(state.data(), size(), Stride(state_stride));
    evaluate(&copies_(0, 0), &copies_(0, 1), time);
    Eigen::Map<Vector, 0, Stride>(rate.data(), size(), Stride(rate_stride)) = copies_.col(1);
  }

  /// q' = w - F(q, x).
  [[gnu::flatten]] void backlog_rate(const VectorLike auto& backlog, const VectorLike auto& allocation,
                                     VectorLike auto&& rate, double time) const {
    detail::reductions(game_.model(), backlog, allocation, rate);
    const Vector& arriving = growth(time);
    detail::for_each_lane(rate.size(), [&](auto at) { at.set(rate, at(arriving) - at(rate)); });
  }

  /// The size below which a component's error is measured absolutely. It scales with the game's units.
  [[nodiscard]] double least_size(Index component) const {
    if (component >= game_.tasks()) {
      return (detail::is_imitative(protocol_) ? 1e-200 : 1.0) * game_.mass() /
             static_cast<double>(game_.strategies());
    }
    const double own = game_.growth()[component];
    const double growth = own > 0 ? own : detail::largest_size(game_.growth());
    return 1e-9 * (growth > 0 ? growth / revision_rate() : 1);
  }

  /// An error in a payoff that is not small against eta would keep the loop oscillating by itself, however
  /// small it is against the backlog.
  [[nodiscard]] double most_error(Index component, [[maybe_unused]] double time) const {
    if constexpr (MatrixPayoff<P> && SoftmaxProtocol<R>) {
      if (component < game_.tasks()) return 0.1 * protocol_.eta(time) / largest_entry_[component];
    }
    return detail::infinity;
  }

  /// How fast revisions damp the loop's oscillation. A G that was not designed may feed it faster.
  [[nodiscard]] double damping_rate() const requires MatrixPayoff<P> && SoftmaxProtocol<R> {
    return options_.revision_rate / 2;
  }

  /// Takes on a change's growth and mass, whatever its time. The caller rescales the allocation.
  void apply(const Change& change) {
    if (change.growth.size() > 0) {
      game_.set_growth(change.growth);
      options_.growth = nullptr;
    }
    if (change.mass) game_.set_mass(*change.mass);
  }

  /// Tells the payoff that it serves a finite team, if it cares.
  void set_agent_mass(double mass) { detail::set_agent_mass(payoff_, mass); }

 private:
  /// How far apart the entries lie, as in a row of a matrix.
  static Index stride_of([[maybe_unused]] const char* name, const ContiguousState auto& state) {
    if constexpr (requires { state.rowStride(); }) {
      detail::require(state.rows() == 1 || state.cols() == 1, name, " is a matrix of ", state.rows(), " by ",
                      state.cols(), ", but must be a vector");
      return state.cols() == 1 ? state.rowStride() : state.colStride();
    }
    return 1;
  }

  // At small sizes the calls would cost more than the arithmetic.
  [[gnu::flatten]] void evaluate(const double* state, double* rate, double time) const {
    const Index tasks = game_.tasks();
    const Index strategies = game_.strategies();
    const auto backlog = detail::map<fixed_tasks>(state, tasks);
    const auto allocation = detail::map<fixed_strategies>(state + tasks, strategies);
    auto flow = detail::map<fixed_strategies>(rate + tasks, strategies);
    // A trial step can dip below 0, where a user's policy need not be defined.
    detail::for_each_lane(strategies,
                          [&](auto at) { at.set(allocation_, detail::at_least(at(allocation), at.all(0))); });
    detail::for_each_lane(tasks,
                          [&](auto at) { at.set(backlog_, detail::at_least(at(backlog), at.all(0))); });
    payoff_.evaluate(backlog_, allocation_, payoffs_);
    backlog_rate(backlog, allocation_, detail::map<fixed_tasks>(rate, tasks), time);
    if constexpr (ChoiceProtocol<R>) {
      protocol_.probabilities(payoffs_, flow, time);
      const double mass = game_.mass();
      const double revision_rate = options_.revision_rate;
      detail::for_each_lane(strategies, [&](auto at) {
        // A strategy out of use stops short of the denormal numbers, on which many processors crawl. The sum
        // rounds a smaller mass to 0.
        const auto leaving = (at(allocation) + 1e-235) - 1e-235;
        at.set(flow, revision_rate * (mass * at(flow) - leaving));
      });
    } else {
      switch_flow(allocation, flow);
    }
  }

  /// x'_j = r sum_i (x_i rho_ij - x_j rho_ji).
  void switch_flow(const VectorView& allocation, VectorSpan flow) const {
    shares_ = allocation_ / allocation_.sum();
    flow.setZero();
    for (Index from = 0; from < flow.size(); ++from) {
      protocol_.switch_rates(from, payoffs_, shares_, rates_);
      rates_[from] = 0;
      rates_ *= options_.revision_rate * allocation[from];
      flow += rates_;
      flow[from] -= rates_.sum();
    }
  }

  [[gnu::noinline]] const Vector& varying_growth(double time) const {
    growth_ = game_.growth();
    options_.growth(time, growth_);
    for (Index i = 0; i < growth_.size(); ++i) {
      // NaN passes, and ends the run with a status that keeps its samples.
      detail::require(!(growth_[i] < 0), "growth[", i, "] is ", growth_[i], " at time ", time,
                      ", but must be at least 0");
    }
    return growth_;
  }

  Game<M> game_;
  P payoff_;
  R protocol_;
  LoopOptions options_;
  Vector largest_entry_;  // In each column of G.
  mutable Vector growth_;
  mutable Matrix copies_;  // Of a state and a rate that are strided, or overlap.
  mutable detail::VectorOf<fixed_tasks> backlog_;
  mutable detail::VectorOf<fixed_strategies> allocation_;
  mutable detail::VectorOf<fixed_strategies> payoffs_;
  mutable detail::VectorOf<fixed_strategies> shares_;
  mutable detail::VectorOf<fixed_strategies> rates_;
};

}  // namespace taskgame
