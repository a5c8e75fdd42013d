// Assertions and games that many tests share.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <taskgame/numeric/simplex.hpp>
#include <taskgame/taskgame.hpp>

namespace taskgame::testing {

/// Whether `call` throws std::invalid_argument with these words in its message.
inline ::testing::AssertionResult rejects(const std::function<void()>& call, const std::string& words) {
  try {
    call();
  } catch (const std::invalid_argument& error) {
    if (std::string(error.what()).find(words) != std::string::npos) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "the message was: " << error.what();
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}

inline ::testing::AssertionResult mentions(const Outcome& outcome, Status status, const std::string& words) {
  if (outcome.status == status && outcome.message.find(words) != std::string::npos)
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << to_string(outcome.status) << ": " << outcome.message;
}

inline ::testing::AssertionResult succeeded(const Outcome& outcome) {
  return mentions(outcome, Status::ok, "");
}

/// Equal to within `tolerance` of the largest expected entry.
inline ::testing::AssertionResult near(const Matrix& actual, const Matrix& expected, double tolerance) {
  if (actual.rows() == expected.rows() && actual.cols() == expected.cols() && actual.allFinite() &&
      (actual - expected).cwiseAbs().maxCoeff() <= tolerance * expected.cwiseAbs().maxCoeff()) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << "\n" << actual << "\nis not near\n" << expected;
}

inline Vector values(std::initializer_list<double> numbers) {
  return detail::map(numbers.begin(), std::ssize(numbers));
}

/// Most tests use these types, so that the library's templates are compiled for few others.
using Sensors = SensorScheduling<>;
using SensorGame = Game<Sensors>;
using SensorLoop = ClosedLoop<Sensors, LinearPayoff, KldRl>;
using AnyReduction = std::function<double(Index, double, const VectorView&)>;
using BlackBox = CustomModel<AnyReduction>;

inline RateParameters paper_rates(double beta = 1) { return {.max_rate = 3.5, .alpha = 0.05, .beta = beta}; }

inline SensorGame example_1(const PerTask& growth = {0.05, 0.25, 1.0, 2.0}, const GameOptions& options = {}) {
  return {{paper_rates(), Matrix::Identity(4, 4)}, growth, options};
}

inline SensorGame example_2(const PerTask& growth = {0.5, 1.0, 1.5, 2.0}, double beta = 1) {
  return {{paper_rates(beta), coverage_of(4, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}})}, growth};
}

inline Vector paper_start() { return values({100, 200, 300, 400}); }

/// The same game, with nothing but F to go by.
inline Game<BlackBox> hidden(const SensorGame& game) {
  const auto reduction = [model = game.model()](Index task, double q, const VectorView& x) {
    return model.reduction(task, q, x);
  };
  return {{game.tasks(), game.strategies(), reduction},
          game.growth(),
          {.mass = game.mass(), .limit = game.limit()}};
}

inline SensorLoop designed_loop(const SensorGame& game, const Eta& eta, const LoopOptions& options = {}) {
  const Design design = design_payoff(game, SquaredNorm{}, {.samples = 1});
  return {game, LinearPayoff(design.matrix), KldRl(design.allocation, eta), options};
}

/// How often this thread has allocated so far.
std::size_t allocations();

}  // namespace taskgame::testing
