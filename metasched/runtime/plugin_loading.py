"""The loading of a user's class or function by a reference, which is FILE.py:name or MODULE:name.

Loading runs code. So a reference must come from the user's own command, call or settings, and never from a
problem's file or a saved result.
"""

import hashlib
import os
import re
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from metasched.errors import InputError, unknown_name
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule

_NAMES = r"[^\W\d]\w*(\.[^\W\d]\w*)*"
_REFERENCE = re.compile(rf"(.+\.py|{_NAMES}):{_NAMES}")
# The module of a file is named by this and by hashes, so that it shadows no other.
_FILE_MODULE = "_metasched_file_"
_loading = threading.RLock()


def is_reference(text: object) -> bool:
    """Say whether this is text of the form FILE.py:name or MODULE:name."""
    return isinstance(text, str) and _REFERENCE.fullmatch(text) is not None


def load_object(reference: str) -> Any:
    """Load what a reference names, and raise `InputError` if that fails.

    A module may lie in the current folder. A file may import its neighbours, and is run again only if it has
    changed. What it defines is pickled by value, so that other processes and machines do not need it.
    """
    if not is_reference(reference):
        raise InputError(f"{reference!r} is neither FILE.py:name nor MODULE:name")
    home, _, name = reference.rpartition(":")
    if home.endswith(".py") and not Path(home).is_file():
        raise InputError(f"{reference}: there is no file {home}")
    try:
        with _loading:
            module = _run_file(Path(home).resolve()) if home.endswith(".py") else _import(home)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{_line_in(error, home)}"
        raise InputError(f"{reference} failed to load: {cause}") from error
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        own = [key for key, one in vars(module).items() if getattr(one, "__module__", "") == module.__name__]
        raise unknown_name(f"name in {home}:", name, own) from None


def load_function(reference: str) -> Callable[..., Any]:
    """Load the function that a reference names."""
    function: Callable[..., Any] = load_object(reference)
    if not callable(function):
        raise InputError(f"{reference} must be a function, not of the type {type(function).__name__}")
    return function


def with_objective(problem: Problem, objective: str | Callable[[Schedule], float] | None) -> Problem:
    """Give a problem the objective that the user has asked for, if any. It may be a reference."""
    if objective is None:
        return problem
    if not (isinstance(objective, str) and is_reference(objective)):
        return problem.with_objective(objective)
    changed = problem.with_objective(load_function(objective))
    return replace(changed, flags=changed.flags._replace(objective=objective))


def source_hash(module: str, file: str | None) -> str:
    """Return a short hash of a module's source, as it was loaded if that was by a reference, or else ""."""
    if module.startswith(_FILE_MODULE):
        return module.rpartition("_")[2]
    try:
        return _short_hash(Path(file or "").read_bytes())
    except OSError:
        return ""


def _short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:8]


def _import(name: str) -> ModuleType:
    # Unlike `python -m`, an installed program does not look in the current folder.
    top = name.partition(".")[0]
    if Path(f"{top}.py").is_file() or Path(top).is_dir():
        _search_last(Path.cwd())
    return import_module(name)


def _search_last(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _run_file(path: Path) -> ModuleType:
    source = path.read_bytes()
    name = f"{_FILE_MODULE}{_short_hash(os.fsencode(path))}_{_short_hash(source)}"
    if name in sys.modules:
        return sys.modules[name]
    _search_last(path.parent)
    # Dataclasses look their module up while the file runs.
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    import_module("cloudpickle").register_pickle_by_value(module)
    # Older versions of joblib pickle with a copy of their own.
    with suppress(ImportError):
        import_module("joblib.externals.cloudpickle").register_pickle_by_value(module)
    return module


def _line_in(error: BaseException, home: str) -> str:
    """Name the last line that ran in the file or module."""
    file = Path(home).name if home.endswith(".py") else f"{home.rpartition('.')[2]}.py"
    frames = [one for one in traceback.extract_tb(error.__traceback__) if Path(one.filename).name == file]
    return f", at {file}, line {frames[-1].lineno}" if frames else ""
