// Four collection areas: design the payoff, then watch a population settle at the optimum.
#include <iostream>
#include <taskgame/taskgame.hpp>

namespace tg = taskgame;

int main() {
  const tg::ResourceCollection<4> model({.max_rate = 3.5, .alpha = 0.05, .beta = 1.0});
  const tg::Game game(model, Eigen::Vector4d(0.05, 0.25, 1.0, 2.0));

  const auto design = tg::design_payoff(game, tg::SquaredNorm{});
  if (!design) {
    std::cerr << design.message << '\n';
    return 1;
  }

  const tg::ClosedLoop loop(game, tg::LinearPayoff(design.matrix), tg::KldRl(design.allocation, 1e-3));
  const auto run = tg::simulate(loop, Eigen::Vector4d(100, 200, 300, 400), Eigen::Vector4d::Constant(0.25),
                                {.horizon = 10000, .samples = 1001, .tolerance = 1e-6});
  if (!run) {
    std::cerr << run.message << '\n';
    return 1;
  }

  std::cout << "G =\n"
            << design.matrix << '\n'
            << "optimal backlog: " << design.backlog.transpose() << '\n'
            << "final backlog:   " << run.backlog.rightCols(1).transpose() << '\n';
}
