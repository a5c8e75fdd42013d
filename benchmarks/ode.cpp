// `simulate` and `find_equilibrium` against general ODE solvers. An entrant with a tolerance runs at the one
// that is fastest for it, among those that are accurate enough along with every tighter one.
#include <fstream>
#include <taskgame/design/design_payoff.hpp>
#include <taskgame/model/resource_collection.hpp>
#include <taskgame/ode/equilibrium.hpp>
#include <taskgame/payoff/linear.hpp>
#include <taskgame/protocol/kld_rl.hpp>

#include "contest.hpp"
#include "ode_peers.hpp"
#include "support/random_game.hpp"

namespace contest {
namespace {

namespace tg = taskgame;

/// How far any entry of any sample that counts may be from the truth.
constexpr double accuracy = 1e-4;

/// A column for each sample, in one matrix or in two that stand one above the other.
struct Path {
  Path(Matrix first = {}, Matrix second = {}, bool doubted = false)
      : upper(std::move(first)), lower(std::move(second)), is_doubted(doubted) {}
  Matrix upper;
  Matrix lower;
  bool is_doubted;  ///< Whether the solver said that it may be inaccurate.
};

using Solver = std::function<Path(const OdeJob&, double tolerance)>;

/// Where a path amplifies errors, only its settled state can be compared.
enum class Compare { path, settled_state };

struct OdeCase {
  OdeJob job;
  Compare compare;
  Matrix truth;  ///< The last samples: all of them, or one.

  [[nodiscard]] double error(const Path& parts) const {
    if (parts.upper.cols() < truth.cols()) return INFINITY;
    Matrix path(truth.rows(), parts.upper.cols());
    path.topRows(parts.upper.rows()) = parts.upper;
    if (parts.lower.size() > 0) path.bottomRows(parts.lower.rows()) = parts.lower;
    if (!path.allFinite()) return INFINITY;
    return (path.rightCols(truth.cols()) - truth).cwiseAbs().maxCoeff();
  }
};

template <int Tasks, int Strategies>
auto loop_of(const OdeJob& job) {
  const tg::Game game(tg::SensorScheduling<Tasks, Strategies>({job.max_rate, job.alpha}, job.coverage),
                      job.growth, {.mass = job.mass});
  return tg::ClosedLoop(game, tg::LinearPayoff(job.matrix), tg::KldRl(job.theta, job.eta));
}

/// Gives a peer our right-hand side. The Jacobian is still the plain one.
template <int Tasks, int Strategies>
class LoopWithOurRate : public PlainLoop<Tasks, Strategies> {
 public:
  explicit LoopWithOurRate(const OdeJob& job)
      : PlainLoop<Tasks, Strategies>(job), ours_(loop_of<Tasks, Strategies>(job)) {}

  void rate(const double* state, double* out) {
    using State = Eigen::Matrix<double, Tasks + Strategies, 1>;
    Eigen::Map<State> result(out);
    ours_(Eigen::Map<const State>(state), result, 0);
  }

