// The vector types that every interface uses.
#pragma once

#include <Eigen/Core>
#include <concepts>
#include <initializer_list>
#include <iterator>
#include <limits>
#include <taskgame/numeric/floating_point.hpp>
#include <type_traits>
#include <utility>
#include <vector>

namespace taskgame {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

/// A container of contiguous doubles that is not Eigen's, such as `std::vector` or `std::array`.
template <class T>
concept DoubleArray = std::same_as<typename T::value_type, double> && !requires {
  T::ColsAtCompileTime;
}
&&requires(const T& values) {
  { values.data() } -> std::same_as<const double*>;
};

/// Reads any Eigen vector, `DoubleArray` or braced list. It does not own the numbers: keep it no longer than
/// the call.
class VectorView : public Eigen::Ref<const Vector> {
 public:
  template <class Derived>
  VectorView(const Eigen::DenseBase<Derived>& values) : Eigen::Ref<const Vector>(values.derived()) {}
  template <DoubleArray Values>
  VectorView(const Values& values)
      : VectorView(Eigen::Map<const Vector>(values.data(), std::ssize(values))) {}
  VectorView(std::initializer_list<double> values)
      : VectorView(Eigen::Map<const Vector>(values.begin(), std::ssize(values))) {}
};

/// Writes into an Eigen vector that already has the right size.
using VectorSpan = Eigen::Ref<Vector>;

/// Any dense Eigen vector or expression. Unlike a view, it keeps a fixed size known to the compiler.
template <class T>
concept VectorLike = (std::remove_cvref_t<T>::ColsAtCompileTime == 1);

/// An ODE state with contiguous doubles: `std::vector`, `std::array` or an Eigen vector.
template <class T>
concept ContiguousState = requires(const T& state) {
  { state.data() } -> std::convertible_to<const double*>;
  { state.size() } -> std::convertible_to<Index>;
};

namespace detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Eigen counts with a sign, and the standard containers without.
constexpr std::size_t to_size(Index index) { return static_cast<std::size_t>(index); }

/// A `std::vector` that is sized and indexed as Eigen's vectors are.
template <class T>
class List : public std::vector<T> {
  using Base = std::vector<T>;

 public:
  List() = default;
  List(std::initializer_list<T> values) : Base(values) {}
  List(Base values) : Base(std::move(values)) {}
  explicit List(Index size) : Base(to_size(size)) {}
  List(Index size, const T& value) : Base(to_size(size), value) {}

  typename Base::reference operator[](Index index) { return Base::operator[](to_size(index)); }
  typename Base::const_reference operator[](Index index) const { return Base::operator[](to_size(index)); }
};

template <int Size>
using VectorOf = Eigen::Matrix<double, Size, 1>;

/// `size` doubles from `data`, as an Eigen vector.
template <int Size = Eigen::Dynamic>
Eigen::Map<VectorOf<Size>> map(double* data, Index size) {
  return {data, size};
}

template <int Size = Eigen::Dynamic>
Eigen::Map<const VectorOf<Size>> map(const double* data, Index size) {
  return {data, size};
}

template <ContiguousState State>
Index size_of(const State& state) {
  return static_cast<Index>(state.size());
}

}  // namespace detail
}  // namespace taskgame
