"""Optimal job insertion (Bürgy and Gröflin), and taking jobs out to insert them again."""

from typing import NamedTuple

from metasched.evaluators.compilation import inlined, kernel, routine, wide
from metasched.evaluators.network import START, TAIL, clear, new_networks, open_network, read_arcs
from metasched.evaluators.shop import Array, Shop
from metasched.evaluators.vectors import aligned_rows, largest_sum, padded
from metasched.evaluators.windows import Windows
from metasched.neighborhoods.sweep import (
    advance,
    attach,
    begin_sweep,
    held_until,
    jump,
    new_sweep,
    pushed_tail,
)

_NOWHERE = -1
# An empty range of forbidden starts.
ANYWHERE = (1, 0)


class Bench(NamedTuple):
    """A shop and the work arrays for insertions. `arcs` are those of the schedule being changed."""

    shop: Shop
    windows: Windows
    arcs: Array
    network: Array
    sweep: Array


def new_bench(shop: Shop, windows: Windows) -> Bench:
    lanes = padded(len(shop.head))
    arcs = aligned_rows((len(shop.head), lanes), shop.head.dtype)
    return Bench(shop, windows, arcs, new_networks(shop, 1, lanes)[0], new_sweep(shop, lanes))


@kernel
def load_schedule(bench: Bench, starts: Array) -> None:
    """Make this the schedule that `reinsert` changes."""
    read_arcs(bench.shop, bench.windows, starts, bench.arcs)


@kernel
def reinsert(bench: Bench, jobs: Array, starts: Array, cutoff: int, low: int, high: int) -> int:
    """Take the jobs out of the loaded schedule, and insert each in turn where it costs least.

    Returns the makespan and fills `starts`, or gives up with `cutoff` once that is reached.
    The first job may not start from `low` to `high`. The loaded schedule stays as it is.
    """
    shop, network = bench.shop, bench.network
    if len(jobs) < len(starts):
        open_network(shop, bench.arcs, jobs, network)
    else:
        clear(network, shop.never)
    for job in jobs:
        if not _insert(bench, job, cutoff, low, high):
            return cutoff
        low, high = ANYWHERE
    for job in range(len(starts)):
        starts[job] = network[START, job]
    return largest_sum(network[START], network[TAIL])


@routine
def _insert(bench: Bench, job: int, cutoff: int, low: int, high: int) -> bool:
    shop, windows, _, network, sweep = bench
    start = _best_start(bench, job, cutoff, low, high)
    if start == _NOWHERE:
        return False
    jump(windows, network, len(shop.head), job, sweep, start, shop.never)
    attach(shop, network, len(shop.head), job, start, sweep, job, network)
    return True


@inlined
def _best_start(bench: Bench, job: int, cutoff: int, low: int, high: int) -> int:
    """The job's start in the round of the sweep with the least makespan below the cut-off."""
    shop, windows, _, network, sweep = bench
    without_job = largest_sum(network[START], network[TAIL])
    head, best_start = wide(shop.head[job]), _NOWHERE
    tail = wide(shop.tail[job])
    latest = cutoff - 1 - tail
    begin_sweep(windows, network, len(shop.head), job, sweep, latest, shop.never)
    # Later rounds start earlier and have longer tails, so a round that cannot win is skipped.
    while latest >= head and without_job < cutoff:
        if not advance(windows, network, job, sweep, latest, network[TAIL], cutoff - 1 - head):
            break
        start = max(head, held_until(network, sweep))
        tail = max(tail, pushed_tail(network, sweep))
        if start + tail < cutoff and not low <= start <= high:
            cutoff, best_start = max(without_job, start + tail), start
        latest = min(start - 1, cutoff - 1 - tail)
    return best_start
