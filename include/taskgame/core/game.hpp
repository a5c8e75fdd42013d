// A task allocation game: q' = w - F(q, x), with x summing to the mass.
#pragma once

#include <string>
#include <taskgame/core/concepts.hpp>
#include <taskgame/core/per_task.hpp>
#include <utility>
#include <vector>

namespace taskgame {

struct GameOptions {
  double mass = 1;
  /// The largest settled backlog allowed. A model's own `limit(task)` applies as well.
  PerTask limit = detail::infinity;
  /// Used in messages. Without them, tasks go by their index.
  std::vector<std::string> task_names{};
};

namespace detail {

inline std::string task_name(const std::vector<std::string>& names, Index task) {
  return names.empty() ? text("task ", task) : names[to_size(task)];
}

/// "a, b and c", cut short where a list would no longer be read.
inline std::string task_list(const std::vector<std::string>& names, const std::vector<Index>& tasks) {
  const std::size_t shown = tasks.size() > 9 ? 8 : tasks.size();
  std::string list;
  for (std::size_t k = 0; k < shown; ++k) {
    if (k > 0) list += k + 1 == tasks.size() ? " and " : ", ";
    list += task_name(names, tasks[k]);
  }
  return shown == tasks.size() ? list : text(list, " and ", tasks.size() - shown, " more");
}

inline void require_allocation(const VectorView& allocation, Index strategies, double mass) {
  require_each("allocation", allocation, strategies, non_negative);
  constexpr double tolerance = 1e-6;  // Allows for shares that were printed to seven digits.
  const double sum = allocation.sum();
  require(std::abs(sum - mass) <= tolerance * mass, "allocation sums to ", sum,
          ", but must sum to the mass, ", mass);
}

}  // namespace detail

template <Model M>
class Game {
 public:
  Game(M model, const PerTask& growth, GameOptions options = {})
      : model_(std::move(model)),
        growth_(
            detail::expand("growth", growth, detail::checked_count("tasks", tasks()), detail::non_negative)),
        mass_(detail::checked("mass", options.mass, detail::positive)),
        limit_(detail::expand("limit", options.limit, tasks(), detail::positive_or_infinite)),
        task_names_(std::move(options.task_names)) {
    detail::checked_count("strategies", strategies());
    if (!task_names_.empty()) detail::require_size("task_names", std::ssize(task_names_), tasks());
    if constexpr (SparseModel<M>) {
      const SparseMatrix& coverage = model_.coverage();
      detail::require_entries("coverage", coverage, detail::non_negative);
      detail::require(coverage.rows() == tasks() && coverage.cols() == strategies(), "coverage is ",
                      coverage.rows(), " by ", coverage.cols(), ", but must be ", tasks(), " by ",
                      strategies());
    }
    if constexpr (requires { model_.limit(Index{}); }) {
      for (Index i = 0; i < tasks(); ++i) limit_[i] = std::min(limit_[i], model_.limit(i));
    }
  }

  [[nodiscard]] const M& model() const { return model_; }
  [[nodiscard]] Index tasks() const { return model_.tasks(); }
  [[nodiscard]] Index strategies() const { return model_.strategies(); }
  [[nodiscard]] const Vector& growth() const { return growth_; }
  [[nodiscard]] double mass() const { return mass_; }
  [[nodiscard]] const Vector& limit() const { return limit_; }
  [[nodiscard]] const std::vector<std::string>& task_names() const { return task_names_; }

  /// The mass spread evenly over the strategies.
  [[nodiscard]] Vector even_allocation() const {
    return Vector::Constant(strategies(), mass_ / static_cast<double>(strategies()));
  }

  void set_growth(const PerTask& growth) {
    growth_ = detail::expand("growth", growth, tasks(), detail::non_negative);
  }
  void set_mass(double mass) { mass_ = detail::checked("mass", mass, detail::positive); }

 private:
  M model_;
  Vector growth_;
  double mass_;
  Vector limit_;
  std::vector<std::string> task_names_;
};

}  // namespace taskgame
