// Drives a team's engine through the stretches of a run, records it and judges it.
#pragma once

#include <taskgame/core/apportion.hpp>
#include <taskgame/run/detail/judge.hpp>
#include <taskgame/run/detail/recorder.hpp>
#include <taskgame/run/timeline.hpp>
#include <taskgame/team/detail/job_load.hpp>
#include <taskgame/team/detail/job_summary.hpp>
#include <taskgame/team/detail/team_plan.hpp>

namespace taskgame::detail {

TASKGAME_DECL RawRun run_team(const TeamLoop& loop, const VectorView& backlog, const VectorView& allocation,
                              const TeamPlan& plan, std::uint64_t stream) {
  const Floor& floor = plan.floor;
  Vector start = backlog;
  if (floor.has_jobs()) start = floor.job_size().array() * (start.array() / floor.job_size().array()).round();
  const std::unique_ptr<TeamEngine> engine = loop.start(start, allocation, plan, stream);
  Recorder recorder(plan.options, loop.view.game, loop.view.payoff_states);
  const bool travels = floor.has_travel();
  Vector travelling;
  const auto record = [&](const TeamSnapshot& team) {
    if (travels) travelling = team.heads - team.working;
    recorder.record(team.backlog, team.heads, team.payoff_state, travels ? &travelling : nullptr);
  };
  double time = 0;
  double agent_time = 0;
  bool goes_on = true;
  const auto run_until = [&](double end) {
    while (goes_on && time < end) {
      if (plan.is_sampled && recorder.next_time() <= time) record(engine->snapshot());
      goes_on = engine->advance(plan.is_sampled ? std::min(recorder.next_time(), end) : end);
      const TeamSnapshot team = engine->snapshot();
      agent_time += team.agents * (team.time - std::exchange(time, team.time));
    }
    return goes_on;
  };
  follow_schedule(plan.options, run_until, [&](const Change& change) { engine->apply(change); });
  if (goes_on && plan.is_sampled) record(engine->snapshot());

  RawRun raw{engine->finish(agent_time), {}, engine->job_sums()};
  if (!plan.is_sampled) return raw;
  if (raw.run) raw.tail = tail_of(loop.view, recorder.trace(), Ending(plan.options));
  recorder.finish(raw.run);
  return raw;
}

/// The mean tail of the first few of the same runs on another floor. Nothing if one fails.
inline std::optional<Tail> tail_on(const Floor& other, const TeamLoop& loop, const TeamEvidence& evidence) {
  const Index runs = std::min<Index>(evidence.runs, 4);
  TeamPlan plan = plan_team(loop.view, other, 1);
  plan.options.observer = nullptr;
  plan.options.cost = nullptr;
  plan.options.samples = 2;
  Tail mean = Tail::zero(evidence.backlog.size(), evidence.allocation.size());
  for (Index k = 0; k < runs; ++k) {
    const RawRun raw =
        run_team(loop, evidence.backlog, evidence.allocation, plan, other.team().stream + to_size(k));
    if (!raw.run) return std::nullopt;
    mean.backlog += raw.tail.backlog / static_cast<double>(runs);
    mean.swing += raw.tail.swing / static_cast<double>(runs);
  }
  return mean;
}

/// Blames the delay or the travel, where running the team again without it shows that it is the cause.
inline Verdict with_checked_cause(Verdict verdict, const Judge& judge, const TeamLoop& loop,
                                  const Floor& floor, const TeamEvidence& evidence) {
  constexpr double calmer = 1.5;
  constexpr double least_travel = 0.02;
  if (verdict.cause == Cause::overload || verdict.cause == Cause::hardly_revises) return verdict;
  const Tail& tail = evidence.tail;
  if (const Index j = judge.widest_swing(false);
      j >= 0 && floor.team().delay > 0 && verdict.trend != Trend::growing) {
    const std::optional<Tail> prompt = tail_on(floor.without_delay(), loop, evidence);
    if (prompt && calmer * prompt->swing[j] < tail.swing[j]) {
      return judge.oscillating(
          j, Cause::delay,
          text(". The delay is the cause: without it that is ", Judge::percent(prompt->swing[j]),
               ". Shorten the delay",
               floor.follows_jobs()
                   ? "."
                   : ", or try agents that react more gently: a lower revision rate, or a higher eta."));
    }
  }
  if (verdict.trend == Trend::steady || evidence.travel_share < least_travel) return verdict;
  const std::optional<Tail> instant = tail_on(floor.without_travel(), loop, evidence);
  if (!instant || !(2 * instant->backlog.sum() < tail.backlog.sum())) return verdict;
  verdict.cause = Cause::travel;
  verdict.message =
      text("The backlog of ", judge.names(verdict.tasks),
           verdict.trend == Trend::growing ? " grows without end" : " is not steady", ". Travel takes ",
           Judge::percent(evidence.travel_share), " of the agents' time, and without it the late backlog is ",
           Judge::percent(1 - instant->backlog.sum() / tail.backlog.sum()),
           " lower. Use compare to find a rule that travels less.");
  return verdict;
}

TASKGAME_DECL TeamFindings judge_team(const TeamLoop& loop, const Floor& floor,
                                      const TeamEvidence* evidence) {
  const SimulationOptions& options = floor.options();
  const auto outlook_with = [&](double overrun) {
    return outlook(loop.view.game, loop.view.model, options, loop.view.varying_growth, false,
                   firm_load(loop.view.game, floor, overrun));
  };
  Outlook capacity = outlook_with(0);
  if (capacity.lasting && has_rest(floor) && !outlook_with(most_overrun(floor)).lasting)
    capacity.lasting.reset();
  TeamFindings findings{capacity.overloads};
  findings.mean_flow = loop.view.game.flow_of(mean_growth(loop.view.game, options, loop.view.varying_growth));
  if (evidence == nullptr) return findings;

  // The last change of growth and of each fleet's mass stand for all that came before. A fleet that is away
  // is judged as it last was.
  std::vector<Change> last(floor.fleets().size() + 1);
  follow_schedule(
      options, [](double) { return true; },
      [&](const Change& change) {
        if (change.mass != 0.0) last[to_size(change.fleet.value_or(-1) + 1)] = change;
      });
  TeamTraits team{0, floor.job_size(), Vector(std::ssize(floor.fleets())), floor.team().noise > 0};
  team.follows_jobs = floor.follows_jobs();
  team.is_displaced = has_rest(floor) || floor.jobs().destination.nonZeros() > 0;
  team.gives_up = gives_up(floor);
  for (Index f = 0; f < team.agent_mass.size(); ++f) {
    team.agent_mass[f] = floor.agent_mass(f);
    if (loop.view.fleets[f].moves) team.lag = std::max(team.lag, floor.team().delay + floor.travel(f).mean());
  }
  const Vector growth = tail_growth(loop.view, options);
  const Vector agent_masses =
      loop.view.game.fleet_table().spread([&](Index f) { return floor.agent_mass(f); });
  loop.with_changes(last, agent_masses, [&](const LoopView& ended) {
    const Judge judge(ended, evidence->tail, options, growth, team);
    findings.verdict = with_checked_cause(judge.verdict(capacity.lasting, {}), judge, loop, floor, *evidence);
  });
  return findings;
}

TASKGAME_DECL TeamRun simulate_team(const TeamLoop& loop, const VectorView& backlog,
                                    const VectorView& allocation, const Floor& floor) {
  TeamPlan plan = plan_team(loop.view, floor, 1);
  plan.logs_jobs = true;
  auto [run, tail, jobs] = run_team(loop, backlog, allocation, plan, floor.team().stream);
  if (run && jobs) run.jobs = statistics_of(std::move(jobs), floor, 1);
  const TeamEvidence evidence{backlog, allocation, tail, run.travel_share, 1};
  TeamFindings findings = judge_team(loop, floor, run ? &evidence : nullptr);
  run.overloads = std::move(findings.overloads);
  run.verdict = std::move(findings.verdict);
  if (run)
    run.mean_wait = run.whole_run.backlog.cwiseQuotient(run.jobs ? run.jobs->flow : findings.mean_flow);
  return std::move(run);
}

}  // namespace taskgame::detail