 private:
  tg::ClosedLoop<tg::SensorScheduling<Tasks, Strategies>, tg::LinearPayoff, tg::KldRl> ours_;
};

/// A tolerance that is tuned needs no check, even where it happens to be the default.
template <int Tasks, int Strategies, bool Checked = false>
Path solve_by_simulate(const OdeJob& job, double tolerance) {
  tg::Run run = tg::simulate(
      loop_of<Tasks, Strategies>(job), job.start.head(job.growth.size()), job.start.tail(job.theta.size()),
      {.horizon = job.horizon, .samples = job.samples, .tolerance = tolerance, .check_path = Checked});
  if (!run) return {};
  return {std::move(run.backlog), std::move(run.allocation), !run.message.empty()};
}

template <int Tasks, int Strategies>
Path solve_by_equilibrium(const OdeJob& job, double /*tolerance*/) {
  const tg::Equilibrium rest = tg::find_equilibrium(
      loop_of<Tasks, Strategies>(job), job.start.head(job.growth.size()), job.start.tail(job.theta.size()));
  if (!rest) return {};
  return {rest.backlog, rest.allocation};
}

std::function<void()> work_of(const OdeCase& ode, const Solver& solve, double tolerance) {
  return [&ode, solve, tolerance] { benchmark::DoNotOptimize(solve(ode.job, tolerance).upper.data()); };
}

/// The plain call, with default options. It is timed whether or not it is accurate enough.
Entry untuned(const OdeCase& ode, const Solver& solve) {
  const double tolerance = tg::SimulationOptions().tolerance;
  const Path path = solve(ode.job, tolerance);
  const double error = ode.error(path);
  return {work_of(ode, solve, tolerance),
          {{"error", error},
           {"passes", error <= accuracy ? 1 : 0},
           {"says_it_may_not", path.is_doubted ? 1 : 0}}};
}

struct Trial {
  double error = INFINITY;
  double time = INFINITY;
  bool was_cut_off = false;
};

/// A peer is cut off after `allowed` seconds. Our own calls never are.
Trial try_once(const OdeCase& ode, const Solver& solve, double tolerance, double allowed) {
  constexpr double brief = 0.03;  // Seconds. A shorter run is timed again.
  OdeJob job = ode.job;
  job.deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(std::lround(1e3 * allowed));
  Path path;
  double time = seconds([&] { path = solve(job, tolerance); });
  if (path.upper.size() == 0) return {.was_cut_off = std::chrono::steady_clock::now() > *job.deadline};
  for (int again = 0; again < 4 && time < brief; ++again)
    time = std::min(time, seconds(work_of(ode, solve, tolerance)));
  return {ode.error(path), time};
}

/// No run is cut off sooner, in seconds. The fastest peers on the small jobs take a fifth of it.
constexpr double patience = 0.25;

/// The tolerances 10^(-level / per_decade), from the level `tightest` up to 0.1.
struct Ladder {
  int per_decade;
  int tightest;
  int skip;            ///< The levels to go up by after a run that was cut off.
  double longest_run;  ///< In seconds.

