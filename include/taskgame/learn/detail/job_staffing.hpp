// The fleets of a log of jobs, and their agents on duty through the day.
#pragma once

#include <map>
#include <numeric>
#include <queue>
#include <set>
#include <taskgame/learn/detail/job_demand.hpp>

namespace taskgame::detail {

/// The finished visits, in the order in which they started.
inline Visits by_start(Visits visits) {
  std::erase_if(visits, [](const LoggedVisit& visit) { return !visit.has_finished(); });
  std::stable_sort(visits.begin(), visits.end(),
                   [](const auto& a, const auto& b) { return a.started < b.started; });
  return visits;
}

/// Whether at each task the jobs that waited nearly always started on a finish there, and not at another
/// task.
inline bool keeps_own_agents(const Visits& visits, Index tasks) {
  std::vector<std::pair<double, Index>> finishes;
  for (const LoggedVisit& visit : visits) {
    if (visit.has_finished()) finishes.emplace_back(visit.finished, visit.task);
  }
  std::sort(finishes.begin(), finishes.end());
  Vector waited = Vector::Zero(tasks);
  Vector own = waited;
  for (const LoggedVisit& visit : visits) {
    const auto after = std::upper_bound(finishes.begin(), finishes.end(), std::pair(visit.started, tasks));
    if (!(visit.wait() > 0) || after == finishes.begin()) continue;
    waited[visit.task] += 1;
    own[visit.task] +=
        std::binary_search(finishes.begin(), after, std::pair(after[-1].first, visit.task)) ? 1 : 0;
  }
  return waited.sum() > 0 && (own.array() >= 0.9 * waited.array()).all();
}

/// For a log that names no fleet. Tasks that share an agent are one fleet's.
inline void form_fleets(Visits& visits, Index tasks, bool names_agents) {
  List<Index> first_task(tasks);  // Of each task's fleet.
  if (names_agents || keeps_own_agents(visits, tasks)) std::iota(first_task.begin(), first_task.end(), 0);
  std::map<Index, Index> task_of_agent;
  for (const LoggedVisit& visit : visits) {
    if (visit.agent < 0 || !visit.has_started()) continue;
    const Index own = first_task[visit.task];
    const Index other = first_task[task_of_agent.emplace(visit.agent, visit.task).first->second];
    if (own != other)
      std::replace(first_task.begin(), first_task.end(), std::max(own, other), std::min(own, other));
  }
  List<Index> fleet(tasks);
  for (Index i = 0, fleets = 0; i < tasks; ++i)
    fleet[i] = first_task[i] == i ? fleets++ : fleet[first_task[i]];
  for (LoggedVisit& visit : visits) visit.fleet = fleet[visit.task];
}

/// One fleet's finished jobs, and when its agents were on duty.
class LoggedFleet {
 public:
  LoggedFleet(const Visits& visits, bool names_agents)
      : visits_(by_start(visits)), names_agents_(names_agents) {
    using Holder = std::pair<double, Index>;  // When an agent is free, and which.
    std::priority_queue<Holder, std::vector<Holder>, std::greater<>> busy;
    std::set<Index> idle;
    for (LoggedVisit& visit : visits_) {
      for (; !busy.empty() && busy.top().first <= visit.started; busy.pop()) {
        if (busy.top().first == visit.started && visit.wait() > 0) full_at_.push_back(visit.started);
        idle.insert(busy.top().second);
      }
      // Without names, the first free agent takes each job. So the k-th works only when k are needed.
      const Index agent = idle.empty() ? most_busy_++ : idle.extract(idle.begin()).value();
      busy.emplace(visit.finished, agent);
      if (!names_agents) visit.agent = agent;
    }
  }

  [[nodiscard]] Index most_busy() const { return most_busy_; }

  /// The agents on duty at the middle of each slot.
  [[nodiscard]] Vector on_duty(const DayBins& day, JobFit& fit) const {
    const auto mark = [&](Vector& counts, double from, double to) {
      const Index first = day.middle_after(from);
      counts.segment(first, day.middle_after(std::max(from, to)) - first).array() += 1;
    };
    Vector busy = Vector::Zero(day.slots());
    Vector waiting = busy;
    Vector away = busy;
    std::map<Index, std::vector<const LoggedVisit*>> by_agent;
    for (const LoggedVisit& visit : visits_) {
      mark(busy, visit.started, visit.finished);
      if (visit.wait() > day.width() / 2) mark(waiting, visit.arrived, visit.started);
      if (visit.agent >= 0) by_agent[visit.agent].push_back(&visit);
    }
    for (const auto& [agent, jobs] : by_agent) {
      const double longest = longest_idleness(jobs, day);
      double free = -infinity;
      const auto idle_until = [&](double time) {
        if (is_absence(std::max(free, fit.from), std::min(time, fit.to), longest)) mark(away, free, time);
      };
      for (const LoggedVisit* job : jobs) {
        if (job->started < free) fit.rows.overlapping.add(job->row);
        idle_until(job->started);
        free = std::max(free, job->finished);
      }
      idle_until(infinity);
    }
    // A fleet is closed, however briefly, if none of it works while a job waits for long.
    return (waiting.array() > 0 && busy.array() == 0)
        .select(0, (static_cast<double>(by_agent.size()) - away.array()).max(busy.array().min(1)));
  }

