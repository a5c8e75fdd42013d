// The real fit: the integrated path against the measured backlog.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/fit/task_data.hpp>
#include <utility>
#include <vector>

namespace taskgame::detail {

/// A point holds the free parameters' logs and then, unless it is held, w, all scaled to about 1. Each
/// segment's first backlog is fitted afresh for each point (variable projection), so gaps add no unknowns.
/// The path is integrated by RK4 on a fixed grid: adaptive steps would make it a rough function of the point.
/// The data and the space must outlive it.
template <ModelFamily F>
class PathProblem {
 public:
  PathProblem(const TaskData<F>& data, const ParameterSpace& space, double typical_growth)
      : data_(data), space_(space), typical_growth_(typical_growth) {}

  [[nodiscard]] Index size() const { return data_.count; }
  [[nodiscard]] Index growth_index() const { return space_.size(); }
  [[nodiscard]] double typical_growth() const { return typical_growth_; }
  [[nodiscard]] double longest_step() const { return longest_step_; }
  void set_longest_step(double step) { longest_step_ = step; }

  [[nodiscard]] Vector point(const Vector& logs, double growth) const {
    return tabulate(logs.size() + (space_.growth ? 0 : 1),
                    [&](Index k) { return k < logs.size() ? logs[k] : growth / typical_growth_; });
  }

  /// The backlog at every row of the log, with NaN outside the segments.
  [[nodiscard]] Vector path(const Vector& point) const { return best_starts(point).values; }

  void residuals(const Vector& point, Vector& out) const {
    const Path best = best_starts(point);
    out = projected(along(best.values, -1, data_.backlog), best.by_start);
  }

  /// By central differences.
  void jacobian(const Vector& point, Matrix& out) const {
    const Path best = best_starts(point);
    const auto moved = [&](Index k, double by) {
      Vector values = best.values;
      for (const Segment& segment : data_.segments) follow(nudged(point, k, by), segment, values, 0);
      return values;
    };
    out.resize(size(), point.size());
    for (Index k = 0; k < point.size(); ++k)
      out.col(k) = projected(secant(moved(k, -nudge), moved(k, nudge), 2 * nudge), best.by_start);
  }

 private:
  using Segment = std::vector<Index>;
  static constexpr double nudge = 1e-5;

  /// Both have an entry for every row of the log.
  struct Path {
    Vector values;
    Vector by_start;  ///< The derivative in the segment's first backlog.
  };

  /// Starts each segment at its first measurement, and improves on that by one Gauss-Newton step.
  [[nodiscard]] Path best_starts(const Vector& point) const {
    const double step = nudge * data_.typical_backlog;
    Vector values = filled(data_.backlog.size(), not_a_number);
    for (const Segment& segment : data_.segments) {
      values[segment[0]] = std::max(data_.backlog[segment[0]], 0.0);
      follow(point, segment, values, 0);
    }
    const auto restarted = [&](const auto& move_of) {
      Vector moved = values;
      for (const Segment& segment : data_.segments) {
        moved[segment[0]] += move_of(segment);
        follow(point, segment, moved, 1e-9 * step);
      }
      return moved;
    };
    const Vector by_start = secant(values, restarted([&](const Segment&) { return step; }), step);
    const Vector misses = along(data_.backlog, -1, values);
    return {restarted([&](const Segment& segment) { return multiple_in(misses, by_start, segment); }),
            by_start};
  }

  /// The multiple of `by_start` that is nearest to `values` over one segment.
  static double multiple_in(const Vector& values, const Vector& by_start, const Segment& segment) {
    double product = 0;
    double squares = 0;
    for (const Index k : segment) {
      product += values[k] * by_start[k];
      squares += by_start[k] * by_start[k];
    }
    return product / squares;
  }

  /// The measured rows of `values`, scaled, less all that moving the starts could explain.
  [[nodiscard]] Vector projected(const Vector& values, const Vector& by_start) const {
    Vector out(size());
    Index r = 0;
    for (const Segment& segment : data_.segments) {
      const double multiple = multiple_in(values, by_start, segment);
      for (const Index k : segment) out[r++] = (values[k] - multiple * by_start[k]) / data_.typical_backlog;
    }
    return out;
  }

  /// Integrates a segment from its first value, until the path is within `merged` of the one that it
  /// replaces.
  void follow(const Vector& point, const Segment& segment, Vector& values, double merged) const {
    const Vector parameters = space_.at(point);
    const double growth = space_.growth ? *space_.growth : typical_growth_ * point[growth_index()];
    Vector x(data_.timeline.allocation.rows());
    for (Index k = segment[0]; k < segment.back(); ++k) {
      const double replaced = std::exchange(values[k + 1], across(k, values[k], growth, parameters, x));
      if (std::abs(values[k + 1] - replaced) < merged) return;
    }
  }

  /// From row k to the next, with the allocation linear in between. `x` is scratch space.
  double across(Index k, double q, double growth, const Vector& parameters, Vector& x) const {
    const Matrix& allocation = data_.timeline.allocation;
    const double interval = data_.timeline.time[k + 1] - data_.timeline.time[k];
    const auto steps = static_cast<Index>(std::max(std::ceil(interval / longest_step_), 1.0));
    const double step = interval / static_cast<double>(steps);
    const auto rate = [&](double position, double backlog) {
      const double fraction = position / static_cast<double>(steps);
      for (Index j = 0; j < x.size(); ++j)
        x[j] = (1 - fraction) * allocation(j, k) + fraction * allocation(j, k + 1);
      if (backlog >= 0) return growth - data_.reduction(backlog, x, parameters);
      // Noise can put the best start just below 0, where F is continued by reflection to stay smooth.
      return growth - 2 * data_.reduction(0, x, parameters) + data_.reduction(-backlog, x, parameters);
    };
    for (Index n = 0; n < steps && std::isfinite(q); ++n) {
      const auto at = static_cast<double>(n);
      const double k1 = rate(at, q);
      const double k2 = rate(at + 0.5, q + step / 2 * k1);
      const double k3 = rate(at + 0.5, q + step / 2 * k2);
      q += step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(at + 1, q + step * k3));
    }
    return q;
  }

  const TaskData<F>& data_;
  const ParameterSpace& space_;
  double typical_growth_;
  double longest_step_ = 1.5 * std::max(data_.timeline.usual_interval,
                                        data_.duration / static_cast<double>(4 * data_.backlog.size()));
};

}  // namespace taskgame::detail
