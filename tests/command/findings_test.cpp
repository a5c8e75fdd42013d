#include "command/harness.hpp"

namespace command::testing {
namespace {

std::string warning_case(const std::string& name) { return case_file("warning-" + name + ".toml"); }

TEST_F(Command, NamesTheTasksThatGrowOrStillMove) {
  const Result few = taskgame({"simulate", warning_case("two-robots-diverge")});
  EXPECT_TRUE(contains(few.err, "task 1, task 2, task 3 and task 4 grows without end"));
  EXPECT_FALSE(contains(few.out, "can keep up"));
  EXPECT_FALSE(contains(taskgame({"design", warning_case("two-robots-diverge")}).out, "can keep up"));

  const Json ignored = answer({"simulate", warning_case("new-work-ignored")});
  EXPECT_EQ(ignored["verdict"], "growing");
  EXPECT_EQ(ignored["verdict_tasks"], Json({"task 2"}));
  EXPECT_TRUE(contains(ignored["warnings"][0], "send no more agents"));

  const Json early = answer({"simulate", warning_case("team-unsettled")});
  EXPECT_EQ(early["verdict"], "moving");
  EXPECT_TRUE(contains(early["warnings"][0], "before the run had settled"));
}

TEST_F(Command, TiesTheGuaranteeToTheSettingsThatItNeeds) {
  for (const std::string subcommand : {"design", "simulate"}) {
    const Result result = taskgame({subcommand, warning_case("theta-guarantee")});
    EXPECT_TRUE(contains(result.out, "Guarantee: none"));
    EXPECT_TRUE(contains(result.err, "protocol.theta"));
    EXPECT_EQ(answer({subcommand, warning_case("theta-guarantee")})["guarantee_applies"], false);
  }
  const std::string theta = answer({"design", scenario_file("collection")})["allocation"].dump();
  const std::string same = replaced(contents(warning_case("theta-guarantee")), "[1,1,1,1]", theta);
  EXPECT_EQ(answer({"design", write("same.toml", same)})["guarantee_applies"], true);
}

TEST_F(Command, AdvisesAnEtaThatSuitsTheDelay) {
  const Json points =
      answer({"sweep", warning_case("default-eta-delay"), "--set", "protocol.eta=0.001,60"})["points"];
  EXPECT_GT(points[0]["percent_above_optimum"], 100);
  EXPECT_TRUE(contains(points[0]["warnings"].dump(), "protocol.eta = 60"));
  EXPECT_LT(points[1]["percent_above_optimum"], 2);
  EXPECT_EQ(points[1]["warnings"], Json::array());
}

TEST_F(Command, ASweepShowsAnOverloadInTheFirstHalf) {
  const Json points = answer(
      {"sweep", warning_case("peak-hidden"), "--set", "change.1.growth.1=3,7", "--out", "out"})["points"];
  EXPECT_GT(points[1]["whole_run_cost"], 3 * points[0]["whole_run_cost"].get<double>());
  EXPECT_GT(points[1]["peak_backlog"], 2 * points[0]["peak_backlog"].get<double>());
  EXPECT_TRUE(contains(points[1]["warnings"].dump(), "overloaded from t = 180 to 360"));
  EXPECT_TRUE(contains(contents(path("out/sweep.csv")), "overloaded from t = 180 to 360"));
}

TEST_F(Command, ShowsALimitThatBinds) {
  const Json run = answer({"simulate", scenario_file("water"), "--out", "out"});
  ASSERT_EQ(run["binding_limits"].size(), 1);
  EXPECT_TRUE(contains(picture_text("out/trajectory.svg"),
                       "limit of " + run["binding_limits"][0].get<std::string>()));
  EXPECT_TRUE(contains(taskgame({"design", scenario_file("water")}).out, "at a limit"));
  EXPECT_EQ(answer({"design", scenario_file("sensors")})["binding_limits"], Json::array());
}

TEST_F(Command, ASweepIsDrawnAgainstAKeyThatVariesAndTellsItsKeysApart) {
  answer({"sweep", scenario_file("sensors"), "--set", "mass=1", "--set", "protocol.eta=1,10", "--set",
          "protocol.kind=kld-rl,logit", "--set", "payoff.kind=linear,marginal-cost", "--out", "out"});
  EXPECT_TRUE(contains(contents(path("out/sweep.gp")), "set xlabel \"protocol.eta\""));
  EXPECT_TRUE(contains(picture_text("out/sweep.svg"), "protocol.kind = logit, payoff.kind = marginal-cost"));
}

}  // namespace
}  // namespace command::testing
