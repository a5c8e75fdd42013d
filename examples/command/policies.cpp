#include "command/policies.hpp"

#include <map>
#include <taskgame/payoff/marginal_cost.hpp>
#include <taskgame/protocol/bnn.hpp>
#include <taskgame/protocol/replicator.hpp>
#include <taskgame/protocol/smith.hpp>

namespace command {
namespace {

template <class Result, class... Inputs>
using Builders = std::map<std::string, Result (*)(const Inputs&...)>;

AnyModel saturating_model(const Scenario& scenario) {
  const auto& given = scenario.parameters;
  return AnyModel(tg::SensorScheduling<>({given.at("max_rate"), given.at("alpha"), given.at("beta")},
                                         coverage_of(scenario)));
}

AnyModel water_model(const Scenario& scenario) {
  return AnyModel(tg::WaterDistribution<>({scenario.parameters.at("capacity")}, coverage_of(scenario)));
}

BuiltPayoff linear_payoff(const Setup& setup) {
  return tg::LinearPayoff(setup.scenario.matrix.empty() ? setup.design.matrix : given_matrix(setup.scenario));
}

BuiltPayoff marginal_cost_payoff(const Setup& setup) {
  return tg::AnyPayoff(tg::MarginalCostPayoff(setup.game.model(), tg::SquaredNorm{setup.scenario.weights}));
}

/// With an even theta this is logit.
BuiltProtocol kld_rl_protocol(const Setup& setup) {
  const Scenario& scenario = setup.scenario;
  const tg::Vector theta = !scenario.protocol->takes("theta") ? setup.game.even_allocation()
                           : scenario.theta                   ? vector_of(*scenario.theta)
                           : scenario.is_linear()             ? setup.design.allocation
                                                              : setup.game.even_allocation();
  return tg::KldRl(theta, scenario.eta);
}

template <tg::SwitchProtocol R>
BuiltProtocol switch_protocol(const Setup& setup) {
  return AnySwitchProtocol(R(setup.scenario.scale));
}

}  // namespace

AnyModel model_of(const Scenario& scenario) {
  static const Builders<AnyModel, Scenario> builders{{"resource-collection", saturating_model},
                                                     {"sensor-scheduling", saturating_model},
                                                     {"water-distribution", water_model}};
  return builders.at(scenario.model->name)(scenario);
}

BuiltPayoff payoff_of(const Setup& setup) {
  static const Builders<BuiltPayoff, Setup> builders{{"linear", linear_payoff},
                                                     {"marginal-cost", marginal_cost_payoff}};
  return builders.at(setup.scenario.payoff->name)(setup);
}

BuiltProtocol protocol_of(const Setup& setup) {
  static const Builders<BuiltProtocol, Setup> builders{{"kld-rl", kld_rl_protocol},
                                                       {"logit", kld_rl_protocol},
                                                       {"smith", switch_protocol<tg::Smith>},
                                                       {"bnn", switch_protocol<tg::Bnn>},
                                                       {"replicator", switch_protocol<tg::Replicator>}};
  return builders.at(setup.scenario.protocol->name)(setup);
}

tg::SparseMatrix coverage_of(const Scenario& scenario) {
  Eigen::SparseMatrix<double> coverage(scenario.task_count(), scenario.strategy_count());
  for (Index j = 0; j < coverage.cols(); ++j) {
    coverage.startVec(j);
    for (const Service& service : scenario.strategies[j]) coverage.insertBack(service.task, j) = service.rate;
  }
  coverage.finalize();
  return coverage;
}

tg::SparseMatrix given_matrix(const Scenario& scenario) {
  tg::Matrix matrix(scenario.strategy_count(), scenario.task_count());
  for (Index j = 0; j < matrix.rows(); ++j) matrix.row(j) = vector_of(scenario.matrix[j]);
  return matrix;
}

}  // namespace command
