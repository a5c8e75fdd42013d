// The demand through the day, from a log of jobs: as few steps as explain the arrivals.
#pragma once

#include <concepts>
#include <taskgame/learn/detail/job_rows.hpp>

namespace taskgame::detail {

/// Cuts a log's time into slots of equal width, and folds those onto the bins of one period.
class DayBins {
 public:
  DayBins(const JobFit& fit, std::optional<double> bin) : from_(fit.from), to_(fit.to) {
    constexpr double usual_bins = 48;
    constexpr double most_bins = 1000;
    constexpr double most_slots = 1e6;
    const double length = fit.period.value_or(to_ - from_);
    const double by_jobs =
        std::clamp(std::floor(static_cast<double>(fit.rows.used) / 100), usual_bins, 10 * usual_bins);
    const double bins = std::clamp(bin          ? std::round(length / *bin)
                                   : fit.period ? usual_bins
                                                : by_jobs,
                                   1.0, most_bins);
    bins_ = static_cast<Index>(bins);
    width_ = length / bins;
    origin_ = fit.period ? length * std::floor(from_ / length) : from_;
    require((to_ - origin_) / width_ <= most_slots, "the period is ", length,
            ", which is too short for a log that lasts ", to_ - from_);
    slots_ = fit.period ? static_cast<Index>((to_ - origin_) / width_) + 1 : bins_;
  }

  [[nodiscard]] Index bins() const { return bins_; }
  [[nodiscard]] Index slots() const { return slots_; }
  [[nodiscard]] double width() const { return width_; }
  [[nodiscard]] Index slot_at(double time) const {
    return std::min(below((time - origin_) / width_), slots_ - 1);
  }
  /// The first slot whose middle is not before a time.
  [[nodiscard]] Index middle_after(double time) const { return below((time - origin_) / width_ + 0.5); }
  /// How much of a slot the log covers.
  [[nodiscard]] double exposure(Index slot) const {
    const double start = origin_ + width_ * static_cast<double>(slot);
    return std::max(std::min(start + width_, to_) - std::max(start, from_), 0.0);
  }

 private:
  [[nodiscard]] Index below(double slots) const {
    return static_cast<Index>(std::clamp(slots, 0.0, static_cast<double>(slots_)));
  }

  double from_;
  double to_;
  double origin_ = 0;
  double width_ = 0;
  Index bins_ = 0;
  Index slots_ = 0;
};

/// The ends of the stretches, from 0 to `bins`, with the least sum of `deviance(first, end)` and a price for
/// each (optimal partitioning). At that price, chance alone gives a step to about one table in a hundred.
inline std::vector<Index> best_steps(Index bins, const std::invocable<Index, Index> auto& deviance) {
  const double price = 2 * std::log(static_cast<double>(bins)) + 5;
  List<double> least(bins + 1, infinity);
  List<Index> start(bins + 1);
  least[0] = 0;
  for (Index end = 1; end <= bins; ++end) {
    for (Index first = 0; first < end; ++first) {
      const double total = least[first] + deviance(first, end) + price;
      if (total < least[end]) std::tie(least[end], start[end]) = std::pair(total, first);
    }
  }
  std::vector<Index> ends{bins};
  while (ends.back() > 0) ends.push_back(start[ends.back()]);
  return {ends.rbegin(), ends.rend()};
}

/// The rate in each bin, under Poisson's likelihood. `dispersion` is the variance of a count over its mean.
inline Vector stepped_rate(const Vector& counts, const Vector& exposure, double dispersion) {
  const auto sum = [](const Vector& values, Index first, Index end) {
    return values.segment(first, end - first).sum();
  };
  const std::vector<Index> ends = best_steps(counts.size(), [&](Index first, Index end) {
    const double count = sum(counts, first, end);
    const double time = sum(exposure, first, end);
    return time == 0 ? infinity : count == 0 ? 0 : -2 * count * std::log(count / time) / dispersion;
  });
  Vector rate(counts.size());
  for (std::size_t k = 1; k < ends.size(); ++k)
    rate.segment(ends[k - 1], ends[k] - ends[k - 1])
        .setConstant(sum(counts, ends[k - 1], ends[k]) / sum(exposure, ends[k - 1], ends[k]));
  return rate;
}

/// Whether some period had far more or fewer jobs than `rate` gives it, by more than chance.
inline bool periods_differ(const Vector& by_slot, const Vector& rate, const DayBins& day, double dispersion) {
  constexpr double errors = 4;
  constexpr double part = 0.2;
  for (Index first = 0; first < day.slots(); first += day.bins()) {
    const Index slots = std::min(day.bins(), day.slots() - first);
    double expected = 0;
    for (Index bin = 0; bin < slots; ++bin) expected += rate[bin] * day.exposure(first + bin);
    const double gap = std::abs(by_slot.segment(first, slots).sum() - expected);
    if (gap > part * expected && gap > errors * std::sqrt(dispersion * (expected + 1))) return true;
  }
  return false;
}

inline void fit_demand(const List<Visits>& by_task, const DayBins& day, JobFit& fit) {
  const Index tasks = std::ssize(by_task);
  Vector exposure = Vector::Zero(day.bins());
  for (Index slot = 0; slot < day.slots(); ++slot) exposure[slot % day.bins()] += day.exposure(slot);
  Vector by_slot = Vector::Zero(day.slots());
  Matrix growth(day.bins(), tasks);
  Vector variance = Vector::Zero(tasks);
  for (Index i = 0; i < tasks; ++i) {
    Vector counts = Vector::Zero(day.bins());
    for (const LoggedVisit& visit : by_task[i]) {
      // What is there when the log opens did not come within it.
      if (visit.came_from >= 0 || visit.arrived == fit.from) continue;
      const Index slot = day.slot_at(std::nextafter(visit.arrived, -infinity));
      counts[slot % day.bins()] += 1;
      by_slot[slot] += 1;
      variance[i] +=
          static_cast<double>(2 * visit.company + 1);  // These sum to the square of a batch's size.
    }
    variance[i] = std::max(variance[i], 1.0);
    growth.col(i) = stepped_rate(counts, exposure, variance[i] / std::max(counts.sum(), 1.0));
  }
  fit.growth = growth.colwise().mean();
  fit.growth_error = variance.cwiseSqrt() / (fit.to - fit.from);
  fit.periods_differ =
      fit.period && periods_differ(by_slot, growth.rowwise().sum(), day, variance.sum() / by_slot.sum());

  Vector times = Vector::Zero(day.bins());
  Index rows = 1;
  for (Index bin = 1; bin < day.bins(); ++bin) {
    if (growth.row(bin) == growth.row(rows - 1)) continue;
    times[rows] = day.width() * static_cast<double>(bin);
    growth.row(rows++) = growth.row(bin);
  }
  if (rows > 1) fit.demand.emplace(times.head(rows), growth.topRows(rows), fit.period);
}

}  // namespace taskgame::detail
