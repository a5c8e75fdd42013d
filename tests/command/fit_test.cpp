#include <cmath>

#include "command/harness.hpp"
#include "command/input/scenario.hpp"
#include "command/input/text.hpp"

namespace command::testing {
namespace {

Numbers job_sizes(const Scenario& scenario) {
  Numbers sizes;
  for (Index i = 0; i < scenario.team.job_size.size(); ++i) sizes.push_back(scenario.team.job_size[i]);
  return sizes;
}

TEST_F(Command, FitsTheLogAndWritesAScenarioThatDesignAccepts) {
  const Json fit = answer(
      {"fit", case_file("fit-collection.toml"), case_file("fit-collection.csv"), "--out", "new/fitted.toml"});
  const Json expected = Json::parse(contents(case_file("fit-collection.json")));
  for (const auto& [key, truth] : expected.items()) {
    for (std::size_t i = 0; i < 3; ++i) {
      EXPECT_NEAR(fit[key][i], truth[i],
                  (key == "max_rate" || key == "alpha" ? 0.1 : 0.03) * truth[i].get<double>())
          << key;
      EXPECT_NEAR(fit[key][i], truth[i], 4 * fit["standard_error"][key][i].get<double>()) << key;
    }
  }
  EXPECT_EQ(answer({"design", "new/fitted.toml"})["guarantee"], "global");
  EXPECT_TRUE(contains(picture_text("new/fitted-fit.svg"), "task 3, fitted"));
}

TEST_F(Command, AConstantAllocationNamesWhatCannotBeFitted) {
  std::string log = "t,q1,q2,x1,x2\n";
  for (int k = 0; k < 200; ++k) {
    const std::string q = std::to_string(20 + 30 * std::exp(-k / 40.0) + 0.1 * std::sin(k * k));
    log += join({std::to_string(k), q, q, "6", "6\n"}, ",");
  }
  const Result result =
      taskgame({"fit", scenario_file("unknown"), write("log.csv", log), "--out", "fitted.toml", "--json"});
  EXPECT_EQ(result.status, 1);
  EXPECT_TRUE(contains(result.err, "beta for task 1 and task 2"));
  EXPECT_TRUE(result.json()["max_rate"][0].is_null());
  EXPECT_FALSE(fs::exists(path("fitted.toml")));

  EXPECT_EQ(taskgame({"fit", scenario_file("unknown"), "log.csv", "--out", "log.csv"}).status, 2);
  EXPECT_EQ(contents(path("log.csv")), log);
  EXPECT_TRUE(
      contains(taskgame({"fit", scenario_file("sensors"), "log.csv"}).err, "has 4 tasks and 6 strategies"));
}

TEST_F(Command, ALogThatMovesLittleIsUndeterminedUntilTheUserGivesMore) {
  // Both simulated tasks have these values, and the first stays near rest.
  const std::string scenario =
      write("s.toml", "growth = 0.44\n[model]\nkind = 'resource-collection'\nbeta = 0.72");
  const auto call = [&](const Words& flags) {
    Words words{"fit", scenario, case_file("quiet-log.csv")};
    words.insert(words.end(), flags.begin(), flags.end());
    return words;
  };
  const Json alone = taskgame(call({"--json"})).json();
  EXPECT_EQ(alone["status"], "undetermined");
  EXPECT_TRUE(alone["growth"][0].is_null());

  const Json shared = answer(call({"--share", "alpha", "--share", "beta"}));
  EXPECT_EQ(shared["beta"][0], shared["beta"][1]);
  EXPECT_NEAR(shared["growth"][0], 0.44, 0.06);

  const Json held = answer(call({"--share", "alpha", "--hold", "beta:task 1", "--hold", "growth:2"}));
  EXPECT_EQ(held["beta"][0], 0.72);
  EXPECT_GT(held["standard_error"]["beta"][1], 0);
  EXPECT_EQ(held["growth"][1], 0.44);
  expect_refusal(call({"--hold", "beta:task 7"}), "no task of that name");
  expect_refusal(call({"--share", "growth"}), "Give one of max_rate, alpha, beta");
  expect_refusal(call({"--share", "beta", "--hold", "beta"}), "Give only one");
  expect_refusal(call({"--readings", "waiting"}), "only the queue model");
}

TEST_F(Command, CountsOfWorkMeasureTheGrowth) {
  // q' = 3 - q / 2 is at rest, which alone gives only the product of the growth and the capacity.
  std::string log = "t,q1,x1,arrived1\n";
  for (int k = 0; k < 30; ++k) log += std::to_string(k) + ",6,1," + std::to_string(3 * k) + "\n";
  const Json fit =
      answer({"fit", write("s.toml", "[model]\nkind = 'water-distribution'"), write("log.csv", log)});
  EXPECT_NEAR(fit["growth"][0], 3, 1e-9);
  EXPECT_NEAR(fit["capacity"][0], 2, 1e-4);
  EXPECT_EQ(fit["growth_counted"][0], true);
}

TEST_F(Command, FitsTheLogsThatFloorsWrite) {
  for (const std::string name : {"bursts", "dates", "shifts", "steps", "two-topics", "whole-jobs"}) {
    const std::string stem = case_file("log-" + name);
    const Json expected = Json::parse(contents(stem + ".json"));
    const Json fit = answer({"fit", stem + ".toml", stem + ".csv"});
    for (const char* key : {"growth", "max_rate", "alpha", "beta"}) {
      for (std::size_t i = 0; i < 2; ++i) {
        const double truth = expected[key][i];
        EXPECT_NEAR(fit[key][i], truth, truth * expected["tolerance"].get<double>()) << name << ' ' << key;
      }
    }
    EXPECT_EQ(fit["shifts"], name == "shifts") << name;
    EXPECT_EQ(fit["job_size"][0].is_number(), name == "whole-jobs") << name;
  }
}

TEST_F(Command, AFitSaysHowItTookTheAllocationAndObeysAChoice) {
  Words call{"fit", case_file("log-steps.toml"), case_file("log-steps.csv")};
  const Json told = answer(call);
  EXPECT_EQ(told["allocation"], "held");
  EXPECT_EQ(told["allocation_chosen"], false);
  EXPECT_TRUE(contains(taskgame(call).out, "taken as held, as told from the log"));
  call.insert(call.end(), {"--allocation", "smooth"});
  EXPECT_TRUE(contains(taskgame(call).out, "taken as smooth, as --allocation chose"));
  call.emplace_back("--json");
  const Json chosen = taskgame(call).json();
  EXPECT_EQ(chosen["allocation_chosen"], true);
  EXPECT_NE(chosen["alpha"], told["alpha"]);

  write("log.csv", replaced(contents(case_file("log-steps.csv")), "t,q1,q2,x1", "t,waiting,q2,crew"));
  Json mapped = answer({"fit", call[1], "log.csv", "--column", "q1=waiting", "--column", "x1=crew"});
  EXPECT_EQ(mapped["read"][0]["columns"]["q1"], "waiting");
  mapped["read"] = told["read"];
  EXPECT_EQ(mapped, told);
}

TEST_F(Command, AFitOfItsOwnSparseTrajectoryIsRightOrSaysWhyNot) {
  answer({"simulate", case_file("fit-own-trajectory.toml"), "--out", "."});
  const Json fit = taskgame({"fit", scenario_file("unknown"), "trajectory.csv", "--json"}).json();
  if (contains(fit["message"], "too far apart")) return;
  EXPECT_NEAR(fit["alpha"][0], 0.05, 0.0025) << fit;
  EXPECT_NEAR(fit["max_rate"][0], 3, 0.15) << fit;
  EXPECT_NEAR(fit["beta"][0], 1, 0.05) << fit;
}

TEST_F(Command, AnAgentThatIsLoggedTwiceForAMomentCountsOnce) {
  const std::string log = "t,q1,q2,x1,x2\n0,1,1,3,2\n1,,,4,\n1.001,,,,1\n2,1,1,4,1\n";
  const Json fit =
      taskgame({"fit", write("s.toml", "[model]\nkind = 'queue'\n[simulation]\nallocation = [3, 2]"),
                write("log.csv", log), "--json"})
          .json();
  EXPECT_TRUE(contains(fit["message"], "usable backlogs"));  // So the allocation suited a mass of 5.
  EXPECT_TRUE(fit["allocation"].is_null());
  EXPECT_TRUE(fit["rates"][0]["rate"].is_null());
}

TEST_F(Command, AFitDrawsResidualsAndLeavesATeamToTheUser) {
  const Json fit =
      answer({"fit", case_file("log-whole-jobs.toml"), case_file("log-whole-jobs.csv"), "--out", "f.toml"});
  for (const Json& size : fit["job_size"]) EXPECT_NEAR(size, 1, 0.15);
  EXPECT_TRUE(
      contains(contents(path("f.toml")), "# For `compare`, add a [team] table with its `agents` and job"));
  expect_refusal({"compare", "f.toml"}, "this scenario has none");
  EXPECT_TRUE(contains(picture_text("f-fit.svg"), "task 2, residual"));

  std::istringstream lines(contents(path("f-fit.csv")));
  std::string line;
  std::getline(lines, line);
  EXPECT_EQ(line, "t,q1,fitted1,q2,fitted2,residual1,residual2");
  double squares = 0;
  while (std::getline(lines, line))
    squares += std::pow(read_decimal(line.substr(line.rfind(',') + 1)).value_or(0), 2);
  EXPECT_NEAR(squares / 12000, 1, 0.1);
}

/// Agents that wander slowly and at random, so that a log of them tries many allocations.
const char* const wandering = R"([protocol]
kind = "logit"
eta = 1e4
revision_rate = 0.02
[simulation]
horizon = 5000
samples = 10001
[team]
job_size = 1
)";

class RoundTrip : public Command {
 protected:
  void simulate(const std::string& floor, const std::string& team_keys = "") {
    answer({"simulate", write("truth.toml", floor + wandering + team_keys), "--out", "."});
  }

