"""The neighbourhoods of no-wait local search. Each numbers its neighbours, to be scanned or sampled.

- critical: reinsert a job of a longest path (N1 of Bürgy and Gröflin 2012);
- pairs: reinsert two jobs (their N2);
- order: move a job within the order of starts, and decode by earliest or latest fit (Lennartz 2006);
- ruin: reinsert a few jobs, drawn afresh each time (ruin and recreate, Schrimpf et al. 2000).
"""

from metasched.evaluators.jit.compilation import inlined, routine, wide
from metasched.evaluators.jit.rng import randint
from metasched.evaluators.nowait.decoding import earliest_fit, latest_fit
from metasched.evaluators.objective import Objective, value_under
from metasched.neighborhoods.nowait.optimal_insertion import ANYWHERE, reinsert
from metasched.neighborhoods.nowait.search_state import CRITICAL_COUNT, SearchState

NEIGHBORHOODS = ("critical", "pairs", "order", "ruin")
CRITICAL, PAIRS, ORDER, RUIN, NONE = range(5)


@routine
def count_neighbors(state: SearchState, kind: int) -> int:
    """Return the number of neighbours of this kind that the current schedule has."""
    jobs = len(state.order)
    if kind == CRITICAL:
        return wide(state.counters[CRITICAL_COUNT])
    if kind == NONE:
        return 0
    if kind == RUIN:
        return jobs
    return jobs * (jobs - 1) * (2 if kind == ORDER else 1)


@routine
def try_neighbor(state: SearchState, kind: int, index: int, cutoff: int, clearance: int) -> int:
    """Write a neighbour to `state.trial` and return its value, or give up with `cutoff`.

    Optimal insertion tends to put a job back where it was. With a clearance above 0, the first job inserted
    must start at least that far from its old start.
    """
    if kind == ORDER:
        return _decode_moved_order(state, state.workspace.objective, index, cutoff)
    count = _pick_jobs(state, kind, index)
    old_start = state.current[state.picked[0]]
    low, high = (old_start - clearance + 1, old_start + clearance - 1) if clearance else ANYWHERE
    return reinsert(state.workspace, state.picked[:count], state.trial, cutoff, low, high)


@inlined
def _pick_jobs(state: SearchState, kind: int, index: int) -> int:
    """Write the jobs that this neighbour reinserts to `state.picked`, and count them."""
    if kind == CRITICAL:
        state.picked[0] = state.critical[index]
        return 1
    if kind == PAIRS:
        state.picked[0], state.picked[1] = _two_different(index, len(state.order))
        return 2
    return _pick_ruin(state, index)


@inlined
def _two_different(index: int, count: int) -> tuple[int, int]:
    """Return the ordered pair of different numbers below `count` that has this index."""
    first = index % count
    return first, (first + 1 + index // count) % count


@inlined
def _pick_ruin(state: SearchState, place: int) -> int:
    """Pick short runs of jobs that start one after another, the first at `place`, and shuffle them."""
    jobs = len(state.order)
    picked = state.picked
    count = min(jobs, 2 + randint(state.rng_state, state.ruin - 1))
    for job in range(jobs):
        state.marks[job] = 0
    for filled in range(count):
        while state.marks[place]:
            place = (place + 1) % jobs
        state.marks[place] = 1
        swap = randint(state.rng_state, filled + 1)
        picked[filled] = picked[swap]
        picked[swap] = state.order[place]
        if randint(state.rng_state, 2):
            place = randint(state.rng_state, jobs)
    return count


@inlined
def _decode_moved_order(state: SearchState, objective: Objective | None, index: int, cutoff: int) -> int:
    shop = state.workspace.shop
    windows = state.workspace.windows
    order = state.picked[len(state.picked) - len(state.order) :]
    source, target = _two_different(index // 2, len(order))
    for place in range(len(order)):
        order[place] = state.order[place + (source <= place < target) - (target < place <= source)]
    order[target] = state.order[source]
    if objective is not None:
        # The origin goes first, so that it starts at 0. Under an objective a late start never pays.
        state.picked[0] = len(order)
        earliest_fit(shop, windows, state.picked, state.trial, -shop.never)
        return min(cutoff, value_under(objective, state.trial))
    if index % 2:
        return latest_fit(shop, windows, order, state.trial, cutoff)
    return earliest_fit(shop, windows, order, state.trial, cutoff)
