#include <random>
#include <taskgame/learn/fit_jobs.hpp>

#include "support/checks.hpp"

namespace taskgame::testing {
namespace {

/// One desk that serves its jobs in order, by the recursion of Kiefer and Wolfowitz.
struct LoggedDesk {
  Index task = 0;
  std::function<double(double)> growth = [](double) { return 2; };  ///< At most 4.
  std::function<Index(double)> agents = [](double) { return 5; };
  double rate = 0.5;
  double variation = 1;  ///< Of gamma work.
  double patience = detail::infinity;
  double horizon = 2880;

  [[nodiscard]] std::vector<JobVisit> log(unsigned seed) const {
    std::mt19937_64 random(seed);
    std::exponential_distribution<double> exponential;
    std::gamma_distribution<double> work(1 / (variation * variation), variation * variation / rate);
    std::vector<double> free(20, 0);
    std::vector<JobVisit> rows;
    for (double time = 0; (time += exponential(random) / 4) < horizon;) {
      if (4 * std::uniform_real_distribution<double>()(random) > growth(time)) continue;
      JobVisit& row = rows.emplace_back(JobVisit{.job = -1, .task = task, .arrived = time});
      double open = time;
      while (agents(open) == 0) open = std::floor(open + 1);
      const auto first = std::min_element(free.begin(), free.begin() + agents(open));
      if (const double leaves = time + patience * exponential(random); leaves < std::max(open, *first)) {
        row.abandoned = leaves;
        continue;
      }
      row.agent = 100 * task + (first - free.begin());
      row.started = std::max(open, *first);
      row.finished = *first = row.started + work(random);
    }
    return rows;
  }
};

std::vector<JobVisit> without_agents(std::vector<JobVisit> log) {
  for (JobVisit& row : log) row.agent = -1;
  return log;
}

TEST(JobFit, IntervalsCoverTheTruth) {
  const LoggedDesk desk{.variation = 0.5, .patience = 4, .horizon = 600};
  constexpr unsigned logs = 100;
  Eigen::Array<double, 5, 1> covered = Eigen::Array<double, 5, 1>::Zero();
  int steps = 0;
  for (unsigned seed = 0; seed < logs; ++seed) {
    std::vector<JobVisit> log = desk.log(seed);
    const JobFit fit = fit_jobs(log);
    for (JobVisit& row : log) row.abandoned = detail::not_a_number;
    const JobFit untimed = fit_jobs(log);
    ASSERT_TRUE(fit && untimed && !fit.is_exponential);
    const Eigen::Array<double, 5, 1> misses{
        (fit.growth[0] - 2) / fit.growth_error[0], (fit.rates(0, 0) - 0.5) / fit.rate_errors(0, 0),
        (fit.variation[0] - 0.5) / fit.variation_error[0], (fit.patience[0] - 4) / fit.patience_error[0],
        (untimed.patience[0] - 4) / untimed.patience_error[0]};
    covered += (misses.abs() < 1.96).cast<double>();
    steps += fit.demand || !fit.shifts.empty() ? 1 : 0;
  }
  EXPECT_GE(covered.minCoeff(), 90) << covered;
  EXPECT_LT(covered.maxCoeff(), 100) << covered;
  EXPECT_LE(steps, 5);
}

TEST(JobFit, FindsTheDemandAndTheShiftsOfTheDay) {
  const auto by_day = [](double time) { return std::fmod(time, 1440) >= 480 && std::fmod(time, 1440) < 960; };
  const auto at_lunch = [](double time) {
    return std::fmod(time, 1440) >= 720 && std::fmod(time, 1440) < 750;
  };
  const LoggedDesk desk{.growth = [&](double time) { return by_day(time) ? 3.6 : 1.2; },
                        .agents = [&](double time) { return at_lunch(time) ? 0
                                                            : by_day(time) ? 9
                                                                           : 3; },
                        .horizon = 7 * 1440};
  for (const std::vector<JobVisit>& log : {desk.log(1), without_agents(desk.log(1))}) {
    const JobFit fit = fit_jobs(log, {.period = 1440});
    ASSERT_TRUE(fit && fit.demand && fit.is_exponential && !fit.periods_differ);
    EXPECT_EQ(fit.demand->times(), values({0, 480, 960}));
    EXPECT_NEAR(fit.demand->growth(1)[0], 3.6, 0.1);
    EXPECT_NEAR(fit.growth[0], 2, 3 * fit.growth_error[0]);
    std::vector<std::pair<double, double>> shifts;
    for (const Change& shift : fit.shifts) shifts.emplace_back(shift.time, shift.mass.value_or(-1));
    EXPECT_EQ(fit.agents[0], 3);
    EXPECT_EQ(shifts, (decltype(shifts){{480, 9}, {720, 0}, {750, 9}, {960, 3}}));
  }
  const LoggedDesk week{.growth = [](double time) { return time < 5 * 1440 ? 2 : 1; }, .horizon = 7 * 1440};
  EXPECT_TRUE(fit_jobs(week.log(1), {.period = 1440}).periods_differ);
}

TEST(JobFit, TellsSeparateDesksFromOnePool) {
  std::vector<JobVisit> apart = LoggedDesk{}.log(1);
  for (const JobVisit& row : LoggedDesk{.task = 1, .agents = [](double) { return 3; }, .rate = 0.8}.log(2))
    apart.push_back(row);
  std::vector<JobVisit> pooled = LoggedDesk{}.log(3);
  for (std::size_t k = 0; k < pooled.size(); ++k) pooled[k].task = k % 3 == 0 ? 1 : 0;
  for (const bool names_agents : {true, false}) {
    const JobFit desks = fit_jobs(names_agents ? apart : without_agents(apart));
    EXPECT_EQ(desks.agents, (std::vector<Index>{5, 3}));
    EXPECT_NEAR(desks.rates(1, 1), 0.8, 0.03);
    EXPECT_FALSE(desks.takes_oldest_first);
    const JobFit pool = fit_jobs(names_agents ? pooled : without_agents(pooled));
    EXPECT_EQ(pool.agents, std::vector<Index>{5});
    EXPECT_TRUE(pool.takes_oldest_first);
  }
}

TEST(JobFit, CountsOddRowsAndLeavesOutTheImpossible) {
  std::vector<JobVisit> log = LoggedDesk{.horizon = 300}.log(1);
  for (std::size_t k = 0; k < log.size(); ++k) log[k].job = static_cast<Index>(k);
  const JobFit clean = fit_jobs(log);
  const Index rows = std::ssize(log);
  log.push_back({.job = -1, .arrived = 50, .started = 40, .finished = 60});
  log.push_back({.job = -1, .arrived = detail::not_a_number, .started = 40, .finished = 60});
  log.push_back({.job = -1, .arrived = -1e6, .started = -1e6, .finished = -1e6 + 1});
  log.push_back(log[7]);
  std::reverse(log.begin(), log.begin() + rows);
  const JobFit fit = fit_jobs(log);
  EXPECT_EQ((std::vector{fit.rows.impossible.count, fit.rows.impossible.first, fit.rows.stray.count,
                         fit.rows.duplicate.count, fit.rows.used}),
            (std::vector<Index>{2, rows, 1, 1, rows}));
  EXPECT_GE(fit.rows.out_of_order.count, rows - 1);
  EXPECT_EQ(fit.growth, clean.growth);
  EXPECT_EQ(fit.rates, clean.rates);

  log[rows - 9].finished =
      detail::not_a_number;  // An early job that lost its end has not been running since.
  EXPECT_NEAR(fit_jobs(log).rates(0, 0), clean.rates(0, 0), 0.005);
  EXPECT_EQ(fit_jobs(log).rows.unfinished.count, 1);
  EXPECT_EQ(fit_jobs({}).status, Status::undetermined);
  EXPECT_EQ(fit_jobs(log, {.task_names = {"desk", "unseen"}}).status, Status::undetermined);
  EXPECT_THROW(fit_jobs(log, {.period = 0}), std::invalid_argument);
}

}  // namespace
}  // namespace taskgame::testing
