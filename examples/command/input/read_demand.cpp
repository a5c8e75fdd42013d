#include <filesystem>

#include "command/input/scenario_parts.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// Bare numbers may be in another unit, if in that one they fill the period or the run. With no period, a
/// few early rows may well be meant, and so may a table that outlasts the run.
void check_demand_unit(const Tables& tables, Scenario& out) {
  const std::optional<double> unit = seconds_in(out.time_unit);
  if (!unit || !out.is_demand_unit_assumed || out.read[0].rows < 3) return;
  const std::optional<double> period = out.demand()->period();
  const double whole = period.value_or(out.horizon());
  const double last = out.read[0].to;
  for (const std::string name : {"second", "minute", "hour", "day"}) {
    const double ratio = seconds_in(name).value_or(1) / *unit;
    const double filled = last * ratio / whole;
    const bool fits = ratio > 1 ? last < whole / 20 && filled > 0.4 && (filled <= 1 || !period)
                                : ratio < 1 && !period && filled > 0.8 && filled <= 1;
    if (!fits) continue;
    const std::string doubt = tables.demand.where("file") + ": its times end at " + out.time_text(last) +
                              ", but the " + (period ? "period" : "horizon") + " is " + out.time_text(whole) +
                              ". They may be in " + name + "s. Set `demand.time_in` to \"" + name +
                              "\" if so, and else to \"" + out.time_unit + "\".";
    if (period || (ratio > 1 && out.read[0].rows >= 8 && last <= 24)) throw UserError(doubt);
    return out.warnings.push_back(doubt);
  }
  if (period && out.read[0].holds != "jobs" && out.read[0].rows >= 12 && last < whole / 12) {
    throw UserError(tables.demand.where("file") + ": its times end at " + out.time_text(last) +
                    ", early in the period. Set `demand.time_in` to their unit, such as \"30 min\" if they "
                    "number slots.");
  }
}

}  // namespace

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
  for (const char* key : {"per", "time_in", "date_order", "time_column", "date_column", "end_column",
                          "task_column", "count_column"}) {
    if (const std::optional<std::string> text = section.text(key)) request.keys[key] = trim(*text);
  }
  const std::vector<std::string> sorts{"rates", "counts", "jobs"};
  if (section.find("holds") != nullptr) request.keys["holds"] = sorts[section.choice("holds", sorts)];

  DemandFile table = cache.read(request);
  out.tasks = std::move(table.tasks);
  out.demand_is_arrivals = table.from_arrivals;
  out.is_demand_unit_assumed = table.is_unit_assumed;
  out.read = {table.reading};
  out.first_date = table.first_date;
  out.warnings.insert(out.warnings.end(), table.warnings.begin(), table.warnings.end());
  warn_unless(table.from_arrivals, section, "bin", "a table of rates", out);
  warn_unless(!table.from_arrivals, section, "per", "counts or jobs", out);
  Matrix growth = matrix_of_rows(table.rates);
  if (table.from_arrivals) {
    const Numbers sizes = tables.team.per("job_size", "task", out.task_count(), not_negative)
                              .value_or(Numbers(out.tasks.size()));
    for (Index i = 0; i < growth.cols(); ++i) growth.col(i) *= sizes[i] > 0 ? sizes[i] : 1;
  }
  out.options.demand.emplace(vector_of(table.times), growth, request.period);
}

void average_demand(const Tables& tables, Scenario& out) {
  if (!out.demand()) return;
  const Vector mean = out.demand()->mean(out.horizon());
  out.growth.assign(mean.begin(), mean.end());
  check_demand_unit(tables, out);
  if (out.demand()->period()) return;
  const Vector& times = out.demand()->times();
  const double last = times[times.size() - 1];
  const std::string where = tables.demand.where("file");
  if (times.size() > 1 && times[1] >= out.horizon()) {
    out.warnings.push_back(where + ": the demand first changes at " + out.time_text(times[1]) +
                           ", after the horizon. Its times count from the start of the run, in `time_unit`.");
  }
  if (out.demand_is_arrivals && last < out.horizon()) {
    out.warnings.push_back(
        where + ": the list ends at " + out.time_text(last) +
        ", and no work arrives from then to the horizon. Shorten the horizon, or set `demand.period`.");
  }
}

}  // namespace command
