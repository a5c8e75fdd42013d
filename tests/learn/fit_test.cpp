#include "support/checks.hpp"
#include "support/simulated_log.hpp"

namespace taskgame::testing {
namespace {

/// A row per task: max_rate, alpha and beta.
Matrix true_parameters() { return Matrix{{3, 0.05, 0.8}, {4, 0.03, 1}}; }

LogRecipe collection_recipe() {
  const auto reduction = [truth = true_parameters()](Index i, double q, const VectorView& x) {
    return truth(i, 0) * std::tanh(truth(i, 1) * q / 2) * std::pow(x[i], truth(i, 2));
  };
  return {reduction, values({0.9, 1.1})};
}

::testing::AssertionResult recovers(const Fit& fit, const Matrix& parameters, const Vector& growth) {
  if (!fit) return succeeded(fit);
  const double worst =
      std::max((fit.parameters - parameters).cwiseQuotient(fit.parameter_errors).cwiseAbs().maxCoeff(),
               (fit.growth - growth).cwiseQuotient(fit.growth_error).cwiseAbs().maxCoeff());
  if (worst > 4)
    return ::testing::AssertionFailure() << fit.parameters << "\nis off by " << worst << " standard errors";
  return near(fit.parameters.cwiseQuotient(parameters), Matrix::Ones(parameters.rows(), parameters.cols()),
              0.1);
}

TEST(Fit, ItsIntervalsCoverTheTruthOverTwoHundredSimulatedLogs) {
  const LogRecipe recipe = collection_recipe();
  Matrix covered = Matrix::Zero(2, 4);
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const Fit fit = fit_model(RateFamily(2), simulated_log(recipe, seed));
    ASSERT_TRUE(succeeded(fit)) << seed;
    covered.leftCols(3).array() +=
        ((fit.parameters - true_parameters()).array().abs() <= 1.96 * fit.parameter_errors.array())
            .cast<double>();
    covered.col(3).array() +=
        ((fit.growth - recipe.growth).array().abs() <= 1.96 * fit.growth_error.array()).cast<double>();
  }
  std::cout << "coverage of the 95% intervals:\n" << covered / 200 << '\n';
  EXPECT_GE(covered.minCoeff() / 200, 0.9);
  EXPECT_LE(covered.mean() / 200, 0.98);  // Nor are the intervals needlessly wide.
}

/// Both backlogs start at rest, and the allocation barely swings.
LogRecipe quiet_recipe(double swing) {
  return {.reduction = [](Index i, double q,
                          const VectorView& x) { return 1.71 * std::tanh(0.048 * q) * std::pow(x[i], 0.72); },
          .growth = values({0.44, 0.44}),
          .rows = 300,
          .noise = 0.15,
          .swing = swing,
          .start = 9.4};
}

TEST(Fit, ItsIntervalsCoverTheTruthWhereALogMovesLittle) {
  const Eigen::Array4d truth(1.71, 0.096, 0.72, 0.44);
  double given = 0;
  double covered = 0;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Fit fit = fit_model(RateFamily(2), simulated_log(quiet_recipe(seed % 2 == 0 ? 0.15 : 0.4), seed));
    Eigen::Array<double, 2, 4> found;
    Eigen::Array<double, 2, 4> errors;
    found << fit.parameters, fit.growth;
    errors << fit.parameter_errors, fit.growth_error;
    const Eigen::Array<double, 2, 4> misses = (found.rowwise() - truth.transpose()).abs() / errors;
    given += static_cast<double>((!found.isNaN()).count());
    covered += static_cast<double>((misses <= 1.96).count());
    EXPECT_FALSE((misses > 4).any()) << seed << '\n' << found;
  }
  EXPECT_GE(given, 16);
  EXPECT_GE(covered, 0.9 * given);
}

