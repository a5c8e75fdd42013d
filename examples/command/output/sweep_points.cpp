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

Point::Point(tg::JobResult result) : tg::JobResult(std::move(result)) {
  words = *this ? Json::parse(message)
                : Json{{"message", message},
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

double measure(const Point& point, std::size_t k) { return point ? point.values[k] : NAN; }

double job_measure(const Json& words, const std::string& name) {
  return words.contains("jobs") && words["jobs"][name].is_number() ? words["jobs"][name].get<double>() : NAN;
}

bool some_point_has(const Points& points, const std::string& name) {
  return std::any_of(points.begin(), points.end(),
                     [&](const Point& point) { return !std::isnan(job_measure(point.words, name)); });
}

Json json_value(const std::string& value) {
  const Json parsed = Json::parse(value, nullptr, false);
  if (!parsed.is_discarded()) return parsed;
  const std::optional<double> number = parse_number(value, '.');
  return number ? Json(*number) : Json(value);
}

}  // namespace command
