// Vectors built from a formula for one entry. Each distinct Eigen expression takes tens of milliseconds to
// compile, and every program compiles the designer, so that is written with these instead.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numeric>
#include <taskgame/numeric/types.hpp>
#include <vector>

namespace taskgame::detail {

[[gnu::noinline]] inline Vector filled(Index size, double value) {
  Vector values(size);
  std::fill_n(values.data(), size, value);
  return values;
}

[[gnu::noinline]] inline Matrix zero_matrix(Index rows, Index columns) {
  Matrix values(rows, columns);
  std::fill_n(values.data(), values.size(), 0.0);
  return values;
}

template <std::invocable<Index> Entry>
Vector tabulate(Index size, Entry entry) {
  Vector values = filled(size, 0);
  double* const entries = values.data();
  for (Index i = 0; i < size; ++i) entries[i] = entry(i);
  return values;
}

template <std::invocable<Index> Term>
double sum_over(Index size, Term term) {
  double sum = 0;
  for (Index i = 0; i < size; ++i) sum += term(i);
  return sum;
}

/// The largest term, or 0 if none is larger. It is NaN if any term is.
template <std::invocable<Index> Term>
double most_over(Index size, Term term) {
  double most = 0;
  for (Index i = 0; i < size; ++i) {
    if (const double value = term(i); value > most || std::isnan(value)) most = value;
  }
  return most;
}

template <std::predicate<Index> Holds>
bool holds_for_all(Index size, Holds holds) {
  Index i = 0;
  while (i < size && holds(i)) ++i;
  return i == size;
}

/// The first `size` entries from `first`.
[[gnu::noinline]] inline Vector slice(const double* first, Index size) {
  return tabulate(size, [&](Index i) { return first[i]; });
}

/// a + length b.
[[gnu::noinline]] inline Vector along(const Vector& a, double length, const Vector& b) {
  return tabulate(a.size(), [&](Index i) { return a[i] + length * b[i]; });
}

[[gnu::noinline]] inline Vector scaled(double factor, const Vector& values) {
  return tabulate(values.size(), [&](Index i) { return factor * values[i]; });
}

/// (to - from) / step.
[[gnu::noinline]] inline Vector secant(const Vector& from, const Vector& to, double step) {
  return tabulate(from.size(), [&](Index i) { return (to[i] - from[i]) / step; });
}

/// With one entry moved.
inline Vector nudged(Vector point, Index entry, double by) {
  point[entry] += by;
  return point;
}

/// Entry by entry.
[[gnu::noinline]] inline Vector product(const Vector& a, const Vector& b) {
  return tabulate(a.size(), [&](Index i) { return a[i] * b[i]; });
}

[[gnu::noinline]] inline Vector absolute(const Vector& values) {
  return tabulate(values.size(), [&](Index i) { return std::abs(values[i]); });
}

[[gnu::noinline]] inline double dot(const Vector& a, const Vector& b) {
  return sum_over(a.size(), [&](Index i) { return a[i] * b[i]; });
}

[[gnu::noinline]] inline double total(const Vector& values) {
  return sum_over(values.size(), [&](Index i) { return values[i]; });
}

inline double mean(const Vector& values) { return total(values) / static_cast<double>(values.size()); }

inline double norm(const Vector& values) { return std::sqrt(dot(values, values)); }

[[gnu::noinline]] inline double largest_size(const Vector& values) {
  return most_over(values.size(), [&](Index i) { return std::abs(values[i]); });
}

[[gnu::noinline]] inline bool all_finite(const double* values, Index size) {
  return holds_for_all(size, [&](Index i) { return std::isfinite(values[i]); });
}

/// The indices of the keys, from the least key up. Equal keys keep their order.
[[gnu::noinline]] inline std::vector<Index> rising_order(const Vector& keys) {
  std::vector<Index> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  const auto before = [&](Index a, Index b) { return keys[a] < keys[b] || (keys[a] == keys[b] && a < b); };
  std::partial_sort(order.begin(), order.end(), order.end(), before);  // A heap sort: the least code.
  return order;
}

}  // namespace taskgame::detail
