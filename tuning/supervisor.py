"""The supervision of runs in a child process, which is watched, and killed if it hangs.

joblib's processes would not do: when one dies, so do the runs of all others, and none can be killed alone.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

from metasched.runtime.budget import DEFAULT_SECONDS
from metasched.tuning.child import IDLE_SECONDS, Heartbeat
from metasched.tuning.limits import Limits
from metasched.tuning.run_requests import INTERRUPTED, Record, RunRequest, failure

_POLL_SECONDS = 0.1
_DOUBT_SECONDS = 0.3
# A run hangs if it overruns its time limit by this much, or without a limit does no iteration for this long.
_OVERRUN_SHARE = 0.1
_OVERRUN_SECONDS = 10.0
_SILENT_SECONDS = 60.0
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# Ctrl-C is for the campaign alone. It is ignored before the imports, which take a while.
_PROGRAM = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "from metasched.tuning.child import serve; serve()"
)
# With these statuses a process was asked to end, and did not crash. The last is Windows' for Ctrl-Break.
_STOP_STATUSES = {
    *(-getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)),
    0xC000013A,
}


class Supervisor:
    """The owner of one child process.

    The child serves one run after another, so that Python starts and kernels load only once.
    """

    def __init__(self, threads: int) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(entry or os.curdir for entry in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            # The terminal's signals do not reach it, and the processes of a run can be killed as one.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._messages: queue.SimpleQueue[Heartbeat | Record | None] = queue.SimpleQueue()
        self._heartbeat: Heartbeat | None = None
        self._idle_since = time.monotonic()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_usable(self) -> bool:
        """Whether the child is alive, and far from ending for lack of work."""
        return self._process.poll() is None and time.monotonic() - self._idle_since < IDLE_SECONDS / 2

    def run(self, request: RunRequest, timeout: float | None) -> Record:
        """Have the child do the run. If a signal cuts the run off, the record's reason is `INTERRUPTED`."""
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        watch = _Watch(request.limits, timeout, self._heartbeat)
        while not (fault := watch.fault()):
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if message is None:
                status = self.kill()
                # If the whole campaign is being killed, the run is not to blame, and must leave no record.
                time.sleep(_DOUBT_SECONDS)
                reason = INTERRUPTED if status in _STOP_STATUSES else f"its process {_cause_of_death(status)}"
                return failure(reason, watch.seconds)
            if not isinstance(message, Heartbeat):
                self._idle_since = time.monotonic()
                return message
            self._heartbeat = message
            watch.hear(message)
        self.kill()
        return failure(fault, watch.seconds)

    def kill(self) -> int:
        """Kill the child and its own processes, and return its exit status."""
        if self._process.returncode is None and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as outbox, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(outbox))
        self._messages.put(None)


class _Watch:
    """The watchdog of one run.

    Its clock leaves out starting Python, compiling, and times in which this machine slept.
    """

    def __init__(self, limits: Limits, timeout: float | None, heartbeat: Heartbeat | None) -> None:
        has_budget = any(
            one is not None for one in (limits.time_limit, limits.iterations, limits.cpu_limit, limits.stall)
        )
        seconds = limits.time_limit if has_budget else DEFAULT_SECONDS
        overrun = None if seconds is None else (1 + _OVERRUN_SHARE) * float(seconds) + _OVERRUN_SECONDS
        self._most_seconds = timeout or overrun
        self._heartbeat = heartbeat
        self.seconds = self._beat_at = 0.0
        self._looked_at = time.monotonic()

    def hear(self, heartbeat: Heartbeat) -> None:
        """Take the time spent compiling off the clock, and note any progress."""
        last = self._heartbeat
        self._heartbeat = heartbeat
        if last is None:
            self.seconds = 0.0
            return
        self.seconds = max(0.0, self.seconds - (heartbeat.compile_seconds - last.compile_seconds))
        if heartbeat.beats > last.beats:
            self._beat_at = self.seconds

    def fault(self) -> str | None:
        """Advance the clock, and return the reason if the run counts as hung."""
        now = time.monotonic()
        self.seconds += min(now - self._looked_at, 10 * _POLL_SECONDS)
        self._looked_at = now
        if self._most_seconds is not None and self._heartbeat is not None:
            is_late = self.seconds > self._most_seconds
            return f"it hung: no result after {self._most_seconds:g} s" if is_late else None
        is_silent = self.seconds - self._beat_at > _SILENT_SECONDS
        return f"it hung: no iteration for {_SILENT_SECONDS:g} s" if is_silent else None


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"ended with exit status {status}"
    hint = ", perhaps for lack of memory" if -status == 9 else ""
    return f"was ended by signal {-status} ({signal.strsignal(-status)}){hint}"
