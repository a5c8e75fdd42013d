// A rough fit that needs no integration, and so no good guess. It starts the real one.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/fit/task_data.hpp>
#include <vector>

namespace taskgame::detail {

/// Over a window of time, q rises by w times its length less the integral of F. With the measured q put into
/// F, the best w for any parameters is a ratio, and only the parameters are left to search.
/// The data and the space must outlive it.
template <ModelFamily F>
class WindowProblem {
 public:
  WindowProblem(const TaskData<F>& data, const ParameterSpace& space) : data_(data), space_(space) {
    // A long log is sampled by a few stretches: this fit's cost does not grow with it.
    const Index stretch = std::min<Index>(data.count, 250);
    const Index skip = std::max<Index>(data.count / 6, stretch);
    for (const std::vector<Index>& segment : data.segments) {
      for (Index first = 0; first + 1 < std::ssize(segment); first += skip) {
        add_stretch(
            {segment.begin() + first, segment.begin() + std::min(first + stretch + 1, std::ssize(segment))});
      }
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(windows_); }

  /// How fast the backlog typically moves.
  [[nodiscard]] double typical_rate() const {
    double sum = 0;
    for (const Window& window : windows_) sum += std::abs(rise(window)) / length(window);
    return sum > 0 ? sum / static_cast<double>(size()) : data_.typical_backlog / data_.duration;
  }

  /// Returns the best growth.
  double residuals(const Vector& point, Vector& out) const {
    const Vector parameters = space_.at(point);
    Vector worked = filled(std::ssize(rows_), 0);  // The running integral of F.
    double previous = 0;
    for (Index n = 0; n < worked.size(); ++n) {
      const double rate = data_.reduction(std::max(data_.backlog[rows_[n]], 0.0),
                                          data_.timeline.allocation.col(rows_[n]), parameters);
      if (n > 0) worked[n] = worked[n - 1] + (starts_[n] ? 0 : (rate + previous) / 2 * length({n - 1, n}));
      previous = rate;
    }
    Vector lengths(size());
    out.resize(size());
    for (Index k = 0; k < size(); ++k) {
      lengths[k] = length(windows_[k]);
      out[k] = rise(windows_[k]) + worked[windows_[k].last] - worked[windows_[k].first];
    }
    const double growth = space_.growth.value_or(std::max(dot(out, lengths) / dot(lengths, lengths), 0.0));
    out = scaled(1 / data_.typical_backlog, along(out, -growth, lengths));
    return growth;
  }

  void jacobian(const Vector& point, Matrix& out) const {
    Vector base;
    Vector moved;
    residuals(point, base);
    for (Index k = 0; k < point.size(); ++k) {
      residuals(nudged(point, k, 1e-6), moved);
      out.col(k) = secant(base, moved, 1e-6);
    }
  }

 private:
  struct Window {
    Index first;
    Index last;
  };

  /// Short windows see fast changes, and long ones see through the noise.
  void add_stretch(const std::vector<Index>& rows) {
    const Index offset = std::ssize(rows_);
    rows_.insert(rows_.end(), rows.begin(), rows.end());
    starts_.resize(rows_.size(), false);
    starts_[offset] = true;
    for (const Index width : {1, 4, 16, 64, 250}) {
      if (width == 1 && rows.size() > 40) continue;
      for (Index first = offset; first + width < std::ssize(rows_); first += (width + 1) / 2)
        windows_.push_back({first, first + width});
    }
  }

  [[nodiscard]] double length(const Window& window) const {
    return data_.timeline.time[rows_[window.last]] - data_.timeline.time[rows_[window.first]];
  }

  [[nodiscard]] double rise(const Window& window) const {
    return data_.backlog[rows_[window.last]] - data_.backlog[rows_[window.first]];
  }

  const TaskData<F>& data_;
  const ParameterSpace& space_;
  std::vector<Index> rows_;
  std::vector<bool> starts_;
  std::vector<Window> windows_;
};

}  // namespace taskgame::detail
