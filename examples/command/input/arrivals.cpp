#include "command/input/arrivals.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"
#include "command/input/times.hpp"

namespace command {
namespace {

/// The share of a bin by which rounding may have put a time before the edge that it is on.
constexpr double edge_rounding = 1e-9;

/// The next width up that a clock would show, or else 1, 2 or 5 times a power of ten.
double round_width(double least, const std::string& time_unit) {
  if (const std::optional<double> unit = seconds_in(time_unit); unit && least * *unit > 1) {
    for (const double seconds :
         {2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 14400, 21600, 43200, 86400}) {
      if (seconds >= least * *unit) return seconds / *unit;
    }
  }
  const double power = std::pow(10, std::floor(std::log10(least)));
  return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

/// The square-root rule: as many bins as a task has jobs in each, so detail and precision grow together.
double usual_width(double span, double jobs_per_task, const DemandRequest& request) {
  constexpr double most_bins = 1000;
  if (!request.period && span < 1e-100)
    throw UserError(request.file +
                    ": all the jobs arrive at one time, which gives no rate. Set `demand.bin`.");
  const double bins = std::clamp(std::sqrt(jobs_per_task), 1.0, most_bins);
  const double width = round_width(request.period.value_or(span) / bins, request.time_unit);
  return request.period ? *request.period / std::max(1.0, std::round(*request.period / width)) : width;
}

/// The greatest common divisor, by Euclid. Remainders under `noise` are rounding.
double common_measure(double a, double b, double noise) {
  while (b > noise) a = std::exchange(b, std::abs(std::remainder(a, b)));
  return a;
}

/// Bins are never finer than the times, which would give false peaks. Counts keep their own slots.
double default_width(const std::vector<Arrival>& arrivals, double span, std::size_t tasks,
                     const DemandRequest& request) {
  constexpr double most_slots = 10'000;
  const double whole = request.period.value_or(span);
  const double usual =
      usual_width(span, static_cast<double>(arrivals.size()) / static_cast<double>(tasks), request);
  double grain = request.period.value_or(0);
  for (const Arrival& arrival : arrivals) {
    for (const double edge : {arrival.time, arrival.length})
      grain = common_measure(grain, edge, 1e-7 * whole);
  }
  return span > 0 && (grain > usual || (arrivals[0].length > 0 && grain * most_slots > whole)) ? grain
                                                                                               : usual;
}

void check_bins(double bins, std::size_t tasks, double last_time, double width,
                const DemandRequest& request) {
  constexpr double finest = 1e-14;  // Below this share of a time, the edges of bins round together.
  if (bins * static_cast<double>(tasks) <= limits::demand_numbers && width > finest * last_time) return;
  throw UserError(request.file + ": bins of " + rounded(width) + " are too narrow for times up to " +
                  rounded(last_time) + ". The limit is " + std::to_string(limits::demand_numbers) +
                  " bins times tasks. Set a wider `demand.bin`.");
}

}  // namespace

void bin_arrivals(const std::vector<Arrival>& arrivals, const DemandRequest& request, DemandFile& demand) {
  const std::size_t tasks = demand.tasks.size();
  double first = HUGE_VAL;
  double last = 0;
  for (const Arrival& arrival : arrivals) {
    first = std::min(first, arrival.time);
    last = std::max(last, arrival.time + arrival.length);
  }
  const std::optional<double> period = request.period;
  const double wanted = request.bin ? *request.bin : default_width(arrivals, last - first, tasks, request);
  const double width = std::min(wanted, period.value_or(wanted));
  const double per_period = period ? std::ceil(*period / width - edge_rounding) : 0;
  // Bins are counted on through the periods.
  const auto bin_of = [&](double time) {
    if (!period) return std::floor(time / width + edge_rounding);
    const double periods = std::floor((time + edge_rounding * width) / *period);
    return periods * per_period +
           std::clamp(std::floor((time - periods * *period) / width + edge_rounding), 0.0, per_period - 1);
  };
  const auto start_of = [&](double bin) {
    return period ? std::floor(bin / per_period) * *period + std::fmod(bin, per_period) * width : bin * width;
  };
  const auto last_bin = [&](const Arrival& arrival) {
    return bin_of(arrival.time + std::max(0.0, arrival.length - 1e-6 * width));
  };
  const double from = bin_of(first);
  double to = from;
  double pieces = 0;
  for (const Arrival& arrival : arrivals) {
    to = std::max(to, last_bin(arrival));
    pieces += arrival.length / width;
  }
  const double bins = period ? per_period : to - from + 1;
  check_bins(std::max(bins, pieces / static_cast<double>(10 * tasks)), tasks, last, width, request);

  demand.from_arrivals = true;
  demand.rates.assign(static_cast<std::size_t>(bins), Numbers(tasks));
  for (const Arrival& arrival : arrivals) {
    const double start = bin_of(arrival.time);
    const auto more = static_cast<Index>(last_bin(arrival) - start);
    for (Index k = 0; k <= more; ++k) {
      const double bin = start + static_cast<double>(k);
      const double inside =
          std::min(start_of(bin + 1), arrival.time + arrival.length) - std::max(start_of(bin), arrival.time);
      demand.rates[static_cast<std::size_t>(period ? std::fmod(bin, bins) : bin - from)][arrival.task] +=
          arrival.jobs * (more == 0 ? 1 : std::max(inside, 0.0) / arrival.length);
    }
  }
  for (std::size_t k = 0; k < demand.rates.size(); ++k) {
    const double bin = static_cast<double>(k) + (period ? 0 : from);
    const double visits = period ? std::floor((to - bin) / bins) - std::ceil((from - bin) / bins) + 1 : 1;
    const double length = period ? std::min(width, *period - bin * width) : width;
    demand.times.push_back(bin * width);
    for (double& rate : demand.rates[k]) rate /= std::max(visits, 1.0) * length;
  }
  if (period) return;
  demand.times.push_back((to + 1) * width);
  demand.rates.emplace_back(tasks);
  if (from > 0) {
    demand.times.insert(demand.times.begin(), 0);
    demand.rates.insert(demand.rates.begin(), Numbers(tasks));
  }
}

}  // namespace command
