// Fits a whole log. It first tries the assumptions that a log does not state on a sample, and keeps the
// likeliest.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <taskgame/learn/detail/fit_input.hpp>
#include <taskgame/learn/detail/shared_values.hpp>
#include <utility>

namespace taskgame::detail {

namespace fitting {

/// The assumptions are tried on the typical rows of at most this many tasks.
inline constexpr Index sampled_tasks = 8;
/// A gain in log-likelihood that chance gives about once in a thousand logs.
inline constexpr double decisive = 6;
/// A lesser gain confirms what the look of the allocation suggests. It errs once in forty logs at worst.
inline constexpr double confirming = 2;
/// In standard errors: a doubt about the timing that is allowed for, and one that is reported.
inline constexpr double small_doubt = 0.5;
inline constexpr double large_doubt = 1;
/// An estimate that moves by less than this part of itself is in no doubt, however small its error.
inline constexpr double negligible_move = 1e-3;
/// The first variance of a loose timing: a tenth of an interval, squared.
inline constexpr double first_timing_noise = 0.01;

}  // namespace fitting

/// The input must outlive it.
class LogFit {
 public:
  explicit LogFit(const FitInput& input) : input_(input), tasks_(liveliest_tasks()) {
    const FitOptions& options = input.options;
    if (options.readings == Readings::waiting) {
      best_ = attempt({Interpolation::held, true, Noises::readings, Readings::waiting});
      return;
    }
    best_ =
        attempt({options.interpolation.value_or(likely_interpolation(input.log)), is_whole(input.log.backlog),
                 Noises::work, options.readings.value_or(Readings::instant)});
    if (input.family.kind == FamilyKind::queue) settle_jobs();
    if (!options.readings) settle_means();
    settle_timing();
    if (!options.shared.empty()) shared_.emplace(input, assumed());
  }

  [[nodiscard]] bool do_tasks_disagree() const { return shared_ && shared_->disagree; }

  [[nodiscard]] const Assumptions& assumed() const { return best_.assumed; }
  /// Whether what the allocation did between the rows is unknown, and matters.
  [[nodiscard]] bool is_timing_in_doubt() const { return in_doubt_; }

  /// Over all of the task's rows.
  [[nodiscard]] TaskFit fit(Index task) const {
    TaskProblem problem = problem_of(task, assumed());
    TaskFit fit = first_fit(task, problem);
    if (problem.data.is_long()) {
      problem.stretches = problem.data.all_rows();
      // What a sample does not determine may have drifted far, and would be a poor start.
      fit = fit.is_determined() ? fit_from(problem, {fit.dynamics, fit.guess}) : fit_task(problem);
    } else if (problem.noises == Noises::work && !(fit.job_size > 0)) {
      // Noise that the log gives no sign of would only blur the fit.
      problem.noises = Noises::readings;
      if (TaskFit plain = fit_near(problem, fit);
          plain.converged && plain.cost < fit.cost + fitting::confirming)
        fit = std::move(plain);
      else
        problem.noises = Noises::work;
    }
    if (!fit.change) check_profile(problem, fit);
    if (!fit.converged) return fit;
    if (in_doubt_ && fit.job_size > 0) allow_for_feedback(task, fit);
    if (fit.change) fit.wider_errors = fit.wider_errors.cwiseMax(fit.change->moves / fitting::interval_reach);
    if (shared_) {
      const Vector added = shared_->errors[task].cwiseProduct(fit.sizes());
      for (Vector* errors : {&fit.errors, &fit.wider_errors})
        *errors = (errors->cwiseAbs2() + added.cwiseAbs2()).cwiseSqrt();
    }
    return fit;
  }

 private:
  struct Trial {
    Assumptions assumed{};
    double cost = 0;
    std::map<Index, TaskFit> fits{};

    [[nodiscard]] bool all(auto holds) const {
      return std::all_of(fits.begin(), fits.end(), [&](const auto& entry) { return holds(entry.second); });
    }
  };

  [[nodiscard]] TaskProblem problem_of(Index task, const Assumptions& assumptions) const {
    TaskProblem problem = input_.problem(task, assumptions);
    if (shared_) problem.space.hold(input_.shared(), shared_->values);
    return problem;
  }

  /// Over the task's typical rows.
  [[nodiscard]] TaskFit first_fit(Index task, const TaskProblem& problem) const {
    if (shared_) {
      const Dynamics& start = shared_->tasks[task].dynamics;
      return fit_from(problem, {start, rough_start(problem, start.growth).guess});
    }
    const auto tried = best_.fits.find(task);
    return tried != best_.fits.end() ? tried->second : fit_task(problem);
  }

  /// Agents answer a random backlog between the rows, so the next row's allocation gives some of the noise
  /// away. Only a held allocation cannot be misled by that, so the errors reach to its fit.
  void allow_for_feedback(Index task, TaskFit& fit) const {
    const TaskProblem problem =
        problem_of(task, {Interpolation::held, assumed().whole_jobs, Noises::work, assumed().readings});
    const TaskFit held = fit_task(problem);
    if (!held.converged) return;
    fit.errors = (fit.errors.cwiseAbs2() + (held.estimates - fit.estimates).cwiseAbs2()).cwiseSqrt();
    if (held.job_size > 0) fit.job_size_error = std::hypot(fit.job_size_error, held.job_size - fit.job_size);
  }

  /// From a fit under other assumptions, if that is a sound start.
  static TaskFit fit_near(const TaskProblem& problem, const TaskFit& nearby) {
    const bool loose = problem.noises == Noises::timing;
    if (!(loose ? nearby.converged : nearby.is_good())) return fit_task(problem);
    RoughStart start{nearby.dynamics, nearby.guess};
    if (loose) start.dynamics.noise[noise_of::timing] = fitting::first_timing_noise;
    return fit_from(problem, start);
  }

