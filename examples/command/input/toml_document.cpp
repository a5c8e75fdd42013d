#include "command/input/toml_document.hpp"

#include <algorithm>
#include <charconv>
#include <sstream>

#include "command/input/limits.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

/// The position of the last character of the string that starts at `start`.
std::size_t skip_string(std::string_view text, std::size_t start) {
  const char quote = text[start];
  const std::string triple(3, quote);
  const bool multiline = text.compare(start, 3, triple) == 0;
  for (std::size_t k = start + (multiline ? 3 : 1); k < text.size(); ++k) {
    if (text[k] == '\\' && quote == '"') {
      ++k;
    } else if (multiline && text.compare(k, 3, triple) == 0) {
      return std::min(text.find_first_not_of(quote, k), text.size()) - 1;
    } else if (!multiline && (text[k] == quote || text[k] == '\n')) {
      return k;
    }
  }
  return text.size();
}

/// Runs before the parser, which would build a deep tree first and overflow the stack in freeing it.
void check_structure(std::string_view text, const std::string& file) {
  Index depth = 0;
  Index dots = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const char character = text[k];
    const auto refuse = [&](const std::string& problem) {
      throw UserError(file + ":" + std::to_string(1 + std::count(text.begin(), text.begin() + k, '\n')) +
                      ": " + problem);
    };
    if (character == '"' || character == '\'') k = skip_string(text, k);
    if (character == '#') k = std::min(text.find('\n', k), text.size()) - 1;
    if (character == '[' || character == '{') ++depth;
    if (character == ']' || character == '}') depth = std::max<Index>(depth - 1, 0);
    if (character == '.') ++dots;
    if (character == '\n' || character == ',' || character == '=') dots = 0;
    if (depth + dots > limits::nesting)
      refuse("nesting is deeper than the limit of " + std::to_string(limits::nesting) + ".");
    if (static_cast<unsigned char>(character) >= 0x80) {
      refuse(
          "a character outside quotes is not plain ASCII. Look for curly quotes, a long dash or a no-break "
          "space.");
    }
  }
}

toml::table parse(const std::string& text, const std::string& file) {
  check_structure(text, file);
  try {
    return toml::parse(text, file);
  } catch (const toml::parse_error& error) {
    std::istringstream lines(text);
    std::string line;
    for (toml::source_index k = 0; k < error.source().begin.line; ++k) std::getline(lines, line);
    throw UserError(place_of(error.source(), file) + ": this is not valid TOML, in `" +
                    printable(trim(line), 60) + "`. " + std::string(error.description()) + ".");
  }
}

/// A table whose one key, "value", holds the setting's.
toml::table parse_value(const Setting& setting) {
  const std::string origin = "--set " + setting.key;
  require_utf8(setting.key + setting.value, origin);
  if (setting.value.find('\n') != std::string::npos)
    throw UserError(origin + ": a value must be on one line.");
  try {
    return parse("value = " + setting.value, origin);
  } catch (const UserError&) {
    if (setting.value.find_first_of("'\"[]{}") != std::string::npos) throw;
    if (const std::optional<double> number = read_decimal(setting.value))  // TOML has no .5 or 5.
      return parse("value = " + exact(*number), origin);
    return parse("value = '" + setting.value + "'", origin);
  }
}

/// A part of a key is a name in a table, or a position from 1 in a list.
void apply(const Setting& setting, toml::table& root) {
  toml::table holder = parse_value(setting);
  toml::node& value = *holder.get("value");
  if (std::count(setting.key.begin(), setting.key.end(), '.') > 4)
    throw UserError("--set " + setting.key + ": no key has that many parts.");
  toml::node* parent = &root;
  std::istringstream parts(setting.key + '.');
  for (std::string part; std::getline(parts, part, '.');) {
    const bool last = parts.peek() == EOF;
    std::size_t position = 0;
    const bool is_number =
        std::from_chars(part.data(), part.data() + part.size(), position).ptr == part.data() + part.size();
    if (toml::table* table = parent->as_table()) {
      toml::key key(part, value.source());
      if (last)
        value.visit([&](auto& node) {
          table->insert_or_assign(key, std::move(node), toml::preserve_source_value_flags);
        });
      parent = &table->insert(key, toml::table()).first->second;
    } else if (toml::array* list = parent->as_array();
               list != nullptr && is_number && position >= 1 && position <= list->size()) {
      const auto place = list->cbegin() + static_cast<Index>(position - 1);
      if (last) value.visit([&](auto& node) { list->replace(place, std::move(node)); });
      parent = list->get(position - 1);
    } else {
      throw UserError("--set " + setting.key + ": the scenario has nothing at `" + part +
                      (parent->is_array()
                           ? "`. Entries of a list are numbered from 1."
                           : "`, as it gives one value there. Write that as a list to set one entry."));
    }
  }
}

}  // namespace

std::string place_of(const toml::source_region& source, const std::string& file) {
  if (source.path && *source.path != file) return *source.path;
  return source.begin.line > 0 ? file + ":" + std::to_string(source.begin.line) : file;
}

toml::table parse_document(const std::string& text, const std::string& file,
                           const std::vector<Setting>& settings) {
  toml::table root = parse(text, file);
  for (const Setting& setting : settings) apply(setting, root);
  return root;
}

}  // namespace command
