// A step's interpolant as a polynomial, which is quicker to evaluate at many times than Odeint's form of it.
#pragma once

#include <array>
#include <taskgame/numeric/types.hpp>

namespace taskgame::detail {

/// The polynomial of degree 5 in the fraction of a step, through four evenly spaced states and with the rates
/// of the two ends. dopri5's own interpolant has that degree, so they agree to rounding.
template <ContiguousState State>
class StepPolynomial {
 public:
  void resize_like(const State& state) { terms_.fill(state); }

  /// `inner(fraction, out)` gives the state within the step.
  template <class Inner>
  void fit(const State& start, const State& start_rate, const State& end, const State& end_rate, double step,
           Inner inner) {
    inner(1.0 / 3, terms_[3]);
    inner(2.0 / 3, terms_[4]);
    for (Index i = 0; i < size_of(start); ++i) {
      // y = start + f rise + f (1 - f) p(f), with the cubic p known at 0, 1/3, 2/3 and 1.
      const double rise = end[i] - start[i];
      const double p0 = step * start_rate[i] - rise;
      const double p1 = 4.5 * (terms_[3][i] - start[i]) - 1.5 * rise;
      const double p2 = 4.5 * (terms_[4][i] - start[i]) - 3 * rise;
      const double p3 = rise - step * end_rate[i];
      const double linear = -5.5 * p0 + 9 * p1 - 4.5 * p2 + p3;
      const double square = 9 * p0 - 22.5 * p1 + 18 * p2 - 4.5 * p3;
      const double cube = 4.5 * (p3 - p0) + 13.5 * (p1 - p2);
      terms_[0][i] = start[i];
      terms_[1][i] = rise + p0;
      terms_[2][i] = linear - p0;
      terms_[3][i] = square - linear;
      terms_[4][i] = cube - square;
      terms_[5][i] = -cube;
    }
  }

  void evaluate(double f, State& out) const {
    const auto term = [&](int power) { return map(terms_[power].data(), size_of(out)); };
    map(out.data(), size_of(out)) =
        term(0) + f * (term(1) + f * (term(2) + f * (term(3) + f * (term(4) + f * term(5)))));
  }

 private:
  std::array<State, 6> terms_{};
};

}  // namespace taskgame::detail
