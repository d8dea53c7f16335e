"""Which switch to set next, and how: the one most active in recent conflicts (Moskewicz et al.)."""

from typing import NamedTuple

from metasched.evaluators.compilation import inlined, routine, wide
from metasched.evaluators.shop import Array
from metasched.evaluators.waiting.graph import NEVER
from metasched.exact.learning.store import (
    FIRST_SWITCHED,
    HEAP_SIZE,
    LAST_SWITCHED,
    LENGTH,
    SOURCE,
    TARGET,
    Store,
)

NO_VIEW = -1
_TOO_ACTIVE = 1e100


class Chooser(NamedTuple):
    """By variable: its place in the heap or -1, its activity, and the view to try first, if any."""

    heap: Array
    places: Array
    activity: Array
    increment: Array
    wanted: Array
    decay: float


@routine
def offer(store: Store, chooser: Chooser, variable: int) -> None:
    """Put it into the heap, or move it up there."""
    heap, places, place = chooser.heap, chooser.places, chooser.places[variable]
    if place < 0:
        place = store.counts[HEAP_SIZE]
        store.counts[HEAP_SIZE] += 1
    while place and chooser.activity[heap[(place - 1) >> 1]] < chooser.activity[variable]:
        heap[place] = heap[(place - 1) >> 1]
        places[heap[place]], place = place, (place - 1) >> 1
    heap[place], places[variable] = variable, place


@inlined
def _take_first(store: Store, chooser: Chooser) -> int:
    heap, places, activity, size = chooser.heap, chooser.places, chooser.activity, store.counts[HEAP_SIZE] - 1
    first, last, place, store.counts[HEAP_SIZE] = heap[0], heap[size], 0, size
    while 2 * place + 1 < size:
        child = (
            2 * place
            + 1
            + (2 * place + 2 < size and activity[heap[2 * place + 2]] > activity[heap[2 * place + 1]])
        )
        if activity[heap[child]] <= activity[last]:
            break
        heap[place], places[heap[child]], place = heap[child], place, child
    heap[place], places[last] = last, place
    places[first] = -1
    return wide(first)


@inlined
def bump(store: Store, chooser: Chooser, variable: int) -> None:
    chooser.activity[variable] += chooser.increment[0]
    if chooser.places[variable] >= 0:
        offer(store, chooser, variable)


@inlined
def fade(chooser: Chooser) -> None:
    chooser.increment[0] /= chooser.decay
    if chooser.increment[0] > _TOO_ACTIVE:
        chooser.increment[0] /= _TOO_ACTIVE
        for variable in range(len(chooser.activity)):
            chooser.activity[variable] /= _TOO_ACTIVE


@routine
def next_view(store: Store, chooser: Chooser) -> int:
    """NO_VIEW once all switches are set. Without a wish, it takes the side that leaves more room."""
    while store.counts[HEAP_SIZE]:
        variable = _take_first(store, chooser)
        view = 2 * variable
        if store.bounds[view] + store.bounds[view + 1] < 0:
            if chooser.wanted[variable] != NO_VIEW:
                return wide(chooser.wanted[variable])
            return view + (_room(store, view + 1) >= _room(store, view))
    return wide(NO_VIEW)


@inlined
def _room(store: Store, view: int) -> int:
    room, span = wide(-NEVER), store.ranges[view]
    for edge in store.switched[span[FIRST_SWITCHED] : span[LAST_SWITCHED]]:
        room = min(room, -store.bounds[edge[TARGET] ^ 1] - store.bounds[edge[SOURCE]] - edge[LENGTH])
    return room
