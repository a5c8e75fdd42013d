// A family, a log and the options, checked and made into a problem for each task.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <taskgame/learn/detail/counted_work.hpp>
#include <taskgame/learn/detail/likelihood.hpp>
#include <taskgame/learn/detail/outliers.hpp>
#include <taskgame/learn/detail/staffing.hpp>
#include <taskgame/learn/fit_result.hpp>

namespace taskgame::detail {

/// What a fit assumes of a whole log.
struct Assumptions {
  Interpolation interpolation = Interpolation::smooth;
  bool whole_jobs = false;
  Noises noises = Noises::work;
  Readings readings = Readings::instant;
};

/// The arguments must outlive it.
class FitInput {
 public:
  FitInput(const FamilyView& model_family, const Log& checked_log, const FitOptions& fit_options)
      : family(model_family),
        log(checked_log),
        options(fit_options),
        timeline_(log),
        fleets_(fleets_of({.mass = options.mass, .fleets = options.fleets}, family.strategies),
                family.strategies),
        held_(log, timeline_, fleets_, Interpolation::held),
        unknown_(Flags::Constant(family.strategies, false)),
        taken_(held_.allocation.rowwise().maxCoeff().array() > 0) {
    check_options();
    for (const Index j : options.unknown_rates) unknown_[j] = true;
    if (log.allocation.hasNaN() || log.travelling.hasNaN())
      smooth_.emplace(log, timeline_, fleets_, Interpolation::smooth);
    for (Index i = 0; i < family.tasks; ++i) {
      outliers.push_back(outlier_rows(log.backlog.row(i)));
      counted.push_back(options.demand || space(i).growth ? std::nullopt
                                                          : counted_work(log, timeline_, i, backlog(i)));
    }
  }

  /// Without its faulty readings.
  [[nodiscard]] Vector backlog(Index task) const {
    Vector values = log.backlog.row(task);
    values(outliers[task]).setConstant(not_a_number);
    return values;
  }

  /// The places of the shared parameters.
  [[nodiscard]] List<Index> shared() const {
    List<Index> places;
    for (Index k = 0; k < std::ssize(family.names); ++k) {
      if (std::count(options.shared.begin(), options.shared.end(), family.names[to_size(k)]) > 0)
        places.push_back(k);
    }
    return places;
  }

  [[nodiscard]] const Staffing& staffing(Interpolation interpolation) const {
    return interpolation == Interpolation::smooth && smooth_ ? *smooth_ : held_;
  }

  /// The strategies whose rates were to be fitted, but on which the log never has anyone.
  [[nodiscard]] std::vector<Index> never_taken() const {
    std::vector<Index> strategies;
    for (Index j = 0; j < family.strategies; ++j) {
      if (unknown_[j] && !taken_[j]) strategies.push_back(j);
    }
    return strategies;
  }

  /// Over the task's typical rows.
  [[nodiscard]] TaskProblem problem(Index task, const Assumptions& assumed) const {
    const TaskModel model{family, task, assumed.whole_jobs, assumed.readings};
    Vector readings = backlog(task);
    if (assumed.readings == Readings::mean_after) {  // Each is known when its interval ends.
      std::shift_right(readings.begin(), readings.end(), 1);
      readings[0] = not_a_number;
    }
    TaskProblem problem{model,
                        {log.time, timeline_, readings,
                         staffing(assumed.interpolation).allocation(model.strategies(), Eigen::all)},
                        space(task),
                        assumed.interpolation,
                        assumed.noises};
    if (options.demand) problem.space.growth = problem.data.follow(*options.demand, task);
    if (const std::optional<CountedWork>& work = counted[task]) {
      problem.space.growth = work->growth;
      problem.knows_arrivals = work->profile.size() > 0;
      if (problem.knows_arrivals) problem.data.profile = work->profile;
    }
    problem.stretches = problem.data.typical_rows();
    return problem;
  }

  const FamilyView& family;
  const Log& log;
  const FitOptions& options;
  List<List<Index>> outliers;                ///< Each task's rows that are left out.
  List<std::optional<CountedWork>> counted;  ///< For each task whose growth is measured.

 private:
  void check_options() const {
    if (!options.task_names.empty()) require_size("task_names", std::ssize(options.task_names), family.tasks);
    if (!options.strategy_names.empty())
      require_size("strategy_names", std::ssize(options.strategy_names), family.strategies);
    require(family.coverage || options.unknown_rates.empty(),
            "unknown_rates is for the built-in families: make the rates parameters of yours");
    for (const Index j : options.unknown_rates) {
      require(j >= 0 && j < family.strategies, "unknown_rates has ", j, ", but strategies go from 0 to ",
              family.strategies - 1);
    }
    for (const std::string& name : options.shared) {
      require(std::count(family.names.begin(), family.names.end(), name) > 0, "shared names \"", name,
              "\", which is not a parameter of this model");
      require(!options.known.contains(name), name, " is both known and shared: give only one");
    }
    if (options.readings == Readings::waiting) {
      require(family.kind == FamilyKind::queue,
              "only the queue model has jobs in service for its readings to leave out");
      require(is_whole(log.backlog), "readings of the jobs that wait must be whole numbers");
    }
    if (!options.demand) return;
    require_size("each row of demand", options.demand->tasks(), family.tasks);
    require(!options.known.contains("growth"), "known has a growth, and so does demand: give only one");
  }

  [[nodiscard]] ParameterSpace space(Index task) const {
    ParameterSpace space = parameter_space(family.names, options.known, task, family.tasks);
    if (family.coverage) {
      // The first parameter scales all of the rates, so either it or one of them must be held. In a formula,
      // any parameter may.
      bool needs_reference = space.size() > 0 && (space.free[0] == 0 || family.kind == FamilyKind::formula);
      for_each_in_row(*family.coverage, task, [&](Index j, double /*rate*/) {
        if (taken_[j] && !unknown_[j]) needs_reference = false;
      });
      for_each_in_row(*family.coverage, task, [&](Index j, double rate) {
        space.add_rate(rate, taken_[j] && unknown_[j] && !std::exchange(needs_reference, false));
      });
    }
    return space;
  }

  Timeline timeline_;
  Fleets fleets_;
  Staffing held_;
  std::optional<Staffing> smooth_;  // It differs only where cells are empty.
  Flags unknown_;
  Flags taken_;
};

}  // namespace taskgame::detail
