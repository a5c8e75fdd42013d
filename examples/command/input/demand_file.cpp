#include "command/input/demand_file.hpp"

#include "command/input/csv.hpp"
#include "command/input/text.hpp"

namespace command {

DemandFile read_demand_file(std::string bytes, const DemandRequest& request) {
  const std::string text = decode(std::move(bytes), request.file);
  CsvRows rows(text, ',');
  if (!rows.next() || rows.cells().size() < 2) throw UserError(request.file + ": found no header row.");
  DemandFile out;
  out.tasks.assign(rows.cells().begin() + 1, rows.cells().end());
  if (!request.tasks.empty() && out.tasks != request.tasks)
    throw UserError(request.file + ": expected the time, and then " + join(request.tasks, ", ") + ".");
  out.demand.period = request.period;
  while (rows.next()) {
    Numbers row;
    for (const std::string_view cell : rows.cells()) {
      if (const std::optional<double> value = parse_number(cell, '.')) row.push_back(*value);
    }
    if (row.size() != out.tasks.size() + 1)
      throw UserError(request.file + ": row " + std::to_string(rows.line()) + ": expected numbers.");
    out.demand.times.push_back(row[0]);
    out.demand.growth.emplace_back(row.begin() + 1, row.end());
  }
  if (out.demand.times.empty()) throw UserError(request.file + ": expected rows under the header.");
  return out;
}

}  // namespace command
