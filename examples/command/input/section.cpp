#include "command/input/section.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <sstream>

#include "command/input/text.hpp"

namespace command {
namespace {

struct KnownTable {
  std::string name;
  std::vector<std::string> keys;
  bool repeats = false;
};

/// A misplaced key is sent to the first of these that has it.
const std::vector<KnownTable>& known_tables() {
  static const std::vector<KnownTable> tables{
      {"", {"format", "name",      "time_unit", "tasks", "growth", "mass",        "cost",       "weights",
            "limit",  "positions", "model",     "fleet", "payoff", "protocol",    "simulation", "team",
            "change", "demand",    "cap",       "jobs",  "target", "destination", "routing"}},
      {"demand",
       {"file", "period", "bin", "holds", "per", "time_in", "date_order", "time_column", "date_column",
        "end_column", "task_column", "count_column"}},
      {"model",
       {"kind", "max_rate", "alpha", "beta", "capacity", "rate", "parameters", "strategies", "coverage"}},
      {"payoff",
       {"kind", "matrix", "exponent", "forecast", "offset", "toll", "toll_gain", "gains", "lookahead",
        "crowding", "idleness"}},
      {"protocol", {"kind", "eta", "revision_rate", "scale", "theta", "standby", "reluctance"}},
      {"simulation", {"horizon", "samples", "backlog", "allocation", "tolerance", "stepper"}},
      {"team", {"agents", "runs", "seed", "delay", "noise", "method", "job_size", "travel", "speed"}},
      {"fleet",
       {"name", "agents", "mass", "rates", "strategies", "coverage", "strategy_names", "revision_rate",
        "protocol", "travel", "speed", "price", "rest"},
       true},
      {"fleet.rest", {"after", "lasts"}},
      {"jobs", {"variation", "patience", "preempt"}},
      {"target", {"share", "time_through", "queue_time"}},
      {"change", {"time", "every", "growth", "mass", "agents", "fleet"}, true},
      {"cap", {"task", "mass"}, true}};
  return tables;
}

std::string home_of(const KnownTable& table) {
  if (table.name.empty()) return "at the top of the file, above every [section]";
  return table.repeats ? "under [[" + table.name + "]]" : "under [" + table.name + "]";
}

bool has(const std::vector<std::string>& words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

std::string describe(const toml::node& node) {
  if (const toml::array* list = node.as_array()) return "a list of " + std::to_string(list->size());
  if (node.is_table()) return "a table";
  if (const auto* text = node.as_string()) return "the text \"" + printable(text->get(), 40) + "\"";
  if (const auto* real = node.as_floating_point()) return exact(real->get());
  std::ostringstream out;
  node.visit([&](const auto& value) { out << value; });
  return out.str();
}

std::optional<double> as_number(const toml::node& node) {
  if (const auto* whole = node.as_integer()) return static_cast<double>(whole->get());
  if (const auto* real = node.as_floating_point()) return real->get();
  return std::nullopt;
}

}  // namespace

Section::Section(const toml::table& table, std::string name, std::string file)
    : table_(&table), name_(std::move(name)), file_(std::move(file)) {
  reject_unknown_keys();
}

void Section::reject_unknown_keys() const {
  const std::vector<KnownTable>& tables = known_tables();
  const std::vector<std::string>& own =
      std::find_if(tables.begin(), tables.end(), [&](const KnownTable& table) {
        return table.name == name_;
      })->keys;
  for (const auto& [key, value] : *table_) {
    if (has(own, key.str())) continue;
    std::string advice = "Did you mean `" + nearest(key.str(), own) + "`?";
    for (const KnownTable& table : tables) {
      if (!has(table.keys, key.str())) continue;
      advice = "It belongs " + home_of(table) + ".";
      break;
    }
    throw UserError(place_of(key.source(), file_) + ": unknown key `" + path(printable(key.str(), 40)) +
                    "`. " + advice);
  }
}

Section Section::section(const std::string& key) const {
  static const toml::table empty;
  const toml::node* node = find(key);
  if (node != nullptr && !node->is_table()) reject(key, *node, "a table, written [" + path(key) + "]");
  return {node != nullptr ? *node->as_table() : empty, path(key), file_};
}

std::vector<Section> Section::sections(const std::string& key, Index most) const {
  std::vector<Section> all;
  if (find(key) == nullptr) return all;
  const std::string tables = "tables, each written [[" + key + "]]";
  for (const toml::node& node : array_in(key, *find(key), tables, 0, most)) {
    if (!node.is_table()) reject(key, node, tables);
    all.emplace_back(*node.as_table(), key, file_);
  }
  return all;
}

std::string Section::where(const std::string& key, const toml::node* node) const {
  if (node == nullptr) node = find(key) != nullptr ? find(key) : table_;
  return place_of(node->source(), file_) + ": `" + path(key) + "`";
}

void Section::reject(const std::string& key, const toml::node& node, const std::string& expected) const {
  throw UserError(where(key, &node) + ": expected " + expected + ", but found " + describe(node) + ".");
}

void Section::require(const std::string& key, const std::string& expected) const {
  if (find(key) == nullptr) throw UserError(where(key) + " is missing: expected " + expected + ".");
}

double Section::number_in(const std::string& key, const toml::node& node, const Bounds& bounds) const {
  const std::optional<double> value = as_number(node);
  if (!value || !(*value >= bounds.least && *value <= bounds.most)) reject(key, node, bounds.words);
  return *value;
}

Index Section::whole_in(const std::string& key, const toml::node& node, Index least, Index most) const {
  std::optional<Index> value = node.value_exact<std::int64_t>();
  // 1e6 is a whole number too.
  if (const auto real = node.value_exact<double>();
      real && std::abs(*real) < 9e15 && *real == std::floor(*real))
    value = static_cast<Index>(*real);
  if (!value || *value < least || *value > most)
    reject(key, node,
           "a whole number from " + std::to_string(least) + " to the limit of " + std::to_string(most));
  return *value;
}

const toml::array& Section::array_in(const std::string& key, const toml::node& node, const std::string& of,
                                     Index least, Index most) const {
  const toml::array* list = node.as_array();
  if (list == nullptr || std::ssize(*list) < least || std::ssize(*list) > most) {
    reject(key, node,
           "a list of " + std::to_string(least) +
               (least == most ? "" : " to the limit of " + std::to_string(most)) + " " + of);
  }
  return *list;
}

Numbers Section::list_in(const std::string& key, const toml::node& node, const char* each, Index count,
                         const Bounds& bounds) const {
  Numbers values;
  for (const toml::node& entry :
       array_in(key, node, std::string("numbers, one for each ") + each, count, count)) {
    values.push_back(number_in(key, entry, bounds));
  }
  return values;
}

std::optional<double> Section::number(const std::string& key, const Bounds& bounds) const {
  return find(key) != nullptr ? std::optional(number_in(key, *find(key), bounds)) : std::nullopt;
}

std::optional<Index> Section::whole(const std::string& key, Index least, Index most) const {
  return find(key) != nullptr ? std::optional(whole_in(key, *find(key), least, most)) : std::nullopt;
}

std::optional<std::string> Section::text(const std::string& key) const {
  const toml::node* node = find(key);
  if (node == nullptr) return std::nullopt;
  if (!node->is_string()) reject(key, *node, "text in quotes");
  return node->as_string()->get();
}

std::optional<bool> Section::flag(const std::string& key) const {
  const toml::node* node = find(key);
  if (node == nullptr) return std::nullopt;
  if (!node->is_boolean()) reject(key, *node, "true or false, without quotes");
  return node->as_boolean()->get();
}

std::vector<std::string> Section::names(const std::string& key, const char* each, Index count) const {
  std::vector<std::string> all;
  if (find(key) == nullptr) return all;
  std::set<std::string> seen;
  for (const toml::node& node : array_in(key, *find(key), "names", count, count)) {
    all.push_back(node.value_exact<std::string>().value_or(""));
    if (trim(all.back()).empty()) reject(key, node, "a name in quotes");
    if (!seen.insert(all.back()).second)
      reject(key, node, std::string("a name that no other ") + each + " has");
  }
  return all;
}

std::size_t Section::choice(const std::string& key, const std::vector<std::string>& choices) const {
  std::string word = lower_case(trim(text(key).value_or(choices[0])));
  std::replace_if(
      word.begin(), word.end(), [](char letter) { return letter == '_' || letter == ' '; }, '-');
  if (!has(choices, word)) {
    throw UserError(where(key) + ": expected one of \"" + join(choices, "\", \"") + "\", but found " +
                    describe(*find(key)) + ". Did you mean \"" + nearest(word, choices) + "\"?");
  }
  return std::find(choices.begin(), choices.end(), word) - choices.begin();
}

std::optional<Numbers> Section::per(const std::string& key, const char* each, Index count,
                                    const Bounds& bounds) const {
  const toml::node* node = find(key);
  if (node == nullptr) return std::nullopt;
  return node->is_array() ? list_in(key, *node, each, count, bounds)
                          : Numbers(count, number_in(key, *node, bounds));
}

}  // namespace command
