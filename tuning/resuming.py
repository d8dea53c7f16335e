"""The resuming of stored runs, whose parameters hold whatever the defaults are today."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from metasched.errors import InputError, MetaschedWarning
from metasched.model.problem import Problem
from metasched.runtime.built_in import OUR_SOLVERS
from metasched.runtime.parameters import checked_value, specs_of
from metasched.runtime.protocol import Solver, params_class
from metasched.runtime.registry import implementations, resolve_solver
from metasched.tuning.plan import Configuration
from metasched.version import __version__


def kept_params(
    config: Configuration, stored: Mapping[str, Any], given_before: Collection[str]
) -> dict[str, Any]:
    """Return the stored values that are no longer the defaults, or refuse if the user has changed one.

    `given_before` names the parameters that the user had set. One that the solver has gained since is taken
    to have had its default, and one that it has lost is left out.
    """
    specs = specs_of(params_class(config.solver))
    before = Configuration(config.solver, {}).description()["params"] | dict(stored)
    kept = {}
    for key, now in config.description()["params"].items():
        if before[key] == now:
            continue
        change = InputError(f"ran with {key}={before[key]}, not {key}={now}")
        # A function or another object is stored by its name alone, and cannot be brought back.
        is_plain = isinstance(specs[key].default, int | float | str | None)
        if key in config.params or key in given_before or not is_plain:
            raise change
        try:
            kept[key] = checked_value(key, before[key], specs[key])
        except InputError:
            raise change from None
    return kept


def engine_name(solver: type[Solver]) -> str | None:
    """Name the engine that a class implements a built-in name for. None if the name has only one class."""
    modules = OUR_SOLVERS.get(solver.name, {})
    own = solver.__module__.removeprefix("metasched.")
    engines = [] if isinstance(modules, str) else [key for key, module in modules.items() if module == own]
    return engines[0].name.lower() if engines else None


def owner_of(
    stored: Mapping[str, Any], engine: str | None, solver: type[Solver], problems: Iterable[Problem]
) -> type[Solver]:
    """Find the implementation of a solver's name that the stored parameters belong to.

    Folders of version 1 do not name its engine, so it is the one that has the most of them.
    """
    candidates = {}
    for one in chain((resolve_solver(solver, problem) for problem in problems), implementations(solver)):
        if engine is not None and engine_name(one) == engine:
            return one
        candidates[one] = len(stored.keys() & specs_of(params_class(one)).keys())
    return max(candidates, key=candidates.__getitem__)


def settings_in_words(params: Mapping[str, Any]) -> str:
    """Write parameters as "KEY=VALUE, KEY=VALUE"."""
    return ", ".join(f"{key}={value}" for key, value in params.items())


def version_notices(versions: Iterable[str]) -> list[str]:
    """Return a notice if any of the stored runs' versions is not ours."""
    if not (others := sorted(set(versions) - {__version__})):
        return []
    return [
        f"has runs of metasched {' and '.join(others)}, and this is version {__version__}. "
        "The stored parameters are kept, but a solver may search differently now"
    ]


def announce(folder: Path, notices: Iterable[str]) -> None:
    """Issue each notice as a warning about the folder."""
    for notice in notices:
        warnings.warn(f"{folder}: {notice}", MetaschedWarning, stacklevel=3)
