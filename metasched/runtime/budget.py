"""The stopping criteria of a search, and the clock that they go by."""

import math
import threading
import time
from dataclasses import dataclass, field
from fractions import Fraction

from metasched.errors import require_type
from metasched.evaluators.jit.compile_clock import compile_clock
from metasched.model.arguments import amount, whole_number
from metasched.model.objectives import NO_BOUND
from metasched.model.problem import Problem
from metasched.model.result import relative_gap
from metasched.model.times import Exact, Time, exact_number, in_ticks

DEFAULT_SECONDS = 10.0
# With no budget given: up to this many jobs, this many seconds without any gain end the search.
_PATIENCE = ((6, 0.5), (10, 1.0), (15, 3.0))
# Solvers plan by the share of their budget that is spent. So a stall alone sets a limit, of this many stalls.
_STALLS_IN_LIMIT = 10


class Stopwatch:
    """Counts the seconds since it was made, less those spent compiling."""

    def __init__(self) -> None:
        self.compiling = compile_clock()
        self._began = time.monotonic()
        self._compiled = self.compiling.seconds
        self._cpu_began = time.thread_time()

    def cap(self, seconds: float) -> None:
        """Turn the clock back to this many seconds, if it shows more."""
        self.exclude(max(0.0, self.seconds - seconds))

    def exclude(self, seconds: float) -> None:
        """Leave this many seconds out of the count."""
        self._began += seconds

    @property
    def compile_seconds(self) -> float:
        return self.compiling.seconds - self._compiled

    @property
    def seconds(self) -> float:
        return max(0.0, time.monotonic() - self._began - self.compile_seconds)

    @property
    def cpu_seconds(self) -> float:
        """The CPU time of the thread that made it. Holding that to `seconds` leaves out compiling."""
        return max(0.0, min(self.seconds, time.thread_time() - self._cpu_began))


@dataclass
class Budget:
    """The limits on time and on each worker's iterations, and the value or gap that is good enough.

    `target` is in ticks, and `gap` a fraction. `patience` is the longest time without a gain, and `reserve`
    the time kept back for checking the last schedule. `cpu_seconds` is for all workers together.
    """

    seconds: float = math.inf
    iterations: int | None = None
    target: Exact | float | None = None
    gap: float = 0.0
    patience: float = math.inf
    reserve: float = 0.0
    cpu_seconds: float = math.inf
    stop: threading.Event = field(default_factory=threading.Event)
    clock: Stopwatch = field(default_factory=Stopwatch)

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.reserve - self.clock.seconds

    def good_enough(self, ticks: int, bound: int) -> str | None:
        """Return why a schedule of this value ends the search, or None if it does not."""
        if ticks <= bound:
            return "proved optimal"
        if self.target is not None and ticks <= self.target:
            return "target reached"
        return "gap reached" if bound > NO_BOUND and relative_gap(ticks, bound) <= self.gap else None


def stop_event(stop: threading.Event | None) -> threading.Event:
    """Return the user's checked event, or a new one if none is given."""
    if stop is not None and not hasattr(stop, "is_set"):
        require_type(stop, threading.Event, "`stop`", "a threading.Event")
    return stop or threading.Event()


def time_budget(time_limit: float | None, stop: threading.Event | None) -> Budget:
    """Check a user's time limit, and start a budget with that limit alone."""
    seconds = DEFAULT_SECONDS if time_limit is None else amount(time_limit, "the time limit")
    return Budget(seconds, stop=stop_event(stop))


def new_budget(
    problem: Problem,
    time_limit: float | None,
    iterations: int | None,
    target: Time | None,
    gap: float | None,
    stop: threading.Event | None,
    *,
    stall: float | None = None,
    cpu_limit: float | None = None,
) -> Budget:
    """Check a user's limits, and start the budget's clock. `gap` is in percent."""
    budget = time_budget(time_limit, stop)
    if stall is not None:
        budget.patience = amount(stall, "the stall")
        if time_limit is None:
            budget.seconds = max(DEFAULT_SECONDS, _STALLS_IN_LIMIT * budget.patience)
    if time_limit is None and (iterations is not None or cpu_limit is not None):
        budget.seconds = math.inf
    if cpu_limit is not None:
        budget.cpu_seconds = amount(cpu_limit, "the CPU limit")
    if iterations is not None:
        budget.iterations = whole_number(iterations, "the number of iterations", 1, 2**62)
    if target is not None:
        budget.target = in_ticks(Fraction(exact_number(target, "the target")), problem.value_tick)
        if problem.objective_function is not None:
            # The float 0.1 is above a tenth, and must still reach the target 0.1.
            budget.target = float(budget.target)
    if gap is not None:
        budget.gap = amount(gap, "the gap") / 100
    if all(limit is None for limit in (time_limit, iterations, target, stall, cpu_limit)):
        budget.patience = next((wait for jobs, wait in _PATIENCE if len(problem.jobs) <= jobs), math.inf)
    return budget
