// The paper's design by sampling, for a model of which only F is known. docs/design.md has the steps.
#pragma once

#include <Eigen/LU>
#include <algorithm>
#include <taskgame/design/certify.hpp>
#include <taskgame/detail/design/gains.hpp>
#include <vector>

namespace taskgame {

/// The sampled LP has an unknown for each entry of G, and its time grows as their cube.
inline constexpr Index max_sampled_entries = 1024;

namespace detail {

/// A basis of the null space, a column each.
template <class Rows>
Matrix null_space(const Rows& rows, double tolerance) {
  Eigen::FullPivLU<Rows> lu(rows);
  lu.setThreshold(tolerance);
  if (lu.dimensionOfKernel() == 0) return Matrix(rows.cols(), 0);
  return lu.kernel();
}

inline void drop_noise(VectorSpan values, double noise) {
  for (double& value : values) value = std::abs(value) > noise ? value : 0;
}

/// Its arguments must outlive it. Its Eigen types are parameters, so that only a program that uses it
/// compiles their expressions.
template <LpSolver Solver, class Vector = taskgame::Vector, class Matrix = taskgame::Matrix>
class SampledLp {
 public:
  SampledLp(const GameView& view, const Optimum& optimum, Sampler& sampler, const Solver& solver)
      : view_(view),
        optimum_(optimum),
        sampler_(sampler),
        solver_(solver),
        backlog_(view.gather(optimum.backlog)),
        tasks_(view.size()),
        strategies_(view.strategies()) {}

  Columns run(Index samples) && {
    if (!can_serve(samples) || !meet_symmetry() || !meet_normals() || !meet_equal_payoffs()) return result_;
    add_top_payoff_rows();
    for (const Sample& sample : samples_) add_column_rows(sample, false);
    for (int round = 0; round < 20; ++round) {
      if (!maximize_margin()) return result_;
      // Samples prove nothing elsewhere: try fresh ones, and solve again with the rows that they break.
      const std::size_t known = rows_.size();
      for (const Sample& sample : draw(samples)) add_column_rows(sample, true);
      if (rows_.size() == known) {
        result_.status = Status::ok;
        return result_;
      }
    }
    refuse(Status::infeasible, "fresh samples kept breaking condition (b)");
    return result_;
  }

 private:
  template <class... Parts>
  bool refuse(Status status, Parts... parts) {
    fail(result_, status, "The sampled LP cannot serve this game: ", parts..., ".");
    return false;
  }

  /// Up to `count` samples: fewer only if nearly every draw is dropped.
  std::vector<Sample> draw(Index count) {
    std::vector<Sample> samples;
    for (Sample sample; count > 0; --count) {
      if (sampler_.draw(sample)) samples.push_back(sample);
    }
    return samples;
  }

  bool can_serve(Index samples) {
    if (tasks_ == 0) return refuse(Status::unsupported, "no task has any growth");
    if (tasks_ * strategies_ > max_sampled_entries) {
      return refuse(Status::unsupported, "G has ", tasks_ * strategies_, " entries, and its cap is ",
                    max_sampled_entries);
    }
    samples_ = draw(std::max(samples, 4 * tasks_ + 20));
    if (samples_.empty()) return refuse(Status::unsupported, "F(q, y) = w has no solution at any sample");
    for (const Sample& sample : samples_)
      jacobians_.push_back(view_.jacobian(sample.backlog, sample.allocation));
    return has_full_row_rank(jacobians_.front()) ||
           refuse(Status::unsupported,
                  "dF/dx has a rank below the number of tasks, so the paper's g(q) does not exist");
  }

  /// (a) is linear in G: u . G J v = v . G J u for any u and v. The basis becomes its null space.
  bool meet_symmetry() {
    Vector scale = Vector::Zero(tasks_);
    for (const SparseMatrix& jacobian : jacobians_) {
      for_each_entry(jacobian,
                     [&](Index i, Index, double slope) { scale[i] = std::max(scale[i], std::abs(slope)); });
    }
    const Index entries = tasks_ * strategies_;
    Matrix rows(entries + entries / 4 + 20, entries);
    for (Index r = 0; r < rows.rows(); ++r) {
      const SparseMatrix& jacobian = jacobians_[r % jacobians_.size()];
      const Vector u = sampler_.direction();
      const Vector v = sampler_.direction();
      Vector row(entries);
      for (Index i = 0; i < tasks_; ++i) {
        row.segment(i * strategies_, strategies_) =
            (row_dot(jacobian, i, v) * u - row_dot(jacobian, i, u) * v) / scale[i];
      }
      drop_noise(row, 1e-15);
      rows.row(r) = row;
    }
    basis_ = null_space(rows, 1e-8);
    for (Index k = 0; k < basis_.cols(); ++k) {
      drop_noise(basis_.col(k), 1e-9 * basis_.col(k).cwiseAbs().maxCoeff());
      for (Index i = 0; i < tasks_; ++i) basis_.col(k).segment(i * strategies_, strategies_) /= scale[i];
      if (const double most = payoffs(basis_.col(k)).cwiseAbs().maxCoeff(); most > 0) basis_.col(k) /= most;
    }
    return basis_.cols() > 0 ||
           refuse(Status::infeasible, "only G = 0 makes G dF/dx symmetric, as condition (a) asks");
  }

