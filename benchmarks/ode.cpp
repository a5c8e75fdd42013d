// `simulate` against general ODE solvers. Each entrant runs at the setting that is fastest for it among those
// that keep its samples within 1e-4 of the true path.
#include <fstream>
#include <taskgame/design/design_payoff.hpp>
#include <taskgame/model/resource_collection.hpp>
#include <taskgame/payoff/linear.hpp>
#include <taskgame/protocol/kld_rl.hpp>
#include <taskgame/simulate/simulate.hpp>

#include "contest.hpp"
#include "ode_peers.hpp"
#include "support/random_game.hpp"

namespace contest {
namespace {

namespace tg = taskgame;

using Solver = std::function<Matrix(const OdeJob&, double tolerance)>;

/// Where a path amplifies errors, only its settled state can be compared.
enum class Compare { path, settled_state };

struct OdeCase {
  OdeJob job;
  Compare compare;
  Matrix truth;

  [[nodiscard]] double error(const Matrix& path) const {
    if (path.size() != truth.size() || !path.allFinite()) return INFINITY;
    return (path - truth).rightCols(compare == Compare::path ? truth.cols() : 1).cwiseAbs().maxCoeff();
  }
};

template <int Tasks, int Strategies>
Matrix solve_by_taskgame(const OdeJob& job, double tolerance) {
  const tg::Game game(tg::SensorScheduling<Tasks, Strategies>({job.max_rate, job.alpha}, job.coverage),
                      job.growth, {.mass = job.mass});
  const tg::ClosedLoop loop(game, tg::LinearPayoff(job.matrix), tg::KldRl(job.theta, job.eta));
  const tg::Run run = tg::simulate(loop, job.start.head(game.tasks()), job.start.tail(game.strategies()),
                                   {.horizon = job.horizon, .samples = job.samples, .tolerance = tolerance});
  Matrix path(loop.size(), run.time.size());
  path << run.backlog, run.allocation;
  return path;
}

/// Tightens the tolerance by quarter decades until three in a row have passed, or with a `curve` to write, to
/// the end. A variant is dropped once it is far behind the best.
Entry tune(const OdeCase& ode, const std::vector<Solver>& variants, const std::string& curve) {
  Entry best;
  double least_time = INFINITY;
  std::ofstream points(curve);
  points << "variant,tolerance,error,seconds\n";
  for (std::size_t variant = 0; variant < variants.size(); ++variant) {
    for (int level = 8, passes = 0; level <= 44 && (passes < 3 || !curve.empty()); ++level) {
      const double tolerance = std::pow(10, -level / 4.0);
      const auto work = [&ode, solve = variants[variant], tolerance] {
        benchmark::DoNotOptimize(solve(ode.job, tolerance).data());
      };
      Matrix path;
      double time = seconds([&] { path = variants[variant](ode.job, tolerance); });
      for (int again = 0; again < 4 && time < 0.03; ++again) time = std::min(time, seconds(work));
      const double error = ode.error(path);
      points << variant << ',' << tolerance << ',' << error << ',' << time << '\n';
      passes = error <= 1e-4 ? passes + 1 : 0;
      if (passes > 0 && time < least_time) {
        least_time = time;
        best = {work, {{"variant", variant}, {"tolerance", tolerance}, {"error", error}}};
      }
      if (curve.empty() && level > 20 && time > 4 * least_time) break;
    }
  }
  if (!best.work) throw std::runtime_error("no tolerance is accurate enough");
  return best;
}

template <int Tasks, int Strategies>
void add_ode_contest(const std::string& name, Compare compare, const std::function<OdeJob()>& make_job,
                     bool curves = false) {
  const auto ode = lazily([=] {
    const OdeJob job = make_job();
    return OdeCase{job, compare,
                   solve_by_dopri5<Tasks, Strategies>(job, compare == Compare::path ? 1e-13 : 1e-10)};
  });
  const auto add = [&](const std::string& entrant, const std::vector<Solver>& variants) {
    enter("ode/" + name, entrant,
          [=] { return tune(ode(), variants, curves ? "work-precision-" + entrant + ".csv" : ""); });
  };
  const auto cvode = [](int order) -> Solver {
    return [=](const OdeJob& job, double tolerance) {
      return Sundials<Tasks, Strategies>(job).by_cvode(tolerance, order);
    };
  };
  const auto arkode = [](int order) -> Solver {
    return [=](const OdeJob& job, double tolerance) {
      return Sundials<Tasks, Strategies>(job).by_arkode(tolerance, order);
    };
  };
  add("taskgame", {solve_by_taskgame<Tasks, Strategies>});
  if (Tasks != Eigen::Dynamic) add("run-time-sizes", {solve_by_taskgame<Eigen::Dynamic, Eigen::Dynamic>});
  add("dopri5", {solve_by_dopri5<Tasks, Strategies>});
  add("cvode", {cvode(5), cvode(2)});
  add("arkode", {arkode(4), arkode(5)});
}

/// The designed loop of a game, from this backlog and an even allocation.
OdeJob designed_job(const tg::Game<tg::SensorScheduling<>>& game, const Vector& backlog, double eta,
                    double horizon) {
  const tg::Design design = tg::design_payoff(game, tg::SquaredNorm{});
  OdeJob job{game.growth(),
             game.growth(),
             game.growth(),
             game.model().coverage(),
             design.matrix,
             design.allocation,
             game.mass(),
             eta,
             Vector(game.tasks() + game.strategies()),
             horizon};
  for (Index i = 0; i < game.tasks(); ++i) {
    job.max_rate[i] = game.model().rate(i, 1e30, 1);
    job.alpha[i] = 2 * game.model().rate_slopes(i, 0, 1).by_backlog / job.max_rate[i];
  }
  job.start << backlog, game.even_allocation();
  return job;
}

std::function<OdeJob()> example(int number, const Eigen::Vector4d& backlog, double eta, double horizon) {
  return [=] {
    const tg::RateParameters rates{.max_rate = 3.5, .alpha = 0.05};
    if (number == 1)
      return designed_job({{rates, Matrix::Identity(4, 4)}, {0.05, 0.25, 1.0, 2.0}}, backlog, eta, horizon);
    return designed_job(
        {{rates, tg::coverage_of(4, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}})}, {0.5, 1.0, 1.5, 2.0}},
        backlog, eta, horizon);
  };
}

}  // namespace

void add_ode_contests() {
  const Eigen::Vector4d usual(100, 200, 300, 400);
  add_ode_contest<4, 4>("example-1", Compare::path, example(1, usual, 1e-3, 5000), true);
  add_ode_contest<4, 4>("example-1-reversed-start", Compare::path, example(1, usual.reverse(), 1e-3, 5000));
  add_ode_contest<4, 4>("example-1-level-start", Compare::path, example(1, {50, 50, 50, 50}, 1e-3, 5000));
  add_ode_contest<4, 4>("example-1-empty-start", Compare::path, example(1, {0, 0, 0, 0}, 1e-3, 5000));
  add_ode_contest<4, 4>("example-1-eta-1e-5", Compare::settled_state, example(1, usual, 1e-5, 10000));
  add_ode_contest<4, 6>("example-2", Compare::settled_state, example(2, usual, 1e-3, 5000));
  add_ode_contest<4, 4>("short-eta-1", Compare::path, example(1, usual, 1, 50));
  add_ode_contest<Eigen::Dynamic, Eigen::Dynamic>("sparse-200", Compare::settled_state, [] {
    return designed_job(tg::testing::sparse_game(200, 1), tg::testing::Dice(1).vector(200, 20, 100), 1e-3,
                        2000);
  });
}

}  // namespace contest
