// What a simulator, or a real floor, records of a job.
#pragma once

#include <taskgame/numeric/types.hpp>

namespace taskgame {

/// One job at one task. A time that it has not reached is NaN.
struct JobVisit {
  Index job = 0;  ///< In the order in which the jobs came to the floor.
  Index task = 0;
  Index fleet = -1;  ///< Of the agent that finished it or still holds it, or -1.
  Index agent = -1;  ///< Counted within its fleet.
  double arrived = 0;
  double started = detail::not_a_number;
  double finished = detail::not_a_number;
  double abandoned = detail::not_a_number;
};

/// All are NaN if no job had such a time. A simulated percentile is the mean of a bin at most 3.2% wide.
struct JobTimes {
  double mean = detail::not_a_number;
  double p50 = detail::not_a_number;
  double p90 = detail::not_a_number;
  double p95 = detail::not_a_number;
};

}  // namespace taskgame
