// libFuzzer's entry for the scenario reader, or with FUZZ_LOGS, FUZZ_DEMAND or FUZZ_FORMULA for that reader.
// tests/fuzz/run drives it.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "command/input/demand_file.hpp"
#include "command/input/log_file.hpp"
#include "command/input/scenario.hpp"
#include "command/input/text.hpp"

namespace {

void expect(bool holds) {
  if (!holds) std::abort();
}

[[maybe_unused]] void try_log(const std::string& bytes) {
  command::LogLayout layout;
  if (bytes.size() % 2 == 0) layout.tasks = {"dock", "yard"};
  if (bytes.size() % 8 == 0) layout.strategies = {"carts: dock", "arms: dock + yard"};
  if (bytes.size() % 5 != 0) layout.time_unit = "minute";
  // Each first line that starts with @ is a --column.
  std::size_t start = 0;
  while (bytes.compare(start, 1, "@") == 0) {
    const std::size_t end = std::min(bytes.find('\n', start), bytes.size());
    layout.columns.push_back(bytes.substr(start + 1, end - start - 1));
    start = std::min(end + 1, bytes.size());
  }
  const command::LogFile log = command::read_log(bytes.substr(start), "log", layout);
  expect(log.tasks > 0 && log.strategies > 0 && !std::isnan(log.values.at(0)));
  expect(log.rows() >= 2 && log.rows() * log.columns() == std::ssize(log.values));
  for (command::Index k = 1; k < log.rows(); ++k)
    expect(log.values[k * log.columns()] > log.values[(k - 1) * log.columns()]);
  for (const double value : log.values) expect(!std::isinf(value));
}

/// What comes out must be what `taskgame::Demand` takes.
[[maybe_unused]] void try_demand(const std::string& bytes) {
  command::DemandRequest request{"demand", {}, "minute"};
  if (bytes.size() % 2 == 0) request.tasks = {"dock", "yard"};
  if (bytes.size() % 3 == 0) request.period = 1440;
  if (bytes.size() % 15 == 0) request.bin = 7;
  if (bytes.size() % 7 == 0) request.keys = {{"holds", "counts"}, {"date_order", "mdy"}};
  const command::DemandFile file = command::read_demand_file(bytes, request);
  const command::Numbers& times = file.times;
  expect(!times.empty() && times.size() == file.rates.size() && times[0] >= 0);
  expect(times.back() < request.period.value_or(HUGE_VAL));
  for (std::size_t k = 0; k < times.size(); ++k) {
    expect((k == 0 || times[k] > times[k - 1]) && file.rates[k].size() == file.tasks.size());
    for (const double rate : file.rates[k]) expect(rate >= 0 && std::isfinite(rate));
  }
}

/// A refusal must give a column or a limit, and brackets around a formula must change nothing.
[[maybe_unused]] void try_formula(const std::string& text) {
  using taskgame::Formula;
  try {
    const Formula formula = text.size() % 2 == 0 ? Formula(text) : Formula(text, {"R", "K"});
    const std::vector<double> values(formula.parameter_names().size(), 1.5);
    const Formula bracketed("(" + text + ")");
    for (const double q : {0.0, 2.0}) {
      for (const double effort : {0.0, 0.5}) {
        const double rate = formula.rate(q, effort, values);
        expect(std::isnan(rate) || rate == bracketed.rate(q, effort, values));
        const taskgame::RateSlopes slopes = formula.rate_slopes(q, effort, values);
        expect((formula.reads_backlog() || slopes.by_backlog == 0) &&
               (formula.reads_effort() || slopes.by_effort == 0));
      }
    }
  } catch (const std::invalid_argument& error) {
    const std::string message = error.what();
    expect(message.starts_with("column ") || message.ends_with("the limit is 1000"));
  }
}

[[maybe_unused]] void try_scenario(const std::string& bytes) {
  const command::ScenarioFile file(bytes, "scenario");
  const auto read = [&](const command::ScenarioFile& source) {
    return bytes.size() % 4 == 0 ? source.read_for_fit(3) : source.read();
  };
  const command::Scenario scenario = read(file);
  expect(std::ssize(scenario.backlog) == scenario.task_count() &&
         scenario.strategies.size() == scenario.strategy_names().size());
  for (const auto& services : scenario.strategies) {
    for (const command::Service& service : services)
      expect(service.task >= 0 && service.task < scenario.task_count());
  }
  try {  // What `fit` writes must read back.
    const command::Scenario again = read(command::ScenarioFile(file.rewritten({}), "again"));
    expect(again.tasks == scenario.tasks && again.strategy_names() == scenario.strategy_names());
  } catch (const command::UserError&) {
    std::abort();
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
#ifdef FUZZ_LOGS
    try_log({data, data + size});
#elif defined(FUZZ_DEMAND)
    try_demand({data, data + size});
#elif defined(FUZZ_FORMULA)
    try_formula({data, data + size});
#else
    try_scenario({data, data + size});
#endif
  } catch (const command::UserError&) {
    return 0;  // A clear refusal is a right answer.
  }
  return 0;
}
