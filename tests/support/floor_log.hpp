// Simulated logs of a floor whose head counts move in steps. Whole jobs go event by event, and a fluid by
// fine midpoint steps, neither by the library.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <taskgame/learn/log.hpp>
#include <utility>
#include <vector>

namespace taskgame::testing {

struct FloorRecipe {
  /// Of the task, its backlog and the head counts.
  std::function<double(Index, double, const VectorView&)> reduction;
  std::function<double(Index, double)> growth;  ///< Of the task and the time.
  Index tasks = 1;
  /// Each fleet's agents, who share its two strategies.
  std::vector<int> agents{10};
  Index rows = 600;
  double interval = 1;
  double spell = 20;  ///< The time for which head counts hold.
  /// Whether spells are of random lengths, and so end between rows.
  bool off_beat = false;
  /// Whether some agents are away in some spells, and all in others.
  bool shifts = false;
  double job_size = 0;  ///< 0 for a fluid.
  double noise = 0;
  bool counts = false;  ///< Whether the log has running totals of the work that arrived and was done.
};

class FloorLogger {
 public:
  FloorLogger(FloorRecipe recipe, std::uint64_t seed)
      : recipe_(std::move(recipe)),
        generator_(seed),
        backlog_(Vector::Constant(recipe_.tasks, 4)),
        heads_(Vector::Zero(2 * std::ssize(recipe_.agents))),
        arrived_(Vector::Zero(recipe_.tasks)) {}

  Log log() && {
    const Index rows = recipe_.rows;
    Log log{Vector(rows), Matrix(recipe_.tasks, rows), Matrix(heads_.size(), rows)};
    if (recipe_.counts) log.arrived = log.done = log.backlog.setZero();
    double now = 0;
    double change = 0;
    for (Index k = 0; k < rows; ++k) {
      log.time[k] = recipe_.interval * static_cast<double>(k);
      while (change <= log.time[k]) {
        work(std::exchange(now, change), change);
        draw_heads(change > 0 && recipe_.shifts);
        change += recipe_.spell * (recipe_.off_beat ? 0.5 + uniform() : 1);
      }
      work(std::exchange(now, log.time[k]), log.time[k]);
      log.allocation.col(k) = heads_;
      for (Index i = 0; i < recipe_.tasks; ++i)
        log.backlog(i, k) = backlog_[i] + recipe_.noise * normal_(generator_);
      if (!recipe_.counts) continue;
      log.arrived.col(k) = arrived_;
      log.done.col(k) = (arrived_ - backlog_).array() + 4;
    }
    return log;
  }

 private:
  double uniform() { return std::uniform_real_distribution<double>()(generator_); }

  void draw_heads(bool shifts) {
    const double present = !shifts ? 1 : uniform() < 0.05 ? 0 : 0.6 + 0.4 * uniform();
    Index j = 0;
    for (const int agents : recipe_.agents) {
      const double total = std::round(present * agents);
      heads_[j] = std::round(total * (0.15 + 0.7 * uniform()));
      heads_[j + 1] = total - heads_[j];
      j += 2;
    }
  }

  void work(double from, double to) {
    for (Index i = 0; i < recipe_.tasks; ++i) {
      const double growth = recipe_.growth(i, (from + to) / 2);
      const auto reduction = [&](double q) { return recipe_.reduction(i, q, heads_); };
      double& q = backlog_[i];
      constexpr int steps = 20;
      const double step = (to - from) / steps;
      for (int n = 0; n < steps && recipe_.job_size == 0; ++n)
        q += step * (growth - reduction(q + step / 2 * (growth - reduction(q))));
      for (double time = from; recipe_.job_size > 0;) {
        const double flow = growth + reduction(q);
        time -= std::log1p(-uniform()) * recipe_.job_size / flow;
        if (!(time < to)) break;
        const bool arrives = uniform() * flow < growth;
        q += arrives ? recipe_.job_size : -recipe_.job_size;
        if (arrives) arrived_[i] += recipe_.job_size;
      }
      if (recipe_.job_size == 0) arrived_[i] += growth * (to - from);
    }
  }

  FloorRecipe recipe_;
  std::mt19937_64 generator_;
  std::normal_distribution<double> normal_;
  Vector backlog_;
  Vector heads_;
  Vector arrived_;
};

inline Log floor_log(const FloorRecipe& recipe, std::uint64_t seed) {
  return FloorLogger(recipe, seed).log();
}

}  // namespace taskgame::testing
