// Typed, checked reads from one TOML table. Every error names the file, the line, the key and what was
// expected.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "command/input/toml_document.hpp"

namespace command {

struct Bounds {
  double least;
  double most;
  const char* words;
};

/// Past these, squares and ratios of the numbers would overflow.
inline constexpr Bounds any_number{-1e100, 1e100, "a finite number, within 1e100"};
inline constexpr Bounds not_negative{0, 1e100, "a number of at least 0, up to 1e100"};
inline constexpr Bounds positive{1e-100, 1e100, "a number greater than 0, from 1e-100 to 1e100"};
inline constexpr Bounds positive_or_infinite{1e-100, std::numeric_limits<double>::infinity(),
                                             "a number greater than 0, or inf"};

/// The table must outlive it.
class Section {
 public:
  /// Rejects any key that the section named `name` does not have. The top level's name is empty.
  Section(const toml::table& table, std::string name, std::string file);

  [[nodiscard]] const toml::node* find(const std::string& key) const { return table_->get(key); }
  /// A sub-table, which is empty if absent.
  [[nodiscard]] Section section(const std::string& key) const;
  [[nodiscard]] std::vector<Section> sections(const std::string& key, Index most) const;

  /// "file:line: `section.key`", at `node` if one is given, and else at the key or its table.
  [[nodiscard]] std::string where(const std::string& key, const toml::node* node = nullptr) const;
  [[noreturn]] void reject(const std::string& key, const toml::node& node, const std::string& expected) const;
  void require(const std::string& key, const std::string& expected) const;

  [[nodiscard]] std::optional<double> number(const std::string& key, const Bounds& bounds) const;
  [[nodiscard]] std::optional<Index> whole(const std::string& key, Index least, Index most) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& key) const;
  [[nodiscard]] std::optional<bool> flag(const std::string& key) const;
  /// A name of its own for each of `count` things of the kind `each`. Absent, there are none.
  [[nodiscard]] std::vector<std::string> names(const std::string& key, const char* each, Index count) const;
  /// The position of the value among `choices`, in any letter case. Absent, it is the first.
  [[nodiscard]] std::size_t choice(const std::string& key, const std::vector<std::string>& choices) const;
  /// One number, which is repeated, or a list with one for each of `count` things of the kind `each`.
  [[nodiscard]] std::optional<Numbers> per(const std::string& key, const char* each, Index count,
                                           const Bounds& bounds) const;

  /// The parts of the reads above, for a node inside the value of `key`.
  [[nodiscard]] double number_in(const std::string& key, const toml::node& node, const Bounds& bounds) const;
  [[nodiscard]] Index whole_in(const std::string& key, const toml::node& node, Index least, Index most) const;
  [[nodiscard]] Numbers list_in(const std::string& key, const toml::node& node, const char* each, Index count,
                                const Bounds& bounds) const;
  [[nodiscard]] const toml::array& array_in(const std::string& key, const toml::node& node,
                                            const std::string& of, Index least, Index most) const;

 private:
  [[nodiscard]] std::string path(const std::string& key) const {
    return name_.empty() ? key : name_ + "." + key;
  }
  void reject_unknown_keys() const;

  const toml::table* table_;
  std::string name_;
  std::string file_;
};

}  // namespace command
