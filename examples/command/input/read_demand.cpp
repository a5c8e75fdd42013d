#include <algorithm>
#include <cmath>
#include <filesystem>

#include "command/input/scenario_parts.hpp"
#include "command/input/text.hpp"

namespace command {

DemandFile DemandCache::read(const DemandRequest& request) {
  const std::scoped_lock lock(mutex_);
  if (request == request_) return table_;
  if (request.file != file_) {
    bytes_ = read_file(request.file, limits::demand_bytes);
    file_ = request.file;
  }
  table_ = read_demand_file(bytes_, request);
  request_ = request;
  return table_;
}

void read_demand(const Tables& tables, const std::string& scenario_path, DemandCache& cache, Scenario& out) {
  const Section& top = tables.top;
  const Section& section = tables.demand;
  if (top.find("demand") == nullptr) return;
  if (top.find("growth") != nullptr)
    throw UserError(top.where("growth") + ": give either growth or [demand], not both.");
  section.require("file", "a table of growth rates or a list of arrivals, as in file = \"orders.csv\"");
  out.demand_file = *section.text("file");
  DemandRequest request{(std::filesystem::path(scenario_path).parent_path() / out.demand_file).string()};
  if (const toml::node* names = top.find("tasks")) {
    request.tasks =
        top.names("tasks", "task", std::ssize(top.array_in("tasks", *names, "names", 1, limits::tasks)));
  }
  request.time_unit = trim(top.text("time_unit").value_or(""));
  request.period = section.number("period", positive);
  request.bin = section.number("bin", positive);

  DemandFile table = cache.read(request);
  out.tasks = std::move(table.tasks);
  out.demand = std::move(table.demand);
  out.warnings.insert(out.warnings.end(), table.warnings.begin(), table.warnings.end());
  warn_unless(out.demand->from_arrivals, section, "bin", "a table of rates", out);
  if (!out.demand->from_arrivals) return;
  const Numbers sizes =
      tables.team.per("job_size", "task", out.task_count(), not_negative).value_or(Numbers(out.tasks.size()));
  for (Numbers& row : out.demand->growth) {
    for (std::size_t i = 0; i < row.size(); ++i) row[i] *= sizes[i] > 0 ? sizes[i] : 1;
  }
}

void average_demand(const Tables& tables, Scenario& out) {
  if (!out.demand) return;
  const DemandSpec& demand = *out.demand;
  out.growth = demand.mean(out.horizon);
  if (demand.period) return;
  const std::string where = tables.demand.where("file");
  if (demand.times.size() > 1 && demand.times[1] >= out.horizon) {
    out.warnings.push_back(where + ": the demand first changes at " + out.time_text(demand.times[1]) +
                           ", after the horizon. Its times count from the start of the run, in `time_unit`.");
  }
  if (demand.from_arrivals && demand.times.back() < out.horizon) {
    out.warnings.push_back(
        where + ": the list ends at " + out.time_text(demand.times.back()) +
        ", and no work arrives from then to the horizon. Shorten the horizon, or set `demand.period`.");
  }
}

const Numbers& DemandSpec::at(double time) const {
  const auto later =
      std::upper_bound(times.begin(), times.end(), period ? std::fmod(time, *period) : time) - times.begin();
  return later > 0 ? growth[later - 1] : period ? growth.back() : growth.front();
}

double DemandSpec::rows_within(double horizon) const {
  return static_cast<double>(times.size()) * horizon / period.value_or(horizon);
}

Numbers DemandSpec::mean(double horizon) const {
  const double span = period.value_or(horizon);
  Numbers means(growth.front().size());
  const auto add = [&](const Numbers& row, double from, double to) {
    const double share = (std::min(to, span) - std::min(from, span)) / span;
    for (std::size_t i = 0; i < row.size(); ++i) means[i] += share * row[i];
  };
  add(at(0), 0, times.front());
  for (std::size_t k = 0; k < times.size(); ++k)
    add(growth[k], times[k], k + 1 < times.size() ? times[k + 1] : span);
  return means;
}

}  // namespace command
