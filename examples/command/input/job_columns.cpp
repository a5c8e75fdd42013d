#include "command/input/job_columns.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <unordered_map>

#include "command/input/headings.hpp"
#include "command/input/scenario.hpp"
#include "command/input/text.hpp"

namespace command {
namespace {

using Rank = std::optional<std::size_t>;

/// How usual a heading is for a role: 0 is the most usual.
Rank name_rank(std::string_view heading, std::string_view role) {
  const Rank agent = word_rank(heading, {"agent", "robot", "worker", "server", "operator", "picker", "unit",
                                         "vehicle", "driver", "staff", "employee", "machine", "resource"});
  const Rank kind = word_rank(heading, {"type", "kind", "class", "categ", "group"});
  const Rank fleet = agent && kind ? Rank(0) : word_rank(heading, {"fleet", "team", "pool", "crew"});
  if (role == "arrived")
    return word_rank(heading, {"arriv", "receiv", "creat", "enqueue", "queued", "submit", "request", "open",
                               "releas", "placed"});
  if (role == "started")
    return word_rank(heading, {"start", "began", "begin", "dispatch", "answer", "assign", "accept"});
  if (role == "finished")
    return word_rank(heading,
                     {"finish", "availab", "complet", "end", "done", "clos", "resolv", "depart", "stop"});
  if (role == "abandoned") return word_rank(heading, {"abandon", "cancel", "reneg"});
  if (role == "fleet") return fleet;
  if (role == "agent") return fleet ? Rank() : agent;
  if (agent || fleet) return std::nullopt;
  if (role == "id") return word_rank(heading, {"id", "job", "order", "ticket", "case", "call", "number"});
  return word_rank(heading, {"task", "step", "stage", "activity", "queue", "skill", "type", "kind", "class",
                             "categ", "station", "zone"});
}

/// The candidate with the most usual name, unless two tie.
std::optional<std::size_t> best_named(const Table& table, const Positions& candidates,
                                      const std::string& role) {
  std::multimap<std::size_t, std::size_t> ranked;
  for (const std::size_t position : candidates) {
    if (const Rank rank = name_rank(table.header()[position], role)) ranked.emplace(*rank, position);
  }
  if (ranked.empty() || ranked.count(ranked.begin()->first) > 1) return std::nullopt;
  return ranked.begin()->second;
}

[[noreturn]] void refuse_choice(const Table& table, const Positions& candidates, const std::string& role,
                                bool may_lack) {
  std::vector<std::string> names;
  for (const std::size_t position : candidates) names.push_back('`' + table.name(position) + '`');
  table.refuse("the column for `" + role + "` could be any of " + printable(join(names, ", "), 300) +
               ". Choose with --column " + role + "=HEADER" +
               (may_lack ? ", or say that there is none with --column " + role + "=" : "") + " .");
}

Positions those(Positions positions, const std::function<bool(std::size_t)>& test) {
  std::erase_if(positions, std::not_fn(test));
  return positions;
}

Positions unused(const Positions& positions, const JobColumns& columns) {
  return those(positions, [&](std::size_t position) {
    return std::none_of(columns.begin(), columns.end(),
                        [&](const auto& column) { return column.second == position; });
  });
}

/// The numbers of a column, in up to 20,000 rows spread through it.
class NumberSample {
 public:
  explicit NumberSample(const Cells& cells) {
    for (std::size_t row = 0; row < cells.size(); row += 1 + cells.size() / 20'000)
      values_.push_back(parse_number(cells[row], '.').value_or(parse_number(cells[row], ',').value_or(NAN)));
    std::copy_if(values_.begin(), values_.end(), std::back_inserter(sorted_),
                 [](double value) { return !std::isnan(value); });
    std::sort(sorted_.begin(), sorted_.end());
    sorted_.erase(std::unique(sorted_.begin(), sorted_.end()), sorted_.end());
  }

  /// Whether the other mostly lies close to this one, against how far this one goes.
  [[nodiscard]] bool is_followed_by(const NumberSample& other) const {
    if (sorted_.size() < std::min<std::size_t>(20, values_.size() / 2 + 1)) return false;
    const double spread = sorted_[sorted_.size() * 3 / 4] - sorted_[sorted_.size() / 4];
    Index balance = 0;
    for (std::size_t k = 0; k < values_.size(); ++k) {
      if (const double gap = std::abs(values_[k] - other.values_[k]); !std::isnan(gap))
        balance += gap < spread / 3 ? 1 : -2;
    }
    return balance > 0;
  }

  [[nodiscard]] bool is_whole() const {
    return std::all_of(sorted_.begin(), sorted_.end(),
                       [](double value) { return value == std::floor(value); });
  }
  /// Whether the column has nearly every whole number from its least to its largest.
  [[nodiscard]] bool is_counter(const Cells& cells) const {
    return is_whole() &&
           sorted_.back() - sorted_.front() < 1.05 * static_cast<double>(Labels(cells).names.size());
  }

 private:
  Numbers values_;
  Numbers sorted_;
};

/// The largest set of columns of numbers that move together. An id may count up at about their pace.
Positions numbers_together(const Table& table, const Positions& numbers) {
  std::map<std::size_t, NumberSample> samples;
  for (const std::size_t position : numbers) samples.emplace(position, table.cells(position));
  Positions largest;
  for (const auto& [position, anchor] : samples) {
    const Positions group = those(
        numbers, [&, &own = anchor](std::size_t other) { return own.is_followed_by(samples.at(other)); });
    if (group.size() > largest.size()) largest = group;
  }
  const Positions times = those(
      largest, [&](std::size_t position) { return !samples.at(position).is_counter(table.cells(position)); });
  return times.size() >= 3 ? times : largest;
}

/// Whether the rows that fill this column nearly all leave one of the fuller ones empty.
bool marks_unserved(const Table& table, std::size_t position, const Positions& events) {
  Index served = 0;
  Index filled = 0;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (is_missing(table.cells(position)[row])) continue;
    const auto times = std::count_if(events.begin(), events.end(),
                                     [&](std::size_t event) { return !is_missing(table.cells(event)[row]); });
    ++filled;
    served += times > 2 ? 1 : 0;
  }
  return 20 * served < filled;
}

/// Weighs the columns that are no times against the times of their rows.
class LabelChooser {
 public:
  LabelChooser(const Table& table, const Positions& others, const std::vector<tg::JobVisit>& visits,
               JobColumns& columns)
      : table_(table), visits_(visits), columns_(columns) {
    for (const std::size_t position : others) {
      if (holds(table, position) == Holds::number && !NumberSample(table.cells(position)).is_whole())
        continue;
      labels_.emplace(position, table.cells(position));
      if (values(position) > 0) others_.push_back(position);
    }
    for (std::size_t row = 0; row < visits.size(); ++row) {
      if (visits[row].finished >= visits[row].started) by_start_.push_back(row);
    }
    std::sort(by_start_.begin(), by_start_.end(), [&](std::size_t a, std::size_t b) {
      return std::pair(visits[a].started, visits[a].finished) <
             std::pair(visits[b].started, visits[b].finished);
    });
    if (by_start_.empty()) return;
    span_ = 2 * (visits[by_start_[by_start_.size() * 3 / 4]].started -
                 visits[by_start_[by_start_.size() / 4]].started);
  }

