// The coordinates in which `simulate` integrates a loop.
#pragma once

#include <algorithm>
#include <taskgame/simulate/closed_loop.hpp>

namespace taskgame::detail {

template <class R>
concept MayImitate = SwitchProtocol<R> && !ChoiceProtocol<R> && requires(const R& protocol) {
  protocol.imitative();
};

/// A loop as an ODE system on [q; log x], if its protocol imitates. Imitation can take a share far below the
/// least double and bring it back. The loop must outlive it.
template <Model M, Payoff P, Protocol R>
class LogShares {
 public:
  LogShares(const ClosedLoop<M, P, R>& loop, const VectorView& allocation)
      : loop_(loop),
        active_(MayImitate<R> && is_imitative(loop.protocol())),
        alive_((allocation.array() > 0).template cast<double>()),
        plain_(loop.size()) {}

  [[nodiscard]] bool is_active() const { return MayImitate<R> && active_; }
  [[nodiscard]] bool varies_in_time() const { return loop_.varies_in_time(); }
  [[nodiscard]] double least_size(Index component) const {
    return active_ && !loop_.layout().is_backlog(component) ? 1 : loop_.least_size(component);
  }

  /// What Odeint is handed: the loop itself wherever it can be.
  [[nodiscard]] const auto& system() const {
    if constexpr (MayImitate<R>) {
      return *this;
    } else {
      return loop_;
    }
  }

  /// From [q; x], in place. A strategy that no one uses is never imitated, and its entry stays at 0.
  void to_logs(ContiguousState auto& state) const {
    if (is_active()) shares(state) = (alive_ > 0).select(shares(state).log(), 0);
  }

  /// Back to [q; x], in place.
  void from_logs(ContiguousState auto& state) const {
    if (!is_active()) return;
    auto x = shares(state);
    const double top = (alive_ > 0).select(x, -infinity).maxCoeff();
    x = alive_ * (x - top).max(least_log_share).min(0).exp();
    x *= loop_.game().mass() / x.sum();
  }

  template <ContiguousState In, ContiguousState Out>
  void operator()(const In& state, Out& rate, double time) const {
    if (!active_) return loop_(state, rate, time);
    plain_ = map(state.data(), size_of(state));
    from_logs(plain_);
    loop_(plain_, rate, time);
    shares(rate) = (alive_ > 0).select(shares(rate) / shares(plain_), 0);
  }

  /// Whether a share below `least` would multiply by more than e in `duration`, at this [q; x].
  [[nodiscard]] bool has_comeback(const ContiguousState auto& state, const ContiguousState auto& rate,
                                  double least, double duration) const {
    return is_active() && (shares(state) < least && duration * shares(rate) > shares(state)).any();
  }

 private:
  /// Below this x' is in proportion to x, so a floor changes no x' / x. Its square is still a normal double.
  static constexpr double least_log_share = -300;

  auto shares(auto& state) const { return loop_.layout().allocation(state).array(); }

  const ClosedLoop<M, P, R>& loop_;
  bool active_;
  Eigen::ArrayXd alive_;
  mutable Vector plain_;
};

}  // namespace taskgame::detail
