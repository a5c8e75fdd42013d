// The points of a sweep: every combination of the values given by --set.
#pragma once

#include <string>
#include <vector>

#include "command/input/scenario.hpp"

namespace command {

struct Axis {
  std::string key;
  std::vector<std::string> values;
};

/// The first axis changes slowest.
class SweepGrid {
 public:
  /// Each argument is KEY=VALUE,VALUE,... A comma inside brackets or quotes does not split.
  explicit SweepGrid(const std::vector<std::string>& arguments);

  [[nodiscard]] const std::vector<Axis>& axes() const { return axes_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] std::vector<Setting> settings(Index point) const;

 private:
  std::vector<Axis> axes_;
  Index size_ = 1;
};

}  // namespace command
