#include "command/simulation.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_dense_output_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_dopri5.hpp>
#include <taskgame/ode/drift_stepper.hpp>
#include <taskgame/ode/equilibrium.hpp>
#include <taskgame/ode/simulate.hpp>
#include <taskgame/study/compare.hpp>
#include <taskgame/study/ensemble.hpp>
#include <taskgame/study/size.hpp>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

using tg::ProtocolKind;

/// Every rule runs as one of these two. The first has a Jacobian that stays sparse.
using SoftmaxLoop = tg::ClosedLoop<AnyModel, tg::LinearPayoff, tg::KldRl>;
using AnyLoop = tg::ClosedLoop<AnyModel, tg::AnyPayoff, tg::AnyProtocol>;

bool needs_design(const Scenario& scenario) {
  return scenario.rule.needs_design() ||
         (scenario.rule.some_fleet_follows(ProtocolKind::fixed) && !scenario.allocation);
}

/// The scenario's own, if it has one. Otherwise a fixed split and a team of fleets start on the optimum in
/// whole agents, if there is one, and the rest start evenly. `design` saves a search if it has succeeded.
Vector first_allocation(const Scenario& scenario, const tg::RuleSpec& rule, const Game& game,
                        const tg::Design& design = {}) {
  if (scenario.allocation) return *scenario.allocation;
  Vector allocation = game.even_allocation();
  const bool all_on_optimum = scenario.has_team && scenario.names_fleets;
  if (!all_on_optimum && !rule.some_fleet_follows(ProtocolKind::fixed)) return allocation;
  const Game designed = design_game_of(scenario);
  const Vector whole =
      whole_split_of(scenario, designed, design ? tg::Optimum(design) : optimum_of(scenario, designed))
          .allocation;
  for (Index f = 0; whole.size() > 0 && f < std::ssize(scenario.fleets); ++f) {
    // The design may be for a larger crew than the first.
    if (all_on_optimum || rule.protocol(f).kind == ProtocolKind::fixed)
      game.block(f).of(allocation) =
          game.block(f).of(whole) * (game.fleets()[f].mass / designed.fleets()[f].mass);
  }
  return allocation;
}

Simulated from_run(const tg::Run& run, const tg::SimulationOptions& options) {
  Simulated result{
      {run, run.time, {run.backlog}, {run.allocation}, {tg::costs(run, options.cost).transpose()}},
      run.settling_time};
  result.mean_cost = run.second_half.cost;
  result.whole_run_cost = run.whole_run.cost;
  result.limit_crossings = run.limit_crossings;
  result.cap_crossings = run.cap_crossings;
  result.overloads = run.overloads;
  result.verdict = run.verdict;
  result.peak_backlog = run.peak_backlog;
  result.highest_peak = run.peak_backlog.maxCoeff();
  result.mean_wait = run.mean_wait;
  result.travel_share = 0;
  return result;
}

Simulated from_rest(const tg::Equilibrium& rest, const Game& game, const tg::SimulationOptions& options) {
  if (!rest) return {{rest}};
  const double cost = options.cost(rest.backlog);
  Simulated result{{rest, {}, {rest.backlog}, {rest.allocation}, {Matrix::Constant(1, 1, cost)}, cost}};
  result.verdict = {tg::Trend::steady};
  result.mean_wait = rest.backlog.cwiseQuotient(game.flow());
  result.travel_share = 0;
  for (Index i = 0; i < game.tasks(); ++i) {
    if (rest.backlog[i] > (1 + options.settle_tolerance) * game.limit()[i])
      result.limit_crossings.push_back({i, NAN, rest.backlog[i]});
  }
  return result;
}

template <class Loop>
tg::Run integrate(const Scenario& scenario, const Loop& loop, const Vector& allocation,
                  const tg::SimulationOptions& options) {
  namespace odeint = boost::numeric::odeint;
  const Vector backlog = vector_of(scenario.backlog);
  const double tolerance = options.tolerance;
  if (scenario.stepper == "dopri5") {
    // Odeint takes one absolute tolerance, which must suit the smaller of a backlog and a strategy's mass.
    const double least_size = std::min(loop.game().even_allocation().minCoeff(),
                                       std::max(loop.game().growth().maxCoeff(), backlog.maxCoeff()));
    return tg::simulate(loop, backlog, allocation, options,
                        odeint::make_dense_output(tolerance * (least_size > 0 ? least_size : 1), tolerance,
                                                  odeint::runge_kutta_dopri5<Numbers>()));
  }
  if constexpr (std::same_as<Loop, SoftmaxLoop>) {
    if (scenario.stepper == "drift")
      return tg::simulate(loop, backlog, allocation, options, tg::DriftStepper(loop, tolerance));
  }
  return tg::simulate(loop, backlog, allocation, options);
}

