"""The name and the hash by which a user's function is recorded, since the function itself cannot be."""

import hashlib
import inspect
import marshal
from collections.abc import Callable
from functools import partial
from typing import Any

PLAIN = int | float | str | None


def function_in_words(function: Callable[..., Any]) -> str:
    """Return a function's name with the plain values that it holds, so that a change of those shows."""
    inner = function.func if isinstance(function, partial) else function
    shown = ", ".join(f"{key}={one}" for key, one in _held_by(function).items() if isinstance(one, PLAIN))
    return getattr(inner, "__name__", type(inner).__name__) + (f"({shown})" if shown else "")


def function_digest(function: Callable[..., Any]) -> str:
    """Hash a function's source, and the numbers, texts and tables that it holds or names.

    Other functions that it calls are not followed.
    """
    inner: Any = inspect.unwrap(function.func if isinstance(function, partial) else function)
    held = _held_by(function)
    if inspect.isfunction(inner):
        held = {**inspect.getclosurevars(inner).globals, **held}
    data = sorted((str(key), _data_in(one)) for key, one in held.items())
    source = _source_of(inner if inspect.isroutine(inner) else type(inner))
    return hashlib.sha256(repr([source, data]).encode()).hexdigest()[:16]


def _held_by(function: Any) -> dict[Any, Any]:
    if isinstance(function, partial):
        return dict(enumerate(function.args)) | function.keywords
    if not inspect.isfunction(function):
        return dict(getattr(function, "__dict__", {}))
    defaults = {name: one.default for name, one in inspect.signature(function).parameters.items()}
    return {**inspect.getclosurevars(function).nonlocals, **defaults}


def _data_in(value: Any, depth: int = 4) -> Any:
    """Reduce a value to the plain data in it. Anything else may print differently in each process."""
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple) and depth:
        return [_data_in(one, depth - 1) for one in value]
    return value if isinstance(value, PLAIN) else None


def _source_of(function: Any) -> str | bytes:
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):
        # Version 2 writes equal code alike, whatever else refers to its parts.
        return marshal.dumps(getattr(function, "__code__", None), 2)
