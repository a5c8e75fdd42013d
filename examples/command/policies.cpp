#include "command/policies.hpp"

#include <map>
#include <taskgame/design/standby.hpp>
#include <taskgame/design/workload_payoff.hpp>
#include <taskgame/payoff/baselines.hpp>
#include <taskgame/payoff/marginal_cost.hpp>
#include <taskgame/protocol/best_response.hpp>
#include <taskgame/protocol/bnn.hpp>
#include <taskgame/protocol/fixed_split.hpp>
#include <taskgame/protocol/loyal_kld_rl.hpp>
#include <taskgame/protocol/replicator.hpp>
#include <taskgame/protocol/smith.hpp>

#include "command/conversions.hpp"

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

BuiltPayoff workload(const Setup& setup) {
  const Scenario& scenario = setup.scenario;
  tg::WorkloadOptions options{.exponent = scenario.exponent, .lead = mean_travel(scenario)};
  if (scenario.team && !scenario.team->job_size.empty()) options.job_size = scenario.team->job_size;
  if (scenario.forecast) options.forecast = demand_of(scenario);
  tg::WorkloadTerms terms = with_cost(scenario, [&](const auto& cost) {
    return tg::workload_payoff(setup.game, cost, setup.design, options).terms();
  });
  if (!scenario.offset.empty()) terms.offset = vector_of(scenario.offset);
  return tg::AnyPayoff(tg::WorkloadPayoff(std::move(terms)));
}

BuiltPayoff longest_queue(const Setup& setup) { return tg::longest_queue_payoff(setup.game.model()); }

BuiltPayoff max_weight(const Setup& setup) {
  return tg::max_weight_payoff(setup.game.model(), setup.scenario.weights);
}

BuiltPayoff work_per_agent(const Setup& setup) {
  const Scenario& scenario = setup.scenario;
  const Numbers offset = scenario.offset.empty() ? Numbers(scenario.task_count(), 1) : scenario.offset;
  return tg::AnyPayoff(tg::work_per_agent_payoff(setup.game.model(), scenario.weights, offset));
}

tg::KldRl kld_rl_of(const Setup& setup) {
  return {theta_of(setup), setup.scenario.eta, setup.scenario.reluctance};
}

tg::AnyProtocol kld_rl_protocol(const Setup& setup) { return kld_rl_of(setup); }

/// An infinite population of loyal agents follows KLD-RL.
tg::AnyProtocol loyal_protocol(const Setup& setup) {
  if (!setup.scenario.team) return kld_rl_of(setup);
  return tg::LoyalKldRl(theta_of(setup), setup.scenario.eta, setup.scenario.reluctance);
}

tg::AnyProtocol best_response_protocol(const Setup& setup) {
  return tg::BestResponse(setup.scenario.reluctance);
}

tg::AnyProtocol fixed_protocol(const Setup& /*setup*/) { return tg::FixedSplit(); }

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

tg::Vector theta_of(const Setup& setup) {
  const Scenario& scenario = setup.scenario;
  tg::Vector theta = setup.game.even_allocation();
  if (!scenario.some_protocol_takes("theta") || (!scenario.theta && !scenario.is_linear())) return theta;
  for (Index f = 0; f < std::ssize(scenario.fleets); ++f) {
    const FleetSpec& fleet = scenario.fleets[f];
    if (!fleet.protocol->takes("theta")) continue;
    const tg::Vector chosen = scenario.theta
                                  ? vector_of(*scenario.theta)
                                  : tg::with_standby(setup.game, setup.design.allocation, fleet.standby);
    setup.game.block(f).of(theta) = setup.game.block(f).of(chosen);
  }
  return theta;
}

BuiltPayoff payoff_of(const Setup& setup) {
  static const Builders<BuiltPayoff, Setup> builders{
      {"linear", linear_payoff},  {"marginal-cost", marginal_cost_payoff},
      {"workload", workload},     {"longest-queue", longest_queue},
      {"max-weight", max_weight}, {"work-per-agent", work_per_agent}};
  // A fixed split reads no payoff, so it takes one that needs no design.
  if (setup.scenario.no_one_moves()) return longest_queue(setup);
  return builders.at(setup.scenario.payoff->name)(setup);
}

BuiltProtocol protocol_of(const Setup& setup) {
  static const Builders<tg::AnyProtocol, Setup> builders{{"kld-rl", kld_rl_protocol},
                                                         {"logit", kld_rl_protocol},
                                                         {"smith", switch_protocol<tg::Smith>},
                                                         {"bnn", switch_protocol<tg::Bnn>},
                                                         {"replicator", switch_protocol<tg::Replicator>},
                                                         {"loyal", loyal_protocol},
                                                         {"best-response", best_response_protocol},
                                                         {"fixed", fixed_protocol}};
  const bool has_tastes = setup.scenario.team && setup.scenario.some_fleet_follows("loyal");
  if (setup.scenario.every_protocol_takes("eta") && !has_tastes) return kld_rl_of(setup);
  std::vector<tg::AnyProtocol> protocols;
  protocols.reserve(setup.scenario.fleets.size());
  std::map<std::string, tg::AnyProtocol> built;
  for (const FleetSpec& fleet : setup.scenario.fleets) {
    const std::string& kind = fleet.protocol->name;
    if (!built.contains(kind)) built.emplace(kind, builders.at(kind)(setup));
    protocols.push_back(built.at(kind));
  }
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
