#include "support/checks.hpp"
#include "support/floor_log.hpp"

namespace taskgame::testing {
namespace {

/// One task, which the first of two strategies serves: max_rate 0.5, alpha 0.2, beta 0.9 and a growth of 1.
FloorRecipe dock_recipe() {
  return {.reduction = [](Index, double q,
                          const VectorView& x) { return 0.5 * std::tanh(0.1 * q) * std::pow(x[0], 0.9); },
          .growth = [](Index, double) { return 1; },
          .rows = 300,
          .noise = 0.1};
}

Fit fit_dock(const Log& log, std::optional<Interpolation> interpolation = {}) {
  return fit_model(RateFamily(Matrix{{1, 0}}), log, {.mass = 10, .interpolation = interpolation});
}

/// Each estimate's distance from the truth, in its standard errors.
Vector dock_misses(const Fit& fit) {
  return (values({fit.parameters(0, 0), fit.parameters(0, 1), fit.parameters(0, 2), fit.growth[0]}) -
          values({0.5, 0.2, 0.9, 1}))
      .cwiseQuotient(values({fit.parameter_errors(0, 0), fit.parameter_errors(0, 1),
                             fit.parameter_errors(0, 2), fit.growth_error[0]}))
      .cwiseAbs();
}

/// One queue, served by fast and slow agents at the rates 0.3 and 0.15, with a growth of 1.2.
FloorRecipe pool_recipe() {
  const auto reduction = [](Index, double q, const VectorView& x) {
    return (0.3 * x[0] + 0.15 * x[2]) * std::min(q / (x[0] + x[2]), 1.0);
  };
  return {.reduction = reduction,
          .growth = [](Index, double) { return 1.2; },
          .agents = {8, 8},
          .rows = 1500,
          .job_size = 1};
}

FitOptions pool_options() {
  return {.fleets = {{"fast", 2, 8}, {"slow", 2, 8}},
          .unknown_rates = {0, 1, 2},
          .strategy_names = {"a", "b", "c", "d"}};
}

Vector pool_misses(const Fit& fit) {
  return values({(fit.coverage(0, 0) - 0.3) / fit.coverage_error(0, 0),
                 (fit.coverage(0, 2) - 0.15) / fit.coverage_error(0, 2)})
      .cwiseAbs();
}

/// A fit that gives no value counts as a miss.
void expect_coverage(const FloorRecipe& recipe, const std::function<Vector(const Log&)>& misses) {
  constexpr int logs = 200;
  Eigen::ArrayXd covered;
  for (std::uint64_t seed = 0; seed < logs; ++seed) {
    const Eigen::ArrayXd hits = (misses(floor_log(recipe, seed)).array() <= 1.96).cast<double>();
    covered = seed == 0 ? hits : covered + hits;
  }
  std::cout << "coverage of the 95% intervals: " << covered.transpose() / logs << '\n';
  EXPECT_GE(covered.minCoeff() / logs, 0.9);
  EXPECT_LE(covered.mean() / logs, 0.99);  // Nor are the intervals needlessly wide.
}

void expect_dock_coverage(const FloorRecipe& recipe) {
  expect_coverage(recipe, [](const Log& log) { return dock_misses(fit_dock(log)); });
}

TEST(FloorFit, IntervalsCoverTheTruthWithSteps) { expect_dock_coverage(dock_recipe()); }

TEST(FloorFit, IntervalsCoverTheTruthWithStepsBetweenRows) {
  FloorRecipe recipe = dock_recipe();
  recipe.off_beat = true;
  expect_dock_coverage(recipe);
}

TEST(FloorFit, IntervalsCoverTheTruthWithShifts) {
  FloorRecipe recipe = dock_recipe();
  recipe.shifts = true;
  expect_dock_coverage(recipe);
}

TEST(FloorFit, IntervalsCoverTheTruthWithWholeJobsAndNoisyReadings) {
  FloorRecipe recipe = dock_recipe();
  recipe.job_size = 0.125;  // With larger jobs, it takes longer logs to determine every value.
  recipe.noise = 0.2;
  recipe.rows = 1000;
  recipe.spell = 50;
  expect_coverage(recipe, [](const Log& log) {
    const Fit fit = fit_dock(log);
    return Vector((Vector(5) << dock_misses(fit), std::abs(fit.job_size[0] - 0.125) / fit.job_size_error[0])
                      .finished());
  });
}

TEST(FloorFit, IntervalsCoverTheRatesOfTwoFleetsAtAQueue) {
  expect_coverage(pool_recipe(), [](const Log& log) {
    return pool_misses(fit_model(QueueFamily(Matrix{{1, 0, 1, 0}}), log, pool_options()));
  });
}

TEST(FloorFit, TellsNoiseInTheWorkFromNoiseInTheReadings) {
  FloorRecipe recipe = dock_recipe();
  recipe.rows = 4000;
  recipe.noise = 1;
  EXPECT_TRUE(std::isnan(fit_dock(floor_log(recipe, 1)).job_size[0]));
  recipe.job_size = 0.25;
  const Fit fit = fit_dock(floor_log(recipe, 1));
  EXPECT_NEAR(fit.noise[0], 1, 0.05);
  EXPECT_NEAR(fit.job_size[0], 0.25, 0.05);
  EXPECT_NEAR(fit.residuals.rightCols(3999).squaredNorm() / 3999, 1, 0.02);
}

TEST(FloorFit, SaysWhatItAssumedBetweenRows) {
  FloorRecipe recipe = dock_recipe();
  recipe.spell = 1;  // A step at every row looks smooth.
  recipe.noise = 0.01;
  const Log log = floor_log(recipe, 2);
  const Fit told = fit_dock(log);
  EXPECT_EQ(told.interpolation, Interpolation::held);
  EXPECT_EQ(told.message, "");
  const Fit chosen = fit_dock(log, Interpolation::smooth);
  EXPECT_EQ(chosen.interpolation, Interpolation::smooth);
  EXPECT_NE(chosen.message.find("does not bear out a smooth allocation"), std::string::npos)
      << chosen.message;
}

TEST(FloorFit, WarnsWhenTheAllocationMovesUnseenBetweenRows) {
  FloorRecipe recipe = dock_recipe();
  recipe.interval = 5;
  recipe.spell = 4;
  recipe.off_beat = true;
  recipe.noise = 0.01;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const Fit fit = fit_dock(floor_log(recipe, seed));
    EXPECT_TRUE(fit.message.find("too far apart") != std::string::npos ||
                !(dock_misses(fit).array() > 3).any())
        << seed;
  }
}

TEST(FloorFit, KeepsAnAgentsMassThroughShiftsAndRescalesRoundedShares) {
  FloorRecipe recipe = dock_recipe();
  recipe.shifts = true;
  recipe.rows = 2000;
  Log log = floor_log(recipe, 3);
  ASSERT_EQ(log.allocation.colwise().sum().minCoeff(), 0);
  log.allocation *= 3;
  const Fit shifts = fit_dock(log);
  EXPECT_TRUE(shifts.shifts);
  EXPECT_EQ(shifts.largest_total, values({30}));
  EXPECT_LT(dock_misses(shifts).maxCoeff(), 4);

  log = floor_log(dock_recipe(), 3);
  log.allocation *= 10;
  for (Index k = 0; k < log.time.size(); ++k)
    log.allocation.col(k) *= 1 + 0.02 * static_cast<double>(k % 3 - 1);
  const Fit rounded = fit_dock(log, Interpolation::held);
  EXPECT_FALSE(rounded.shifts);
  EXPECT_LT(dock_misses(rounded).maxCoeff(), 4);
}

TEST(FloorFit, TakesEachSignalOnARowOfItsOwn) {
  const Log whole = floor_log(dock_recipe(), 4);
  const Index rows = 3 * whole.time.size();
  Log log{Vector(rows), Matrix::Constant(1, rows, NAN), Matrix::Constant(2, rows, NAN)};
  for (Index k = 0; k < whole.time.size(); ++k) {
    log.time.segment(3 * k, 3) = whole.time[k] + Eigen::Array3d(0, 1e-4, 2e-4);
    log.backlog(0, 3 * k) = whole.backlog(0, k);
    log.allocation(0, 3 * k + 1) = whole.allocation(0, k);
    log.allocation(1, 3 * k + 2) = whole.allocation(1, k);
  }
  const Fit fit = fit_dock(log);
  EXPECT_EQ(fit.largest_total, values({10}));
  EXPECT_TRUE(near(fit.parameters, fit_dock(whole).parameters, 1e-3));
}

TEST(FloorFit, FollowsAKnownDemandAndKeepsTheRatesThatNoOneUsed) {
  FloorRecipe recipe = pool_recipe();
  recipe.growth = [](Index, double time) { return std::fmod(time, 100) < 70 ? 0.5 : 2.5; };
  recipe.rows = 601;
  Log log = floor_log(recipe, 5);
  log.allocation.row(1).setZero();
  FitOptions options = pool_options();
  options.fleets[0].mass = log.allocation.row(0).maxCoeff();
  const QueueFamily family(Matrix{{1, 7, 1, 0}});
  EXPECT_NE(fit_model(family, log, options).message.find("follow a pattern"), std::string::npos);
  options.demand.emplace(values({0, 70}), Matrix{{0.5}, {2.5}}, 100);
  const Fit fit = fit_model(family, log, options);
  EXPECT_EQ(fit.message, "No one ever took b, so the rates there are kept as given.");
  EXPECT_EQ(fit.coverage(0, 1), 7);
  EXPECT_NEAR(fit.growth[0], 1.1, 0.002);
  EXPECT_LT(pool_misses(fit).maxCoeff(), 4);
}

TEST(FloorFit, FitsTheRatesOfAFluidQueueAndOfSensors) {
  const Matrix truth{{0.3, 0, 0.15, 0}};
  const QueueModel<> queue(truth);
  FloorRecipe recipe = pool_recipe();
  recipe.reduction = [&](Index i, double q, const VectorView& x) { return queue.reduction(i, q, x); };
  recipe.job_size = 0;
  recipe.noise = 0.05;
  recipe.rows = 400;
  const Matrix pattern{{1, 0, 1, 0}};
  EXPECT_TRUE(near(fit_model(QueueFamily(pattern), floor_log(recipe, 6), pool_options()).coverage.toDense(),
                   truth, 0.005));

  // max_rate would scale both rates, so the first is kept as the reference.
  recipe.reduction = [&](Index, double q, const VectorView& x) {
    return 2 * std::tanh(0.1 * q) * truth.row(0).dot(x);
  };
  const Fit fit = fit_model(RateFamily(pattern), floor_log(recipe, 6), pool_options());
  EXPECT_TRUE(near(fit.coverage.toDense(), truth / 0.3, 0.02));
  EXPECT_TRUE(near(fit.parameters, Matrix{{0.6, 0.2, 1}}, 0.02));
}

Fit fit_pool(const Log& log, std::optional<Readings> readings = {}) {
  FitOptions options = pool_options();
  options.readings = readings;
  return fit_model(QueueFamily(Matrix{{1, 0, 1, 0}}), log, options);
}

TEST(FloorFit, MeasuresTheGrowthFromCountsInEachForm) {
  FloorRecipe recipe = pool_recipe();
  recipe.counts = true;
  const Log log = floor_log(recipe, 8);
  const Fit fit = fit_pool(log);
  EXPECT_TRUE(fit.counted[0]);
  EXPECT_EQ(fit.message, "");
  EXPECT_NEAR(fit.growth[0], log.arrived(0, 1499) / 1499, 1e-12);
  EXPECT_NEAR(fit.growth_error[0], std::sqrt(1.2 / 1499), 0.01);  // Poisson's.
  EXPECT_NEAR(fit.job_size[0], 1, 0.3);
  EXPECT_LT(pool_misses(fit).maxCoeff(), 3);

  const Matrix each = log.arrived.rightCols(1499) - log.arrived.leftCols(1499);
  std::vector<Log> forms(4, {log.time, log.backlog, log.allocation});
  forms[0].done = log.done;
  forms[1].arrived = (Matrix(1, 1500) << 0, each).finished();
  forms[2].arrived = (Matrix(1, 1500) << each, 0).finished();
  forms[3].arrived = log.arrived;
  forms[3].arrived.rightCols(700).array() -= log.arrived(0, 800);  // The counter is reset.
  for (const Log& form : forms)
    EXPECT_TRUE(near(fit_pool(form).coverage.toDense(), fit.coverage.toDense(), 0.01));

  Log lossy = log;
  lossy.done *= 0.8;
  EXPECT_TRUE(mentions(fit_pool(lossy), Status::ok, "whether work is lost"));
  lossy.done(0, 3) = -1;
  EXPECT_TRUE(rejects([&] { fit_pool(lossy); }, "log.done is -1 at time 3"));
}

TEST(FloorFit, SaysWhenTheGrowthChanges) {
  FloorRecipe recipe = pool_recipe();
  recipe.growth = [](Index, double time) { return time < 900 ? 1.2 : 0.4; };
  for (const bool counts : {false, true}) {
    recipe.counts = counts;
    const Fit fit = fit_pool(floor_log(recipe, 9));
    EXPECT_NE(fit.message.find("The growth changes"), std::string::npos);
    EXPECT_NEAR(fit.growth_change[0], 900, 60);
  }
  EXPECT_TRUE(std::isnan(fit_pool(floor_log(pool_recipe(), 9)).growth_change[0]));
}

TEST(FloorFit, TellsMeansOverAnIntervalFromInstants) {
  FloorRecipe recipe = pool_recipe();
  recipe.interval = 0.25;
  recipe.rows = 20'000;
  const Log fine = floor_log(recipe, 10);
  const auto rows = Eigen::seqN(0, 1250, 16);
  const Fit fit = fit_pool(
      {fine.time(rows), fine.backlog.reshaped(16, 1250).colwise().mean(), fine.allocation(Eigen::all, rows)});
  EXPECT_EQ(fit.readings, Readings::mean_after);
  EXPECT_NEAR(fit.growth[0], 1.2, 3 * fit.growth_error[0]);
  EXPECT_LT(pool_misses(fit).maxCoeff(), 3);
}

TEST(FloorFit, AsksOfALogWithoutTheJobsInServiceAndThenFitsIt) {
  FloorRecipe recipe = pool_recipe();
  recipe.rows = 1000;
  Log log = floor_log(recipe, 11);
  log.backlog = (log.backlog - log.allocation.row(0) - log.allocation.row(2)).cwiseMax(0);
  EXPECT_TRUE(mentions(fit_pool(log), Status::undetermined, "leave out the jobs in service"));
  const Fit fit = fit_pool(log, Readings::waiting);
  EXPECT_NEAR(fit.growth[0], 1.2, 3 * fit.growth_error[0]);
  EXPECT_LT(pool_misses(fit).maxCoeff(), 3);
}

TEST(FloorFit, CountsNoWorkByThoseWhoTravel) {
  const Log working = floor_log(dock_recipe(), 12);
  Log log = working;
  log.travelling = Matrix::Zero(2, log.time.size());
  log.travelling.row(0) = log.allocation.row(1) / 2;  // Half of the idle are on their way.
  log.allocation.row(1) /= 2;
  EXPECT_TRUE(near(fit_dock(log).parameters, fit_dock(working).parameters, 1e-4));
  log.allocation += log.travelling;
  EXPECT_TRUE(near(fit_dock(log).parameters, fit_dock(working).parameters, 1e-4));
}

TEST(FloorFit, FitsALongLogFromASampleAndThenWhole) {
  FloorRecipe recipe = dock_recipe();
  recipe.rows = 64'000;
  const Log log = floor_log(recipe, 7);
  const Fit fit = fit_dock(log);
  EXPECT_LT(dock_misses(fit).maxCoeff(), 4);
  EXPECT_FALSE(fit.backlog.hasNaN());
  const Fit quarter =
      fit_dock({log.time.head(16'000), log.backlog.leftCols(16'000), log.allocation.leftCols(16'000)});
  EXPECT_NEAR(fit.growth_error[0] / quarter.growth_error[0], 0.5, 0.1);
}

}  // namespace
}  // namespace taskgame::testing