TEST(Fit, SharesAParameterBetweenTasks) {
  LogRecipe recipe = quiet_recipe(0.6);
  const Log log = simulated_log(recipe, 1);
  const Fit apart = fit_model(RateFamily(2), log);
  const Fit fit = fit_model(RateFamily(2), log, {.shared = {"alpha", "beta"}});
  ASSERT_TRUE(succeeded(fit));
  const Matrix truth{{1.71, 0.096, 0.72}, {1.71, 0.096, 0.72}};
  EXPECT_LT((fit.parameters - truth).cwiseQuotient(fit.parameter_errors).cwiseAbs().maxCoeff(), 3);
  EXPECT_EQ(fit.parameters.row(0).tail(2), fit.parameters.row(1).tail(2));
  // The second task moves more, and lends the first what it shows.
  EXPECT_LT(fit.parameter_errors(0, 1), apart.parameter_errors(0, 1) / 2);
  EXPECT_GT(fit.parameter_errors(0, 1), apart.parameter_errors.col(1).minCoeff() / 3);
  EXPECT_EQ(fit.message.find("apart,"), std::string::npos);

  recipe = collection_recipe();
  recipe.noise = 0.1;
  EXPECT_TRUE(mentions(fit_model(RateFamily(2), simulated_log(recipe, 1), {.shared = {"beta"}}), Status::ok,
                       "much better apart"));
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(2), log, {.shared = {"gamma"}}); }, "\"gamma\""));
  EXPECT_TRUE(rejects(
      [&] {
        fit_model(RateFamily(2), log, {.known = {{"beta", 1}}, .shared = {"beta"}});
      },
      "both known and shared"));
}

TEST(Fit, HoldsAValueForOneTaskAlone) {
  const Log log = simulated_log(collection_recipe(), 13);
  const Fit fit = fit_model(RateFamily(2), log, {.known = {{"beta", {0.8, NAN}}, {"growth", {NAN, 1.1}}}});
  EXPECT_EQ(fit.parameters(0, 2), 0.8);
  EXPECT_EQ(fit.growth[1], 1.1);
  EXPECT_GT(fit.parameter_errors(1, 2), 0);
  EXPECT_NEAR(fit.growth[0], 0.9, 3 * fit.growth_error[0]);
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(2), log, {.known = {{"beta", NAN}}}); }, "beta"));
}

TEST(Fit, GivesTheModelOfAFamilyOfTheUsersOwn) {
  const auto rate = [](Index, double q, double effort, const VectorView& p) {
    return p[0] * q / (p[1] + q) * effort;
  };
  const LogRecipe recipe{[](Index i, double q, const VectorView& x) { return 5 * q / (20 + q) * x[i]; },
                         values({1.2, 1.0}), 2, 120, 0.01};
  const CustomEffortFamily family(Matrix::Identity(2, 2), {"top", "half"}, rate);
  const Matrix parameters = fit_model(family, simulated_log(recipe, 6)).parameters;
  const auto model = family.model(parameters);
  static_assert(EffortModel<decltype(model)>);
  EXPECT_NEAR(model.rate(1, 20, 0.4), 1, 0.01);
  const CustomFamily general(
      2, 2, {"top", "half"},
      [&](Index i, double q, const VectorView& x, const VectorView& p) { return rate(i, q, x[i], p); });
  EXPECT_NEAR(general.model(parameters).reduction(1, 20, values({0.6, 0.4})), 1, 0.01);
  EXPECT_TRUE(rejects([&] { (void)family.model(Matrix::Constant(2, 2, NAN)); }, "did not determine"));
}

TEST(Fit, IsExactWithoutNoise) {
  LogRecipe recipe = collection_recipe();
  recipe.noise = 0;
  const Fit fit = fit_model(RateFamily(2), simulated_log(recipe, 1));
  EXPECT_TRUE(near(fit.parameters.cwiseQuotient(true_parameters()), Matrix::Ones(2, 3), 1e-4));
  EXPECT_TRUE(near(fit.backlog, simulated_log(recipe, 1).backlog, 1e-5));
}

TEST(Fit, TakesUnevenTimesEmptyCellsHeadCountsAndLongGaps) {
  LogRecipe recipe = collection_recipe();
  recipe.uneven = true;
  recipe.rows = 1000;
  Log log = simulated_log(recipe, 2);
  log.allocation *= 40;
  for (Index k = 0; k < 1000; k += 7) log.backlog(k % 2, k) = NAN;
  for (Index k = 5; k < 1000; k += 90) log.allocation(0, k) = NAN;
  log.allocation.middleCols(700, 60).setConstant(NAN);
  log.time.tail(600).array() +=
      1e6;  // The path cannot be followed across this, nor across the rows cut next.
  std::vector<Index> kept(900);
  for (Index k = 0; k < 900; ++k) kept[k] = k < 200 ? k : k + 100;
  EXPECT_TRUE(recovers(fit_model(RateFamily(2), {log.time(kept), log.backlog(Eigen::all, kept),
                                                 log.allocation(Eigen::all, kept)}),
                       true_parameters(), recipe.growth));
}

