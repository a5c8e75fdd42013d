// A simulated 2D warehouse that stands in for a real one. It has its own time steps, orders, driving and
// charging, and steers with only what a robot would take from taskgame: a plan file, and a Robot to follow
// it.
//
//     taskgame size scenarios/tutorial-orders.toml --out team
//     warehouse_floor team/plan.json
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <deque>
#include <exception>
#include <fstream>
#include <numbers>
#include <random>
#include <stdexcept>
#include <string>
#include <taskgame/rule/plan_file.hpp>
#include <taskgame/rule/robot.hpp>
#include <taskgame/run/csv.hpp>
#include <vector>

namespace {

using taskgame::Index;

// The floor's truth, in metres and minutes. scenarios/tutorial-orders.toml describes it to the planner.
const std::vector<std::string> zones{"inbound", "shelves", "packing", "outbound"};
const Eigen::Matrix<double, 2, 4> places{{0, 40, 100, 120}, {0, 40, 40, 0}};
constexpr std::array orders_a_minute{0.9, 1.2, 0.9};  // Each order passes through all the zones in turn.
constexpr double variation = 0.5;                     // Of the work at each.
constexpr double promise = 15;
constexpr double duty_time = 160;
constexpr double charge_time = 20;
constexpr int day_length = 480;
constexpr int part_length = 160;  // Each rate of orders holds this long.
constexpr int bin_length = 10;    // For the plots.
constexpr int steps_a_minute = 10;
constexpr double step_length = 1.0 / steps_a_minute;
constexpr int days = 100;  // Enough to know the share on time to about a point.

struct Kind {
  const char* name;
  double speed;
  bool charges;
};
constexpr std::array<Kind, 2> kinds{{{"carts", 50, true}, {"forklifts", 35, false}}};

/// What a strategy means on this floor.
struct Duty {
  Index fleet;
  Index zone;
  double orders_a_minute;
};
constexpr std::array<Duty, 6> duties{
    {{0, 0, 0.5}, {0, 1, 0.5}, {0, 2, 0.5}, {1, 0, 0.4}, {1, 1, 0.3}, {1, 3, 0.5}}};
using HeadCounts = Eigen::Vector<double, duties.size()>;

struct Radio {
  double loss = 0;  ///< The chance that one robot misses one number.
  double silent_from = 0;
  double silent_until = 0;
};

struct Order {
  double entered = 0;
  double joined = 0;  ///< Its present zone.
};

struct Vehicle {
  enum State { idle, driving, busy, charging };

  taskgame::Robot robot;
  Index fleet;
  double charge_due;
  Eigen::Vector2d position{0, 0};
  State state = idle;
  double until = 0;  ///< The end of its job or its charge.
  Order order{};

  [[nodiscard]] const Duty& duty() const { return duties.at(static_cast<std::size_t>(robot.strategy())); }
  [[nodiscard]] double speed() const { return kinds.at(static_cast<std::size_t>(fleet)).speed; }
  [[nodiscard]] Eigen::Vector2d way_to(Index zone) const { return places.col(zone) - position; }

  /// Whether it has arrived, to the nearest step.
  bool drive() {
    const Eigen::Vector2d way = way_to(duty().zone);
    const double reach = speed() * step_length;
    const bool arrives = way.norm() < 1.5 * reach;
    position += arrives ? way : way * reach / way.norm();
    return arrives;
  }
};

/// A row for each part of the day. An order counts where it came.
struct Tally {
  Eigen::ArrayXd open = Eigen::ArrayXd::Zero(day_length / bin_length);
  Eigen::ArrayXd judged = open;
  Eigen::ArrayXd on_time = open;

