// A parameter that is one number for all tasks, or one number for each.
#pragma once

#include <initializer_list>
#include <taskgame/detail/numeric/require.hpp>
#include <vector>

namespace taskgame {

class PerTask {
 public:
  PerTask(double value) : values_{value} {}
  PerTask(std::initializer_list<double> values) : values_(values) {}
  template <DoubleArray Values>
  PerTask(const Values& values) : values_(values.begin(), values.end()) {}
  template <class Derived>
  PerTask(const Eigen::DenseBase<Derived>& values) {
    detail::require_vector(values);
    const typename Derived::PlainObject& plain = values.derived();
    values_.assign(plain.data(), plain.data() + plain.size());
  }

  /// How many numbers were given.
  [[nodiscard]] Index size() const { return std::ssize(values_); }

  [[nodiscard]] double operator[](Index task) const {
    return values_[size() == 1 ? 0 : detail::to_size(task)];
  }

 private:
  std::vector<double> values_;
};

namespace detail {

/// One checked number for each task.
inline Vector expand(const char* name, const PerTask& parameter, Index tasks, const Range& range) {
  if (parameter.size() == 1) return Vector::Constant(tasks, checked(name, parameter[0], range));
  require_size(name, parameter.size(), tasks);
  Vector values = Vector::NullaryExpr(tasks, [&](Index i) { return parameter[i]; });
  require_each(name, values, tasks, range);
  return values;
}

}  // namespace detail
}  // namespace taskgame
