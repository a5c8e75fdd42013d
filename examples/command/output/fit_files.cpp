#include "command/output/fit_files.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "command/input/text.hpp"
#include "command/output/figure.hpp"
#include "command/output/terminal.hpp"

namespace command {
namespace {

/// JSON's numbers and strings are also TOML's.
std::string toml_value(const nlohmann::json& value) {
  return value.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string toml_list(const Vector& values, int digits = 0) {
  Row entries;
  for (const double value : values)
    entries.push_back(digits > 0 ? rounded(value, digits) : toml_value(value));
  return "[" + join(entries, ", ") + "]";
}

Vector job_size_to_write(const Scenario& scenario, const tg::Fit& fit) {
  return counts_jobs(scenario) ? Vector::Ones(scenario.task_count()) : fit.job_size;
}

std::vector<FittedRate> rates_of(const FleetSpec& fleet, std::vector<FittedRate> own) {
  std::erase_if(own, [&](const FittedRate& rate) {
    return rate.strategy < fleet.first || rate.strategy >= fleet.first + fleet.strategy_count();
  });
  return own;
}

/// A fleet's `rates` in their own order, or else its `coverage`. `table` is the key of the table that has
/// them.
Setting rates_setting(const std::string& table, const Scenario& scenario, const FleetSpec& fleet,
                      const std::vector<FittedRate>& rates) {
  Row entries;
  if (fleet.has_rates) {
    for (const FittedRate& rate : rates)
      entries.push_back(toml_value(scenario.tasks[rate.task]) + " = " + toml_value(rate.value));
    return {table + ".rates", "{ " + join(entries, ", ") + " }"};
  }
  Matrix coverage = Matrix::Zero(scenario.task_count(), fleet.strategy_count());
  for (const FittedRate& rate : rates) coverage(rate.task, rate.strategy - fleet.first) = rate.value;
  for (Index i = 0; i < coverage.rows(); ++i) entries.push_back(toml_list(coverage.row(i)));
  return {table + ".coverage", "[" + join(entries, ", ") + "]"};
}

bool shows_whole_jobs(const tg::Fit& fit) { return (fit.job_size.array() > 0).all(); }

bool has_counted_fleets(const Scenario& scenario) {
  return scenario.names_fleets && std::all_of(scenario.fleets.begin(), scenario.fleets.end(),
                                              [](const FleetSpec& fleet) { return fleet.agents > 0; });
}

/// Whether the fitted scenario gains a `team.job_size`, and with it a [team] if it had none.
bool gains_job_size(const Scenario& scenario, const tg::Fit& fit) {
  if (!shows_whole_jobs(fit)) return false;
  return scenario.has_team ? !scenario.has_jobs() && scenario.team.method != tg::TeamMethod::leaping
                           : has_counted_fleets(scenario);
}

}  // namespace

void check_fit_output(const std::filesystem::path& out, const std::string& beside,
                      const std::vector<std::filesystem::path>& inputs) {
  std::error_code absent;
  if (!out.has_filename() || std::filesystem::is_directory(out, absent))
    throw UserError("--out " + out.string() + ": expected the name of a file, such as fitted.toml.");
  for (const std::filesystem::path& written : {out, out.parent_path() / beside}) {
    for (const std::filesystem::path& input : inputs) {
      if (!std::filesystem::equivalent(written, input, absent)) continue;
      throw UserError("--out " + out.string() + ": this would overwrite the input " + written.string() +
                      ". Choose another name.");
    }
  }
}

bool counts_jobs(const Scenario& scenario) {
  return scenario.model->unit_agents || (scenario.demand_is_arrivals && !scenario.has_jobs());
}

std::string team_note(const Scenario& scenario, const tg::Fit& fit) {
  if (scenario.has_team) return "";
  if (gains_job_size(scenario, fit)) return "The log shows whole jobs, so the fitted scenario has a [team].";
  Row keys;
  if (!scenario.names_fleets)
    keys.push_back(scenario.agents() > 0 ? "agents = " + std::to_string(scenario.agents()) : "its `agents`");
  if (shows_whole_jobs(fit)) keys.push_back("job_size = " + toml_list(job_size_to_write(scenario, fit), 3));
  return "For `compare`, add a [team] table" + (keys.empty() ? "" : " with " + join(keys, " and ")) +
         (scenario.names_fleets && !has_counted_fleets(scenario) ? ", and give each fleet its `agents`."
                                                                 : ".");
}

std::vector<Setting> fitted_settings(const Scenario& scenario, const tg::Fit& fit,
                                     const std::filesystem::path& from, const std::filesystem::path& to) {
  std::vector<Setting> settings;
  for (const Estimate& estimate : estimates_of(fit)) {
    if (estimate.name != "growth") {
      settings.push_back(
          {(scenario.formula ? "model.parameters." : "model.") + estimate.name, toml_list(estimate.values)});
    } else if (!scenario.demand()) {
      settings.push_back({"growth", toml_list(estimate.values)});
    }
  }
  const std::vector<FittedRate> all_rates = fitted_rates(scenario, fit);
  for (std::size_t f = 0; f < scenario.fleets.size(); ++f) {
    const std::vector<FittedRate> rates = rates_of(scenario.fleets[f], all_rates);
    if (std::none_of(rates.begin(), rates.end(), [](const FittedRate& rate) { return rate.error != 0; }))
      continue;
    settings.push_back(rates_setting(scenario.names_fleets ? "fleet." + std::to_string(f + 1) : "model",
                                     scenario, scenario.fleets[f], rates));
  }
  if (gains_job_size(scenario, fit))
    settings.push_back({"team.job_size", toml_list(job_size_to_write(scenario, fit))});
  keep_demand_file(scenario, from, to, settings);
  return settings;
}

void keep_demand_file(const Scenario& scenario, const std::filesystem::path& from,
                      const std::filesystem::path& to, std::vector<Setting>& settings) {
  const std::filesystem::path demand = scenario.demand_file;
  if (!scenario.demand() || !demand.is_relative()) return;
  const std::filesystem::path folder = (std::filesystem::absolute(from).parent_path() / demand).parent_path();
  const std::filesystem::path way =
      std::filesystem::proximate(folder, std::filesystem::absolute(to).parent_path());
  settings.push_back({"demand.file", toml_value((way / demand.filename()).lexically_normal().string())});
}

std::string fitted_comment(const Scenario& scenario, const tg::Fit& fit) {
  std::string text = "# Fitted to a log. The standard errors, with 0 for a value that was given:\n";
  for (const Estimate& estimate : estimates_of(fit)) {
    if (estimate.name != "growth" || !scenario.demand())
      text += "#   " + estimate.name + ": " + toml_list(estimate.errors, 2) + "\n";
  }
  if (gains_job_size(scenario, fit) && !counts_jobs(scenario))
    text += "#   job_size: " + toml_list(fit.job_size_error, 2) + "\n";
  const std::vector<std::string> strategies = scenario.strategy_names();
  for (const FittedRate& rate : fitted_rates(scenario, fit)) {
    const bool serves_several = scenario.strategies[rate.strategy].size() > 1;
    text += "#   rate of " + printable(strategies[rate.strategy]) +
            (serves_several ? ", at " + printable(scenario.tasks[rate.task]) : "") + ": " +
            rounded(rate.error, 2) + "\n";
  }
  const std::string note = team_note(scenario, fit);
  return text + (note.empty() ? "" : "# " + note + "\n");
}

void write_predictions(std::ostream& out, const LogFile& log, const tg::Fit& fit) {
  const auto cell = [](double value) { return std::isnan(value) ? "," : "," + exact(value); };
  out << 't';
  for (Index i = 1; i <= log.tasks; ++i) out << ",q" << i << ",fitted" << i;
  for (Index i = 1; i <= log.tasks; ++i) out << ",residual" << i;
  for (Index k = 0; k < log.rows(); ++k) {
    out << '\n' << exact(log.values[k * log.columns()]);
    for (Index i = 0; i < log.tasks; ++i)
      out << cell(log.values[k * log.columns() + 1 + i]) << cell(fit.backlog(i, k));
    for (Index i = 0; i < log.tasks; ++i) out << cell(fit.residuals(i, k));
  }
  out << '\n';
}

std::string fit_plot(const std::string& stem, const Scenario& scenario, const LogFile& log) {
  const Index shown = std::min<Index>(log.tasks, 12);
  Figure figure{stem,
                shown < log.tasks ? "The fit over the log, for the first " + std::to_string(shown) + " tasks"
                                  : "The fit over the log",
                time_label(scenario)};
  figure.settings = "set xrange [" + exact(log.values.front()) + ":" +
                    exact(log.values[(log.rows() - 1) * log.columns()]) + "]\n";
  const std::string reading = plot_string("./" + stem + ".csv") + " skip 1 every " +
                              std::to_string(1 + log.rows() / 3000) + " using 1:";
  const auto dots = [&](Index column, std::size_t colour, const std::string& title) {
    return reading + std::to_string(column) + " with points pointtype 7 pointsize 0.25 linecolor " +
           plot_colour(colour) + " title " + plot_text(title);
  };
  const std::string guide = " with lines dashtype 2 linecolor rgb '#555555' ";
  for (Index i = 0; i < shown; ++i) {
    const std::string name = printable(scenario.tasks[i], 18);
    figure.panels.push_back({"backlog",
                             {dots(2 * i + 2, 5, name + ", logged"),
                              reading + std::to_string(2 * i + 3) + " with lines linewidth 1.2 linecolor " +
                                  plot_colour(6) + " title " + plot_text(name + ", fitted")},
                             "set ytics autofreq\n"});
    figure.panels.push_back({"residual",
                             {dots(2 * log.tasks + i + 2, 1, name + ", residual"),
                              "2" + guide + "title '2 standard deviations'", "-2" + guide + "notitle"},
                             "set ytics (-2, 2)\n",
                             true});
  }
  return figure.script();
}

}  // namespace command
