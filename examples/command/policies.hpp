// The library's policies behind one type each, so that a scenario can choose them at run time without the
// simulators being compiled for every combination.
#pragma once

#include <taskgame/design/design_payoff.hpp>
#include <taskgame/model/queue.hpp>
#include <taskgame/model/sensor_scheduling.hpp>
#include <taskgame/model/water_distribution.hpp>
#include <taskgame/payoff/any_payoff.hpp>
#include <taskgame/payoff/linear.hpp>
#include <taskgame/protocol/any_protocol.hpp>
#include <taskgame/protocol/kld_rl.hpp>
#include <variant>

#include "command/input/scenario.hpp"

namespace command {

namespace tg = taskgame;

inline tg::Vector vector_of(const Numbers& numbers) {
  return Eigen::Map<const tg::Vector>(numbers.data(), std::ssize(numbers));
}

tg::SparseMatrix coverage_of(const Scenario& scenario);
tg::SparseMatrix given_matrix(const Scenario& scenario);

/// A variant and not an interface, so that F still inlines into the loop.
class AnyModel {
  using Held = std::variant<tg::SensorScheduling<>, tg::WaterDistribution<>, tg::QueueModel<>>;

  template <class Call>
  [[nodiscard]] decltype(auto) visit(Call call) const {
    return std::visit(call, held_);
  }

 public:
  explicit AnyModel(Held model) : held_(std::move(model)) {}

  [[nodiscard]] const tg::SparseMatrix& coverage() const {
    return visit([](const auto& model) -> const tg::SparseMatrix& { return model.coverage(); });
  }
  [[nodiscard]] Index tasks() const { return tasks_; }
  [[nodiscard]] Index strategies() const { return strategies_; }
  [[nodiscard]] bool convex() const {
    return visit([](const auto& model) { return model.convex(); });
  }

  [[nodiscard]] double effort_exponent(Index task) const {
    return visit([task](const auto& model) {
      if constexpr (requires { model.effort_exponent(task); }) return model.effort_exponent(task);
      return 1.0;
    });
  }

  [[nodiscard]] double limit(Index task) const {
    return visit([task](const auto& model) {
      if constexpr (requires { model.limit(task); }) return model.limit(task);
      return double{INFINITY};
    });
  }

  [[nodiscard]] double reduction(Index task, double backlog, const tg::VectorView& allocation) const {
    return visit([&](const auto& model) { return model.reduction(task, backlog, allocation); });
  }

  void reductions(const tg::VectorLike auto& backlog, const tg::VectorLike auto& allocation,
                  tg::VectorLike auto&& out) const {
    visit([&](const auto& model) { model.reductions(backlog, allocation, out); });
  }

  [[nodiscard]] double derivatives(Index task, double backlog, const tg::VectorView& allocation,
                                   tg::VectorSpan by_strategy) const {
    return visit(
        [&](const auto& model) { return model.derivatives(task, backlog, allocation, by_strategy); });
  }

  [[nodiscard]] double rate(Index task, double backlog, double effort) const {
    return visit([&](const auto& model) { return model.rate(task, backlog, effort); });
  }

  [[nodiscard]] tg::RateSlopes rate_slopes(Index task, double backlog, double effort) const {
    return visit([&](const auto& model) { return model.rate_slopes(task, backlog, effort); });
  }

  [[nodiscard]] double job_rate(Index task, double backlog, const tg::VectorView& allocation) const {
    return visit([&](const auto& model) {
      if constexpr (requires { model.job_rate(task, backlog, allocation); })
        return model.job_rate(task, backlog, allocation);
      return model.reduction(task, backlog, allocation);
    });
  }

  [[nodiscard]] double max_rate(Index task) const {
    return visit([task](const auto& model) {
      if constexpr (requires { model.max_rate(task); }) return model.max_rate(task);
      return 1.0;
    });
  }

 private:
  Held held_;
  Index tasks_ = coverage().rows();
  Index strategies_ = coverage().cols();
};

using Game = tg::Game<AnyModel>;

/// Calls `use` with the scenario's cost.
auto with_cost(const Scenario& scenario, auto use) {
  if (scenario.cost == CostKind::max_norm) return use(tg::MaxNorm{scenario.weights});
  if (scenario.cost == CostKind::sum) return use(tg::WeightedSum{scenario.weights});
  return use(tg::SquaredNorm{scenario.weights});
}

/// What a payoff and a protocol are built from. The design is there only if the scenario `needs_design`.
struct Setup {
  const Scenario& scenario;
  const Game& game;
  const tg::Design& design;
};

/// The first of each stays as it is, because together they have the fast linear algebra.
using BuiltPayoff = std::variant<tg::LinearPayoff, tg::AnyPayoff>;
using BuiltProtocol = std::variant<tg::KldRl, tg::AnyProtocol>;

AnyModel model_of(const Scenario& scenario);
/// Over all strategies. It is even for a fleet that takes none, which makes KLD-RL logit.
tg::Vector theta_of(const Setup& setup);
BuiltPayoff payoff_of(const Setup& setup);
BuiltProtocol protocol_of(const Setup& setup);

static_assert(tg::EffortModel<AnyModel> && tg::DifferentiableModel<AnyModel>);

}  // namespace command
