"""The simplest lower bound: each job on its own, and for the makespan the busiest machine."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from metasched.model.objectives import MAKESPAN, value_of_ends
from metasched.model.problem import Job, Problem
from metasched.model.traits import Trait


class Visit(NamedTuple):
    """At least `head` passes before an operation, and `tail` after it."""

    machine: int
    head: int
    duration: int
    tail: int


def machine_load_bound(problem: Problem) -> int:
    """In ticks. Set-ups are left out, so it also holds where they break the triangle inequality."""
    if problem.objective != MAKESPAN:
        return value_of_ends(problem, [earliest_end(problem, job) for job in problem.jobs])
    bound, machines = 0, len(problem.machines)
    load, least_head, least_tail = [0] * machines, [problem.horizon] * machines, [problem.horizon] * machines
    for job in problem.jobs:
        for step, head, tail in zip(job.operations, *_margins(problem, job), strict=True):
            head += job.earliest
            bound = max(bound, head + step.duration + tail)
            if step.duration:
                load[step.machine] += step.duration
                least_head[step.machine] = min(least_head[step.machine], head)
                least_tail[step.machine] = min(least_tail[step.machine], tail)
    return max([bound, *(sum(parts) for parts in zip(load, least_head, least_tail, strict=True) if parts[0])])


def earliest_end(problem: Problem, job: Job) -> int:
    return max(visit.head + visit.duration + visit.tail for visit in visits_with_margins(problem, job))


def visits_with_margins(problem: Problem, job: Job) -> Iterator[Visit]:
    for step, head, tail in zip(job.operations, *_margins(problem, job), strict=True):
        yield Visit(step.machine, job.earliest + head, step.duration, tail)


def _margins(problem: Problem, job: Job) -> tuple[list[int], list[int]]:
    return _margins_with_waits(job) if Trait.WAITING in problem.traits else _rigid_margins(job)


def _rigid_margins(job: Job) -> tuple[list[int], list[int]]:
    """How much of the job lies before the start, and after the end, of each operation."""
    ends = [offset + step.duration for offset, step in zip(job.offsets, job.operations, strict=True)]
    return list(job.offsets), [job.length - end for end in ends]


def _margins_with_waits(job: Job) -> tuple[list[int], list[int]]:
    """Waiting can undo an overlap, so only earlier steps count before an operation, and later ones after."""
    ends = [offset + step.duration for offset, step in zip(job.offsets, job.operations, strict=True)]
    first_starts, last_ends = accumulate(job.offsets, min), list(accumulate(reversed(ends), max))[::-1]
    return (
        [offset - first for offset, first in zip(job.offsets, first_starts, strict=True)],
        [last - end for last, end in zip(last_ends, ends, strict=True)],
    )