  static void expect_rates(const Json& fit, const std::vector<double>& truth) {
    ASSERT_EQ(fit["rates"].size(), truth.size());
    for (std::size_t k = 0; k < truth.size(); ++k) {
      const Json& rate = fit["rates"][k];
      EXPECT_NEAR(rate["rate"], truth[k], 0.2 * truth[k]) << rate;
      EXPECT_NEAR(rate["rate"], truth[k], 4 * rate["standard_error"].get<double>()) << rate;
    }
  }

  void expect_comparison(const std::string& scenario) {
    EXPECT_TRUE(answer({"compare", scenario, "--runs", "2", "--no-head-counts", "--set",
                        "simulation.horizon=10"})["recommended"]
                    .is_string());
  }
};

/// One pump and one tank, over a day in which 3 arrives each hour.
class DatedDemand : public Command {
 protected:
  Words call(const std::string& log_day, const std::string& zone, const std::string& demand_keys = "") {
    write("week.csv",
          "time,tank\n2026-03-02T00:00+01:00,1\n2026-03-04T00:00+01:00,3\n2026-03-05T00:00+01:00,7\n");
    std::string log = "time,q1,x1\n";
    for (int hour = 0; hour < 23; ++hour) {
      // q' = 3 - 4 tanh(q / 2) is at rest here.
      log += log_day + " " + std::to_string(hour) + ":00" + zone + "," + exact(2 * std::atanh(0.75)) + ",1\n";
    }
    const std::string scenario = "time_unit = \"hour\"\n[demand]\nfile = \"week.csv\"\n" + demand_keys +
                                 "\n[model]\nkind = \"resource-collection\"\nalpha = 1\nbeta = 1\n";
    return {"fit", write("s.toml", scenario), write("log.csv", log), "--hold", "alpha", "--hold", "beta"};
  }
};

TEST_F(DatedDemand, ALogMeetsTheGrowthOfItsOwnDay) {
  EXPECT_NEAR(answer(call("2026-03-04", ""))["max_rate"][0], 4, 1e-6);
  EXPECT_NEAR(answer(call("2026-03-04", "Z"))["max_rate"][0], 4, 1e-6);
  EXPECT_NEAR(answer(call("04.03.2026", ""))["max_rate"][0], 4, 1e-6);
  EXPECT_NEAR(answer(call("3/18/2026", "", "period = 168"))["max_rate"][0], 4, 1e-6);
  EXPECT_NEAR(answer(call("2026-02-25", "+01:00", "period = 168"))["max_rate"][0], 4, 1e-6);
  EXPECT_TRUE(contains(taskgame(call("2026-03-04", "Z")).out, "first midnight is at 49 hours"));
}

TEST_F(DatedDemand, ALogOfAnotherOrADoubtfulDayIsRefused) {
  expect_refusal(call("2026-03-01", ""), "before the first row of week.csv");
  expect_refusal(call("2026-03-06", ""), "after the last row of week.csv");
  expect_refusal(call("03/04/2026", ""), "whether the day or the month comes first");
}

TEST_F(DatedDemand, ALogInSerialDatesIsWarnedOfAsPastTheTable) {
  const Words fit = call("2026-03-04", "");
  EXPECT_EQ(answer(fit)["warnings"].size(), 0);
  std::string log = "time,q1,x1\n";
  for (int hour = 0; hour < 23; ++hour) log += exact(46085 + hour / 24.0) + ",2,1\n";
  write("log.csv", log);
  EXPECT_TRUE(contains(taskgame(fit).err, "after the last row of week.csv"));
}

TEST_F(RoundTrip, FleetsGetTheirRatesInTheirOrderAndGoIntoCompare) {
  const std::string floor = R"(tasks = ["west", "bay 1.5"]
[demand]
file = "day.csv"
period = 200
)" + carts("0.3", 6, R"(west = 0.5, "bay 1.5" = 0.3)") +
                            R"([[fleet]]
name = "lifts"
agents = 4
coverage = [[0.25, 0], [0, 0.8]]
)";
  write("day.csv", "t,west,bay 1.5\n0,1.5,0.6\n100,0.6,1.8\n");
  simulate(floor);
  std::string guess = replaced(floor, "coverage = [[0.25, 0], [0, 0.8]]", "strategies = [[1], [2]]");
  guess = replaced(replaced(guess, "west = 0.5", "west = 2"), "agents = 4\n", "");
  const Json fit = answer({"fit", write("guess.toml", guess), "trajectory.csv", "--out", "new/fitted.toml"});
  expect_rates(fit, {0.5, 0.3, 0.25, 0.8});
  EXPECT_EQ(fit["warnings"].size(), 0);

  const Scenario fitted = ScenarioFile::open(path("new/fitted.toml")).read();
  EXPECT_EQ(fitted.strategy_names(),
            Words({"carts: west", "carts: bay 1.5", "lifts: west", "lifts: bay 1.5"}));
  for (std::size_t j = 0; j < 4; ++j) EXPECT_EQ(fitted.strategies[j][0].rate, fit["rates"][j]["rate"]);
  EXPECT_EQ(fitted.parameters.at("max_rate"), Numbers({1, 1}));
  EXPECT_EQ(fitted.fleets[1].agents, 4);
  EXPECT_EQ(fitted.demand_file, "../day.csv");
  ASSERT_TRUE(fitted.has_team);
  EXPECT_EQ(job_sizes(fitted), flat(fit["job_size"]));
  expect_comparison("new/fitted.toml");

  const Json held =
      answer({"fit", "truth.toml", "trajectory.csv", "--hold", "lifts", "--hold", "carts: west"});
  expect_rates(held, {0.5, 0.3, 0.25, 0.8});
  for (std::size_t j = 0; j < 4; ++j) EXPECT_EQ(held["rates"][j]["standard_error"] > 0, j == 1) << j;
  expect_refusal({"fit", "guess.toml", "trajectory.csv", "--hold", "lift"}, "Did you mean `lifts`?");
  expect_refusal({"fit", "guess.toml", "trajectory.csv", "--hold", "beta"}, "gives no beta to hold");
  expect_refusal({"fit", "guess.toml", "trajectory.csv", "--out", "day.csv"}, "would overwrite the input");
  expect_refusal({"fit", "guess.toml", write("few.csv", "t,q1,q2,x1,x2\n0,1,1,3,3\n1,1,1,3,3\n")}, "x2");
}