  void choose(const std::vector<std::string>& tasks) {
    const TaskNames known(tasks);
    settle("task", false, [&](std::size_t position) {
      const Cells& names = labels_.at(position).names;
      const auto found = std::count_if(names.begin(), names.end(), [&](std::string_view name) {
        return known.find(unquoted(name)).has_value();
      });
      return has_few(position) && found > 0 && (2 * found > std::ssize(tasks) || found == std::ssize(names));
    });
    settle_by_name("fleet", [&](std::size_t position) { return has_few(position); });
    settle_by_name("task", [&](std::size_t position) { return has_few(position); });
    settle_by_name("agent", [&](std::size_t position) {
      return !is_id(position) && overlap(position, columns_at("fleet")) < 0.5;
    });
    settle_by_name("id", [&](std::size_t position) { return is_id(position); });
    // An id that never repeats changes nothing, so two such need no choice.
    settle("id", true,
           [&](std::size_t position) { return is_id(position) && values(position) < table_.rows(); });
    settle("agent", false,
           [&](std::size_t position) { return !is_id(position) && is_agent(position, columns_at("fleet")); });
    if (!columns_.contains("agent") && !columns_.contains("fleet")) settle_numbered_agents();
    settle(
        "fleet", false, [&](std::size_t position) { return is_fleet(position); }, true);
    if (tasks.size() != 1)
      settle("task", true, [&](std::size_t position) {
        return has_few(position) && 10 * filled(position) > 9 * table_.rows() && values(position) > 1 &&
               !word_rank(table_.header()[position], {"stat", "outcome", "result"});
      });
  }

