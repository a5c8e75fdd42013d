// The largest inputs that the command takes.
#pragma once

#include <cstddef>

namespace command::limits {

inline constexpr std::size_t scenario_bytes = std::size_t{16} << 20U;
inline constexpr std::size_t log_bytes = std::size_t{512} << 20U;
inline constexpr std::size_t plan_bytes = std::size_t{256} << 20U;
inline constexpr std::size_t demand_bytes = std::size_t{256} << 20U;
/// Rows or bins of a demand table, times tasks.
inline constexpr std::ptrdiff_t demand_numbers = 10'000'000;
inline constexpr std::ptrdiff_t nesting = 16;
inline constexpr std::ptrdiff_t tasks = 20'000;
inline constexpr std::ptrdiff_t strategies = 100'000;
inline constexpr std::ptrdiff_t fleets = 100;
/// A game with more tasks, or more tasks times strategies, is large. JSON does not hold its G whole, and it
/// cannot be fitted.
inline constexpr std::ptrdiff_t dense_tasks = 5'000;
inline constexpr std::ptrdiff_t matrix_entries = 20'000'000;
/// The operations in one sparse factorisation of a large game, which take about a second.
inline constexpr double factorisation_work = 2e9;
/// Tasks plus strategies, for the payoff and protocols whose Jacobian is dense.
inline constexpr std::ptrdiff_t dense_state = 3'000;
/// Tasks times one more than the fleets, for a state of rest. Its stability may take dense eigenvalues.
inline constexpr std::ptrdiff_t settled_state = 2'000;
inline constexpr std::ptrdiff_t samples = 10'000'000;
/// Samples, or rows of a log, times tasks plus strategies.
inline constexpr std::ptrdiff_t stored_numbers = 100'000'000;
inline constexpr std::ptrdiff_t changes = 1'000;
/// The times that changes with `every` come, in all.
inline constexpr std::ptrdiff_t repeats = 1'000'000;
inline constexpr std::ptrdiff_t agents = 1'000'000'000;
/// The squares of the numbers of strategies, over the fleets that have a travel matrix or a speed.
inline constexpr std::ptrdiff_t travel_times = 25'000'000;
/// Agents that travel or decide one by one, and a loyal fleet's agents times its strategies.
inline constexpr std::ptrdiff_t single_agents = 5'000'000;
inline constexpr std::ptrdiff_t tastes = 50'000'000;
/// The rows of a repeating demand that one run passes.
inline constexpr std::ptrdiff_t demand_steps = 10'000'000;
/// Each is compared with every row that has an optimum of its own.
inline constexpr std::ptrdiff_t forecast_rows = 100'000;
/// The rates that a fit estimates for one task. Its time grows faster than their square.
inline constexpr std::ptrdiff_t fitted_rates = 100;
/// Of a log of jobs.
inline constexpr std::ptrdiff_t logged_tasks = 1'000;
inline constexpr std::size_t job_columns = 200;
inline constexpr std::ptrdiff_t runs = 1'000'000;
inline constexpr std::ptrdiff_t sweep_points = 10'000;
/// A team's events over all its runs, and over a whole sweep.
inline constexpr double events = 1e10;
inline constexpr double sweep_events = 1e12;

}  // namespace command::limits
