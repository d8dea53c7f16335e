"""The worker, which is a solver's view of the search, and the state behind it."""

import math
import numbers
import threading
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from metasched.errors import InputError, quoted
from metasched.evaluators.jit.compile_clock import CompileClock
from metasched.model.arcs import first_operations
from metasched.model.checker import check
from metasched.model.problem import Problem
from metasched.model.schedule import Pause, Schedule
from metasched.runtime.budget import Stopwatch

# The bound of a problem that has no schedule.
INFEASIBLE = 2**62


class Candidate(NamedTuple):
    """A schedule and its value, where the schedule may still be a kernel's array.

    A `Schedule` is slow to make, so kernels give `job_starts` in a no-wait shop, and else `placements`: rows
    of (machine, start, end), with rows of (operation, start, end) for any `pauses`. With `is_upper_estimate`,
    the schedule's true value may be below `ticks`. For a user's function, `ticks` is the function's value.
    """

    ticks: int
    schedule: Schedule | None = None
    job_starts: NDArray[Any] | None = None
    placements: NDArray[Any] | None = None
    pauses: NDArray[Any] | None = None
    is_upper_estimate: bool = False

    def as_schedule(self, problem: Problem) -> Schedule:
        """Return the candidate's schedule, and build it from the arrays if need be."""
        if self.schedule is not None:
            return self.schedule
        if self.job_starts is not None:
            return Schedule.from_job_starts(problem, self.job_starts.tolist())
        assert self.placements is not None
        firsts = first_operations(problem)
        runs = list(pairwise(firsts))
        machines, starts, ends = (
            tuple(column[first:stop] for first, stop in runs) for column in self.placements.T.tolist()
        )
        pauses = tuple(
            Pause(job := bisect_right(firsts, op) - 1, op - firsts[job], start, end)
            for op, start, end in (() if self.pauses is None else self.pauses.tolist())
        )
        return Schedule(problem, starts, machines, ends, pauses)


class TimeSlice(NamedTuple):
    """A worker's share of a round. `elapsed` and `time_limit` are those of the whole search.

    `cpu_share` is how much of the search's CPU limit is spent, and `cpu_rate` what each CPU second of this
    worker adds to that, if the others keep pace.

    Once all workers have entered `ready`, the round ends early. There is no such set where timing must not
    matter, or where workers share no memory.
    """

    seconds: float = math.inf
    steps: float = math.inf
    elapsed: float = 0.0
    time_limit: float = math.inf
    halt: threading.Event | None = None
    ready: set[int] | None = None
    compiling: CompileClock | None = None
    cpu_share: float = 0.0
    cpu_rate: float = 0.0


