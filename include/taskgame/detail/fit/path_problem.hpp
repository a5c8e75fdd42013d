// The real fit: the integrated path against the measured backlog. This is single shooting, with each
// segment's start removed by variable projection (Golub and Pereyra, SIAM Journal on Numerical Analysis 10,
// 1973) and the simpler Jacobian of Kaufman (BIT 15, 1975). The path is not linear in its start, as they
// assume, so ours takes one Gauss-Newton step in it first.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/fit/task_data.hpp>
#include <utility>

namespace taskgame::detail {

/// A point holds the free parameters' logs and then, unless it is held, w, all scaled to about 1. Each
/// segment's first backlog is fitted afresh for each point, so gaps add no unknowns.
/// The path is integrated by RK4 on a fixed grid: adaptive steps would make it a rough function of the point.
/// The data and the space must outlive it.
template <ModelFamily F>
class PathProblem {
  // For central differences: about the cube root of rounding.
  static constexpr double difference_step = 1e-5;
  // Two paths have merged once they are nearer than this part of that step, which is about rounding.
  static constexpr double merged_part = 1e-9;
  // The first grid takes one step for each interval, even an uneven one, and only a few in all for each row.
  static constexpr double uneven_margin = 1.5;
  static constexpr Index most_steps_per_row = 4;

 public:
  PathProblem(const TaskData<F>& data, const ParameterSpace& space, double typical_growth)
      : data_(data), space_(space), typical_growth_(typical_growth) {}

  [[nodiscard]] Index size() const { return data_.count; }
  [[nodiscard]] Index growth_index() const { return space_.size(); }
  [[nodiscard]] double typical_growth() const { return typical_growth_; }
  [[nodiscard]] double longest_step() const { return longest_step_; }
  void set_longest_step(double step) { longest_step_ = step; }

  [[nodiscard]] Vector point(const Vector& logs, double growth) const {
    if (space_.growth) return logs;
    Vector point(logs.size() + 1);
    point << logs, growth / typical_growth_;
    return point;
  }

  /// The backlog at every row of the log, with NaN outside the segments.
  [[nodiscard]] Vector path(const Vector& point) const { return best_starts(point).values; }

  void residuals(const Vector& point, Vector& out) const {
    const Path best = best_starts(point);
    out = projected(best.values - data_.backlog, best.by_start);
  }

  /// By central differences.
  void jacobian(const Vector& point, Matrix& out) const {
    const Path best = best_starts(point);
    const auto moved = [&](Index k, double by) {
      const Vector nearby = point + by * Vector::Unit(point.size(), k);
      Vector values = best.values;
      for (const LogRows segment : data_.segments) follow(nearby, segment, values, 0);
      return values;
    };
    out.resize(size(), point.size());
    for (Index k = 0; k < point.size(); ++k) {
      const Vector slope = (moved(k, difference_step) - moved(k, -difference_step)) / (2 * difference_step);
      out.col(k) = projected(slope, best.by_start);
    }
  }

 private:
  /// Both have an entry for every row of the log.
  struct Path {
    Vector values;
    Vector by_start;  ///< The derivative in the segment's first backlog.
  };

  /// Starts each segment at its first measurement, and improves on that by one Gauss-Newton step.
  [[nodiscard]] Path best_starts(const Vector& point) const {
    const double step = difference_step * data_.typical_backlog;
    Vector values = Vector::Constant(data_.backlog.size(), not_a_number);
    for (const LogRows segment : data_.segments) {
      values[segment[0]] = std::max(data_.backlog[segment[0]], 0.0);
      follow(point, segment, values, 0);
    }
    const auto restarted = [&](const auto& move_of) {
      Vector moved = values;
      for (const LogRows segment : data_.segments) {
        moved[segment[0]] += move_of(segment);
        follow(point, segment, moved, merged_part * step);
      }
      return moved;
    };
    const Vector by_start = (restarted([&](LogRows) { return step; }) - values) / step;
    const Vector misses = data_.backlog - values;
    return {restarted([&](LogRows segment) { return multiple_in(misses, by_start, segment); }), by_start};
  }

  /// The multiple of `by_start` that is nearest to `values` over one segment.
  static double multiple_in(const Vector& values, const Vector& by_start, LogRows segment) {
    return values(segment).dot(by_start(segment)) / by_start(segment).squaredNorm();
  }

  /// The measured rows of `values`, scaled, less all that moving the starts could explain.
  [[nodiscard]] Vector projected(const Vector& values, const Vector& by_start) const {
    Vector out(size());
    Index first = 0;
    for (const LogRows segment : data_.segments) {
      const double multiple = multiple_in(values, by_start, segment);
      out.segment(first, std::ssize(segment)) =
          (values(segment) - multiple * by_start(segment)) / data_.typical_backlog;
      first += std::ssize(segment);
    }
    return out;
  }

  /// Integrates a segment from its first value, until the path is within `merged` of the one that it
  /// replaces.
  void follow(const Vector& point, LogRows segment, Vector& values, double merged) const {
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
      x = (1 - fraction) * allocation.col(k) + fraction * allocation.col(k + 1);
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
  double longest_step_ =
      uneven_margin *
      std::max(data_.timeline.usual_interval,
               data_.duration / static_cast<double>(most_steps_per_row * data_.backlog.size()));
};

}  // namespace taskgame::detail