  static Ladder of(const OdeCase& ode) {
    if (ode.job.start.size() > 100) return {1, 6, 2, 30};  // Here a run takes seconds.
    return {4, 4 * (ode.compare == Compare::path ? 12 : 8), 4, patience};
  }
};

/// Takes each variant from the tightest tolerance to the first that misses, so that no lucky one beyond can
/// count. With a `curve` it goes on, only to write them all down. A peer's run is cut off once it is
/// behind `fastest`, the best time of any peer so far, and that is not held against its looser tolerances.
Entry tune(const OdeCase& ode, const std::vector<Solver>& variants, double& fastest,
           const std::string& curve) {
  const Ladder ladder = Ladder::of(ode);
  Entry best;
  double least_time = INFINITY;
  std::ofstream points(curve);
  points << "variant,tolerance,error,seconds,counts\n";
  for (std::size_t variant = 0; variant < variants.size(); ++variant) {
    bool counts = true;
    for (int level = ladder.tightest; level >= ladder.per_decade && (counts || !curve.empty());) {
      const double tolerance = std::pow(10, -level / static_cast<double>(ladder.per_decade));
      const double allowed = std::min(std::max(fastest, patience), ladder.longest_run);
      const Trial trial = try_once(ode, variants[variant], tolerance, allowed);
      level -= trial.was_cut_off ? ladder.skip : 1;
      if (trial.was_cut_off) continue;
      counts = counts && trial.error <= accuracy;
      points << variant << ',' << tolerance << ',' << trial.error << ',' << trial.time << ',' << counts
             << '\n';
      if (!counts || trial.time >= least_time) continue;
      least_time = trial.time;
      fastest = std::min(fastest, trial.time);
      best = {work_of(ode, variants[variant], tolerance),
              {{"variant", variant}, {"tolerance", tolerance}, {"error", trial.error}}};
    }
  }
  return best;
}

/// `Loop` is what the peers integrate.
template <int Tasks, int Strategies, class Loop = PlainLoop<Tasks, Strategies>>
std::string add_ode_contest(const std::string& job_name, Compare compare,
                            const std::function<OdeJob()>& make_job, bool curves = false) {
  std::string name = "ode/" + job_name;
  const auto ode = lazily([=] {
    OdeJob job = make_job();
    if (compare == Compare::path)
      return OdeCase{job, compare, solve_by_dopri5<PlainLoop<Tasks, Strategies>>(job, 1e-14)};
    job.samples = 2;  // No entrant pays for samples that no one wants.
    return OdeCase{job, compare, job.optimum};
  });
  const auto fastest_peer = std::make_shared<double>(INFINITY);
  const auto add_tuned = [&](const std::string& entrant, const std::vector<Solver>& variants) {
    enter(name, entrant, [=] {
      const bool is_ours = entrant.starts_with("taskgame");
      double unused = INFINITY;
      Entry entry = tune(ode(), variants, is_ours ? unused : *fastest_peer,
                         curves ? "work-precision-" + entrant + ".csv" : "");
      if (is_ours && !entry.work) throw std::runtime_error("no tolerance is accurate enough");
      return entry;
    });
  };
  const auto add_untuned = [&](const std::string& entrant, const Solver& solve) {
    enter(name, entrant, [=] { return untuned(ode(), solve); });
  };
  const auto cvode = [](int order) -> Solver {
    return
        [=](const OdeJob& job, double tolerance) { return Sundials<Loop>(job).by_cvode(tolerance, order); };
  };
  const auto arkode = [](int order) -> Solver {
    return
        [=](const OdeJob& job, double tolerance) { return Sundials<Loop>(job).by_arkode(tolerance, order); };
  };
  constexpr int any = Eigen::Dynamic;
  if (compare == Compare::settled_state) {
    add_untuned("taskgame-equilibrium", solve_by_equilibrium<Tasks, Strategies>);
    if (Tasks != any) add_untuned("taskgame-equilibrium-run-time-sizes", solve_by_equilibrium<any, any>);
  }
  add_tuned("taskgame", {solve_by_simulate<Tasks, Strategies>});
  if (Tasks != any) add_tuned("taskgame-run-time-sizes", {solve_by_simulate<any, any>});
  add_untuned("taskgame-default", solve_by_simulate<Tasks, Strategies, true>);
  add_tuned("dopri5", {solve_by_dopri5<Loop>});
  add_tuned("cvode", {cvode(2), cvode(5), cvode(1)});
  add_tuned("arkode", {arkode(4), arkode(5)});
  compare_with_peers(name, {name});
  return name;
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
  const std::vector<std::string> starts{
      add_ode_contest<4, 4>("example-1", Compare::path, example(1, usual, 1e-3, 5000), true),
      add_ode_contest<4, 4>("example-1-mixed-start", Compare::path,
                            example(1, {300, 100, 50, 200}, 1e-3, 5000)),
      add_ode_contest<4, 4>("example-1-level-start", Compare::path, example(1, {50, 50, 50, 50}, 1e-3, 5000)),
      add_ode_contest<4, 4>("example-1-empty-start", Compare::path, example(1, {0, 0, 0, 0}, 1e-3, 5000))};
  compare_with_peers("Example 1, the geometric mean over four starts", starts);
  add_ode_contest<4, 4, LoopWithOurRate<4, 4>>("example-1-peers-with-our-rate", Compare::path,
                                               example(1, usual, 1e-3, 5000));
  add_ode_contest<4, 4>("example-1-eta-1e-5", Compare::settled_state, example(1, usual, 1e-5, 15000));
  add_ode_contest<4, 6>("example-2", Compare::settled_state, example(2, usual, 1e-3, 5000));
  add_ode_contest<4, 4>("short-eta-1", Compare::path, example(1, usual, 1, 50));
  add_ode_contest<Eigen::Dynamic, Eigen::Dynamic>("sparse-200", Compare::settled_state, [] {
    return designed_job(tg::testing::sparse_game(200, 1), tg::testing::Dice(1).vector(200, 20, 100), 1e-3,
                        2000);
  });
}

}  // namespace contest
