// Sorts out the rows of a log of jobs: which can be used, and which continue others.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/learn/job_fit.hpp>
#include <taskgame/numeric/detail/quantile.hpp>
#include <tuple>

namespace taskgame::detail {

struct LoggedVisit : JobVisit {
  Index row = 0;
  Index came_from = -1;  ///< The task at which the job was before, if any.
  Index company = 0;     ///< The earlier rows of its id that came with it.

  [[nodiscard]] bool has_started() const { return !std::isnan(started); }
  [[nodiscard]] bool has_finished() const { return has_started() && !std::isnan(finished); }
  [[nodiscard]] double wait() const { return started - arrived; }
  [[nodiscard]] double work() const { return finished - started; }
  /// fmax passes over NaN.
  [[nodiscard]] double latest() const {
    return std::fmax(std::fmax(arrived, started), std::fmax(finished, abandoned));
  }
};

using Visits = std::vector<LoggedVisit>;

/// The times outside which a row is a slip: as far again beyond the bulk of the arrivals as the bulk is long.
inline std::pair<double, double> plausible_times(const Visits& visits) {
  constexpr std::size_t fewest = 20;
  if (visits.size() < fewest) return {-infinity, infinity};
  std::vector<double> arrivals;
  std::vector<double> stays;
  for (const LoggedVisit& visit : visits) {
    arrivals.push_back(visit.arrived);
    stays.push_back(visit.latest() - visit.arrived);
  }
  const double ends = std::ceil(0.01 * static_cast<double>(visits.size()));
  const double last_rank = static_cast<double>(visits.size() - 1) - ends;
  const double first = order_statistic(arrivals, ends);
  const double last = order_statistic(arrivals, last_rank);
  const double margin = std::max(last - first, 10 * order_statistic(stays, last_rank));
  return {first - margin, last + margin};
}

inline Visits possible_visits(const std::vector<JobVisit>& log, JobRows& rows) {
  Visits visits;
  visits.reserve(log.size());
  for (Index row = 0; row < std::ssize(log); ++row) {
    LoggedVisit visit{log[to_size(row)], row};
    require(visit.task >= 0, "the task of row ", row, " is ", visit.task, ", but must be at least 0");
    if (row > 0 && visit.arrived < log[to_size(row - 1)].arrived) rows.out_of_order.add(row);
    // Many logs have one column for the end, whether or not the job was served.
    visit.abandoned = visit.has_started() ? not_a_number : std::fmin(visit.abandoned, visit.finished);
    if (!std::isfinite(visit.arrived + visit.latest()) || visit.wait() < 0 || visit.work() < 0 ||
        visit.abandoned < visit.arrived) {
      rows.impossible.add(row);
    } else {
      visits.push_back(visit);
    }
  }
  const std::pair<double, double> plausible = plausible_times(visits);
  std::erase_if(visits, [&](const LoggedVisit& visit) {
    const bool strays = visit.arrived < plausible.first || visit.latest() > plausible.second;
    if (strays) rows.stray.add(visit.row);
    return strays;
  });
  return visits;
}

/// Drops the duplicates, and joins each row to the one before it of the same id. An id that comes back after
/// `longest_gap` is a new job, as where ticket numbers start again each day.
inline void link_visits(Visits& visits, double longest_gap, JobRows& rows) {
  const auto key = [](const LoggedVisit& visit) {
    return std::tuple(visit.job, visit.arrived, std::fmin(visit.started, infinity), visit.latest(),
                      visit.task, visit.fleet, visit.agent);
  };
  std::stable_sort(visits.begin(), visits.end(),
                   [&](const auto& a, const auto& b) { return key(a) < key(b); });
  visits.erase(std::unique(visits.begin(), visits.end(),
                           [&](const LoggedVisit& kept, const LoggedVisit& next) {
                             const bool is_duplicate = next.job >= 0 && key(kept) == key(next);
                             if (is_duplicate) rows.duplicate.add(next.row);
                             return is_duplicate;
                           }),
               visits.end());
  for (std::size_t k = 1; k < visits.size(); ++k) {
    const LoggedVisit& before = visits[k - 1];
    LoggedVisit& visit = visits[k];
    if (visit.job < 0 || visit.job != before.job) continue;
    // Some logs repeat, at each step, the time at which the job came to the floor.
    if (visit.task != before.task && visit.started >= before.finished)
      visit.arrived = std::max(visit.arrived, before.finished);
    if (before.has_finished() && visit.arrived >= before.finished && visit.arrived > before.arrived &&
        visit.arrived - before.finished < longest_gap) {
      visit.came_from = before.task;
    } else if (visit.arrived == before.arrived) {
      visit.company = before.company + 1;
      rows.together.add(visit.row);
    }
  }
}

/// In the order of their arrival.
inline Visits usable_visits(const std::vector<JobVisit>& log, double longest_gap, JobRows& rows) {
  Visits visits = possible_visits(log, rows);
  link_visits(visits, longest_gap, rows);
  const auto key = [](const LoggedVisit& visit) {
    return std::pair(visit.arrived, std::fmin(visit.started, infinity));
  };
  std::stable_sort(visits.begin(), visits.end(),
                   [&](const auto& a, const auto& b) { return key(a) < key(b); });
  rows.used = std::ssize(visits);
  return visits;
}

/// The visits of each of `groups` tasks or fleets, in their order. Those of none are left out.
inline List<Visits> grouped(const Visits& visits, Index JobVisit::*by, Index groups) {
  List<Visits> parts(groups);
  for (const LoggedVisit& visit : visits) {
    if (visit.*by >= 0) parts[visit.*by].push_back(visit);
  }
  return parts;
}

}  // namespace taskgame::detail
