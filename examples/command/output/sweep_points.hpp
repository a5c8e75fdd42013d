// The results of a sweep's points.
#pragma once

#include "command/output/terminal.hpp"
#include "command/subcommands.hpp"

namespace command {

struct Point : tg::JobResult {
  Point(tg::JobResult result);
  Json words;  ///< All its JSON fields that are not measures.
};

using Points = std::vector<Point>;

/// What a point that succeeded carries, in order. NaN stands for "does not apply".
enum Measure {
  mean_cost,
  standard_error,
  final_cost,
  optimal_cost,
  switch_rate,
  settling_time,
  whole_run_cost,
  peak_backlog,
  percent_above_optimum,
  travel_share,
  whole_run_error
};

/// Their JSON fields.
const Row& measures();

double measure(const Point& point, std::size_t k);

/// One number of a point's `jobs`, or NaN.
double job_measure(const Json& words, const std::string& name);
bool some_point_has(const Points& points, const std::string& name);

/// A number, a list or else text.
Json json_value(const std::string& value);

}  // namespace command
