// A study to start from. Simulated robots sweep four areas for items, empty their bins, and learn the backlog
// from their neighbours. A model is fitted to their log, and their cost is set beside its two predictions.
// plots/arena.gp draws the arena.
#include <array>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <numbers>
#include <random>
#include <taskgame/design/design_payoff.hpp>
#include <taskgame/learn/fit.hpp>
#include <taskgame/payoff/linear.hpp>
#include <taskgame/protocol/kld_rl.hpp>
#include <taskgame/rule/agent.hpp>
#include <taskgame/run/csv.hpp>
#include <taskgame/study/ensemble.hpp>
#include <vector>

namespace tg = taskgame;

namespace arena {

using Point = Eigen::Vector2d;
using PerArea = Eigen::Vector4d;
using Agent = tg::Agent<tg::LinearPayoff, tg::KldRl>;

// The physics, in metres and seconds. Each area is a square, with a depot at its centre.
const Eigen::Matrix<double, 2, 4> depots{{0, 12, 24, 36}, {0, 0, 0, 0}};
constexpr double side = 10;
constexpr double speed = 0.5;
constexpr double brush_width = 0.5;
constexpr double pick_time = 4;
constexpr int bin_size = 5;
constexpr double emptying_time = 10;
constexpr double radio_range = 10;
constexpr double step = 0.5;
constexpr double horizon = 40000;
constexpr double log_interval = 20;
constexpr auto log_rows = static_cast<tg::Index>(horizon / log_interval);

struct Robot {
  Agent agent;
  Point spot;  ///< Where it sweeps, or will resume, from its area's depot.
  Point position;
  double next_revision;
  Point heading = Point::UnitX();
  PerArea belief = PerArea::Zero();  ///< What it takes the backlog to be.
  int load = 0;
  double busy_until = 0;

  [[nodiscard]] Point depot() const { return depots.col(agent.strategy()); }
  [[nodiscard]] bool is_in_its_area() const { return (position - depot()).cwiseAbs().maxCoeff() <= side / 2; }
  [[nodiscard]] bool hears(const Point& sender) const {
    return (sender - position).squaredNorm() < radio_range * radio_range;
  }
};

class World {
 public:
  World(const std::vector<Agent>& agents, const PerArea& growth, unsigned seed)
      : growth_(growth), random_(seed) {
    for (const Agent& agent : agents) {
      const Point spot = any_spot();
      robots_.push_back({agent, spot, depots.col(agent.strategy()) + spot, agent.next_revision(0, random_)});
      turn(robots_.back());
    }
  }

  /// Runs to the horizon, and averages a function of the backlog over the second half.
  double average(const auto& measure) {
    double sum = 0;
    for (double now = 0; now < horizon; now += step) {
      if (std::fmod(now, log_interval) == 0) record(now);
      drop_items();
      share_beliefs();
      for (Robot& robot : robots_) {
        if (now >= robot.next_revision) {
          if (robot.is_in_its_area()) robot.agent.revise(robot.belief, random_, now);
          robot.next_revision = robot.agent.next_revision(now, random_);
        }
        if (now >= robot.busy_until) act(robot, now);
      }
      if (now >= horizon / 2) sum += measure(backlog());
    }
    return sum * step / (horizon / 2);
  }

  /// A row for each thing to draw: its kind, its place, and its extent.
  void write_picture(const char* path) const {
    enum Kind { square, item, link, collecting, full };
    tg::Matrix table(0, 5);
    const auto add = [&](Kind kind, const Point& place, const Point& extent) {
      table.conservativeResize(table.rows() + 1, Eigen::NoChange);
      table.bottomRows(1) << static_cast<double>(kind), place.transpose(), extent.transpose();
    };
    for (int area = 0; area < 4; ++area) {
      add(square, depots.col(area), Point::Constant(side / 2));
      for (const Point& spot : items_[area]) add(item, depots.col(area) + spot, Point::Zero());
    }
    for (const Robot& robot : robots_) {
      add(robot.load < bin_size ? collecting : full, robot.position, Point::Zero());
      for (const Robot* other = robots_.data(); other != &robot; ++other) {
        if (robot.hears(other->position)) add(link, robot.position, other->position - robot.position);
      }
    }
    tg::write_csv(std::ofstream(path), {"kind", "x", "y", "dx", "dy"}, table);
  }

