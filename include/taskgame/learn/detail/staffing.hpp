// Turns a log's shares or head counts into an allocation in every row, in the scenario's units of mass.
#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <taskgame/core/detail/fleets.hpp>
#include <taskgame/learn/detail/timeline.hpp>
#include <vector>

namespace taskgame::detail {

/// Head counts with their empty cells filled, and level before the first value and after the last.
inline Matrix complete_allocation(const Log& log, Matrix x, Interpolation interpolation) {
  for (Index j = 0; j < x.rows(); ++j) {
    Index known = -1;
    for (Index k = 0; k < x.cols(); ++k) {
      if (std::isnan(x(j, k))) continue;
      if (known < 0) x.row(j).head(k).setConstant(x(j, k));
      for (Index gap = known + 1; gap < k && known >= 0; ++gap) {
        const double fraction = (log.time[gap] - log.time[known]) / (log.time[k] - log.time[known]);
        x(j, gap) =
            x(j, known) + (interpolation == Interpolation::held ? 0 : fraction) * (x(j, k) - x(j, known));
      }
      known = k;
    }
    x.row(j).tail(x.cols() - std::max<Index>(known, 0)).setConstant(known < 0 ? 0 : x(j, known));
  }
  return x;
}

/// Calls `visit(values)` with the values that were logged for each strategy.
void for_each_series(const Log& log, auto visit) {
  for (const auto row : log.allocation.rowwise()) {
    std::vector<double> values;
    std::copy_if(row.begin(), row.end(), std::back_inserter(values), [](double x) { return !std::isnan(x); });
    visit(map(values.data(), std::ssize(values)).array());
  }
}

/// Steps are the better guess when the allocation stands still in most rows.
inline Interpolation likely_interpolation(const Log& log) {
  Index balance = 0;
  for_each_series(log, [&](const auto& x) {
    const auto later = x.tail(x.size() - 1);
    balance += 2 * (later > 0 && later == x.head(x.size() - 1)).count() - (later > 0).count();
  });
  return balance > 0 ? Interpolation::held : Interpolation::smooth;
}

/// Whether one row's allocation says little of the next one's: their correlation is under a half.
inline bool is_jagged(const Log& log) {
  double excess = 0;
  for_each_series(log, [&](const auto& x) {
    const Eigen::ArrayXd deviations = (x - x[0]) - (x - x[0]).mean();  // Exactly 0 if x is constant.
    excess += (x.tail(x.size() - 1) - x.head(x.size() - 1)).square().sum() - deviations.square().sum();
  });
  return excess > 0;
}

/// An agent keeps its mass, and each fleet's largest total stands for the fleet's mass.
class Staffing {
 public:
  Staffing(const Log& log, const Timeline& timeline, const Fleets& fleets, Interpolation interpolation)
      : allocation(complete_allocation(log, log.allocation, interpolation)), largest_total(fleets.size()) {
    const List<Index> rows = lasting_rows(log, timeline);
    // The part that is at work, of all who have each strategy.
    Eigen::ArrayXXd working;
    if (log.travelling.size() > 0) {
      const Matrix travelling = complete_allocation(log, log.travelling, interpolation);
      if ((log.travelling.array() > (1 + least_shift) * log.allocation.array()).any())
        allocation += travelling;
      working = (allocation.array() > 0).select(1 - travelling.array() / allocation.array(), 0).max(0);
    }
    for (const Block& block : fleets.blocks()) {
      auto part = allocation.middleRows(block.first, block.size);
      const double mass = fleets[block.fleet].mass;
      const Vector totals = part.colwise().sum();
      const Vector lasting = totals(rows);
      const double most = lasting.maxCoeff();
      largest_total[block.fleet] = most;
      if (is_rounding(totals, mass)) {
        part.array().rowwise() *= mass / totals.transpose().array();
      } else if (most > 0) {
        part *= mass / most;
        shifts = shifts || lasting.minCoeff() < (1 - least_shift) * most;
      }
    }
    if (working.size() > 0) allocation.array() *= working;
  }

  Matrix allocation;
  Vector largest_total;  ///< For each fleet, in the log's own units.
  bool shifts = false;   ///< Whether any fleet's total varies.

 private:
  /// A smaller change of a total is in the last digits that a logger prints.
  static constexpr double least_shift = 1e-4;

  /// Where each strategy has a row of its own, an agent that moves is counted twice for a moment.
  static List<Index> lasting_rows(const Log& log, const Timeline& timeline) {
    constexpr double moment = 0.1;  // Of the usual interval.
    const List<Index>& known = timeline.known;
    List<Index> rows;
    for (Index n = 0; n < std::ssize(known); ++n) {
      if (n + 1 == std::ssize(known) || !log.allocation.col(known[n]).hasNaN() ||
          log.time[known[n + 1]] - log.time[known[n]] > moment * timeline.usual)
        rows.push_back(known[n]);
    }
    return rows;
  }

  /// Shares that were rounded or measured scatter to both sides of a whole. Shifts only fall short of it.
  static bool is_rounding(const Vector& totals, double mass) {
    constexpr double most_scatter = 0.15;
    constexpr double most_offset = 0.01;
    const auto scatters_around = [&](double whole) {
      return totals.maxCoeff() > whole && std::abs(totals.mean() - whole) < most_offset * whole &&
             (totals.array() - whole).abs().maxCoeff() < most_scatter * whole;
    };
    return scatters_around(1) || scatters_around(100) || scatters_around(mass);
  }
};

}  // namespace taskgame::detail
