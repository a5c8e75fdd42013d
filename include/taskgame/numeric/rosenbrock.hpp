// Rodas5P: an L-stable Rosenbrock method of order 5, with an error estimate and dense output of order 4.
// The coefficients are those of G. Steinebach's method (2023).
#pragma once

#include <algorithm>
#include <array>
#include <boost/numeric/odeint/stepper/stepper_categories.hpp>
#include <cmath>
#include <taskgame/detail/ode/rosenbrock_controller.hpp>
#include <taskgame/detail/ode/stages.hpp>
#include <taskgame/numeric/linearization.hpp>

namespace taskgame {
namespace detail {

/// Stage s solves (I / (gamma h) - J) k_s = f(t + c_s h, y + sum a_sr k_r) + sum (c_sr / h) k_r + d_s h
/// df/dt.
struct Rodas5P {
  static constexpr int stages = 8;
  using Row = std::array<double, stages>;

  static constexpr double gamma = 0.21193756319429014;
  static constexpr Row nodes{
      0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, 1, 1, 1};
  static constexpr Row d{gamma, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734,
                         2.325825639765069};
  /// Each stage after these adds the stage before it to the same point, and so does the result.
  static constexpr std::array<Row, 6> a{{
      {},
      {3.0},
      {2.849394379747939, 0.45842242204463923},
      {-6.954028509809101, 2.489845061869568, -10.358996098473584},
      {2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
      {-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256,
       0.030198172008377946},
  }};
  static constexpr std::array<Row, stages> c{{
      {},
      {-14.155112264123755},
      {-17.97296035885952, -2.859693295451294},
      {147.12150275711716, -1.41221402718213, 71.68940251302358},
      {165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
      {24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471},
      {30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623,
       -28.087943162872662},
      {37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002,
       -54.66780262877968, -9.48861652309627},
  }};
  static constexpr std::array<Row, 3> dense{{
      {25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204, 0.524948541321073,
       1.1241088310450404, 0.4272876194431874, -0.17202221070155493},
      {-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796, 20.176138334709044,
       15.98066361424651, -6.789040303419874, -6.710236069923372},
      {11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643, -52.072871366152654,
       -59.78993625266729, -0.15582684282751913, 4.883087185713722},
  }};
};

}  // namespace detail

/// Models Odeint's Stepper and Error Stepper, and suits its `make_controlled`. Each step may be of another
/// system. It allocates on its first step of a system only.
template <ContiguousState State, class Linearization = DenseLinearization<>>
class Rosenbrock {
 public:
  using state_type = State;
  using deriv_type = State;
  using value_type = double;
  using time_type = double;
  using order_type = unsigned short;
  /// To Odeint, "explicit" means that a step can be handed the rate at its start.
  using stepper_category = boost::numeric::odeint::explicit_error_stepper_tag;
  using algebra_type = detail::ContiguousAlgebra;
  using operations_type = boost::numeric::odeint::default_operations;
  using resizer_type = boost::numeric::odeint::always_resizer;
  using wrapped_state_type = detail::WrappedState<State>;
  using wrapped_deriv_type = detail::WrappedState<State>;

  static constexpr order_type order() { return 5; }
  static constexpr order_type stepper_order() { return 5; }
  static constexpr order_type error_order() { return 4; }

  template <class System>
  void do_step(System system, State& state, double time, double step) {
    auto& f = detail::unwrap(system);
    detail::resize_like(rate_, state);
    f(state, rate_, time);
    linearize(f, state, rate_, time, step);
    attempt(f, state, rate_, time, step);
    state = result();
  }

  template <class System>
  void do_step(System system, State& state, double time, double step, State& error_out) {
    do_step(system, state, time, step);
    error_out = error();
  }

  /// The form that Odeint's controller calls. It would shorten a step that is not finite for ever.
  template <class System>
  void do_step(System system, const State& state, const State& rate, double time, State& out, double step,
               State& error_out) {
    auto& f = detail::unwrap(system);
    linearize(f, state, rate, time, step);
    attempt(f, state, rate, time, step);
    out = result();
    error_out = error();
    if (std::abs(step) <= shortest_step * std::abs(time) && std::isinf(algebra_type::norm_inf(out)))
      throw detail::NonFiniteStep();
  }

