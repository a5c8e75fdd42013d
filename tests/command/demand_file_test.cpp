#include "command/input/demand_file.hpp"
#include "command/harness.hpp"
#include "command/input/text.hpp"

namespace command::testing {
namespace {

using RateRows = std::vector<Numbers>;

const char* const clean_demand = "time,dock,yard\n450,1.5,2\n720,0.25,0\n1170,3,1200.5\n";

DemandRequest dock_and_yard(std::optional<double> period = {}, std::optional<double> bin = {}) {
  return {"d.csv", {"dock", "yard"}, "minute", period, bin};
}

std::string with_times(const Words& times) {
  return "time,dock,yard\n" + times[0] + ",1.5,2\n" + times[1] + ",0.25,0\n" + times[2] + ",3,1200.5\n";
}

std::string demand_refusal(const std::string& text, const DemandRequest& request = dock_and_yard()) {
  try {
    read_demand_file(text, request);
  } catch (const UserError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(DemandFile, FormsThatPeopleSaveGiveTheCleanTable) {
  const std::string text = clean_demand;
  std::string utf16 = "\xFF\xFE";
  for (const char character : replaced(text, ",", "\t")) utf16 += std::string{character, '\0'};
  for (const std::string& saved :
       {text, utf16, replaced(replaced(text, ",", ";"), ".", ","), replaced(text, ",", "  "),
        "Orders by time, March\nDate,2026-03-01\n\n" + text + "Total,4.75,1202.5\n",
        "# " + text + "# the end\n", replaced(text, "yard\n", "yard\nmin,1/min,jobs/min\n"),
        replaced(text, "time", "slot"), replaced(text, "time", ""),
        with_times({"07:30", "12:00:00", "19:30"}), with_times({"7:30 AM", "12 pm", "7:30 p.m."}),
        with_times({"2026-03-04T07:30+01:00", "2026-03-04T11:00:00.000Z", "2026-03-04 13:00 -0530"}),
        with_times({"03/04/2026 07:30", "03/04/2026 12:00", "3/4/26 7:30 PM"}),
        with_times({"4 Mar 2026 07:30", "\"Wed, March 4th, 2026 12:00\"", "20260304T193000"}),
        replaced(with_times({"1772350200000", "1772366400000", "1772393400000"}), "time", "Time"),
        std::string("Unnamed: 0,t,dock,yard\n0,450,1.5,2\n1,720,0.25,0\n2,1170,3,1200.5\n3,<NA>,1,1\n"),
        std::string("\"t\" \"dock\" \"yard\"\n\"1\" 450 1.5 2\n\"2\" 720 0.25 0\n\"3\" 1170 3 1200.5\n"),
        std::string("note,dock,yard,t\n\"a,b\",3,1200.5,1170\nc,1.5,2,450\n,0.25,0,720\n"),
        std::string("hour,dock (per hour),yard\n7.5,90,2\n12,15,0\n19.5,180,1200.5\n")}) {
    for (const DemandRequest& request : {dock_and_yard(), DemandRequest{"d.csv", {}, "minutes"}}) {
      const DemandFile file = read_demand_file(saved, request);
      EXPECT_EQ(file.tasks, Words({"dock", "yard"})) << saved;
      EXPECT_EQ(file.times, Numbers({450, 720, 1170})) << saved;
      EXPECT_EQ(file.rates, RateRows({{1.5, 2}, {0.25, 0}, {3, 1200.5}})) << saved;
    }
  }
  EXPECT_EQ(read_demand_file("t,СКЛАД,CAFÉ\n0,1,2\n", {"d.csv", {"café", "склад"}}).rates,
            RateRows({{2, 1}}));
  EXPECT_EQ(read_demand_file("%time,field.dock,field.yard\n60000000000,1,2\n", dock_and_yard()).times,
            Numbers{1});
  const DemandFile swapped = read_demand_file("t,YARD,staff,Dock\n0,1,2,3\n", dock_and_yard());
  EXPECT_EQ(swapped.rates, RateRows({{3, 1}}));
  EXPECT_EQ(swapped.warnings, Words{"d.csv: ignored the columns staff."});
}

TEST(DemandFile, DatesCountFromTheFirstMidnight) {
  for (const std::string& saved :
       {with_times({"2024-02-28 06:00", "2024-02-29", "2024-03-01 01:00"}),
        with_times({"28/02/2024 06:00", "29/02/2024", "01/03/2024 01:00"}),
        with_times({"2/28/2024 6 AM", "2/29/2024 12:00 AM", "3/1/2024 1:00"}),
        with_times({"01.03.2026 06:00", "02.03.2026", "03.03.2026 01:00"}),
        std::string("Date,Time,dock,yard\n2025-12-31,06:00,1,1\n2026-01-01,00:00,1,1\n2026-01-02,01:00,1,1")})
    EXPECT_EQ(read_demand_file(saved, dock_and_yard()).times, Numbers({360, 1440, 2940})) << saved;

  for (const std::string& night :
       {with_times({"22:00", "02:00", "06:00"}),
        with_times({"2026-03-01 22:00", "2026-03-02 02:00", "2026-03-02 06:00"})}) {
    const DemandFile demand = read_demand_file(night, dock_and_yard(1440));
    EXPECT_EQ(demand.times, Numbers({120, 360, 1320}));
    const Vector dock{{demand.rates[0][0], demand.rates[1][0], demand.rates[2][0]}};
    EXPECT_DOUBLE_EQ(tg::Demand(vector_of(demand.times), dock, 1440).mean(1)[0],
                     (4 * 1.5 + 4 * 0.25 + 16 * 3) / 24);
  }
}

TEST(DemandFile, AnythingAmbiguousGetsTheRowAndTheCause) {
  const std::string text = clean_demand;
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {replaced(text, "yard", "yards"), "no column for the task `yard`. The nearest is `yards`"},
      {replaced(text, "yard", "y\xE4rd"), "legacy code page"},
      {replaced(text, "yard", "DOCK"), "more than one column dock"},
      {replaced(text, "0.25", "-1"), "row 3: column dock has `-1`"},
      {replaced(text, "0.25", ""), "Write 0"},
      {replaced(text, "720", "450"), "row 3 repeats the time of row 2"},
      {replaced(text, "720", "-1"), "a run starts at 0"},
      {replaced(text, "720", "12:00"), "in one form"},
      {with_times({"03/04/2026", "04/04/2026", "05/04/2026"}), "whether the day or the month comes first"},
      {with_times({"13/04/2026", "04/14/2026", "15/04/2026"}),
       "row 3 has the time `04/14/2026`, with the month"},
      {with_times({"2026-02-28", "2026-02-29", "2026-03-01"}),
       "row 3 has the time `2026-02-29`, but expected"},
      {with_times({"07:00", "07:60", "09:00"}), "`07:60`, but expected"},
      {with_times({"2026-03-01 07:00Z", "2026-03-01 08:00", "2026-03-02"}), "a zone in every row"},
      {with_times({"22:00", "02:00", "06:00"}), "row 3 has an earlier clock time"},
      {"time,task\n1,dock\n2,yrad\n", "no job has the task `yard`. The nearest is `yrad`"},
      {"time,task,rate\n0,dock,1\n0,yard,2\n", "a column of its own"},
      {"time,task\n1,dock\n1,yard\n", "Set `demand.bin`"},
      {with_times({"46095.25", "46095.5", "46096"}), "serial number for a date"},
      {"time,dock,yard\n", "found none"},
      {"0,1,2\n5,1,2\n", "found no header"}};
  for (const auto& [saved, words] : mistakes) EXPECT_TRUE(contains(demand_refusal(saved), words));
  EXPECT_TRUE(contains(demand_refusal(text, dock_and_yard(600)), "span a time of 720"));
  EXPECT_TRUE(contains(demand_refusal(with_times({"7:00", "8:00", "9:00"}), {"d.csv"}), "set `time_unit`"));
  EXPECT_TRUE(contains(demand_refusal("t,task\n0,dock\n9,yard", dock_and_yard({}, 1e-9)), "too narrow"));
}

TEST(DemandFile, BinsAListOfArrivals) {
  const std::string list = "id,zone,arrived\n1,yard,12\n2,Dock,10\n3,dock,19\n4,dock,31\n5,dock,52\n";
  const DemandFile once = read_demand_file(list, dock_and_yard({}, 10));
  EXPECT_EQ(once.times, Numbers({0, 10, 20, 30, 40, 50, 60}));
  EXPECT_EQ(once.rates, RateRows({{0, 0}, {0.2, 0.1}, {0, 0}, {0.1, 0}, {0, 0}, {0.1, 0}, {0, 0}}));
  // The list covers the second half of three periods.
  EXPECT_EQ(read_demand_file(list, dock_and_yard(20, 10)).rates, RateRows({{0, 0}, {4.0 / 30, 1.0 / 30}}));
  // The last bin of a period may be shorter.
  EXPECT_EQ(read_demand_file("t,task,jobs\n1,dock,8\n11,yard,3\n", dock_and_yard(12, 8)).rates,
            RateRows({{1, 0}, {0, 0.75}}));

  std::string steady = "time,task\n";
  for (int minute = 0; minute < 3 * 1440; ++minute)
    steady += std::to_string(minute) + (minute % 3 == 0 ? ",yard\n" : ",dock\n");
  const DemandFile file = read_demand_file(steady, {"d.csv", {}, "minute", 1440});
  EXPECT_EQ(file.tasks, Words({"dock", "yard"}));
  EXPECT_EQ(file.rates, RateRows(24, {2.0 / 3, 1.0 / 3}));
}

using Keys = std::map<std::string, std::string>;

DemandFile one_day(const std::string& text, const Keys& keys = {}, const Words& tasks = {"a"}) {
  return read_demand_file(text, {"d.csv", tasks, "minute", 1440, {}, keys});
}

std::string day_refusal(const std::string& text, const Words& tasks = {"a"}) {
  return demand_refusal(text, {"d.csv", tasks, "minute", 1440});
}

TEST(DemandFile, EveryWayToWriteTheTimeOfDayGivesTheSameRates) {
  const std::vector<std::pair<std::string, Keys>> forms{
      {"Hour of day,a\n7.5,1\n8,2\n", {}},
      {"start_sec,a\n27000,1\n28800,2\n", {}},
      {"hour,minute,a per hr.\n7,30,60\n8,0,120\n", {}},
      {"out,in,a\n2026-03-04 09:00,2026-03-04 07:30,1\n2026-03-04 10:00,2026-03-04 08:00,2\n", {}},
      {"time (15 min),a\n30,1\n32,2\n", {}},
      {"slot,a\n0730,1\n0800,2\n", {}},
      {"time,a\n07.30,1\n08.00,2\n", {}},
      {"time,a\n730,1\n800,2\n", {{"time_in", "hhmm"}}},
      {"time,a\n7.5,1\n8,2\n", {{"time_in", "hours"}}},
      {"time,a\n202603040730,1\n202603040800,2\n", {}},
      {"date,hour,a\n2026-03-04,7.5,1\n2026-03-04,8,2\n", {}},
      {"day,from,a\nMon,07:30,1\nMonday,08:00,2\n", {}},
      {"Date,Logged,a\n4 Mar 2026,4 Mar 2026 07:30,1\n4 Mar 2026,4 Mar 2026 08:00,2\n", {}},
      {"time,local,a\n06:30,07:30,1\n07:00,08:00,2\n", {{"time_column", "local"}}},
      {"time,\"a\n(per 30 min)\"\n07:30,30\n08:00,60\n", {}},
      {"time,a (hourly)\n07:30,60\n08:00,120\n", {}},
      {"time,a (1000/h)\n07:30,0.06\n08:00,0.12\n", {}},
      {"time,a (hundreds per hour)\n07:30,0.6\n08:00,1.2\n", {}},
      {"time,a (000s/h)\n07:30,0.06\n08:00,0.12\n", {}},
      {"date,time,a\n2026-03-04,730,1\n2026-03-04,800,2\n", {{"time_in", "hhmm"}}},
      {"date,time,a\n2026-03-04,07:30:00-05:00,1\n2026-03-04,08:00:00-05:00,2\n", {}},
      {"time,a\n\"Tues, Sept 1st, 2026 7:30 a.m.\",1\n01SEP26 0800,2\n", {}},
      {"time,a (per shift)\n07:30,480\n08:00,960\n", {{"per", "8 hours"}}}};
  for (const auto& [text, keys] : forms) {
    const DemandFile file = one_day(text, keys);
    ASSERT_EQ(file.times, Numbers({450, 480})) << text;
    EXPECT_DOUBLE_EQ(file.rates[0][0], 1) << text;
    EXPECT_DOUBLE_EQ(file.rates[1][0], 2) << text;
  }
}

TEST(DemandFile, NoWorkArrivesOutsideSlots) {
  for (const char* text :
       {"time,a\n08:00-12:00,1\n13:00 - 17:00,2\n", "time,a\n08:00-11:59,1\n1 pm to 5 pm,2\n",
        "from,to,a\n08:00,12:00,1\n13:00,16:59,2\n", "hour,a\n8-12,1\n13-17,2\n",
        "start,finish,a\n08:00,12:00,1\n13:00,17:00,2\n",
        "Interval Start Time,Interval End Time,a\n08:00,12:00,1\n13:00,17:00,2\n",
        "slot,a\n0800-1200,1\n1300-1700,2\n", "time,a\n2026-03-04 08:00-12:00,1\n2026-03-04 13:00-17:00,2\n",
        "date,time,a\n2026-03-04,08:00-12:00,1\n2026-03-04,13:00-17:00,2\n"}) {
    const DemandFile file = one_day(text);
    EXPECT_EQ(file.times, Numbers({480, 720, 780, 1020})) << text;
    EXPECT_EQ(file.rates, RateRows({{1}, {0}, {2}, {0}})) << text;
    EXPECT_EQ(file.reading.total, 720) << text;
  }
  EXPECT_EQ(one_day("time,a\n2026-03-04 08:00-09:00,1\n2026-03-04 09:00-10:00,2\n").reading.total, 180);
  EXPECT_EQ(one_day("time,a\n2026-03-04 08:00-05:00,1\n2026-03-04 13:00-05:00,2\n").times,
            Numbers({480, 780}));
}

TEST(DemandFile, CountsAreSpreadOverTheirSlots) {
  const std::vector<std::pair<std::string, Keys>> forms{
      {"Interval,Queue,Calls Handled,Calls Offered\n00:00,a,1,480\n08:00,a,1,1440\n16:00,a,1,0\n", {}},
      {"time,task,n,m\n00:00,a,1,480\n08:00,a,1,1440\n16:00,a,1,0\n", {{"count_column", "m"}}},
      {"time,task,count (per hour)\n00:00,a,60\n08:00,a,180\n16:00,a,0\n", {}},
      {"time,task,calls per hour\n00:00,a,60\n08:00,a,180\n16:00,a,0\n", {}},
      {"time,task,counter,calls\n00:00,a,1,480\n08:00,a,2,1440\n16:00,a,1,0\n", {}},
      {"time,a (per interval)\n00:00,480\n08:00,1440\n16:00,0\n", {}},
      {"time,a\n00:00,480\n08:00,1440\n16:00,0\n", {{"holds", "counts"}}}};
  for (const auto& [text, keys] : forms) {
    const DemandFile file = one_day(text, keys);
    EXPECT_EQ(file.times, Numbers({0, 480, 960})) << text;
    EXPECT_EQ(file.rates, RateRows({{1}, {3}, {0}})) << text;
    EXPECT_EQ(file.reading.holds, "counts");
  }
  EXPECT_EQ(read_demand_file("t,task,count\n0,a,6\n6,a,12\n12,a,0\n", {"d.csv", {}, "", 18, 4}).rates,
            RateRows({{1}, {1.5}, {2}, {0}, {0}}));
}

TEST(DemandFile, AListsColumnsAreToldByWhatTheyHold) {
  const auto jobs_of = [](const DemandFile& file) { return file.reading.total.value_or(0); };
  EXPECT_EQ(jobs_of(one_day("Created\n2026-03-04 07:31\n2026-03-04 09:02\n")), 2);
  EXPECT_EQ(jobs_of(one_day("Case ID,Step,Start Timestamp\n1,a b,2026-03-04 07:31\n", {}, {"a b"})), 1);
  EXPECT_EQ(jobs_of(one_day("at,x,y\n07:31,c,c\n07:42,a,a\n07:50,b,b\n07:55,,\n", {}, {"a", "b"})), 2);
  EXPECT_TRUE(contains(
      one_day("vendor,at,area\n1,07:31,1\n2,07:42,3\n1,07:50,2\n", {}, {"1", "2", "3"}).reading.line(),
      "3 rows of jobs: time from `at`, task from `area`; times as clock times, from minute 451 to 470; 3 in "
      "all."));
  EXPECT_EQ(jobs_of(one_day("t,task,volume\n3,a,20\n10,a,35\n29,a,20\n")), 3);
  EXPECT_EQ(one_day("weekday,hour,task,count\n0,0,a,1\n0,12,a,1\n1,0,a,1\n1,12,a,1\n").reading.to, 2 * 1440);
  EXPECT_TRUE(
      contains(join(one_day("Tag,time,task,count\nMo,00:00,a,1\nMo,12:00,a,1\nDi,00:00,a,1\n").warnings, " "),
               "taken to be of one day"));
  const std::string two_days = "time,task\n03/02/2026 00:00,a\n03/03/2026 00:00,a\n";
  EXPECT_EQ(one_day(two_days, {{"date_order", "mdy"}}).reading.to, 1440);
  EXPECT_EQ(one_day(two_days, {{"date_order", "dmy"}}).reading.to, 28 * 1440);
  std::string stray = "time,task\n2009-01-01 00:04,a\n";
  for (int hour = 10; hour < 24; ++hour) stray += "2026-03-04 " + std::to_string(hour) + ":07,a\n";
  EXPECT_TRUE(
      contains(join(one_day(stray).warnings, " "), "row 2 has the time `2009-01-01 00:04`, far from"));
}

TEST(DemandFile, TwoPlausibleReadingsNameTheKeyThatChooses) {
  const std::vector<std::pair<std::string, std::string>> doubts{
      {"time,a (per shift)\n07:30,1\n", "`demand.per`"},
      {"time,a per shift\n07:30,1\n", "`demand.per`"},
      {"slot,a\n800,1\n900,1\n1000,1\n1100,1\n", "`demand.time_in`"},
      {"time (mm:ss),a\n07:30,1\n", "minutes and seconds"},
      {"time,site,task,offered\n08:00,x,a,5\n08:00,y,a,7\n08:30,x,a,2\n", "`demand.count_column`"},
      {"time,task,n\n00:00,a,5\n00:00,b,7\n07:00,a,2\n07:00,b,1\n", "`demand.count_column`"},
      {"time,a (calls)\n07:30,1\n", "`demand.holds`"},
      {"month,day,hour,a\n3,31,0,1\n4,1,0,1\n", "`demand.time_column`"},
      {"time (ticks),a\n0,1\n", "`demand.time_in`"},
      {"time,a\n800,1\n830,1\n900,1\n930,1\n", "`demand.time_in`"},
      {"time,task\n03/02/2026,a\n03/03/2026,a\n", "`demand.date_order`"},
      {"time,from,to\n1,a,b\n2,b,a\n", "`demand.task_column`"},
      {"time,task,n\n0,a,5\n30,a,7\n60,a,2\n", "`demand.count_column`"},
      {"time,a\n08:00-12:00,1\n11:00-13:00,1\n", "the next slot starts before it ends"}};
  for (const auto& [text, words] : doubts) EXPECT_TRUE(contains(day_refusal(text), words));

  // Stored files may have these as plain numbers, so they still open.
  const DemandFile stored = one_day("time,a\n800,1\n900,1\n1000,1\n1100,1\n");
  EXPECT_EQ(stored.times, Numbers({800, 900, 1000, 1100}));
  EXPECT_TRUE(contains(join(stored.warnings, " "), "`demand.time_in`"));
}

TEST_F(Command, ADaysDemandThatEndsAfterMinutesIsRefusedUntilItsUnitIsGiven) {
  write("d.csv", "t,a\n0,1\n8,4\n16,1\n");
  const std::string scenario =
      "time_unit = \"minute\"\nmodel.kind = \"queue\"\nteam.agents = 9\n[demand]\nfile = \"d.csv\"\nperiod = "
      "1440\n";
  EXPECT_TRUE(contains(taskgame({"design", write("s.toml", scenario), "--json"}).json()["message"],
                       "may be in hours"));
  const Json found =
      taskgame({"design", write("s.toml", scenario + "time_in = \"hour\"\n"), "--json"}).json();
  EXPECT_EQ(found["read"][0]["total"], 2 * 1440);
  EXPECT_EQ(found["read"][0]["holds"], "rates");
  EXPECT_TRUE(contains(taskgame({"design", path("s.toml").string()}).out, "3 rows of rates per minute"));
}

TEST_F(Command, AScenarioReadsItsDemandOnceFromBesideIt) {
  write("d.csv", "t,dock,yard\n10,1,4\n30,3,0\n");
  write("s.toml", "[demand]\nfile = \"d.csv\"\n[model]\nkind = \"queue\"\n[simulation]\nhorizon = 40\n");
  const ScenarioFile file = ScenarioFile::open(path("s.toml").string());
  EXPECT_EQ(file.read().tasks, Words({"dock", "yard"}));
  fs::remove(path("d.csv"));
  EXPECT_EQ(file.read().growth, Numbers({1.5, 3}));
  EXPECT_EQ(file.read({{"demand.period", "40"}}).growth, Numbers({2, 2}));
}

TEST_F(Command, AListsRatesAreItsJobsTimesTheirSize) {
  write("d.csv", "t,task\n1,dock\n2,dock\n3,yard\n");
  write("s.toml",
        "demand = { file = \"d.csv\", period = 4, bin = 4 }\nmodel.kind = \"queue\"\nteam = { agents = 9, "
        "job_size = [2, 3] }\n");
  EXPECT_EQ(ScenarioFile::open(path("s.toml").string()).read().growth, Numbers({1, 0.75}));
}

}  // namespace
}  // namespace command::testing
