"""Solvers and bounds by name: ours, those of installed packages, and those registered at run time."""

import dataclasses
import re
import warnings
from collections.abc import Iterator, Mapping
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import NamedTuple, TypeVar

from metasched.errors import InputError, MetaschedWarning, UnsupportedError, quoted, unknown_name
from metasched.model.objectives import OBJECTIVES
from metasched.model.problem import Problem
from metasched.model.stage import is_one_stage
from metasched.model.traits import MEANINGS, Trait
from metasched.search.params import specs_of
from metasched.search.protocol import Solver, params_class

SolverClass = TypeVar("SolverClass", bound=type[Solver])


class _MissingExtraError(InputError):
    """An optional plug-in lacks the libraries of its extra."""


class Kind(NamedTuple):
    """Solvers and bounds meet one protocol, and each kind has its own names.

    `built_in` gives the modules of each name's implementations. A problem gets the first that handles it,
    but a problem of one stage or a project gets the one in the folder `stage` or `project`.
    """

    noun: str
    built_in: Mapping[str, tuple[str, ...]]

    @property
    def group(self) -> str:
        return f"metasched.{self.noun}s"


SOLVERS = Kind(
    "solver",
    {
        "auto": ("solvers.nowait.auto", "solvers.waiting.auto", "solvers.stage.auto", "solvers.project.auto"),
        "beam": ("solvers.nowait.beam",),
        "exact": (
            "solvers.nowait.exact",
            "solvers.waiting.exact",
            "solvers.stage.exact",
            "solvers.project.exact",
        ),
        "ig": ("solvers.waiting.ig",),
        "ils": ("solvers.nowait.ils", "solvers.waiting.ils", "solvers.stage.ils", "solvers.project.ils"),
        "ojils": ("solvers.nowait.ojils",),
        "tabu": ("solvers.nowait.tabu", "solvers.waiting.tabu", "solvers.stage.tabu", "solvers.project.tabu"),
    },
)
BOUNDS = Kind(
    "bound",
    {
        "machine": ("bounds.machine",),
        "bottleneck": ("bounds.stage.bottleneck",),
        "atsp": ("bounds.atsp",),
        "setups": ("bounds.waiting.setups",),
        "shaving": ("bounds.shaving", "bounds.waiting.shaving", "bounds.project.shaving"),
        "path": ("bounds.path",),
        "subsets": ("bounds.subsets",),
        "search": ("bounds.search", "bounds.waiting.search", "bounds.stage.search", "bounds.project.search"),
        "lp": ("bounds.lp", "bounds.stage.lp"),
    },
)
_registered: dict[tuple[str, str], type[Solver]] = {}


def kind_of(solver: type[Solver]) -> Kind:
    return BOUNDS if getattr(solver, "is_bound", False) else SOLVERS


def register(solver: SolverClass) -> SolverClass:
    """Make a solver or bound known by its name, in place of an earlier one. It works as a decorator."""
    require_protocol(solver)
    kind = kind_of(solver)
    if solver.name in kind.built_in:
        raise InputError(f"the {kind.noun} name {quoted(solver.name)} is taken by metasched: choose another")
    _registered[kind.noun, solver.name] = solver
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


def solver_named(name: str, kind: Kind = SOLVERS) -> type[Solver]:
    if (kind.noun, name) in _registered:
        return _registered[kind.noun, name]
    if name in kind.built_in:
        return _load(kind.built_in[name][0], name)
    entry = _installed(kind).get(name)
    if entry is None:
        raise unknown_name(kind.noun, name, _names(kind))
    try:
        solver: type[Solver] = entry.load()
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and entry.extras and entry.dist is not None:
            wanted = f"{entry.dist.name}[{','.join(entry.extras)}]"
            raise _MissingExtraError(
                f"the {kind.noun} {quoted(name)} needs: pip install '{wanted}'"
            ) from error
        raise InputError(
            f"the {kind.noun} {quoted(name)} ({entry.value}) failed to load: {error!r}"
        ) from error
    require_protocol(solver)
    return solver


def _load(module: str, name: str) -> type[Solver]:
    solver: type[Solver] = getattr(import_module(f"metasched.{module}"), name.title())
    return solver


def implementations(solver: type[Solver], problem: Problem | None = None) -> Iterator[type[Solver]]:
    """All that go by the name of one of ours, or those to try on a problem. A user's class stands alone."""
    modules = kind_of(solver).built_in.get(solver.name, ())
    if solver.__module__.removeprefix("metasched.") not in modules:
        return iter([solver])
    if problem is not None and len(modules) > 1:
        folder = ".project." if problem.is_project else ".stage." if is_one_stage(problem) else None
        special = tuple(module for module in modules if folder and folder in module)
        modules = special or tuple(
            module for module in modules if not re.search(r"\.(stage|project)\.", module)
        )
    return (_load(module, solver.name) for module in modules)


def _able(solver: type[Solver], problem: Problem) -> Iterator[type[Solver]]:
    return (
        one
        for one in implementations(solver, problem)
        if problem.traits.issubset(one.traits) and problem.objective in getattr(one, "objectives", OBJECTIVES)
    )


def handles(solver: type[Solver], problem: Problem) -> bool:
    return any(_able(solver, problem))


def all_solvers(kind: Kind = SOLVERS) -> dict[str, type[Solver]]:
    """Every one that loads. A broken plug-in costs a warning."""
    solvers = {}
    for name in _names(kind):
        try:
            solvers[name] = solver_named(name, kind)
        except _MissingExtraError:
            continue
        except InputError as error:
            warnings.warn(str(error), MetaschedWarning, stacklevel=2)
    return solvers


def fitted(solver: type[Solver], problem: Problem) -> type[Solver]:
    """The implementation for this problem. If there is none, refuse, and say who could take it."""
    for one in _able(solver, problem):
        return one
    ours, kind = list(implementations(solver, problem)), kind_of(solver)
    missing = sorted(problem.traits.difference(ours[0 if problem.is_no_wait else -1].traits))
    # Traits do not tell a flow shop, which is all that ig takes.
    able = [name for name, other in all_solvers(kind).items() if handles(other, problem) and name != "ig"]
    advice = f"these {kind.noun}s do: {', '.join(able)}" if able else f"no installed {kind.noun} does"
    if Trait.WAITING in missing:
        advice += ". For a no-wait shop, give --no-wait (in Python, no_wait=True)"
    listed = ", ".join(f"{trait} ({MEANINGS[trait]})" for trait in missing) or f"the {problem.objective}"
    raise UnsupportedError(f"the {kind.noun} {quoted(solver.name)} does not handle {listed}; {advice}")


def _installed(kind: Kind) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=kind.group) if entry.name not in kind.built_in}


def _names(kind: Kind) -> list[str]:
    added = {*_installed(kind), *(name for noun, name in _registered if noun == kind.noun)}
    return [*kind.built_in, *sorted(added)]
