"""Where the tasks of a round run: on one thread, on joblib's threads, or in its processes."""

import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

THREAD_NAME = "metasched-round"


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Pool:
    """Runs tasks in the background, so that the caller stays free to watch the clock and to hear Ctrl-C."""

    def __init__(self, workers: int, compiled: bool) -> None:
        self.uses_processes = workers > 1 and not compiled
        self._exits = ExitStack()
        self._parallel: Any = None
        self._round: Future[Any] | None = None
        if workers > 1:
            self._open(workers)

    def _open(self, workers: int) -> None:
        from joblib import Parallel
        from joblib.parallel import LokyBackend

        if self.uses_processes:
            backend = LokyBackend(nesting_level=0)
            # Without max_nbytes=None, large arrays would arrive read-only.
            parallel = Parallel(
                workers, backend, batch_size=1, max_nbytes=None, initializer=_leave_interrupts_to_the_parent
            )
            self._parallel = self._exits.enter_context(parallel)
            self._exits.callback(_kill_processes, backend)
        else:
            self._parallel = self._exits.enter_context(Parallel(workers, "threading", batch_size=1))

    def submit(self, tasks: Sequence[Callable[[], Outcome]]) -> Future[list[Outcome]]:
        future: Future[list[Outcome]] = Future()
        self._round = future

        def run() -> None:
            try:
                if self._parallel is None:
                    future.set_result([task() for task in tasks])
                else:
                    future.set_result(self._parallel((task, (), {}) for task in tasks))
            except BaseException as error:
                future.set_exception(error)

        # A daemon, so that a step that never returns cannot keep the program alive.
        threading.Thread(target=run, name=THREAD_NAME, daemon=True).start()
        return future

    def close(self) -> None:
        """Processes are killed. Threads must finish, or joblib would wait on their closed pool for ever."""
        if self.uses_processes or self._round is None:
            self._exits.close()
        else:
            self._round.add_done_callback(lambda _: self._exits.close())


def _kill_processes(backend: Any) -> None:
    # A backend that has aborted already has no executor left to ask.
    with suppress(AttributeError):
        backend.abort_everything(ensure_ready=False)
