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

/// A table sorts its keys. This is their order in the file, and then in the settings that added them.
std::vector<std::string> keys_as_written(const toml::table& table);

/// The tree as TOML again. A fleet's `rates` keep their order, which is that of its strategies.
std::string write_document(toml::table root);

/// "file:line", or the setting that a node came from.
std::string place_of(const toml::source_region& source, const std::string& file);

}  // namespace command
