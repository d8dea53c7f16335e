"""The state of a local search: where it stands, the neighbour that it looks at, and the best it has seen."""

from typing import NamedTuple

import numpy as np

from metasched.evaluators.compilation import inlined, kernel, routine, wide
from metasched.evaluators.decoding import sort_by_start
from metasched.evaluators.dice import new_dice
from metasched.evaluators.shop import Array, Shop, no_cutoff
from metasched.evaluators.windows import Windows
from metasched.neighborhoods.insertion import Bench, load_schedule, new_bench

# Entries of `Walk.tally`. A descent looks at neighbour NEXT, and has seen MISSES in a row that are no better.
VALUE, BEST_VALUE, CRITICAL_COUNT, GIVEN_COUNT, NEXT, MISSES = range(6)
MOST_GIVEN = 64


class Walk(NamedTuple):
    """`current`, `trial`, `best` and the rows of `given` are job starts.

    `order` lists the current jobs by start, and `critical` those on a longest path. `picked` and `marks` are
    work space. A ruin takes out at most `ruin` jobs.
    """

    bench: Bench
    current: Array
    trial: Array
    best: Array
    given: Array
    order: Array
    critical: Array
    picked: Array
    marks: Array
    tally: Array
    dice: Array
    ruin: int


def new_walk(shop: Shop, windows: Windows, rng: np.random.Generator, ruin: int) -> Walk:
    """It stands nowhere until `jump_to` is called."""
    jobs = len(shop.head)
    current, trial, best = np.zeros((3, jobs), shop.head.dtype)
    order, critical, picked, marks = np.tile(np.arange(jobs, dtype=np.int64), (4, 1))
    tally = np.zeros(MISSES + 1, np.int64)
    tally[BEST_VALUE] = no_cutoff(shop)
    given = np.zeros((MOST_GIVEN, jobs), shop.head.dtype)
    bench = new_bench(shop, windows)
    return Walk(
        bench, current, trial, best, given, order, critical, picked, marks, tally, new_dice(rng), ruin
    )


@inlined
def copy_starts(target: Array, source: Array) -> None:
    for job in range(len(target)):
        target[job] = source[job]


@inlined
def same_starts(one: Array, other: Array) -> bool:
    differences = 0
    for job in range(len(one)):
        differences |= one[job] ^ other[job]
    return differences == 0


@routine
def value_of(shop: Shop, starts: Array) -> int:
    value = 0
    for job in range(len(starts)):
        value = max(value, starts[job] + shop.tail[job])
    return value


@kernel
def jump_to(walk: Walk, starts: Array) -> None:
    """Make these the current starts, and the best if they are."""
    value = value_of(walk.bench.shop, starts)
    copy_starts(walk.current, starts)
    walk.tally[VALUE], walk.tally[MISSES] = value, 0
    if value < walk.tally[BEST_VALUE]:
        walk.tally[BEST_VALUE] = value
        copy_starts(walk.best, starts)
    load_schedule(walk.bench, starts)
    sort_by_start(starts, walk.order)
    _list_critical_jobs(walk)


@inlined
def _list_critical_jobs(walk: Walk) -> None:
    """Go back along tight arcs from the jobs that end last."""
    starts, arcs, critical, is_listed = walk.current, walk.bench.arcs, walk.critical, walk.marks
    count = visited = 0
    for job in range(len(starts)):
        is_listed[job] = starts[job] + walk.bench.shop.tail[job] == walk.tally[VALUE]
        if is_listed[job]:
            critical[count] = job
            count += 1
    while visited < count:
        held = wide(critical[visited])
        visited += 1
        for job in range(len(starts)):
            if starts[job] + arcs[job, held] == starts[held] and not is_listed[job]:
                is_listed[job], critical[count] = 1, job
                count += 1
    walk.tally[CRITICAL_COUNT] = count