  tg::Log log{.time = tg::Vector(log_rows),
              .backlog = tg::Matrix(4, log_rows),
              .allocation = tg::Matrix::Zero(4, log_rows),
              .arrived = tg::Matrix(4, log_rows),
              .travelling = tg::Matrix::Zero(4, log_rows)};

 private:
  void record(double now) {
    const auto row = static_cast<tg::Index>(now / log_interval);
    log.time[row] = now;
    log.backlog.col(row) = backlog();
    log.arrived.col(row) = arrived_;
    for (const Robot& robot : robots_) {
      log.allocation(robot.agent.strategy(), row) += 1;
      if (!robot.is_in_its_area()) log.travelling(robot.agent.strategy(), row) += 1;
    }
  }

  double uniform(double size) { return std::uniform_real_distribution(-size / 2, size / 2)(random_); }
  Point any_spot() { return {uniform(side), uniform(side)}; }

  void turn(Robot& robot) {
    const double angle = uniform(2 * std::numbers::pi);
    robot.heading = {std::cos(angle), std::sin(angle)};
  }

  [[nodiscard]] PerArea backlog() const {
    return PerArea::NullaryExpr([&](tg::Index area) { return static_cast<double>(items_[area].size()); });
  }

  /// A Poisson process in each area.
  void drop_items() {
    due_ += step * growth_;
    for (int area = 0; area < 4; ++area) {
      for (; due_[area] > 0; due_[area] -= std::exponential_distribution(1.0)(random_)) {
        items_[area].push_back(any_spot());
        arrived_[area] += 1;
      }
    }
  }

  /// A round of consensus: each robot takes the mean of the beliefs in range. A depot in range tells it the
  /// true count of that one area.
  void share_beliefs() {
    said_.clear();
    for (const Robot& robot : robots_) said_.push_back(robot.belief);
    for (Robot& robot : robots_) {
      PerArea sum = PerArea::Zero();
      double voices = 0;
      for (std::size_t other = 0; other < robots_.size(); ++other) {
        if (!robot.hears(robots_[other].position)) continue;
        sum += said_[other];
        voices += 1;
      }
      robot.belief = sum / voices;
      for (int area = 0; area < 4; ++area) {
        if (robot.hears(depots.col(area))) robot.belief[area] = static_cast<double>(items_[area].size());
      }
    }
  }

  void act(Robot& robot, double now) {
    const bool is_full = robot.load >= bin_size;
    const Point way = robot.depot() + (is_full ? Point::Zero().eval() : robot.spot) - robot.position;
    if (way.norm() > 1e-9) {
      robot.position += way * std::min(1.0, speed * step / way.norm());
    } else if (is_full) {
      robot.load = 0;
      robot.busy_until = now + emptying_time;
      turn(robot);
    } else {
      sweep(robot, now);
    }
  }

  /// It drives straight, bounces off the area's edges, and stops for each item under its brush.
  void sweep(Robot& robot, double now) {
    const Point ahead = robot.spot + speed * step * robot.heading;
    robot.heading = (ahead.array().abs() > side / 2).select(-robot.heading, robot.heading);
    const Point across(-robot.heading.y(), robot.heading.x());
    const auto found = static_cast<int>(std::erase_if(items_[robot.agent.strategy()], [&](const Point& item) {
      const double along = robot.heading.dot(item - robot.spot);
      return std::abs(across.dot(item - robot.spot)) < brush_width / 2 && along >= 0 && along < speed * step;
    }));
    robot.load += found;
    robot.busy_until = now + step + found * pick_time;
    robot.spot += speed * step * robot.heading;
    robot.position = robot.depot() + robot.spot;
  }

