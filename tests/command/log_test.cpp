#include "command/harness.hpp"
#include "command/input/log_file.hpp"
#include "command/input/text.hpp"

namespace command::testing {
namespace {

const char* const clean_log = "t,q1,x1,x2\n0,4.5,0.25,0.75\n1.5,-0.125,0.5,0.5\n1200,1236.5,1,0\n";

std::string refusal(const std::string& text) {
  try {
    read_log(text, "log.csv");
  } catch (const UserError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Log, FormsThatSpreadsheetsAndLoggersSaveGiveTheCleanValues) {
  const std::string text = clean_log;
  const Numbers expected{0, 4.5, 0.25, 0.75, 1.5, -0.125, 0.5, 0.5, 1200, 1236.5, 1, 0};
  const std::string european = replaced(replaced(text, ",", ";"), ".", ",");
  std::string utf16 = "\xFF\xFE";
  for (const char character : replaced(text, ",", "\t")) utf16 += std::string{character, '\0'};
  for (const std::string& saved :
       {text, european, "sep=;\n" + european, replaced(european, "1236,5", "1.236,5"),
        replaced(text, "1200", "\"1,200\""), utf16, "\xEF\xBB\xBF" + text, replaced(text, "\n", "\r\n"),
        replaced(text, ",", " , "), replaced(text, ",", "  "), replaced(text, "\n", ",\n\n,,,\n"),
        "Site \"7, caf\xE9\n\n" + text, "# " + text + "# the end\n",
        replaced(text, "t,q1,x1", "Time (s),Q_1,\"X1\""), replaced(text, "0.25,0.75", "25%,75 %"),
        replaced(text, "-0.125", "−1.25e-1"), replaced(text, "x2\n", "x2\ns,items,,\n"),
        text + "t,q1,x1,x2\n1200,1236.5,1,0\n1300,12",
        std::string(
            "note,x2,q1,t,x1\n\"a,\n\"\"b\",0,1236.5,1200,1\n#1,0.5,-0.125,1.5,0.5\n,0.75,4.5,0,0.25")}) {
    EXPECT_EQ(read_log(saved, "log.csv").values, expected) << saved;
  }
  EXPECT_TRUE(std::isnan(read_log(replaced(text, "4.5", ""), "log.csv").values[1]));
  EXPECT_TRUE(std::isnan(read_log(replaced(text, "4.5", "#N/A"), "log.csv").values[1]));
}

TEST(Log, AnythingAmbiguousGetsTheRowAndTheCause) {
  const std::string text = clean_log;
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"t;q1;x1\n0;1,234;1\n1;5;1\n", "row 2: column q1 has `1,234`, and no cell shows"},
      {"title\nt;q1;x1\n0;1.5;1\n1;2,5;1\n", "row 4: column q1 has `2,5`, with a decimal comma"},
      {replaced(text, "4.5", "4,5"), "row 2: it has 5 cells"},
      {replaced(text, "4.5,", ""), "row 2: it has only 3"},
      {replaced(text, "4.5", "4.5kg"), "row 2: column q1 has `4.5kg`"},
      {replaced(text, "4.5", "inf"), "row 2: column q1"},
      {replaced(text, "4.5", "\"4.5"), "row 2: a quote is never closed"},
      {replaced(text, "1200", "1"), "row 4: the time 1 is out of order"},
      {replaced(text, "1200", "1.5"), "row 4: the time 1.5 repeats"},
      {replaced(text, "1,0\n", "0,0\n"), "row 4: the allocation is all zeros"},
      {replaced(text, "0.25", "-0.25"), "cannot be negative"},
      {replaced(text, "x2", "X1"), "more than one column x1"},
      {replaced(text, "x2", "x0"), "numbered from 1"},
      {replaced(text, "x2", "x3"), "no column x2"},
      {replaced(text, "x2", "x99999999"), "the limits are"},
      {"t,q1,x1\n0,,1\n1,,1\n", "column q1 is empty"},
      {"t,q1,x1\n", "but found 0"},
      {"", "no header"}};
  for (const auto& [log, words] : mistakes) EXPECT_TRUE(contains(refusal(log), words));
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

}  // namespace
}  // namespace command::testing