@dataclass
class WorkerState:
    """The state behind a `Worker`, which the rounds read and write.

    `posted` and `replies` are the messages at a barrier. A worker that `is_idle` can do nothing until that
    opens. Messages are copies unless it `shares_memory` with the others. `cpu_share` is the most of the CPU
    limit that it has taken to be spent.
    """

    problem: Problem
    iteration_limit: int | None = None
    iterations: int = 0
    best: Candidate | None = None
    bound: int = 0
    finished: bool = False
    failure: str | None = None
    note: str = ""
    posted: tuple[Any] | None = None
    replies: list[Any] | None = None
    is_idle: bool = False
    shares_memory: bool = True
    time_slice: TimeSlice = field(default_factory=TimeSlice)
    clock: Stopwatch = field(default_factory=Stopwatch)
    cpu_seconds: float = 0.0
    cpu_share: float = 0.0
    counters: dict[str, int | float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.bound = self.bound or self.problem.least_value


class Worker:
    """A solver's view of the search, which `solve` creates and passes to each `step`.

    Parameters
    ----------
    index
        The number of this worker, from 0.
    count
        The number of workers in the search.
    rng
        This worker's own NumPy generator of random numbers.
    ledger
        The internal state through which the search and the worker exchange their findings.

    Attributes
    ----------
    index, count, rng
        The arguments of the same names.
    """

    def __init__(self, index: int, count: int, rng: np.random.Generator, ledger: WorkerState) -> None:
        self.index = index
        self.count = count
        self.rng = rng
        self._state = ledger

    @property
    def best(self) -> Schedule | None:
        """The best schedule that this worker knows: its own, or that of all workers after the last round."""
        best = self._state.best
        if best is not None and best.schedule is None:
            best = self._state.best = best._replace(schedule=best.as_schedule(self._state.problem))
        return None if best is None else best.schedule

    @property
    def iterations_left(self) -> int:
        """The iterations that remain in this worker's budget, or a huge number without a limit."""
        return (self._state.iteration_limit or 2**62) - self._state.iterations

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1.

        It goes by iterations if they are limited, and else by the time or the CPU time, whichever is further.
        """
        state = self._state
        if state.iteration_limit is not None:
            return min(1.0, state.iterations / state.iteration_limit)
        time_slice = state.time_slice
        if time_slice.cpu_rate:
            # The other workers' part is an estimate, whose correction must not turn the progress back.
            share = time_slice.cpu_share + time_slice.cpu_rate * state.clock.cpu_seconds
            state.cpu_share = min(1.0, max(state.cpu_share, share))
        elapsed = time_slice.elapsed + state.clock.seconds
        return (
            max(state.cpu_share, elapsed / time_slice.time_limit) if elapsed < time_slice.time_limit else 1.0
        )

    def report(self, schedule: Schedule) -> None:
        """Report a schedule, which is kept if it is the best so far.

        Parameters
        ----------
        schedule
            A schedule of the problem that is being solved.

        Raises
        ------
        InputError
            If the schedule would be the best, but does not pass the checker.
        """
        state = self._state
        if schedule.problem is not state.problem:
            schedule = schedule._of_problem(state.problem)
        if state.best is None or schedule.ticks < state.best.ticks:
            if violations := check(schedule):
                raise InputError(f"it reported an invalid schedule: {violations[0]}")
            state.best = Candidate(schedule.ticks, schedule)

    def report_bound(self, ticks: int) -> None:
        """Report a proved lower bound.

        Parameters
        ----------
        ticks
            A value that no schedule is below, in the units of `Schedule.ticks`. It is ignored if the
            objective is a user's function.
        """
        if self._state.problem.objective_function is None:
            self._state.bound = max(self._state.bound, math.ceil(ticks))

    def report_infeasible(self, reason: str) -> None:
        """Report a proof that the problem has no schedule.

        Parameters
        ----------
        reason
            Why there is none, in words for the user.
        """
        self._state.bound = INFEASIBLE
        self._state.note = reason

    def record(self, name: str, amount: float = 1) -> None:
        """Add to a counter of the solver's own. `Result.counters` has its sum over all workers.

        Parameters
        ----------
        name
            The counter's name.
        amount
            What to add to it.

        Raises
        ------
        InputError
            If the name is not text, or the amount is not a finite number.
        """
        if type(amount) is not int:
            if not isinstance(amount, numbers.Real | np.bool_) or not math.isfinite(amount):
                raise InputError(f"the counter {quoted(name)} takes a finite number, not {quoted(amount)}")
            amount = int(amount) if isinstance(amount, numbers.Integral | np.bool_) else float(amount)
        if not isinstance(name, str):
            raise InputError(f"the name of a counter must be text, not {quoted(name)}")
        counters = self._state.counters
        counters[name] = counters.get(name, 0) + amount

    def should_stop(self) -> bool:
        """Say whether the step should return now. Only steps that take long need to ask."""
        time_slice = self._state.time_slice
        if time_slice.ready is not None and len(time_slice.ready) == self.count:
            return True
        return self._state.clock.seconds >= time_slice.seconds or (
            time_slice.halt is not None and time_slice.halt.is_set()
        )

    def finish(self) -> None:
        """Declare that this worker has nothing left to try, so that it gets no further step."""
        self._state.finished = True


def worker_state(worker: Worker) -> WorkerState:
    """Return the state behind a worker, which is hidden from plug-ins."""
    return worker._state
