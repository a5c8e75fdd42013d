// The optimum against Ipopt, our LP solver against GLPK, and the memory of the largest design.
#include <taskgame/design/design_payoff.hpp>
#include <taskgame/numeric/simplex.hpp>

#include "contest.hpp"
#include "ipopt_peer.hpp"
#include "support/glpk_solver.hpp"
#include "support/random_game.hpp"

namespace contest {
namespace {

namespace tg = taskgame;

/// The accuracy that the reference cases ask for: the cost to 1e-6, and the backlog to 1e-5.
bool accurate(const tg::Vector& backlog, const tg::Vector& truth) {
  return backlog.size() == truth.size() &&
         std::abs(backlog.squaredNorm() / truth.squaredNorm() - 1) <= 1e-6 &&
         (backlog - truth).cwiseAbs().maxCoeff() <= 1e-5 * truth.maxCoeff();
}

/// Ipopt at the loosest tolerance from which every tighter one is accurate too, with the faster of each of
/// its options.
Entry tuned_ipopt(const SparseGame& game, const tg::Vector& truth) {
  Entry best;
  double least_time = INFINITY;
  for (IpoptSettings settings : {IpoptSettings{0, true, 6}, {0, false, 6}, {0, true, 7}}) {
    Entry loosest;
    for (int digits = 10; digits >= 3; --digits) {
      settings.tolerance = std::pow(10, -digits);
      const auto peer = std::make_shared<IpoptPeer>(game, settings);
      if (!accurate(peer->backlog(), truth)) break;
      loosest = {[peer, &truth] {
                   peer->solve();
                   if (!accurate(peer->backlog(), truth))
                     throw std::runtime_error("Ipopt's second solve is off");
                 },
                 {{"tolerance", settings.tolerance}}};
    }
    const double time = loosest.work ? seconds(loosest.work) : INFINITY;
    if (time < least_time) best = loosest;
    least_time = std::min(least_time, time);
  }
  if (!best.work) throw std::runtime_error("Ipopt reached no accurate optimum");
  return best;
}

void add_optimum_contest(tg::Index tasks, bool ones) {
  const auto game = lazily([=] { return tg::testing::sparse_game(tasks, 1, ones); });
  const auto truth = lazily([=] { return tg::Vector(IpoptPeer(game(), {.ordering = 6}).backlog()); });
  const std::string name = "optimum/" + std::to_string(tasks) + (ones ? "-equal-rates" : "-distinct-rates");
  enter(name, "taskgame", [=] {
    if (!accurate(tg::find_optimum(game(), tg::SquaredNorm{}).backlog, truth()))
      throw std::runtime_error("our optimum is not Ipopt's");
    return Entry{[=] { tg::find_optimum(game(), tg::SquaredNorm{}); }};
  });
  enter(name, "ipopt", [=] { return tuned_ipopt(game(), truth()); });
  enter(name, "whole-design", [=] { return Entry{[=] { tg::design_payoff(game(), tg::SquaredNorm{}); }}; });
}

struct RecordingSolver {
  std::vector<tg::LinearProgram>* programs;

  [[nodiscard]] tg::LpSolution solve(const tg::LinearProgram& program) const {
    programs->push_back(program);
    return tg::SimplexSolver::solve(program);
  }
};

/// The LPs that the sampled design solves for the paper's four cases.
std::vector<tg::LinearProgram> paper_programs() {
  const tg::RateParameters rates{.max_rate = 3.5, .alpha = 0.05};
  const SparseGame collection({rates, tg::Matrix::Identity(4, 4)}, {0.05, 0.25, 1.0, 2.0});
  const tg::SensorScheduling<> sensors(rates,
                                       tg::coverage_of(4, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}));
  const tg::DesignOptions sampled{.method = tg::DesignMethod::sampled_lp};
  std::vector<tg::LinearProgram> programs;
  tg::design_payoff(collection, tg::MaxNorm{}, sampled, RecordingSolver{&programs});
  for (const SparseGame& game :
       {collection, SparseGame(sensors, {0.5, 1.0, 1.5, 2.0}), SparseGame(sensors, {0.1, 0.5, 1.0, 2.0})}) {
    tg::design_payoff(game, tg::SquaredNorm{}, sampled, RecordingSolver{&programs});
  }
  return programs;
}

template <tg::LpSolver Solver>
void enter_lp(const std::string& entrant, Solver solver) {
  enter("lp/paper", entrant, [=] {
    const std::vector<tg::LinearProgram> programs = paper_programs();
    for (const tg::LinearProgram& program : programs) {
      if (std::abs(solver.solve(program).value -
                   tg::testing::GlpkSolver{.exact = true}.solve(program).value) > 1e-9) {
        throw std::runtime_error("the solvers disagree");
      }
    }
    return Entry{[=] {
      for (const tg::LinearProgram& program : programs) benchmark::DoNotOptimize(solver.solve(program).value);
    }};
  });
}

Entry largest_design() {
  const auto work = [] {
    if (!tg::design_payoff(tg::testing::sparse_game(1000, 1), tg::SquaredNorm{}))
      throw std::runtime_error("the design failed");
  };
  work();
  return {work, {{"peak_MB", peak_megabytes()}}};
}

}  // namespace

void add_design_contests() {
  for (const bool ones : {false, true}) {
    for (const tg::Index tasks : {50, 200, 1000}) add_optimum_contest(tasks, ones);
  }
  enter_lp("taskgame", tg::SimplexSolver{});
  enter_lp("glpk-primal", tg::testing::GlpkSolver{GLP_PRIMAL});
  enter_lp("glpk-dual", tg::testing::GlpkSolver{GLP_DUALP});
  enter("memory/design-1000", "taskgame", largest_design);
}

}  // namespace contest
