"""A first schedule where the heuristics find none: each job is solved alone, and moved behind the others.

Without latest dates, a job that fits anywhere once the downtime only repeats also fits whole periods later.
Jobs that a cycle of lags ties together count as one.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from metasched.bounds.learning import Learning
from metasched.encoding.general.groups import groups_of, route_key
from metasched.encoding.general.precedence_order import topological_order
from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.encoding.rcpsp.activity_lists import SerialDecoder, in_order_of
from metasched.encoding.rcpsp.project import projects_of
from metasched.encoding.setup_relaxation import with_shortest_setups
from metasched.evaluators import graph as g
from metasched.evaluators.rcpsp import arrays as a
from metasched.model.operation import NO_MACHINE
from metasched.model.problem import Problem
from metasched.model.schedule import Piece, Schedule, schedule_of_pieces
from metasched.model.variants import with_jobs
from metasched.runtime.engines import has_latest_dates
from metasched.runtime.stepper import Stepper
from metasched.runtime.subsearch import Subsearch
from metasched.runtime.worker import Candidate, Worker

_GROUPS_PER_PAUSE = 50
# The machine and the pieces of each operation of some jobs, by job.
_Pattern = dict[int, list[tuple[int, list[Piece]]]]


class _Outcome(NamedTuple):
    schedule: Schedule | None
    refutation: str | None


class OneByOne(Stepper):
    """Builds one schedule of a problem without latest dates. It ends as soon as the worker knows any."""

    def steps(self, worker: Worker) -> Iterator[int]:
        incumbent = LocalIncumbent(worker)
        steps = _build(self.problem, worker)
        while not incumbent.has_schedule and (done := next(steps, None)) is not None:
            yield done


class Bridging(Stepper):
    """For a no-wait shop in which another job must bridge a set-up, which its own engine cannot express."""

    name = "bridging"

    def steps(self, worker: Worker) -> Iterator[int]:
        if not has_latest_dates(self.problem):
            yield from OneByOne(self.problem, None).steps(worker)
        yield from Learning(self.problem, None).steps(worker)


def _build(problem: Problem, worker: Worker) -> Iterator[int]:
    table = groups_of(problem)
    jobs = [sorted({*table.steps["job"][group["first"] : group["stop"]].tolist()}) for group in table.groups]
    later = np.repeat(np.arange(len(jobs)), table.groups["stop_before"] - table.groups["first_before"])
    releases = np.minimum.reduceat(table.steps["release"], table.groups["first"])
    order = topological_order(releases, table.before, later).tolist()
    finder = _PatternFinder(problem, worker)
    patterns = {}
    for count, group in enumerate(order):
        patterns[group] = yield from finder.pattern_of(jobs[group])
        if count % _GROUPS_PER_PAUSE == 0:
            yield 1
    queue = _Queue(problem)
    # The others need the time before the downtime repeats, or further jobs to bridge their set-ups.
    head = {group for group in order if patterns[group] is None}
    helpers = 0
    while head and not queue.laid:
        head.update(order[:helpers])
        for group in reversed(order):
            if group in head:
                row = table.groups[group]
                head.update(table.before[row["first_before"] : row["stop_before"]].tolist())
        chosen = sorted(chain.from_iterable(jobs[group] for group in head))
        if schedule := (yield from _search(_part(problem, chosen), worker)).schedule:
            queue.book(_pattern_in(schedule, chosen), 0)
        elif helpers >= len(order) or (not helpers and (yield from _refute(problem, chosen, worker))):
            return
        helpers = max(1, 2 * helpers)
    for count, group in enumerate(order):
        if group not in head and (pattern := patterns[group]) is not None:
            queue.book(pattern, queue.least_shift(pattern))
        if count % _GROUPS_PER_PAUSE == 0:
            yield 1
    schedule = schedule_of_pieces(problem, [queue.laid[job] for job in range(len(problem.jobs))])
    if problem.max_makespan is None or schedule.makespan <= problem.max_makespan:
        LocalIncumbent(worker).take(Candidate(schedule.ticks, schedule))


class _PatternFinder:
    """Schedules jobs alone, late enough that only repeating downtime is in their way."""

    def __init__(self, problem: Problem, worker: Worker) -> None:
        self._worker = worker
        self._begin = problem.settled + max((setup.duration for setup in problem.setups), default=0)
        repeating = tuple(rule for rule in problem.downtime if rule.every)
        self._problem = replace(problem, downtime=repeating, max_makespan=None, coarser=None)
        project = projects_of(problem).forward
        dates = np.column_stack(
            [project.dates[:, a.EARLIEST] + self._begin, np.full(len(project.dates), a.FAR)]
        )
        graph = project.graph._replace(horizon=2 * problem.horizon + self._begin)
        self._decoder = SerialDecoder(project._replace(dates=dates, graph=graph))
        self._places = np.argsort(
            in_order_of(project, project.dates[2 * project.first_step[:-1], a.EARLIEST])
        )
        self._first_activities = np.searchsorted(project.first_step, graph.first_op).tolist()
        self._self_linked = {
            lag.first.job for lag in problem.lags if lag.first and lag.first.job == lag.second.job
        }
        self._known: dict[object, _Pattern | None] = {}

    def pattern_of(self, jobs: list[int]) -> Generator[int, None, _Pattern | None]:
        """Try the serial scheme, and then exact search, which can also choose any mode."""
        is_linked = len(jobs) > 1 or jobs[0] in self._self_linked
        key = jobs[0] if is_linked else route_key(self._problem, self._problem.jobs[jobs[0]])
        if key not in self._known:
            self._known[key] = self._decoded(jobs) or (yield from self._searched(jobs))
        pattern = self._known[key]
        return pattern and dict(zip(jobs, pattern.values(), strict=True))

    def _decoded(self, jobs: list[int]) -> _Pattern | None:
        activities = np.concatenate([np.arange(*self._first_activities[job : job + 2]) for job in jobs])
        if not self._decoder.places_all(activities[np.argsort(self._places[activities])]):
            return None
        graph = self._decoder.project.graph
        partial = self._decoder.partial
        pieces: dict[int, list[Piece]] = {}
        for op, start, end in partial.pieces[: partial.counts[a.PIECES]].tolist():
            pieces.setdefault(op, []).append((start, end))
        return {
            job: [
                (int(graph.modes[partial.modes[op], g.RESOURCE]), pieces[op])
                for op in range(*graph.first_op[job : job + 2])
            ]
            for job in jobs
        }

    def _searched(self, jobs: list[int]) -> Generator[int, None, _Pattern | None]:
        late = [replace(self._problem.jobs[job], release=self._begin) for job in jobs]
        steps = [step for job in late for step in job.operations]
        held = {machine for step in steps for mode in step.modes for machine in (mode.machine, *step.uses)}
        downtime = tuple(rule for rule in self._problem.downtime if rule.machine in held)
        part = replace(with_jobs(self._problem, late), downtime=downtime)
        schedule = (yield from _search(part, self._worker)).schedule
        return None if schedule is None else _pattern_in(schedule, jobs)


class _Queue:
    """The jobs placed so far. Each further one comes after them on all the resources that it holds."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._project = projects_of(problem).forward
        self._floors = self._project.dates[:, a.EARLIEST].tolist()
        self._first_op = self._project.graph.first_op.tolist()
        self._fronts: list[tuple[int, str | None]] = [(0, None)] * len(problem.machines)
        self.laid: _Pattern = {}

    def least_shift(self, pattern: _Pattern) -> int:
        """Return the least time by which the pattern must move, which may be negative."""
        problem = self._problem
        visits = self._visits(pattern)
        shift = max(self._floors[node] - time for node, time in self._times(pattern).items())
        for machine, (start, family) in {one[2]: (one[0], one[3]) for one in reversed(visits)}.items():
            front, before = self._fronts[machine]
            shift = max(shift, front + problem.setup(machine, before, family) - start)
        tried = None
        while problem.downtime and shift != tried:
            tried = shift
            for start, end, machine, _ in visits:
                for rule in problem.downtime_meeting(machine, start + tried, end + tried):
                    closes = rule.spells(start + tried, end + tried)[-1]
                    shift = max(shift, closes + rule.end - rule.start - start)
        return int(shift)

    def book(self, pattern: _Pattern, shift: int) -> None:
        """Enter the pattern, moved by this much."""
        for _, end, machine, family in self._visits(pattern):
            self._fronts[machine] = max(self._fronts[machine][0], end + shift), family
        times = self._times(pattern)
        for job, row in pattern.items():
            self.laid[job] = [
                (machine, [(start + shift, end + shift) for start, end in pieces]) for machine, pieces in row
            ]
            first, stop = self._project.first_arc[self._first_op[job : job + 2]]
            for source, target, length in self._project.arcs[first:stop].tolist():
                self._floors[target] = max(self._floors[target], times[source] + shift + length)

    def _times(self, pattern: _Pattern) -> dict[int, int]:
        return {
            2 * op + is_end: pieces[-is_end][is_end]
            for job, row in pattern.items()
            for op, (_, pieces) in enumerate(row, self._first_op[job])
            for is_end in (0, 1)
        }

    def _visits(self, pattern: _Pattern) -> list[tuple[int, int, int, str]]:
        """List the (start, end, resource, family) of all that the pattern holds, in order of start."""
        problem = self._problem
        return sorted(
            (start, end, held, step.family)
            for job, row in pattern.items()
            for step, (machine, pieces) in zip(problem.jobs[job].operations, row, strict=True)
            for start, end in pieces
            for held in (machine, *step.uses)
            if start < end and problem.machines[held] != NO_MACHINE
        )


def _part(problem: Problem, jobs: list[int]) -> Problem:
    return with_jobs(problem, (problem.jobs[job] for job in jobs))


def _pattern_in(schedule: Schedule, jobs: list[int]) -> _Pattern:
    return {
        job: [(machine, schedule.pieces(j, k)) for k, (machine, _, _) in enumerate(row)]
        for j, (job, row) in enumerate(zip(jobs, schedule.placements, strict=True))
    }


def _search(part: Problem, worker: Worker) -> Generator[int, None, _Outcome]:
    """Run the exact search until its first schedule, or until it ends without one."""
    search = Subsearch(Learning(part, None), worker, 1.0, alone=True)
    while search.best is None and search.spent < 1:
        yield search.step()
    return _Outcome(search.best and search.best.as_schedule(part), search.refutation)


def _refute(problem: Problem, jobs: list[int], worker: Worker) -> Generator[int, None, bool]:
    """Report it if these jobs have no schedule even where the others bridge their set-ups."""
    shortest = yield from with_shortest_setups(problem)
    if refutation := (yield from _search(_part(shortest, jobs), worker)).refutation:
        worker.report_infeasible(refutation)
    return bool(refutation)
