// Tries a payoff matrix against Theorem 1's conditions.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <taskgame/design/certificate.hpp>
#include <taskgame/design/optimum.hpp>
#include <taskgame/detail/design/sampler.hpp>
#include <utility>

namespace taskgame {

struct SamplingOptions {
  Index samples = 200;
  std::uint64_t seed = 1;
};

namespace detail {

/// A relative residual above this fails its condition.
inline constexpr double residual_tolerance = 1e-6;

inline void check_options(const SamplingOptions& options) {
  checked("samples", static_cast<double>(options.samples), {1, 1e5, "between 1 and 100000"});
}

/// G^T, with a row for each task of the view.
inline SparseMatrix task_columns(const GameView& view, const SparseMatrix& matrix) {
  require_entries("matrix", matrix, finite);
  require(matrix.rows() == view.strategies() && matrix.cols() == view.all_tasks, "matrix is ", matrix.rows(),
          " by ", matrix.cols(), ", but needs a row per strategy and a column per task: ", view.strategies(),
          " by ", view.all_tasks);
  const SparseMatrix columns = transposed(matrix);
  RowBuilder rows(view.strategies());
  for (const TaskView& task : view.tasks) {
    for_each_in_row(columns, task.index, [&](Index j, double entry) { rows.add(j, entry); });
    rows.end_row();
  }
  return rows.matrix();
}

/// The g with `column` = g `slopes`, or NaN if there is none.
inline double gain_along(const Vector& column, const Vector& slopes, double tolerance) {
  const double squares = dot(slopes, slopes);
  const double gain = squares > 0 ? dot(column, slopes) / squares : 1;
  return norm(along(column, -gain, slopes)) <= tolerance * norm(column) ? gain : not_a_number;
}

/// (b) for one task: (F_i - w_i) (x - y) . G_i, scaled into [-1, 1].
inline double column_margin(const SparseMatrix& columns, Index task, const Sample& sample) {
  double sum = 0;
  double size = 1e-300;
  for_each_in_row(columns, task, [&](Index j, double entry) {
    const double term = entry * (sample.allocation[j] - sample.balance[j]);
    sum += term;
    size += std::abs(term);
  });
  return sample.excess[task] * sum / size;
}

class Certifier {
 public:
  Certifier(const GameView& view, const Optimum& optimum, const SparseMatrix& matrix)
      : view_(view),
        optimum_(optimum),
        columns_(task_columns(view, matrix)),
        backlog_(view.gather(optimum.backlog)) {}

  /// `by_form` false withholds the global guarantee, for a route that did not rely on the model's form.
  Certificate run(Sampler& sampler, Index samples, bool by_form) && {
    result_ = {.proved_global = optimum_.proved_global, .gap = optimum_.gap};
    bool full_rank = false;
    bool rank_known = false;
    const bool proved = by_form && has_exact_form();
    // One at a time: a large game's samples would take more memory than all the rest.
    Sample sample;
    for (Index k = 0; k < samples; ++k) {
      if (!sampler.draw(sample)) continue;
      const SparseMatrix jacobian = view_.jacobian(sample.backlog, sample.allocation);
      if (!proved && !std::exchange(rank_known, true)) full_rank = has_full_row_rank(jacobian);
      try_symmetry(jacobian, sampler.direction(), sample);
      try_columns(sample);
    }
    try_equilibrium();
    result_.samples_used = sampler.used();
    result_.samples_dropped = sampler.dropped();
    if (!result_.equilibrium.holds) return result_;
    if (proved) {
      result_.guarantee = Guarantee::global;
    } else if (is_locally_stable()) {
      result_.guarantee =
          full_rank && result_.symmetry.holds && result_.column.holds ? Guarantee::sampled : Guarantee::local;
    }
    return result_;
  }

 private:
  [[nodiscard]] Condition at(const Sample& sample, bool holds, double value, Index index) const {
    return {holds, value, view_.spread(sample.backlog), sample.allocation, index};
  }

  /// Whether a sample takes the place of the worst so far. Nothing is worse than NaN.
  static bool replaces(const Condition& worst, bool no_worse) {
    return worst.index < 0 || (!no_worse && !std::isnan(worst.value));
  }

