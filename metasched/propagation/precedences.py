"""Preprocessing for local search: the precedences and time windows that propagation finds to be implied.

Where deadlines, a cap or maximum lags leave little room, many pairs of operations that exclude each other
have only one possible order (Franck, Neumann and Schwindt 2001). A schedule builder that knows this spares
itself the dead ends.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from metasched.encoding.graph import sure_holds
from metasched.evaluators import graph as g
from metasched.evaluators.graph import Graph
from metasched.evaluators.jit.arrays import Array
from metasched.model.operation import Lag, Point
from metasched.model.problem import Problem
from metasched.propagation.catalogue import rules_named
from metasched.propagation.differences import PATH, require
from metasched.propagation.events import events_of
from metasched.propagation.loop import Loop
from metasched.propagation.state import State, Verdict
from metasched.runtime.engines import has_latest_dates

_RULES = "differences, edge-finding, cumulative-time-table"


def with_implied_lags(problem: Problem) -> Generator[int, None, Problem]:
    """Return the problem with lags added that every schedule within its horizon keeps."""
    events = yield from events_of(problem)
    graph = events.graph
    if (state := events.state(problem.horizon)) is None:
        return problem
    durations = graph.modes[graph.ops[:-1, g.FIRST_MODE], g.LEAST]
    is_fixed = graph.ops[:-1, g.END_EVENT] == np.arange(graph.size)
    excludes = _exclusions(graph) & is_fixed & is_fixed[:, None]
    paths = state.differences[PATH, : graph.size, : graph.size]
    was_before = paths >= durations[:, None]
    order_pairs = partial(_order_pairs, excludes=excludes, durations=durations)
    loop = Loop({"pairs": order_pairs, **rules_named(_RULES)})
    if not (yield from loop(state)):
        return problem
    is_before = (paths >= durations[:, None]) & excludes
    through_another = is_before.astype(np.float32) @ is_before.astype(np.float32) > 0
    jobs = graph.events[: graph.size, g.JOB]
    points = list(zip(jobs.tolist(), (np.arange(graph.size) - graph.first_op[jobs]).tolist(), strict=True))
    lags = [
        Lag(Point(*points[one], True), Point(*points[other], False), 0, None)
        for one, other in np.argwhere(is_before & ~was_before & ~through_another).tolist()
    ]
    # Without deadlines, dates would only cost the project search its backward passes.
    if has_latest_dates(problem):
        windows = zip(points, state.domains.earliest.tolist(), state.domains.latest.tolist(), strict=False)
        lags += [
            Lag(
                None,
                Point(job, step, False),
                earliest,
                None if problem.jobs[job].deadline is None else latest,
            )
            for (job, step), earliest, latest in windows
        ]
    return replace(problem, lags=(*problem.lags, *lags)) if lags else problem


def _exclusions(graph: Graph) -> Array:
    """Tell for each pair of operations whether they need more of some resource than there is."""
    excludes = np.zeros((graph.size, graph.size), bool)
    for capacity, holds, durations in sure_holds(graph):
        ops, amounts = holds[durations > 0][:, [g.OP, g.AMOUNT]].T
        excludes[np.ix_(ops, ops)] |= amounts[:, None] + amounts > capacity
    np.fill_diagonal(excludes, False)
    return excludes


def _order_pairs(state: State, excludes: Array, durations: Array) -> Verdict:
    """Put one operation before another that it excludes, if the other cannot end before it starts."""
    paths = state.differences[PATH, : len(durations), : len(durations)]
    for one, other in np.argwhere(excludes & (paths > -durations) & (paths < durations[:, None])).tolist():
        if paths[one, other] < durations[one]:
            state.domains.changes[0] += 1
            if not require(state.differences, one, other, int(durations[one])):
                return False
    yield 20 + len(durations)
    return True
