"""The choice among the four engines. docs/architecture.md says what each searches over."""

from enum import Enum, auto

from metasched.model.parallel_machines import is_parallel_machines
from metasched.model.problem import Problem
from metasched.model.traits import BLOCK_MOVE_TRAITS, Trait


class Engine(Enum):
    """A class of problems that has its own encoding, evaluators and solvers.

    Under a user's objective FUNCTION no kernel can judge a schedule, so only a search in Python applies.
    """

    FUNCTION = auto()
    RCPSP = auto()
    PARALLEL_MACHINES = auto()
    NOWAIT = auto()
    JOBSHOP = auto()


def engine_of(problem: Problem) -> Engine:
    """Return the first engine that fits the problem."""
    if problem.objective_function is not None:
        return Engine.FUNCTION
    if problem.is_project:
        return Engine.RCPSP
    if is_parallel_machines(problem):
        return Engine.PARALLEL_MACHINES
    return Engine.NOWAIT if problem.is_no_wait else Engine.JOBSHOP


def waits_freely(problem: Problem) -> bool:
    """Say whether moves on critical blocks apply: waits are free, and the objective is a longest path."""
    steps = (step for job in problem.jobs for step in job.operations)
    return problem.traits <= BLOCK_MOVE_TRAITS and (
        Trait.DELAYS not in problem.traits or all(step.min_wait >= 0 for step in steps)
    )


def has_latest_dates(problem: Problem) -> bool:
    """Say whether a deadline or a fixed start limits how late some operation may be."""
    has_latest_time = any(lag.first is None and lag.most is not None for lag in problem.lags)
    return has_latest_time or not problem.traits.isdisjoint({Trait.DEADLINES, Trait.FIXED_STARTS})


def has_tied_operations(problem: Problem) -> bool:
    """Say whether maximum waits or lags tie operations together."""
    has_maximum_lag = any(lag.first is not None and lag.most is not None for lag in problem.lags)
    return has_maximum_lag or Trait.MAX_WAITS in problem.traits