template <class Loop>
Simulated run_loop(const Scenario& scenario, const Loop& loop, const Vector& allocation,
                   const RunControl& control) {
  const Vector backlog = vector_of(scenario.backlog);
  const auto show = [&](Index done, Index all) {
    if (control.progress) control.progress(static_cast<double>(done) / static_cast<double>(all));
  };
  tg::SimulationOptions options = scenario.options;
  options.stop = control.stop;
  with_cost(scenario, [&](const auto& cost) { options.cost = cost; });
  options.progress = control.progress;
  Index taken = 0;
  if (control.progress && scenario.has_team && scenario.runs == 1)
    options.observer = [&](double, const tg::VectorView&, const tg::VectorView&) {
      show(++taken, options.samples);
    };
  if constexpr (std::same_as<Loop, SoftmaxLoop>) {
    if (control.settled_only)
      return from_rest(tg::find_equilibrium(loop, backlog, allocation, control.stop), loop.game(), options);
  }
  if (!scenario.has_team) return from_run(integrate(scenario, loop, allocation, options), options);
  const tg::Floor floor = floor_of(scenario, loop.game(), options);
  if (scenario.team.jobs && scenario.team.jobs->log)
    return {{tg::simulate_team(loop, backlog, allocation, floor)}};
  // Knowing the cost's type lets an ensemble average it without a call at each event.
  Simulated result{with_cost(scenario, [&](const auto& cost) {
    return tg::simulate_ensemble(loop, cost, backlog, allocation, floor,
                                 {.runs = scenario.runs, .progress = show}, control.workers);
  })};
  // Without the runs that too many jobs stopped, the rest would look better than the floor is.
  if (result && std::any_of(result.failures.begin(), result.failures.end(),
                            [](const tg::FailedRun& run) { return run.status == tg::Status::overloaded; }))
    result.status = tg::Status::overloaded;
  return result;
}

/// `designed` is the game that the design is for.
Simulated run_rule(const Scenario& scenario, const Game& designed, const tg::Design& design,
                   const RunControl& control) {
  tg::RuleSpec rule = scenario.rule;
  // An infinite population of loyal agents follows KLD-RL.
  if (!scenario.has_team)
    std::replace(rule.protocols.begin(), rule.protocols.end(), ProtocolKind::loyal, ProtocolKind::kld_rl);
  const Game game = game_of(scenario);
  const tg::RuleInputs inputs = inputs_of(scenario, designed, design, control.stop);
  const Vector start = first_allocation(scenario, rule, game, design);
  if (scenario.follows_jobs() || rule.payoff_row().form != tg::PayoffForm::matrix ||
      !rule.every_protocol_takes("eta") || !rule.deciders().empty() || rule.learns_tolls() ||
      (rule.pays_fixed_tolls() && inputs.fixed_split.has_tolls()))
    return run_loop(scenario, AnyLoop(game, payoff_of(rule, inputs), protocol_of(rule, inputs)), start,
                    control);
  const tg::LinearPayoff payoff(std::get<tg::SparseMatrix>(rule.payoff_row().make(rule.payoff, inputs)));
  return run_loop(scenario, SoftmaxLoop(game, payoff, {theta_of(rule, inputs), rule.eta, rule.reluctance}),
                  start, control);
}

/// It asks as much of a simulator as the scenario's own loop does, and needs no design.
AnyLoop stand_in(const Scenario& scenario) {
  const bool counts = scenario.rule.payoff_row().form == tg::PayoffForm::workload || scenario.dispatches();
  const tg::RuleSpec rule{
      counts ? tg::Rule::work_per_agent : tg::Rule::longest_queue, {}, scenario.rule.protocols};
  const Game game = game_of(scenario);
  const tg::RuleInputs inputs = inputs_of(scenario, game, {});
  return {game, payoff_of(rule, inputs), protocol_of(rule, inputs)};
}