  algebra_type& algebra() { return algebra_; }

  /// Takes the derivatives at a state, where f = `rate`. They serve every attempt from that state.
  template <class System>
  void linearize(System& f, const State& state, const State& rate, double time, double step) {
    for (State& stage : stages_) detail::resize_like(stage, state);
    detail::resize_like(point_, state);
    detail::resize_like(time_slope_, state);
    linearization_.update(f, state, rate, time);
    varies_in_time_ = detail::may_vary_in_time(f);
    if (!varies_in_time_) return;
    // Second order and forward only: the system may not be defined before `time`.
    const double delta =
        (time + std::copysign(std::max(1e-4 * std::abs(step), 1e-14 * std::abs(time)), step)) - time;
    f(state, time_slope_, time + delta);
    f(state, point_, time + 2 * delta);
    detail::for_each_lane(detail::size_of(state), [&](auto at) {
      at.set(time_slope_, (4.0 * at(time_slope_) - 3.0 * at(rate) - at(point_)) / (2 * delta));
    });
  }

  /// One step from the state last given to `linearize`.
  template <class System>
  void attempt(System& f, const State& state, const State& rate, double time, double step) {
    linearization_.factor(1 / (Method::gamma * step));
    stages_[0] = rate;
    detail::for_each_stage<Method::stages>([&](auto index) { stage<index>(f, state, time, step); });
    add_to_point(stages_.back());
  }

  [[nodiscard]] const State& result() const { return point_; }
  [[nodiscard]] const State& error() const { return stages_.back(); }
  [[nodiscard]] const Linearization& linearization() const { return linearization_; }

  /// The state a `fraction` of the way through the last attempt, which began at `start`.
  void interpolate(double fraction, const State& start, State& out) const {
    const double bulge = fraction * (1 - fraction);
    Method::Row weights{};
    detail::for_each_lane(Method::stages, [&](auto at) {
      const auto& dense = Method::dense;
      at.set(weights, bulge * (at(dense[0]) + fraction * (at(dense[1]) + fraction * at(dense[2]))));
    });
    detail::for_each_lane(detail::size_of(start), [&](auto at) {
      at.set(out, at(start) + fraction * (at(point_) - at(start)) +
                      detail::weighted_sum<Method::stages>(weights, stages_, at));
    });
  }

 private:
  using Method = detail::Rodas5P;

  /// Relative to the time. `linearize` looks a fifth as far ahead, so a shorter step is no cure for a NaN.
  static constexpr double shortest_step = 1e-13;

  void add_to_point(const State& change) {
    detail::for_each_lane(detail::size_of(change), [&](auto at) { at.set(point_, at(point_) + at(change)); });
  }

  template <std::size_t Stage, class System>
  void stage(System& f, const State& state, double time, double step) {
    const Index size = detail::size_of(state);
    State& slope = stages_[Stage];
    if constexpr (Stage > 0) {
      if constexpr (Stage < Method::a.size()) {
        detail::for_each_lane(size, [&](auto at) {
          at.set(point_, at(state) + detail::weighted_sum<Stage>(Method::a[Stage], stages_, at));
        });
      } else {
        add_to_point(stages_[Stage - 1]);
      }
      f(point_, slope, time + Method::nodes[Stage] * step);
      const double per_step = 1 / step;
      detail::for_each_lane(size, [&](auto at) {
        at.set(slope, at(slope) + per_step * detail::weighted_sum<Stage>(Method::c[Stage], stages_, at));
      });
    }
    if (Method::d[Stage] != 0 && varies_in_time_) {
      for (Index i = 0; i < size; ++i) slope.data()[i] += Method::d[Stage] * step * time_slope_.data()[i];
    }
    linearization_.solve(slope.data());
  }

  Linearization linearization_;
  std::array<State, Method::stages> stages_{};
  State point_{};
  State rate_{};
  State time_slope_{};
  bool varies_in_time_ = true;
  algebra_type algebra_;
};

}  // namespace taskgame
