"""The registry of solvers and bounds: built in, from installed packages, or registered at run time."""

import dataclasses
import inspect
import sys
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points, packages_distributions, version
from typing import Any, NamedTuple, TypeVar

from metasched.errors import (
    InputError,
    MetaschedWarning,
    UnsupportedError,
    how_to_install,
    quoted,
    unknown_name,
)
from metasched.model.problem import Problem
from metasched.model.traits import Trait, traits_in_words
from metasched.runtime.built_in import OUR_BOUNDS, OUR_SOLVERS, Modules
from metasched.runtime.engines import Engine, engine_of
from metasched.runtime.parameters import specs_of
from metasched.runtime.plugin_loading import is_reference, load_object, source_hash
from metasched.runtime.protocol import Solver, params_class
from metasched.runtime.stepper import Stepper
from metasched.version import __version__

# Not `type[Solver]`, which would ask users to annotate `name` and `traits` as class variables.
SolverClass = TypeVar("SolverClass", bound=type[Any])


class _MissingExtraError(InputError):
    """An optional plug-in lacks the libraries of its extra."""


class Kind(NamedTuple):
    """A namespace of the registry. Solvers and bounds meet one protocol, but each kind has its own names."""

    noun: str
    built_in: Mapping[str, Modules]

    @property
    def group(self) -> str:
        """The group of entry points in which packages declare this kind."""
        return f"metasched.{self.noun}s"


SOLVERS = Kind("solver", OUR_SOLVERS)
BOUNDS = Kind("bound", OUR_BOUNDS)
_registered: dict[tuple[str, str], type[Solver]] = {}


def kind_of(solver: type[Solver]) -> Kind:
    """Return whether a class is one of the solvers or one of the bounds."""
    return BOUNDS if getattr(solver, "is_bound", False) else SOLVERS


def register(solver: SolverClass) -> SolverClass:
    """Make a solver or bound known by its name, in place of one that was registered under it before.

    Parameters
    ----------
    solver
        A class that meets the `Solver` protocol.

    Returns
    -------
    type
        The same class, so that `register` works as a decorator.

    Raises
    ------
    InputError
        If the class does not meet the protocol, or has a name that is built in.
    """
    require_protocol(solver)
    kind = kind_of(solver)
    if solver.name in kind.built_in:
        raise InputError(f"the {kind.noun} name {quoted(solver.name)} is taken by metasched: choose another")
    _registered[kind.noun, solver.name] = solver
    return solver


def require_protocol(solver: type[Solver]) -> None:
    """Raise `InputError` if a class does not meet the `Solver` protocol."""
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


def solver_named(name: str, kind: Kind = SOLVERS) -> type[Solver]:
    """Load the solver or bound of this name or reference. `resolve_solver` finds its class for a problem."""
    if (kind.noun, name) in _registered:
        return _registered[kind.noun, name]
    if name in kind.built_in:
        return _load(_modules(kind.built_in[name])[0], name)
    if is_reference(name):
        return _from_reference(name, kind)
    entry = _installed(kind).get(name)
    if entry is None and str(name).endswith(".py"):
        raise InputError(f"name the class in the file too, as in {name}:MyClass")
    if entry is None:
        raise unknown_name(kind.noun, name, _names(kind))
    try:
        solver: type[Solver] = entry.load()
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and entry.extras and entry.dist is not None:
            advice = how_to_install(",".join(entry.extras), entry.dist.name)
            raise _MissingExtraError(f"the {kind.noun} {quoted(name)} needs an extra: {advice}") from error
        raise InputError(
            f"the {kind.noun} {quoted(name)} ({entry.value}) failed to load: {error!r}"
        ) from error
    require_protocol(solver)
    return solver


def _from_reference(reference: str, kind: Kind) -> type[Solver]:
    solver: type[Solver] = load_object(reference)
    try:
        require_protocol(solver)
    except InputError as error:
        raise InputError(f"{reference}: {error}") from None
    if kind_of(solver) is not kind:
        raise InputError(f"{reference} is a {kind_of(solver).noun}, not a {kind.noun}")
    return solver


def _load(module: str, name: str) -> type[Solver]:
    solver: type[Solver] = load_class(f"{module}:{name.title()}")
    return solver


def load_class(path: str) -> Any:
    """Import one of our classes by its "module:Class"."""
    module, name = path.split(":")
    return getattr(import_module(f"metasched.{module}"), name)


