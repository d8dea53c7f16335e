"""The live line of a search's progress, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import NamedTuple, Self

from metasched.evaluators.jit.compile_clock import compile_clock
from metasched.report.gaps import gap_in_words

_COMPILING = "Compiling kernels. This happens once, and does not count towards the time limit."
_LOG_SECONDS = 2.0


class Standing(NamedTuple):
    """A search's elapsed time, best value and lower bound."""

    seconds: float
    value: float | None
    bound: float | None

    def __str__(self) -> str:
        best = "-" if self.value is None else f"{self.value:.10g}"
        if self.bound is None:
            return f"{self.seconds:5.1f} s   best {best}"
        gap = "" if self.value is None else f"   {gap_in_words(self.value, self.bound)}"
        return f"{self.seconds:5.1f} s   best {best}   bound {self.bound:.10g}{gap}"


class ProgressLine:
    """One line that rewrites itself on a terminal. In a log, a line for each change, at most every 2 s."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True, redirect_stdout=False)
        self._said_compiling = False
        self._logged: Standing | None = None

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._live.stop()

    def show(self, standing: Standing) -> None:
        """Show the current standing, and say once that kernels are being compiled."""
        if compile_clock().is_compiling and not self._said_compiling:
            self._said_compiling = True
            self._console.print(_COMPILING)
        if self._console.is_interactive:
            self._live.update(str(standing), refresh=True)
        elif standing.value is not None and self._is_news(standing):
            self._logged = standing
            self._console.print(str(standing))

    def _is_news(self, standing: Standing) -> bool:
        last = self._logged
        return last is None or (standing[1:] != last[1:] and standing.seconds >= last.seconds + _LOG_SECONDS)


@contextmanager
def showing(progress: bool) -> Iterator[Callable[[Standing], None]]:
    """Provide a function that shows a standing, or that does nothing unless `progress` is set."""
    if progress:
        with ProgressLine() as line:
            yield line.show
    else:
        yield lambda _: None