  void judge(const Order& order, double now) {
    const Index bin = static_cast<Index>(order.entered) / bin_length;
    judged[bin] += 1;
    // A step stands for the half step on either side of it, so a tie is on time half of the time.
    on_time[bin] += std::clamp(0.5 + (order.entered + promise - now) / step_length, 0.0, 1.0);
  }
};

/// One working day, from an empty floor. The tally must outlive it.
class Floor {
 public:
  Floor(const taskgame::Plan& plan, const Radio& radio, unsigned day, Tally& tally)
      : radio_(radio), tally_(tally), orders_(3 * day), work_(3 * day + 1), losses_(3 * day + 2) {
    for (Index fleet = 0; const Kind& kind : kinds) {
      const Index count = plan.fleets.at(static_cast<std::size_t>(fleet)).fleet.agents;
      for (Index index = 0; index < count; ++index) {
        const taskgame::Robot robot(plan, kind.name, index, {.seed = day});
        // Steps of the golden ratio spread the charges evenly, and keep those of neighbours far apart.
        const double turn = std::fmod(static_cast<double>(index + 1) * std::numbers::phi, 1.0);
        Vehicle& vehicle =
            vehicles_.emplace_back(Vehicle{robot, fleet, kind.charges ? turn * duty_time : HUGE_VAL});
        vehicle.position = places.col(vehicle.duty().zone);
      }
      ++fleet;
    }
  }

  [[nodiscard]] const Eigen::Vector4d& backlog() const { return backlog_; }
  [[nodiscard]] const std::vector<Vehicle>& vehicles() const { return vehicles_; }

  void step(int count) {
    now_ = count * step_length;
    for (Vehicle& vehicle : vehicles_) {
      if (vehicle.state == Vehicle::driving && vehicle.drive()) look_for_work(vehicle);
    }
    for (Vehicle& vehicle : vehicles_) move_on(vehicle, count % (steps_a_minute / 2) == 0);
    const double rate = orders_a_minute.at(static_cast<std::size_t>(now_) / part_length);
    for (int fresh = std::poisson_distribution(rate * step_length)(orders_); fresh > 0; --fresh)
      join({now_}, 0);
    tally_.open[count / (steps_a_minute * bin_length)] +=
        backlog_.sum() / (steps_a_minute * bin_length * days);
  }

  /// An order that is still open counts only if it is already late.
  void close() {
    const auto judge = [&](const Order& order) {
      if (day_length - order.entered > promise) tally_.judge(order, day_length);
    };
    for (const std::deque<Order>& queue : queues_) std::for_each(queue.begin(), queue.end(), judge);
    for (const Vehicle& vehicle : vehicles_) {
      if (vehicle.state == Vehicle::busy) judge(vehicle.order);
    }
  }

 private:
  std::deque<Order>& queue_at(Index zone) { return queues_.at(static_cast<std::size_t>(zone)); }

  void move_on(Vehicle& vehicle, bool is_polled) {
    const bool is_over = now_ > vehicle.until - step_length / 2;
    if (vehicle.state == Vehicle::busy && is_over) {
      finish(vehicle);
    } else if (vehicle.state == Vehicle::charging && is_over) {
      look_for_work(vehicle);
    } else if (vehicle.state == Vehicle::idle && is_polled) {
      decide(vehicle);
    }
  }

  void finish(Vehicle& vehicle) {
    const Index zone = vehicle.duty().zone;
    backlog_[zone] -= 1;
    zone + 1 < backlog_.size() ? join(vehicle.order, zone + 1) : tally_.judge(vehicle.order, now_);
    vehicle.robot.finish_job(now_);
    decide(vehicle);
  }

  /// On arriving, and after a charge.
  void look_for_work(Vehicle& vehicle) {
    vehicle.state = Vehicle::idle;
    if (!queue_at(vehicle.duty().zone).empty()) return start(vehicle);
    vehicle.robot.find_no_job();
    decide(vehicle);
  }

  void decide(Vehicle& vehicle) {
    if (now_ >= vehicle.charge_due) return charge(vehicle);
    const Index from = vehicle.robot.strategy();
    tell(vehicle);
    vehicle.state = vehicle.robot.update(now_) == from ? Vehicle::idle : Vehicle::driving;
    if (vehicle.state == Vehicle::idle && !queue_at(vehicle.duty().zone).empty()) start(vehicle);
  }

  void charge(Vehicle& vehicle) const {
    vehicle.robot.start_rest();
    vehicle.state = Vehicle::charging;
    vehicle.until = now_ + charge_time;
    vehicle.charge_due = vehicle.until + duty_time;
  }

  void start(Vehicle& vehicle) {
    const double spread = std::sqrt(std::log1p(variation * variation));
    const double work = std::lognormal_distribution(-spread * spread / 2, spread)(work_);
    std::deque<Order>& queue = queue_at(vehicle.duty().zone);
    vehicle.robot.start_job();
    vehicle.state = Vehicle::busy;
    vehicle.until = now_ + work / vehicle.duty().orders_a_minute;
    vehicle.order = queue.front();
    queue.pop_front();
  }

