// Finds the payoff matrix G under which KLD-RL agents settle at the least cost.
#pragma once

#include <functional>
#include <string_view>
#include <taskgame/design/check_model.hpp>
#include <taskgame/design/sampled_lp.hpp>
#include <taskgame/numeric/simplex.hpp>
#include <vector>

namespace taskgame {

enum class DesignMethod {
  automatic,   ///< The first of the three below that can serve.
  exact,       ///< For a model that declares F_i = phi_i(q_i, a_i . x).
  sampled_lp,  ///< The paper's method. It needs only F.
  local,       ///< For any smooth model.
};

constexpr std::string_view to_string(DesignMethod method) {
  switch (method) {
    case DesignMethod::exact:
      return "exact";
    case DesignMethod::sampled_lp:
      return "sampled-lp";
    case DesignMethod::local:
      return "local";
    case DesignMethod::automatic:
      break;
  }
  return "auto";
}

struct DesignOptions {
  DesignMethod method = DesignMethod::automatic;
  /// For each round of the sampled LP, and for the certificate.
  Index samples = 200;
  std::uint64_t seed = 1;
};

/// Use it as `LinearPayoff(design.matrix)` with `KldRl(design.allocation, eta)`.
struct Design : Optimum {
  /// G, a row per strategy, with its largest entry 1. Scaling G is the same as scaling eta.
  SparseMatrix matrix{};
  /// The route that was taken.
  DesignMethod method = DesignMethod::automatic;
  Certificate certificate{};
  /// As in `Capacity`, also when the game is overloaded.
  double required_mass = detail::not_a_number;
  std::vector<Index> bottlenecks{};
};

namespace detail {

inline SparseMatrix payoff_matrix(const GameView& view, SparseMatrix columns) {
  double most = 0;
  for_each_entry(columns, [&](Index, Index, double entry) { most = std::max(most, std::abs(entry)); });
  for_each_entry(columns, [&](Index, Index, double& entry) { entry = most > 0 ? entry / most : 0; });
  return transposed(with_all_tasks(view, columns));
}

/// Why the exact design cannot serve. It is empty if it can.
inline std::string exact_obstacle(const GameView& view) {
  if (!view.declares_form) return "the model does not declare the form F_i = phi_i(q_i, a_i . x)";
  for (Index i = 0; i < view.size(); ++i) {
    if (view.tasks[i].form == Form::power) {
      return text(view.name(i), " sums x_j^", view.tasks[i].exponent,
                  " over several strategies, which is not of the form phi_i(q_i, a_i . x)");
    }
  }
  return {};
}

/// The routes that need an LP. One that a call cannot take is left empty, and so is not compiled.
struct LpRoutes {
  std::function<Columns(const GameView&, const Optimum&)> positive_gains{};
  std::function<Columns(const GameView&, const Optimum&, Sampler&, Index samples)> sampled{};
};

inline Columns find_columns(DesignMethod method, const GameView& view, const PricedOptimum& priced,
                            Sampler& sampler, Index samples, const LpRoutes& routes) {
  if (method == DesignMethod::sampled_lp) return routes.sampled(view, priced.optimum, sampler, samples);
  if (method == DesignMethod::exact) {
    if (const std::string obstacle = exact_obstacle(view); !obstacle.empty())
      return {{Status::unsupported, text("The exact design cannot serve this game: ", obstacle, ".")}};
    if (!priced.all_priced) return routes.positive_gains(view, priced.optimum);
  }
  return {{Status::ok}, multiplier_columns(view, priced)};
}

/// Takes one route from the optimum to a certified matrix.
inline Design design_by(DesignMethod method, const GameView& view, const PricedOptimum& priced,
                        const DesignOptions& options, const LpRoutes& routes) {
  const Optimum& optimum = priced.optimum;
  Design design{optimum, {}, method};
  Sampler sampler(view, view.gather(optimum.backlog), optimum.allocation, options.seed);
  const Columns found = find_columns(method, view, priced, sampler, options.samples, routes);
  if (!found) {
    static_cast<Outcome&>(design) = found;
    return design;
  }
  design.matrix = payoff_matrix(view, found.columns);
  design.certificate =
      Certifier(view, optimum, design.matrix).run(sampler, options.samples, method == DesignMethod::exact);
  const Guarantee promised = method == DesignMethod::exact        ? Guarantee::global
                             : method == DesignMethod::sampled_lp ? Guarantee::sampled
                                                                  : Guarantee::local;
  if (design.certificate.guarantee < promised) {
    fail(design, Status::failed, "The ", to_string(method), " design failed its own check. ",
         design.certificate, find_flaw(view).words);
  }
  return design;
}

inline Design design_for(const GameView& view, const PricedOptimum& priced, const DesignOptions& options,
                         const LpRoutes& routes) {
  if (!priced.optimum) return {priced.optimum};
  if (options.method != DesignMethod::automatic) {
    Design design = design_by(options.method, view, priced, options, routes);
    if (!design) add_note(design, "Let the method be chosen automatically instead.");
    return design;
  }
  // Sampling cannot improve on a declared form: it would find the same matrix, or none.
  Design first = design_by(view.declares_form ? DesignMethod::exact : DesignMethod::sampled_lp, view, priced,
                           options, routes);
  if (first) return first;
  Design design = design_by(DesignMethod::local, view, priced, options, routes);
  add_note(design, first.message, " The local design was used.");
  return design;
}

/// `MaySample` is whether the sampled LP can be reached.
template <bool MaySample, Model M, Cost C, LpSolver Solver>
Design design_game(const Game<M>& game, const C& cost, const DesignOptions& options, const Solver& solver) {
  const GameView view = view_of(game);
  const CostView cost_view = view_of(cost, view);
  if (const ModelCheck check = check_points(game, 4); !check) return {{Outcome(check)}};
  LpRoutes routes;
  // Under a smooth cost every task has a positive multiplier, and those give the gains.
  if constexpr (std::same_as<C, MaxNorm>)
    routes.positive_gains = [&](auto&... arguments) { return positive_columns(arguments..., solver); };
  if constexpr (MaySample) {
    routes.sampled = [&](const GameView& of, const Optimum& optimum, Sampler& sampler, Index samples) {
      return SampledLp(of, optimum, sampler, solver).run(samples);
    };
  }
  const Capacity capacity = find_capacity(view);
  Design design = capacity ? design_for(view, OptimumSearch(view, cost_view).run<C>(), options, routes)
                           : Design{{Outcome(capacity)}};
  design.required_mass = capacity.required_mass;
  design.bottlenecks = capacity.bottlenecks;
  return design;
}

}  // namespace detail

/// Checks the model, finds the optimum, designs G for it and certifies the result. It is seeded and
/// repeatable.
template <Model M, Cost C, LpSolver Solver = SimplexSolver>
Design design_payoff(const Game<M>& game, const C& cost, const DesignOptions& options,
                     const Solver& solver = {}) {
  detail::check_options(SamplingOptions{.samples = options.samples});
  return detail::design_game<true>(game, cost, options, solver);
}

/// The same with the default options, under which an effort model needs no sampled LP.
template <Model M, Cost C>
Design design_payoff(const Game<M>& game, const C& cost) {
  return detail::design_game<!EffortModel<M>>(game, cost, {}, SimplexSolver{});
}

}  // namespace taskgame
