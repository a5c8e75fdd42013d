// Finds the values in a log that cannot be measurements, such as a logger's -9999 for "no reading".
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/numeric/types.hpp>
#include <vector>

namespace taskgame::detail {

/// The value that this part of the others is below.
template <class = void>
double order_statistic(std::vector<double> values, double part = 0.5) {
  const auto place = values.begin() + static_cast<Index>(part * static_cast<double>(values.size()));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

/// The rows that are far below 0, or further from their neighbours than twice all that the rest range over.
/// It uses no model, because one such value can bend a fit until it no longer stands out.
template <class = void>
std::vector<Index> wild_rows(const Vector& backlog) {
  std::vector<Index> rows;
  for (Index k = 0; k < backlog.size(); ++k) {
    if (!std::isnan(backlog[k])) rows.push_back(k);
  }
  const Index count = std::ssize(rows);
  if (count < 8) return {};
  std::vector<double> steps;
  Vector smooth(count);  // A running median, which keeps any rise or fall, and drops a spike of up to 3 rows.
  for (Index n = 0; n < count; ++n) {
    if (n > 0) steps.push_back(std::abs(backlog[rows[n]] - backlog[rows[n - 1]]));
    const Index reach = std::min<Index>({3, n, count - 1 - n});
    std::vector<double> window(2 * reach + 1);
    for (Index k = -reach; k <= reach; ++k) window[k + reach] = backlog[rows[n + k]];
    smooth[n] = order_statistic(std::move(window));
  }
  const auto [least, most] = std::minmax_element(smooth.begin(), smooth.end());
  const double range = *most - std::max(*least, 0.0);
  const double jitter = 10 * order_statistic(steps, 0.75) + 1e-6 * std::abs(*most);
  std::vector<Index> wild;
  for (Index n = 0; n < count; ++n) {
    const double value = backlog[rows[n]];
    if (value < -jitter || std::abs(value - std::max(smooth[n], 0.0)) > jitter + 2 * range)
      wild.push_back(rows[n]);
  }
  return wild;
}

}  // namespace taskgame::detail
