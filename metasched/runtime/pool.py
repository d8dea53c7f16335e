"""The pools that run the workers' rounds: on one thread, on joblib's threads, or in its processes."""

import signal
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from importlib import import_module
from multiprocessing import current_process
from typing import Any, NamedTuple

from metasched.evaluators.jit.compile_clock import CompileClock, compile_clock
from metasched.runtime.liveness import ROUND_THREAD
from metasched.runtime.worker import TimeSlice
from metasched.runtime.worker_slots import WorkerSlot, work


class Timing(NamedTuple):
    """A pool's times, in seconds. A grace is how long a round may go on after the search has ended."""

    shortest_round: float
    longest_round: float
    grace_at_limit: float
    grace_at_stop: float


_THREADS = Timing(0.04, 0.4, grace_at_limit=0.25, grace_at_stop=0.25)
# Processes cannot be told to halt.
_PROCESSES = _THREADS._replace(grace_at_stop=0.5)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool(ABC):
    """Runs rounds in the background, so that the caller stays free to watch the clock and to hear Ctrl-C."""

    def __init__(self, timing: Timing, shares_memory: bool) -> None:
        self.timing = timing
        self.shares_memory = shares_memory
        self._round: Future[list[WorkerSlot]] | None = None

    def submit(self, slots: list[WorkerSlot], time_slice: TimeSlice) -> Future[list[WorkerSlot]]:
        """Start a round, and return the future of the slots after it."""
        future: Future[list[WorkerSlot]] = Future()
        self._round = future

        def run() -> None:
            try:
                future.set_result(self._run_round(slots, time_slice))
            except BaseException as error:
                future.set_exception(error)

        # A daemon, so that a step that never returns cannot keep the program alive.
        threading.Thread(target=run, name=ROUND_THREAD, daemon=True).start()
        return future

    @abstractmethod
    def _run_round(self, slots: list[WorkerSlot], time_slice: TimeSlice) -> list[WorkerSlot]:
        """Let each slot work for the time slice, and return the slots."""

    @abstractmethod
    def recover(self, slots: list[WorkerSlot]) -> bool:
        """Make the slots ready to go on after a lost round. Return False if they cannot."""

    @abstractmethod
    def dismiss(self, slot: WorkerSlot) -> None:
        """Call the solver's `close`."""

    @abstractmethod
    def close(self) -> None:
        """Release the threads or processes."""


class LocalPool(Pool):
    """A pool on this machine: threads for compiled solvers, and processes for the others."""

    def __init__(self, workers: int, compiled: bool) -> None:
        # A daemon may have no children, and joblib starts none if the program has no output streams.
        can_start = not current_process().daemon and None not in (sys.stdout, sys.stderr)
        shares_memory = workers == 1 or compiled or not can_start
        super().__init__(_THREADS if shares_memory else _PROCESSES, shares_memory)
        self._exits = ExitStack()
        self._workers = workers
        self._compiling = compile_clock()
        self._is_warm = False
        self._threads: Any = None
        self._processes: Any = None
        if not shares_memory:
            self._start_processes()
        elif workers > 1:
            from joblib import Parallel

            self._threads = self._exits.enter_context(Parallel(workers, "threading", batch_size=1))

    def _start_processes(self) -> None:
        """Start processes of our own, since those of `Parallel` are shared and must outlive our kills."""
        from joblib.externals.loky import ProcessPoolExecutor

        with _leaving_hang_ups_to_the_parent():
            self._processes = ProcessPoolExecutor(
                self._workers, initializer=_leave_interrupts_to_the_parent, env=_ONE_THREAD
            )
        self._exits.callback(self._processes.shutdown, kill_workers=True)

    def _run_round(self, slots: list[WorkerSlot], time_slice: TimeSlice) -> list[WorkerSlot]:
        if self._processes is not None:
            with _leaving_hang_ups_to_the_parent():
                return self._run_in_processes(slots, time_slice)
        with _counting_other_threads(slots, self._compiling):
            if self._threads is not None:
                return list(self._threads((work, (slot, time_slice), {}) for slot in slots))
            return [work(slot, time_slice) for slot in slots]

    def _run_in_processes(self, slots: list[WorkerSlot], time_slice: TimeSlice) -> list[WorkerSlot]:
        if not self._is_warm:
            with self._compiling:
                list(self._processes.map(_load_moves, slots))
            self._is_warm = True
        tasks = [self._processes.submit(_work_in_process, slot, time_slice) for slot in slots]
        return [task.result() for task in tasks]

    def recover(self, slots: list[WorkerSlot]) -> bool:
        """Restart the processes, if any. They worked on copies, so the slots are as they were."""
        if self._processes is not None:
            self._exits.close()
            self._start_processes()
        return True

    def dismiss(self, slot: WorkerSlot) -> None:
        slot.solver.close(slot.worker)  # type: ignore[attr-defined]

    def close(self) -> None:
        """Kill the processes. Threads must finish first, or joblib would wait on their pool for ever."""
        if not self.shares_memory or self._round is None:
            self._exits.close()
        else:
            self._round.add_done_callback(lambda _: self._exits.close())


def _work_in_process(slot: WorkerSlot, time_slice: TimeSlice) -> WorkerSlot:
    with _counting_other_threads([slot], compile_clock()):
        return work(slot, time_slice)


@contextmanager
def _counting_other_threads(slots: list[WorkerSlot], compiling: CompileClock) -> Iterator[None]:
    """Charge the first slot for the rest of the process's CPU time, as a solver may start threads of its own.

    Nothing is charged if that time may be the compiler's, or another search's.
    """

    def uncounted() -> float:
        return time.process_time() - sum(slot.state.cpu_seconds for slot in slots)

    def is_alone() -> bool:
        return sum(thread.name == ROUND_THREAD for thread in threading.enumerate()) <= 1

    before, compiled, was_alone = uncounted(), compiling.seconds, is_alone()
    yield
    if slots and was_alone and is_alone() and compiling.seconds == compiled:
        slots[0].state.cpu_seconds += max(0.0, uncounted() - before)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _leaving_hang_ups_to_the_parent() -> Iterator[None]:
    """Block SIGHUP in the processes that start meanwhile, joblib's own too, if this program handles it."""
    if sys.platform == "win32" or not callable(signal.getsignal(signal.SIGHUP)):
        yield
        return
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _load_moves(slot: WorkerSlot) -> None:
    """Load the moves ahead of the first round, since starting Python and numba takes a second."""
    if slot.state.problem.is_no_wait:
        import_module("metasched.api.moves")
