// The optimum by Ipopt, in the form that suits it best: a_i . x = w_i / (R_i tanh(alpha_i q_i / 2)), which
// makes the Hessian diagonal. Its derivatives are exact and sparse.
#pragma once

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <taskgame/core/game.hpp>
#include <taskgame/model/sensor_scheduling.hpp>

namespace contest {

using SparseGame = taskgame::Game<taskgame::SensorScheduling<>>;

/// The game and the result must outlive it.
class OptimumProblem : public Ipopt::TNLP {
 public:
  OptimumProblem(const SparseGame& game, taskgame::Vector& backlog)
      : game_(game),
        result_(backlog),
        tasks_(static_cast<int>(game.tasks())),
        floor_(tasks_),
        half_alpha_(tasks_) {
    for (int i = 0; i < tasks_; ++i) {
      const double max_rate = game.model().rate(i, 1e30, 1);
      floor_[i] = game.growth()[i] / max_rate;
      half_alpha_[i] = game.model().rate_slopes(i, 0, 1).by_backlog / max_rate;
    }
  }

  bool get_nlp_info(int& size, int& rows, int& jacobian_entries, int& hessian_entries,
                    IndexStyleEnum& style) override {
    size = tasks_ + static_cast<int>(game_.strategies());
    rows = tasks_ + 1;
    jacobian_entries = size + static_cast<int>(game_.model().coverage().nonZeros());
    hessian_entries = tasks_;
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(int size, double* lower, double* upper, int rows, double* row_lower,
                       double* row_upper) override {
    std::fill_n(lower, size, 0);
    std::fill_n(upper, size, 1e20);
    std::fill_n(row_lower, rows, 0);
    std::fill_n(row_upper, rows, 0);
    return true;
  }

  bool get_starting_point(int size, bool /*wanted*/, double* point, bool /*wanted*/, double* /*lower*/,
                          double* /*upper*/, int /*rows*/, bool /*wanted*/,
                          double* /*multipliers*/) override {
    std::fill_n(point, size, game_.mass() / static_cast<double>(game_.strategies()));
    std::fill_n(point, tasks_, 30);
    return true;
  }

  bool eval_f(int /*size*/, const double* point, bool /*fresh*/, double& cost) override {
    cost = Eigen::Map<const taskgame::Vector>(point, tasks_).squaredNorm();
    return true;
  }

  bool eval_grad_f(int size, const double* point, bool /*fresh*/, double* gradient) override {
    for (int k = 0; k < size; ++k) gradient[k] = k < tasks_ ? 2 * point[k] : 0;
    return true;
  }

  bool eval_g(int /*size*/, const double* point, bool /*fresh*/, int /*rows*/, double* values) override {
    const Eigen::Map<const taskgame::Vector> x(point + tasks_, game_.strategies());
    for (int i = 0; i < tasks_; ++i)
      values[i] = game_.model().coverage().row(i).dot(x) - floor_[i] / std::tanh(half_alpha_[i] * point[i]);
    values[tasks_] = x.sum() - game_.mass();
    return true;
  }

  bool eval_jac_g(int size, const double* point, bool /*fresh*/, int /*rows*/, int /*entries*/, int* rows,
                  int* columns, double* values) override {
    int entry = 0;
    const auto put = [&](int row, Eigen::Index column, double value) {
      if (values != nullptr) return void(values[entry++] = value);
      rows[entry] = row;
      columns[entry++] = static_cast<int>(column);
    };
    for (int i = 0; i < tasks_; ++i) {
      put(i, i,
          values != nullptr ? floor_[i] * half_alpha_[i] / std::pow(std::sinh(half_alpha_[i] * point[i]), 2)
                            : 0);
      for (taskgame::SparseMatrix::InnerIterator it(game_.model().coverage(), i); it; ++it)
        put(i, tasks_ + it.col(), it.value());
    }
    for (int k = tasks_; k < size; ++k) put(tasks_, k, 1);
    return true;
  }

  bool eval_h(int /*size*/, const double* point, bool /*fresh*/, double cost_weight, int /*rows*/,
              const double* multipliers, bool /*fresh*/, int /*entries*/, int* rows, int* columns,
              double* values) override {
    for (int i = 0; i < tasks_; ++i) {
      if (values == nullptr) {
        rows[i] = columns[i] = i;
      } else {
        const double z = half_alpha_[i] * point[i];
        values[i] = 2 * cost_weight - 2 * multipliers[i] * floor_[i] *
                                          std::pow(half_alpha_[i] / std::sinh(z), 2) / std::tanh(z);
      }
    }
    return true;
  }

  void finalize_solution(Ipopt::SolverReturn /*status*/, int /*size*/, const double* point,
                         const double* /*lower*/, const double* /*upper*/, int /*rows*/,
                         const double* /*values*/, const double* /*multipliers*/, double /*cost*/,
                         const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    result_ = Eigen::Map<const taskgame::Vector>(point, tasks_);
  }

 private:
  const SparseGame& game_;
  taskgame::Vector& result_;
  int tasks_;
  taskgame::Vector floor_;
  taskgame::Vector half_alpha_;
};

struct IpoptSettings {
  double tolerance = 1e-10;
  bool adaptive_barrier = true;
  int ordering = 7;  ///< MUMPS's: 7 lets it choose, and 6 is minimum degree with dense rows set aside.
};

/// Ipopt, set up once for one game, which must outlive it.
class IpoptPeer {
 public:
  IpoptPeer(const SparseGame& game, const IpoptSettings& settings)
      : problem_(new OptimumProblem(game, backlog_)) {
    solver_->Options()->SetIntegerValue("print_level", 0);
    solver_->Options()->SetStringValue("sb", "yes");
    solver_->Options()->SetNumericValue("tol", settings.tolerance);
    solver_->Options()->SetNumericValue("bound_relax_factor", 0);
    solver_->Options()->SetStringValue("mu_strategy", settings.adaptive_barrier ? "adaptive" : "monotone");
    solver_->Options()->SetIntegerValue("mumps_pivot_order", settings.ordering);
    solver_->Initialize("");
    solver_->OptimizeTNLP(problem_);  // Builds the algorithm's objects and the linear solver.
  }
  IpoptPeer(const IpoptPeer&) = delete;
  IpoptPeer& operator=(const IpoptPeer&) = delete;

  /// Solves again with those objects, from the same cold start.
  void solve() { solver_->ReOptimizeTNLP(problem_); }

  [[nodiscard]] const taskgame::Vector& backlog() const { return backlog_; }

 private:
  taskgame::Vector backlog_;
  Ipopt::SmartPtr<Ipopt::TNLP> problem_;
  Ipopt::SmartPtr<Ipopt::IpoptApplication> solver_ = IpoptApplicationFactory();
};

}  // namespace contest
