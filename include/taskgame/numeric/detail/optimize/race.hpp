// Picks the least of a noisy function among a few points, with no more runs than it takes to tell them apart.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <taskgame/numeric/types.hpp>
#include <utility>

namespace taskgame::detail {

/// The mean at each point over `runs` streams from `first_stream`. Infinity ranks a point last.
using NoisyFunction = std::function<Vector(const List<Vector>& points, Index first_stream, Index runs)>;

/// The most that a race takes, and how many of its field it keeps.
struct Heats {
  Index rounds = 1;
  Index runs = 1;  ///< For each point in each round.
  Index kept = 1;
};

/// In each round all the points meet the same fresh streams. From the second on, those that cannot beat the
/// leader drop out (Maron and Moore, 1994), so a quiet function takes fewer runs than a noisy one.
class Races {
 public:
  /// `effort` multiplies the runs of each round.
  Races(NoisyFunction f, Index effort, Index first_stream = 0)
      : f_(std::move(f)), effort_(effort), stream_(first_stream) {}

  /// The best of those that stay in, the best first. Ties keep their order.
  List<Vector> run(List<Vector> field, const Heats& heats) {
    const Index runs = heats.runs * effort_;
    List<Eigen::ArrayXd> values(std::ssize(field), Eigen::ArrayXd::Zero(heats.rounds));
    for (Index round = 0; round < heats.rounds && field.size() > 1; ++round) {
      const Vector means = f_(field, std::exchange(stream_, stream_ + runs), runs);
      for (Index k = 0; k < means.size(); ++k) values[k][round] = means[k];
      List<Index> order(means.size());
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(),
                       [&](Index a, Index b) { return values[a].sum() < values[b].sum(); });
      List<Vector> points;
      List<Eigen::ArrayXd> rows;
      for (const Index k : order) {
        if (k != order[0] && round > 0 &&
            has_lost(values[k].head(round + 1), values[order[0]].head(round + 1)))
          continue;
        points.push_back(field[k]);
        rows.push_back(values[k]);
      }
      field = std::move(points);
      values = std::move(rows);
    }
    if (std::ssize(field) > heats.kept) field.erase(field.begin() + heats.kept, field.end());
    return field;
  }

 private:
  /// A gain of less than this part of the value is not worth more runs.
  static constexpr double slight_gain = 0.002;

  /// Whether the noise in its gaps from the leader can hide no real gain.
  static bool has_lost(const Eigen::ArrayXd& own, const Eigen::ArrayXd& leader) {
    const Eigen::ArrayXd gaps = own - leader;
    const auto count = static_cast<double>(gaps.size());
    const double error = std::sqrt((gaps - gaps.mean()).square().sum() / (count - 1) / count);
    const double student = 2 + 4 / ((count - 1) * (count - 1));  // Near the 95% point of t.
    return !(student * error - gaps.mean() > slight_gain * std::abs(leader.mean()));
  }

  NoisyFunction f_;
  Index effort_;
  Index stream_;
};

}  // namespace taskgame::detail
