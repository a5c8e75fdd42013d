#include "command/output/sweep_points.hpp"

#include <algorithm>
#include <cmath>

#include "command/input/csv.hpp"

namespace command {

const Row& measures() {
  static const Row names{"mean_cost",      "standard_error", "final_cost",
                         "optimal_cost",   "switch_rate",    "settling_time",
                         "whole_run_cost", "peak_backlog",   "percent_above_optimum",
                         "travel_share",   "whole_run_error"};
  return names;
}

Json words_of(const tg::JobResult& point) {
  if (point) return Json::parse(point.message);
  return {{"message", point.message},
          {"verdict", nullptr},
          {"cause", nullptr},
          {"verdict_tasks", Json::array()},
          {"mean_wait", Json::array()},
          {"warnings", Json::array()},
          {"keeps_up", nullptr},
          {"drains", nullptr},
          {"peak_load", nullptr},
          {"overloads", Json::array()},
          {"cap_crossings", Json::array()}};
}

double measure(const tg::JobResult& point, std::size_t k) { return point ? point.values[k] : NAN; }

double job_measure(const Json& words, const std::string& name) {
  return words.contains("jobs") && words["jobs"][name].is_number() ? words["jobs"][name].get<double>() : NAN;
}

bool some_point_has(const Points& points, const std::string& name) {
  return std::any_of(points.begin(), points.end(), [&](const tg::JobResult& point) {
    return !std::isnan(job_measure(words_of(point), name));
  });
}

Json json_value(const std::string& value) {
  const Json parsed = Json::parse(value, nullptr, false);
  if (!parsed.is_discarded()) return parsed;
  const std::optional<double> number = parse_number(value, '.');
  return number ? Json(*number) : Json(value);
}

}  // namespace command
