// A smooth constrained problem, and how far a point is from solving it.
#pragma once

#include <algorithm>
#include <cmath>
#include <taskgame/detail/optimize/newton_system.hpp>
#include <vector>

namespace taskgame::detail {

/// Minimise f(v) over v >= 0, subject to g(v) >= 0 in the first rows of g, and g(v) = 0 in the rest.
class NonlinearProgram {
 public:
  struct Values {
    double objective = 0;
    Vector constraints{};
  };

  struct Slopes {
    Vector gradient{};
    SparseMatrix jacobian{};
    Curvature curvature{};  ///< Of the Lagrangian f - multipliers . g.
    Vector noise{};         ///< The rounding error in the Lagrangian's gradient, where it is differenced.
    /// The rows, and not their bounds, hold up this many leading variables, even where a row's slope in one
    /// of them has all but vanished.
    Index interior = 0;
  };

  NonlinearProgram() = default;
  NonlinearProgram(const NonlinearProgram&) = delete;
  NonlinearProgram& operator=(const NonlinearProgram&) = delete;
  virtual ~NonlinearProgram() = default;

  [[nodiscard]] virtual Index inequalities() const = 0;
  /// Values that are not finite mark a point outside the domain.
  [[nodiscard]] virtual Values values(const Vector& point) const = 0;
  [[nodiscard]] virtual Slopes slopes(const Vector& point, const Vector& multipliers) const = 0;
};

/// A primal-dual point. `slack` has an entry for each inequality, and `multipliers` one for each row.
struct Iterate {
  Vector point{};
  Vector slack{};
  Vector bound_multipliers{};
  Vector multipliers{};
};

/// The optimality conditions at an iterate. Each residual is measured against the terms that make it up, so
/// no choice of units matters, and a small part of the problem is solved as well as a large one.
struct Optimality {
  Vector row_size;      ///< |B| v
  Vector column_size;   ///< |grad f| + |B|^T |multipliers| + bound multipliers
  double error = 0;     ///< The largest relative residual.
  double residual = 0;  ///< The residuals that rounding does not explain, in the objective's units.
  double gap = 0;       ///< For a convex problem, how far the objective can be above its minimum.
  /// For each bound and then each inequality, the complementarity that is as good as 0 for that pair.
  Vector negligible;
  Flags positive;  ///< The variables that stay off their bound.
  Flags tight;     ///< The inequalities that hold the objective up.

  Optimality() = default;

  Optimality(const Iterate& at, const NonlinearProgram::Values& values,
             const NonlinearProgram::Slopes& slopes) {
    const SparseMatrix sizes = absolute(slopes.jacobian);
    const Vector& v = at.point;
    const Vector& z = at.bound_multipliers;
    const Vector gradient_size = absolute(slopes.gradient);
    row_size = times(sizes, v);
    for (double& size : row_size) size = std::max(size, 1e-300);
    column_size = transpose_times(sizes, absolute(at.multipliers));
    for (Index j = 0; j < v.size(); ++j) {
      // Where every term vanishes at the minimum, their ratios to each other would say nothing.
      column_size[j] = std::max(gradient_size[j] + column_size[j] + z[j], 1e6 * slopes.noise[j]);
    }

    // The largest part that each variable plays in any row, and each multiplier in any column.
    Vector variable_share = scaled(1 / (dot(gradient_size, v) + 1e-300), product(gradient_size, v));
    Vector multiplier_share = filled(sizes.rows(), 0);
    for_each_entry(sizes, [&](Index i, Index j, double size) {
      variable_share[j] = std::max(variable_share[j], size * v[j] / row_size[i]);
      if (j < slopes.interior) {
        // The part of its row that the variable's cost would pay for, which is its share at the minimum.
        const double worth = gradient_size[j] * v[j] / (at.multipliers[i] * row_size[i] + 1e-300);
        variable_share[j] = std::max(variable_share[j], std::min(worth, 1.0));
      }
      multiplier_share[i] = std::max(multiplier_share[i], size * at.multipliers[i] / column_size[j]);
    });

    positive.resize(v.size());
    tight.resize(at.slack.size());
    negligible = filled(v.size() + at.slack.size(), 0);
    const Vector reduced_cost = along(slopes.gradient, -1, transpose_times(slopes.jacobian, at.multipliers));
    for (Index j = 0; j < v.size(); ++j) {
      const double cost = reduced_cost[j] - std::clamp(reduced_cost[j], -slopes.noise[j], slopes.noise[j]);
      positive[j] = !is_slack(cost, column_size[j], v[j], variable_share[j]);
      add_residual(std::abs(reduced_cost[j] - z[j]) - slopes.noise[j], column_size[j], v[j]);
      set_negligible(j, z[j] * v[j], z[j] / column_size[j], variable_share[j]);
    }
    for (Index i = 0; i < sizes.rows(); ++i) {
      const double value = values.constraints[i];
      const double price = std::abs(at.multipliers[i]);
      if (i < at.slack.size()) {
        tight[i] = !is_slack(value, row_size[i], price, multiplier_share[i]);
        set_negligible(v.size() + i, price * at.slack[i], at.slack[i] / row_size[i], multiplier_share[i]);
      } else {
        is_slack(-std::abs(value), row_size[i], price, 0);
      }
      add_residual(std::abs(value - (i < at.slack.size() ? at.slack[i] : 0)), row_size[i], price);
    }
    if (!std::isfinite(gap)) error = infinity;
  }

 private:
  /// `margin` must be at least 0, and either it or the share of its partner `price` must vanish. Returns
  /// whether that is the partner.
  bool is_slack(double margin, double size, double price, double share) {
    error = std::max(error, margin < 0 ? -margin / size : std::min(margin / size, share));
    gap += std::abs(margin) * price;
    return margin / size > share;
  }

  void add_residual(double miss, double size, double price) {
    if (miss > 1e-13 * size) residual += miss * price;
  }

  void set_negligible(Index pair, double complementarity, double first, double second) {
    negligible[pair] = complementarity * 1e-14 / std::max(std::min(first, second), 1e-15);
  }
};

}  // namespace taskgame::detail
