// Lets a function on packed doubles serve any state that Odeint or a user may pass.
#pragma once

#include <functional>
#include <taskgame/detail/numeric/require.hpp>

namespace taskgame::detail {

/// How far apart the entries lie, as in a row of a matrix.
Index stride_of([[maybe_unused]] const ContiguousState auto& state) {
  if constexpr (requires { state.rowStride(); }) {
    require_vector(state);
    return state.cols() == 1 ? state.rowStride() : state.colStride();
  }
  return 1;
}

/// Sizes `rate`, and calls `f(state, rate)` on pointers. A state and a rate that are strided, or overlap, go
/// through `copies`, which has a row for each entry and two columns.
template <ContiguousState In, ContiguousState Out, std::invocable<const double*, double*> F>
void call_packed(F f, const In& state, Out& rate, Index size, Matrix& copies) {
  if (size_of(state) != size) {
    reject("state has ", size_of(state), " entries, but needs ", size,
           size_of(state) > 0 ? ""
                              : ". Odeint's own steppers resize an Eigen vector only with "
                                "<boost/numeric/odeint/external/eigen/eigen.hpp>");
  }
  if constexpr (requires { rate.resize(1); }) {
    if (size_of(rate) != size) rate.resize(static_cast<decltype(rate.size())>(size));
  }
  require_size("rate", size_of(rate), size);
  using Stride = Eigen::InnerStride<>;
  const Stride state_stride(stride_of(state));
  const Stride rate_stride(stride_of(rate));
  const std::less_equal<const double*> precedes;
  const bool apart = precedes(state.data() + size, rate.data()) || precedes(rate.data() + size, state.data());
  if (state_stride.inner() == 1 && rate_stride.inner() == 1 && apart) [[likely]]
    return f(state.data(), rate.data());
  copies.col(0) = Eigen::Map<const Vector, 0, Stride>(state.data(), size, state_stride);
  f(&copies(0, 0), &copies(0, 1));
  Eigen::Map<Vector, 0, Stride>(rate.data(), size, rate_stride) = copies.col(1);
}

}  // namespace taskgame::detail
