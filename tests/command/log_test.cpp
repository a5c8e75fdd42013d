#include "command/harness.hpp"
#include "command/input/log_file.hpp"
#include "command/input/text.hpp"

namespace command::testing {
namespace {

const char* const clean_log = "t,q1,x1,x2\n0,4.5,0.25,0.75\n1.5,-0.125,0.5,0.5\n1200,1236.5,1,0\n";

LogLayout docks(const Words& columns = {}) { return {{"dock", "yard"}, {"dock", "yard"}, "minute", columns}; }

/// The values as text, in which NaN equals NaN.
std::string log_values(const std::string& text, const LogLayout& layout = docks()) {
  Words values;
  for (const double value : read_log(text, "log.csv", layout).values) values.push_back(exact(value));
  return join(values, " ");
}

std::string stamped(const std::string& heading, const Words& times) {
  std::string text = heading + ",q1,x1\n";
  for (const std::string& time : times) text += time + ",7,1\n";
  return text;
}

std::string refusal(const std::string& text, const LogLayout& layout = {}) {
  try {
    read_log(text, "log.csv", layout);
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

TEST(Log, TimesOfEveryFormCountFromTheFirstMidnight) {
  // 1772402400 is 2026-03-01 22:00 in UTC.
  for (const std::string& saved :
       {stamped("%time", {"1772402400000000000", "1772411430000000000"}),
        stamped("%time", {"79200000000000", "88230000000000"}),
        stamped("%time", {"1.7724024e18", "1.77241143E+18"}),
        stamped("timestamp", {"1772402400", "1772411430.0"}),
        stamped("%time", {"1772402400.0", "1772411430.0"}),
        stamped("stamp", {"1772402400000000", "1772411430000000"}),
        "sep=,\r\n" + stamped("\"Time\"", {"1772402400000", "1772411430000"}),
        stamped("timestamp (s)", {"79200", "88230"}), stamped("timestamp", {"1320", "1470.5"}),
        stamped("t", {"2026-03-01T22:00:00+01:00", "2026-03-01T23:30:30Z"}),
        stamped("", {"2026-03-01 22:00:00+00:00", "2026-03-02 00:30:30.000000000+00:00"}),
        std::string("# timestamp q1 x1\n1320 7 1\n1470.5 7 1\n"), stamped("Unnamed: 0", {"1320", "1470.5"}),
        stamped("elapsed", {"0 days 22:00:00", "1 days 00:30:30"}),
        stamped("Date,Time", {"28/02/2026,22:00", "01/03/2026,00:30:30"}),
        stamped("time", {"22:00", "00:30:30"})})
    EXPECT_EQ(log_values(saved), "1320 7 1 1470.5 7 1") << saved;

  const LogLayout seconds{{}, {}, "second"};
  for (const std::string& saved : {stamped("%time", {"1772323200000000001", "1772323200000000002"}),
                                   stamped("timestamp", {"1772323200.000000001", "1772323200.000000002"})})
    EXPECT_EQ(log_values(saved, seconds), "1e-09 7 1 2e-09 7 1") << saved;

  EXPECT_TRUE(contains(refusal(stamped("%time", {"1", "2"})), "set `time_unit`"));
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {stamped("t", {"03/04/2026 23:00", "04/04/2026 01:00"}), "whether the day or the month comes first"},
      {stamped("timestamp", {"1772402400", "1772402405000"}), "in one form"},
      {stamped("%time", {"5", "-1"}), "row 3 has the time `-1`, which is no time since 1970"},
      {stamped("t", {"2026-10-25 02:00", "2026-10-25 02:59", "2026-10-25 02:01"}), "summer time"},
      {stamped("", {"0", "1", "2"}), "only counts the rows"},
      {stamped("timestamp", {"46094.25", "46094.5"}), "serial number for a date"},
      {stamped("%time", {"5%", "6%"}), "`5%`, but expected"},
      {stamped("tme", {"0", "5"}), "The nearest is `tme`"}};
  for (const auto& [log, words] : mistakes) EXPECT_TRUE(contains(refusal(log, docks()), words));
  EXPECT_EQ(log_values(stamped("", {"0", "1"}), docks({"t="})), "0 7 1 1 7 1");
}

TEST(Log, PlainNumbersUnderTOrTimeStayAsTheyAre) {
  for (const auto& [heading, layout] : {std::pair{"t", docks()}, {"time", docks()}, {"Time", LogLayout{}}}) {
    const LogFile log = read_log(stamped(heading, {"1772402400", "1772402405"}), "log.csv", layout);
    EXPECT_EQ(log.values, Numbers({1772402400, 7, 1, 1772402405, 7, 1}));
    EXPECT_TRUE(contains(join(log.warnings, " "), "seem to count from 1970"));
  }
  EXPECT_EQ(log_values(stamped("time (s)", {"0", "5"})), "0 7 1 5 7 1");
  EXPECT_EQ(log_values("%time,t,q1,field.q1,backlog yard,x1\n9,0,7,9,9,1\n9,5,7,9,9,1"), "0 7 1 5 7 1");
}

TEST(Log, SignalsOnSeparateRowsAreSortedAndMerged) {
  for (const std::string rows :
       {"0,4,\n0,<NA>,1\n2,5,undefined\n3,null,0\n4,6,2\n", "0,4,\n2,5,\n4,6,\n0,,1\n3,,0\n4,,2\n",
        "0,,1\n3,,0\n0,4,\n2,5,\n4,6,2\n4,6,\nNaT,1,1\n", "4,6,\n2,5,\n0,4,\n4,,2\n3,,0\n0,,1\n"})
    EXPECT_EQ(log_values("t,q1,x1\n" + rows), "0 4 1 2 5 nan 3 nan 0 4 6 2") << rows;
  EXPECT_EQ(log_values("t,q1,x1\n23:00,4,\n01:00,5,\n23:00,,1\n01:00,,2\n"), "1380 4 1 1500 5 2");
  EXPECT_EQ(log_values("t,q1,x1\n01:00,4,\n23:00,5,\n01:00,,1\n23:00,,2\n"), "60 4 1 1380 5 2");
  EXPECT_TRUE(contains(refusal("t,q1,x1\n0,,1\n0,4,\n1,,1\n0,5,\n"),
                       "row 5: the time 0 repeats that of row 3, with another value in column q1"));
  EXPECT_TRUE(contains(refusal("t,q1,x1\n5,,1\n0,4,\n6,,1\n1,5,\n2,,1\n"),
                       "row 6: the time 2 is out of order for column x1, after row 4"));
}

TEST(Log, FlagsOverrideWhatIsGuessedOfTheTimes) {
  LogLayout layout = docks();
  EXPECT_EQ(log_values(stamped("timestamp (msec)", {"0", "30000"}), layout), "0 7 1 0.5 7 1");
  EXPECT_TRUE(contains(refusal(stamped("timestamp (ticks)", {"0", "30"}), layout), "--time-in"));
  layout.time_in = "s";
  EXPECT_EQ(log_values(stamped("t", {"0", "30"}), layout), "0 7 1 0.5 7 1");
  layout.date_order = "mdy";
  EXPECT_EQ(log_values(stamped("t", {"03/04/2026", "03/05/2026"}), layout), "0 7 1 1440 7 1");
  EXPECT_TRUE(contains(refusal(stamped("t", {"13/04/2026", "14/04/2026"}), layout), "--date-order is mdy"));
}

TEST(Log, MayCountWhatArrivedAndWasDoneAndWhoTravels) {
  const LogFile log = read_log(
      "t,q1,q2,x1,x2,yard_arrived,dock_arrived,done1,out,travelling1,travelling2\n"
      "5,1,1,1,1,4,3,7,8,0.5,0\n0,1,1,1,1,2,1,5,6,0,0.25\n",
      "log.csv", docks({"done2=out"}));
  EXPECT_EQ(log.values, Numbers({0, 1, 1, 1, 1, 5, 1, 1, 1, 1}));
  EXPECT_EQ(log.arrived, Matrix({{1, 3}, {2, 4}}));
  EXPECT_EQ(log.done, Matrix({{5, 7}, {6, 8}}));
  EXPECT_EQ(log.travelling, Matrix({{0, 0.5}, {0.25, 0}}));
  EXPECT_EQ(read_log(clean_log, "log.csv").arrived.size(), 0);
}

TEST(Log, AnIndexOrRowNamesArePassedOver) {
  for (const char* saved : {",t,q1,x1\n0,0,4.5,1\n1,5,6,1\n", ",Unnamed: 0,t,q1,x1\n0,0,0,4.5,1\n1,1,5,6,1\n",
                            "\"t\",\"q1\",\"x1\"\n\"3\",0,4.5,1\n\"8\",5,6,1\n",
                            "\"t\" \"q1\" \"x1\"\n\"a\" 0 4.5 1\n\"b\" 5 6 1\n",
                            "t,q1,x1\n1,0,4.5,1\n2,5,6,1\n", "t;q1;x1\n1;0;4,5;1\n2;5;6;1\n"})
    EXPECT_EQ(log_values(saved), "0 4.5 1 5 6 1") << saved;
  EXPECT_EQ(log_values("t,q1,x1\n1,4.5,1,\n2,6,1,\n"), "1 4.5 1 2 6 1");
  EXPECT_TRUE(contains(refusal("t,q1,x1\n1,4,5,1\n2,6,5,1\n"), "decimal commas"));
}

TEST(Log, NamesDecideTheOrderOfTheColumns) {
  const std::string rows = "\n0,2,1,4,3\n5,6,5,8,7\n";
  const std::string expected = "0 1 2 3 4 5 5 6 7 8";
  for (const std::string header :
       {"t,backlog yard,backlog dock,allocation yard,allocation dock",
        "Backlog and allocation\nt,Backlog_Yard (jobs),BACKLOG-dock,allocation[yard],/dock/allocation",
        "t,field.backlog.yard,field.backlog.dock,field.x2,field.x1",
        "t,field.backlog1,field.backlog0,field.x1,field.x0"})
    EXPECT_EQ(log_values(header + rows), expected) << header;
  EXPECT_EQ(log_values("t,backlog yard,backlog dock,allocation_arms_dock,allocation carts: dock" + rows,
                       {{"dock", "yard"}, {"carts: dock", "arms: dock"}}),
            expected);
  const std::string other = "at,Yard queue,\"n{task=\"\"dock\"\"}\",allocation yard,/dock/crew" + rows;
  EXPECT_EQ(
      log_values(other, docks({"t=at", "backlog yard=yard queue", "q1=n{task=\"dock\"}", "x1 = /dock/crew"})),
      expected);
  EXPECT_EQ(log_values("t,q1,q0,x2,x1" + rows, docks({"q1=q0", "q2=q1"})), expected);

  const std::vector<std::pair<Words, std::string>> mistakes{
      {{"q1"}, "expected SIGNAL=HEADER"},
      {{"x1=/dock/crow"},
       "no column `/dock/crow`, which --column `x1=/dock/crow` names. The nearest is `/dock/crew`"},
      {{"backlog yrad=at"}, "no signal `backlog yrad`. The nearest is `backlog yard`"},
      {{"q1=at", "q2=at"}, "the same header"},
      {{"q2=at", "backlog yard=Yard queue"}, "the same signal"},
      {{"q1=at"}, "no column q2 or `backlog yard`"}};
  for (const auto& [columns, words] : mistakes) EXPECT_TRUE(contains(refusal(other, docks(columns)), words));
  const std::string slip = "t,backlog yrad,backlog dock,allocation yard,allocation dock" + rows;
  EXPECT_TRUE(contains(refusal(slip, docks()), "The nearest is `backlog yrad`"));
  EXPECT_TRUE(contains(refusal(slip), "the scenario names no tasks"));
}

}  // namespace
}  // namespace command::testing