TEST(Fit, StartsAgainAfterEachOfManyGaps) {
  LogRecipe recipe = collection_recipe();
  recipe.rows = 8000;
  const Log log = simulated_log(recipe, 10);
  std::vector<Index> kept;
  for (Index k = 0; k < recipe.rows; ++k) {
    if (k % 70 < 30) kept.push_back(k);
  }
  const Fit fit = fit_model(
      RateFamily(2), {log.time(kept), log.backlog(Eigen::all, kept), log.allocation(Eigen::all, kept)});
  EXPECT_TRUE(recovers(fit, true_parameters(), recipe.growth));
  EXPECT_TRUE(near(fit.noise, values({0.5, 0.5}), 0.04));
}

TEST(Fit, LeavesOutAndNamesALoggersPlaceholders) {
  for (const double placeholder : {-9999.0, -99.0, 999.0, 1e30}) {
    Log log = simulated_log(collection_recipe(), 11);
    log.backlog(1, {100, 250, 251}).setConstant(NAN);
    const Fit without = fit_model(RateFamily(2), log);
    log.backlog(1, {100, 250, 251}).setConstant(placeholder);
    const Fit fit = fit_model(RateFamily(2), log);
    EXPECT_TRUE(mentions(fit, Status::ok, "at time 100, which is far from any other"));
    EXPECT_EQ(fit.parameters, without.parameters);
  }
}

TEST(Fit, LeavesOutPlaceholdersAtEitherEndAndInLongRuns) {
  for (const auto& [first, count] : {std::pair{0, 1}, {399, 1}, {100, 60}, {0, 250}}) {
    for (const double placeholder : {9999.0, -9999.0}) {
      Log log = simulated_log(collection_recipe(), 11);
      log.backlog.row(1).segment(first, count).setConstant(NAN);
      const Fit without = fit_model(RateFamily(2), log);
      log.backlog.row(1).segment(first, count).setConstant(placeholder);
      const Fit fit = fit_model(RateFamily(2), log);
      EXPECT_TRUE(mentions(fit, Status::ok, "left out as a faulty reading")) << first;
      EXPECT_EQ(fit.parameters, without.parameters);
    }
  }
}

TEST(Fit, FindsABacklogThatTurnsOverWithinARow) {
  const LogRecipe recipe{[](Index i, double q, const VectorView& x) { return 8 * std::tanh(2 * q) * x[i]; },
                         values({0.6, 0.5}),
                         2,
                         600,
                         0.001,
                         0.7};
  EXPECT_TRUE(near(fit_model(RateFamily(2), simulated_log(recipe, 12)).parameters,
                   Matrix{{8, 4, 1}, {8, 4, 1}}, 0.03));
}

TEST(Fit, HoldsAKnownGrowth) {
  const LogRecipe recipe = collection_recipe();
  const Log log = simulated_log(recipe, 13);
  const Fit fit = fit_model(RateFamily(2), log, {.known = {{"growth", recipe.growth}}});
  EXPECT_EQ(fit.growth, recipe.growth);
  EXPECT_TRUE(near(fit.parameters, true_parameters(), 0.05));
  const Matrix truth = true_parameters();
  const Fit all_known = fit_model(RateFamily(2), log,
                                  {.known = {{"growth", recipe.growth},
                                             {"max_rate", truth.col(0)},
                                             {"alpha", truth.col(1)},
                                             {"beta", truth.col(2)}}});
  EXPECT_TRUE(near(all_known.noise, values({0.5, 0.5}), 0.1));
}

TEST(Fit, DoesNotDependOnTheUnits) {
  Log log = simulated_log(collection_recipe(), 3);
  const Fit plain = fit_model(RateFamily(2), log);
  log.backlog *= 1e6;
  log.time = 1e-3 * log.time.array() + 1e3;
  const Fit scaled = fit_model(RateFamily(2), log);
  EXPECT_TRUE(near(scaled.growth, 1e9 * plain.growth, 1e-4));
  EXPECT_TRUE(near(scaled.parameters.col(1), 1e-6 * plain.parameters.col(1), 1e-4));
}

