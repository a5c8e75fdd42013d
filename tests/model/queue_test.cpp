#include <gtest/gtest.h>

#include <taskgame/design/check_model.hpp>
#include <taskgame/model/queue.hpp>

namespace taskgame::testing {
namespace {

static_assert(DifferentiableModel<QueueModel<>> && EffortModel<QueueModel<2, 3>>);

/// The utilisation by bisection on the log of its odds, in long double.
long double bisected_utilisation(long double servers, long double jobs) {
  long double low = -800;
  long double high = 800;
  for (int halving = 0; halving < 80; ++halving) {
    const long double middle = (low + high) / 2;
    const long double u = 1 / (1 + std::exp(-middle));
    const long double length = servers * u + std::pow(u, std::sqrt(2 * servers + 2)) * (1 + std::exp(middle));
    (length < jobs ? low : high) = middle;
  }
  return 1 / (1 + std::exp(-low));
}

TEST(QueueModel, OneServerIsTheClosedForm) {
  const QueueModel<> model(Matrix{{0.4}});
  for (const double q : {0.0, 1e-200, 1e-9, 0.3, 1.0, 7.0, 1e8, 1e30}) {
    const double rate = 0.4 * q / (1 + q);
    const double slope = 0.4 / ((1 + q) * (1 + q));
    EXPECT_NEAR(model.rate(0, q, 0.4), rate, 1e-14 * rate) << q;
    EXPECT_NEAR(model.rate_slopes(0, q, 0.4).by_backlog, slope, 1e-13 * slope) << q;
  }
}

TEST(QueueModel, MatchesAnIndependentRootAtEveryScale) {
  const QueueModel<> model(Matrix{{0.25, 0, 0.75}});
  for (const double k : {0.0, 1e-200, 1e-9, 0.02, 0.7, 3.0, 41.0, 1e3, 1e6, 1e12}) {
    for (const double q : {1e-100, 1e-12, 0.01, 0.4, 0.99, 2.0, 90.0, 1e9, 1e30, 1e300, 0.6 * k + 1e-3,
                           0.999 * k + 0.1, k + 0.5, 2 * k + 1}) {
      const auto u = static_cast<double>(bisected_utilisation(k, q));
      EXPECT_NEAR(model.rate(0, q, k / 2), u * k / 2, 1e-13 * u * k) << k << " " << q;
      const RateSlopes slopes = model.rate_slopes(0, q, k / 2);
      EXPECT_TRUE(slopes.by_backlog >= 0 && slopes.by_backlog <= 0.5) << k << " " << q;
      EXPECT_TRUE(slopes.by_effort >= 0 && slopes.by_effort < 1.1) << k << " " << q;
      if (k == 0) {
        EXPECT_NEAR(slopes.by_effort, u, 1e-13 * u) << q;
      }
    }
  }
  EXPECT_EQ(model.rate(0, 0, 0), 0);
  EXPECT_EQ(model.rate_slopes(0, 0, 0).by_backlog, 0);
  EXPECT_TRUE(std::isnan(model.rate(0, NAN, 1)));
}

TEST(QueueModel, ItsSlopesAreThoseOfTheIndependentRoot) {
  const QueueModel<> model(Matrix{{1.0}});
  const auto busy = [](long double k, long double q) { return k * bisected_utilisation(k, q); };
  constexpr long double step = 1e-5L;
  for (const double k : {0.1, 1.0, 3.0, 50.0}) {
    for (const double q : {0.05, 2.0, 48.0, 300.0}) {
      const RateSlopes slopes = model.rate_slopes(0, q, k);
      const auto by_backlog = static_cast<double>((busy(k, q + step) - busy(k, q - step)) / (2 * step));
      const auto by_effort = static_cast<double>((busy(k + step, q) - busy(k - step, q)) / (2 * step));
      EXPECT_NEAR(slopes.by_backlog, by_backlog, 1e-8) << k << " " << q;
      EXPECT_NEAR(slopes.by_effort, by_effort, 1e-8) << k << " " << q;
    }
  }
}

TEST(QueueModel, WholeJobsKeepAsManyAgentsBusy) {
  const QueueModel<> model(Matrix{{0.5, 0.2, 0}, {0, 0, 0.3}});
  const Eigen::Vector3d agents(2, 3, 0);
  EXPECT_DOUBLE_EQ(model.job_rate(0, 2, agents), 1.6 * 2 / 5);
  EXPECT_DOUBLE_EQ(model.job_rate(0, 9, agents), 1.6);
  EXPECT_EQ(model.job_rate(0, 0, agents), 0);
  EXPECT_EQ(model.job_rate(1, 0, agents), 0);
  EXPECT_EQ(model.job_rate(1, 4, agents), 0);
}

TEST(QueueModel, PassesTheModelCheck) {
  const QueueModel<> model(Matrix{{0.5, 0.2, 0}, {0, 0.1, 0.3}});
  for (const double mass : {1.0, 12.0, 500.0}) {
    const ModelCheck check = check_model(Game(model, 0.1 * mass, {.mass = mass}));
    EXPECT_TRUE(check) << mass << ": " << check.message;
    EXPECT_EQ(check.message, "") << mass;
  }
}

}  // namespace
}  // namespace taskgame::testing
