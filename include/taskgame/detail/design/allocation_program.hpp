// The one kind of program behind the required mass, the optimum and its tie-breaks.
#pragma once

#include <algorithm>
#include <functional>
#include <taskgame/detail/design/surplus.hpp>
#include <taskgame/detail/optimize/nonlinear_program.hpp>
#include <utility>
#include <vector>

namespace taskgame::detail {

/// "This task keeps up at this backlog", which is `factor` times a leading variable, or else `factor` itself.
struct KeepUp {
  Index task = 0;
  Index variable = -1;
  double factor = 1;
};

/// The allocations still in play: those that differ from `allocation` only in the `free` strategies, and
/// keep its mass and the effort of each `held` task.
struct Face {
  Vector allocation{};
  std::vector<Index> free{};
  std::vector<Index> held{};
  bool holds_mass = true;

  static Face around(const Vector& allocation) {
    Face face{.allocation = allocation};
    for (Index j = 0; j < allocation.size(); ++j) face.free.push_back(j);
    return face;
  }

  /// A program's point: the leading variables, then the free strategies.
  [[nodiscard]] Vector point(const Vector& leading) const {
    return tabulate(leading.size() + std::ssize(free), [&](Index k) {
      return k < leading.size() ? leading[k] : allocation[free[k - leading.size()]];
    });
  }

  /// Each strategy's place in a point, or -1 if it is not free.
  [[nodiscard]] std::vector<Index> places(Index leading) const {
    std::vector<Index> place(allocation.size(), -1);
    for (const Index j : free) place[j] = leading++;
    return place;
  }

  /// The rows that `held` and the mass keep constant, over a point, under any rows that `above` already has.
  [[nodiscard]] SparseMatrix equalities(const GameView& view, RowBuilder above) const {
    const std::vector<Index> place = places(above.columns() - std::ssize(free));
    for (const Index task : held) {
      for_each_in_row(view.coverage, task, [&](Index j, double share) {
        if (place[j] >= 0) above.add(place[j], share);
      });
      above.end_row();
    }
    if (holds_mass) {
      for (const Index j : free) above.add(place[j], 1);
      above.end_row();
    }
    return above.matrix();
  }

  [[nodiscard]] Vector allocation_at(const Vector& point) const {
    Vector result = allocation;
    for (Index k = 0; k < std::ssize(free); ++k) result[free[k]] = point[point.size() - std::ssize(free) + k];
    return result;
  }
};

struct Objective {
  std::function<double(const Vector& point)> value{};
  /// Fills the gradient, the curvature and the noise, which are all zeros on entry.
  std::function<void(const Vector& point, NonlinearProgram::Slopes&)> slopes{};
};

/// The sum of the first `count` variables.
inline Objective sum_objective(Index count) {
  return {
      .value = [count](const Vector& point) { return sum_over(count, [&](Index k) { return point[k]; }); },
      .slopes = [count](const Vector&,
                        NonlinearProgram::Slopes& out) { std::fill_n(out.gradient.data(), count, 1.0); }};
}

/// Its arguments must outlive it.
class AllocationProgram final : public NonlinearProgram {
 public:
  AllocationProgram(const GameView& view, const Face& face, Index leading, const std::vector<KeepUp>& rows,
                    const Objective& objective)
      : view_(view), face_(face), rows_(rows), objective_(objective), column_(face_.places(leading)) {
    // Negative curvature is dropped from a diagonal Hessian, which slows the last digits. So a small
    // problem that may have some takes the dense path.
    const bool modest = leading + std::ssize(face_.free) <= 200;
    dense_ = view.has(Form::general) || (modest && view.has(Form::power) && !view.convex);
  }

  [[nodiscard]] Index inequalities() const override { return std::ssize(rows_); }

  [[nodiscard]] Values values(const Vector& point) const override {
    Vector x = face_.allocation_at(point);
    const Vector shift = along(x, -1, face_.allocation);
    Vector constraints = filled(inequalities() + std::ssize(face_.held) + (face_.holds_mass ? 1 : 0), 0);
    Index r = 0;
    for (const KeepUp& row : rows_) constraints[r++] = Surplus(view_, row.task, x).value(backlog(row, point));
    for (const Index task : face_.held) constraints[r++] = row_dot(view_.coverage, task, shift);
    if (face_.holds_mass) constraints[r] = total(shift);
    return {.objective = objective_.value(point), .constraints = std::move(constraints)};
  }

