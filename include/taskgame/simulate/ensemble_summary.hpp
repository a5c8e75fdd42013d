// Many runs of one team, boiled down to means and quantile bands.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/simulate/executor.hpp>
#include <taskgame/simulate/team_options.hpp>
#include <vector>

namespace taskgame {

struct EnsembleOptions {
  Index runs = 100;
  double lower_quantile = 0.05;
  double upper_quantile = 0.95;
  /// Called on the calling thread as runs finish.
  std::function<void(Index done, Index runs)> progress{};
};

/// A row per quantity and a column per sample.
struct Band {
  Matrix mean{};
  Matrix lower{};
  Matrix upper{};
};

struct FailedRun : Outcome {
  Index run = 0;
};

/// It is `ok` if any run succeeded. The figures are over those that did, and `failures` lists the rest.
struct Ensemble : Outcome {
  Vector time{};
  Band backlog{};
  Band allocation{};
  Band cost{};
  /// The mean over the runs of each one's `mean_cost`, and the standard error of that: NaN for one run.
  double mean_cost = detail::not_a_number;
  double standard_error = detail::not_a_number;
  double switch_rate = detail::not_a_number;
  Index runs = 0;
  /// The quantiles come from the first runs only, so that memory does not grow with their number.
  Index band_runs = 0;
  TeamMethod method = TeamMethod::automatic;
  std::vector<FailedRun> failures{};
  /// The earliest time and the highest peak in any run.
  std::vector<LimitCrossing> limit_crossings{};
  std::vector<Overload> overloads{};
};

namespace detail {

/// Takes runs in order, so that its sums do not depend on how the runs were spread over workers.
template <class = void>
class EnsembleSummary {
 public:
  EnsembleSummary(Index tasks, Index strategies, Index samples)
      : tasks_(tasks),
        rows_(tasks + strategies + 1),
        sum_(zero_matrix(rows_, samples)),
        most_kept_(std::clamp<Index>((Index{1} << 25) / sum_.size(), 20, 1000)) {}

  /// [q; x; cost] for each sample, then the mean cost, the switch rate and each limit crossing.
  static JobResult pack(const TeamRun& run, const Vector& costs) {
    JobResult result{run};
    if (!run) return result;
    std::vector<double>& values = result.values;
    values.reserve(run.backlog.size() + run.allocation.size() + costs.size() + 2);
    for (Index k = 0; k < costs.size(); ++k) {
      values.insert(values.end(), &run.backlog(0, k), &run.backlog(0, k) + run.backlog.rows());
      values.insert(values.end(), &run.allocation(0, k), &run.allocation(0, k) + run.allocation.rows());
      values.push_back(costs[k]);
    }
    values.insert(values.end(), {late_mean(run.time, costs), run.switch_rate});
    for (const LimitCrossing& crossing : run.limit_crossings) {
      values.insert(values.end(), {static_cast<double>(crossing.task), crossing.time, crossing.peak});
    }
    return result;
  }

  void add(Index run, JobResult result) {
    if (!result) return ensemble_.failures.push_back({result, run});
    const std::vector<double>& values = result.values;
    for (Index k = 0; k < sum_.size(); ++k) sum_.data()[k] += values[k];
    // Welford's update, which does not cancel as a sum of squares would.
    const double cost = values[sum_.size()];
    const double from_mean = cost - mean_cost_;
    mean_cost_ += from_mean / static_cast<double>(++ensemble_.runs);
    squares_ += from_mean * (cost - mean_cost_);
    switch_rates_ += values[sum_.size() + 1];
    for (Index k = sum_.size() + 2; k < std::ssize(values); k += 3) {
      merge_crossing(ensemble_.limit_crossings,
                     {static_cast<Index>(values[k]), values[k + 1], values[k + 2]});
    }
    if (std::ssize(kept_) < most_kept_) kept_.push_back(std::move(result.values));
  }

  Ensemble finish(const EnsembleOptions& options) && {
    const std::vector<FailedRun>& failures = ensemble_.failures;
    if (!failures.empty()) {
      fail(ensemble_, failures[0].status, failures.size(), " of ", ensemble_.runs + std::ssize(failures),
           " runs failed and are left out. The first was run ", failures[0].run, ": ", failures[0].message);
    }
    if (ensemble_.runs == 0) return std::move(ensemble_);
    const auto runs = static_cast<double>(ensemble_.runs);
    ensemble_.status = Status::ok;
    ensemble_.mean_cost = mean_cost_;
    if (runs > 1) ensemble_.standard_error = std::sqrt(squares_ / (runs - 1) / runs);
    ensemble_.switch_rate = switch_rates_ / runs;
    ensemble_.band_runs = std::ssize(kept_);
    ensemble_.backlog = band(0, tasks_, options);
    ensemble_.allocation = band(tasks_, rows_ - tasks_ - 1, options);
    ensemble_.cost = band(rows_ - 1, 1, options);
    return std::move(ensemble_);
  }

 private:
  /// Linear between the two nearest order statistics.
  static double quantile(std::vector<double>& values, double level) {
    const double position = level * static_cast<double>(values.size() - 1);
    const auto below = values.begin() + static_cast<Index>(position);
    std::nth_element(values.begin(), below, values.end());
    const double above = below + 1 == values.end() ? *below : *std::min_element(below + 1, values.end());
    return *below + (position - std::floor(position)) * (above - *below);
  }

  [[nodiscard]] Band band(Index first, Index rows, const EnsembleOptions& options) const {
    const Matrix blank = zero_matrix(rows, sum_.cols());
    Band result{blank, blank, blank};
    std::vector<double> values(kept_.size());
    for (Index k = 0; k < sum_.cols(); ++k) {
      for (Index i = 0; i < rows; ++i) {
        for (std::size_t run = 0; run < kept_.size(); ++run) values[run] = kept_[run][k * rows_ + first + i];
        result.mean(i, k) = sum_(first + i, k) / static_cast<double>(ensemble_.runs);
        result.lower(i, k) = quantile(values, options.lower_quantile);
        result.upper(i, k) = quantile(values, options.upper_quantile);
      }
    }
    return result;
  }

  Index tasks_;
  Index rows_;
  Matrix sum_;
  Index most_kept_;
  std::vector<std::vector<double>> kept_;
  double mean_cost_ = 0;
  double squares_ = 0;
  double switch_rates_ = 0;
  Ensemble ensemble_;
};

}  // namespace detail
}  // namespace taskgame