  /// (a) along one direction u: G J u against J^T G^T u.
  void try_symmetry(const SparseMatrix& jacobian, const Vector& u, const Sample& sample) {
    const auto through = [](const SparseMatrix& left, const SparseMatrix& right, const Vector& values) {
      return transpose_times(left, times(right, values));
    };
    const SparseMatrix column_sizes = absolute(columns_);
    const SparseMatrix slope_sizes = absolute(jacobian);
    const Vector u_sizes = absolute(u);
    const Vector difference = along(through(columns_, jacobian, u), -1, through(jacobian, columns_, u));
    const Vector size =
        along(through(column_sizes, slope_sizes, u_sizes), 1, through(slope_sizes, column_sizes, u_sizes));
    const double floor = 1e-3 * largest_size(size) + 1e-300;  // Differenced slopes are not exact zeros.
    for (Index j = 0; j < size.size(); ++j) {
      const double residual = std::abs(difference[j]) / std::max(size[j], floor);
      if (replaces(result_.symmetry, residual <= result_.symmetry.value))
        result_.symmetry = at(sample, residual <= residual_tolerance, residual, j);
    }
  }

  void try_columns(const Sample& sample) {
    for (Index i = 0; i < view_.size(); ++i) {
      if (sample.excess[i] == 0) continue;
      const double margin = column_margin(columns_, i, sample);
      if (replaces(result_.column, margin >= result_.column.value))
        result_.column = at(sample, margin > 0, margin, view_.tasks[i].index);
    }
  }

  void try_equilibrium() {
    const Vector payoffs = transpose_times(columns_, backlog_);
    const double size = largest_size(transpose_times(absolute(columns_), backlog_)) + 1e-300;
    Index worst = -1;
    for (Index j = 0; j < payoffs.size(); ++j) {
      if (optimum_.allocation[j] > 0 && (worst < 0 || payoffs[j] < payoffs[worst])) worst = j;
    }
    const double residual =
        most_over(payoffs.size(), [&](Index j) { return payoffs[j] - payoffs[worst]; }) / size;
    result_.equilibrium = {residual <= residual_tolerance, residual, optimum_.backlog, optimum_.allocation,
                           worst};
  }

  /// G = A^T diag(g) with g > 0, for a model that declares F_i = phi_i(q_i, a_i . x).
  [[nodiscard]] bool has_exact_form() const {
    if (!view_.declares_form || view_.has(Form::power)) return false;
    for (Index i = 0; i < view_.size(); ++i) {
      if (!(gain_along(dense_row(columns_, i), dense_row(view_.coverage, i), 1e-9) > 0)) return false;
    }
    return true;
  }

  /// G = J^T diag(g) with g >= 0, over the strategies in use, with J = dF/dx at the optimum.
  [[nodiscard]] bool is_locally_stable() const {
    const SparseMatrix jacobian = view_.jacobian(backlog_, optimum_.allocation);
    // A strategy's pull on the linearised loop goes with the square root of its mass.
    const Vector weights =
        tabulate(view_.strategies(), [&](Index j) { return std::sqrt(optimum_.allocation[j]); });
    for (Index i = 0; i < view_.size(); ++i) {
      const Vector column = product(dense_row(columns_, i), weights);
      if (norm(column) > 0 && !(gain_along(column, product(dense_row(jacobian, i), weights), 1e-4) >= 0))
        return false;
    }
    return true;
  }

  const GameView& view_;
  const Optimum& optimum_;
  SparseMatrix columns_;
  Vector backlog_;
  Certificate result_;
};

}  // namespace detail

/// Checks any matrix G, for KLD-RL with theta = `optimum.allocation`. A condition that fails gives its state.
template <Model M>
Certificate certify(const Game<M>& game, const Optimum& optimum, const SparseMatrix& matrix,
                    const SamplingOptions& options = {}) {
  detail::check_options(options);
  detail::require(static_cast<bool>(optimum), "optimum is a failed result: ", optimum.message);
  detail::require_each("optimum.backlog", optimum.backlog, game.tasks(), detail::non_negative);
  detail::require_allocation(optimum.allocation, game.strategies(), game.mass());
  const detail::GameView view = detail::view_of(game);
  const Vector backlog = view.gather(optimum.backlog);
  const std::string restless = view.not_at_rest(backlog, optimum.allocation);
  detail::require(restless.empty(), "optimum is not this game's: ", restless);
  detail::Sampler sampler(view, backlog, optimum.allocation, options.seed);
  return detail::Certifier(view, optimum, matrix).run(sampler, options.samples, true);
}

}  // namespace taskgame
