"""The rules of a valid schedule, in plain Python. It shares no code with the solvers."""

from collections.abc import Iterator
from itertools import pairwise, product

from metasched.errors import quoted
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule, bookings_by_machine
from metasched.model.times import in_units


def check(schedule: Schedule) -> list[str]:
    """Each rule that the schedule breaks, as a sentence. A valid schedule gives an empty list."""
    rules = _job_violations, _date_violations, _machine_violations, _downtime_violations
    return [violation for rule in rules for violation in rule(schedule)]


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
                    f"{operation_label(problem, j, k)} starts at {problem.time_in_words(start)}, "
                    f"before the release at {problem.time_in_words(job.release)}"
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


def _date_violations(schedule: Schedule) -> Iterator[str]:
    when = schedule.problem.time_in_words
    for job, start, end in zip(schedule.problem.jobs, schedule.job_starts, schedule.job_ends, strict=True):
        if job.deadline is not None and end > job.deadline:
            yield f"job {quoted(job.name)} ends at {when(end)}, after its deadline at {when(job.deadline)}"
        if job.fixed_start is not None and start != job.fixed_start:
            yield f"job {quoted(job.name)} starts at {when(start)}, but is fixed at {when(job.fixed_start)}"


def _downtime_violations(schedule: Schedule) -> Iterator[str]:
    problem, when = schedule.problem, schedule.problem.time_in_words
    for machine, rules in enumerate(problem.downtime_by_machine):
        sequence = bookings_by_machine(schedule)[machine]
        for booking, rule in product(sequence, rules):
            for closes in rule.spells(booking.start, booking.end)[:1]:
                yield (
                    f"machine {quoted(problem.machines[machine])}: "
                    f"{operation_label(problem, booking.job, booking.step)} runs into the downtime from "
                    f"{when(closes)} to {when(closes + rule.end - rule.start)}"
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
                    f"{problem.time_in_words(first.start)}, "
                    f"within the initial set-up of {in_units(setup, tick)}"
                )
        for one, other in pairwise(sequence):
            idle = other.start - one.end
            setup = problem.setup(machine, one.family, other.family) if problem.setups else 0
            if idle < setup:
                fault = (
                    f"overlap at {problem.time_in_words(other.start)}"
                    if idle < 0
                    else f"are {in_units(idle, tick)} apart, but the set-up takes {in_units(setup, tick)}"
                )
                yield (
                    f"{place}: {operation_label(problem, one.job, one.step)} and "
                    f"{operation_label(problem, other.job, other.step)} {fault}"
                )