  PerArea growth_;
  PerArea due_ = PerArea::Zero();
  PerArea arrived_ = PerArea::Zero();
  std::mt19937_64 random_;
  std::array<std::vector<Point>, 4> items_;
  std::vector<Robot> robots_;
  std::vector<PerArea> said_;
};

/// An item takes a robot `search / q` seconds to find, and `handling` seconds to deal with.
double rate(tg::Index /*area*/, double q, double crew, const tg::VectorView& times) {
  return crew * q / (times[0] * q + times[1]);
}

}  // namespace arena

int main() try {
  using namespace arena;
  constexpr int robots = 16;
  constexpr double revision_rate = 0.005;        // Seldom, as each switch takes a drive.
  const PerArea growth(0.06, 0.12, 0.18, 0.24);  // Items a second.
  const tg::SquaredNorm cost;

  const auto team_of = [&](const tg::LinearPayoff& payoff, const tg::KldRl& protocol, double pace) {
    std::vector<Agent> agents;
    for (int k = 0; k < robots; ++k) {
      const Agent agent(payoff, protocol, {.strategy = k % 4, .revision_rate = pace});
      agents.push_back(agent);
    }
    return agents;
  };

  // Log a trial under a rough rule, and fit the model. The areas are alike, and each robot has a mass of 1.
  World trial(team_of(tg::LinearPayoff(Eigen::Matrix4d::Identity()), tg::KldRl(PerArea::Constant(0.25), 20.0),
                      revision_rate / 5),
              growth, 1000);
  trial.average(cost);
  const tg::CustomEffortFamily family(Eigen::Matrix4d::Identity(), {"handling", "search"}, rate);
  const tg::Fit fit = tg::fit_model(family, trial.log, {.mass = robots, .shared = {"handling", "search"}});
  if (!fit) throw std::runtime_error(fit.message);

  // Design G for the fitted model.
  const tg::Game game(family.model(fit.parameters), fit.growth, {.mass = robots});
  const tg::Design design = tg::design_payoff(game, cost);
  if (!design) throw std::runtime_error(design.message);
  const tg::LinearPayoff payoff(design.matrix);
  const tg::KldRl protocol(design.allocation, 5.0);

  // Predict. The model's team has travel and whole items, but no geometry, bins or radio.
  const tg::Ensemble team = tg::simulate_ensemble(
      tg::ClosedLoop(game, payoff, protocol, {.revision_rate = revision_rate}), cost, PerArea::Zero(),
      game.even_allocation(), {.horizon = horizon},
      {.agents = robots, .travel = {tg::Travel::between(depots.transpose(), speed)}, .job_size = 1},
      {.runs = 50});
  if (!team) throw std::runtime_error(team.message);

  // Measure.
  Eigen::Array<double, 16, 1> measured;
  for (unsigned seed = 0; seed < measured.size(); ++seed) {
    World world(team_of(payoff, protocol, revision_rate), growth, seed);
    measured[seed] = world.average(cost);
    if (seed == 0) world.write_picture("arena.csv");
  }
  const double variance = (measured - measured.mean()).square().sum() / (measured.size() - 1);

  std::printf("An item takes %.1f +- %.1f seconds to handle, and (%.0f +- %.0f) / q to find.\n",
              fit.parameters(0, 0), fit.parameter_errors(0, 0), fit.parameters(0, 1),
              fit.parameter_errors(0, 1));
  std::printf("The mean sum of squared backlogs, with its standard error:\n");
  std::printf("  fluid optimum:   %.0f\n", design.cost);
  std::printf("  simulated team:  %.0f +- %.0f\n", team.mean_cost, team.standard_error);
  std::printf("  simulated arena: %.0f +- %.0f\n", measured.mean(), std::sqrt(variance / measured.size()));
} catch (const std::exception& error) {
  std::fprintf(stderr, "arena: %s\n", error.what());
  return 1;
}
