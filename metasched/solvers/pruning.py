"""Pruning by propagators for a local search that finds no valid schedule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from metasched.encoding.graph import graph_of
from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.evaluators.jit.running import without_work
from metasched.model.problem import Problem
from metasched.propagation.events import MOST_EVENTS
from metasched.propagation.precedences import with_implied_lags
from metasched.runtime.engines import has_latest_dates
from metasched.runtime.parameters import param
from metasched.runtime.worker import Worker
from metasched.solvers.parts.params import Parts

# Where a schedule comes within so many steps, the rules are loose, and propagation would find little.
_STEPS_BEFORE_PRUNING = 4
# Now and then the plain search is the luckier one, so it keeps one step in so many.
_TURNS = 4


@dataclass(frozen=True)
class PruningParams(Parts):
    prune: bool = param(
        True, tunable=False, help="If deadlines, a cap or maximum lags are tight, propagate them first."
    )


def with_pruning(
    search: Callable[[Problem], Iterator[int]], problem: Problem, worker: Worker, prune: bool
) -> Iterator[int]:
    """Run a search. If it finds no schedule at first, also run it with the lags that propagation implies."""
    steps = search(problem)
    incumbent = LocalIncumbent(worker)
    tries = 0
    while not incumbent.has_schedule and tries < _STEPS_BEFORE_PRUNING:
        yield (done := next(steps))
        tries += done > 0
    if prune and not incumbent.has_schedule and _may_pay(problem):
        pruned = yield from without_work(with_implied_lags(problem))
        searches = [steps] if pruned is problem else [search(pruned)] * (_TURNS - 1) + [steps]
        turn = 0
        while not incumbent.has_schedule:
            steps = searches[turn % len(searches)]
            turn += 1
            yield next(steps)
    yield from steps


def _may_pay(problem: Problem) -> bool:
    has_maximum_lag = any(lag.most is not None for lag in problem.lags)
    has_cycle = any(lag.least is not None and lag.least < 0 for lag in problem.lags)
    is_limited = has_latest_dates(problem) or problem.max_makespan is not None or has_maximum_lag or has_cycle
    return is_limited and len(graph_of(problem).events) <= MOST_EVENTS