def _modules(modules: Modules, problem: Problem | None = None) -> list[str]:
    """List the modules to try. For a problem, its own engine's comes first, and those for shops follow."""
    if isinstance(modules, str):
        return [modules]
    engines = (
        modules if problem is None else dict.fromkeys((engine_of(problem), Engine.NOWAIT, Engine.JOBSHOP))
    )
    return [modules[engine] for engine in engines if engine in modules]


def implementations(solver: type[Solver], problem: Problem | None = None) -> Iterator[type[Solver]]:
    """Yield the classes behind a built-in name: all, or those to try on a problem.

    A user's class is its own only implementation.
    """
    modules = kind_of(solver).built_in.get(solver.name, {})
    if solver.__module__.removeprefix("metasched.") not in _modules(modules):
        return iter([solver])
    return (_load(module, solver.name) for module in _modules(modules, problem))


def _unhandled(solver: type[Solver], problem: Problem) -> str | None:
    """Name the traits that the solver lacks, or what else a built-in one cannot take. None if nothing."""
    if missing := problem.traits.difference(solver.traits):
        return traits_in_words(missing)
    return solver.unhandled(problem) if issubclass(solver, Stepper) else None


def _able(solver: type[Solver], problem: Problem) -> Iterator[type[Solver]]:
    return (one for one in implementations(solver, problem) if not _unhandled(one, problem))


def handles(solver: type[Solver], problem: Problem) -> bool:
    """Say whether some implementation of the solver can take the problem."""
    return any(_able(solver, problem))


def all_solvers(kind: Kind = SOLVERS) -> dict[str, type[Solver]]:
    """Return every solver or bound that loads, by name. A broken plug-in costs a warning."""
    solvers = {}
    for name in _names(kind):
        try:
            solvers[name] = solver_named(name, kind)
        except _MissingExtraError:
            continue
        except InputError as error:
            warnings.warn(str(error), MetaschedWarning, stacklevel=2)
    return solvers


def resolve_solver(solver: type[Solver], problem: Problem) -> type[Solver]:
    """Return the solver's implementation for this problem.

    If there is none, raise `UnsupportedError` with the names of those that could take it.
    """
    for one in _able(solver, problem):
        return one
    closest = next(implementations(solver, problem))
    kind = kind_of(solver)
    able = [name for name, other in all_solvers(kind).items() if handles(other, problem)]
    advice = f"these {kind.noun}s do: {', '.join(able)}" if able else f"no installed {kind.noun} does"
    lacks = [problem.traits.difference(one.traits) for one in implementations(solver, problem)]
    if Trait.WAITING in lacks[0] or {Trait.WAITING} in lacks:
        advice += ". For a no-wait shop, give --no-wait (in Python, no_wait=True)"
    raise UnsupportedError(
        f"the {kind.noun} {quoted(solver.name)} does not handle {_unhandled(closest, problem)}; {advice}"
    )


def version_of(solver: type[Solver]) -> str:
    """Return a solver's own `version`, or else that of its distribution, or else a hash of its file.

    It is "" if there is none of these, as for a class that was typed at the prompt.
    """
    if (own := getattr(solver, "version", None)) is not None:
        return str(own)
    if solver.__module__.startswith("metasched."):
        return __version__
    # A class that has reached this process by value has no module here, but its methods know their file.
    files = (one.__globals__.get("__file__") for one in vars(solver).values() if inspect.isfunction(one))
    module = None if solver.__module__ == "__main__" else sys.modules.get(solver.__module__)
    file = getattr(module, "__file__", None) or next(files, None)
    return _distribution_version(solver.__module__, file) or source_hash(solver.__module__, file)


@cache
def _distribution_version(module: str, file: str | None) -> str:
    for entry in (*_installed(SOLVERS).values(), *_installed(BOUNDS).values()):
        if entry.module.partition(".")[0] == module.partition(".")[0] and entry.dist is not None:
            return entry.dist.version
    # Asking all distributions for their packages takes long, and finds only those that are installed.
    if "-packages" not in (file or ""):
        return ""
    return next(map(version, packages_distributions().get(module.partition(".")[0], [])), "")


def _installed(kind: Kind) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=kind.group) if entry.name not in kind.built_in}


def _names(kind: Kind) -> list[str]:
    added = {*_installed(kind), *(name for noun, name in _registered if noun == kind.noun)}
    return [*kind.built_in, *sorted(added)]
