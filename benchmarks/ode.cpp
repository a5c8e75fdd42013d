// `simulate` against general ODE solvers. Each entrant runs at the setting that is fastest for it among those
// that keep its samples within 1e-4 of the true path.
#include <fstream>
#include <taskgame/design/design_payoff.hpp>
#include <taskgame/model/resource_collection.hpp>
#include <taskgame/payoff/linear.hpp>
#include <taskgame/protocol/kld_rl.hpp>
#include <taskgame/simulate/drift_stepper.hpp>
#include <taskgame/simulate/simulate.hpp>

#include "contest.hpp"
#include "ode_peers.hpp"
#include "support/random_game.hpp"

namespace contest {
namespace {

namespace tg = taskgame;

/// A column for each sample, in one matrix or in two that stand one above the other.
struct Path {
  Path(Matrix first = {}, Matrix second = {}) : upper(std::move(first)), lower(std::move(second)) {}
  Matrix upper;
  Matrix lower;
};

using Solver = std::function<Path(const OdeJob&, double tolerance)>;

/// Where a path amplifies errors, only its settled state can be compared.
enum class Compare { path, settled_state };

struct OdeCase {
  OdeJob job;
  Compare compare;
  Matrix truth;

  [[nodiscard]] double error(const Path& parts) const {
    if (parts.upper.cols() != job.samples) return INFINITY;
    Matrix path(truth.rows(), job.samples);
    path.topRows(parts.upper.rows()) = parts.upper;
    if (parts.lower.size() > 0) path.bottomRows(parts.lower.rows()) = parts.lower;
    if (!path.allFinite()) return INFINITY;
    return (path.rightCols(truth.cols()) - truth).cwiseAbs().maxCoeff();
  }
};

template <int Tasks, int Strategies, bool Drift = false>
Path solve_by_taskgame(const OdeJob& job, double tolerance) {
  const tg::Game game(tg::SensorScheduling<Tasks, Strategies>({job.max_rate, job.alpha}, job.coverage),
                      job.growth, {.mass = job.mass});
  const tg::ClosedLoop loop(game, tg::LinearPayoff(job.matrix), tg::KldRl(job.theta, job.eta));
  const auto simulate = [&](auto... stepper) {
    return tg::simulate(loop, job.start.head(game.tasks()), job.start.tail(game.strategies()),
                        {.horizon = job.horizon, .samples = job.samples, .tolerance = tolerance},
                        std::move(stepper)...);
  };
  tg::Run run = Drift ? simulate(tg::DriftStepper(loop, tolerance)) : simulate();
  return {std::move(run.backlog), std::move(run.allocation)};
}

/// Tries every variant over a ladder of tolerances, and with a `curve` writes them all down. A peer's run is
/// cut off once it is well behind `fastest`, the best time of any peer so far.
Entry tune(const OdeCase& ode, const std::vector<Solver>& variants, double& fastest,
           const std::string& curve) {
  const int per_decade = ode.job.start.size() > 100 ? 1 : 4;
  const int decades = ode.compare == Compare::path ? 11 : 6;
  Entry best;
  double least_time = INFINITY;
  std::ofstream points(curve);
  points << "variant,tolerance,error,seconds\n";
  for (std::size_t variant = 0; variant < variants.size(); ++variant) {
    for (int level = per_decade; level <= decades * per_decade; ++level) {
      const double tolerance = std::pow(10, -level / static_cast<double>(per_decade));
      const auto work = [&ode, solve = variants[variant], tolerance] {
        benchmark::DoNotOptimize(solve(ode.job, tolerance).upper.data());
      };
      const double allowed = std::clamp(1.5 * fastest, 0.25, per_decade > 1 ? 0.5 : 30);
      OdeJob trial = ode.job;
      trial.deadline =
          std::chrono::steady_clock::now() + std::chrono::milliseconds(std::lround(1e3 * allowed));
      Path path;
      double time = seconds([&] { path = variants[variant](trial, tolerance); });
      for (int again = 0; again < 4 && time < 0.03; ++again) time = std::min(time, seconds(work));
      const double error = ode.error(path);
      points << variant << ',' << tolerance << ',' << error << ',' << time << '\n';
      if (!(error <= 1e-4) || time >= least_time) continue;
      least_time = time;
      fastest = std::min(fastest, time);
      best = {work, {{"variant", variant}, {"tolerance", tolerance}, {"error", error}}};
    }
  }
  return best;
}

template <int Tasks, int Strategies>
void add_ode_contest(const std::string& name, Compare compare, const std::function<OdeJob()>& make_job,
                     bool curves = false) {
  const auto ode = lazily([=] {
    const OdeJob job = make_job();
    return OdeCase{
        job, compare,
        compare == Compare::path ? solve_by_dopri5<Tasks, Strategies>(job, 1e-13) : Matrix(job.optimum)};
  });
  const auto fastest_peer = std::make_shared<double>(INFINITY);
  const auto add = [&](const std::string& entrant, const std::vector<Solver>& variants) {
    enter("ode/" + name, entrant, [=] {
      const bool is_ours = entrant.starts_with("taskgame");
      double unused = INFINITY;
      Entry entry = tune(ode(), variants, is_ours ? unused : *fastest_peer,
                         curves ? "work-precision-" + entrant + ".csv" : "");
      if (is_ours && !entry.work) throw std::runtime_error("no tolerance is accurate enough");
      return entry;
    });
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
  constexpr int any = Eigen::Dynamic;
  if (compare == Compare::settled_state) {
    add("taskgame-drift", {solve_by_taskgame<Tasks, Strategies, true>});
    if (Tasks != any) add("taskgame-drift-run-time-sizes", {solve_by_taskgame<any, any, true>});
  }
  add("taskgame", {solve_by_taskgame<Tasks, Strategies>});
  if (Tasks != any) add("taskgame-run-time-sizes", {solve_by_taskgame<any, any>});
  add("cvode", {cvode(2), cvode(5), cvode(1)});
  add("dopri5", {solve_by_dopri5<Tasks, Strategies>});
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
  job.optimum = job.start;
  job.optimum << design.backlog, design.allocation;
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
  add_ode_contest<4, 4>("example-1-mixed-start", Compare::path, example(1, {300, 100, 50, 200}, 1e-3, 5000));
  add_ode_contest<4, 4>("example-1-level-start", Compare::path, example(1, {50, 50, 50, 50}, 1e-3, 5000));
  add_ode_contest<4, 4>("example-1-empty-start", Compare::path, example(1, {0, 0, 0, 0}, 1e-3, 5000));
  add_ode_contest<4, 4>("example-1-eta-1e-5", Compare::settled_state, example(1, usual, 1e-5, 15000));
  add_ode_contest<4, 6>("example-2", Compare::settled_state, example(2, usual, 1e-3, 5000));
  add_ode_contest<4, 4>("short-eta-1", Compare::path, example(1, usual, 1, 50));
  add_ode_contest<Eigen::Dynamic, Eigen::Dynamic>("sparse-200", Compare::settled_state, [] {
    return designed_job(tg::testing::sparse_game(200, 1), tg::testing::Dice(1).vector(200, 20, 100), 1e-3,
                        2000);
  });
}

}  // namespace contest
