"""The state of a no-wait local search: its current schedule, the neighbour on trial, and the best so far."""

from typing import NamedTuple

import numpy as np

from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, kernel, wide
from metasched.evaluators.jit.copying import copy_into
from metasched.evaluators.jit.rng import new_rng_state
from metasched.evaluators.nowait.decoding import sort_by_start
from metasched.evaluators.nowait.shop import Shop
from metasched.evaluators.nowait.windows import Windows
from metasched.evaluators.objective import PEAK, Objective, costs_of, job_cost, standing_of
from metasched.neighborhoods.nowait.optimal_insertion import (
    InsertionWorkspace,
    load_schedule,
    new_workspace,
    value_of,
)

# Entries of `SearchState.counters`. A descent looks at neighbour NEXT, and has seen MISSES in a row that
# are no better.
VALUE, BEST_VALUE, CRITICAL_COUNT, NEXT, MISSES = range(5)


class SearchState(NamedTuple):
    """The arrays of one local search. `current`, `trial` and `best` are job starts.

    `order` lists the current jobs by start, and `critical` those on a longest path. The origin is in neither
    list, and never moves. `picked` and `marks` are work space. A ruin takes out at most `ruin` jobs. Under an
    objective, `best` is chosen by its `standing` (see `standing_of`), not by its value.
    """

    workspace: InsertionWorkspace
    current: Array
    trial: Array
    best: Array
    order: Array
    critical: Array
    picked: Array
    marks: Array
    counters: Array
    standing: Array
    rng_state: Array
    ruin: int


def new_search_state(
    shop: Shop, windows: Windows, rng: np.random.Generator, ruin: int, objective: Objective | None = None
) -> SearchState:
    """Allocate a search state. It has no current schedule until `jump_to` is called."""
    jobs = len(shop.head)
    current, trial, best = np.zeros((3, jobs), shop.head.dtype)
    order, critical, picked, marks = np.tile(np.arange(jobs, dtype=np.int64), (4, 1))
    workspace = new_workspace(shop, windows, objective)
    counters = np.zeros(MISSES + 1, np.int64)
    counters[BEST_VALUE] = workspace.ceiling
    order = order[: jobs - (objective is not None)]
    standing = np.full(3, np.inf)
    rng_state = new_rng_state(rng)
    return SearchState(
        workspace,
        current,
        trial,
        best,
        order,
        critical,
        picked,
        marks,
        counters,
        standing,
        rng_state,
        ruin,
    )


@inlined
def same_starts(one: Array, other: Array) -> bool:
    """Tell whether two schedules are equal."""
    differences = 0
    for job in range(len(one)):
        differences |= one[job] ^ other[job]
    return differences == 0


@kernel
def jump_to(state: SearchState, starts: Array) -> None:
    """Make these starts the current schedule, and also the best one if they beat it."""
    value = value_of(state.workspace.shop, state.workspace.objective, starts)
    copy_into(state.current, starts)
    state.counters[VALUE] = value
    state.counters[MISSES] = 0
    if _is_new_best(state, state.workspace.objective):
        copy_into(state.best, starts)
    state.counters[BEST_VALUE] = min(value, state.counters[BEST_VALUE])
    load_schedule(state.workspace, starts)
    sort_by_start(starts, state.order)
    _list_critical_jobs(state)


@inlined
def _is_new_best(state: SearchState, objective: Objective | None) -> bool:
    """Tell whether the current schedule beats the best. Under an objective, also record its standing."""
    if objective is None:
        return bool(state.counters[VALUE] < state.counters[BEST_VALUE])
    standing = state.standing
    now = standing_of(objective, state.current)
    if now >= (standing[0], standing[1], standing[2]):
        return False
    standing[0], standing[1], standing[2] = now
    return True


@inlined
def _mark_costly_jobs(state: SearchState, objective: Objective | None) -> None:
    """Mark the jobs whose start decides the value."""
    starts = state.current
    if objective is None:
        for job in range(len(starts)):
            state.marks[job] = starts[job] + state.workspace.shop.tail[job] == state.counters[VALUE]
    else:
        peak = costs_of(objective, starts)[1]
        for job in range(len(starts)):
            start = wide(starts[job])
            state.marks[job] = (
                job_cost(objective, job, start) > 0 or start + objective.terms[job, PEAK] == peak
            )


@inlined
def _list_critical_jobs(state: SearchState) -> None:
    """List the critical jobs, by going back along tight arcs from the costly ones."""
    starts = state.current
    arcs = state.workspace.arcs
    critical = state.critical
    is_listed = state.marks
    count = visited = 0
    _mark_costly_jobs(state, state.workspace.objective)
    for job in range(len(state.order)):
        if is_listed[job]:
            critical[count] = job
            count += 1
    while visited < count:
        held = wide(critical[visited])
        visited += 1
        for job in range(len(state.order)):
            if starts[job] + arcs[job, held] == starts[held] and not is_listed[job]:
                is_listed[job] = 1
                critical[count] = job
                count += 1
    state.counters[CRITICAL_COUNT] = count
