"""Tabu search (Glover 1989) for the no-wait job shop.

The tabu attribute is either a succession, which is job b starting next after job a, or the whole order of the
jobs. A good schedule has more neighbours than one visit can sample, so a return to it pays. An order's tenure
therefore is 0 at first and then grows fast, as in reactive tabu search (Battiti and Tecchiolli 1994).
"""

from typing import NamedTuple

import numpy as np

from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, kernel, routine, wide
from metasched.evaluators.jit.copying import copy_into
from metasched.evaluators.jit.rng import randint
from metasched.evaluators.nowait.decoding import sort_by_start
from metasched.neighborhoods.nowait.neighbors import count_neighbors, try_neighbor
from metasched.neighborhoods.nowait.search_state import BEST_VALUE, VALUE, SearchState, jump_to

# Entries of `TabuMemory.counters`: the number of moves made, and the search for the next one.
MOVES, LOOKED, CHOSEN_VALUE = range(3)
# Columns of `TabuMemory.orders`.
KEY, VISITS, FREE_AT = range(3)
_FREE_VISITS = 3
_TABLE_BITS = 14
_SCATTER = 0x2545F4914F6CDD1D


class TabuRules(NamedTuple):
    """The settings of a tabu search. A tenure of 0 switches its attribute off."""

    succession_tenure: int
    order_tenure: int
    candidates: int
    aspiration: bool
    clearance: int


class TabuMemory(NamedTuple):
    """The tabu lists, and the best candidate so far for the next move (`chosen`).

    `free_at[a, b]` is the move from which b may follow a again, and `residence[a, b]` counts the moves after
    which it did. The last row of each stands for the start of the order. `orders` is a hash table of the
    orders visited. `before` has each job's predecessor in the current order.
    """

    free_at: Array
    residence: Array
    orders: Array
    chosen: Array
    trial_order: Array
    before: Array
    counters: Array


def new_memory(state: SearchState) -> TabuMemory:
    """Return a memory in which nothing is tabu."""
    jobs = len(state.order)
    trial_order, before = np.zeros((2, jobs), np.int64)
    free_at, residence = np.zeros((2, jobs + 1, jobs), np.int64)
    orders = np.zeros((1 << _TABLE_BITS, FREE_AT + 1), np.int64)
    counters = np.zeros(CHOSEN_VALUE + 1, np.int64)
    return TabuMemory(free_at, residence, orders, state.current.copy(), trial_order, before, counters)


@kernel
def tabu_search(state: SearchState, memory: TabuMemory, rules: TabuRules, kind: int, iterations: int) -> None:
    """Look at one neighbour an iteration. After each set of candidates, move to the best that is allowed."""
    counters = memory.counters
    nothing = state.workspace.ceiling
    for _ in range(iterations):
        size = count_neighbors(state, kind)
        if counters[LOOKED] == 0:
            counters[CHOSEN_VALUE] = nothing
            _note_predecessors(state.order, memory.before)
        if size:
            index = counters[LOOKED] % size if size <= rules.candidates else randint(state.rng_state, size)
            value = try_neighbor(state, kind, index, counters[CHOSEN_VALUE], rules.clearance)
            if value < counters[CHOSEN_VALUE] and _is_allowed(state, memory, rules, value):
                counters[CHOSEN_VALUE] = value
                copy_into(memory.chosen, state.trial)
        counters[LOOKED] += 1
        if counters[LOOKED] >= min(size, rules.candidates) or counters[CHOSEN_VALUE] < state.counters[VALUE]:
            counters[LOOKED] = 0
            counters[MOVES] += 1
            if counters[CHOSEN_VALUE] < nothing:
                _move(state, memory, rules)


@inlined
def _note_predecessors(order: Array, before: Array) -> None:
    previous = len(order)
    for job in order:
        before[job] = previous
        previous = job


@inlined
def _entry_of(orders: Array, order: Array) -> tuple[Array, int]:
    """Return an order's row of the hash table, which may hold another order, and its own key."""
    key = wide(0)
    for job in order:
        key = (key + job + 1) * _SCATTER
    return orders[(key >> (63 - _TABLE_BITS)) & (len(orders) - 1)], key


@routine
def _is_allowed(state: SearchState, memory: TabuMemory, rules: TabuRules, value: int) -> bool:
    """Tell whether the neighbour on trial may be the next move.

    Except by aspiration, it must have no tabu attribute, and must change the order or else improve.
    """
    if rules.aspiration and value < state.counters[BEST_VALUE]:
        return True
    order = memory.trial_order
    copy_into(order, state.order)
    sort_by_start(state.trial, order)
    previous = len(order)
    changes = False
    for job in order:
        if memory.before[job] != previous:
            if memory.free_at[previous, job] > memory.counters[MOVES]:
                return False
            changes = True
        previous = job
    if not changes:
        return bool(value < state.counters[VALUE])
    entry, key = _entry_of(memory.orders, order)
    return bool(entry[KEY] != key or entry[FREE_AT] <= memory.counters[MOVES])


@routine
def _move(state: SearchState, memory: TabuMemory, rules: TabuRules) -> None:
    """Move to the chosen neighbour, and make its order and the successions that it breaks tabu."""
    now = memory.counters[MOVES]
    jump_to(state, memory.chosen)
    previous = len(state.order)
    for job in state.order:
        memory.residence[previous, job] += 1
        if memory.before[job] != previous:
            tenure = rules.succession_tenure + randint(state.rng_state, rules.succession_tenure + 1)
            memory.free_at[memory.before[job], job] = now + tenure
        previous = job
    entry, key = _entry_of(memory.orders, state.order)
    entry[VISITS] = entry[VISITS] + 1 if entry[KEY] == key else 1
    entry[KEY] = key
    entry[FREE_AT] = now + rules.order_tenure * max(0, entry[VISITS] - _FREE_VISITS) ** 4
