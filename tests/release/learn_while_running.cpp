// A controller that starts from a wrong model. After each spell it refits from its own recent history, and
// redesigns G and theta. When a refit fails it keeps its last good design. The plant is simulated.
#include <deque>
#include <iomanip>
#include <iostream>
#include <random>
#include <taskgame/taskgame.hpp>

namespace tg = taskgame;

namespace {

using SensorGame = tg::Game<tg::SensorScheduling<>>;

constexpr tg::Index tasks = 3;
constexpr tg::Index rows_per_stretch = 200;

/// The real system. The controller sees only the log that it keeps.
class Plant {
 public:
  explicit Plant(SensorGame game)
      : game_(std::move(game)),
        backlog_(tg::Vector::Constant(tasks, 40)),
        allocation_(game_.even_allocation()) {}

  [[nodiscard]] const tg::Vector& backlog() const { return backlog_; }

  void run(const tg::SparseMatrix& matrix, const tg::Vector& theta) {
    const tg::ClosedLoop loop(game_, tg::LinearPayoff(matrix), tg::KldRl(theta, 2.0));
    const tg::Run run =
        tg::simulate(loop, backlog_, allocation_, {.horizon = 100, .samples = rows_per_stretch + 1});
    if (!run) throw std::runtime_error(run.message);
    for (tg::Index k = 1; k <= rows_per_stretch; ++k) {
      tg::Vector row(1 + 2 * tasks);
      row << now_ + run.time[k], run.backlog.col(k), run.allocation.col(k);
      for (double& reading : row.segment(1, tasks)) reading += noise_(generator_);
      rows_.push_back(row);
      if (rows_.size() > 8 * rows_per_stretch) rows_.pop_front();
    }
    now_ += run.time[rows_per_stretch];
    backlog_ = run.backlog.rightCols(1);
    allocation_ = run.allocation.rightCols(1);
  }

  [[nodiscard]] tg::Log recent_history() const {
    tg::Matrix table(1 + 2 * tasks, rows_.size());
    for (tg::Index k = 0; k < table.cols(); ++k) table.col(k) = rows_[k];
    return {table.row(0), table.middleRows(1, tasks), table.bottomRows(tasks)};
  }

 private:
  SensorGame game_;
  tg::Vector backlog_;
  tg::Vector allocation_;
  double now_ = 0;
  std::deque<tg::Vector> rows_;
  std::mt19937_64 generator_{1};
  std::normal_distribution<double> noise_{0, 0.3};
};

/// A new design, if the log pins the model down well enough to trust.
tg::Design redesign(const tg::Log& log) {
  const tg::RateFamily family(tasks);
  const tg::Fit fit = tg::fit_model(family, log);
  if (!fit) return {{fit}};
  if (fit.parameter_errors.cwiseQuotient(fit.parameters).maxCoeff() > 0.1)
    return {{{tg::Status::undetermined}}};
  return tg::design_payoff(SensorGame(family.model(fit.parameters), fit.growth), tg::SquaredNorm{});
}

}  // namespace

int main() {
  const SensorGame truth(
      tg::ResourceCollection<>({.max_rate = {3, 4, 2.5}, .alpha = {0.02, 0.05, 0.15}, .beta = {0.8, 1, 0.9}}),
      {0.9, 0.6, 0.2});
  const double optimal_cost = tg::find_optimum(truth, tg::SquaredNorm{}).cost;
  Plant plant(truth);

  tg::Design design = tg::design_payoff(
      SensorGame(tg::ResourceCollection<>({.max_rate = 5, .alpha = 0.1}, tasks), 1.0), tg::SquaredNorm{});
  double ratio = 0;
  for (int spell = 0; spell < 8; ++spell) {
    // A settled loop teaches nothing, so two early spells favour each task in turn.
    const bool probing = spell == 1 || spell == 2;
    for (tg::Index stretch = 0; stretch < 4; ++stretch) {
      tg::Matrix matrix = design.matrix.toDense();
      if (probing) matrix.col(stretch % tasks) *= 3;
      plant.run(matrix, design.allocation);
    }
    ratio = tg::SquaredNorm{}(plant.backlog()) / optimal_cost;
    const tg::Design next = redesign(plant.recent_history());
    if (next) design = next;
    std::cout << "spell " << spell << ": " << std::fixed << std::setprecision(4) << ratio
              << " times the optimal cost" << (probing ? ", probing; " : "; ")
              << (next ? "redesigned" : "the refit failed, so the last design is kept") << '\n';
  }
  std::cout << "ended " << std::setprecision(2) << 100 * (ratio - 1) << "% above the true optimal cost\n";
}
