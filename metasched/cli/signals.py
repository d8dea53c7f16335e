"""Ctrl-C and SIGTERM end the search, not the program, so that the best schedule is still written."""

import signal
import threading
from types import FrameType


class StopSignals:
    """Listens from when it is made. `exit_status` is 130 or 143 once a signal has come."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.exit_status: int | None = None
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._hear)

    def _hear(self, number: int, _: FrameType | None) -> None:
        if self.exit_status is None:
            self.exit_status = 128 + number
            self.stop.set()
