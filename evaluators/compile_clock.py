"""How long this process has spent compiling, so that budgets can leave that time out."""

import time


class CompileClock:
    """Runs while numba holds its compiler lock: to compile a kernel, or to load one from the cache."""

    def __init__(self) -> None:
        self.is_compiling = False
        # One tuple, replaced whole, so that another thread never reads half an update.
        self._state: tuple[float, float | None] = (0.0, None)

    def start(self) -> None:
        self._state = (self.seconds, time.monotonic())

    def stop(self) -> None:
        self._state = (self.seconds, None)
        self.is_compiling = False

    @property
    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.monotonic() - since


COMPILE_CLOCK = CompileClock()
