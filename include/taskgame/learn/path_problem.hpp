// The real fit: the integrated path against the measured backlog.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/learn/task_data.hpp>

namespace taskgame::detail {

/// A point holds the free parameters' logs, then w, then each segment's first backlog, all scaled to about 1.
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

  /// The point with these logs and this growth, and each segment starting at its first measurement.
  [[nodiscard]] Vector point(const Vector& logs, double growth) const {
    Vector result(logs.size() + 1 + std::ssize(data_.segments));
    result.head(logs.size()) = logs;
    Index k = logs.size();
    result[k] = growth / typical_growth_;
    for (const auto& segment : data_.segments)
      result[++k] = std::max(data_.backlog[segment[0]], 0.0) / data_.typical_backlog;
    return result;
  }

  /// The backlog at every row of the log, with NaN outside the segments.
  [[nodiscard]] Vector path(const Vector& point) const {
    const Vector parameters = space_.at(point);
    const double growth = typical_growth_ * point[growth_index()];
    Vector values = Vector::Constant(data_.backlog.size(), not_a_number);
    Vector x(data_.timeline.allocation.rows());
    Index start = growth_index();
    for (const auto& segment : data_.segments) {
      values[segment[0]] = data_.typical_backlog * point[++start];
      for (Index k = segment[0]; k < segment.back(); ++k)
        values[k + 1] = across(k, values[k], growth, parameters, x);
    }
    return values;
  }

  void residuals(const Vector& point, Vector& out) const {
    const Vector values = path(point);
    out.resize(size());
    Index r = 0;
    for (const auto& segment : data_.segments) {
      for (const Index k : segment) out[r++] = (values[k] - data_.backlog[k]) / data_.typical_backlog;
    }
  }

  /// By central differences. The segments do not affect each other, so all their starts move at once.
  void jacobian(const Vector& point, Matrix& out) const {
    const auto slope = [&](Index first, Index count) {
      constexpr double step = 1e-5;
      Vector move = Vector::Zero(point.size());
      move.segment(first, count).setConstant(step);
      Vector above;
      Vector below;
      residuals(point + move, above);
      residuals(point - move, below);
      return Vector((above - below) / (2 * step));
    };
    out.setZero(size(), point.size());
    for (Index k = 0; k <= growth_index(); ++k) out.col(k) = slope(k, 1);
    const Vector by_start = slope(growth_index() + 1, std::ssize(data_.segments));
    Index column = growth_index();
    Index row = 0;
    for (const auto& segment : data_.segments) {
      out.col(++column).segment(row, std::ssize(segment)) = by_start.segment(row, std::ssize(segment));
      row += std::ssize(segment);
    }
  }

 private:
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
