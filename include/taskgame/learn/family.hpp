// Families of models, whose parameters a fit can find. A constructor throws on a count below 1, or on a
// coverage that is negative or not finite. `model` throws on parameters that the model would refuse.
#pragma once

#include <cmath>
#include <string>
#include <taskgame/core/concepts.hpp>
#include <taskgame/model/custom.hpp>
#include <taskgame/model/queue.hpp>
#include <taskgame/model/sensor_scheduling.hpp>
#include <taskgame/model/water_distribution.hpp>
#include <utility>
#include <vector>

namespace taskgame {

/// F_i(q_i, x; parameters). Each task has its own value of each named parameter, and all are positive.
template <class F>
concept ModelFamily = Sized<F> && requires(const F& family, Index task, double backlog, VectorView values) {
  { family.parameter_names() } -> std::convertible_to<std::vector<std::string>>;
  { family.reduction(task, backlog, values, values) } -> std::convertible_to<double>;
};

/// The optional `guess(backlog, rate)` gives rough parameters for a task of that typical backlog and rate.
template <class F>
concept HasGuess = requires(const F& family) {
  family.guess(1.0, 1.0);
};

/// Sensor scheduling and, given only a number of tasks, resource collection.
class RateFamily : public detail::Covered<Eigen::Dynamic, Eigen::Dynamic> {
 public:
  explicit RateFamily(const SparseMatrix& coverage) : Covered(coverage) {}
  explicit RateFamily(Index tasks) : Covered(detail::identity_coverage(tasks)) {}

  static std::vector<std::string> parameter_names() { return {"max_rate", "alpha", "beta"}; }
  static Vector guess(double backlog, double rate) { return Vector{{rate, 1 / backlog, 1.0}}; }

  [[nodiscard]] double reduction(Index task, double backlog, const VectorView& allocation,
                                 const VectorView& parameters) const {
    detail::require_point(*this, task, allocation);
    detail::require_size("parameters", parameters.size(), 3);
    return detail::saturating_rate(parameters[0], parameters[1], backlog,
                                   detail::power_effort(coverage(), task, allocation, parameters[2]));
  }

  /// The model with these parameters: a row per task, as in `Fit::parameters`.
  [[nodiscard]] SensorScheduling<> model(const Matrix& parameters) const {
    detail::require_size("each row of parameters", parameters.cols(), 3);
    return {{parameters.col(0), parameters.col(1), parameters.col(2)}, coverage()};
  }
};

class WaterFamily : public detail::Covered<Eigen::Dynamic, Eigen::Dynamic> {
 public:
  explicit WaterFamily(const SparseMatrix& coverage) : Covered(coverage) {}
  explicit WaterFamily(Index tasks) : Covered(detail::identity_coverage(tasks)) {}

  static std::vector<std::string> parameter_names() { return {"capacity"}; }
  static Vector guess(double backlog, double rate) { return Vector::Constant(1, backlog / rate); }

  [[nodiscard]] double reduction(Index task, double backlog, const VectorView& allocation,
                                 const VectorView& parameters) const {
    detail::require_size("parameters", parameters.size(), 1);
    return backlog * linear_effort(task, allocation) / parameters[0];
  }

  [[nodiscard]] WaterDistribution<> model(const Matrix& parameters) const {
    detail::require_size("each row of parameters", parameters.cols(), 1);
    return {{parameters.col(0)}, coverage()};
  }
};

/// The queue model has only its rates, so name those to fit in `FitOptions::unknown_rates`. Its fitted model
/// is `QueueModel(fit.coverage)`.
class QueueFamily : public detail::Covered<Eigen::Dynamic, Eigen::Dynamic> {
 public:
  explicit QueueFamily(const SparseMatrix& coverage) : Covered(coverage), model_(coverage) {}
  explicit QueueFamily(Index tasks) : QueueFamily(detail::identity_coverage(tasks)) {}

