// The payoff and the protocol, driven from a time loop of your own. This needs Eigen alone.
#include <iostream>
#include <taskgame/payoff/linear.hpp>
#include <taskgame/protocol/kld_rl.hpp>

namespace tg = taskgame;

int main() {
  const tg::LinearPayoff payoff(Eigen::Matrix2d::Identity());
  const tg::KldRl protocol(Eigen::Vector2d(0.25, 0.75), 1.0);

  const Eigen::Vector2d growth(1, 3);
  Eigen::Vector2d backlog(40, 10);
  Eigen::Vector2d allocation(0.5, 0.5);
  Eigen::Vector2d payoffs;
  Eigen::Vector2d choice;
  const double step = 0.01;
  for (int k = 0; k < 20000; ++k) {
    payoff.evaluate(backlog, allocation, payoffs);
    protocol.probabilities(payoffs, choice);
    allocation += step * (choice - allocation);
    backlog += step * (growth - 0.2 * backlog.cwiseProduct(allocation));  // Your plant goes here.
  }
  std::cout << "backlog " << backlog.transpose() << ", allocation " << allocation.transpose() << '\n';
}
