"""Priority lists: an order of jobs or operations, as the list of tasks that a schedule builder takes.

An *item* is what the order lists, and a *task* is what the builder places. Where the order breaks a
precedence, the task waits until its predecessors have been placed.
"""

from typing import NamedTuple

import numpy as np

from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, kernel, routine, unsigned, wide
from metasched.evaluators.jit.heap import heap_pop, heap_push

UNLISTED = NOT_AN_ORDER = -1
_PLACED = -(2**40)


class PriorityList(NamedTuple):
    """Item i stands for the tasks from `spans[i, 0]` up to `spans[i, 1]`. The `pinned` tasks go first.

    Each of `successors` follows its partner in `predecessors`. `tasks` is the result, and `places` has where
    the order put each task. The rest is work space.
    """

    spans: Array
    successors: Array
    first_successor: Array
    predecessors: Array
    pinned: Array
    tasks: Array
    places: Array
    is_seen: Array
    wanted: Array
    waits: Array
    heap: Array


def new_priority_list(spans: Array, successors: Array, first_successor: Array, pinned: Array) -> PriorityList:
    """Allocate a priority list. The successors of task t begin at `first_successor[t]`."""
    size = len(first_successor) - 1
    tasks, places, wanted, waits = np.zeros((4, size), np.int64)
    given = (np.ascontiguousarray(one, np.int64) for one in (spans, successors, first_successor, pinned))
    spans, successors, first_successor, pinned = given
    predecessors = np.repeat(np.arange(size), np.diff(first_successor))
    # Where each item is the task of the same number, its span need not be looked up.
    if np.array_equal(spans, np.arange(size)[:, None] + [0, 1]):
        spans = spans[:0]
    is_seen = np.zeros(len(spans), np.bool_)
    heap = np.zeros((size, 2), np.int64)
    return PriorityList(
        spans, successors, first_successor, predecessors, pinned, tasks, places, is_seen, wanted, waits, heap
    )


@kernel
def line_up(priorities: PriorityList, items: Array) -> int:
    """List the items' tasks, and return their number, or NOT_AN_ORDER if an item is unknown or repeated."""
    for task in range(len(priorities.places)):
        priorities.places[task] = UNLISTED
    count = _list_spans(priorities, items) if len(priorities.spans) else _list_tasks(priorities, items)
    if count != NOT_AN_ORDER and (len(priorities.pinned) or _breaks_precedence(priorities)):
        _repair(priorities, count)
    return count


@inlined
def _list_tasks(priorities: PriorityList, tasks: Array) -> int:
    places = priorities.places
    for place in range(len(tasks)):
        task = tasks[place]
        if not 0 <= task < len(places) or places[unsigned(task)] != UNLISTED:
            return wide(NOT_AN_ORDER)
        places[unsigned(task)] = place
        priorities.tasks[place] = task
    return len(tasks)


@inlined
def _list_spans(priorities: PriorityList, items: Array) -> int:
    is_seen = priorities.is_seen
    for item in range(len(is_seen)):
        is_seen[item] = False
    count = 0
    for item in items:
        if not 0 <= item < len(is_seen) or is_seen[item]:
            return wide(NOT_AN_ORDER)
        is_seen[item] = True
        for task in range(priorities.spans[item, 0], priorities.spans[item, 1]):
            if priorities.places[task] == UNLISTED:
                priorities.places[task] = count
                priorities.tasks[count] = task
                count += 1
    return wide(count)


@inlined
def _breaks_precedence(priorities: PriorityList) -> bool:
    places = priorities.places
    breaks = False
    for arc in range(len(priorities.successors)):
        later = places[unsigned(priorities.successors[arc])]
        breaks |= (later != UNLISTED) & (later < places[unsigned(priorities.predecessors[arc])])
    return breaks


@routine
def _repair(priorities: PriorityList, count: int) -> None:
    """Always take the first task whose predecessors are placed. On a cycle, take the first that is left."""
    wanted = priorities.wanted
    waits = priorities.waits
    for place in range(count):
        wanted[place] = priorities.tasks[place]
        waits[wanted[place]] = 0
    for task in wanted[:count]:
        for arc in range(priorities.first_successor[task], priorities.first_successor[task + 1]):
            waits[priorities.successors[arc]] += 1
    done = wide(0)
    for task in priorities.pinned:
        if priorities.places[task] != UNLISTED:
            done = _place(priorities, task, done, wide(0))
    for place in range(count):
        if waits[wanted[place]] == 0:
            done = _place(priorities, wanted[place], done, wide(place))
    for task in wanted[:count]:
        if waits[task] > 0:
            done = _place(priorities, task, done, count)


@routine
def _place(priorities: PriorityList, task: int, done: int, passed: int) -> int:
    """Place a task, then those of the first `passed` that this frees. Return how many are placed in all."""
    waits = priorities.waits
    ready = wide(0)
    while True:
        priorities.tasks[done] = task
        waits[task] = _PLACED
        done += 1
        for arc in range(priorities.first_successor[task], priorities.first_successor[task + 1]):
            other = priorities.successors[arc]
            waits[other] -= 1
            if waits[other] == 0 and UNLISTED < priorities.places[other] < passed:
                ready = heap_push(priorities.heap, ready, priorities.places[other], other)
        if not ready:
            return done
        task = priorities.heap[0, 1]
        ready = heap_pop(priorities.heap, ready)
