#include "command/input/reading.hpp"

#include "command/input/text.hpp"

namespace command {

std::string Reading::line() const {
  std::vector<std::string> roles;
  roles.reserve(columns.size());
  for (const auto& [role, heading] : columns)
    roles.push_back(role == heading ? "`" + heading + "`" : role + " from `" + heading + "`");
  const auto after = [](const char* words, const std::string& text) {
    return text.empty() ? "" : words + text;
  };
  return printable("Read " + file + " as " + std::to_string(rows) + " rows of " + holds + after(" ", unit) +
                   ": " + printable(join(roles, ", "), 200) + "; times as " + times + ", from " +
                   (time_unit.empty() ? "" : time_unit + " ") + rounded(from) + " to " + rounded(to) +
                   after(" after the start of ", origin) +
                   (total ? "; " + rounded(*total, 8) + " in all." : "."));
}

}  // namespace command