 private:
  /// An agent is taken to have gone after an eighth of the period, or after six of its usual turns if that is
  /// longer.
  [[nodiscard]] double longest_idleness(const std::vector<const LoggedVisit*>& jobs,
                                        const DayBins& day) const {
    std::vector<double> turns{0};
    for (std::size_t k = 1; k < jobs.size() && names_agents_; ++k)
      turns.push_back(jobs[k]->started - jobs[k - 1]->started);
    return std::max(day.width() * static_cast<double>(day.bins()) / 8, 6 * median(turns));
  }

  /// An agent with no name is known to be away only if jobs queued for the others meanwhile.
  [[nodiscard]] bool is_absence(double from, double to, double longest) const {
    constexpr Index fewest_queued = 3;
    return to - from > longest &&
           (names_agents_ || std::lower_bound(full_at_.begin(), full_at_.end(), to) -
                                     std::upper_bound(full_at_.begin(), full_at_.end(), from) >=
                                 fewest_queued);
  }

  Visits visits_;
  bool names_agents_;
  Index most_busy_ = 0;
  std::vector<double> full_at_;  // When a job that had waited took the place of another.
};

/// The usual number in each bin, over the periods, in as few steps as its scatter allows.
inline std::vector<Index> stepped_crew(const Vector& on_duty, const DayBins& day) {
  List<std::vector<double>> seen(day.bins());
  for (Index slot = 0; slot < day.slots(); ++slot) {
    if (day.exposure(slot) > 0) seen[slot % day.bins()].push_back(on_duty[slot]);
  }
  Vector usual(day.bins());
  double scatter = 0;
  for (Index bin = 0; bin < day.bins(); ++bin) {
    usual[bin] = median(seen[bin].empty() ? std::vector<double>(on_duty.begin(), on_duty.end()) : seen[bin]);
    for (const double count : seen[bin])
      scatter += std::pow(count - usual[bin], 2) / static_cast<double>(day.slots());
  }
  // A head count is no surer than half an agent, or than a twentieth of the crew.
  const double variance = std::max({scatter, 0.25, std::pow(usual.maxCoeff() / 20, 2)});
  const std::vector<Index> ends = best_steps(day.bins(), [&](Index first, Index end) {
    const auto part = usual.segment(first, end - first).array();
    return (part - part.mean()).square().sum() / variance;
  });
  std::vector<Index> crew;
  for (std::size_t k = 1; k < ends.size(); ++k)
    crew.resize(to_size(ends[k]),
                static_cast<Index>(median({usual.begin() + ends[k - 1], usual.begin() + ends[k]})));
  if (*std::max_element(crew.begin(), crew.end()) == 0)
    crew.assign(crew.size(), 1);  // It did work, if seldom.
  return crew;
}

/// Whether nearly every job that waited started after all those that came before it.
inline bool starts_in_order(const Visits& visits) {
  double latest = -infinity;
  double waited = 0;
  double passed = 0;
  for (const LoggedVisit& visit : visits) {
    waited += visit.wait() > 0 ? 1 : 0;
    passed += visit.started < latest ? 1 : 0;
    latest = std::fmax(latest, visit.started);
  }
  return passed <= 0.03 * waited;
}

inline void fit_staff(const List<Visits>& by_fleet, const DayBins& day, JobFit& fit) {
  bool has_choice = false;
  bool in_order = true;
  for (Index f = 0; f < std::ssize(by_fleet); ++f) {
    const LoggedFleet fleet(by_fleet[f], fit.names_agents);
    const List<Index> crew = stepped_crew(fleet.on_duty(day, fit), day);
    fit.most_busy.push_back(fleet.most_busy());
    fit.agents.push_back(crew[0]);
    for (Index bin = fit.period ? 0 : 1; bin < day.bins(); ++bin) {
      if (crew[bin] == crew[(bin + day.bins() - 1) % day.bins()]) continue;
      fit.shifts.push_back({.time = day.width() * static_cast<double>(bin),
                            .mass = static_cast<double>(crew[bin]),
                            .fleet = f,
                            .every = fit.period});
    }
    if ((fit.rates.col(f).array() > 0).count() < 2) continue;
    has_choice = true;
    in_order = in_order && starts_in_order(by_fleet[f]);
  }
  std::stable_sort(fit.shifts.begin(), fit.shifts.end(),
                   [](const Change& a, const Change& b) { return a.time < b.time; });
  fit.takes_oldest_first = has_choice && in_order;
}

}  // namespace taskgame::detail
