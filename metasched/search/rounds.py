"""The search loop. Workers exchange nothing inside a round, and their findings are merged in order."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import NamedTuple

from metasched.evaluators.compile_clock import COMPILE_CLOCK
from metasched.search.budget import Stopwatch
from metasched.search.incumbent import Incumbent
from metasched.search.meeting import hold_meeting, is_waiting
from metasched.search.pool import Pool
from metasched.search.protocol import Solver, is_compiled
from metasched.search.worker import Ledger, Stint, Worker, ledger_of

_POLL_SECONDS = 0.05
_SHORTEST_ROUND, _LONGEST_ROUND = 0.04, 0.4
_MOST_STEPS = {"compiled": 64, "python": 128}
# How long a round may go on after the search has ended. Processes cannot be told to halt.
_GRACE_SECONDS = {"time limit": 0.25, "threads": 0.25, "processes": _LONGEST_ROUND + 0.1}
_MOST_LOST_ROUNDS = 3


class Seat(NamedTuple):
    solver: Solver
    worker: Worker

    @property
    def ledger(self) -> Ledger:
        return ledger_of(self.worker)

    @property
    def is_active(self) -> bool:
        ledger = self.ledger
        return not (ledger.finished or ledger.is_idle or ledger.failure) and self.worker.iterations_left > 0


def work(seat: Seat, stint: Stint) -> Seat:
    """Do one stint. A failure is recorded, not raised, because joblib would drop the whole round."""
    ledger, steps, was_waiting = seat.ledger, 0, is_waiting(seat.worker)
    ledger.stint, ledger.clock = stint, Stopwatch()
    try:
        while seat.is_active and steps < stint.steps and not (steps and seat.worker.should_stop()):
            done = seat.solver.step(seat.worker)
            ledger.iterations += 1 if done is None else done
            steps += 1
            if stint.ready is not None and ledger.best is not None and ledger.best.ticks == ledger.bound:
                stint.ready.update(range(seat.worker.count))
            if stint.ready is None and is_waiting(seat.worker) and not was_waiting:
                break
            # The clock stands still while another thread compiles, so searching on would be cheating.
            while COMPILE_CLOCK.is_compiling:
                time.sleep(_POLL_SECONDS)
    except (Exception, SystemExit) as error:
        ledger.failure = f"{type(error).__name__}: {error}"
    return seat


class Rounds:
    """Runs the seats until the budget ends. `on_poll` is called many times a second."""

    def __init__(self, seats: list[Seat], incumbent: Incumbent, on_poll: Callable[[], object]) -> None:
        self._seats, self._incumbent, self._on_poll = seats, incumbent, on_poll
        self._budget = incumbent.budget
        self._compiled = is_compiled(seats[0].solver)
        self._pool = Pool(len(seats), self._compiled)
        self._halt = threading.Event()
        self._count = self._since_meeting = self._lost = 0
        self._merge_seconds = 0.0
        self._interrupted = self._was_given_up = False

    def run(self) -> str:
        """Search, and say why the search ended."""
        try:
            while True:
                self._play_round()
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
        """Each in turn sees the best schedule once more, and may still report a better one."""
        for seat in self._seats:
            if hasattr(seat.solver, "close") and not self._was_given_up:
                seat.ledger.best = self._incumbent.best
                seat.solver.close(seat.worker)
                self._merge()

    def _play_round(self) -> None:
        stint, active = self._next_stint(), [seat for seat in self._seats if seat.is_active]
        for seat in active:
            seat.ledger.best = self._incumbent.best
            seat.worker.report_bound(self._incumbent.bound)
        future = self._pool.submit([partial(work, seat, stint) for seat in active])
        self._was_given_up = not self._await(future)
        if not self._was_given_up:
            self._collect(future)
            have_met = hold_meeting([seat.ledger for seat in self._seats])
            self._since_meeting = 0 if have_met else self._since_meeting + 1
        began = time.monotonic()
        self._merge()
        self._merge_seconds = time.monotonic() - began if self._count else 0
        self._count += 1

    def _next_stint(self) -> Stint:
        """Rounds start short, so that early results show, and grow until their overhead is small."""
        budget = self._budget
        halt = None if self._pool.uses_processes else self._halt
        stint = Stint(
            budget.seconds_left, math.inf, budget.clock.seconds, budget.seconds - budget.reserve, halt
        )
        if budget.iterations is not None:
            most = _MOST_STEPS["compiled" if self._compiled else "python"]
            return stint._replace(steps=min(most, 4 << min(self._since_meeting, 20)))
        seconds = min(_LONGEST_ROUND, max(_SHORTEST_ROUND, budget.clock.seconds / 3))
        seconds = min(budget.seconds_left, max(seconds, 8 * self._merge_seconds))
        waiting = {seat.worker.index for seat in self._seats if is_waiting(seat.worker)}
        return stint._replace(seconds=seconds, ready=None if halt is None else waiting)

    def _await(self, future: Future[list[Seat]]) -> bool:
        """Wait for the round. False if it outlasted the search and was given up."""
        give_up_at = math.inf
        while time.monotonic() < give_up_at:
            try:
                if wait([future], _POLL_SECONDS).done:
                    return True
                self._on_poll()
            except KeyboardInterrupt:
                self._interrupted = True
            if give_up_at == math.inf and (grace := self._grace()) is not None:
                self._halt.set()
                give_up_at = time.monotonic() + grace
        return False

    def _grace(self) -> float | None:
        if self._budget.seconds_left <= 0:
            return _GRACE_SECONDS["time limit"]
        if self._interrupted or self._budget.stop.is_set():
            return _GRACE_SECONDS["processes" if self._pool.uses_processes else "threads"]
        return None

    def _collect(self, future: Future[list[Seat]]) -> None:
        error = future.exception()
        if error is None:
            for seat in future.result():
                self._seats[seat.worker.index] = seat
            return
        self._lost += 1
        cause = str(error).strip().partition("\n")[0].partition(". ")[0]
        self._incumbent.warn(f"a worker died, and its round was lost ({type(error).__name__}: {cause})")

    def _merge(self) -> None:
        incumbent = self._incumbent
        incumbent.iterations = sum(seat.ledger.iterations for seat in self._seats)
        found = [(seat.ledger, best) for seat in self._seats if (best := seat.ledger.best) is not None]
        for ledger, best in sorted(found, key=lambda pair: pair[1].ticks):
            if violation := incumbent.offer(best):
                ledger.best, ledger.failure = None, f"it reported an invalid schedule: {violation}"
        for seat in self._seats:
            incumbent.raise_bound(seat.ledger.bound)
            if seat.ledger.failure is not None:
                incumbent.warn(f"worker {seat.worker.index} failed ({seat.ledger.failure})")

    def _reason_to_end(self) -> str | None:
        if self._interrupted:
            return "interrupted"
        if reason := self._incumbent.reason_to_end():
            return reason
        if self._lost >= _MOST_LOST_ROUNDS or all(seat.ledger.failure for seat in self._seats):
            return "workers failed"
        if any(seat.is_active for seat in self._seats):
            return None
        return (
            "iteration limit" if any(seat.worker.iterations_left <= 0 for seat in self._seats) else "finished"
        )
