// Finds the values in a log that cannot be measurements, such as a logger's -9999 for "no reading".
// As in a Hampel filter, each is compared with a running median. Ours allows far more, and drops no noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/numeric/types.hpp>
#include <utility>
#include <vector>

namespace taskgame::detail {

/// The value that this part of the others is below.
inline double quantile(std::vector<double> values, double part) {
  const auto place = values.begin() + static_cast<Index>(part * static_cast<double>(values.size()));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }
inline double upper_quartile(std::vector<double> values) { return quantile(std::move(values), 0.75); }

/// The rows that are far below 0, or further from their neighbours than twice all that the rest range over.
/// It uses no model, because one such value can bend a fit until it no longer stands out.
inline List<Index> wild_rows(const Vector& backlog) {
  constexpr Index longest_spike = 3;  // The running median drops this many rows, and keeps any rise or fall.
  constexpr Index least_rows = 2 * longest_spike + 2;  // More than one whole window.
  constexpr double jitter_per_step = 10;               // About 16 standard deviations of Gaussian noise.
  constexpr double least_jitter = 1e-6;  // Of the largest value: the last digit that a logger prints.

  List<Index> rows;
  std::vector<double> values;
  for (Index k = 0; k < backlog.size(); ++k) {
    if (std::isnan(backlog[k])) continue;
    rows.push_back(k);
    values.push_back(backlog[k]);
  }
  const Index count = std::ssize(rows);
  if (count < least_rows) return {};
  std::vector<double> steps;
  Vector smooth(count);
  for (Index n = 0; n < count; ++n) {
    if (n > 0) steps.push_back(std::abs(backlog[rows[n]] - backlog[rows[n - 1]]));
    const Index radius = std::min({longest_spike, n, count - 1 - n});
    smooth[n] = median({values.begin() + n - radius, values.begin() + n + radius + 1});
  }
  const double most = smooth.maxCoeff();
  const double range = most - std::max(smooth.minCoeff(), 0.0);
  const double jitter = jitter_per_step * upper_quartile(std::move(steps)) + least_jitter * std::abs(most);
  List<Index> wild;
  for (Index n = 0; n < count; ++n) {
    const double value = backlog[rows[n]];
    if (value < -jitter || std::abs(value - std::max(smooth[n], 0.0)) > jitter + 2 * range)
      wild.push_back(rows[n]);
  }
  return wild;
}

}  // namespace taskgame::detail
