"""The package's errors and warnings, and helpers that word their messages."""

import threading
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

# Held while the filters for warnings, which all threads share, are changed.
FILTERING = threading.RLock()


class MetaschedError(Exception):
    """The base class of all errors that metasched raises."""


class InputError(MetaschedError, ValueError):
    """A file, model, option or parameter is wrong. The message names the place and the cause."""


class UnsupportedError(InputError):
    """The problem is valid, but uses something that the solver does not handle."""


class FatalError(InputError):
    """A fault that every worker would meet, and which therefore ends the whole search."""


class NoCompilerError(FatalError):
    """A kernel was called while numba's compiler is switched off."""


class MetaschedWarning(UserWarning):
    """Something went wrong or looks odd, and the work went on."""


def quoted(text: object, most: int = 60) -> str:
    """Quote a user's text for a message, cut short and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= most else text[:most] + "...")


def require_type(value: object, kind: Any, what: str, wanted: str) -> None:
    """Raise `InputError`, saying that `what` must be `wanted`, unless the value is of the type `kind`."""
    if not isinstance(value, kind):
        raise InputError(f"{what} must be {wanted}, not of the type {type(value).__name__}")


def unknown_name(kind: str, name: object, known: Iterable[object]) -> InputError:
    """Return the error for a name that is not among the known ones, with the nearest as a hint."""
    choices = list(map(str, known))
    nearest = get_close_matches(str(name)[:100], choices, n=1)
    hint = f" (did you mean {quoted(nearest[0])}?)" if nearest else ""
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return InputError(
        f"unknown {kind} {quoted(name)}{hint}; " + (f"choose from: {listed}" if choices else "there are none")
    )


def place_of(error: BaseException) -> str:
    """Name the last line that ran in the first file that is not ours, which is the plug-in's."""
    # Code that has been sent to another process may have lost its file's name, which its globals keep.
    places = [
        (frame.f_globals.get("__file__") or frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith("metasched.")
    ]
    own = [f", at {Path(file).name}, line {line}" for file, line in places if file == places[0][0]]
    return own[-1] if own else ""


def how_to_install(extra: str, package: str = "metasched") -> str:
    """Say how to add a package's extra. metasched is not on PyPI, so pip cannot find it by name."""
    if package == "metasched":
        return f'run pip install ".[{extra}]" in a checkout of metasched'
    return f'run pip install "{package}[{extra}]"'


@contextmanager
def ignoring(**warning: Any) -> Iterator[None]:
    """Ignore the warnings that match these arguments of `warnings.filterwarnings`.

    Threads take turns, since two that overlap would leave each other's filters in force.
    """
    with FILTERING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", **warning)
        yield
