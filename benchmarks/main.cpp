#include <algorithm>
#include <iomanip>
#include <iostream>
#include <utility>
#include <vector>

#include "contest.hpp"

namespace contest {
namespace {

constexpr const char* cut_off = "cut off, as it was slower than another peer at every tolerance";

/// Entrants by contest, in the order of entry.
std::vector<std::pair<std::string, std::string>>& entrants() {
  static std::vector<std::pair<std::string, std::string>> names;
  return names;
}

/// Keeps each benchmark's best repetition: other load on the machine only ever adds time.
class RatioReporter : public benchmark::ConsoleReporter {
 public:
  RatioReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      failed_ = failed_ || (run.error_occurred && run.error_message != cut_off);
      if (run.error_occurred || run.run_type != Run::RT_Iteration) continue;
      double& best = best_.try_emplace(run.run_name.function_name, run.GetAdjustedRealTime()).first->second;
      best = std::min(best, run.GetAdjustedRealTime());
    }
    if (!runs.empty() && runs[0].run_type == Run::RT_Iteration) ConsoleReporter::ReportRuns({runs[0]});
  }

  void Finalize() override {
    std::cout << "\nBest times in ms, and their ratios to the first of each line\n" << std::setprecision(3);
    std::string line;
    double first = 0;
    for (const auto& [contest, entrant] : entrants()) {
      const auto found = best_.find(std::string(contest).append("/").append(entrant));
      if (found == best_.end()) continue;
      const bool starts = std::exchange(line, contest) != contest;
      if (starts) first = found->second;
      std::cout << (starts ? "\n" + contest + ": " : ", ") << entrant << ' ' << found->second;
      if (!starts) std::cout << " (" << found->second / first << "x)";
    }
    std::cout << '\n';
  }

  [[nodiscard]] bool failed() const { return failed_; }

 private:
  std::map<std::string, double> best_;
  bool failed_ = false;
};

}  // namespace

void enter(const std::string& contest, const std::string& entrant, const std::function<Entry()>& prepare) {
  entrants().emplace_back(contest, entrant);
  const auto time = [entry = lazily(prepare)](benchmark::State& state) {
    try {
      if (!entry().work) state.SkipWithError(cut_off);
      for (const auto& [name, figure] : entry().figures) state.counters[name] = figure;
    } catch (const std::runtime_error& error) {
      state.SkipWithError(error.what());
    }
    while (state.KeepRunning()) entry().work();
  };
  benchmark::RegisterBenchmark((contest + "/" + entrant).c_str(), time)
      ->Unit(benchmark::kMillisecond)
      ->UseRealTime();
}

}  // namespace contest

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  contest::add_ode_contests();
  contest::add_design_contests();
  contest::add_team_contests();
  contest::add_fleet_contests();
  contest::add_fit_contests();
  contest::RatioReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  return reporter.failed() ? 1 : 0;
}