 private:
  using Test = std::function<bool(std::size_t)>;

  [[nodiscard]] std::size_t values(std::size_t position) const { return labels_.at(position).names.size(); }
  [[nodiscard]] std::optional<std::size_t> columns_at(const std::string& role) const {
    return columns_.contains(role) ? columns_.at(role) : std::nullopt;
  }
  [[nodiscard]] bool has_few(std::size_t position) const {
    return values(position) <= std::clamp<std::size_t>(table_.rows() / 4, 3, 1000);
  }
  [[nodiscard]] std::size_t filled(std::size_t position) const {
    const std::vector<Index>& codes = labels_.at(position).codes;
    return codes.size() - std::count(codes.begin(), codes.end(), -1);
  }

  /// Whether each value has a few rows, which are mostly close in time.
  [[nodiscard]] bool is_id(std::size_t position) const {
    if (50 * values(position) < table_.rows()) return false;
    Numbers first(values(position), NAN);
    Index balance = 0;
    for (const std::size_t row : by_start_) {
      const Index code = labels_.at(position).codes[row];
      if (code < 0) continue;
      if (!std::isnan(first[code])) balance += visits_[row].started - first[code] < span_ / 5 ? 1 : -1;
      first[code] = std::fmin(first[code], visits_[row].started);
    }
    return balance >= 0 || 10 * values(position) > 9 * table_.rows();
  }

  /// The share of the jobs that start while another of the same value is running. `lag` gives each job the
  /// value of a far-off row instead, which shows what chance alone would give.
  [[nodiscard]] double overlap(std::size_t position, std::optional<std::size_t> fleet,
                               std::size_t lag = 0) const {
    std::unordered_map<Index, double> busy_until;
    const Labels* fleets = fleet && labels_.contains(*fleet) ? &labels_.at(*fleet) : nullptr;
    double overlaps = 0;
    for (std::size_t k = 0; k < by_start_.size(); ++k) {
      const std::size_t own = by_start_[(k * (lag + 1)) % by_start_.size()];
      const Index code = labels_.at(position).codes[own] +
                         (fleets != nullptr ? fleets->codes[own] * std::ssize(visits_) : 0);
      const tg::JobVisit& visit = visits_[by_start_[k]];
      double& until = busy_until.try_emplace(code, visit.started).first->second;
      overlaps += visit.started < until ? 1 : 0;
      until = visit.finished;
    }
    return overlaps / static_cast<double>(by_start_.size());
  }

  [[nodiscard]] bool is_agent(std::size_t position, std::optional<std::size_t> fleet) const {
    constexpr std::size_t lag = 7918;
    const double by_chance = overlap(position, fleet, lag);
    return by_chance * static_cast<double>(by_start_.size()) >= 10 &&
           overlap(position, fleet) < by_chance / 10;
  }

  /// Agents that are numbered within each fleet are told only by both columns. Unlike the task, the
  /// fleet is empty for a job that no one served.
  void settle_numbered_agents() {
    Positions open =
        those(unused(others_, columns_), [&](std::size_t position) { return has_few(position); });
    if (open.size() < (columns_.contains("task") ? 2 : 3)) return;
    std::stable_sort(open.begin(), open.end(), [&](std::size_t a, std::size_t b) {
      return std::pair(values(a), filled(a)) < std::pair(values(b), filled(b));
    });
    for (const std::size_t fleet : open) {
      settle("agent", false, [&](std::size_t position) {
        return has_few(position) && values(position) > values(fleet) && is_agent(position, fleet);
      });
      if (columns_.contains("agent")) return void(columns_["fleet"] = fleet);
    }
  }

  /// Whether it parts the agents into groups.
  [[nodiscard]] bool is_fleet(std::size_t position) const {
    const std::optional<std::size_t> agent = columns_at("agent");
    if (!agent || !labels_.contains(*agent) || values(position) < 2 || values(position) >= values(*agent))
      return false;
    std::map<Index, Index> fleet_of;
    return std::all_of(by_start_.begin(), by_start_.end(), [&](std::size_t row) {
      const Index code = labels_.at(position).codes[row];
      return fleet_of.emplace(labels_.at(*agent).codes[row], code).first->second == code;
    });
  }

