"""The incumbent: the best schedule and lower bound of all workers, and the trace of improvements."""

import time
from collections.abc import Callable

from metasched.model.checker import check
from metasched.model.objectives import NO_BOUND
from metasched.model.presolve import Presolved
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.times import in_units
from metasched.runtime.budget import Budget
from metasched.runtime.worker import INFEASIBLE, Candidate

# Checking a larger schedule after every round would take much of the budget.
_MOST_OPERATIONS_TO_CHECK_AT_ONCE = 3000


class Incumbent:
    """Collects and checks what the workers find.

    `best` is the candidate that the workers share, and `schedule` the best that has passed the checker. Only
    our own kernels' schedules for large shops go unchecked for a while, and only if nobody listens through
    `on_improvement`. `confirm` makes up for it.

    The workers solve `problem`, which may be presolved. `schedule` is one of the problem as it was `stated`.
    So while `best` breaks a cap that the presolve has left out, there is no `schedule`.
    """

    def __init__(
        self, problem: Problem, budget: Budget, bound: int, presolved: Presolved | None = None
    ) -> None:
        self.stated = problem
        self._presolved = presolved or Presolved(problem)
        self.problem = self._presolved.problem
        self.budget = budget
        self.bound = self._own_bound = bound
        self.best: Candidate | None = None
        self.schedule: Schedule | None = None
        self.trace: list[tuple[float, int | float]] = []
        self.warnings: list[str] = []
        self.iterations = 0
        self.cpu_seconds = 0.0
        self.counters: dict[str, int | float] = {}
        self._note_on_bound = ""
        self.on_improvement: Callable[[], object] | None = None
        self._trusts_solver = True
        self._bound_rose_at = 0.0
        self._has_miscounted = False
        self._is_large = sum(len(job.operations) for job in problem.jobs) > _MOST_OPERATIONS_TO_CHECK_AT_ONCE

    def offer(self, candidate: Candidate) -> str | None:
        """Keep the candidate if it is better. Return the first rule that it breaks, if any."""
        if self.best is not None and candidate.ticks >= self.best.ticks:
            return None
        may_wait = self._is_large and candidate.schedule is None and self.on_improvement is None
        if may_wait and self.schedule is not None:
            # A copy, by which its worker can tell that it has won the round.
            self.best = candidate._replace()
            self._add_to_trace(candidate.ticks)
            return None
        return self._check(candidate)

    def confirm(self) -> None:
        """Check the best candidate if that was put off, and warn if it is not valid."""
        if self.best is not None and self.best.schedule is None and (violation := self._check(self.best)):
            self.warn(f"the best schedule was invalid, so an earlier one stands in for it: {violation}")

    def _check(self, candidate: Candidate) -> str | None:
        began = time.monotonic()
        solved = candidate.as_schedule(self.problem)
        schedule = solved if self.stated is self.problem else solved._of_problem(self.stated)
        is_valid = not (violations := check(schedule))
        if violations and (schedule is solved or (violations := check(solved))):
            return violations[0]
        self.budget.reserve = time.monotonic() - began
        self._check_claimed_value(candidate, solved)
        self.best = candidate._replace(schedule=solved)
        if is_valid and (self.schedule is None or schedule.ticks < self.schedule.ticks):
            self.schedule = schedule
            self._add_to_trace(schedule.ticks)
            self._drop_refuted_bound()
            if self.on_improvement is not None:
                self.on_improvement()
        return None

    def _check_claimed_value(self, candidate: Candidate, schedule: Schedule) -> None:
        """Warn, once in a search, if the solver has miscounted: it then steers by wrong values."""
        excess = candidate.ticks - schedule.ticks
        if excess == 0 or (excess > 0 and candidate.is_upper_estimate) or self._has_miscounted:
            return
        self._has_miscounted = True
        claimed = in_units(candidate.ticks, self.problem.value_tick)
        self.warn(f"the solver claimed a value of {claimed} for a schedule that is worth {schedule.value}")

    def _add_to_trace(self, ticks: int) -> None:
        value = in_units(ticks, self.problem.value_tick)
        if not self.trace or value < self.trace[-1][1]:
            self.trace.append((round(self.budget.clock.seconds, 4), value))

    @property
    def lower_bound(self) -> int | float | None:
        """The bound in the user's unit, or None if the objective admits none."""
        return None if self.bound == NO_BOUND else in_units(self.bound, self.problem.value_tick)

    @property
    def is_infeasible(self) -> bool:
        cap = self._presolved.cap
        return self.bound >= INFEASIBLE or (cap is not None and self.bound > cap)

    def _conflict(self) -> str:
        if self.bound >= INFEASIBLE:
            return "\n".join(filter(None, [self._note_on_bound or "proved infeasible", self._presolved.note]))
        cap, bound = map(self.stated.time_in_words, (self._presolved.cap or 0, self.bound))
        return f"all must be done by {cap}, but no plan ends before {bound}"

    def raise_bound(self, ticks: int, note: str = "") -> None:
        """Take over a higher lower bound, unless a schedule has refuted one of the solver's before."""
        if self._trusts_solver and ticks > self.bound:
            self._note_on_bound = note
            self.bound = ticks
            self._bound_rose_at = self.budget.clock.seconds
            self._drop_refuted_bound()

    def warn(self, message: str) -> None:
        """Record a warning for the result, once."""
        if message not in self.warnings:
            self.warnings.append(message)

    def reason_to_end(self) -> str | None:
        """Return why the search must end now, or None if it may go on."""
        budget = self.budget
        if self.is_infeasible:
            return self._conflict()
        if self.best is not None and self.schedule is not None:
            ticks = self.best.ticks if self._is_large else self.schedule.ticks
            if reason := budget.good_enough(ticks, self.bound):
                return reason
        if budget.stop.is_set():
            return "stopped"
        if budget.seconds_left <= 0:
            return "time limit"
        if self.cpu_seconds >= budget.cpu_seconds:
            return "CPU limit"
        if (
            self.trace
            and budget.clock.seconds - max(self.trace[-1][0], self._bound_rose_at) > budget.patience
        ):
            return "stalled"
        return None

    def _drop_refuted_bound(self) -> None:
        if self.schedule is not None and self.bound > self.schedule.ticks:
            bound = in_units(self.bound, self.problem.value_tick)
            claim = (
                "proof of infeasibility meets" if self.is_infeasible else f"lower bound of {bound} is above"
            )
            self.warn(f"the solver's {claim} a valid schedule, so its bounds are ignored")
            self.bound = self._own_bound
            self._trusts_solver = False
