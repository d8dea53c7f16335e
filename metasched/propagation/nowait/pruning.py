"""Preprocessing for the no-wait heuristics: drop the starts and windows that a makespan limit rules out."""

from collections.abc import Generator
from itertools import combinations

import numpy as np

from metasched.evaluators.jit.intrinsics import LANES
from metasched.evaluators.jit.running import without_work
from metasched.evaluators.nowait.shop import Shop
from metasched.evaluators.nowait.windows import Windows, pair_windows
from metasched.propagation.catalogue import loop_of
from metasched.propagation.differences import NO_CONFLICT, PATH, require, settle
from metasched.propagation.state import State, new_state

_RULES = "differences, 2-job, edge-finding"


def pruned(shop: Shop, windows: Windows, limit: int) -> Generator[int, None, tuple[Shop, Windows]]:
    """Return the shop and its windows, narrowed for schedules that end by the limit.

    Heads and tails grow, and inner windows go. The outer two stay, since insertion sweeps begin there.
    Schedules that end by the limit keep their value. It pauses as `build_windows` does.
    """
    state = new_state(shop, windows, limit)
    if not (yield from without_work(loop_of(_RULES)(state))):
        return shop, windows
    first = np.empty_like(windows.first)
    kept = [(shop.never, -shop.never)]
    np.fill_diagonal(first, 0)
    for a, b in combinations(range(state.jobs), 2):
        own = list(pair_windows(windows, a, b))
        own = [
            window for at, window in enumerate(own) if at in (0, len(own) - 1) or _fits(state, a, b, *window)
        ]
        first[a, b] = len(kept)
        first[b, a] = len(kept) + len(own)
        kept += own + [(-high, -low) for low, high in reversed(own)]
        yield 0
    lows, highs = np.array(kept + kept[:1] * LANES, shop.head.dtype).T.copy()
    head, tail = (
        times.astype(shop.head.dtype) for times in (state.domains.earliest, limit - state.domains.latest)
    )
    return shop._replace(head=head, tail=tail), Windows(first, lows, highs)


def _fits(state: State, a: int, b: int, low: int, high: int) -> bool:
    trial = state.differences.copy()
    return (
        require(trial, a, b, max(low, int(trial[PATH, a, b])))
        and require(trial, b, a, max(-high, int(trial[PATH, b, a])))
        and settle(trial, state.windows) == NO_CONFLICT
    )
