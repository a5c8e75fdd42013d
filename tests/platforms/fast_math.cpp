// What fast math could break. .ci/platforms builds this with it.
#include <cmath>
#include <iostream>
#include <taskgame/protocol/kld_rl.hpp>

namespace {

/// The largest relative error of our exp and tanh, one lane and two at a time, against long doubles.
double worst_exp_error() {
  namespace detail = taskgame::detail;
  long double worst = 0;
  for (int k = -5000; k < 5000; ++k) {
    const Eigen::Vector3d x(0.137 * k + 0.01, 1e-9 * k + 1e-10, 0.0041 * k + 0.001);
    Eigen::Vector3d exps;
    Eigen::Vector3d tanhs;
    const auto exp = [](auto value) { return detail::table_exp(value); };
    const auto half_tanh = [](auto value) { return detail::half_tanh(value); };
    detail::entrywise(exps, exp, x);
    detail::entrywise(tanhs, half_tanh, x);
    for (int i = 0; i < 3; ++i) {
      const long double exact = x[i];
      // tanh promises a hundred times less than exp.
      worst = std::max({worst, std::abs(exps[i] / std::exp(exact) - 1),
                        std::abs(tanhs[i] / std::tanh(exact / 2) - 1) / 100});
    }
  }
  return static_cast<double>(worst);
}

bool refuses_eta(const char* text) {
  try {
    return taskgame::Eta(std::strtod(text, nullptr)).varies_in_time();
  } catch (const std::invalid_argument&) {
    return true;
  }
}

}  // namespace

int main() {
  const double error = worst_exp_error();
  const bool refuses = refuses_eta("0") && refuses_eta("nan") && refuses_eta("inf") && !refuses_eta("1e-300");
  Eigen::Vector3d choice;
  taskgame::KldRl({1.0, 0.0, 3.0}, 0.1).probabilities(Eigen::Vector3d(2, 50, 2), choice);
  std::cout << "exp error " << error << ", refuses bad eta " << refuses << ", choice " << choice.transpose()
            << '\n';
  return error < 5e-16 && refuses && choice[1] == 0 && std::abs(choice[0] - 0.25) < 1e-15 ? 0 : 1;
}
