// One task's part of a log. Given the allocation, the tasks do not affect each other, so each is fitted
// alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <taskgame/detail/fit/wild_values.hpp>
#include <taskgame/learn/family.hpp>
#include <taskgame/learn/log.hpp>
#include <vector>

namespace taskgame::detail {

/// What all tasks share. The log must outlive it.
struct Timeline {
  template <class = void>
  Timeline(const Log& log, double mass)
      : time(log.time), allocation(complete_allocation(log, mass)), breaks(time.size(), false) {
    std::vector<Index> known;  // The rows with any of the allocation.
    for (Index k = 0; k < time.size(); ++k) {
      const double* row = &log.allocation(0, k);
      if (std::any_of(row, row + log.allocation.rows(), [](double x) { return !std::isnan(x); }))
        known.push_back(k);
    }
    std::vector<double> intervals{time[time.size() - 1] - time[0]};
    if (known.size() > 1) intervals.clear();
    for (std::size_t k = 1; k < known.size(); ++k) intervals.push_back(time[known[k]] - time[known[k - 1]]);
    usual_interval = order_statistic(intervals);
    // Long intervals that are also common are the logger's rhythm, and restarts would leave nothing to fit.
    const double least_gap = std::max(8 * usual_interval, 2 * order_statistic(intervals, 0.75));
    const auto break_between = [&](Index from, Index to) {
      if (time[to] - time[from] > least_gap)
        std::fill(breaks.begin() + from + 1, breaks.begin() + to + 1, true);
    };
    for (std::size_t k = 1; k < known.size(); ++k) break_between(known[k - 1], known[k]);
    if (known.size() < 2) return;
    break_between(0, known.front());
    break_between(known.back(), time.size() - 1);
  }

  const Vector& time;
  Matrix allocation;
  /// Whether the allocation is unknown for so long before this row that the path must start afresh.
  std::vector<bool> breaks;
  double usual_interval = 0;
};

/// The family and the timeline must outlive it.
template <ModelFamily F>
struct TaskData {
  TaskData(const F& model_family, Index task_index, const Timeline& shared, const Log& log)
      : family(model_family),
        task(task_index),
        timeline(shared),
        backlog(log.backlog.row(task_index)),
        wild(wild_rows(backlog)) {
    for (const Index k : wild) backlog[k] = not_a_number;
    std::vector<Index> rows;
    for (Index k = 0; k <= backlog.size(); ++k) {
      if (k == backlog.size() || timeline.breaks[k]) {
        if (rows.size() > 1) segments.push_back(rows);  // A lone value would only fit its own start.
        rows.clear();
      }
      if (k < backlog.size() && !std::isnan(backlog[k])) rows.push_back(k);
    }
    double squares = 0;
    for (const std::vector<Index>& segment : segments) {
      count += std::ssize(segment);
      duration += timeline.time[segment.back()] - timeline.time[segment.front()];
      for (const Index k : segment) squares += backlog[k] * backlog[k];
    }
    if (squares > 0) typical_backlog = std::sqrt(squares / static_cast<double>(count));
  }

  [[nodiscard]] double reduction(double q, const VectorView& allocation, const VectorView& parameters) const {
    return family.reduction(task, q, allocation, parameters);
  }

  const F& family;
  Index task;
  const Timeline& timeline;
  Vector backlog;
  std::vector<Index> wild;  ///< The rows that were left out.
  /// The rows with a measured backlog, in stretches without a break.
  std::vector<std::vector<Index>> segments;
  Index count = 0;
  double duration = 0;
  double typical_backlog = 1;
};

/// Parameters are searched by their logs, which keeps them positive. Held ones are not searched.
struct ParameterSpace {
  Vector values;  ///< The held values, and a rough scale for the others.
  std::vector<Index> free;
  std::optional<double> growth{};  ///< Set when it is held.

  [[nodiscard]] Index size() const { return std::ssize(free); }

  /// The parameters at a point whose leading entries are the logs of their ratios to `values`.
  [[nodiscard]] Vector at(const Vector& point) const {
    Vector parameters = values;
    for (Index k = 0; k < size(); ++k) parameters[free[k]] *= std::exp(std::clamp(point[k], -100.0, 100.0));
    return parameters;
  }
};

}  // namespace taskgame::detail
