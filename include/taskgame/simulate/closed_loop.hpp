// Game, payoff and protocol as one ODE system on the stacked state [q; x].
#pragma once

#include <functional>
#include <optional>
#include <taskgame/core/game.hpp>
#include <taskgame/detail/loop/error_scales.hpp>
#include <taskgame/detail/loop/mean_flow.hpp>
#include <taskgame/detail/loop/packed_call.hpp>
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
  using Layout = detail::LayoutOf<M>;
  static constexpr bool is_softmax = MatrixPayoff<P> && SoftmaxProtocol<R>;

 public:
  /// The fastest state type for this loop. Any `ContiguousState` of the right size works.
  using State = typename Layout::State;
  /// The linear algebra for `Rosenbrock` and `AdaptiveStepper`.
  using Linearization =
      std::conditional_t<is_softmax,
                         detail::SoftmaxLinearization<detail::fixed_tasks<M>, detail::fixed_strategies<M>>,
                         DenseLinearization<>>;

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
    error_per_eta_ = detail::backlog_error_per_eta(payoff_);
    growth_ = game_.growth();
    copies_.resize(size(), 2);
    backlog_.setZero(game_.tasks());
    allocation_.setZero(game_.strategies());
    payoffs_.setZero(game_.strategies());
    flow_scratch_.setZero(game_.strategies(), 2);
  }

  [[nodiscard]] const Game<M>& game() const { return game_; }
  [[nodiscard]] const P& payoff() const { return payoff_; }
  [[nodiscard]] const R& protocol() const { return protocol_; }
  [[nodiscard]] double revision_rate() const { return options_.revision_rate; }
  [[nodiscard]] Layout layout() const { return {game_.tasks(), game_.strategies()}; }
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
    return layout().template stack<Stacked>(backlog, game_.mass() / allocation.sum() * allocation);
  }

  /// [q'; x'] at [q; x].
  template <ContiguousState In, ContiguousState Out>
  void operator()(const In& state, Out& rate, double time) const {
    detail::call_packed([&](const double* in, double* out) { evaluate(in, out, time); }, state, rate, size(),
                        copies_);
  }

  /// q' = w - F(q, x).
  [[gnu::flatten]] void backlog_rate(const VectorLike auto& backlog, const VectorLike auto& allocation,
                                     VectorLike auto&& rate, double time) const {
    detail::reductions(game_.model(), backlog, allocation, rate);
    rate = layout().backlog(growth(time)) - rate;
  }

  /// These three are what `StepperOptions` says that a stepper may ask of a system.
  [[nodiscard]] double least_size(Index component) const {
    return layout().is_backlog(component)
               ? detail::least_backlog(game_.growth(), component, revision_rate())
               : detail::least_allocation(game_.mass() / static_cast<double>(game_.strategies()),
                                          detail::is_imitative(protocol_));
  }

  [[nodiscard]] double most_error([[maybe_unused]] Index component, [[maybe_unused]] double time) const {
    if constexpr (is_softmax) {
      if (layout().is_backlog(component)) return protocol_.eta(time) * error_per_eta_[component];
    }
    return detail::infinity;
  }

  /// How fast revisions damp the loop's oscillation. A G that was not designed may feed it faster.
  [[nodiscard]] double damping_rate() const requires is_softmax { return options_.revision_rate / 2; }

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
  // At small sizes the calls would cost more than the arithmetic.
  [[gnu::flatten]] void evaluate(const double* state, double* rate, double time) const {
    const Layout at = layout();
    // A trial step can dip below 0, where a user's policy need not be defined.
    backlog_ = at.backlog(state).cwiseMax(0);
    allocation_ = at.allocation(state).cwiseMax(0);
    payoff_.evaluate(backlog_, allocation_, payoffs_);
    backlog_rate(at.backlog(state), allocation_, at.backlog(rate), time);
    detail::mean_flow(protocol_, {game_.mass(), options_.revision_rate}, payoffs_, at.allocation(state), time,
                      at.allocation(rate), flow_scratch_);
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
  Vector error_per_eta_;
  mutable Vector growth_;
  mutable Matrix copies_;
  mutable typename Layout::Backlog backlog_;
  mutable typename Layout::ByStrategy allocation_;
  mutable typename Layout::ByStrategy payoffs_;
  mutable Matrix flow_scratch_;
};

}  // namespace taskgame
