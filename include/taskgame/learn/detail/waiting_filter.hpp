// Predicts the jobs that wait at a queue, where those in service are not logged. It keeps the chance of each
// number of jobs in all, and moves those by uniformisation (Jensen, Skandinavisk Aktuarietidskrift 36, 1953).
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/learn/detail/dynamics.hpp>
#include <taskgame/learn/detail/task_data.hpp>
#include <taskgame/learn/detail/task_model.hpp>
#include <taskgame/numeric/detail/quantile.hpp>

namespace taskgame::detail {

/// Whether counts of jobs pile up at 0, as they do without those in service. With them, the numbers of
/// readings of 0, 1 and 2 have n0 n2 <= n1^2. A long run of zeros, such as a night, counts as a short one.
inline bool piles_up_at_zero(const Vector& backlog) {
  constexpr double least_ratio = 1.5;
  constexpr double errors = 2.5;
  constexpr double longest_run = 3;  // In usual runs.
  std::vector<double> runs;
  for (Index k = 0; k < backlog.size(); ++k) {
    if (backlog[k] != 0) continue;
    if (k == 0 || backlog[k - 1] != 0) runs.push_back(0);
    runs.back() += 1;
  }
  if (runs.empty()) return false;
  const double zeros = map(runs.data(), std::ssize(runs)).cwiseMin(longest_run * median(runs)).sum();
  const auto ones = static_cast<double>((backlog.array() == 1).count());
  const auto twos = static_cast<double>((backlog.array() == 2).count());
  return std::log(zeros * twos / (ones * ones * least_ratio)) >
         errors * std::sqrt(1 / zeros + 4 / ones + 1 / twos);
}

/// It has the members of `KalmanFilter`. The data must outlive it.
class WaitingFilter {
  /// More events than this in an interval leave no trace of the rates, and exp(-events) would underflow.
  static constexpr double most_events = 600;
  static constexpr double negligible_chance = 1e-15;
  /// Keeps a rare job, where almost none was expected, from outweighing all other rows.
  static constexpr double least_variance = 0.05;

 public:
  WaitingFilter(const TaskModel& /*model*/, const TaskData& data, Dynamics dynamics)
      : data_(data), dynamics_(std::move(dynamics)) {}

  void start(Index row) {
    const bool waits = data_.backlog[row] > 0;
    first_ = waits ? servers(row) + data_.backlog[row] : 0;
    chances_.setOnes(waits ? 1 : std::lround(servers(row)) + 1);
    chances_ /= chances_.sum();
  }

  void advance(Index row) {
    const double interval = data_.time[row + 1] - data_.time[row];
    const double arrivals = std::max(dynamics_.growth * data_.profile[row], 0.0) * interval;
    const double services = dynamics_.values.dot(data_.allocation_at(row)) * interval;
    const double events = arrivals + services;
    if (!(events < most_events)) return void(chances_.setConstant(not_a_number));
    if (events == 0) return;

    const double reach = std::ceil(events + 8 * std::sqrt(events) + 8);  // More events are negligible.
    const double below = std::min(reach, first_);
    const Index size = chances_.size() + std::lround(below + reach);
    Eigen::ArrayXd now = Eigen::ArrayXd::Zero(size);
    now.segment(std::lround(below), chances_.size()) = chances_;
    first_ -= below;
    chances_.setZero(size);
    const double up = arrivals / events;
    const Eigen::ArrayXd down = (1 - up) * (jobs() / std::max(servers(row), 1.0)).min(1);
    Eigen::ArrayXd next(size);
    double weight = std::exp(-events);
    for (double n = 1; n <= events + 1 || weight > negligible_chance; weight *= events / n++) {
      chances_ += weight * now;
      next = (1 - up - down) * now;
      next.tail(size - 1) += up * now.head(size - 1);
      next.head(size - 1) += (down * now).tail(size - 1);
      now.swap(next);
    }
  }

  Innovation observe(Index row) {
    const Eigen::ArrayXd waiting = (jobs() - servers(row)).max(0);
    const double mean = (chances_ * waiting).sum();
    const double variance = (chances_ * (waiting - mean).square()).sum();
    const Index none = (waiting == 0).count();
    if (const double chance = chances_.head(none).sum(); data_.backlog[row] == 0 && chance > 0) {
      chances_ = (chances_.head(none) / chance).eval();
    } else {
      start(row);
    }
    return {data_.backlog[row] - mean, variance + least_variance + dynamics_.noise[noise_of::readings]};
  }

 private:
  [[nodiscard]] double servers(Index row) const { return std::round(data_.allocation_at(row).sum()); }
  [[nodiscard]] Eigen::ArrayXd jobs() const {
    return first_ + Eigen::ArrayXd::LinSpaced(chances_.size(), 0, static_cast<double>(chances_.size() - 1));
  }

  const TaskData& data_;
  Dynamics dynamics_;
  Eigen::ArrayXd chances_;
  double first_ = 0;  // The number of jobs that the first chance is of.
};

}  // namespace taskgame::detail