  /// The fastest idle vehicle in the zone takes the order. If there is none, the others are called, nearest
  /// first.
  void join(Order order, Index zone) {
    queue_at(zone).push_back({order.entered, now_});
    backlog_[zone] += 1;
    std::vector<Vehicle*> idle;
    for (Vehicle& vehicle : vehicles_) {
      if (vehicle.state == Vehicle::idle) idle.push_back(&vehicle);
    }
    const auto distance = [&](const Vehicle* vehicle) {
      return vehicle->duty().zone == zone ? -vehicle->duty().orders_a_minute
                                          : vehicle->way_to(zone).norm() / vehicle->speed();
    };
    std::stable_sort(idle.begin(), idle.end(),
                     [&](const Vehicle* a, const Vehicle* b) { return distance(a) < distance(b); });
    for (Vehicle* vehicle : idle) {
      if (vehicle->duty().zone == zone) return start(*vehicle);
      if (call(*vehicle, zone)) return;
    }
  }

  bool call(Vehicle& vehicle, Index zone) {
    const auto is_there = [&](const Duty& duty) { return duty.fleet == vehicle.fleet && duty.zone == zone; };
    const Index strategy = std::find_if(duties.begin(), duties.end(), is_there) - duties.begin();
    if (strategy == std::ssize(duties)) return false;
    tell(vehicle);
    if (vehicle.robot.answer_call(strategy, now_)) vehicle.state = Vehicle::driving;
    return vehicle.state == Vehicle::driving;
  }

  /// A vehicle that is on its way to a zone claims the oldest order there.
  void tell(Vehicle& vehicle) {
    HeadCounts head_counts = HeadCounts::Zero();
    Eigen::Vector4i claims = Eigen::Vector4i::Zero();
    for (const Vehicle& other : vehicles_) {
      head_counts[other.robot.strategy()] += other.state == Vehicle::charging ? 0 : 1;
      claims[other.duty().zone] += other.state == Vehicle::driving ? 1 : 0;
    }
    claims[vehicle.duty().zone] = 0;
    Eigen::Vector4d unclaimed;
    Eigen::Vector4d ages;
    for (Index zone = 0; zone < claims.size(); ++zone) {
      const std::deque<Order>& queue = queue_at(zone);
      unclaimed[zone] = std::max(static_cast<double>(queue.size()) - claims[zone], 0.0);
      ages[zone] = unclaimed[zone] > 0 ? now_ - queue[static_cast<std::size_t>(claims[zone])].joined : 0;
    }
    taskgame::Robot& robot = vehicle.robot;
    robot.read_backlog(heard(backlog_), now_);  // A lost reading is NaN.
    robot.read_head_counts(heard(head_counts), now_);
    robot.read_unclaimed(heard(unclaimed), now_);
    robot.read_ages(heard(ages), now_);
  }

  template <int Size>
  Eigen::Vector<double, Size> heard(Eigen::Vector<double, Size> numbers) {
    if (now_ >= radio_.silent_from && now_ < radio_.silent_until) return numbers.setConstant(NAN);
    if (radio_.loss == 0) return numbers;
    for (double& number : numbers) {
      if (std::bernoulli_distribution(radio_.loss)(losses_)) number = NAN;
    }
    return numbers;
  }

