// Predicts each reading of a backlog from those before it. This is a Kalman filter in continuous time, whose
// first three moments follow their exact equations with the averages over F taken at three points.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/learn/detail/waiting_filter.hpp>

namespace taskgame::detail {

/// The model and the data must outlive it.
class KalmanFilter {
  /// Of the typical backlog. The three points stay this far apart, so that their differences keep digits.
  static constexpr double least_spread = 1e-3;

 public:
  KalmanFilter(const TaskModel& model, const TaskData& data, Dynamics dynamics)
      : model_(model),
        data_(data),
        dynamics_(std::move(dynamics)),
        allocations_(data.allocation.rows(), 3),
        least_square_(std::pow(least_spread * data.typical_backlog, 2)) {}

  [[nodiscard]] double backlog() const { return moments_[0]; }

  void start(Index row) {
    moments_ = {data_.backlog[row], dynamics_.noise[noise_of::readings], 0};
    area_.setZero();
    last_reading_ = data_.time[row];
  }

  /// From this row to the next.
  void advance(Index row) {
    const double interval = data_.time[row + 1] - data_.time[row];
    const double steps = std::max(std::ceil(interval / dynamics_.longest_step), 1.0);
    const bool moves = data_.allocation_at(row) != data_.allocation_at(row + 1);
    double change = 0;  // Of F, by the allocation's move.
    if (moves && (dynamics_.lead != 0 || dynamics_.noise[noise_of::timing] != 0))
      change = curve(data_.allocation_at(row + 1))(backlog()) - curve(data_.allocation_at(row))(backlog());
    inflow_ = dynamics_.growth * data_.profile[row] - dynamics_.lead * change;
    arrival_noise_ = dynamics_.noise[noise_of::arrivals] * data_.profile[row];
    if (moves && dynamics_.interpolation == Interpolation::smooth) {
      for (double n = 0; n < steps && moments_.allFinite(); ++n) {
        step(interval / steps, curve_between(row, n / steps, 0), curve_between(row, (n + 0.5) / steps, 1),
             curve_between(row, (n + 1) / steps, 2));
      }
    } else {
      const auto level = curve(data_.allocation_at(row));
      for (double n = 0; n < steps && moments_.allFinite(); ++n) step(interval / steps, level, level, level);
    }
    moments_[1] =
        std::max(moments_[1], 0.0) + dynamics_.noise[noise_of::timing] * std::pow(change * interval, 2);
  }

  /// Takes in the reading of the row that it has reached.
  Innovation observe(Index row) {
    const double noise = dynamics_.noise[noise_of::readings];
    if (model_.reads_means()) return observe_mean(row, noise);
    const Innovation innovation{data_.backlog[row] - moments_[0], moments_[1] + noise};
    const double gain = moments_[1] / innovation.variance;
    const double kept = 1 - gain;
    moments_ = {moments_[0] + gain * innovation.error, gain * noise, kept * kept * kept * moments_[2]};
    return innovation;
  }

 private:
  using Moments = Eigen::Array3d;  // The mean m, and with d = q - m, P = E d^2 and K = E d^3.

  using Area = Eigen::Array3d;  // Of the backlog's integral A since the last reading: E A, cov(A, q), var A.

  Innovation observe_mean(Index row, double noise) {
    const double span = data_.time[row] - std::exchange(last_reading_, data_.time[row]);
    const Innovation innovation{data_.backlog[row] - area_[0] / span,
                                std::max(area_[2], 0.0) / (span * span) + noise};
    const double gain = area_[1] / span / innovation.variance;
    const double kept = moments_[1] > 0 ? std::max(1 - gain * area_[1] / span / moments_[1], 0.0) : 0;
    moments_ = {moments_[0] + gain * innovation.error, kept * moments_[1], kept * kept * kept * moments_[2]};
    area_.setZero();
    return innovation;
  }

  [[nodiscard]] RateCurve curve(Eigen::Map<const Vector> allocation) const {
    return {model_, allocation, dynamics_.values};
  }

  /// A curve may refer to its allocation, so each that is in use has a slot.
  RateCurve curve_between(Index row, double fraction, Index slot) {
    allocations_.col(slot) =
        (1 - fraction) * data_.allocation_at(row) + fraction * data_.allocation_at(row + 1);
    return curve({allocations_.data() + slot * allocations_.rows(), allocations_.rows()});
  }