  /// As x nears y, (b) becomes an equality: column i is normal to the surface F_i = w_i. Samples would only
  /// fence that in. Mostly (a) has done it already, but not where dF/dx is constant.
  bool meet_normals() {
    const SparseMatrix jacobian = view_.jacobian(samples_.front().backlog, samples_.front().balance);
    Matrix across = basis_;
    for (Index i = 0; i < tasks_; ++i) {
      const Vector normal = dense_row(jacobian, i).normalized();
      for (Index k = 0; k < across.cols(); ++k) {
        Vector column = backlog_[i] * basis_.col(k).segment(i * strategies_, strategies_);
        const double size = column.norm();
        column -= column.dot(normal) * normal;
        drop_noise(column, 1e-6 * size + 1e-8);
        across.col(k).segment(i * strategies_, strategies_) = column;
      }
    }
    return narrow(across) || refuse(Status::infeasible, "no G that meets (a) also meets (b) near rest");
  }

  /// G q*, for G stacked column by column.
  [[nodiscard]] Vector payoffs(const Vector& stacked) const {
    Vector sum = Vector::Zero(strategies_);
    for (Index i = 0; i < tasks_; ++i) sum += backlog_[i] * stacked.segment(i * strategies_, strategies_);
    return sum;
  }

  /// For each basis matrix, what each strategy earns at the optimum above the one most used.
  [[nodiscard]] Matrix payoff_leads() const {
    const Vector& x = optimum_.allocation;
    const Index most_used = std::max_element(x.data(), x.data() + x.size()) - x.data();
    Matrix leads(strategies_, basis_.cols());
    for (Index k = 0; k < basis_.cols(); ++k) {
      const Vector earned = payoffs(basis_.col(k));
      leads.col(k) = earned.array() - earned[most_used];
      drop_noise(leads.col(k), 1e-9 * earned.cwiseAbs().maxCoeff());
    }
    return leads;
  }

  /// The half of (c) that is an equality. As a null space it survives rounding, which paired rows would not.
  bool meet_equal_payoffs() {
    Matrix leads = payoff_leads();
    for (Index j = 0; j < strategies_; ++j) {
      if (optimum_.allocation[j] == 0) leads.row(j).setZero();
    }
    return narrow(leads) ||
           refuse(Status::infeasible, "no G that meets (a) pays the strategies in use equally, as (c) asks");
  }

  /// Keeps the combinations of the basis for which these rows are 0. False if none is left.
  bool narrow(const Matrix& rows) {
    const Matrix combinations = null_space(rows, 1e-8);
    Matrix narrowed(basis_.rows(), combinations.cols());
    for (Index k = 0; k < combinations.cols(); ++k) narrowed.col(k) = combine(combinations.col(k));
    basis_ = narrowed;
    return basis_.cols() > 0;
  }

  [[nodiscard]] Vector combine(const Vector& weights) const {
    Vector stacked = Vector::Zero(basis_.rows());
    for (Index k = 0; k < basis_.cols(); ++k) stacked += weights[k] * basis_.col(k);
    return stacked;
  }

  /// Adds  row . z + margin_weight margin <= 0, with the row normalised.
  void add_row(const Vector& row, double margin_weight) {
    Vector full(row.size() + 1);
    full.head(row.size()) = row / std::max(row.norm(), 1e-300);
    full[row.size()] = margin_weight;
    rows_.push_back(full);
  }

  void add_top_payoff_rows() {
    const Matrix leads = payoff_leads();
    for (Index j = 0; j < strategies_; ++j) {
      if (optimum_.allocation[j] == 0) add_row(leads.row(j), 0);
    }
  }

  void add_column_rows(const Sample& sample, bool only_broken) {
    const Vector away = sample.allocation - sample.balance;
    for (Index i = 0; i < tasks_; ++i) {
      if (sample.excess[i] == 0 || (only_broken && column_margin(result_.columns, i, sample) > 0)) continue;
      Vector row(basis_.cols());
      for (Index k = 0; k < row.size(); ++k)
        row[k] = -sample.excess[i] * basis_.col(k).segment(i * strategies_, strategies_).dot(away);
      add_row(row, 1);
    }
  }

  /// The paper's strict inequalities become a margin, which is made as large as |z| <= 1 allows.
  bool maximize_margin() {
    const Index size = basis_.cols() + 1;
    const Index count = std::ssize(rows_);
    LinearProgram program{Vector::Unit(size, size - 1), Matrix::Zero(count + 2 * size, size),
                          Vector::Zero(count + 2 * size)};
    for (Index r = 0; r < count; ++r) program.rows.row(r) = rows_[r];
    for (Index r = 0; r < 2 * size; ++r) {
      program.rows(count + r, r / 2) = r % 2 == 0 ? 1 : -1;
      program.bounds[count + r] = 1;
    }
    const LpSolution solution = solver_.solve(program);
    if (solution.status == LpStatus::failed) return refuse(Status::failed, "the LP solver failed");
    if (solution.status != LpStatus::optimal || !(solution.value > 1e-10)) {
      return refuse(Status::infeasible, "no G that meets (a) and (c) also meets (b) at the samples");
    }
    const Vector stacked = combine(solution.point);
    RowBuilder columns(strategies_);
    for (Index i = 0; i < tasks_; ++i) {
      for (Index j = 0; j < strategies_; ++j) columns.add(j, stacked[i * strategies_ + j]);
      columns.end_row();
    }
    result_.columns = columns.matrix();
    return true;
  }

  const GameView& view_;
  const Optimum& optimum_;
  Sampler& sampler_;
  const Solver& solver_;
  Vector backlog_;
  Index tasks_;
  Index strategies_;
  std::vector<Sample> samples_;
  std::vector<SparseMatrix> jacobians_;
  Matrix basis_;  // G = sum_k z_k basis_k, each stacked column by column.
  std::vector<Vector> rows_;
  Columns result_;
};

}  // namespace detail
}  // namespace taskgame
