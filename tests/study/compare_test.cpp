#include <map>
#include <taskgame/numeric/detail/optimize/noisy_search.hpp>

#include "support/small_floor.hpp"

namespace taskgame::testing {
namespace {

namespace tg = taskgame;  // As in the manual, which quotes this file.

Comparison compare_on(const SmallFloor& floor, const CompareOptions& contest, Index threads = 2) {
  return compare(floor.game, SquaredNorm{}, {4, 4, 4}, {3, 3, 0, 1, 2}, floor.options, floor.team, contest,
                 Threads(threads));
}

TEST(Races, SpendTheirRunsOnThePointsThatNoiseHides) {
  // A point is its mean, and how far each round is from that, by turns up and down.
  Index runs_taken = 0;
  const auto f = [&](const detail::List<Vector>& points, Index first_stream, Index runs) {
    runs_taken += runs * std::ssize(points);
    return Vector(Vector::NullaryExpr(std::ssize(points), [&](Index k) {
      return points[k][0] + (first_stream % 2 == 0 ? 1 : -1) * points[k][1];
    }));
  };
  const auto winner_of = [&](const Matrix& rows) {
    detail::List<Vector> field;
    for (const auto& row : rows.rowwise()) field.push_back(row.transpose());
    runs_taken = 0;
    return detail::Races(f, 1).run(field, {.rounds = 10})[0][0];
  };
  EXPECT_EQ(winner_of(Matrix{{2, 0.1}, {detail::infinity, 0}, {1, 0}, {1, 0}}), 1);
  EXPECT_EQ(runs_taken, 4 * 2);
  // The better of the close pair is behind after each odd round.
  EXPECT_EQ(winner_of(Matrix{{1, 0}, {0.99, 0.5}, {2, 0}}), 0.99);
  EXPECT_EQ(runs_taken, 2 * 10 + 3);
}

TEST(NoisySearch, FindsANarrowDipBesideAWideShallowOne) {
  const Vector dip = values({0.8, 0.25, 0.6});
  Index runs_taken = 0;
  const auto f = [&](const detail::List<Vector>& points, Index first_stream, Index runs) {
    Vector means(std::ssize(points));
    for (Index k = 0; k < means.size(); ++k) {
      const double noise = detail::Random(detail::to_size(first_stream), detail::to_size(k)).uniform();
      means[k] = std::min(1 + points[k].squaredNorm() / 10, 12 * (points[k] - dip).squaredNorm()) +
                 0.05 * noise / std::sqrt(static_cast<double>(runs));
    }
    runs_taken += runs * means.size();
    return means;
  };
  EXPECT_LT((detail::NoisySearch(f, 3, 1).run() - dip).norm(), 0.03);
  EXPECT_LE(runs_taken, detail::NoisySearch::runs_for(3));
}

TEST(NoisySearch, FindsTheBottomOfANoisyBowlInFourteenVariables) {
  const Vector bottom = Vector::LinSpaced(14, 0.2, 0.8);
  Index runs_taken = 0;
  const auto f = [&](const detail::List<Vector>& points, Index first_stream, Index runs) {
    runs_taken += runs * std::ssize(points);
    return Vector(Vector::NullaryExpr(std::ssize(points), [&](Index k) {
      const double noise = detail::Random(detail::to_size(first_stream), detail::to_size(k)).uniform();
      return (points[k] - bottom).squaredNorm() + 0.1 * noise / std::sqrt(static_cast<double>(runs));
    }));
  };
  EXPECT_LT((detail::NoisySearch(f, 14, 1).run({Vector::Constant(14, 0.5)}, 5) - bottom).norm(), 0.15);
  EXPECT_LE(runs_taken, detail::NoisySearch::runs_for(14, 1));
}

/// One server with preemption, and two kinds of job: quick ones that come at 0.6, and slow ones at 0.4.
Comparison compare_two_kinds(const std::optional<JobTarget>& target) {
  const Game game(QueueModel<>(Matrix{{4, 0}, {0, 0.8}}), {0.6, 0.4}, {.fleets = {{"one", 2, 1}}});
  return compare(game, WeightedSum{}, {0, 0}, {1, 0}, {.horizon = 300},
                 {.jobs = JobOptions{.preempt = true, .target = target}}, {.runs = 200}, Threads(2));
}

TEST(Compare, TunesDispatchToTheRuleThatIsKnownToBeOptimal) {
  // To serve the quick jobs first is optimal, and the formula for preemptive priority gives its cost.
  const double optimum = 0.15 / 0.85 + 0.4 * (1.25 / 0.85 + (0.6 / 16 + 0.4 / 0.64) / (0.85 * 0.35));
  const Comparison found = compare_two_kinds({});
  std::map<std::string, double> costs;
  for (const Standing& rule : found.ranking) costs[rule.name] = rule.whole_run_cost;
  EXPECT_EQ(costs.size(), 8);
  EXPECT_NEAR(costs.at("priority"), optimum, 0.06 * optimum);
  EXPECT_LT(costs.at("dispatch"), 1.01 * costs.at("priority"));
  for (const char* name : {"oldest-first", "until-empty", "fixed"})
    EXPECT_GT(costs.at(name), 1.1 * costs.at("dispatch"));
}

TEST(Compare, RanksByTheShareOnTimeUnderATarget) {
  const Comparison found = compare_two_kinds(JobTarget{.time_through = 12});
  const auto share_of = [](const Standing& rule) { return rule.jobs.value().on_time; };
  EXPECT_TRUE(
      std::is_sorted(found.ranking.begin(), found.ranking.end(),
                     [&](const Standing& a, const Standing& b) { return share_of(a) > share_of(b); }));
  EXPECT_NEAR(found.ranking[0].run_on_time.mean(), share_of(found.ranking[0]), 0.01);
  EXPECT_TRUE(found.ranking[0].is_level);
  EXPECT_FALSE(found.ranking.back().is_level);
}

TEST(Compare, RanksEveryRuleByAScoreThatItsPlanReproduces) {
  SmallFloor floor;
  floor.options.horizon = 200;  // One period of its demand.
  const tg::Comparison found =
      tg::compare(floor.game, tg::SquaredNorm{}, {4, 4, 4}, {3, 3, 0, 1, 2}, floor.options, floor.team);
  ASSERT_TRUE(succeeded(found));
  ASSERT_EQ(found.ranking.size(), 8);
  const Standing& best = found.ranking.front();
  EXPECT_GE(best.needs, Needs::head_counts);
  EXPECT_EQ(found.ranking.back().is_level, false);
  double previous = 0;
  for (const Standing& standing : found.ranking) {
    EXPECT_GE(standing.whole_run_cost, std::exchange(previous, standing.whole_run_cost));
    for (const PlanFleet& each : standing.plan->fleets) EXPECT_LE(*each.fleet.revision_rate, 1);
    // Each rule can stay put, and under these peaks each does better by moving.
    EXPECT_EQ(standing.name == "fixed", &standing == &found.ranking.back());
  }
  TeamOptions others = floor.team;
  others.seed = 9;
  const Ensemble again = simulate_ensemble(loop_of(floor.game, *best.plan), SquaredNorm{}, {4, 4, 4},
                                           {3, 3, 0, 1, 2}, floor.options, others);
  EXPECT_NEAR(again.whole_run_cost, *best.plan->predicted_cost,
              4 * std::hypot(again.whole_run_error, best.standard_error));
}

TEST(Compare, RecommendsABaselineWhereMovingNeverPays) {
  SmallFloor floor;
  floor.options = {.horizon = 100};
  floor.team.travel = {500.0};
  const Comparison found =
      compare(floor.game, SquaredNorm{}, {4, 4, 4}, start_of(floor.game, floor.plan(Rule::fixed)),
              floor.options, floor.team, {.available = Needs::backlog, .runs = 40});
  ASSERT_EQ(found.ranking.size(), 5);
  const auto fixed = std::find_if(found.ranking.begin(), found.ranking.end(),
                                  [](const Standing& standing) { return standing.name == "fixed"; });
  EXPECT_TRUE(fixed->is_level && fixed->is_baseline);
  EXPECT_LT(found.ranking.back().whole_run_cost, 1.2 * fixed->whole_run_cost);
}

TEST(Compare, DoesNotLetRoundingBeatASimplerRule) {
  std::vector<Standing> ranking;
  for (const auto& [cost, needs] :
       {std::pair(2.0, Needs::nothing), {1 - 1e-13, Needs::backlog}, {1.0, Needs::nothing}})
    ranking.push_back({{Status::ok}, "", false, needs, cost, 0});
  detail::rank(ranking);
  EXPECT_EQ(ranking[0].whole_run_cost, 1);
  EXPECT_TRUE(ranking[1].is_level);
  EXPECT_FALSE(ranking[2].is_level);
}

TEST(Compare, TellsLevelFromThePairedGapsAndPutsABrokenLimitLast) {
  std::vector<Standing> ranking;
  for (const Vector& costs :
       {values({1, 2, 3}), values({10, 20, 30}), values({11, 21.5, 30.5}), values({14, 18, 34})}) {
    ranking.push_back({{Status::ok}, "", false, Needs::backlog, costs.mean(), 5.8});
    ranking.back().run_costs = costs;
  }
  ranking[0].limit_excess = 0.01;
  detail::rank(ranking);
  EXPECT_NEAR(ranking[1].gap_error, 0.5 / std::sqrt(3.0), 1e-12);  // Of 1, 1.5 and 0.5.
  EXPECT_FALSE(ranking[1].is_level);
  EXPECT_TRUE(ranking[2].is_level);
  EXPECT_EQ(ranking[3].whole_run_cost, 2);
  EXPECT_FALSE(ranking[3].is_level);
}

TEST(Compare, GivesTheSameNumbersOnAnyThreadsAndKeepsWhatItFinished) {
  SmallFloor floor;
  floor.options.horizon = 130;
  std::atomic<bool> stop = false;
  floor.options.stop = &stop;
  const CompareOptions contest{
      .runs = 10,
      .entrants = {{"mine", LinearPayoff(Matrix::Ones(5, 3)), Smith()}},
      .progress = [&](double, const std::vector<Standing>& finished) { stop = finished.size() == 3; }};
  const Comparison one = compare_on(floor, contest, 1);
  stop = false;
  const Comparison three = compare_on(floor, contest, 3);
  EXPECT_TRUE(mentions(one, Status::interrupted, "after 3 rules"));
  ASSERT_EQ(three.ranking.size(), 3);
  EXPECT_EQ(one.ranking[0].name, "workload");
  EXPECT_EQ(one.ranking[0].plan->settings, three.ranking[0].plan->settings);
  EXPECT_EQ(one.ranking[0].whole_run_cost, three.ranking[0].whole_run_cost);
}

TEST(Planner, BuildsRulesThatNoPlanCanHold) {
  const SmallFloor floor;
  Planner planner(floor.game, SquaredNorm{}, Floor(floor.game, floor.options, floor.team));
  const RuleSpec mixed{
      .rule = Rule::marginal_cost, .protocols = {ProtocolKind::logit, ProtocolKind::smith}, .pace = 0.5};
  const auto loop = planner.loop(mixed);
  EXPECT_TRUE(loop.protocol(0).chooses());
  EXPECT_FALSE(loop.protocol(1).chooses());
  EXPECT_EQ(loop.revision_rate(1), 0.5 * *planner.game().fleets()[1].revision_rate);
  EXPECT_EQ(mixed.needs(), Needs::head_counts);
  EXPECT_TRUE(rejects([&] { planner.plan(mixed); }, "a plan has one protocol"));
  EXPECT_TRUE(rejects([&] { planner.plan(Rule::marginal_cost); }, "cannot hold the marginal-cost payoff"));
  EXPECT_TRUE(rejects([&] { planner.loop({.standby = {0, 0, 0}}); }, "standby has 3 entries"));
}

TEST(Planner, DesignsForTheDayCrewAndStartsWithTheNightCrew) {
  const SensorGame game({{}, Matrix::Identity(2, 2)}, {1.0, 3.0}, {.mass = 2});
  const SimulationOptions options{
      .horizon = 30, .changes = {{.time = 2, .mass = 10, .every = 10}, {.time = 9, .mass = 0, .every = 10}}};
  Planner planner(game, SquaredNorm{}, options, {.agents = 2});
  ASSERT_TRUE(succeeded(planner.design()));
  EXPECT_EQ(planner.plan(Rule::fixed).fleets[0].fleet.agents, 10);
  EXPECT_EQ(planner.loop({}).game().mass(), 2);
  EXPECT_EQ(start_of(game, planner.plan(Rule::fixed)).sum(), 2);
}

TEST(Planner, NamesAPlanAfterItsRowOrElseItsParts) {
  static_assert(to_string(Rule::kld_rl) == "kld-rl" && to_string(PlanProtocol::loyal) == "loyal");
  const SmallFloor floor;
  Planner planner(floor.game, SquaredNorm{}, floor.options, floor.team);
  for (const Rule rule : all_rules) EXPECT_EQ(spec_of(planner.plan(rule)).rule, rule);
  EXPECT_EQ(planner.plan({.protocols = {ProtocolKind::loyal}}).rule, "loyal");
  Plan plan = planner.plan({.rule = Rule::workload, .protocols = {ProtocolKind::logit}});
  EXPECT_EQ(plan.rule, "workload with logit");
  EXPECT_EQ(plan.protocol, PlanProtocol::kld_rl);
  plan.protocol = ProtocolKind::smith;
  EXPECT_TRUE(rejects([&] { check_plan(plan); }, "cannot hold the protocol smith"));
}

TEST(Compare, SaysWhyItCannot) {
  SmallFloor floor;
  floor.options.horizon = 1e9;
  floor.options.demand.reset();
  EXPECT_TRUE(rejects([&] { compare_on(floor, {}); }, "shorten the horizon"));
  floor.game.set_growth(9.0);
  EXPECT_EQ(compare_on(floor, {}).status, Status::overloaded);
  EXPECT_TRUE(rejects([] { loop_of(example_1(), SmallFloor().plan(Rule::loyal)); }, "the plan has 3 tasks"));
}

}  // namespace
}  // namespace taskgame::testing
