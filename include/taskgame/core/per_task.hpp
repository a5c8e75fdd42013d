// A parameter that is one number for all tasks, or one number for each.
#pragma once

#include <initializer_list>
#include <taskgame/numeric/require.hpp>
#include <taskgame/numeric/vectors.hpp>
#include <vector>

namespace taskgame {

class PerTask {
 public:
  PerTask(double value) : values_{value} {}
  PerTask(std::initializer_list<double> values) : values_(values) {}
  template <DoubleArray Values>
  PerTask(const Values& values) : values_(values.begin(), values.end()) {}
  template <VectorLike Values>
  PerTask(const Values& values) : values_(values.size()) {
    const auto& plain = values.eval();
    for (Index i = 0; i < size(); ++i) values_[i] = plain.coeff(i);
  }

  /// How many numbers were given.
  [[nodiscard]] Index size() const { return std::ssize(values_); }

  [[nodiscard]] double operator[](Index task) const { return values_[size() == 1 ? 0 : task]; }

 private:
  std::vector<double> values_;
};

namespace detail {

/// One checked number for each task.
inline Vector expand(const char* name, const PerTask& parameter, Index tasks, const Range& range) {
  if (parameter.size() == 1) return filled(tasks, checked(name, parameter[0], range));
  require_size(name, parameter.size(), tasks);
  Vector values = tabulate(tasks, [&](Index i) { return parameter[i]; });
  require_each(name, values, tasks, range);
  return values;
}

}  // namespace detail
}  // namespace taskgame
