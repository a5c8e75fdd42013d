#include "harness.hpp"

namespace command::testing {
namespace {

using FitJobs = Command;

/// Two fleets on a line with rework. Orders double from 08:00 to 16:00, and so do the pickers.
constexpr const char* logged_floor = R"(time_unit = "minute"
tasks = ["pick", "pack"]
cost = "sum"
growth = [1, 0]
[model]
kind = "queue"
[[fleet]]
name = "pickers"
agents = 5
rates = { pick = 0.25 }
[[fleet]]
name = "packers"
agents = 6
rates = { pack = 0.5 }
[jobs]
variation = [0.5, 0.25]
patience = [10, inf]
[routing]
pick = { pack = 1 }
pack = { pack = 0.1 }
[[change]]
time = 480
every = 1440
growth = [2, 0]
fleet = "pickers"
agents = 10
[[change]]
time = 960
every = 1440
growth = [1, 0]
fleet = "pickers"
agents = 5
[simulation]
horizon = 10080
[team]
runs = 1
)";

std::string under_header(const std::string& header, const std::string& table) {
  return header + table.substr(table.find('\n'));
}

TEST_F(FitJobs, TheProductsOwnLogGivesItsScenarioBack) {
  answer({"simulate", write("floor.toml", logged_floor), "--jobs-log", "log.csv"});
  const Json fit =
      answer({"fit", write("bare.toml", "time_unit = \"minute\"\n"), "log.csv", "--out", "fitted.toml"});
  ASSERT_EQ(fit["tasks"], Json({"pack", "pick"}));
  const auto expect_covers = [](const Json& value, const Json& error, double truth) {
    EXPECT_NEAR(value.get<double>(), truth, 3 * error.get<double>());
    EXPECT_LT(error.get<double>(), 0.05 * truth);
  };
  const Json& errors = fit["standard_error"];
  expect_covers(fit["growth"][1], errors["growth"][1], 4.0 / 3);
  expect_covers(fit["variation"][0], errors["variation"][0], 0.25);
  expect_covers(fit["variation"][1], errors["variation"][1], 0.5);
  expect_covers(fit["patience"][1], errors["patience"][1], 10);
  expect_covers(fit["rates"][0]["rate"], fit["rates"][0]["standard_error"], 0.5);
  expect_covers(fit["rates"][1]["rate"], fit["rates"][1]["standard_error"], 0.25);
  expect_covers(fit["routing"][0]["share"], fit["routing"][0]["standard_error"], 0.1);
  EXPECT_EQ(fit["routing"][1]["share"], 1);
  EXPECT_EQ(fit["growth"][0], 0);
  EXPECT_TRUE(fit["patience"][0].is_null());
  EXPECT_EQ(fit["fleets"][0]["agents"], 6);
  EXPECT_EQ(fit["fleets"][1]["shifts"],
            Json::parse(R"([{"time":0,"agents":5},{"time":480,"agents":10},{"time":960,"agents":5}])"));
  ASSERT_EQ(fit["demand"].size(), 3U);
  EXPECT_EQ(fit["demand"][1]["time"], 480);
  EXPECT_NEAR(fit["demand"][1]["growth"][1], 2, 0.08);
  EXPECT_TRUE(fit["waits_agree"]);
  EXPECT_EQ(fit["warnings"], Json::array());
  EXPECT_TRUE(contains(picture_text("fitted-fit.svg"), "pickers"));

  const Json again = answer({"simulate", "fitted.toml"});
  EXPECT_NEAR(again["jobs"]["queue_time"][1], fit["logged"]["queue_time"][1], 0.1);
  EXPECT_EQ(again["warnings"], Json::array());

  // The columns show what they are without their names. The scenario that made the log may be fitted too.
  write("unnamed.csv", under_header("a,b,c,d,e,f,g,h", contents(path("log.csv"))));
  const Json unnamed = answer({"fit", "bare.toml", "unnamed.csv"});
  for (const char* field : {"growth", "rates", "routing", "fleets", "patience"})
    EXPECT_EQ(unnamed[field], fit[field]) << field;
  const Json known = answer({"fit", "floor.toml", "unnamed.csv", "--hold", "rates", "--out", "known.toml"});
  EXPECT_EQ(known["growth"][0], fit["growth"][1]);
  EXPECT_TRUE(contains(contents(path("known.toml")), "pick = 0.25\n"));
}

TEST_F(FitJobs, WritesAScenarioThatEveryCommandTakes) {
  const Json fit =
      answer({"fit", case_file("job-log.toml"), case_file("job-log.csv"), "--out", "fitted.toml"});
  EXPECT_NEAR(fit["growth"][0], 0.527, 0.005);
  EXPECT_NEAR(fit["growth"][1], 0.202, 0.002);
  EXPECT_NEAR(fit["rates"][0]["rate"], 0.249, 0.001);
  EXPECT_NEAR(fit["rates"][1]["rate"], 0.100, 0.001);
  EXPECT_EQ(fit["read"][0]["holds"], "jobs");
  EXPECT_EQ(fit["read"][0]["columns"]["task"], "type");
  EXPECT_TRUE(contains(contents(path("fitted.toml")), "share = 0.95\n"));
  for (const char* name : {"design", "simulate", "compare", "size"}) answer({name, "fitted.toml"});
}

TEST_F(FitJobs, SaysWhenTheWaitsDisagree) {
  // Each job waits two minutes though its agent is free, which no queue explains.
  std::string log = "Exported jobs,,\ntimes,times,times\narrived,started,finished\n";
  for (int job = 0; job < 300; ++job)
    log += std::to_string(20.5 * job) + ',' + std::to_string(20.5 * job + 2) + ',' +
           std::to_string(20.5 * job + 3) + '\n';
  const Json fit = answer({"fit", write("empty.toml", ""), write("log.csv", log)});
  EXPECT_FALSE(fit["waits_agree"]);
  EXPECT_NEAR(fit["simulated"]["queue_time"][0], 1.0 / 39,
              0.01);  // Pollaczek and Khinchine, for constant work.
  EXPECT_TRUE(contains(fit["warnings"].dump(), "a lag before each start"));
}

TEST_F(FitJobs, AsksWhereTwoColumnsWouldDoAndCountsOddRows) {
  std::string log = "x,y,a,b,c,d\n";
  for (int job = 0; job < 100; ++job) {
    log += std::string(job % 2 == 0 ? "red," : "blue,") + (job % 3 == 0 ? "big" : "little");
    for (const int second : {0, 10, 20, job == 50 ? 5 : 50})
      log += ",2026-03-16 " + std::to_string(10 + job / 50) + ':' + std::to_string(10 + job % 50) + ':' +
             std::to_string(100 + second).substr(1);
    log += '\n';
  }
  Words call{"fit", write("bare.toml", "time_unit = \"second\"\n"), write("log.csv", log)};
  expect_refusal(call, "--column arrived=HEADER");
  call.insert(call.end(), {"--column", "arrived=a", "--column", "started=c", "--column", "finished=d"});
  expect_refusal(call, "`x`, `y`. Choose with --column task=HEADER");
  call.insert(call.end(), {"--column", "task=y"});
  const Json fit = answer(call);
  EXPECT_NEAR(fit["rates"][0]["rate"], 1.0 / 30, 1e-12);
  EXPECT_EQ(fit["rows"]["impossible"], 1);
  EXPECT_TRUE(contains(fit["warnings"][0], "Row 52 was left out"));
  expect_refusal({"fit", "bare.toml", "log.csv", "--column", "arrived=d", "--column", "started=b", "--column",
                  "finished=a"},
                 "Check --column");
  expect_refusal({"fit", "bare.toml", write("waits.csv", "arrived,wait,work\n2026-03-16 10:00,1,5\n")},
                 "started and finished");
  expect_refusal({"fit", write("other.toml", "[model]\nkind = \"resource-collection\"\n"), "log.csv"},
                 "fits the queue model");
}

}  // namespace
}  // namespace command::testing
