// Tells a header from other lines, and what a column is from its heading and its cells.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "command/input/table_reader.hpp"

namespace command {

/// Finds a task by its name: as written, or else in any letter case, or else without a unit in brackets.
class TaskNames {
 public:
  explicit TaskNames(const std::vector<std::string>& tasks);
  [[nodiscard]] Found find(Cell cell) const;

 private:
  std::map<std::string, std::size_t> written_;
  std::multimap<std::string, std::size_t> plain_;
};

/// With a doubled quote as one.
std::string unquoted(Cell cell);

/// Without the `field.` that rostopic puts before a message's fields.
std::string_view without_field(Cell cell);
/// In lower case, parted at marks and where a capital follows a small letter.
std::vector<std::string> words_of(std::string_view heading);
/// The rank from 0 of the earliest of these that starts a word of the heading. One that ends in a space must
/// be the whole word.
Found word_rank(std::string_view heading, std::initializer_list<std::string_view> stems);
/// Whether this is the heading that pandas or R gives an index with no name.
bool is_index(Cell cell);

/// With either decimal mark.
bool is_number(Cell cell);
bool is_time(Cell cell);

/// A `clock` is a time of day or a duration, and a `date` has no time of day, or only midnights.
enum class Holds { nothing, number, clock, weekday, date, date_and_time, text };
/// What most of a column's sample holds.
Holds holds(const Table& table, std::size_t position);
bool all_sampled(const Table& table, std::size_t position, const std::function<bool(std::string_view)>& test);
/// The column with this heading. Throws if there is none or several, and says that `key` names it.
std::size_t headed(const Table& table, std::string_view heading, const std::string& key);

/// Says of a position in the header that it holds something else.
using Taken = ColumnTest;

/// A sentence that names the free heading nearest to the one that is wanted, if there is any.
std::string suggestion(const Table& table, std::string_view wanted, const Taken& taken);

/// The column that has the earliest of these names, as `column_name` gives them.
Found named(const Cells& header, std::initializer_list<std::string_view> names, const Taken& taken = nullptr);

/// Whether a line of words has rows of its own width under it, with a time at this position.
bool heads_times(const CsvRows& line, CsvRows& below, std::size_t position);
/// The same at one of the first positions, whatever its name.
bool heads_unnamed_times(const CsvRows& line, const CsvRows& below);

}  // namespace command
