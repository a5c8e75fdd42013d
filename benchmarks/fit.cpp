// Reading and fitting a simulated log of three tasks, at two lengths.
#include <taskgame/learn/fit.hpp>

#include "command/input/log_file.hpp"
#include "command/input/text.hpp"
#include "contest.hpp"
#include "support/simulated_log.hpp"

namespace contest {
namespace {

namespace tg = taskgame;

std::string log_text(tg::Index rows) {
  const auto reduction = [](tg::Index i, double q, const tg::VectorView& x) {
    return 3 * std::tanh(0.025 * q) * std::pow(x[i], 0.8);
  };
  const tg::Log log = tg::testing::simulated_log({reduction, Eigen::Vector3d(0.4, 0.6, 0.5), 3, rows}, 1);
  std::string text = "t,q1,q2,q3,x1,x2,x3\n";
  for (tg::Index k = 0; k < rows; ++k) {
    text += command::exact(log.time[k]);
    for (const tg::Matrix* part : {&log.backlog, &log.allocation}) {
      for (const double value : part->col(k)) text.append(",").append(command::rounded(value));
    }
    text += '\n';
  }
  return text;
}

Entry read_and_fit(tg::Index rows) {
  const auto work = [text = log_text(rows)] {
    const command::LogFile file = command::read_log(text, "log");
    const Eigen::Map<const tg::Matrix> table(file.values.data(), file.columns(), file.rows());
    const tg::Fit fit =
        tg::fit_model(tg::RateFamily(3), {table.row(0), table.middleRows(1, 3), table.bottomRows(3)});
    if (!fit || std::abs(fit.parameters(0, 0) - 3) > 0.05) throw std::runtime_error("the fit is wrong");
  };
  work();
  return {work, {{"peak_MB", peak_megabytes()}}};
}

}  // namespace

void add_fit_contests() {
  enter("memory/fit", "1e5-rows", [] { return read_and_fit(100'000); });
  enter("memory/fit", "1e6-rows", [] { return read_and_fit(1'000'000); });
}

}  // namespace contest
