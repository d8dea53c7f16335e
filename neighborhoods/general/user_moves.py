"""The compiled loop that searches by a user's compiled move.

It is compiled anew for each move, with numba's memory manager, since the move may allocate.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from metasched.evaluators.general.compiled_decoder import CompiledDecoder, raise_fault
from metasched.evaluators.general.decoding import decode_rows
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, routine
from metasched.evaluators.jit.copying import copy_into

# Rows of `orders` and `modes`, and entries of `values`.
CURRENT, TRIAL, CHOSEN, BEST = range(4)
# Entries of `counters`: the moves made, the candidates seen for the next, and whether one is allowed.
MOVES, LOOKED, HAS_CHOSEN = range(3)


class Walk(NamedTuple):
    """The state of a search that tries `candidates` for each move. `recent` has the tabu hashes."""

    orders: Array
    modes: Array
    values: Array
    counters: Array
    recent: Array
    candidates: int


def new_walk(order: Array, modes: Array, value: float, candidates: int, tenure: int) -> Walk:
    """Return the state of a search from this order."""
    values = np.array([value, np.inf, np.inf, value])
    counters = np.zeros(HAS_CHOSEN + 1, np.int64)
    recent = np.zeros(tenure + 1, np.int64)
    return Walk(
        np.tile(order, (BEST + 1, 1)), np.tile(modes, (BEST + 1, 1)), values, counters, recent, candidates
    )


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def advance(
    move: Callable[..., Any], decoder: CompiledDecoder, walk: Walk, rng: Any, thresholds: Array
) -> None:
    """Try one neighbour for each threshold. The best candidate is accepted if it is within the last one."""
    order, modes = walk.orders[TRIAL], walk.modes[TRIAL]
    _copy(walk, TRIAL, CURRENT)
    for threshold in thresholds:
        move(decoder, order, modes, rng)
        _finish_trial(decoder, walk, threshold)


@routine
def _finish_trial(decoder: CompiledDecoder, walk: Walk, threshold: float) -> None:
    """Evaluate and judge the trial, and reset it. As a routine, it counts no references to all the arrays."""
    row = slice(TRIAL, TRIAL + 1)
    orders = walk.orders[row]
    raise_fault(decode_rows(decoder.decoding, orders, orders.shape[1], walk.modes[row], walk.values[row]))
    _judge(walk, decoder.decoding.times, threshold)
    _copy(walk, TRIAL, CURRENT)


@inlined
def _judge(walk: Walk, times: Array, threshold: float) -> None:
    values = walk.values
    tenure = len(walk.recent) - 1
    if values[TRIAL] < values[BEST]:
        _copy(walk, BEST, TRIAL)
    if values[TRIAL] <= values[CHOSEN] and not (tenure and _is_tabu(walk.recent, times)):
        _copy(walk, CHOSEN, TRIAL)
        walk.counters[HAS_CHOSEN] = 1
    walk.counters[LOOKED] += 1
    if walk.counters[LOOKED] >= walk.candidates or values[CHOSEN] < values[CURRENT]:
        if walk.counters[HAS_CHOSEN] and values[CHOSEN] <= values[CURRENT] + threshold:
            _copy(walk, CURRENT, CHOSEN)
            walk.recent[walk.counters[MOVES] % max(1, tenure)] = walk.recent[tenure]
        walk.counters[MOVES] += 1
        walk.counters[LOOKED] = walk.counters[HAS_CHOSEN] = 0
        values[CHOSEN] = np.inf


@inlined
def _is_tabu(recent: Array, times: Array) -> bool:
    """Tell whether a schedule is a recent one. If not, leave its hash in the last entry."""
    key = 0
    for time in times:
        key = 31 * key + time
    for place in range(len(recent) - 1):
        if recent[place] == key:
            return True
    recent[-1] = key
    return False


@inlined
def _copy(walk: Walk, target: int, source: int) -> None:
    copy_into(walk.orders[target], walk.orders[source])
    copy_into(walk.modes[target], walk.modes[source])
    walk.values[target] = walk.values[source]
