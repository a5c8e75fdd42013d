// Many Poisson clocks whose rates change, at a cost of log(clocks) for each tick or change.
#pragma once

#include <bit>
#include <taskgame/detail/team/draws.hpp>

namespace taskgame::detail {

/// Gillespie's direct method, with the rates in a tree of sums. Each node is summed afresh from its two
/// children, so rounding does not build up.
class PoissonClocks {
 public:
  PoissonClocks(Index clocks, const Draws& random)
      : leaves_(static_cast<Index>(std::bit_ceil(to_size(clocks)))),
        sums_(Vector::Zero(2 * leaves_)),
        random_(random) {}

  /// When the next clock ticks.
  [[nodiscard]] double next() const { return next_; }
  [[nodiscard]] double total() const { return sums_[1]; }

  /// Call `retime` after setting rates.
  void set_rate(Index clock, double rate) {
    Index node = leaves_ + clock;
    sums_[node] = rate;
    for (; node > 1; node /= 2) sums_[node / 2] = rate += sums_[node ^ 1];
  }

  /// What is left of the exponential draw runs on at the new total rate.
  void retime(double now) {
    if (next_ < infinity) budget_ = (next_ - now) * timed_total_;
    timed_total_ = total();
    next_ = timed_total_ > 0 ? now + budget_ / timed_total_ : infinity;
  }

  /// Which clock ticks at `next`. Call `retime` afterwards.
  Index tick() {
    double target = total() * random_.uniform();
    Index node = 1;
    while (node < leaves_) {
      const double left = sums_[2 * node];
      // Rounding must not lead into a half whose rates are all 0.
      const bool right = (target >= left) & (sums_[2 * node + 1] > 0);
      target -= right ? left : 0;
      node = 2 * node + static_cast<Index>(right);
    }
    budget_ = random_.exponential();
    next_ = infinity;
    return node - leaves_;
  }

 private:
  Index leaves_;
  Vector sums_;
  Draws random_;
  double budget_ = random_.exponential();
  double timed_total_ = 0;
  double next_ = infinity;
};

}  // namespace taskgame::detail
