// What a log of jobs shows of one task: its rates, the variation of its work, its patience and its waits.
#pragma once

#include <numeric>
#include <taskgame/learn/detail/job_rows.hpp>

namespace taskgame::detail {

/// Each fleet's rate is the jobs that it finished over the time that it worked. `end` is that of the log.
inline void fit_work(const Visits& visits, Index task, double end, JobFit& fit) {
  double longest = 0;
  for (const LoggedVisit& visit : visits) longest = std::fmax(longest, visit.work());
  Vector done = Vector::Zero(fit.rates.cols());
  Vector busy = done;
  for (const LoggedVisit& visit : visits) {
    if (!visit.has_started() || visit.fleet < 0) continue;
    done[visit.fleet] += visit.has_finished() ? 1 : 0;
    // One that has been open for longer than any job took has lost its end, and is not still running.
    const double spent = visit.has_finished() ? visit.work() : end - visit.started;
    if (spent <= longest) busy[visit.fleet] += spent;
  }
  const Vector rates = (busy.array() > 0).select(done.array() / busy.array(), 0);

  std::vector<double> works;
  for (const LoggedVisit& visit : visits) {
    if (visit.has_finished() && visit.fleet >= 0 && done[visit.fleet] > 1 && rates[visit.fleet] > 0)
      works.push_back(visit.work() * rates[visit.fleet]);
  }
  const auto count = static_cast<double>(works.size());
  double& variation = fit.variation[task] = 1;  // Too few jobs show nothing, and are taken as exponential.
  fit.variation_error[task] = not_a_number;
  if (constexpr double fewest = 5; count >= fewest) {
    const Eigen::Map<const Eigen::ArrayXd> work(works.data(), std::ssize(works));
    const Eigen::ArrayXd gap = work / work.mean() - 1;
    variation = std::sqrt(gap.square().sum() / (count - 1));
    // The delta method: this is each job's influence on the ratio of the deviation to the mean.
    const Eigen::ArrayXd influence =
        (gap.square() - variation * variation) / std::max(2 * variation, 1e-9) - variation * gap;
    fit.variation_error[task] = std::sqrt(influence.square().sum()) / count;
    // Exponential work gives a variation of 1, with a standard error of one over the root of the count.
    if (std::abs(variation - 1) > 0.02 + 3.5 / std::sqrt(count)) fit.is_exponential = false;
  }
  fit.rates.row(task) = rates;
  fit.rate_errors.row(task) = variation * rates.array() / done.array().max(1).sqrt();
}

/// What the jobs of one task show of their patience.
struct Impatience {
  double waited = 0;  ///< By all the jobs whose time of waiting is known.
  double left = 0;    ///< Those of them that gave up.
  /// For each job that left at a time unknown: how long after its arrival it would have been served.
  std::vector<double> gone_within{};
};

inline Impatience impatience_of(const Visits& visits, double end, JobRows& rows) {
  std::vector<double> finishes;
  std::vector<double> next_start(visits.size() + 1, infinity);
  for (std::size_t k = visits.size(); k-- > 0;) {
    next_start[k] = std::fmin(next_start[k + 1], visits[k].started);
    if (visits[k].has_finished()) finishes.push_back(visits[k].finished);
  }
  finishes.push_back(infinity);
  std::sort(finishes.begin(), finishes.end());
  Impatience seen;
  double last_start = -infinity;
  for (std::size_t k = 0; k < visits.size(); ++k) {
    const LoggedVisit& visit = visits[k];
    last_start = std::fmax(last_start, visit.started);
    const bool has_left = !std::isnan(visit.abandoned);
    const bool is_passed = !visit.has_started() && !has_left && next_start[k] < infinity;
    if (has_left || is_passed) rows.abandoned.add(visit.row);
    if (!has_left && !is_passed && !visit.has_finished()) rows.unfinished.add(visit.row);
    if (is_passed) {  // Its turn came when an agent was next free, after those ahead of it had started.
      const double turn =
          *std::upper_bound(finishes.begin(), finishes.end(), std::max(last_start, visit.arrived));
      seen.gone_within.push_back(std::min(turn, next_start[k]) - visit.arrived);
    } else {
      seen.waited += std::fmin(std::fmin(visit.started, visit.abandoned), end) - visit.arrived;
      seen.left += has_left ? 1 : 0;
    }
  }
  return seen;
}

/// Maximum likelihood for an exponential patience, by expectation and maximisation: a job that left within v
/// waited for m - v / (exp(v / m) - 1) on average, where m is the patience.
inline void fit_patience(const Impatience& seen, Index task, JobFit& fit) {
  const double gone = seen.left + static_cast<double>(seen.gone_within.size());
  double& patience = fit.patience[task] = infinity;
  fit.patience_error[task] = not_a_number;
  if (gone == 0 || seen.waited == 0) return;
  constexpr int most_steps = 200;
  patience = seen.waited / gone;
  double information = seen.left;
  for (int step = 0; step < most_steps; ++step) {
    double waited = seen.waited;
    information = seen.left;
    for (const double within : seen.gone_within) {
      const double z = std::clamp(within / patience, 1e-6, 100.0);
      const double part = z / std::expm1(z);
      waited += patience * (1 - part);
      information += part * (part + z);
    }
    if (std::abs(std::exchange(patience, waited / gone) / patience - 1) < 1e-9) break;
  }
  fit.patience_error[task] = patience / std::sqrt(information);
}

inline JobTimes logged_waits(const Visits& visits) {
  std::vector<double> waits;
  for (const LoggedVisit& visit : visits) {
    if (visit.has_started()) waits.push_back(visit.wait());
  }
  if (waits.empty()) return {};
  return {std::accumulate(waits.begin(), waits.end(), 0.0) / static_cast<double>(waits.size()),
          quantile(waits, 0.5), quantile(waits, 0.9), quantile(waits, 0.95)};
}

}  // namespace taskgame::detail
