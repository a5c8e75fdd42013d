#include "command/output/simplex_files.hpp"

#include <sstream>

#include "command/input/text.hpp"
#include "command/output/figure.hpp"
#include "command/output/terminal.hpp"

namespace command {
namespace {

/// The run's own shares, then those near each corner and near the middle of each side.
std::vector<Vector> simplex_starts(const Simulated& run) {
  std::vector<Vector> starts{run.allocation.mean.col(0) / run.allocation.mean.col(0).sum()};
  for (const double share : {0.9, 0.06}) {
    for (Index j = 0; j < 3; ++j) starts.emplace_back(Vector::Constant(3, (1 - share) / 2))[j] = share;
  }
  return starts;
}

/// Only the samples that a reader could tell from the one before, and the last.
void write_path(std::ostream& out, Index number, const Simulated& path) {
  constexpr double least_move = 0.002;
  Vector last = Vector::Zero(3);
  for (Index k = 0; k < path.time.size(); ++k) {
    const Vector shares = path.allocation.mean.col(k) / path.allocation.mean.col(k).sum();
    if ((shares - last).norm() < least_move && k + 1 < path.time.size()) continue;
    last = shares;
    out << number << ',' << exact(path.time[k]);
    for (const double share : shares) out << ',' << exact(share);
    out << '\n';
  }
}

std::string simplex_script(const Scenario& scenario, const SolvedGame& optimum, Index paths) {
  const std::vector<std::string> names = scenario.strategy_names();
  const auto corner = [&](Index j) { return plot_text("all on " + printable(names[j], 40)); };
  std::ostringstream out;
  out << "# To draw it again, run gnuplot on this file in this folder.\n"
      << "set encoding utf8\nset terminal svg size 760,700 noenhanced font 'sans-serif,13' background "
         "'white'\n"
      << "set output './simplex.svg'\nset datafile separator comma\n"
      << "set title " << plot_text("Shares of the agents, from several starts (simulated)") << " font ',16'\n"
      << "unset border\nunset tics\nset size ratio -1\nset xrange [-0.05:1.05]\nset yrange [-0.08:0.94]\n"
      << "across(x2, x3) = x2 + x3 / 2.0\nup(x3) = x3 * sqrt(3) / 2\n"
      << "set object polygon from 0,0 to 1,0 to 0.5,up(1) to 0,0 fillstyle empty border rgb '#555555'\n"
      << "set label " << corner(0) << " at 0,-0.04 left\nset label " << corner(1) << " at 1,-0.04 right\n"
      << "set label " << corner(2) << " at 0.5,up(1) + 0.04 center\n"
      << "plot for [k=2:" << paths << "] 'simplex.csv' skip 1 using ($1 == k ? across($4, $5) : NaN):(up($5))"
      << " with lines linecolor " << plot_colour(5) << " title k == 2 ? 'other starts' : '', \\\n"
      << "     '' skip 1 using ($1 == 1 ? across($4, $5) : NaN):(up($5)) with lines linewidth 2 linecolor "
      << plot_colour(1) << " title 'this run', \\\n"
      << "     '' skip 1 using ($2 == 0 ? across($4, $5) : NaN):(up($5)) with points pointtype 6 linecolor "
      << plot_colour(6) << " title 'start'";
  if (optimum) {
    const Vector shares = optimum.allocation / optimum.allocation.sum();
    out << ", \\\n     '+' every ::0::0 using (across(" << exact(shares[1]) << ", " << exact(shares[2])
        << ")):(up(" << exact(shares[2]) << ")) with points pointtype 7 pointsize 1.2 linecolor "
        << plot_colour(6) << " title 'optimum'";
  }
  return out.str() + "\n";
}

}  // namespace

std::string stage_simplex(OutputFolder& folder, const Scenario& scenario, const Simulated& run,
                          const SolvedGame& optimum, const RunControl& control) {
  if (scenario.has_team || scenario.fleets.size() > 1 || scenario.strategy_count() != 3) {
    for (const char* name : {"simplex.csv", "simplex.gp", "simplex.svg"}) folder.retire(name);
    return "";
  }
  // The shares can cross the triangle within a few revisions, which the scenario's own samples may miss.
  constexpr double samples_per_revision = 10;
  constexpr double most_numbers = 1e6;
  Scenario other = scenario;
  other.options.samples = static_cast<Index>(
      std::min(1001 + samples_per_revision * scenario.fleets[0].revision_rate * scenario.horizon(),
               2 + most_numbers / static_cast<double>(scenario.task_count() + 3)));
  other.options.check_path = false;  // A picture cannot show so small an error.
  const std::vector<Vector> starts = simplex_starts(run);
  folder.write("simplex.csv", [&](std::ostream& out) {
    out << "path,t,share1,share2,share3\n";
    for (Index k = 0; k < std::ssize(starts); ++k) {
      other.allocation = scenario.mass() * starts[k];
      write_path(out, k + 1, simulate(other, {control.workers, control.stop}));
      heed_interrupt();
    }
  });
  return folder.draw("simplex", simplex_script(scenario, optimum, std::ssize(starts)));
}

}  // namespace command
