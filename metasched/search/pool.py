"""Where the seats do a round: on one thread, on joblib's threads, or in its processes."""

import signal
import threading
from abc import ABC, abstractmethod
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from metasched.search.seats import Seat, work
from metasched.search.vitals import ROUND_THREAD
from metasched.search.worker import Stint


class Timing(NamedTuple):
    """In seconds. A grace is how long a round may go on after the search has ended."""

    shortest_round: float
    longest_round: float
    grace_at_limit: float
    grace_at_stop: float


_THREADS = Timing(0.04, 0.4, grace_at_limit=0.25, grace_at_stop=0.25)
# Processes cannot be told to halt.
_PROCESSES = _THREADS._replace(grace_at_stop=0.5)


class Pool(ABC):
    """Plays rounds in the background, so that the caller stays free to watch the clock and to hear Ctrl-C."""

    def __init__(self, timing: Timing, shares_memory: bool) -> None:
        self.timing, self.shares_memory = timing, shares_memory
        self._round: Future[list[Seat]] | None = None

    def submit(self, seats: list[Seat], stint: Stint) -> Future[list[Seat]]:
        future: Future[list[Seat]] = Future()
        self._round = future

        def run() -> None:
            try:
                future.set_result(self._play(seats, stint))
            except BaseException as error:
                future.set_exception(error)

        # A daemon, so that a step that never returns cannot keep the program alive.
        threading.Thread(target=run, name=ROUND_THREAD, daemon=True).start()
        return future

    @abstractmethod
    def _play(self, seats: list[Seat], stint: Stint) -> list[Seat]:
        """The seats after their stints."""

    @abstractmethod
    def recover(self, seats: list[Seat]) -> bool:
        """Make the seats ready to go on after a lost round. False if they cannot."""

    @abstractmethod
    def dismiss(self, seat: Seat) -> None:
        """Call the solver's `close`."""

    @abstractmethod
    def close(self) -> None: ...


class LocalPool(Pool):
    def __init__(self, workers: int, compiled: bool) -> None:
        shares_memory = workers == 1 or compiled
        super().__init__(_THREADS if shares_memory else _PROCESSES, shares_memory)
        self._exits = ExitStack()
        self._parallel: Any = None
        if workers > 1:
            self._open(workers)

    def _open(self, workers: int) -> None:
        from joblib import Parallel
        from joblib.parallel import LokyBackend

        if self.shares_memory:
            self._parallel = self._exits.enter_context(Parallel(workers, "threading", batch_size=1))
            return
        backend = LokyBackend(nesting_level=0)
        # Without max_nbytes=None, large arrays would arrive read-only.
        parallel = Parallel(
            workers, backend, batch_size=1, max_nbytes=None, initializer=_leave_interrupts_to_the_parent
        )
        self._parallel = self._exits.enter_context(parallel)
        self._exits.callback(_kill_processes, backend)

    def _play(self, seats: list[Seat], stint: Stint) -> list[Seat]:
        if self._parallel is None:
            return [work(seat, stint) for seat in seats]
        return list(self._parallel((work, (seat, stint), {}) for seat in seats))

    def recover(self, seats: list[Seat]) -> bool:
        """The processes worked on copies, so the seats are as they were."""
        return True

    def dismiss(self, seat: Seat) -> None:
        seat.solver.close(seat.worker)  # type: ignore[attr-defined]

    def close(self) -> None:
        """Processes are killed. Threads must finish, or joblib would wait on their closed pool for ever."""
        if not self.shares_memory or self._round is None:
            self._exits.close()
        else:
            self._round.add_done_callback(lambda _: self._exits.close())


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _kill_processes(backend: Any) -> None:
    # A backend that has aborted already has no executor left to ask.
    with suppress(AttributeError):
        backend.abort_everything(ensure_ready=False)