  /// With the arrivals' noise a and jobs of size s, m' = w - E F, P' = a + s E F - 2 E d F, and
  /// K' = s (a - s E F + 3 E d F) - 3 E (d^2 - P) F.
  [[nodiscard]] Moments slope(const RateCurve& reduction, const Moments& at, double step,
                              double& decay) const {
    const double size = dynamics_.noise[noise_of::work];
    // Beside the mean, two points that give d these moments, and about a Gaussian's fourth. They stay on
    // either side of the mean, and at least a job apart.
    const double variance = std::max(at[1], 0.0);
    const double centre = at[2] / (2 * (variance + least_square_));
    const double spread = std::sqrt(3 * variance + centre * centre + size * size / 4 + least_square_);
    const double down = centre - spread;
    const double up = centre + spread;
    const auto [middle, lower, upper] = reduction.at(at[0], at[0] + down, at[0] + up);
    const double below = (middle - lower) / (2 * spread);
    const double above = (upper - middle) / (2 * spread);
    const double excess = at[1] * (above / up + below / down);           // E F - F(m)
    const double first = at[1] * (above + below);                        // E d F
    const double second = at[1] * (above * up + below * down - excess);  // E (d^2 - P) F
    decay = above + below;
    const double work_noise = size * std::max(middle + excess, 0.0);
    // P and K relax two and three times as fast as m. Slowing them on a coarse grid keeps RK4 stable for as
    // long as it is for m, and changes neither its order nor where they come to rest.
    const double stiffness = std::pow(0.75 * step * (above + below), 2);
    const double pace = 1 / (1 + stiffness * stiffness);
    return {inflow_ - middle - excess, pace * (arrival_noise_ + work_noise - 2 * first),
            pace * (size * (arrival_noise_ - work_noise + 3 * first) - 3 * second)};
  }

  void step(double length, const RateCurve& first, const RateCurve& middle, const RateCurve& last) {
    Eigen::Array4d decay;  // The slope of F at each stage.
    const Moments k1 = slope(first, moments_, length, decay[0]);
    const Moments k2 = slope(middle, moments_ + length / 2 * k1, length, decay[1]);
    const Moments k3 = slope(middle, moments_ + length / 2 * k2, length, decay[2]);
    const Moments k4 = slope(last, moments_ + length * k3, length, decay[3]);
    if (model_.reads_means()) {
      const auto area_slope = [](const Moments& at, const Area& area, double rate) -> Area {
        return {at[0], at[1] - rate * area[1], 2 * area[1]};
      };
      const Area a1 = area_slope(moments_, area_, decay[0]);
      const Area a2 = area_slope(moments_ + length / 2 * k1, area_ + length / 2 * a1, decay[1]);
      const Area a3 = area_slope(moments_ + length / 2 * k2, area_ + length / 2 * a2, decay[2]);
      area_ += length / 6 *
               (a1 + 2 * a2 + 2 * a3 + area_slope(moments_ + length * k3, area_ + length * a3, decay[3]));
    }
    moments_ += length / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
  }

  const TaskModel& model_;
  const TaskData& data_;
  Dynamics dynamics_;
  Matrix allocations_;
  double least_square_;
  Moments moments_ = Moments::Zero();
  Area area_ = Area::Zero();
  double last_reading_ = 0;
  double inflow_ = 0;
  double arrival_noise_ = 0;
};

template <class Filter>
void run_each(const TaskModel& model, const TaskData& data, const std::vector<LogRows>& stretches,
              const std::vector<Dynamics>& candidates, auto visit) {
  std::vector<Filter> filters;
  for (const Dynamics& dynamics : candidates) filters.emplace_back(model, data, dynamics);
  List<Innovation> innovations;
  for (const LogRows stretch : stretches) {
    for (Filter& filter : filters) filter.start(stretch[0]);
    for (std::size_t n = 1; n < stretch.size(); ++n) {
      innovations.clear();
      for (Filter& filter : filters) {
        for (Index row = stretch[n - 1]; row < stretch[n]; ++row) filter.advance(row);
        innovations.push_back(filter.observe(stretch[n]));
      }
      visit(stretch[n], innovations);
    }
  }
}

/// Runs filters side by side. `visit(row, innovations)` gets each one's, for every reading but a stretch's
/// first.
void run_filters(const TaskModel& model, const TaskData& data, const std::vector<LogRows>& stretches,
                 const std::vector<Dynamics>& candidates, auto visit) {
  if (model.readings == Readings::waiting)
    return run_each<WaitingFilter>(model, data, stretches, candidates, visit);
  run_each<KalmanFilter>(model, data, stretches, candidates, visit);
}

}  // namespace taskgame::detail
