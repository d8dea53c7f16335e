"""A user's bound or propagator, as a search that runs beside a solver."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from metasched.blocks.problem_arrays import ProblemArrays, arrays_of
from metasched.bounds.rcpsp.rules import rules_for
from metasched.bounds.rcpsp.shaving import Shaving
from metasched.errors import InputError
from metasched.model.problem import Problem
from metasched.propagation.catalogue import rules_named
from metasched.propagation.domains import keep_between
from metasched.propagation.events import Events, require_rules_apply
from metasched.propagation.loop import Loop
from metasched.propagation.state import State, Verdict
from metasched.runtime.protocol import Solver, params_class
from metasched.runtime.registry import BOUNDS, kind_of, require_protocol, resolve_solver, solver_named
from metasched.runtime.worker import Worker, worker_state
from metasched.solvers.parts.params import Propagator

# A bound waits for a schedule until this share of the budget is spent.
_LONGEST_WAIT = 0.1


def new_bound(problem: Problem, bound: str | type[Solver]) -> Solver:
    """Create the bound of this name or class."""
    named = solver_named(bound, BOUNDS) if isinstance(bound, str) else bound
    require_protocol(named)
    if kind_of(named) is not BOUNDS:
        raise InputError(f"the class {named.__name__} is no bound, since it lacks `is_bound = True`")
    method = resolve_solver(named, problem)
    return method(problem, params_class(method)())


class DestructiveBound(Shaving):
    """The largest makespan that a user's propagator refutes, at a common fixed point with ours."""

    def __init__(self, problem: Problem, propagator: Propagator) -> None:
        require_rules_apply(problem, "a propagator")
        super().__init__(problem, Shaving.Params())
        self._propagator = propagator

    def loops(self, events: Events) -> list[Loop]:
        own = partial(_as_rule, propagator=self._propagator, arrays=arrays_of(self.problem))
        return [Loop({"yours": own, **rules_named(rules_for(self.problem, events))})]


def _as_rule(state: State, propagator: Propagator, arrays: ProblemArrays) -> Verdict:
    domains = state.domains
    size = len(arrays.job)
    earliest, latest = domains.earliest[:size], domains.latest[:size]
    # The last three events are the makespan, the largest lateness and time 0.
    verdict = propagator(arrays, earliest, latest, int(domains.latest[-3]))
    yield size
    if verdict is not None and not verdict:
        return False
    for op in np.flatnonzero(
        (earliest > domains.earliest[:size]) | (latest < domains.latest[:size])
    ).tolist():
        keep_between(domains, op, int(earliest[op]), int(latest[op]))
    return True


def as_only_worker(worker: Worker) -> Worker:
    """Return a view of the same search in which there are no other workers to wait for."""
    return Worker(0, 1, worker.rng, worker_state(worker))


def steps_of(bound: Solver, worker: Worker) -> Iterator[int]:
    """Run a bound once there is a schedule. Its end does not end the worker."""
    state = worker_state(worker)
    while state.best is None and worker.progress < _LONGEST_WAIT:
        yield 1
    has_ended = False
    while not has_ended:
        done = bound.step(as_only_worker(worker))
        has_ended, state.finished = state.finished, False
        yield done or 1
