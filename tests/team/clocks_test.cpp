#include "support/checks.hpp"

namespace taskgame::testing {
namespace {

/// Whether each count is within four standard deviations of a Poisson count with this mean.
bool are_poisson(const Vector& counts, const Vector& means) {
  return ((counts - means).array().abs() <= 4 * means.array().sqrt()).all();
}

TEST(Clocks, AnAliasTablePicksInProportionToItsLastWeights) {
  constexpr int draws = 50000;
  detail::Random random(1);
  detail::AliasTable table(7);
  for (const Vector& weights : {values({0, 5, 0.1, 0, 2, 9, 0}), values({1, 1, 1, 1, 1, 1, 1}),
                                values({0, 0, 0, 0, 0, 0, 1e-300}), values({9, 8, 7, 1, 0.3, 2, 3})}) {
    table.set_weights(weights);
    Vector counts = Vector::Zero(7);
    for (int draw = 0; draw < draws; ++draw) counts[table.pick(random)] += 1;
    EXPECT_TRUE(are_poisson(counts, weights / weights.sum() * draws)) << counts;
  }
}

TEST(Clocks, ARememberedRateIsThatOfItsTaskCrewAndJobs) {
  const Matrix pattern{{1, 1, 0}, {0, 1, 1}};
  detail::RateMemo rates(pattern);
  detail::Random random(1);
  Vector crew = Vector::Zero(3);
  int found = 0;
  constexpr int steps = 20000;
  for (int step = 0; step < steps; ++step) {
    const Index task = step % 2;
    crew[step % 3] = std::floor(3 * random.uniform());
    const double jobs = std::floor(10 * random.uniform());
    const double rate = jobs + 10 * crew[task] + 100 * crew[task + 1] + 1000 * static_cast<double>(task);
    rates.set_crew(task, crew);
    const auto find = [&] {
      ++found;
      return rate;
    };
    ASSERT_EQ(rates.get(task, jobs, find), rate);
  }
  EXPECT_LT(found, steps / 4);
}

TEST(Clocks, EachTicksAsOftenAsTheIntegralOfItsRate) {
  // The rates change places about as often as the clocks tick, and the last is always 0.
  Vector rates = values({0, 0.2, 1, 3, 0.5, 0});
  detail::PoissonClocks clocks(rates.size(), 1);
  Vector counts = 0 * rates;
  Vector integrals = counts;
  for (Index step = 0; step < 20000; ++step) {
    std::swap(rates[0], rates[step % 3]);
    auto now = static_cast<double>(step);
    for (Index k = 0; k < rates.size(); ++k) clocks.set_rate(k, rates[k], now);
    while (clocks.next() < static_cast<double>(step + 1)) {
      ASSERT_GE(clocks.next(), now);
      now = clocks.next();
      const Index k = clocks.tick();
      clocks.set_rate(k, rates[k], now);
      counts[k] += 1;
    }
    integrals += rates;
  }
  EXPECT_TRUE(are_poisson(counts, integrals)) << counts;
}

}  // namespace
}  // namespace taskgame::testing
