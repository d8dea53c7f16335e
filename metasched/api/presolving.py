"""The choice of when `auto` and `exact` work on a presolved problem, and with which parameters."""

from typing import Any, NamedTuple

from metasched.infeasibility.collisions import self_collision
from metasched.model.presolve import Presolved, presolve
from metasched.model.problem import Problem
from metasched.runtime.parameters import specs_of
from metasched.runtime.protocol import Solver, params_class
from metasched.runtime.registry import load_class, resolve_solver
from metasched.solvers.parts.params import Parts, given_parts

# Exact search settles a smaller problem as it is stated, and explains a conflict in the user's terms.
_LEAST_JOBS_TO_REWORD = 13


class Search(NamedTuple):
    """A problem as the workers get it, with the solver's class for it and its parameters."""

    presolved: Presolved
    solver: type[Solver]
    settings: Any


def search_for(problem: Problem, solver: type[Solver], settings: Any) -> Search:
    """Presolve for our portfolios, unless the problem would leave an engine whose parameters are set."""
    as_stated = Search(Presolved(problem), solver, settings)
    if isinstance(settings, Parts) and given_parts(settings):
        # A user's parts must see the problem as it is stated.
        assembly = load_class("solvers.parts.with_parts:Assembly")(solver, settings)
        return Search(Presolved(problem), load_class("solvers.parts.with_parts:WithParts"), assembly)
    if solver.name not in ("auto", "exact") or not solver.__module__.startswith("metasched."):
        return as_stated
    presolved = presolve(problem, may_reword=len(problem.jobs) >= _LEAST_JOBS_TO_REWORD)
    simpler = presolved.problem
    if simpler is problem:
        return as_stated
    # The no-wait engine gives up on a job that leaves itself no time to set up, though another may bridge it.
    if not problem.is_no_wait and self_collision(simpler):
        return as_stated
    other = resolve_solver(solver, simpler)
    if other is solver:
        return Search(presolved, solver, settings)
    specs = specs_of(params_class(solver))
    changed = {name: value for name, value in vars(settings).items() if value != specs[name].default}
    if not changed.keys() <= {"bounds"}:
        return as_stated
    return Search(presolved, other, params_class(other)(**changed))
