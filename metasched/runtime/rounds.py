"""The search loop, in synchronous rounds.

Workers exchange nothing inside a round, and their findings are merged in a fixed order after it.
"""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, wait

from metasched.errors import FatalError
from metasched.runtime.barrier import is_waiting, release_barrier
from metasched.runtime.incumbent import Incumbent
from metasched.runtime.liveness import Liveness
from metasched.runtime.pool import Pool
from metasched.runtime.protocol import is_compiled
from metasched.runtime.worker import TimeSlice
from metasched.runtime.worker_slots import POLL_SECONDS, WorkerSlot

_MOST_STEPS = {"compiled": 64, "python": 128}
_MOST_LOST_ROUNDS = 3
# The last rounds of a CPU budget get no shorter than this, or a busy machine would never finish it.
_LEAST_SECONDS = 0.01
_PICKLE_ADVICE = ". With several workers, a solver and all that it holds must pickle"


class Rounds:
    """Runs the worker slots until the budget ends. `on_poll` is called many times a second."""

    def __init__(
        self, slots: list[WorkerSlot], incumbent: Incumbent, pool: Pool, on_poll: Callable[[], object]
    ) -> None:
        self._slots = slots
        self._incumbent = incumbent
        self._pool = pool
        self._on_poll = on_poll
        self._budget = incumbent.budget
        self._compiled = is_compiled(slots[0].solver)
        self._halt = threading.Event()
        self._rounds = self._rounds_since_barrier = self._lost_rounds = 0
        self._merge_seconds = 0.0
        self._interrupted = self._was_given_up = False

    def run(self) -> str:
        """Search, and return why the search ended."""
        try:
            while True:
                self._run_round()
                if reason := self._reason_to_end():
                    self._close_solvers()
                    return reason
        except KeyboardInterrupt:
            self._halt.set()
            self._merge()
            return "interrupted"
        finally:
            self._halt.set()
            self._pool.close()

    def _close_solvers(self) -> None:
        """Close the solvers in turn. Each sees the best schedule, and may still report a better one."""
        for slot in self._slots:
            if hasattr(slot.solver, "close") and not self._was_given_up:
                slot.state.best = self._incumbent.best
                self._pool.dismiss(slot)
                self._merge()

    def _run_round(self) -> None:
        active = [slot for slot in self._slots if slot.is_active]
        time_slice = self._within_cpu_limit(self._next_time_slice(), len(active))
        for slot in active:
            slot.state.best = self._incumbent.best
            slot.worker.report_bound(self._incumbent.bound)
        future = self._pool.submit(active, time_slice)
        self._was_given_up = not self._await(future)
        if not self._was_given_up:
            self._collect(future)
            is_released = release_barrier([slot.state for slot in self._slots])
            self._rounds_since_barrier = 0 if is_released else self._rounds_since_barrier + 1
        began = time.monotonic()
        self._merge()
        self._merge_seconds = time.monotonic() - began if self._rounds else 0
        self._rounds += 1

    def _next_time_slice(self) -> TimeSlice:
        """Size the next round. Rounds start short, to show early results, and grow to cut the overhead."""
        budget = self._budget
        timing = self._pool.timing
        halt = self._halt if self._pool.shares_memory else None
        time_slice = TimeSlice(
            budget.seconds_left, math.inf, budget.clock.seconds, budget.seconds - budget.reserve, halt
        )
        time_slice = time_slice._replace(compiling=None if halt is None else budget.clock.compiling)
        if budget.iterations is not None:
            most = _MOST_STEPS["compiled" if self._compiled else "python"]
            return time_slice._replace(steps=min(most, 4 << min(self._rounds_since_barrier, 20)))
        seconds = min(timing.longest_round, max(timing.shortest_round, budget.clock.seconds / 3))
        seconds = min(budget.seconds_left, max(seconds, 8 * self._merge_seconds))
        waiting = {slot.worker.index for slot in self._slots if is_waiting(slot.worker)}
        return time_slice._replace(seconds=seconds, ready=None if halt is None else waiting)

    def _within_cpu_limit(self, time_slice: TimeSlice, workers: int) -> TimeSlice:
        """Shorten a round so that this many workers cannot use more than the CPU time that is left."""
        if self._budget.cpu_seconds == math.inf:
            return time_slice
        limit = max(_LEAST_SECONDS, self._budget.cpu_seconds)
        spent = self._incumbent.cpu_seconds
        seconds = min(time_slice.seconds, max(_LEAST_SECONDS, (limit - spent) / max(1, workers)))
        return time_slice._replace(seconds=seconds, cpu_share=spent / limit, cpu_rate=workers / limit)

    def _await(self, future: Future[list[WorkerSlot]]) -> bool:
        """Wait for the round. Return False if it outlasted the search and was given up."""
        give_up_at = math.inf
        while time.monotonic() < give_up_at:
            try:
                if wait([future], POLL_SECONDS).done:
                    return True
                self._on_poll()
            except KeyboardInterrupt:
                self._interrupted = True
            if (grace := self._grace()) < math.inf:
                self._halt.set()
                give_up_at = min(give_up_at, time.monotonic() + grace)
        return False

    def _grace(self) -> float:
        """Return how long the round may still run, which is infinite until the search has ended."""
        timing = self._pool.timing
        is_stopped = self._interrupted or self._budget.stop.is_set()
        at_limit = timing.grace_at_limit if self._budget.seconds_left <= 0 else math.inf
        return min(at_limit, timing.grace_at_stop if is_stopped else math.inf)

    def _collect(self, future: Future[list[WorkerSlot]]) -> None:
        """Take over the slots from a finished round, or recover from its loss."""
        error = future.exception()
        if error is None:
            for slot in future.result():
                self._slots[slot.worker.index] = slot
            return
        if isinstance(error, FatalError):
            raise error
        self._lost_rounds += 1
        cause = str(error).strip().partition("\n")[0].partition(". ")[0]
        advice = _PICKLE_ADVICE if "pickle" in cause else ""
        self._incumbent.warn(
            f"a worker died, and its round was lost ({type(error).__name__}: {cause}){advice}"
        )
        if not self._pool.recover(self._slots):
            self._lost_rounds = _MOST_LOST_ROUNDS

    def _merge(self) -> None:
        """Pass the workers' schedules, bounds and failures to the incumbent."""
        incumbent = self._incumbent
        iterations = sum(slot.state.iterations for slot in self._slots)
        Liveness.beats += iterations > incumbent.iterations
        incumbent.iterations = iterations
        incumbent.cpu_seconds = sum(slot.state.cpu_seconds for slot in self._slots)
        counters: Counter[str] = Counter()
        for slot in self._slots:
            # A copy, since the workers of a round that was given up may still be counting.
            counters.update(slot.state.counters.copy())
        incumbent.counters = dict(sorted(counters.items()))
        found = [(slot.state, best) for slot in self._slots if (best := slot.state.best) is not None]
        for state, best in sorted(found, key=lambda pair: pair[1].ticks):
            if violation := incumbent.offer(best):
                state.best = None
                state.failure = f"it reported an invalid schedule: {violation}"
        for slot in self._slots:
            incumbent.raise_bound(slot.state.bound, slot.state.note)
            if slot.state.failure is not None:
                incumbent.warn(f"worker {slot.worker.index} failed ({slot.state.failure})")

    def _reason_to_end(self) -> str | None:
        if self._interrupted:
            return "interrupted"
        if reason := self._incumbent.reason_to_end():
            return reason
        if self._lost_rounds >= _MOST_LOST_ROUNDS or all(slot.state.failure for slot in self._slots):
            return "workers failed"
        if any(slot.is_active for slot in self._slots):
            return None
        return (
            "iteration limit" if any(slot.worker.iterations_left <= 0 for slot in self._slots) else "finished"
        )