  [[nodiscard]] Slopes slopes(const Vector& point, const Vector& multipliers) const override {
    const Index size = point.size();
    Slopes out{
        .gradient = filled(size, 0), .curvature = {.diagonal = filled(size, 0)}, .noise = filled(size, 0)};
    out.interior = size - std::ssize(face_.free);
    objective_.slopes(point, out);
    if (dense_) pad(out.curvature.block, size);

    Vector x = face_.allocation_at(point);
    RowBuilder jacobian(size);
    for (Index r = 0; r < inequalities(); ++r) add_row(rows_[r], multipliers[r], point, x, jacobian, out);
    // Where more agents would only get in the way, the price of mass is 0, and is known only to rounding.
    for (Index r = 0; r < inequalities() && face_.holds_mass; ++r) {
      if (view_.tasks[rows_[r].task].form != Form::general) continue;
      for (const Index j : face_.free) out.noise[column_[j]] += rounding * multipliers[r] / view_.mass;
    }
    out.jacobian = face_.equalities(view_, std::move(jacobian));
    for (Index k = 0; k < size && dense_; ++k)
      out.curvature.block(k, k) += std::exchange(out.curvature.diagonal[k], 0.0);
    return out;
  }

 private:
  static constexpr double rounding = 1e-12;  // Of a derivative by differences, relative to value / argument.

  static double backlog(const KeepUp& row, const Vector& point) {
    return row.variable < 0 ? row.factor : row.factor * point[row.variable];
  }

  static void pad(Matrix& block, Index size) {
    const Matrix corner = std::exchange(block, zero_matrix(size, size));
    for (Index k = 0; k < corner.cols(); ++k) std::copy_n(&corner(0, k), corner.rows(), &block(0, k));
  }

  /// Calls `visit(place in the coverage row, strategy, variable)` for the task's free strategies.
  template <class Visit>
  void for_each_free(Index task, Visit visit) const {
    Index k = 0;
    for_each_in_row(view_.coverage, task, [&](Index j, double) {
      if (column_[j] >= 0) visit(k, j, column_[j]);
      ++k;
    });
  }

  void add_row(const KeepUp& row, double multiplier, const Vector& point, Vector& x, RowBuilder& jacobian,
               Slopes& out) const {
    const TaskView& task = view_.tasks[row.task];
    const bool general = task.form == Form::general;
    const double q = backlog(row, point);
    const Surplus surplus(view_, row.task, x);
    const Surplus::Slopes slopes = surplus.slopes(q, row.variable >= 0);
    if (row.variable >= 0) {
      jacobian.add(row.variable, row.factor * slopes.by_backlog);
      if (general ? !view_.exact_slopes : !task.rate_slopes) {
        out.noise[row.variable] +=
            multiplier * rounding * (general ? 1 : surplus.effort()) / point[row.variable];
      }
      if (!general) {
        out.curvature.diagonal[row.variable] -=
            multiplier * row.factor * row.factor * surplus.backlog_curvature(q, slopes.by_backlog);
      }
    }
    const double least_step = general ? 1e-3 * mean(x) : 0;
    for_each_free(row.task, [&](Index k, Index j, Index variable) {
      jacobian.add(variable, slopes.by_strategy[k]);
      if (task.form == Form::power) {
        out.curvature.diagonal[variable] -= multiplier * slopes.by_strategy[k] * (task.exponent - 1) / x[j];
      }
      if (general && !view_.exact_slopes)
        out.noise[variable] += multiplier * rounding / std::max(x[j], least_step);
    });
    jacobian.end_row();
    if (general && multiplier != 0) add_general_curvature(row, multiplier, q, slopes, x, out.curvature.block);
  }

  /// Differences the row's gradient in each of its variables. Each pair gets half from either side.
  void add_general_curvature(const KeepUp& row, double multiplier, double q, const Surplus::Slopes& base,
                             Vector& x, Matrix& block) const {
    const auto add = [&](Index variable, double step, double moved_backlog) {
      const Surplus::Slopes moved = Surplus(view_, row.task, x).slopes(moved_backlog);
      const auto add_pair = [&](Index other, double change) {
        block(variable, other) -= multiplier * change / (2 * step);
        block(other, variable) -= multiplier * change / (2 * step);
      };
      if (row.variable >= 0) add_pair(row.variable, row.factor * (moved.by_backlog - base.by_backlog));
      for_each_free(row.task, [&](Index k, Index, Index other) {
        add_pair(other, moved.by_strategy[k] - base.by_strategy[k]);
      });
    };
    if (row.variable >= 0) add(row.variable, 1e-4 * q / row.factor, q * (1 + 1e-4));
    const double least = 1e-6 * mean(x);
    for_each_free(row.task, [&](Index, Index j, Index variable) {
      const double at = x[j];
      x[j] += 1e-4 * std::max(at, least);
      add(variable, x[j] - at, q);
      x[j] = at;
    });
  }

  const GameView& view_;
  const Face& face_;
  const std::vector<KeepUp>& rows_;
  const Objective& objective_;
  std::vector<Index> column_;
  bool dense_ = false;
};

}  // namespace taskgame::detail