TEST_F(RoundTrip, ThoseWhoTravelDoNoWork) {
  simulate(
      "tasks = ['a', 'b']\ngrowth = [0.8, 0.6]\n[model]\nkind = 'queue'\n[[fleet]]\nname = 'c'\nagents = 10\n"
      "rates = {a = 0.5, b = 0.4}\ntravel = 40\n");
  expect_rates(answer({"fit", "truth.toml", "trajectory.csv"}), {0.5, 0.4});
}

TEST_F(RoundTrip, AQueueGetsItsRatesAndItsServersFromTheLog) {
  const std::string queue = "[model]\nkind = \"queue\"\n";
  simulate("growth = [1.5, 2]\n" + queue + "coverage = [[0.4, 0], [0, 0.6]]\n", "agents = 12\n");
  const Json fit =
      answer({"fit", write("team.toml", queue + "[team]\n"), "trajectory.csv", "--out", "f.toml"});
  expect_rates(fit, {0.4, 0.6});
  EXPECT_NEAR(fit["growth"][1], 2, 4 * fit["standard_error"]["growth"][1].get<double>());
  const Scenario fitted = ScenarioFile::open(path("f.toml")).read();
  EXPECT_EQ(fitted.agents(), 12);
  ASSERT_TRUE(fitted.has_team);
  EXPECT_EQ(job_sizes(fitted), Numbers({1, 1}));
  expect_comparison("f.toml");

  const std::string log = contents(path("trajectory.csv"));
  write("start.csv", log.substr(0, log.find("\n500,")));
  answer({"fit", write("bare.toml", queue), "start.csv", "--out", "f.toml"});
  EXPECT_EQ(ScenarioFile::open(path("f.toml")).read().mass(), 12);
  EXPECT_TRUE(contains(taskgame({"fit", write("more.toml", "mass = 14\n" + queue), "start.csv"}).err,
                       "largest head count is 12, but the scenario has 14 agents"));
  expect_refusal({"fit", "bare.toml", case_file("log-steps.csv")}, "has no head counts for the team");
}

}  // namespace
}  // namespace command::testing
