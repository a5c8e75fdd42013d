// General ODE solvers on a `PlainLoop`. Each returns a column for each sample, or nothing if it gives up.
#pragma once

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <array>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <vector>

#include "plain_loop.hpp"

namespace contest {

template <class Loop>
Matrix solve_by_dopri5(const OdeJob& job, double tolerance) {
  namespace odeint = boost::numeric::odeint;
  using State = std::conditional_t<Loop::is_small, std::array<double, Loop::fixed_size>, std::vector<double>>;
  Loop loop(job);
  State state{};
  if constexpr (!Loop::is_small) state.resize(loop.size());
  std::copy(job.start.begin(), job.start.end(), state.begin());
  auto stepper = odeint::make_dense_output(tolerance, tolerance, odeint::runge_kutta_dopri5<State>());
  stepper.initialize(state, 0.0, 1e-3);
  Matrix path(loop.size(), job.samples);
  path.col(0) = job.start;
  long steps = 0;
  for (Index k = 1; k < job.samples; ++k) {
    while (stepper.current_time() < job.time(k)) {
      if (job.is_late(++steps)) return {};
      stepper.do_step([&](const State& at, State& rate, double) { loop.rate(at.data(), rate.data()); });
    }
    stepper.calc_state(job.time(k), state);
    std::copy(state.begin(), state.end(), path.col(k).begin());
  }
  return path;
}

/// Small jobs use a dense LU of the exact Jacobian, and large ones GMRES with exact products.
template <class Loop>
class Sundials {
  static constexpr bool is_small = Loop::is_small;
  static constexpr long most_steps = -1;  // No limit.

 public:
  explicit Sundials(const OdeJob& job) : job_(job), loop_(job) {
    SUNContext_Create(nullptr, &context_);
    state_ = N_VNew_Serial(loop_.size(), context_);
    std::copy(job.start.begin(), job.start.end(), data(state_));
    matrix_ = is_small ? SUNDenseMatrix(loop_.size(), loop_.size(), context_) : nullptr;
    solver_ = is_small ? SUNLinSol_Dense(state_, matrix_, context_)
                       : SUNLinSol_SPGMR(state_, SUN_PREC_NONE, 20, context_);
  }

  Sundials(const Sundials&) = delete;
  Sundials& operator=(const Sundials&) = delete;

  ~Sundials() {
    SUNLinSolFree(solver_);
    SUNMatDestroy(matrix_);
    N_VDestroy(state_);
    SUNContext_Free(&context_);
  }

  /// BDF. Above order 2 it needs stability limit detection to get past the oscillation.
  Matrix by_cvode(double tolerance, int order) {
    void* memory = CVodeCreate(CV_BDF, context_);
    CVodeInit(memory, rate, 0, state_);
    CVodeSetUserData(memory, this);
    CVodeSetErrFile(memory, nullptr);
    CVodeSStolerances(memory, tolerance, tolerance);
    CVodeSetLinearSolver(memory, solver_, matrix_);
    is_small ? CVodeSetJacFn(memory, jacobian) : CVodeSetJacTimes(memory, linearize, times_jacobian);
    CVodeSetMaxOrd(memory, order);
    CVodeSetStabLimDet(memory, order > 2 ? 1 : 0);
    CVodeSetMaxNumSteps(memory, most_steps);
    Matrix path =
        sample([&](double end, double* reached) { return CVode(memory, end, state_, reached, CV_NORMAL); });
    CVodeFree(&memory);
    return path;
  }

  /// The default diagonally implicit Runge-Kutta method of this order.
  Matrix by_arkode(double tolerance, int order) {
    void* memory = ARKStepCreate(nullptr, rate, 0, state_, context_);
    ARKStepSetUserData(memory, this);
    ARKStepSetErrFile(memory, nullptr);
    ARKStepSStolerances(memory, tolerance, tolerance);
    ARKStepSetLinearSolver(memory, solver_, matrix_);
    is_small ? ARKStepSetJacFn(memory, jacobian) : ARKStepSetJacTimes(memory, linearize, times_jacobian);
    ARKStepSetOrder(memory, order);
    ARKStepSetPredictorMethod(memory, 1);
    ARKStepSetMaxNumSteps(memory, most_steps);
    Matrix path = sample(
        [&](double end, double* reached) { return ARKStepEvolve(memory, end, state_, reached, ARK_NORMAL); });
    ARKStepFree(&memory);
    return path;
  }

 private:
  template <class Advance>
  Matrix sample(Advance advance) {
    Matrix path(loop_.size(), job_.samples);
    path.col(0) = job_.start;
    for (Index k = 1; k < job_.samples; ++k) {
      if (double reached = 0; advance(job_.time(k), &reached) < 0) return {};
      std::copy_n(data(state_), loop_.size(), path.col(k).begin());
    }
    return path;
  }

  static Sundials& of(void* self) { return *static_cast<Sundials*>(self); }
  static double* data(N_Vector vector) { return N_VGetArrayPointer(vector); }

  static int rate(double /*time*/, N_Vector state, N_Vector out, void* self) {
    of(self).loop_.rate(data(state), data(out));
    return of(self).job_.is_late(++of(self).evaluations_) ? -1 : 0;
  }

  static int linearize(double /*time*/, N_Vector state, N_Vector /*rate*/, void* self) {
    of(self).loop_.linearize(data(state));
    return 0;
  }

  static int times_jacobian(N_Vector direction, N_Vector out, double /*time*/, N_Vector /*state*/,
                            N_Vector /*rate*/, void* self, N_Vector /*scratch*/) {
    of(self).loop_.times_jacobian(data(direction), data(out));
    return 0;
  }

  static int jacobian(double time, N_Vector state, N_Vector rate, SUNMatrix out, void* self, N_Vector unit,
                      N_Vector /*scratch*/, N_Vector /*scratch*/) {
    linearize(time, state, rate, self);
    N_VConst(0, unit);
    for (Index k = 0; k < of(self).loop_.size(); ++k) {
      data(unit)[k] = 1;
      of(self).loop_.times_jacobian(data(unit), SUNDenseMatrix_Column(out, k));
      data(unit)[k] = 0;
    }
    return 0;
  }

  const OdeJob& job_;
  Loop loop_;
  long evaluations_ = 0;
  SUNContext context_ = nullptr;
  N_Vector state_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver solver_ = nullptr;
};

}  // namespace contest
