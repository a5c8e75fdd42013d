// GLPK as an LP policy: the second opinion on our own solver.
#pragma once

#include <glpk.h>

#include <memory>
#include <taskgame/numeric/linear_program.hpp>
#include <vector>

namespace taskgame::testing {

struct GlpkSolver {
  int method = GLP_PRIMAL;
  /// Finishes in rational arithmetic, for badly scaled programs.
  bool exact = false;

  [[nodiscard]] LpSolution solve(const LinearProgram& program) const {
    const std::unique_ptr<glp_prob, decltype(&glp_delete_prob)> owner(glp_create_prob(), glp_delete_prob);
    glp_prob* problem = owner.get();
    load(program, problem);
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.meth = method;
    if ((exact ? glp_exact(problem, &options) : glp_simplex(problem, &options)) != 0) return {};
    switch (glp_get_status(problem)) {
      case GLP_NOFEAS:
        return {.status = LpStatus::infeasible};
      case GLP_UNBND:
        return {.status = LpStatus::unbounded};
      case GLP_OPT:
        break;
      default:
        return {};
    }
    Vector point(program.objective.size());
    for (int j = 0; j < point.size(); ++j) point[j] = glp_get_col_prim(problem, j + 1);
    return {.status = LpStatus::optimal, .point = point, .value = glp_get_obj_val(problem)};
  }

 private:
  static void load(const LinearProgram& program, glp_prob* problem) {
    glp_set_obj_dir(problem, GLP_MAX);
    glp_add_cols(problem, static_cast<int>(program.objective.size()));
    glp_add_rows(problem, static_cast<int>(program.bounds.size()));
    std::vector<int> rows{0};  // GLPK counts from 1.
    std::vector<int> columns{0};
    std::vector<double> values{0};
    for (int i = 0; i < program.bounds.size(); ++i)
      glp_set_row_bnds(problem, i + 1, GLP_UP, 0, program.bounds[i]);
    for (int j = 0; j < program.objective.size(); ++j) {
      glp_set_col_bnds(problem, j + 1, GLP_FR, 0, 0);
      glp_set_obj_coef(problem, j + 1, program.objective[j]);
      for (int i = 0; i < program.bounds.size(); ++i) {
        if (program.rows(i, j) == 0) continue;
        rows.push_back(i + 1);
        columns.push_back(j + 1);
        values.push_back(program.rows(i, j));
      }
    }
    glp_load_matrix(problem, static_cast<int>(values.size()) - 1, rows.data(), columns.data(), values.data());
  }
};

static_assert(LpSolver<GlpkSolver>);

}  // namespace taskgame::testing
