#include <algorithm>

#include "command/input/scenario_parts.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

void read_positions(const Section& top, Scenario& out) {
  const toml::node* node = top.find("positions");
  if (node == nullptr) return;
  const Index tasks = out.task_count();
  for (const toml::node& point :
       top.array_in("positions", *node, "points, one for each task", tasks, tasks)) {
    const Index size =
        point.is_array() ? std::ssize(top.array_in("positions", point, "coordinates", 1, 3)) : 1;
    if (!out.positions.empty() && size != std::ssize(out.positions[0])) {
      top.reject("positions", point,
                 "as many coordinates as the first point has, " + std::to_string(out.positions[0].size()));
    }
    out.positions.push_back(point.is_array() ? top.list_in("positions", point, "axis", size, any_number)
                                             : Numbers{top.number_in("positions", point, any_number)});
  }
}

void read_travel_matrix(const Section& section, const toml::node& node, FleetSpec& fleet) {
  const Index count = fleet.strategy_count();
  double longest = 0;
  for (const toml::node& row :
       section.array_in("travel", node, "rows, one for each strategy", count, count)) {
    const std::size_t from = fleet.travel_matrix.size();
    const Numbers& times =
        fleet.travel_matrix.emplace_back(section.list_in("travel", row, "strategy", count, not_negative));
    if (times[from] != 0)
      section.reject("travel", (*row.as_array())[from], "0 on the diagonal, as staying takes no time");
    longest = std::max(longest, *std::max_element(times.begin(), times.end()));
  }
  if (longest == 0) fleet.travel_matrix.clear();
}

void read_speed(const Section& section, const Scenario& scenario, FleetSpec& fleet) {
  if (scenario.positions.empty()) {
    if (section.find("speed") == nullptr) return;
    throw UserError(
        section.where("speed") +
        ": a speed needs the tasks' `positions`, at the top of the file. Give those, or a `travel` "
        "time in place of the speed.");
  }
  section.require("speed", "how fast these agents go between the `positions`, or else their `travel` time");
  fleet.speed = *section.number("speed", positive);
  for (Index j = 0; j < fleet.strategy_count(); ++j) {
    if (!scenario.strategies[fleet.first + j].empty()) continue;
    throw UserError(section.where("speed") + ": " + printable(fleet.strategy_names[j], 40) +
                    " serves no task, so it has no position. Give a `travel` matrix in place of the speed.");
  }
}

}  // namespace

void read_travel(const Tables& tables, Scenario& out) {
  read_positions(tables.top, out);
  Index times = 0;
  bool uses_positions = false;
  for (std::size_t f = 0; f < out.fleets.size(); ++f) {
    const Section& section = tables.of_fleet(f);
    FleetSpec& fleet = out.fleets[f];
    const toml::node* travel = section.find("travel");
    if (travel == nullptr) {
      read_speed(section, out, fleet);
    } else if (section.find("speed") != nullptr) {
      throw UserError(section.where("speed") + ": give either travel or speed, not both.");
    } else if (travel->is_array()) {
      read_travel_matrix(section, *travel, fleet);
    } else {
      fleet.travel = section.number_in("travel", *travel, not_negative);
    }
    uses_positions = uses_positions || fleet.speed > 0;
    if (fleet.travels() && fleet.travel == 0) times += fleet.strategy_count() * fleet.strategy_count();
    if (times > limits::travel_times) {
      throw UserError(section.where(travel != nullptr ? "travel" : "speed") +
                      ": the pairs of strategies are above the limit of " +
                      std::to_string(limits::travel_times) + ". Give one `travel` time for every switch.");
    }
  }
  warn_unless(uses_positions, tables.top, "positions", "a `travel` in place of every `speed`", out);
}

}  // namespace command
