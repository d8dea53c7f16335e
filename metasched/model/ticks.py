"""From a model's exact times to the whole ticks of a problem, within the limits."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from metasched.errors import InputError, quoted
from metasched.model import limits
from metasched.model.operation import Mode, Operation
from metasched.model.problem import Job, Problem
from metasched.model.times import Exact


class Choice(NamedTuple):
    """A mode in the user's unit of time, before it becomes a `Mode`."""

    machine: int
    duration: Exact
    stretch: Exact | None


class Step(NamedTuple):
    """An operation in the user's unit of time. Its `choices` go from the shortest to the longest."""

    name: str
    choices: tuple[Choice, ...]
    min_wait: Exact
    max_wait: Exact | None
    family: str
    uses: tuple[int, ...]
    amounts: tuple[Exact, ...]
    is_interruptible: bool | None


class Dates(NamedTuple):
    """A job's dates in the user's unit of time."""

    release: Exact
    due: Exact | None
    deadline: Exact | None
    fixed_start: Exact | None


def common_denominator(numbers: Iterable[tuple[str, Exact]]) -> int:
    """Return the fewest ticks to the unit that make all numbers whole. Each has its place for errors."""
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
    """Convert a time to ticks, with `per_unit` ticks to the unit. None stays None."""
    return None if time is None else time.numerator * per_unit // time.denominator


def jobs_in_ticks(
    names: list[str], steps: list[Step], dates: Dates, weight: int, is_open: bool, per_unit: int
) -> list[Job]:
    """Make one identical job in ticks for each of the names."""
    operations = tuple(_in_ticks(step, per_unit) for step in steps)
    release, due, deadline, fixed_start = (scaled(time, per_unit) for time in dates)
    is_open = is_open and len(steps) > 1
    return [
        Job(name, operations, release or 0, due, deadline, weight, fixed_start, is_open) for name in names
    ]


def _in_ticks(step: Step, per_unit: int) -> Operation:
    name, choices, least, most, family, uses, amounts, is_interruptible = step
    first, *others = (
        Mode(machine, scaled(duration, per_unit) or 0, scaled(stretch, per_unit))
        for machine, duration, stretch in choices
    )
    least = scaled(least, per_unit) or 0
    most = scaled(most, per_unit)
    further = first.stretch, tuple(others), uses, amounts, bool(is_interruptible)
    return Operation(name, first.machine, first.duration, least, most, family, *further)


def check_horizon(problem: Problem) -> None:
    """Raise `InputError` if the problem's times, weights, downtime or modes exceed the limits."""
    until = problem.settled + problem.period + max(job.length for job in problem.jobs)
    breaks = sum(1 + until // rule.every if rule.every else 1 for rule in problem.downtime)
    what = "spells of downtime, until the last date and one common repeat,"
    limits.require_at_most(min(breaks, limits.MAX_TICKS), limits.MAX_DOWNTIME_SPELLS, what)
    if problem.horizon > limits.MAX_TICKS:
        largest = max(problem.jobs, key=lambda job: job.release + job.length)
        raise InputError(
            f"the times are too large or too fine: one job after another takes {problem.horizon:.1e} ticks "
            f"of {problem.tick}, and the limit is {limits.MAX_TICKS:.0e} (the largest job is "
            f"{quoted(largest.name)})"
        )
    dates = [time for job in problem.jobs for time in (job.due, job.deadline)]
    if not problem.is_no_wait:
        steps = [step for job in problem.jobs for step in job.operations]
        requirements = sum((1 + len(step.alternatives)) * (1 + len(step.uses)) for step in steps)
        limits.require_at_most(requirements, limits.MAX_REQUIREMENTS, "pairs of a mode and a machine")
        dates += [problem.max_makespan, *(time for lag in problem.lags for time in lag[2:])]
        dates += [
            time
            for step in steps
            for time in (step.min_wait, step.max_wait, *(m.stretch for m in step.modes))
        ]
    furthest = max(abs(time or 0) for time in (*dates, *(rule.start for rule in problem.downtime)))
    worst = problem.worst_value if problem.objective_function is None else 0
    if max(worst, furthest, sum(job.weight for job in problem.jobs)) > limits.MAX_TICKS:
        raise InputError(
            f"the weights or dates are too large or too fine: the limit is {limits.MAX_TICKS:.0e} steps"
        )
