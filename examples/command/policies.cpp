#include "command/policies.hpp"

#include <map>
#include <taskgame/design/standby.hpp>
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

AnyModel queue_model(const Scenario& scenario) { return AnyModel(tg::QueueModel<>(coverage_of(scenario))); }

BuiltPayoff linear_payoff(const Setup& setup) {
  return tg::LinearPayoff(setup.scenario.matrix.empty() ? setup.design.matrix : given_matrix(setup.scenario));
}

BuiltPayoff marginal_cost_payoff(const Setup& setup) {
  const Numbers& weights = setup.scenario.weights;
  if (setup.scenario.cost == CostKind::sum)
    return tg::AnyPayoff(tg::MarginalCostPayoff(setup.game.model(), tg::WeightedSum{weights}));
  return tg::AnyPayoff(tg::MarginalCostPayoff(setup.game.model(), tg::SquaredNorm{weights}));
}

/// Over all strategies. It is even for a fleet that takes none, which makes KLD-RL logit.
tg::Vector theta_of(const Setup& setup) {
  const Scenario& scenario = setup.scenario;
  tg::Vector theta = setup.game.even_allocation();
  if (!scenario.some_protocol_takes("theta") || (!scenario.theta && !scenario.is_linear())) return theta;
  const tg::Vector chosen = scenario.theta
                                ? vector_of(*scenario.theta)
                                : tg::with_standby(setup.game, setup.design.allocation, scenario.standby);
  for (Index f = 0; f < std::ssize(scenario.fleets); ++f) {
    const tg::Block block = setup.game.block(f);
    if (scenario.fleets[f].protocol->takes("theta")) block.of(theta) = block.of(chosen);
  }
  return theta;
}

tg::AnyProtocol kld_rl_protocol(const Setup& setup) { return tg::KldRl(theta_of(setup), setup.scenario.eta); }

template <tg::SwitchProtocol R>
tg::AnyProtocol switch_protocol(const Setup& setup) {
  return R(setup.scenario.scale);
}

}  // namespace

AnyModel model_of(const Scenario& scenario) {
  static const Builders<AnyModel, Scenario> builders{{"resource-collection", saturating_model},
                                                     {"sensor-scheduling", saturating_model},
                                                     {"water-distribution", water_model},
                                                     {"queue", queue_model}};
  return builders.at(scenario.model->name)(scenario);
}

BuiltPayoff payoff_of(const Setup& setup) {
  static const Builders<BuiltPayoff, Setup> builders{{"linear", linear_payoff},
                                                     {"marginal-cost", marginal_cost_payoff}};
  return builders.at(setup.scenario.payoff->name)(setup);
}

BuiltProtocol protocol_of(const Setup& setup) {
  static const Builders<tg::AnyProtocol, Setup> builders{{"kld-rl", kld_rl_protocol},
                                                         {"logit", kld_rl_protocol},
                                                         {"smith", switch_protocol<tg::Smith>},
                                                         {"bnn", switch_protocol<tg::Bnn>},
                                                         {"replicator", switch_protocol<tg::Replicator>}};
  if (setup.scenario.every_protocol_takes("eta")) return tg::KldRl(theta_of(setup), setup.scenario.eta);
  std::vector<tg::AnyProtocol> protocols;
  protocols.reserve(setup.scenario.fleets.size());
  for (const FleetSpec& fleet : setup.scenario.fleets)
    protocols.push_back(builders.at(fleet.protocol->name)(setup));
  return tg::AnyProtocol::by_fleet(std::move(protocols));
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