  void settle_by_name(const std::string& role, const Test& would_do) {
    if (columns_.contains(role)) return;
    const Positions named = those(unused(others_, columns_), [&](std::size_t position) {
      return name_rank(table_.header()[position], role) && would_do(position);
    });
    if (const std::optional<std::size_t> best = best_named(table_, named, role)) columns_[role] = best;
  }

  /// With `after_task`, a column that could be the task is left for that, if there is no other.
  void settle(const std::string& role, bool may_lack, const Test& would_do, bool after_task = false) {
    if (columns_.contains(role)) return;
    const Positions open = unused(others_, columns_);
    const Positions candidates = those(open, would_do);
    if (after_task && !columns_.contains("task") &&
        those(open, [&](std::size_t position) { return has_few(position); }) == candidates)
      return;
    const std::optional<std::size_t> best =
        candidates.size() == 1 ? candidates[0] : best_named(table_, candidates, role);
    if (!best && candidates.size() > 1) refuse_choice(table_, candidates, role, may_lack || role != "task");
    if (best) columns_[role] = best;
  }

  const Table& table_;
  const std::vector<tg::JobVisit>& visits_;
  JobColumns& columns_;
  Positions others_;
  std::map<std::size_t, Labels> labels_;
  Positions by_start_;  // The rows that finished.
  double span_ = 0;
};

}  // namespace

Labels::Labels(const Cells& cells) {
  std::unordered_map<std::string_view, Index> code_of;
  codes.reserve(cells.size());
  for (const std::string_view cell : cells) {
    codes.push_back(is_missing(cell) ? -1 : code_of.try_emplace(cell, std::ssize(names)).first->second);
    if (codes.back() == std::ssize(names)) names.push_back(cell);
  }
}

Positions event_columns(const Table& table) {
  std::map<Holds, Positions> holding;
  for (std::size_t position = 0; position < table.header().size(); ++position)
    holding[holds(table, position)].push_back(position);
  // A column that few rows fill shows nothing in its first ones.
  const auto with_rare = [&](Holds kind) {
    Positions positions = holding[kind];
    for (const std::size_t position : holding[Holds::nothing]) {
      const auto cell =
          std::find_if_not(table.cells(position).begin(), table.cells(position).end(), is_missing);
      if (cell != table.cells(position).end() &&
          (kind == Holds::number ? is_number(*cell) : parse_stamp(*cell).has_value()))
        positions.push_back(position);
    }
    return positions;
  };
  for (const Holds kind : {Holds::date_and_time, Holds::clock}) {
    if (holding[kind].size() >= 3) return with_rare(kind);
  }
  return numbers_together(table, with_rare(Holds::number));
}

void choose_job_times(const Table& table, Positions events, JobColumns& columns) {
  if (!columns.contains("abandoned")) {
    Positions rare = those(unused(events, columns), [&](std::size_t position) {
      return events.size() > 3 && marks_unserved(table, position, events);
    });
    columns["abandoned"] =
        rare.size() == 1 ? rare[0] : best_named(table, unused(events, columns), "abandoned");
  }
  events = unused(events, columns);
  std::vector<std::string> open;
  std::copy_if(job_time_roles.begin(), job_time_roles.end(), std::back_inserter(open),
               [&](const char* role) { return !columns.contains(role); });
  const bool needs_names = events.size() != open.size();
  for (const std::string& role : open) {
    const Positions left = unused(events, columns);
    columns[role] = best_named(table, left, role);
    if (columns[role] || !needs_names) continue;
    if (left.size() > 1) refuse_choice(table, left, role, false);
    table.refuse(
        "a log of jobs needs the times at which each arrived, started and finished, but no column seems to "
        "hold `" +
        role + "`. Name it with --column " + role + "=HEADER.");
  }
  for (const std::string& role : open) {
    if (!columns[role]) columns[role] = unused(events, columns)[0];
  }
}

void choose_job_labels(const Table& table, const Positions& others, const std::vector<tg::JobVisit>& visits,
                       const std::vector<std::string>& tasks, JobColumns& columns) {
  LabelChooser(table, others, visits, columns).choose(tasks);
}

}  // namespace command
