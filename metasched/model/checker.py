"""The rules of a valid schedule, in plain Python. It shares no code with the solvers."""

from collections.abc import Iterator
from itertools import pairwise

from metasched.errors import quoted
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule, bookings_by_machine
from metasched.model.times import in_units


def check(schedule: Schedule) -> list[str]:
    """Each rule that the schedule breaks, as a sentence. A valid schedule gives an empty list."""
    return [*_job_violations(schedule), *_machine_violations(schedule)]


def operation_label(problem: Problem, job: int, step: int) -> str:
    return f"job {quoted(problem.jobs[job].name)} operation {quoted(problem.jobs[job].operations[step].name)}"


def _job_violations(schedule: Schedule) -> Iterator[str]:
    problem, tick = schedule.problem, schedule.problem.tick
    for j, (job, starts) in enumerate(zip(problem.jobs, schedule.starts, strict=True)):
        previous_end = 0
        for k, (operation, start) in enumerate(zip(job.operations, starts, strict=True)):
            wait, previous_end = start - previous_end, start + operation.duration
            if start < job.release:
                yield (
                    f"{operation_label(problem, j, k)} starts at {in_units(start, tick)}, "
                    f"before the release at {in_units(job.release, tick)}"
                )
            if k and wait < operation.min_wait:
                yield (
                    f"{operation_label(problem, j, k)} waits {in_units(wait, tick)}, "
                    f"less than the minimum of {in_units(operation.min_wait, tick)}"
                )
            if k and operation.max_wait is not None and wait > operation.max_wait:
                yield (
                    f"{operation_label(problem, j, k)} waits {in_units(wait, tick)}, "
                    f"more than the maximum of {in_units(operation.max_wait, tick)}"
                )


def _machine_violations(schedule: Schedule) -> Iterator[str]:
    problem, tick = schedule.problem, schedule.problem.tick
    for machine, sequence in enumerate(bookings_by_machine(schedule)):
        place = f"machine {quoted(problem.machines[machine])}"
        for first in sequence[:1]:
            setup = problem.setup(machine, None, first.family)
            if setup and first.start < setup:
                yield (
                    f"{place}: {operation_label(problem, first.job, first.step)} starts at "
                    f"{in_units(first.start, tick)}, within the initial set-up of {in_units(setup, tick)}"
                )
        for one, other in pairwise(sequence):
            idle = other.start - one.end
            setup = problem.setup(machine, one.family, other.family) if problem.setups else 0
            if idle < setup:
                fault = (
                    f"overlap at {in_units(other.start, tick)}"
                    if idle < 0
                    else f"are {in_units(idle, tick)} apart, but the set-up takes {in_units(setup, tick)}"
                )
                yield (
                    f"{place}: {operation_label(problem, one.job, one.step)} and "
                    f"{operation_label(problem, other.job, other.step)} {fault}"
                )
