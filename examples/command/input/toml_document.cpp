#include "command/input/toml_document.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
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

/// The position of the entry whose `name` is `part`. Unless it is quoted, a number from 1 comes first.
std::optional<std::size_t> position_in(const toml::array& list, std::string_view part, bool quoted) {
  std::size_t number = 0;
  const char* end = part.data() + part.size();
  if (!quoted && std::from_chars(part.data(), end, number).ptr == end && number >= 1 && number <= list.size())
    return number - 1;
  for (std::size_t k = 0; k < list.size(); ++k) {
    const toml::table* entry = list[k].as_table();
    if (entry != nullptr && (*entry)["name"].value_exact<std::string_view>() == part) return k;
  }
  return std::nullopt;
}

/// The length of a key's first part. A name may hold dots, so in a list the longest that fits is taken.
std::size_t first_part(std::string_view key, const toml::array* list) {
  if (const std::size_t quoted = quoted_part(key); quoted > 0) return quoted;
  std::size_t length = std::min(key.find('.'), key.size());
  for (std::size_t end = length; list != nullptr && end < key.size(); end = key.find('.', end + 1)) {
    if (position_in(*list, key.substr(0, end), true)) length = end;
  }
  return length;
}

UserError nothing_at(const Setting& setting, const std::string& part, bool in_list) {
  return UserError{"--set " + setting.key + ": the scenario has nothing at `" + part +
                   (in_list ? "`. Entries of a list are numbered from 1, and a fleet also goes by its name."
                            : "`, as it gives one value there. Write that as a list to set one entry.")};
}

/// A part of a key is a name in a table, or an entry of a list. A new key counts as written on `line`.
void apply(const Setting& setting, toml::source_index line, toml::table& root) {
  toml::table holder = parse_value(setting);
  toml::node& value = *holder.get("value");
  toml::source_region origin = value.source();
  origin.begin.line = line;
  toml::node* parent = &root;
  std::string_view rest = setting.key;
  std::string part;
  bool last = false;
  for (int parts = 1; !last; ++parts) {
    if (parts > 5) throw UserError("--set " + setting.key + ": no key has that many parts.");
    toml::array* list = parent->as_array();
    // All that follows `rates` is a task's name.
    const std::size_t length = parts == 4 && part == "rates" ? rest.size() : first_part(rest, list);
    const bool quoted = length > 0 && quoted_part(rest) == length;
    part = quoted ? rest.substr(1, length - 2) : rest.substr(0, length);
    last = length == rest.size();
    rest.remove_prefix(std::min(length + 1, rest.size()));
    if (toml::table* table = parent->as_table()) {
      toml::key key(part, origin);
      if (last)
        value.visit([&](auto& node) {
          table->insert_or_assign(key, std::move(node), toml::preserve_source_value_flags);
        });
      parent = &table->insert(key, toml::table()).first->second;
    } else if (const auto position = list != nullptr ? position_in(*list, part, quoted) : std::nullopt) {
      const auto place = list->cbegin() + static_cast<Index>(*position);
      if (last) value.visit([&](auto& node) { list->replace(place, std::move(node)); });
      parent = list->get(*position);
    } else {
      throw nothing_at(setting, part, list != nullptr);
    }
  }
}

/// The formatter gives each number 17 digits, so that 0.95 would be 0.94999999999999996.
std::string text_of(const toml::table& table) {
  constexpr std::size_t long_number = 16;
  std::ostringstream out;
  out << toml::toml_formatter(table, toml::format_flags::allow_unicode_strings) << '\n';
  std::string text = out.str();
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] == '"' || text[k] == '\'') k = skip_string(text, k);
    if (k >= text.size() || text[k] != ' ') continue;
    const std::string word = text.substr(k + 1, text.find_first_of(" ,\n", k + 1) - k - 1);
    const std::optional<double> number = read_decimal(word);
    if (number && word.size() >= long_number && *number != std::floor(*number))
      text.replace(k + 1, word.size(), exact(*number));
  }
  return text;
}

/// The formatter would sort the keys of a sub-table, and head it without the fleet.
std::string fleet_text(toml::table& fleet) {
  std::string tables;
  for (const std::string& name : keys_as_written(fleet)) {
    const toml::table* table = fleet[name].as_table();
    if (table == nullptr) continue;
    tables += "[fleet." + name + "]\n";
    for (const std::string& key : keys_as_written(*table)) {
      toml::table entry;
      table->get(key)->visit([&](const auto& value) { entry.insert(key, value); });
      tables += text_of(entry);
    }
    fleet.erase(name);
  }
  return "\n[[fleet]]\n" + text_of(fleet) + tables;
}

}  // namespace

std::vector<std::string> keys_as_written(const toml::table& table) {
  std::multimap<toml::source_position, std::string> by_place;
  for (const auto& [key, value] : table) by_place.emplace(key.source().begin, key.str());
  std::vector<std::string> keys;
  keys.reserve(by_place.size());
  for (const auto& [place, key] : by_place) keys.push_back(key);
  return keys;
}

std::string write_document(toml::table root) {
  std::string fleets;
  if (toml::array* list = root["fleet"].as_array(); list != nullptr && list->is_array_of_tables()) {
    for (toml::node& fleet : *list) fleets += fleet_text(*fleet.as_table());
    root.erase("fleet");
  }
  return text_of(root) + fleets;
}

std::string place_of(const toml::source_region& source, const std::string& file) {
  if (source.path && *source.path != file) return *source.path;
  return source.begin.line > 0 ? file + ":" + std::to_string(source.begin.line) : file;
}

toml::table parse_document(const std::string& text, const std::string& file,
                           const std::vector<Setting>& settings) {
  toml::table root = parse(text, file);
  auto line = static_cast<toml::source_index>(text.size() + 1);  // Past the file's last line.
  for (const Setting& setting : settings) apply(setting, ++line, root);
  return root;
}

}  // namespace command
