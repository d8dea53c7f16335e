"""The table of cost terms, from which every engine, bound and report takes the objective.

Each term is regular: it never falls when a job ends later. Engines translate a term's shape and its jobs'
origins, never its name, so a new term of a known shape needs only a row here and a trait.

A user's own function is no such term. It need not be regular, and only whole schedules have a value by it.
"""

import math
import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from enum import Enum, auto
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from metasched.errors import FatalError, InputError, place_of, quoted, unknown_name

if TYPE_CHECKING:
    from metasched.model.problem import Job, Problem
    from metasched.model.schedule import Schedule

MAKESPAN = "makespan"
COMPLETION = "weighted-completion"
TARDINESS = "weighted-tardiness"
LATE_JOBS = "weighted-late-jobs"
LATENESS = "max-lateness"
TOTAL_SETUP = "total-setup"

# The lower bound on a user's function, which is below all values that it may return.
NO_BOUND = -(2**1000)
_LARGEST_VALUE = 1e300


class Shape(Enum):
    """How a term's value follows from a schedule. A job's delay is its end less its origin."""

    MAKESPAN = auto()  # The latest end, final set-ups included.
    MAX_DELAY = auto()  # The largest delay.
    TOTAL_DELAY = auto()  # The weighted sum of the positive delays.
    DELAYED_JOBS = auto()  # The weight of the jobs with a positive delay.
    TOTAL_SETUP = auto()  # The sum of all set-ups.
    FUNCTION = auto()  # Whatever the user's function returns.


def _time_zero(job: "Job") -> int:
    return 0


_due_date = attrgetter("due")


class CostTerm(NamedTuple):
    """One objective. `origin` gives the tick from which a job's delay counts, or None if the job is free.

    A largest delay counts as `floor` if it is lower.
    """

    title: str
    shape: Shape
    origin: Callable[["Job"], int | None] = _time_zero
    floor: float = -math.inf

    @property
    def has_due_dates(self) -> bool:
        """Whether delays count from the jobs' due dates."""
        return self.origin is _due_date

    @property
    def is_weighted_sum(self) -> bool:
        """Whether it is a weighted sum over the jobs."""
        return self.shape in (Shape.TOTAL_DELAY, Shape.DELAYED_JOBS)

    @property
    def is_maximum(self) -> bool:
        """Whether it is a maximum over the jobs."""
        return self.shape in (Shape.MAKESPAN, Shape.MAX_DELAY)

    @property
    def is_total_completion(self) -> bool:
        """Whether it is the weighted sum of the jobs' ends, up to a constant."""
        return self.shape is Shape.TOTAL_DELAY and not self.has_due_dates

    @property
    def is_time(self) -> bool:
        """Whether its value is in the unit of time."""
        return self.shape not in (Shape.DELAYED_JOBS, Shape.FUNCTION)

    def rate_and_step(self, weight: int) -> tuple[int, int]:
        """Return what a delayed job adds to a weighted sum: for each tick, and once."""
        return {Shape.TOTAL_DELAY: (weight, 0), Shape.DELAYED_JOBS: (0, weight)}[self.shape]


COST_TERMS = {
    MAKESPAN: CostTerm("Makespan", Shape.MAKESPAN),
    COMPLETION: CostTerm("Weighted completion time", Shape.TOTAL_DELAY),
    TARDINESS: CostTerm("Weighted tardiness", Shape.TOTAL_DELAY, _due_date),
    LATE_JOBS: CostTerm("Weight of late jobs", Shape.DELAYED_JOBS, _due_date),
    LATENESS: CostTerm("Largest lateness", Shape.MAX_DELAY, _due_date),
    "max-tardiness": CostTerm("Largest tardiness", Shape.MAX_DELAY, _due_date, floor=0),
    "weighted-flow-time": CostTerm("Weighted flow time", Shape.TOTAL_DELAY, attrgetter("arrival")),
    TOTAL_SETUP: CostTerm("Total set-up time", Shape.TOTAL_SETUP),
}
_FUNCTION_TERM = CostTerm("Objective", Shape.FUNCTION)


def refuse_function_name(name: object) -> None:
    """Raise `InputError` if this is how a file records a user's function. Files never make us load code."""
    if isinstance(name, str) and (name.endswith(")") or ":" in name):
        raise InputError(
            f"the objective {quoted(name)} is a function, which is loaded only if you ask for it: give "
            "--objective FILE.py:function (in Python, read with objective='makespan', and pass the function "
            "to `solve` or `problem.with_objective`)"
        )


def term_named(name: str) -> CostTerm:
    """Look up a cost term, and raise `InputError` if there is none of this name."""
    if not isinstance(name, str) or name not in COST_TERMS:
        refuse_function_name(name)
        raise unknown_name("objective", name, COST_TERMS)
    return COST_TERMS[name]


def cost_term(problem: "Problem") -> CostTerm:
    """Return the problem's objective."""
    return term_named(problem.objective) if problem.objective_function is None else _FUNCTION_TERM


def require_data(name: str, has_due_dates: bool, has_setups: bool) -> None:
    """Raise `InputError` if a problem lacks the data that this cost term needs."""
    term = term_named(name)
    if term.has_due_dates and not has_due_dates:
        raise InputError(f"the objective {name} needs due dates, and no job has one")
    if term.shape is Shape.TOTAL_SETUP and not has_setups:
        raise InputError(f"the objective {name} needs set-ups, and there are none")


def function_value(schedule: "Schedule") -> int | float:
    """Call the user's objective function, and raise `FatalError` unless it returns a finite number."""
    problem = schedule.problem
    assert problem.objective_function is not None
    who = f"the objective {problem.objective}"
    try:
        value = problem.objective_function(schedule)
    except FatalError:
        raise
    except Exception as error:
        raise FatalError(f"{who} raised {type(error).__name__}: {error}{place_of(error)}") from error
    if not isinstance(value, numbers.Real | Decimal) or not abs(float(value)) < _LARGEST_VALUE:
        raise FatalError(f"{who} must return a finite number, not {quoted(value)}")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def origins_of(problem: "Problem", if_free: float) -> list[float]:
    """Return each job's origin, with `if_free` for the jobs that cost nothing."""
    origins = map(cost_term(problem).origin, problem.jobs)
    return [if_free if origin is None else origin for origin in origins]


def value_of_ends(problem: "Problem", ends: Sequence[int]) -> int:
    """Compute the objective from the jobs' ends, in steps of `problem.value_tick`.

    Set-ups count as 0. The ends say nothing of a user's function, which counts as `NO_BOUND`.
    """
    term = cost_term(problem)
    delays = (
        (job.weight, end - origin)
        for job, end in zip(problem.jobs, ends, strict=True)
        if (origin := term.origin(job)) is not None
    )
    match term.shape:
        case Shape.MAKESPAN:
            return max(ends)
        case Shape.MAX_DELAY:
            return int(max(term.floor, *(delay for _, delay in delays)))
        case Shape.TOTAL_DELAY:
            return sum(weight * delay for weight, delay in delays if delay > 0)
        case Shape.DELAYED_JOBS:
            return sum(weight for weight, delay in delays if delay > 0)
        case Shape.TOTAL_SETUP:
            return 0
        case Shape.FUNCTION:
            return NO_BOUND