  static std::vector<std::string> parameter_names() { return {}; }

  [[nodiscard]] double reduction(Index task, double backlog, const VectorView& allocation,
                                 const VectorView& parameters) const {
    detail::require_size("parameters", parameters.size(), 0);
    return model_.reduction(task, backlog, allocation);
  }

 private:
  QueueModel<> model_;
};

namespace detail {

/// Puts each task's row of parameters into a family's function.
template <class F>
auto with_parameters(F function, const Matrix& parameters, Index tasks, Index names) {
  require_size("each column of parameters", parameters.rows(), tasks);
  require_size("each row of parameters", parameters.cols(), names);
  require(parameters.allFinite(), "parameters has a value that is not finite: the fit did not determine it");
  return [function, columns = Matrix(parameters.transpose())](Index task, double backlog,
                                                              const auto& staff) -> double {
    return function(task, backlog, staff, VectorView(columns.col(task)));
  };
}

}  // namespace detail

template <class F>
concept FamilyFunction = std::copy_constructible<F> &&
    std::is_invocable_r_v<double, const F&, Index, double, const VectorView&, const VectorView&>;

/// A family from a lambda: reduction(task, backlog, allocation, parameters).
template <FamilyFunction F>
class CustomFamily {
 public:
  CustomFamily(Index tasks, Index strategies, std::vector<std::string> parameter_names, F reduction)
      : tasks_(detail::checked_count("tasks", tasks)),
        strategies_(detail::checked_count("strategies", strategies)),
        names_(std::move(parameter_names)),
        reduction_(std::move(reduction)) {}

  [[nodiscard]] Index tasks() const { return tasks_; }
  [[nodiscard]] Index strategies() const { return strategies_; }
  [[nodiscard]] const std::vector<std::string>& parameter_names() const { return names_; }

  [[nodiscard]] double reduction(Index task, double backlog, const VectorView& allocation,
                                 const VectorView& parameters) const {
    detail::require_point(*this, task, allocation);
    detail::require_size("parameters", parameters.size(), std::ssize(names_));
    return reduction_(task, backlog, allocation, parameters);
  }

  [[nodiscard]] auto model(const Matrix& parameters) const {
    return CustomModel(tasks_, strategies_,
                       detail::with_parameters(reduction_, parameters, tasks_, std::ssize(names_)));
  }

 private:
  Index tasks_;
  Index strategies_;
  std::vector<std::string> names_;
  F reduction_;
};

template <class F>
concept EffortFamilyFunction = std::copy_constructible<F> &&
    std::is_invocable_r_v<double, const F&, Index, double, double, const VectorView&>;

/// A family from a lambda: rate(task, backlog, a_i . x, parameters). Its fitted model has an exact design.
template <EffortFamilyFunction F>
class CustomEffortFamily : public detail::Covered<Eigen::Dynamic, Eigen::Dynamic> {
 public:
  CustomEffortFamily(const SparseMatrix& coverage, std::vector<std::string> parameter_names, F rate)
      : Covered(coverage), names_(std::move(parameter_names)), rate_(std::move(rate)) {}

  [[nodiscard]] const std::vector<std::string>& parameter_names() const { return names_; }

  [[nodiscard]] double reduction(Index task, double backlog, const VectorView& allocation,
                                 const VectorView& parameters) const {
    detail::require_size("parameters", parameters.size(), std::ssize(names_));
    return rate_(task, backlog, linear_effort(task, allocation), parameters);
  }

  [[nodiscard]] auto model(const Matrix& parameters) const {
    return CustomEffortModel(coverage(),
                             detail::with_parameters(rate_, parameters, tasks(), std::ssize(names_)));
  }

 private:
  std::vector<std::string> names_;
  F rate_;
};

static_assert(ModelFamily<RateFamily> && ModelFamily<WaterFamily> && ModelFamily<QueueFamily>);

}  // namespace taskgame
