// The taskgame command. docs/command.md is its manual.
#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>
#include <optional>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"
#include "command/output/terminal.hpp"
#include "command/subcommands.hpp"

namespace command {
namespace {

constexpr int no_answer = 1;
constexpr int bad_input = 2;

/// The parser would read a number with a leading zero as octal.
template <class Whole>
CLI::Validator decimal(Whole least, Whole most) {
  const CLI::Range range(least, most);
  return {[range](std::string& text) {
            const std::size_t first = text.find_first_not_of(" +0");
            if (first != std::string::npos && text[first] >= '1' && text[first] <= '9') text.erase(0, first);
            return range(text);
          },
          range.get_description()};
}

void declare_contest(CLI::App& compare, Arguments& arguments) {
  compare.add_flag("--no-head-counts", arguments.no_head_counts,
                   "Leave out the rules that must know where the other agents are, the forecast among them");
  compare.add_flag("--no-forecast", arguments.no_forecast, "Leave out the rule that reads the demand table");
  compare.add_flag("--own", arguments.own, "Enter the scenario's own rule as it stands");
}

/// For `compare` and `size`. `runs` describes that flag.
void declare_tuning(CLI::App& command, Arguments& arguments, const std::string& runs) {
  command.add_option("--effort", arguments.effort, "Multiplies the runs that tune each rule (default: 1)")
      ->transform(decimal(1, 1000));
  command.add_option("--runs", arguments.runs, runs)->transform(decimal(Index{2}, limits::runs));
  // Unsigned, since the parser would read a larger number as the largest signed one.
  command.add_option("--seed", arguments.seed, "In place of team.seed")
      ->transform(decimal(std::uint64_t{0}, std::uint64_t{std::numeric_limits<Index>::max()}));
  command
      .add_option("--set", arguments.sets, "A key of the scenario and its value; give it once for each key")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

void declare_log(CLI::App& fit, Arguments& arguments) {
  fit.add_option(
         "LOG", arguments.log,
         "A table with a row for each job, or of times, backlogs and allocations: t, q1, ..., x1, ...")
      ->required();
  fit.add_option("--hold", arguments.held,
                 "What keeps the scenario's value: a parameter, growth, rates, a fleet or a strategy. "
                 "NAME:TASK is for one task")
      ->type_name("NAME")
      ->allow_extra_args(false);
  fit.add_option("--share", arguments.shared, "A parameter that has one value for all tasks")
      ->type_name("NAME")
      ->allow_extra_args(false);
  fit.add_option("--readings", arguments.readings,
                 "What each reading of a backlog is (default: told from the log)")
      ->transform(CLI::IsMember({"instant", "mean-before", "mean-after", "waiting"}, CLI::ignore_case));
  fit.add_option("--allocation", arguments.allocation,
                 "How the allocation moves between rows (default: told from the log)")
      ->transform(CLI::IsMember({"held", "smooth"}, CLI::ignore_case));
  fit.add_option("--column", arguments.columns, "The header of a signal's column; give it once for each")
      ->type_name("SIGNAL=HEADER")
      ->allow_extra_args(false);
  fit.add_option("--time-in", arguments.time_in,
                 "The unit of times that are numbers, or hhmm (default: told from the log)")
      ->type_name("UNIT");
  fit.add_option("--date-order", arguments.date_order,
                 "Whether 03/04/2026 has the day or the month first (default: told from the log)")
      ->transform(CLI::IsMember({"dmy", "mdy"}, CLI::ignore_case));
}

void declare(CLI::App& app, Arguments& arguments) {
  app.set_version_flag("--version", "taskgame " TASKGAME_VERSION);
  app.require_subcommand(0, 1);
  std::string examples = "Examples:";
  const auto subcommand = [&](const std::string& name, const std::string& purpose,
                              const std::string& example) {
    CLI::App* command = app.add_subcommand(name, purpose);
    command->footer("Example:\n  taskgame " + name + " " + example);
    examples += "\n  taskgame " + name + " " + example;
    command->add_option("SCENARIO", arguments.scenario, "The scenario file (TOML)")->required();
    command->add_flag("--json", arguments.json, "Print one JSON object instead of a report");
    return command;
  };
  const CLI::Validator named([](const std::string& path) { return path.empty() ? "expected a name" : ""; },
                             "");
  const auto runs = [&](CLI::App* command) {
    command->add_option("--out", arguments.out, "A folder for the data and the plot")
        ->type_name("DIR")
        ->check(named);
    command
        ->add_option("--threads", arguments.threads,
                     "Threads for a team's runs or a sweep's points (default: all cores)")
        ->transform(decimal(1, 4096));
    return command;
  };
  CLI::App* design = subcommand(
      "design", "Say whether the team can keep up, and design the pay that leads it to the least cost",
      "sensors.toml");
  design
      ->add_option("--out", arguments.out,
                   "A folder for plan.json, which holds the scenario's rule for a robot")
      ->type_name("DIR")
      ->check(named);
  design->add_option("--method", arguments.method, "How the payoff matrix is found (default: auto)")
      ->transform(CLI::IsMember({"auto", "exact", "sampled-lp", "local"}, CLI::ignore_case));
  CLI::App* simulate =
      runs(subcommand("simulate", "Run the scenario over time, with a finite team if it has one",
                      "sensors.toml --out results"));
  simulate
      ->add_option("--jobs-log", arguments.jobs_log,
                   "A CSV file of the first run, with a row for each job at each task")
      ->type_name("FILE")
      ->check(named);
  simulate->add_option("--plan", arguments.plan, "A plan to follow, in place of the scenario's rule")
      ->type_name("FILE")
      ->check(named);
  CLI::App* sweep = runs(subcommand("sweep", "Simulate at every combination of some values",
                                    "team.toml --set protocol.eta=0.001,0.1,10 --out results"));
  sweep->add_flag("--settled", arguments.settled,
                  "Find only where each point comes to rest, which is faster");
  sweep->add_option("--set", arguments.sets, "A key and its values; give it once for each key")
      ->type_name("KEY=VALUE,...")
      ->required()
      ->allow_extra_args(false);
  CLI::App* compare =
      runs(subcommand("compare", "Tune every rule and baseline, rank them, and write the best as a plan",
                      "floor.toml --out results"));
  declare_contest(*compare, arguments);
  declare_tuning(*compare, arguments, "The runs that score each rule (default: team.runs, or else 100)");
  CLI::App* size =
      runs(subcommand("size", "Find the cheapest fleets that meet the target", "orders.toml --out results"));
  size->add_flag("--tune", arguments.tune, "Tune dispatch, even if the scenario names a rule");
  declare_tuning(*size, arguments, "In place of team.runs");
  CLI::App* fit = subcommand("fit", "Fit the growth, the model's parameters and the fleets' rates to a log",
                             "unknown.toml log.csv --out fitted.toml");
  fit->add_option("--out", arguments.out, "The fitted scenario; its plot goes beside it")
      ->type_name("FILE")
      ->check(named);
  declare_log(*fit, arguments);
  app.footer(
      examples +
      "\n\nExit status: 0 done, 1 no answer (overloaded, or a numerical failure), 2 bad input or usage.");
}

void print_json(std::string_view status, const std::string& message, const Json& fields) {
  Json object{{"status", status}, {"message", message}};
  object.update(fields);
  std::cout << object.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
}

Json reading_json(const Reading& read) {
  Json columns = Json::object();
  for (const auto& [role, heading] : read.columns) columns[role] = heading;
  return {{"file", read.file},     {"holds", read.holds},
          {"rows", read.rows},     {"columns", columns},
          {"times", read.times},   {"unit", read.unit},
          {"origin", read.origin}, {"from", read.from},
          {"to", read.to},         {"total", read.total ? Json(*read.total) : Json()}};
}

void print(Answer& answer, bool json) {
  for (const std::string& warning : answer.warnings) std::cerr << "warning: " << printable(warning) << '\n';
  if (json) {
    for (const Reading& read : answer.read) answer.fields["read"].push_back(reading_json(read));
    answer.fields.update({{"warnings", answer.warnings}, {"files", answer.files}});
    print_json(to_string(answer.status), answer.message, answer.fields);
  } else {
    std::cout << answer.report << (answer.read.empty() ? "" : "\n");
    for (const Reading& read : answer.read) std::cout << read.line() << '\n';
    if (answer && !answer.message.empty()) std::cout << "\nNote: " << printable(answer.message) << '\n';
    if (!answer.files.empty()) std::cout << "\nWrote " << join(answer.files, ", ") << '\n';
  }
  if (!std::cout.flush()) throw UserError("cannot write to standard output.");
  if (!answer) std::cerr << "taskgame: " << printable(answer.message) << '\n';
}

Answer answer_of(const std::string& name, const Arguments& arguments, const Cluster& cluster) {
  try {
    return name == "design"     ? design_command(arguments)
           : name == "simulate" ? simulate_command(arguments, cluster)
           : name == "sweep"    ? sweep_command(arguments, cluster)
           : name == "compare"  ? compare_command(arguments, cluster)
           : name == "size"     ? size_command(arguments, cluster)
                                : fit_command(arguments);
  } catch (const Interrupted&) {
    return {{tg::Status::interrupted, "The command was interrupted, and wrote no files."}};
  }
}

int run(const std::string& name, const Arguments& arguments) {
  std::optional<Cluster> cluster;
  const auto fail = [&](const std::string& message, int status) {
    if (arguments.json && (!cluster || cluster->leads()))
      print_json(status == bad_input ? "bad-input" : "failed", message, Json::object());
    std::cout.flush();
    if (!cluster) std::cerr << "taskgame: " << message << '\n';
    if (cluster) cluster->fail("taskgame: " + printable(message), status);
    return status;
  };
  try {
    cluster.emplace();
    if (!cluster->leads() && (name == "design" || name == "fit")) return 0;
    Answer answer = answer_of(name, arguments, *cluster);
    if (!cluster->leads()) return 0;
    print(answer, arguments.json);
    return answer ? 0 : no_answer;
  } catch (const UserError& error) {
    return fail(error.what(), bad_input);
  } catch (const std::invalid_argument& error) {
    return fail(arguments.scenario + ": " + error.what() + ".", bad_input);
  } catch (const std::bad_alloc&) {
    return fail("out of memory.", no_answer);
  } catch (const std::exception& error) {
    return fail(error.what(), no_answer);
  }
}

}  // namespace
}  // namespace command

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A write past a size limit then fails like any other.
  command::Arguments arguments;
  CLI::App app("Coordinate agents over tasks whose work keeps arriving.", "taskgame");
  command::declare(app, arguments);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : command::bad_input;
  }
  if (!app.get_subcommands().empty()) return command::run(app.get_subcommands()[0]->get_name(), arguments);
  std::cerr << app.help();
  return command::bad_input;
}
