// A model and a cost of your own, each a lambda in plain doubles.
#include <cmath>
#include <iostream>
#include <taskgame/taskgame.hpp>

namespace tg = taskgame;

int main() {
  // Two queues, each with its own clerks, and a third group that serves both more slowly.
  const tg::CustomModel model(2, 3, [](tg::Index task, double backlog, const tg::VectorView& x) {
    return 4 * backlog / (10 + backlog) * std::sqrt(x[task] + 0.6 * x[2]);
  });
  const auto cost = [](const tg::VectorView& q) { return q[0] + std::pow(q[1], 3) / 100; };
  const tg::Game game(model, {1.0, 2.0});

  const tg::Design design = tg::design_payoff(game, cost);
  if (!design) {
    std::cerr << design.message << '\n';
    return 1;
  }
  std::cout << "G, by the " << to_string(design.method) << " design:\n"
            << design.matrix << '\n'
            << design.certificate;

  // A small eta reacts fast. The paper advises raising it as the backlog settles.
  const tg::KldRl protocol(design.allocation, [](double time) { return 0.01 + time / 1000; });
  const tg::ClosedLoop loop(game, tg::LinearPayoff(design.matrix), protocol);
  const tg::Run run = tg::simulate(loop, Eigen::Vector2d(50, 0), game.even_allocation(),
                                   {.horizon = 1000, .stop_when_settled = true});
  if (!run.settling_time) {
    std::cerr << "The run did not settle. " << run.message << '\n';
    return 1;
  }
  std::cout << "settled by t = " << *run.settling_time << ", at "
            << cost(run.backlog.rightCols(1)) / design.cost << " times the optimal cost\n";
}
