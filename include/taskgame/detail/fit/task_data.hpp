// One task's part of a log. Given the allocation, the tasks do not affect each other, so each is fitted
// alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <taskgame/detail/fit/timeline.hpp>
#include <taskgame/learn/family.hpp>
#include <vector>

namespace taskgame::detail {

/// Some rows of the log. `values(rows)` is their entries.
using LogRows = std::span<const Index>;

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
    for (const LogRows segment : segments) {
      count += std::ssize(segment);
      duration += timeline.time[segment.back()] - timeline.time[segment.front()];
      squares += backlog(segment).squaredNorm();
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
  List<Index> wild;  ///< The rows that were left out.
  /// The rows with a measured backlog, in stretches without a break.
  std::vector<std::vector<Index>> segments;
  Index count = 0;
  double duration = 0;
  double typical_backlog = 1;
};

/// Parameters are searched by their logs, which keeps them positive. Held ones are not searched.
struct ParameterSpace {
  /// A log is held within this of 0, so that products of a few parameters stay finite.
  static constexpr double most_log = 100;

  Vector values;  ///< The held values, and a rough scale for the others.
  List<Index> free;
  std::optional<double> growth{};  ///< Set when it is held.

  [[nodiscard]] Index size() const { return std::ssize(free); }

  /// The parameters at a point whose leading entries are the logs of their ratios to `values`.
  [[nodiscard]] Vector at(const Vector& point) const {
    Vector parameters = values;
    for (Index k = 0; k < size(); ++k)
      parameters[free[k]] *= std::exp(std::clamp(point[k], -most_log, most_log));
    return parameters;
  }
};

}  // namespace taskgame::detail
