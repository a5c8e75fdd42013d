// The library's policies behind one type each, so that a scenario can choose them at run time without the
// simulators being compiled for every combination.
#pragma once

#include <functional>
#include <optional>
#include <taskgame/core/game.hpp>
#include <taskgame/model/sensor_scheduling.hpp>
#include <taskgame/model/water_distribution.hpp>
#include <vector>

#include "command/input/scenario.hpp"

namespace command {

namespace tg = taskgame;

inline tg::Vector vector_of(const Numbers& numbers) {
  return Eigen::Map<const tg::Vector>(numbers.data(), std::ssize(numbers));
}

inline tg::SparseMatrix coverage_of(const Scenario& scenario) {
  Eigen::SparseMatrix<double> coverage(scenario.task_count(), scenario.strategy_count());
  for (Index j = 0; j < coverage.cols(); ++j) {
    coverage.startVec(j);
    for (const Service& service : scenario.strategies[j]) coverage.insertBack(service.task, j) = service.rate;
  }
  coverage.finalize();
  return coverage;
}

class AnyModel {
  template <class Call>
  [[nodiscard]] decltype(auto) visit(Call call) const {
    return water_ ? call(*water_) : call(*sensors_);
  }

 public:
  explicit AnyModel(const Scenario& scenario) {
    const auto& given = scenario.parameters;
    if (scenario.model == ModelKind::water_distribution) {
      water_.emplace(tg::WaterParameters{given.at("capacity")}, coverage_of(scenario));
    } else {
      sensors_.emplace(tg::RateParameters{given.at("max_rate"), given.at("alpha"), given.at("beta")},
                       coverage_of(scenario));
    }
  }

  [[nodiscard]] const tg::SparseMatrix& coverage() const {
    return water_ ? water_->coverage() : sensors_->coverage();
  }
  [[nodiscard]] Index tasks() const { return coverage().rows(); }
  [[nodiscard]] Index strategies() const { return coverage().cols(); }
  [[nodiscard]] bool convex() const { return water_ || sensors_->convex(); }
  [[nodiscard]] double effort_exponent(Index task) const {
    return water_ ? 1 : sensors_->effort_exponent(task);
  }
  [[nodiscard]] double limit(Index task) const { return water_ ? water_->limit(task) : INFINITY; }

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

 private:
  std::optional<tg::SensorScheduling<>> sensors_;
  std::optional<tg::WaterDistribution<>> water_;
};

/// A protocol that agents follow by switching. Only the replicator imitates.
class AnySwitchProtocol {
 public:
  template <tg::SwitchProtocol R>
  AnySwitchProtocol(R protocol, bool imitative)
      : rates_([protocol](Index from, const tg::VectorView& payoffs, const tg::VectorView& shares,
                          tg::VectorSpan& rates) { protocol.switch_rates(from, payoffs, shares, rates); }),
        imitative_(imitative) {}

  [[nodiscard]] bool imitative() const { return imitative_; }

  void switch_rates(Index from, const tg::VectorView& payoffs, const tg::VectorView& shares,
                    tg::VectorSpan rates) const {
    rates_(from, payoffs, shares, rates);
  }

 private:
  std::function<void(Index, const tg::VectorView&, const tg::VectorView&, tg::VectorSpan&)> rates_;
  bool imitative_;
};

template <tg::Payoff First, tg::Payoff Second>
class EitherPayoff {
 public:
  explicit EitherPayoff(First payoff) : first_(std::move(payoff)) {}
  explicit EitherPayoff(Second payoff) : second_(std::move(payoff)) {}

  [[nodiscard]] Index tasks() const { return first_ ? first_->tasks() : second_->tasks(); }
  [[nodiscard]] Index strategies() const { return first_ ? first_->strategies() : second_->strategies(); }

  void evaluate(const tg::VectorView& backlog, const tg::VectorView& allocation,
                tg::VectorSpan payoffs) const {
    first_ ? first_->evaluate(backlog, allocation, payoffs) : second_->evaluate(backlog, allocation, payoffs);
  }

  void set_agent_mass(double mass) {
    if (second_) second_->set_agent_mass(mass);
  }

 private:
  std::optional<First> first_;
  std::optional<Second> second_;
};

static_assert(tg::EffortModel<AnyModel> && tg::DifferentiableModel<AnyModel> &&
              tg::SwitchProtocol<AnySwitchProtocol>);

}  // namespace command