TEST(Fit, FitsWaterAndSharedStrategies) {
  const Vector capacity = values({30, 2});  // The second tank settles within a few rows.
  const SparseMatrix coverage = coverage_of(2, {{0}, {0, 1}, {1}});
  const LogRecipe water{
      [&](Index i, double q, const VectorView& x) { return q / capacity[i] * (x[i] + x[i + 1]); },
      values({0.5, 4}), 3};
  EXPECT_TRUE(recovers(fit_model(WaterFamily(coverage), simulated_log(water, 4)), capacity, water.growth));

  const LogRecipe sensors{[](Index i, double q, const VectorView& x) {
                            return 3 * std::tanh(0.04 * q) * (std::pow(x[i], 0.7) + std::pow(x[i + 1], 0.7));
                          },
                          values({1.9, 2.0}), 3, 1500, 0.2};
  EXPECT_TRUE(recovers(fit_model(RateFamily(coverage), simulated_log(sensors, 5)),
                       Matrix{{3, 0.08, 0.7}, {3, 0.08, 0.7}}, sensors.growth));
}

TEST(Fit, FitsAFamilyOfTheUsersOwnWithNoGuess) {
  const auto reduction = [](Index i, double q, const VectorView& x, const VectorView& p) {
    return p[0] * q / (p[1] + 1e3 * q) * x[i];
  };
  const LogRecipe recipe{
      [&](Index i, double q, const VectorView& x) { return reduction(i, q, x, Eigen::Vector2d(5e3, 2e4)); },
      values({1.2, 1.0}), 2, 1000};
  const Fit fit = fit_model(CustomFamily(2, 2, {"top", "half"}, reduction), simulated_log(recipe, 6));
  EXPECT_TRUE(recovers(fit, Matrix{{5e3, 2e4}, {5e3, 2e4}}, recipe.growth));
}

TEST(Fit, NamesWhatTheLogCannotTellApart) {
  LogRecipe recipe = collection_recipe();
  recipe.swing = 0;
  for (const double noise : {0.0, 0.02, 0.5}) {
    recipe.noise = noise;
    const Fit fit = fit_model(RateFamily(2), simulated_log(recipe, 7), {.task_names = {"east", "west"}});
    EXPECT_TRUE(mentions(fit, Status::undetermined, "beta for east and west"));
    EXPECT_TRUE(mentions(fit, Status::undetermined, "max_rate for east and west"));
    EXPECT_TRUE(std::isnan(fit.parameters(0, 0)));
  }
  recipe.noise = 0.001;
  const Fit held = fit_model(RateFamily(2), simulated_log(recipe, 7), {.known = {{"beta", {0.8, 1}}}});
  EXPECT_TRUE(near(held.parameters, true_parameters(), 0.02));
}

TEST(Fit, SaysWhenTheModelDoesNotSuitTheLog) {
  LogRecipe recipe = collection_recipe();
  recipe.noise = 0.05;
  EXPECT_TRUE(mentions(fit_model(WaterFamily(2), simulated_log(recipe, 8)), Status::ok, "follow a pattern"));
  EXPECT_EQ(fit_model(RateFamily(2), simulated_log(recipe, 8)).message, "");
}

TEST(Fit, DeterminesAGrowthOfZeroOnlyWhereWorkWasDone) {
  LogRecipe recipe{[](Index, double q, const VectorView& x) { return q * x[0] / 40; }, values({0}), 2, 400,
                   0.01};
  const WaterFamily family(Matrix{{1, 0}});
  const Fit draining = fit_model(family, simulated_log(recipe, 14));
  ASSERT_TRUE(succeeded(draining));
  EXPECT_LT(draining.growth[0], 1e-3);
  recipe.reduction = [](Index, double, const VectorView&) { return 0; };
  EXPECT_TRUE(std::isnan(fit_model(family, simulated_log(recipe, 14)).growth[0]));
}

TEST(Fit, RejectsBadLogs) {
  LogRecipe recipe = collection_recipe();
  recipe.rows = 5;
  Log log = simulated_log(recipe, 9);
  EXPECT_TRUE(mentions(fit_model(RateFamily(2), log), Status::undetermined, "needs at least 8"));
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(3), log); }, "log.backlog is 2 by 5"));
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(2), log, {.known = {{"gamma", 1}}}); }, "\"gamma\""));
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(2), log, {.unknown_rates = {2}}); }, "unknown_rates has 2"));
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(2), log, {.fleets = {{"carts", 3, 1}}}); }, "3 strategies"));
  log.allocation(0, 1) = -1;
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(2), log); }, "log.allocation is -1 at time 1"));
  log.time[1] = 0;
  EXPECT_TRUE(rejects([&] { fit_model(RateFamily(2), log); }, "log.time[1] is 0"));
}

}  // namespace
}  // namespace taskgame::testing
