// A parameter that is one number for all tasks, or one number for each.
#pragma once

#include <initializer_list>
#include <taskgame/numeric/require.hpp>
#include <vector>

namespace taskgame {

class PerTask {
 public:
  PerTask(double value) : values_(Vector::Constant(1, value)) {}
  PerTask(std::initializer_list<double> values) : PerTask(std::vector<double>(values)) {}
  PerTask(const std::vector<double>& values) : values_(detail::map(values.data(), detail::size_of(values))) {}
  template <VectorLike Values>
  PerTask(const Values& values) : values_(values) {}

  /// How many numbers were given.
  [[nodiscard]] Index size() const { return values_.size(); }

  [[nodiscard]] double operator[](Index task) const { return values_[size() == 1 ? 0 : task]; }

 private:
  Vector values_;
};

namespace detail {

/// One checked number for each task.
inline Vector expand(const char* name, const PerTask& parameter, Index tasks, const Range& range) {
  if (parameter.size() == 1) return Vector::Constant(tasks, checked(name, parameter[0], range));
  require_size(name, parameter.size(), tasks);
  Vector values(tasks);
  for (Index i = 0; i < tasks; ++i) values[i] = parameter[i];
  require_each(name, values, tasks, range);
  return values;
}

}  // namespace detail
}  // namespace taskgame