  /// The tasks whose allocations move most, as those show best when they move.
  [[nodiscard]] List<Index> liveliest_tasks() const {
    const Matrix& x = input_.staffing(Interpolation::held).allocation;
    const Vector moves = (x.rightCols(x.cols() - 1) - x.leftCols(x.cols() - 1)).cwiseAbs().rowwise().sum();
    List<Index> tasks(input_.family.tasks);
    std::iota(tasks.begin(), tasks.end(), 0);
    Vector totals = Vector::Zero(std::ssize(tasks));
    for (const Index i : tasks) {
      for (const Index j : TaskModel{input_.family, i, false}.strategies()) totals[i] += moves[j];
    }
    std::stable_sort(tasks.begin(), tasks.end(), [&](Index a, Index b) { return totals[a] > totals[b]; });
    tasks.resize(std::min(tasks.size(), to_size(fitting::sampled_tasks)));
    return tasks;
  }

  [[nodiscard]] Trial attempt(const Assumptions& assumptions, const Trial* nearby = nullptr) const {
    Trial trial{assumptions};
    for (const Index task : tasks_) {
      const TaskProblem problem = input_.problem(task, assumptions);
      const TaskFit& fit = trial.fits[task] =
          nearby ? fit_near(problem, nearby->fits.at(task)) : fit_task(problem);
      trial.cost += fit.converged ? fit.cost : infinity;
    }
    return trial;
  }

  /// The most that another trial moves an estimate of the best or widens its error, in its standard errors.
  [[nodiscard]] double distance(const Trial& other) const {
    double most = 0;
    for (const auto& [task, fit] : best_.fits) {
      const TaskFit& rival = other.fits.at(task);
      if (!fit.converged || !rival.converged) return infinity;
      const Vector move = (rival.estimates - fit.estimates).cwiseAbs().cwiseMax(rival.errors - fit.errors);
      const Flags counts =
          fit.determined() && move.array() > fitting::negligible_move * fit.estimates.array();
      most = std::max(most, counts.select(move.cwiseQuotient(fit.errors), 0).maxCoeff());
    }
    return most;
  }

  /// Whole numbers suggest whole jobs, but a fluid's readings may be rounded, and a count may be noisy.
  void settle_jobs() {
    const bool whole = assumed().whole_jobs;
    if (best_.all([&](const TaskFit& fit) { return fit.is_good() && (fit.job_size > 0) == whole; })) return;
    Trial other = attempt({assumed().interpolation, !whole, Noises::work, assumed().readings});
    if (other.cost < best_.cost - fitting::decisive) best_ = std::move(other);
  }

  /// Means of a random backlog are smoother than the backlog, so each residual resembles the next.
  void settle_means() {
    constexpr double least_errors = 3;
    const auto looks_instant = [](const TaskFit& fit) {
      const Eigen::ArrayXd residuals = fit.residuals.array().isNaN().select(0, fit.residuals);
      const Index pairs = residuals.size() - 1;
      if (pairs < 1 || !(fit.dynamics.noise.segment(noise_of::arrivals, 2).sum() > 0)) return true;
      const Eigen::ArrayXd products = residuals.head(pairs) * residuals.tail(pairs);
      return !(products.sum() > least_errors * products.matrix().norm());
    };
    if (best_.all(looks_instant)) return;
    const double to_beat = best_.cost - fitting::decisive * static_cast<double>(tasks_.size());
    const Assumptions first = assumed();
    for (const Readings readings : {Readings::mean_before, Readings::mean_after}) {
      // Means of whole jobs are not whole.
      Trial other = attempt({first.interpolation, true, Noises::work, readings}, &best_);
      if (other.cost < std::min(to_beat, best_.cost) && other.all(looks_instant)) best_ = std::move(other);
    }
  }

  /// Picks held or smooth. If the log fits both, or neither, the timing is fitted too.
  void settle_timing() {
    double doubt = 0;
    if (!input_.options.interpolation) {
      Assumptions flipped = assumed();
      flipped.interpolation =
          flipped.interpolation == Interpolation::held ? Interpolation::smooth : Interpolation::held;
      Trial other = attempt(flipped, &best_);
      if (other.cost < best_.cost - fitting::decisive) std::swap(other, best_);
      if (other.cost < best_.cost + fitting::confirming) doubt = distance(other);
    }
    Trial loose =
        attempt({assumed().interpolation, assumed().whole_jobs, Noises::timing, assumed().readings}, &best_);
    // Each task has two more unknowns, by which chance alone gains about 1.
    const bool neither = loose.cost < best_.cost - fitting::decisive - 2 * static_cast<double>(tasks_.size());
    // A log that barely determines its values, and fits as assumed, gets a warning rather than no answer.
    const bool affordable = loose.all([](const TaskFit& fit) { return fit.is_determined(); });
    if (neither) doubt = affordable ? std::max(doubt, distance(loose)) : infinity;
    if (assumed().interpolation == Interpolation::smooth && !input_.options.interpolation &&
        is_jagged(input_.log))
      doubt = infinity;
    in_doubt_ = doubt > fitting::large_doubt;
    if (neither || (doubt > fitting::small_doubt && affordable)) best_ = std::move(loose);
  }

  const FitInput& input_;
  List<Index> tasks_;
  Trial best_;
  std::optional<SharedValues> shared_;
  bool in_doubt_ = false;
};

}  // namespace taskgame::detail
