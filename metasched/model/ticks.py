"""From a model's exact times to the whole ticks of a problem, within the limits."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from metasched.errors import InputError, quoted
from metasched.model import limits
from metasched.model.problem import Job, Operation, Problem
from metasched.model.times import Exact


class Step(NamedTuple):
    name: str
    machine: int
    duration: Exact
    min_wait: Exact
    max_wait: Exact | None
    family: str


class Dates(NamedTuple):
    release: Exact
    due: Exact | None
    deadline: Exact | None
    fixed_start: Exact | None


def common_denominator(numbers: Iterable[tuple[str, Exact]]) -> int:
    per_unit = 1
    for place, number in numbers:
        per_unit = math.lcm(per_unit, number.denominator)
        if per_unit > limits.MAX_TICKS_PER_UNIT:
            raise InputError(
                f"{place}: {number} is too fine beside the others: together they need "
                f"more than {limits.MAX_TICKS_PER_UNIT:,} ticks to the unit"
            )
    return per_unit


def scaled(time: Exact | None, per_unit: int) -> int | None:
    return None if time is None else time.numerator * per_unit // time.denominator


def jobs_in_ticks(names: list[str], steps: list[Step], dates: Dates, weight: int, per_unit: int) -> list[Job]:
    operations = tuple(_in_ticks(step, per_unit) for step in steps)
    release, due, deadline, fixed_start = (scaled(time, per_unit) for time in dates)
    return [Job(name, operations, release or 0, due, deadline, weight, fixed_start) for name in names]


def _in_ticks(step: Step, per_unit: int) -> Operation:
    name, machine, duration, least, most, family = step
    ticks, wait = scaled(duration, per_unit) or 0, scaled(least, per_unit) or 0
    return Operation(name, machine, ticks, wait, scaled(most, per_unit), family)


def check_horizon(problem: Problem) -> None:
    until = problem.settled + problem.period + max(job.length for job in problem.jobs)
    spells = sum(1 + until // rule.every if rule.every else 1 for rule in problem.downtime)
    what = "spells of downtime, until the last date and one common repeat,"
    limits.require_at_most(min(spells, limits.MAX_TICKS), limits.MAX_DOWNTIME_SPELLS, what)
    if problem.horizon > limits.MAX_TICKS:
        largest = max(problem.jobs, key=lambda job: job.release + job.length)
        raise InputError(
            f"the times are too large or too fine: one job after another takes {problem.horizon:.1e} ticks "
            f"of {problem.tick}, and the limit is {limits.MAX_TICKS:.0e} (the largest job is "
            f"{quoted(largest.name)})"
        )
    dates = [time for job in problem.jobs for time in (job.due, job.deadline)]
    furthest = max(abs(time or 0) for time in (*dates, *(rule.start for rule in problem.downtime)))
    if max(problem.worst_value, furthest, sum(job.weight for job in problem.jobs)) > limits.MAX_TICKS:
        raise InputError(
            f"the weights or dates are too large or too fine: the limit is {limits.MAX_TICKS:.0e} steps"
        )
