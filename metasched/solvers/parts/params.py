"""The parameters through which users plug their own parts into a solver."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from metasched.evaluators.jit.arrays import Array
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.runtime.parameters import param

Start = Callable[[Problem, np.random.Generator], Schedule]
Neighborhood = Callable[[Schedule, np.random.Generator], Iterable[Schedule]]
# (count, progress from 0 to 1, generator) -> acceptance thresholds
Acceptance = Callable[[int, float, np.random.Generator], Array]
# (schedule, about how many operations, generator) -> the operations to free
Selection = Callable[[Schedule, int, np.random.Generator], Array]
# (arrays, earliest starts, latest starts, makespan limit) -> False if no schedule is left
Propagator = Callable[[Any, Array, Array, int], bool | None]

BUILT_IN = "built-in"


def _part(help: str) -> Any:
    return param(BUILT_IN, choices=(BUILT_IN,), pluggable=True, tunable=False, help=help)


@dataclass(frozen=True)
class SearchParts:
    """The parts that work under any objective."""

    start: str | Start = _part("Your function for the first schedule.")
    neighborhood: str | Neighborhood = _part("Your function that yields neighbours, or a compiled move.")
    acceptance: str | Acceptance = _part("Your rule that accepts a worse schedule.")


@dataclass(frozen=True)
class Parts(SearchParts):
    """All parts."""

    selection: str | Selection = _part("Your choice of what large-neighbourhood search frees.")
    propagator: str | Propagator = _part("Your propagator, which proves lower bounds beside ours.")
    bound: Any = param(BUILT_IN, pluggable=True, tunable=False, help="A further bound, by its name or class.")


def given_parts(params: Parts) -> dict[str, Any]:
    """Return the parts that the user has given, by the names of their parameters."""
    values = {name: getattr(params, name) for name in vars(Parts())}
    return {
        name: value
        for name, value in values.items()
        if callable(value) or (name == "bound" and value != BUILT_IN)
    }
