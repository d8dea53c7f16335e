"""Proofs that a plant has no schedule, each cut down to a few jobs and rules.

They work on the problem with shortest-path set-ups, in which leaving out a job never forbids a schedule.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from metasched.bounds.machine_load import visits_with_margins
from metasched.bounds.one_machine import preemptive_makespan
from metasched.evaluators.shop import Array
from metasched.exact.plant_tree import PlantTree
from metasched.exact.refuter import search_alone
from metasched.model.checker import check
from metasched.model.explanations import conflict_in_words
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.variants import with_jobs
from metasched.search.goals import exact_goal
from metasched.search.plant import NEVER_LATE, openings_among, part_of, plant_of
from metasched.search.relaxation import with_shortest_setups
from metasched.search.worker import Worker

Item = TypeVar("Item")

MOST_TREE_JOBS = 60
_WORK_TO_CUT_DOWN = 100_000
_JOBS_PER_PAUSE = 40
# Cutting down ends at this share of the budget, so that the proof is not lost.
_LAST_PROGRESS = 0.95


def find_pressed_jobs(problem: Problem) -> Generator[int, None, tuple[list[int], int | None]]:
    """The free jobs that cannot go after all others, the most urgent first, and one that fits nowhere."""
    plant, last_starts = plant_of(problem), {}
    doubtful = plant.free if plant.period else plant.free[plant.latest[plant.free] < NEVER_LATE]
    repeating = plant.enough_for(plant.free[:0], 0)
    for first in range(0, len(doubtful), _JOBS_PER_PAUSE):
        jobs = doubtful[first : first + _JOBS_PER_PAUSE]
        until = repeating + plant.period
        for job, own in zip(jobs.tolist(), openings_among(plant, jobs, plant.pins, 0, until), strict=True):
            if not len(own.lows) or own.lows[0] > plant.latest[job]:
                return [], job
            if own.highs[-1] < repeating or plant.latest[job] < NEVER_LATE:
                last_starts[job] = plant.latest[job] if own.highs[-1] >= repeating else own.highs[-1]
        yield 0
    return sorted(last_starts, key=last_starts.__getitem__), None


def with_pins(problem: Problem, jobs: Sequence[int]) -> Problem:
    """These jobs, and after them the pinned ones."""
    pinned = [job for job in problem.jobs if job.fixed_start is not None]
    return with_jobs(problem, [*(problem.jobs[job] for job in jobs), *pinned])


def pins_collide(problem: Problem) -> bool:
    pinned = with_pins(problem, [])
    starts = [job.fixed_start or 0 for job in pinned.jobs]
    return bool(starts and check(Schedule.from_job_starts(pinned, starts)))


def is_overloaded(problem: Problem) -> bool:
    """Whether some machine misses a deadline even if it may interrupt."""
    machines = defaultdict(list)
    for job in problem.jobs:
        last_end = job.deadline if job.fixed_start is None else job.fixed_start + job.length
        for visit in visits_with_margins(problem, job):
            if last_end is not None:
                machines[visit.machine].append(visit._replace(tail=visit.tail - last_end))
    downtime = problem.downtime_by_machine
    return any(preemptive_makespan(visits, downtime[machine]) > 0 for machine, visits in machines.items())


def seek(problem: Problem, most_work: float) -> Generator[int, None, tuple[bool, Array | None]]:
    """Whether it is proved to have no schedule, and the starts of its free jobs if one was found."""
    plant = plant_of(problem)
    if (
        pins_collide(problem)
        or is_overloaded(problem)
        or (yield from find_pressed_jobs(problem))[1] is not None
    ):
        return True, None
    if not 2 <= len(plant.free) <= MOST_TREE_JOBS:
        return False, None
    part = yield from part_of(plant, plant.free, plant.pins, whole=True)
    tree = PlantTree(part, *exact_goal(problem, part, plant.pins))
    for work in search_alone(tree, 2 * problem.horizon):
        yield work
        if (most_work := most_work - work) < 0 and tree.found is None and tree.is_busy():
            return False, None
    return tree.found is None, None if tree.found is None else tree.found[:-1].astype(np.int64)


def report_conflict(
    problem: Problem, worker: Worker, refutes: Callable[[Problem], Generator[int, None, bool]] | None = None
) -> Iterator[int]:
    """Leave out jobs and rules for as long as the rest still has no schedule, and report that."""
    is_refuted = refutes or _is_refuted

    def cut_down(
        items: Sequence[Item], rebuilt: Callable[[list[Item]], Problem]
    ) -> Generator[int, None, Problem]:
        kept, size = list(items), math.ceil(len(items) / 2)
        while size:
            for first in reversed(range(0, len(kept), size)):
                fewer = rebuilt(kept[:first] + kept[first + size :])
                if fewer.jobs and worker.progress < _LAST_PROGRESS and (yield from is_refuted(fewer)):
                    del kept[first : first + size]
            size = math.ceil(size / 2) if size > 1 else 0
        return rebuilt(kept)

    def with_dates(kept: list[tuple[int, str]]) -> Problem:
        changes: list[dict[str, Any]] = [
            {"release": 0, "deadline": None, "fixed_start": None} for _ in problem.jobs
        ]
        for job, name in kept:
            del changes[job][name]
        return with_jobs(
            problem, (replace(job, **own) for job, own in zip(problem.jobs, changes, strict=True))
        )

    problem = yield from cut_down(problem.jobs, lambda kept: with_jobs(problem, kept))
    problem = yield from cut_down(problem.downtime, lambda kept: replace(problem, downtime=tuple(kept)))
    problem = yield from cut_down(problem.setups, lambda kept: replace(problem, setups=tuple(kept)))
    problem = yield from cut_down(problem.lags, lambda kept: replace(problem, lags=tuple(kept)))
    if problem.max_makespan is not None:
        problem = yield from cut_down(
            [problem.max_makespan], lambda kept: replace(problem, max_makespan=max(kept, default=None))
        )
    names = "release", "deadline", "fixed_start"
    problem = yield from cut_down(
        [(job, name) for job in range(len(problem.jobs)) for name in names], with_dates
    )
    worker.report_infeasible(conflict_in_words(problem))


def _is_refuted(problem: Problem) -> Generator[int, None, bool]:
    """Its work is not counted, since the proof is already made."""
    steps = seek(problem, _WORK_TO_CUT_DOWN)
    try:
        while True:
            yield 0 * next(steps)
    except StopIteration as done:
        return bool(done.value[0])


def find_plain_conflict(problem: Problem, worker: Worker) -> Generator[int, None, list[int] | None]:
    """Report a conflict that needs no search, and return None. Otherwise return the pressed jobs."""
    pressed, misfit = yield from find_pressed_jobs(problem)
    suspects = with_pins(problem, pressed if misfit is None else [misfit])
    if misfit is None and not pins_collide(problem) and not is_overloaded(suspects):
        return pressed
    yield from report_conflict(suspects, worker)
    return None


def report_plain_conflict(problem: Problem, worker: Worker) -> Iterator[int]:
    """For the solvers that try no other proof."""
    yield from find_plain_conflict((yield from with_shortest_setups(problem)), worker)