/// Refuses a team that its method cannot model. Returns whether leaping could.
bool check_method(const Scenario& scenario, const AnyLoop& loop, const tg::Floor& floor) {
  std::string need = tg::beyond_leaping(loop, floor);
  if (!scenario.rule.deciders().empty()) need = scenario.rule.deciders();
  if (scenario.follows_jobs()) need = "[jobs]";
  if (need.empty() && has_large_fixed_split(scenario))
    need = "a fixed split with over " + std::to_string(limits::dense_state) + " tasks plus strategies";
  if (need.empty()) return true;
  if (scenario.team.method == tg::TeamMethod::leaping)
    throw UserError(scenario.method_key + ": leaping cannot model " + need + ". Leave this key out.");
  for (Index f = 0; f < std::ssize(scenario.fleets); ++f) {
    const FleetSpec& fleet = scenario.fleets[f];
    if (fleet.agents > limits::single_agents) {
      throw UserError(fleet.agents_key + ": the limit is " + std::to_string(limits::single_agents) +
                      " when they are followed one by one, for " + need + ".");
    }
    if (loop.protocol(f).has_tastes() && fleet.agents * fleet.strategy_count() > limits::tastes) {
      throw UserError(fleet.agents_key + ": loyal agents times strategies is above the limit of " +
                      std::to_string(limits::tastes) + ". Use kld-rl, which they follow when they are many.");
    }
  }
  return false;
}

}  // namespace

void check_simulator(const Scenario& scenario) {
  if (!scenario.refusal.empty()) throw UserError(scenario.refusal);
  const AnyLoop loop = stand_in(scenario);
  check_method(scenario, loop, floor_of(scenario, loop.game(), scenario.options));
}

void check_work(Scenario scenario, Index points) {
  if (!scenario.refusal.empty()) throw UserError(scenario.refusal);
  if (!scenario.has_team) return;
  scenario.team.max_work = INFINITY;  // The refusal below names the scenario's keys.
  const AnyLoop loop = stand_in(scenario);
  const tg::Floor floor = floor_of(scenario, loop.game(), scenario.options);
  const bool could_leap =
      check_method(scenario, loop, floor) && scenario.team.method == tg::TeamMethod::exact;
  const tg::TeamEffort effort = tg::team_effort(loop, floor, scenario.runs);
  const double most = std::min(limits::events, limits::sweep_events / static_cast<double>(points));
  if (effort.events <= most) return;
  throw std::invalid_argument(
      "[team] asks for too much work: about " + rounded(effort.events, 2) + " events, above the limit of " +
      rounded(most, 2) +
      (effort.job_events <= effort.revisions
           ? ". Lower team.runs, simulation.horizon or protocol.revision_rate"
       : scenario.follows_jobs() ? ". Lower team.runs or simulation.horizon"
                                 : ". Lower team.runs or simulation.horizon, or raise team.job_size") +
      (effort.demand_rows > effort.revisions ? ", or use a coarser demand table" : "") +
      (could_leap ? ", or drop team.method" : ""));
}

void check_can_settle(const Scenario& scenario) {
  if (scenario.has_team || scenario.demand() || !scenario.options.changes.empty()) {
    throw UserError(
        "--settled needs an infinite population and a constant growth. Leave it out, or drop the "
        "scenario's team, demand and changes.");
  }
  if (!scenario.rule.is_linear() || !scenario.rule.every_protocol_takes("eta"))
    throw UserError("--settled needs the linear payoff, and KLD-RL or logit. Leave it out.");
  if (!scenario.caps.empty()) throw UserError("--settled cannot take a [[cap]]. Leave it out.");
  if (scenario.task_count() * (1 + std::ssize(scenario.fleets)) > limits::settled_state) {
    throw UserError("with --settled, tasks times one more than the fleets is limited to " +
                    std::to_string(limits::settled_state) + ". Leave it out.");
  }
}

std::optional<tg::DelayMargin> margin_of(const Scenario& scenario, const Game& game, const tg::Design& design,
                                         double eta) {
  const tg::RuleSpec& rule = scenario.rule;
  if (!design || scenario.follows_jobs() || scenario.has_tolls() || !rule.is_linear() ||
      !rule.every_protocol_takes("eta") || game.tasks() + game.strategies() > tg::max_delay_margin_size)
    return std::nullopt;
  const SoftmaxLoop loop(game, tg::LinearPayoff(rule.payoff.matrix.value_or(design.matrix)),
                         {theta_of(rule, inputs_of(scenario, game, design)), eta});
  // A run could not stay at a state that routing has made unstable.
  if (game.has_routing()) {
    if (const tg::DelayMargin margin = tg::delay_margin(loop, design.backlog, design.allocation))
      return margin;
  }
  const tg::Equilibrium rest = tg::find_equilibrium(loop, design.backlog, design.allocation);
  if (rest.backlog.size() == 0) return std::nullopt;  // One that is unstable keeps its state.
  const tg::DelayMargin margin = tg::delay_margin(loop, rest.backlog, rest.allocation);
  return margin ? std::optional(margin) : std::nullopt;
}

