// One task's F, as a fit sees it. Its "values" are the family's parameters and then, for a built-in family,
// the task's coverage entries. Its allocation is that on the strategies that it reads.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <taskgame/learn/detail/family_view.hpp>
#include <taskgame/learn/log.hpp>

namespace taskgame::detail {

struct TaskModel {
  const FamilyView& family;
  Index task;
  bool whole_jobs;  ///< Only for the queue model do they finish at another rate than a fluid.
  Readings readings = Readings::instant;

  [[nodiscard]] bool reads_means() const {
    return readings == Readings::mean_before || readings == Readings::mean_after;
  }

  [[nodiscard]] List<Index> strategies() const {
    List<Index> read(family.coverage ? 0 : family.strategies);
    std::iota(read.begin(), read.end(), 0);
    if (family.coverage) for_each_in_row(*family.coverage, task, [&](Index j, double) { read.push_back(j); });
    return read;
  }
};

/// F as a function of the backlog. A built-in family's effort is worked out once, since the filter asks about
/// a dozen backlogs at each allocation. Noise can put a backlog below 0, where F is continued by reflection
/// to stay smooth. The arguments must outlive it.
class RateCurve {
 public:
  RateCurve(const TaskModel& model, const Eigen::Map<const Vector>& x, const Vector& values)
      : model_(model), allocation_(x), values_(values), kind_(model.family.kind) {
    if (kind_ == FamilyKind::rate) {
      effort_ =
          values.tail(x.size()).dot(x.unaryExpr([&](double mass) { return std::pow(mass, values[2]); }));
    } else if (kind_ == FamilyKind::water) {
      effort_ = values.tail(x.size()).dot(x) / values[0];
    } else if (kind_ == FamilyKind::queue) {
      effort_ = values.dot(x);
      if (effort_ > 0) servers_ = model.whole_jobs ? x.sum() : effort_ / values.mean();
    } else if (kind_ == FamilyKind::formula) {
      effort_ = std::max(values.tail(x.size()).dot(x), 0.0);
    }
  }

  double operator()(double backlog) const { return at(backlog)[0]; }

  template <class... Backlogs>
  [[nodiscard, gnu::always_inline]] std::array<double, sizeof...(Backlogs)> at(Backlogs... q) const {
    if (kind_ == FamilyKind::water) return {effort_ * q...};
    if (kind_ == FamilyKind::rate) return {saturating_rate(values_[0], values_[1], q, effort_)...};
    if (kind_ == FamilyKind::queue) return {effort_ * utilisation(q)...};
    if (kind_ == FamilyKind::formula)
      return {model_.family.formula(q, effort_, {values_.data(), model_.family.names.size()})...};
    std::array rates{q...};
    model_.family.reduce(model_.task, allocation_, values_, rates);
    return rates;
  }

 private:
  [[nodiscard]] double utilisation(double q) const {
    return model_.whole_jobs ? std::min(q / servers_, 1.0)
                             : std::copysign(ServerQueue(servers_, std::abs(q)).utilisation(), q);
  }

  const TaskModel& model_;
  Eigen::Map<const Vector> allocation_;
  const Vector& values_;
  FamilyKind kind_;
  double effort_ = 0;
  double servers_ = 1;
};

}  // namespace taskgame::detail
