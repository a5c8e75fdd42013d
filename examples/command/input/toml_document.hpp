// TOML text to a tree, and edits to that tree.
#pragma once

#include <toml++/toml.h>

#include <string>
#include <vector>

#include "command/input/scenario.hpp"

namespace command {

/// Parses the text and applies the settings. Each node remembers whether the file or a setting gave it.
toml::table parse_document(const std::string& text, const std::string& file,
                           const std::vector<Setting>& settings);

/// "file:line", or the setting that a node came from.
std::string place_of(const toml::source_region& source, const std::string& file);

}  // namespace command
