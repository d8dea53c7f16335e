"""`Result` and `Status`, which a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.renderers import render


class Status(StrEnum):
    """What is known about a result. `optimal` and `infeasible` come only with a proof.

    Attributes
    ----------
    OPTIMAL
        There is a schedule, and no better one exists.
    FEASIBLE
        There is a schedule, and a better one may exist.
    INFEASIBLE
        No schedule exists.
    UNKNOWN
        No schedule was found, but one may exist.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Move(NamedTuple):
    """A change of one job against an earlier plan.

    The two starts are equal if only its later operations, or its machines, have changed.

    Attributes
    ----------
    job
        The job's name.
    before
        Its start in the earlier plan, or None if it is new.
    after
        Its start now, or None if it was cancelled.
    """

    job: str
    before: int | float | None
    after: int | float | None


def relative_gap(value: float, bound: float) -> float:
    """Return (value - bound) / max(|value|, |bound|), which is 0 if they are equal."""
    return 0.0 if value == bound else (value - bound) / max(abs(value), abs(bound))


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The outcome of a solve: a checked schedule, if one was found, and what is known about it.

    Values and times of the schedule are in the user's unit.

    Attributes
    ----------
    problem
        The problem that was solved.
    status
        Whether the result is optimal, feasible, infeasible or unknown.
    schedule
        The best schedule, or None if none was found.
    lower_bound
        No schedule has a value below this. It is None if there is no bound.
    solver
        The solver's name.
    seed
        The seed of the random numbers.
    seconds
        The time that the search took, without `compile_seconds`.
    params
        The solver's parameters.
    workers
        The number of workers that searched.
    iterations
        The number of iterations, summed over the workers.
    compile_seconds
        The time that went into compiling kernels.
    trace
        (seconds, value) for each improvement.
    reason
        Why the search ended, or why no schedule exists.
    warnings
        The warnings that were given during the run.
    moves
        The changes to the plan that the search started from, each a `Move`.
    frozen_before
        The time before which that plan was frozen, if it was. The status and the bound then speak only of
        schedules that keep the frozen part.
    cpu_seconds
        The CPU time of the search, summed over the workers and without compiling.
    counters
        What the solver has counted with `Worker.record`, by name and summed over the workers.
    solver_version
        The solver's own `version`, or else that of its package, or else a short hash of its file.
    """

    problem: Problem
    status: Status
    schedule: Schedule | None
    lower_bound: int | float | None
    solver: str
    seed: int
    seconds: float
    params: Mapping[str, Any] = field(default_factory=dict)
    workers: int = 1
    iterations: int = 0
    compile_seconds: float = 0.0
    trace: tuple[tuple[float, int | float], ...] = ()
    reason: str = ""
    warnings: tuple[str, ...] = ()
    moves: tuple[Move, ...] = ()
    frozen_before: int | float | None = None
    cpu_seconds: float = field(default=0.0, compare=False)
    counters: Mapping[str, int | float] = field(default_factory=dict)
    solver_version: str = ""

    @property
    def objective(self) -> str:
        """The name of the problem's objective."""
        return self.problem.objective

    @property
    def unused(self) -> tuple[str, ...]:
        """The sheets, columns and rows of the problem's file that had no effect on this result."""
        return self.problem.unused

    @property
    def value(self) -> int | float | None:
        """The schedule's objective value, or None if there is no schedule."""
        return None if self.schedule is None else self.schedule.value

    @property
    def gap(self) -> float | None:
        """The relative gap (value - bound) / max(|value|, |bound|), or None if either is missing."""
        if self.value is None or self.lower_bound is None:
            return None
        return relative_gap(self.value, self.lower_bound)

    def _repr_html_(self) -> str:
        return str(render("notebook", self))

    def __repr__(self) -> str:
        return (
            f"<Result {self.status}: {self.objective} {self.value}, lower bound {self.lower_bound}, "
            f"{self.solver} in {self.seconds:.2f} s>"
        )
