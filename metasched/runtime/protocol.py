"""The protocol that every solver and bound meets. docs/plugins.md is the guide."""

from collections.abc import Set
from typing import Any, ClassVar, Protocol

from metasched.model.problem import Problem
from metasched.model.traits import Trait
from metasched.runtime.parameters import NoParams
from metasched.runtime.worker import Worker


class Solver(Protocol):
    """The protocol of a solver: a class with a `name`, the `traits` that it handles, and a `step`.

    Each worker gets its own instance. A solver may also have these members:

    - `Params`, a frozen dataclass of `param` fields.
    - `close(worker)`, which is called after the last round.
    - `compiled = True`, if its steps release the GIL. Compiled solvers run on threads. The others run in
      processes, so their instances must pickle.
    - `version`, which results record.
    - `is_bound = True`, if it is a lower bound. It then reports bounds, and finishes when it has its best.

    Parameters
    ----------
    problem
        The problem to solve.
    params
        An instance of the solver's `Params`, with the user's values.

    Attributes
    ----------
    name
        The name by which users choose the solver.
    traits
        The traits that it handles. A problem with any other trait is refused.
    """

    name: ClassVar[str]
    traits: ClassVar[Set[Trait]]

    def __init__(self, problem: Problem, params: Any) -> None: ...

    def step(self, worker: Worker) -> int | None:
        """Search for a few milliseconds.

        Parameters
        ----------
        worker
            The solver's view of the search, to which it reports schedules and bounds.

        Returns
        -------
        int or None
            The number of iterations done. None counts as 1.
        """


def params_class(solver: type[Solver]) -> type:
    """Return the dataclass of a solver's parameters, which is empty if it declares none."""
    return getattr(solver, "Params", NoParams)


def is_compiled(solver: Solver) -> bool:
    """Say whether a solver's steps release the GIL, so that it can run on threads."""
    return getattr(solver, "compiled", False)
