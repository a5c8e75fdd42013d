#include "command/harness.hpp"

namespace command::testing {
namespace {

/// Two tasks and one fleet, whose table is left open for more keys.
std::string one_fleet_with(const std::string& top, const std::string& rest, int agents = 4) {
  return "tasks = [\"a\", \"b\"]\n" + top + "\n" + carts("1", agents, "a = 1, b = 1") + rest + "\n";
}

std::string listed(int count, const std::function<std::string(const std::string&)>& item) {
  std::string text;
  for (int k = 1; k <= count; ++k) text += item(std::to_string(k));
  return text;
}

/// Tasks with a strategy each.
std::string alike(int tasks, const std::string& rest) {
  return "growth = [" + listed(tasks, [](const std::string&) { return "1,"; }) +
         "]\nmass = " + std::to_string(2 * tasks) +
         "\n[model]\nkind = \"resource-collection\"\nmax_rate = 1\nalpha = 1\n" + rest;
}

/// A command that took on any of these inputs would be killed, or run out of memory.
void cap_memory_and_time() {
#ifdef __has_feature
#if __has_feature(address_sanitizer)
  return;  // It reserves terabytes.
#endif
#endif
  constexpr rlimit memory{rlim_t{2} << 30U, rlim_t{2} << 30U};
  constexpr rlimit seconds{30, 30};
  setrlimit(RLIMIT_AS, &memory);
  setrlimit(RLIMIT_CPU, &seconds);
}

struct PastALimit {
  std::string scenario;
  std::string cause;
  Words call{"simulate"};
  std::string file{};       ///< Written as `f`.
  std::uintmax_t size = 0;  ///< What a hole at its end pads that file to.
};

std::vector<PastALimit> floors_past_limits() {
  const auto bays = [](const std::string& rest, int agents = 4) {
    return one_fleet_with("growth = 1", rest, agents);
  };
  const auto fleets = [](int count, const std::string& keys) {
    return listed(count, [&](const std::string& k) {
      return "[[fleet]]\nname = \"f" + k + "\"\nrates = { a = 1, b = 1 }\n" + keys + "\n";
    });
  };
  const auto wide = [](int strategies, const std::string& keys) {
    return "[[fleet]]\nname = \"wide\"\nstrategies = [" +
           listed(strategies, [](const std::string&) { return "[1],"; }) + "]\n" + keys;
  };
  const std::string instant = "\n[team]\n[simulation]\nhorizon = 1e-9\n";
  return {
      {bays(fleets(100, "agents = 1")), "limit of 100"},
      {bays(fleets(1, "agents = 999999997")), "agents together are above the limit of 1000000000"},
      {bays("travel = 1\n[team]", 5'000'001), "the limit is 5000000"},
      {bays(fleets(4, "agents = 5000000\ntravel = 1") + instant), "too many to follow one by one"},
      {bays("travel = 1\n[team]\n[[change]]\ntime = 1\nagents = 20000000"), "too many to follow one by one"},
      {bays(wide(11, "agents = 5000000\nprotocol = \"loyal\"") + instant), "limit of 50000000"},
      {bays("travel = 1\n[team]\nruns = 10000\n[simulation]\nhorizon = 1e-9", 5'000'000), "events"},
      {bays("travel = 1.1e100"), "up to 1e100"},
      {one_fleet_with("growth = 1\npositions = [0, 1.1e100]", "speed = 1"), "within 1e100"},
      {one_fleet_with("growth = 1\npositions = [0, 1]", "speed = 9e-101"), "from 1e-100"},
      {one_fleet_with("growth = 1\npositions = [0, 1]", "speed = 1\n" + wide(5000, "agents = 1\nspeed = 1")),
       "limit of 25000000"},
      {bays("[team]\njob_size = 1.1e100"), "to 1e100"},
      {bays("[team]\njob_size = 1e-100"), "raise team.job_size"},
      {bays("[team]\njob_size = 1e-3\ndelay = 9000"), "within one delay"},
      {alike(1001, ""), "limited to 2000", {"sweep", "--settled", "--set", "protocol.eta=1"}},
      {bays("[team]"), "not in range 1 to 1000", {"compare", "--effort", "1001"}},
      {bays("[team]"), "the effort", {"compare", "--effort", "1000"}},
      {bays("[team]"), "not in range 2 to 1000000", {"compare", "--runs", "1000001"}},
      {bays("[team]"), "9223372036854775807", {"compare", "--seed", "9223372036854775808"}},
      {bays(instant, 20'000'000), "too many to follow one by one", {"compare"}}};
}

std::vector<PastALimit> files_past_limits() {
  constexpr std::uintmax_t mebibyte = 1U << 20U;
  const auto demand = [](const std::string& rest) {
    return one_fleet_with("", "[demand]\nfile = \"f\"\n" + rest);
  };
  const std::string swing = "t,a,b\n0,1,1\n0.0001,1,2\n";
  const std::string long_table =
      "t,a,b\n" + listed(100'001, [](const std::string& k) { return k + ",1,1\n"; });
  const std::string plain = one_fleet_with("growth = 1", "");
  const Words follow{"simulate", "--plan", "f"};
  const Words fit{"fit", "f"};
  const std::string many_rates = "tasks = [\"a\"]\n[model]\nkind = \"queue\"\nstrategies = [" +
                                 listed(101, [](const std::string&) { return "[1],"; }) + "]";
  const std::string ones = listed(102, [](const std::string&) { return ",1"; });
  return {
      {demand(""), "limit of 256 MiB", {"simulate"}, swing, 256 * mebibyte + 1},
      {demand(""), "within 1e100", {"simulate"}, "t,a,b\n0,1,1.1e100\n"},
      {demand("bin = 1e-7"), "The limit is 10000000", {"simulate"}, "t,task\n0,a\n1,b\n"},
      {demand("period = 0.00199"), "limit of 10000000", {"simulate"}, swing},
      {demand("period = 0.01\n[team]\nruns = 10000"), "events", {"simulate"}, swing},
      {demand("period = 0.005\n[team]"), "events", {"compare"}, swing},
      {demand("[payoff]\nkind = \"workload\"\nforecast = true"), "100000", {"simulate"}, long_table},
      {demand("[team]"), "--no-forecast", {"compare"}, long_table},
      {plain, "limit of 256 MiB", follow, "{}", 256 * mebibyte + 1},
      {plain, "nested more than 32 deep", follow, std::string(100'000, '[')},
      {plain, "more than 30000000 values", follow, std::string("[").append(30'000'001, ',')},
      {plain, "limit of 512 MiB", fit, "t", 512 * mebibyte + 1},
      {plain, "within 1e100", fit, "t,q1,q2,x1,x2\n0,1,1,2,2\n1,1.1e100,1,2,2\n"},
      {plain, "the limits are", fit, "t,q1,q2,x1,x100001\n0,1,1,2,2\n1,1,1,2,2\n"},
      {many_rates, "the limit is 100", fit,
       "t,q1" + listed(101, [](const std::string& k) { return ",x" + k; }) + "\n0" + ones + "\n1" + ones}};
}

TEST_F(Command, RefusesFloorsAndFilesPastTheirLimitsInLittleMemory) {
  for (const std::vector<PastALimit>& table : {floors_past_limits(), files_past_limits()}) {
    for (PastALimit each : table) {
      write("f", each.file);
      if (each.size > 0) fs::resize_file(path("f"), each.size);
      each.call.insert(each.call.begin() + 1, write("s.toml", each.scenario));
      const Result result = taskgame(each.call, cap_memory_and_time);
      EXPECT_EQ(result.status, 2) << each.cause;
      EXPECT_TRUE(contains(result.err, each.cause));
    }
  }
}

TEST_F(Command, RunsALargeGameUnderItsPlanAndUnderTheWorkloadRuleInLittleMemory) {
  const std::string brief = "[simulation]\nhorizon = 100\nsamples = 2\n";
  const std::string plain = write("s.toml", alike(12'000, brief));
  ASSERT_EQ(taskgame({"design", plain, "--out", "out"}, cap_memory_and_time).status, 0);
  const Result result =
      taskgame({"simulate", plain, "--plan", "out/plan.json", "--json"}, cap_memory_and_time);
  ASSERT_EQ(result.status, 0) << result.err;
  // Each task has a mass of 2, so 2 tanh(q / 2) = 1.
  EXPECT_NEAR(Json::parse(result.out)["final"]["backlog"][11'999], 2 * std::atanh(0.5), 1e-5);
  const std::string workload = "[payoff]\nkind = \"workload\"\n" + brief;
  expect_refusal({"simulate", write("s.toml", alike(1600, workload))}, "limited to 3000");
  const std::string team = alike(1600, workload + "[team]\nagents = 100\njob_size = 1000");
  EXPECT_EQ(taskgame({"simulate", write("s.toml", team)}, cap_memory_and_time).status, 0);
}

TEST_F(Command, RunsALargeTeamOnAFixedSplitAndOnItsPlanInLittleMemory) {
  const std::string brief = "[simulation]\nhorizon = 100\nsamples = 2\n";
  const std::string team = brief + "[team]\nagents = 24000\n";  // Enough that it would leap.
  const std::string fixed = "[protocol]\nkind = \"fixed\"\n";
  const std::string own = write("own.toml", alike(12'000, fixed + team));
  const std::string other = write("other.toml", alike(12'000, team));
  ASSERT_EQ(taskgame({"design", own, "--out", "out"}, cap_memory_and_time).status, 0);
  for (const Words& call :
       {Words{"simulate", own, "--json"}, Words{"simulate", other, "--plan", "out/plan.json", "--json"}}) {
    const Result result = taskgame(call, cap_memory_and_time);
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_NEAR(Json::parse(result.out)["final"]["backlog"][11'999], 2 * std::atanh(0.5), 1e-3);
  }
  expect_refusal({"simulate", write("s.toml", alike(1600, fixed + brief))}, "3000 without a [team]");
  expect_refusal({"simulate", write("s.toml", alike(1600, fixed + team + "method = \"leaping\""))},
                 "leaping cannot model a fixed split");
}

}  // namespace
}  // namespace command::testing
