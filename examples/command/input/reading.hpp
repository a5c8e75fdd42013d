// What a reader took a file to hold, so that a wrong guess shows.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace command {

struct Reading {
  std::string file{};
  std::string holds{};  ///< "rates", "counts", "jobs" or "backlogs".
  std::size_t rows = 0;
  std::vector<std::pair<std::string, std::string>> columns{};  ///< Each role, and the heading that has it.
  std::string times{};                                         ///< Their form, such as "clock times".
  std::string unit{};                                          ///< Of the rates, such as "per hour".
  std::string origin{};                                        ///< The day whose midnight is time 0.
  /// The span, in `time_unit`.
  double from = 0;
  double to = 0;
  std::string time_unit{};
  std::optional<double> total{};  ///< Of the jobs, or of the work that the rates bring.

  /// One line, without its end.
  [[nodiscard]] std::string line() const;
};

}  // namespace command
