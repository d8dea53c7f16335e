"""Solvers by name: ours, those of installed packages, and those registered at run time."""

import dataclasses
import warnings
from importlib.metadata import EntryPoint, entry_points
from typing import TypeVar

from metasched.errors import InputError, MetaschedWarning, UnsupportedError, quoted, unknown_name
from metasched.model.problem import Problem
from metasched.model.traits import MEANINGS, Trait
from metasched.search.params import specs_of
from metasched.search.protocol import Solver, params_class

SolverClass = TypeVar("SolverClass", bound=type[Solver])

GROUP = "metasched.solvers"
_BUILT_IN = {
    name: EntryPoint(name, f"metasched.solvers.nowait.{name}:{name.title()}", GROUP)
    for name in ("auto", "beam", "ils", "ojils", "tabu")
}
_RESERVED = {*_BUILT_IN, "exact"}
_registered: dict[str, type[Solver]] = {}


def register(solver: SolverClass) -> SolverClass:
    """Make a solver class known by its name, in place of an earlier one. It works as a decorator."""
    require_protocol(solver)
    if solver.name in _RESERVED:
        raise InputError(f"the solver name {quoted(solver.name)} is taken by metasched: choose another")
    _registered[solver.name] = solver
    return solver


def require_protocol(solver: type[Solver]) -> None:
    place = f"the solver {quoted(getattr(solver, '__name__', solver))}"
    if not isinstance(solver, type):
        raise InputError(f"{place} must be a class")
    for needed in ("name", "traits", "step"):
        if not hasattr(solver, needed):
            raise InputError(f"{place} has no `{needed}`")
    for trait in solver.traits:
        if trait not in list(Trait):
            raise unknown_name(f"trait of {place}:", trait, Trait)
    params = params_class(solver)
    if not dataclasses.is_dataclass(params) or any(
        spec.default is dataclasses.MISSING for spec in specs_of(params).values()
    ):
        raise InputError(f"the `Params` of {place} must be a dataclass with a default for each field")


def solver_named(name: str) -> type[Solver]:
    if name in _registered:
        return _registered[name]
    entry = _BUILT_IN.get(name) or _installed().get(name)
    if entry is None:
        raise unknown_name("solver", name, _names())
    try:
        solver: type[Solver] = entry.load()
    except Exception as error:
        if name in _BUILT_IN:
            raise
        raise InputError(f"the solver {quoted(name)} ({entry.value}) failed to load: {error!r}") from error
    require_protocol(solver)
    return solver


def all_solvers() -> dict[str, type[Solver]]:
    """Every solver that loads. A broken plug-in costs a warning."""
    solvers = {}
    for name in _names():
        try:
            solvers[name] = solver_named(name)
        except InputError as error:
            warnings.warn(str(error), MetaschedWarning, stacklevel=2)
    return solvers


def require_traits(solver: type[Solver], problem: Problem) -> None:
    """Refuse a problem that uses more than the solver handles, and say who could take it."""
    missing = sorted(problem.traits.difference(solver.traits))
    if not missing:
        return
    able = [name for name, other in all_solvers().items() if problem.traits.issubset(other.traits)]
    advice = f"these solvers do: {', '.join(able)}" if able else "no installed solver does"
    if Trait.WAITING in missing and not able:
        advice += ". For a no-wait shop, give --no-wait (in Python, no_wait=True)"
    listed = ", ".join(f"{trait} ({MEANINGS[trait]})" for trait in missing)
    raise UnsupportedError(f"the solver {quoted(solver.name)} does not handle {listed}; {advice}")


def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=GROUP) if entry.name not in _RESERVED}


def _names() -> list[str]:
    return [*_BUILT_IN, *sorted({*_installed(), *_registered})]
