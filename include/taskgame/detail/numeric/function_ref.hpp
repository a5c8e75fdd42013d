// A callable argument whose type is erased, so that the function that takes it is compiled once.
#pragma once

#include <type_traits>

namespace taskgame::detail {

template <class Signature>
class FunctionRef;

/// Unlike `std::function` it owns nothing: use it only for parameters.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class F>
  requires std::is_invocable_r_v<Result, const F&, Arguments...> FunctionRef(const F& f)
      : callable_(&f), call_([](const void* callable, Arguments... arguments) -> Result {
          return (*static_cast<const F*>(callable))(arguments...);
        }) {}

  Result operator()(Arguments... arguments) const { return call_(callable_, arguments...); }

 private:
  const void* callable_;
  Result (*call_)(const void*, Arguments...);
};

using ScalarFunction = FunctionRef<double(double)>;

}  // namespace taskgame::detail
