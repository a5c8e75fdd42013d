// A payoff that is chosen at run time.
#pragma once

#include <taskgame/core/concepts.hpp>
#include <taskgame/detail/numeric/polymorphic.hpp>
#include <utility>

namespace taskgame {

/// Holds any payoff by value, so that a simulator is compiled once for all of them.
class AnyPayoff {
 public:
  template <class P>
  requires(!std::same_as<P, AnyPayoff> && Payoff<P>) AnyPayoff(P payoff)
      : held_(Holder<P>(std::move(payoff))) {}

  [[nodiscard]] Index tasks() const { return held_->tasks(); }
  [[nodiscard]] Index strategies() const { return held_->strategies(); }

  void evaluate(const VectorView& backlog, const VectorView& allocation, VectorSpan payoffs) const {
    held_->evaluate(backlog, allocation, payoffs);
  }

  void set_agent_mass(double mass) { set_agent_masses(Vector::Constant(strategies(), mass)); }
  void set_agent_masses(const VectorView& masses) { held_->set_agent_masses(masses); }

 private:
  struct Interface {
    virtual ~Interface() = default;
    [[nodiscard]] virtual Index tasks() const = 0;
    [[nodiscard]] virtual Index strategies() const = 0;
    virtual void evaluate(const VectorView& backlog, const VectorView& allocation,
                          VectorSpan& payoffs) const = 0;
    virtual void set_agent_masses(const VectorView& masses) = 0;
  };

  template <class P>
  struct Holder final : Interface {
    explicit Holder(P held) : payoff(std::move(held)) {}

    [[nodiscard]] Index tasks() const override { return payoff.tasks(); }
    [[nodiscard]] Index strategies() const override { return payoff.strategies(); }
    void evaluate(const VectorView& backlog, const VectorView& allocation,
                  VectorSpan& payoffs) const override {
      payoff.evaluate(backlog, allocation, payoffs);
    }
    void set_agent_masses(const VectorView& masses) override { detail::set_agent_masses(payoff, masses); }

    P payoff;
  };

  detail::Polymorphic<Interface> held_;
};

static_assert(Payoff<AnyPayoff>);

}  // namespace taskgame
