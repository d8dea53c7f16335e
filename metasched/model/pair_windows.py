"""Lennartz's pair windows and active schedules, for jobs whose durations and waits can vary.

An *arrangement* fixes the order of the operations on each machine. All its rules bound differences of times,
so the distance of two jobs' starts has one range in it, which two longest paths give.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metasched.errors import InputError, UnsupportedError, quoted, unknown_name
from metasched.model import limits
from metasched.model.arcs import duration_range
from metasched.model.problem import Job, Problem
from metasched.model.schedule import Schedule
from metasched.model.traits import MEANINGS, NO_WAIT, Trait

Paths = NDArray[Any]
Window = tuple[float, float]
METHODS = ("backtracking", "polynomial", "superset")
_TRAITS = NO_WAIT | {Trait.WAITING, Trait.STRETCHING}
_MOST_OPERATIONS, _MOST_NODES, _KEPT_OPERATIONS = 100, 200_000, 3


# The ways to keep two operations apart, each an arc (source, target, length). One of length 0 is apart too.
_Clash = tuple[tuple[int, int, int], ...]


def pair_windows(problem: Problem, first: int, second: int, method: str = "backtracking") -> list[Window]:
    """The ranges of ticks that job `second` can start after job `first` when they are alone.

    A job starts with its first operation. "backtracking" is exact. "polynomial" is for jobs of which one
    operation's place among the other's settles all, and refuses others. "superset" looks at a few of the
    second job's operations at a time, and may give more than the exact windows.
    """
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    one, other = _checked_jobs(problem, [first, second])
    paths, offset = _network([one, other]), 2 * len(one.operations)
    own = [*_own_clashes(problem, one, 0), *_own_clashes(problem, other, offset)]
    by_step = [
        [
            _clash(problem, one, k, 0, other, step, offset)
            for k in range(len(one.operations))
            if _meet(one, k, other, step)
        ]
        for step in range(len(other.operations))
    ]
    if method == "superset":
        groups = (
            by_step[at : at + _KEPT_OPERATIONS] for at in range(max(1, len(by_step) - _KEPT_OPERATIONS + 1))
        )
        windows: list[Window] = [(-math.inf, math.inf)]
        for group in groups:
            part = _by_backtracking(paths, [*own, *(clash for row in group for clash in row)], offset)
            both = ((max(a, c), min(b, d)) for a, b in windows for c, d in part)
            windows = [(low, high) for low, high in both if low <= high]
        return windows
    clashes = [*own, *(clash for row in by_step for clash in row)]
    return (_by_backtracking if method == "backtracking" else _by_single_places)(paths, clashes, offset)


def active_schedule(problem: Problem, order: Iterable[int]) -> Schedule:
    """Place the jobs in this order, each in the arrangement with the least sum of starts."""
    indices, rows = list(order), dict[int, list[int]]()
    if len(jobs := _checked_jobs(problem, indices)) != len(problem.jobs):
        raise InputError(f"the order has {len(indices)} of the {len(problem.jobs)} jobs")
    booked: list[list[tuple[int, int, str]]] = [[] for _ in problem.machines]
    for index, job in zip(indices, jobs, strict=True):
        rows[index] = times = _earliest_times(problem, job, booked)
        for step, start, end in zip(job.operations, times[::2], times[1::2], strict=True):
            booked[step.machine] += [(start, end, step.family)] * (start < end)
    starts, ends = (tuple(tuple(rows[index][side::2]) for index in range(len(rows))) for side in range(2))
    return Schedule(problem, starts, ends=ends)


def _checked_jobs(problem: Problem, indices: Sequence[int]) -> list[Job]:
    for trait in sorted(problem.traits - _TRAITS):
        raise UnsupportedError(f"pair windows do not handle {trait} ({MEANINGS[trait]})")
    if len(set(indices)) < len(indices) or not all(index in range(len(problem.jobs)) for index in indices):
        raise InputError(
            f"jobs are given by their index, from 0 to {len(problem.jobs) - 1}, each at most once"
        )
    jobs = [problem.jobs[index] for index in indices]
    limits.require_at_most(
        max((len(job.operations) for job in jobs), default=0), _MOST_OPERATIONS, "operations in one job"
    )
    return jobs


def _network(jobs: Sequence[Job]) -> Paths:
    """Longest paths between the starts and ends of the operations, and a last node for time 0."""
    size = 1 + sum(2 * len(job.operations) for job in jobs)
    paths, node = np.where(np.eye(size, dtype=bool), 0, -np.inf), 0
    for job in jobs:
        for place, step in enumerate(job.operations):
            spans = [
                (node, *duration_range(step)),
                *([(node - 1, step.min_wait, step.max_wait)] * (place > 0)),
            ]
            for source, least, most in spans:
                paths = _with_arc(paths, source, source + 1, least)
                paths = _with_arc(paths, source + 1, source, -math.inf if most is None else -most)
            node += 2
    return paths


def _with_arc(paths: Paths, source: int, target: int, length: float) -> Paths:
    longer: Paths = np.maximum(paths, paths[:, source, None] + length + paths[target])
    return longer


def _holds(job: Job, step: int) -> bool:
    return duration_range(job.operations[step])[1] != 0


def _meet(one: Job, k: int, other: Job, step: int) -> bool:
    return (
        one.operations[k].machine == other.operations[step].machine and _holds(one, k) and _holds(other, step)
    )


def _clash(
    problem: Problem, one: Job, k: int, first_node: int, other: Job, step: int, other_node: int
) -> _Clash:
    a, b, here, there = first_node + 2 * k, other_node + 2 * step, one.operations[k], other.operations[step]
    setups = (
        problem.setup(here.machine, *pair)
        for pair in ((here.family, there.family), (there.family, here.family))
    )
    ways = [(a + 1, b, next(setups)), (b + 1, a, next(setups))]
    return (*ways, *((node + 1, node, 0) for node, own in ((a, here), (b, there)) if not own.duration))


def _own_clashes(problem: Problem, job: Job, node: int) -> Iterator[_Clash]:
    pairs = combinations(range(len(job.operations)), 2)
    return (_clash(problem, job, k, node, job, step, node) for k, step in pairs if _meet(job, k, job, step))


def _settled(paths: Paths, clashes: Sequence[_Clash]) -> tuple[Paths, list[_Clash]] | None:
    """Take every way that is the only one left. Returns the open clashes, or None if one has no way."""
    while True:
        still_open, before = [], paths
        for clash in clashes:
            if any(paths[source, target] >= length for source, target, length in clash):
                continue
            ways = tuple(way for way in clash if way[2] + paths[way[1], way[0]] <= 0)
            if not ways:
                return None
            if len(ways) == 1:
                paths = _with_arc(paths, *ways[0])
            else:
                still_open.append(ways)
        clashes = still_open
        if paths is before:
            return paths, still_open


def _arrangements(
    paths: Paths, clashes: Sequence[_Clash], is_hopeless: Callable[[Paths], bool]
) -> Iterator[Paths]:
    nodes = [(paths, clashes)]
    for count in range(1, _MOST_NODES + 2):
        if not nodes:
            return
        limits.require_at_most(count, _MOST_NODES, "partial arrangements")
        if (node := _settled(*nodes.pop())) is None or is_hopeless(node[0]):
            continue
        if not node[1]:
            yield node[0]
        nodes += [(_with_arc(node[0], *way), node[1][1:]) for clash in node[1][:1] for way in reversed(clash)]


def _range_in(paths: Paths, offset: int) -> Window:
    low, high = (
        int(end) if math.isfinite(end) else float(end) for end in (paths[0, offset], -paths[offset, 0])
    )
    return low, high


def _joined(ranges: Iterable[Window]) -> list[Window]:
    windows: list[Window] = []
    for low, high in sorted(ranges):
        if windows and low <= windows[-1][1] + 1:
            windows[-1] = windows[-1][0], max(high, windows[-1][1])
        else:
            windows.append((low, high))
    return windows


def _by_backtracking(paths: Paths, clashes: Sequence[_Clash], offset: int) -> list[Window]:
    """A partial arrangement is dropped once its range lies within a window that is known."""
    windows: list[Window] = []

    def is_known(partial: Paths) -> bool:
        low, high = _range_in(partial, offset)
        return any(begin <= low and high <= end for begin, end in windows)

    for whole in _arrangements(paths, clashes, is_known):
        windows = _joined([*windows, _range_in(whole, offset)])
    return windows


def _by_single_places(paths: Paths, clashes: Sequence[_Clash], offset: int) -> list[Window]:
    """Go through the arrangements from the latest to the earliest. One choice must settle each."""
    ranges, node = [], _settled(paths, clashes)
    while node is not None and node[1]:
        partial, still_open = node
        # The clash whose first way is the last to become possible, as the second job starts later.
        tightest = max(still_open, key=lambda clash: _with_arc(partial, *clash[0])[0, offset])
        if (late := _settled(_with_arc(partial, *tightest[0]), still_open)) is not None:
            if late[1]:
                raise UnsupportedError("one operation's place does not settle the others: use backtracking")
            ranges.append(_range_in(late[0], offset))
        node = _settled(partial, [tightest[1:], *(clash for clash in still_open if clash is not tightest)])
    return _joined([*ranges, *([] if node is None else [_range_in(node[0], offset)])])


def _earliest_times(
    problem: Problem, job: Job, booked: Sequence[Sequence[tuple[int, int, str]]]
) -> list[int]:
    paths, zero = _network([job]), 2 * len(job.operations)
    clashes = list(_own_clashes(problem, job, 0))
    for place, step in enumerate(job.operations):
        node, machine = 2 * place, step.machine
        paths, vanishing = (
            _with_arc(paths, zero, node, job.release),
            [(node + 1, node, 0)] * (not step.duration),
        )
        if _holds(job, place):
            clashes.append(((zero, node, problem.setup(machine, None, step.family)), *vanishing))
            for start, end, family in sorted(booked[machine]):
                before, after = (
                    problem.setup(machine, step.family, family) - start,
                    end + problem.setup(machine, family, step.family),
                )
                clashes.append(((node + 1, zero, before), (zero, node, after), *vanishing))
    found: list[Paths] = []

    def is_no_better(partial: Paths) -> bool:
        return bool(found and partial[zero, :zero:2].sum() >= found[-1][::2].sum())

    for whole in _arrangements(paths, clashes, is_no_better):
        found.append(whole[zero, :zero])
    if not found:
        raise InputError(f"job {quoted(job.name)} gets in its own way")
    return [int(time) for time in found[-1]]