  Radio radio_;
  Tally& tally_;
  std::mt19937 orders_;  // Apart, so that every radio meets the same orders.
  std::mt19937 work_;
  std::mt19937 losses_;
  double now_ = 0;
  std::vector<Vehicle> vehicles_;
  std::array<std::deque<Order>, 4> queues_;
  Eigen::Vector4d backlog_ = Eigen::Vector4d::Zero();  // With the orders in hand.
};

Tally work_days(const taskgame::Plan& plan, const Radio& radio) {
  Tally tally;
  for (unsigned day = 0; day < days; ++day) {
    Floor floor(plan, radio, day, tally);
    for (int count = 0; count < day_length * steps_a_minute; ++count) floor.step(count);
    floor.close();
  }
  return tally;
}

/// Where everything is, half way through each part of one day.
void write_snapshots(const taskgame::Plan& plan) {
  Tally unread;
  Floor floor(plan, {}, 0, unread);
  const Index team = std::ssize(floor.vehicles());
  Eigen::MatrixXd robots(std::ssize(orders_a_minute) * team, 7);
  Eigen::MatrixXd queues(std::ssize(orders_a_minute) * 4, 5);
  for (int count = 0; count < day_length * steps_a_minute; ++count) {
    floor.step(count);
    if (count % (part_length * steps_a_minute) != part_length * steps_a_minute / 2) continue;
    const Index part = count / (part_length * steps_a_minute);
    for (Index row = part * team; const Vehicle& vehicle : floor.vehicles()) {
      robots.row(row++) << count * step_length, static_cast<double>(vehicle.fleet),
          vehicle.position.transpose(), vehicle.way_to(vehicle.duty().zone).transpose(),
          vehicle.state == Vehicle::busy ? 1.0 : 0.0;
    }
    queues.middleRows<4>(4 * part) << Eigen::Vector4d::Constant(count * step_length),
        Eigen::Vector4d(1, 2, 3, 4), places.transpose(), floor.backlog();
  }
  taskgame::write_csv(std::ofstream("warehouse_robots.csv"),
                      {"minute", "fleet", "x", "y", "x left", "y left", "busy"}, robots);
  taskgame::write_csv(std::ofstream("warehouse_zones.csv"), {"minute", "zone", "x", "y", "orders"}, queues);
}

void require_this_floor(const taskgame::Plan& plan) {
  const auto is_ours = [](const taskgame::PlanFleet& planned, const Kind& kind) {
    return planned.fleet.name == kind.name && planned.fleet.strategies == 3;
  };
  if (plan.tasks != zones ||
      !std::equal(plan.fleets.begin(), plan.fleets.end(), kinds.begin(), kinds.end(), is_ours))
    throw std::invalid_argument(
        "the plan is for another floor: make one from scenarios/tutorial-orders.toml");
}

void run(const std::string& path) {
  const taskgame::Plan plan = taskgame::read_plan(path);
  require_this_floor(plan);
  constexpr Radio blackout{.silent_from = 200, .silent_until = 260};
  const std::array<Tally, 3> tallies{work_days(plan, {}), work_days(plan, {.loss = 0.2}),
                                     work_days(plan, blackout)};
  Eigen::ArrayXXd table(day_length / bin_length, 7);
  table.col(0).setLinSpaced(bin_length / 2.0, day_length - bin_length / 2.0);
  for (Index column = 1; const Tally& tally : tallies) {
    table.col(column) = tally.open;
    table.col(3 + column++) = 100 * tally.on_time / tally.judged;
  }
  taskgame::write_csv(
      std::ofstream("warehouse_floor.csv"),
      {"minute", "every reading", "a fifth lost", "a blackout", "% on time with every reading",
       "% on time with a fifth lost", "% on time with a blackout"},
      table.matrix());
  write_snapshots(plan);

  std::printf("%td carts and %td forklifts under the rule \"%s\", over %d simulated days\n",
              plan.fleets[0].fleet.agents, plan.fleets[1].fleet.agents, plan.rule.c_str(), days);
  const auto print = [](const char* name, double share, double open) {
    std::printf("  %-15s %.1f%% on time, with %.2f orders open\n", name, 100 * share, open);
  };
  if (plan.predicted_on_time)
    std::printf("  predicted:      %.1f%% on time\n", 100 * *plan.predicted_on_time);
  print("every reading:", tallies[0].on_time.sum() / tallies[0].judged.sum(), tallies[0].open.mean());
  print("a fifth lost:", tallies[1].on_time.sum() / tallies[1].judged.sum(), tallies[1].open.mean());
  std::printf("Open orders with no readings from minute %.0f to %.0f\n", blackout.silent_from,
              blackout.silent_until);
  const auto compare_hour = [&](const char* name, Index start) {
    const auto hour = table.middleRows(start / bin_length, 60 / bin_length);
    std::printf("  %s %.2f, against %.2f\n", name, hour.col(3).mean(), hour.col(1).mean());
  };
  compare_hour("in that hour:    ", static_cast<Index>(blackout.silent_from));
  compare_hour("in the last hour:", day_length - 60);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc > 2) throw std::invalid_argument("give one plan file");
    run(argc > 1 ? argv[1] : "plan.json");
  } catch (const std::exception& error) {
    std::fprintf(stderr, "warehouse_floor: %s\n", error.what());
    return 1;
  }
}