tg::Certificate certificate_of(const Scenario& scenario, const Game& game, const tg::Design& design,
                               const std::optional<tg::SparseMatrix>& own) {
  constexpr double eigenvalue_noise = 1e-7;  // Relative to the largest.
  tg::Certificate certificate = own ? tg::certify(game, design, *own) : design.certificate;
  if (!game.has_routing() || !scenario.caps.empty() || !certificate.equilibrium.holds ||
      game.tasks() + game.strategies() > tg::max_delay_margin_size)
    return certificate;
  const SoftmaxLoop loop(game, tg::LinearPayoff(own.value_or(design.matrix)),
                         {design.allocation, scenario.rule.eta});
  const tg::Linearized linear = tg::linearize(loop, design.backlog, design.allocation);
  if (linear && linear.eigenvalues[0].real() < -eigenvalue_noise * linear.eigenvalues.cwiseAbs().maxCoeff())
    certificate.guarantee = tg::Guarantee::local;
  return certificate;
}

Simulated simulate(const Scenario& scenario, const RunControl& control) {
  if (!needs_design(scenario)) return run_rule(scenario, game_of(scenario), {}, control);
  const Game game = design_game_of(scenario);
  const tg::Design design = design_of(scenario, game, tg::DesignMethod::automatic, control.own_stop());
  if (!design) return {{design}};
  Simulated result = run_rule(scenario, game, design, control);
  const tg::RuleSpec& rule = scenario.rule;
  if (!rule.some_protocol([](const auto& row) { return row.covered == tg::ProtocolRow::Covered::never; }))
    result.certificate = certificate_of(scenario, game, design, rule.payoff.matrix);
  if (result)
    result.message += (result.message.empty() || design.message.empty() ? "" : " ") + design.message;
  return result;
}

Simulated simulate(const Scenario& scenario, const tg::Plan& plan, const RunControl& control) {
  const Game game = game_of(scenario);
  const AnyLoop loop = tg::loop_of(game, plan);
  // A fixed split is nothing but its start.
  const Vector start = plan.protocol == ProtocolKind::fixed ? tg::start_of(game, plan)
                                                            : first_allocation(scenario, spec_of(plan), game);
  if (scenario.follows_jobs() || plan.workload || plan.has_tolls() || plan.protocol != ProtocolKind::kld_rl)
    return run_loop(scenario, loop, start, control);
  const SoftmaxLoop softmax(loop.game(), tg::LinearPayoff(plan.matrix),
                            {plan.theta, plan.eta, plan.reluctance});
  return run_loop(scenario, softmax, start, control);
}

tg::Comparison compare(const Scenario& scenario, tg::CompareOptions contest, bool enters_own,
                       const RunControl& control) {
  const Game game = game_of(scenario);
  const Game designed = design_game_of(scenario);
  const tg::Design design = design_of(scenario, designed, tg::DesignMethod::automatic, control.own_stop());
  if (!design) return {{design.status, design.message}};
  if (const tg::RuleSpec& own = scenario.rule; enters_own) {
    const tg::RuleInputs inputs = inputs_of(scenario, designed, design, control.stop);
    contest.entrants.push_back({"own", payoff_of(own, inputs), protocol_of(own, inputs),
                                own.needs(scenario.follows_jobs()),
                                first_allocation(scenario, own, game, design)});
  }
  tg::SimulationOptions options = scenario.options;
  options.stop = control.stop;
  const tg::Floor floor = floor_of(scenario, game, options);
  return with_cost(scenario, [&](const auto& cost) {
    return tg::compare(game, cost, vector_of(scenario.backlog), first_allocation(scenario, {}, game, design),
                       floor, contest, control.workers);
  });
}

tg::Sizing size_team(const Scenario& scenario, Index effort, const RunControl& control) {
  Numbers prices;
  for (const FleetSpec& fleet : scenario.fleets) prices.push_back(fleet.price);
  tg::SizeOptions sizing{
      .prices = prices, .runs = scenario.runs, .effort = effort, .progress = control.progress};
  if (scenario.names_rule) sizing.rule = scenario.rule;
  tg::SimulationOptions options = scenario.options;
  options.stop = control.stop;
  const Game game = game_of(scenario);
  const tg::Floor floor = floor_of(scenario, game, options);
  return with_cost(scenario, [&](const auto& cost) {
    return tg::size_team(game, cost, vector_of(scenario.backlog), floor, sizing, control.workers);
  });
}

}  // namespace command
