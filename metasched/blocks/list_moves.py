"""Neighbourhoods of a schedule that change its order and decode it again."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from metasched.blocks.critical_path import critical_path, machine_sequences
from metasched.blocks.decoder import Decoder
from metasched.encoding.general.precedence_order import topological_order
from metasched.evaluators.jit.arrays import Array
from metasched.model.arcs import ZERO
from metasched.model.schedule import Schedule


def shifted(order: Array, source: int, target: int) -> Array:
    """Return the order with the entry at one place moved to another."""
    return np.insert(np.delete(order, source), target, order[source])


def shifts(
    decoder: Decoder, schedule: Schedule, rng: np.random.Generator, tries: int | None = None
) -> Iterator[Schedule]:
    """Move each job or operation, in random order, to a random place. An operation also draws its mode."""
    order, modes = decoder.order_of(schedule), decoder.modes_of(schedule)
    counts = np.diff(decoder.arrays.first_mode)
    reach = len(order) if decoder.by == "jobs" else 4 * len(schedule.problem.machines) + 20
    for source in rng.permutation(len(order))[:tries].tolist():
        target = int(rng.integers(max(0, source - reach), min(len(order), source + reach + 1)))
        changed = modes.copy()
        if decoder.by == "operations":
            changed[order[source]] = rng.integers(counts[order[source]])
        neighbor = decoder.try_schedule(shifted(order, source, target), changed)
        if neighbor is not None and neighbor != schedule:
            yield neighbor


def block_moves(decoder: Decoder, schedule: Schedule, rng: np.random.Generator) -> Iterator[Schedule]:
    """Yield N7 (Zhang, Li, Guan and Rao 2007): moves to and from the ends of critical blocks."""
    order, modes = decoder.order_of(schedule), decoder.modes_of(schedule)
    arrays = decoder.arrays
    machines = arrays.machine[arrays.first_mode[:-1] + modes]
    sequences = machine_sequences(schedule)
    arcs = arrays.arcs[
        (arrays.arcs[:, :2] != ZERO).all(axis=1) & (arrays.arcs[:, 0] % 2 > arrays.arcs[:, 1] % 2)
    ]
    moves = set()
    for machine, ops in groupby(critical_path(schedule).tolist(), machines.__getitem__):
        block = np.flatnonzero(np.isin(sequences[machine], list(ops))).tolist()
        pairs = ((one, end) for one in block for end in (block[0], block[-1]) if one != end)
        # A swap of two neighbours is one move, whichever of them is said to move.
        moves |= {
            (machine, *(sorted(move) if abs(move[0] - move[1]) == 1 else move))
            for pair in pairs
            for move in (pair, pair[::-1])
        }
    for machine, source, target in rng.permutation(sorted(moves)).tolist():
        changed = [
            *sequences[:machine],
            shifted(sequences[machine], source, target),
            *sequences[machine + 1 :],
        ]
        earlier = np.concatenate([arcs[:, 0] // 2, *(one[:-1] for one in changed)])
        later = np.concatenate([arcs[:, 1] // 2, *(one[1:] for one in changed)])
        is_arc = earlier != later
        moved = topological_order(np.argsort(order), earlier[is_arc], later[is_arc])
        if len(moved) == len(order) and (neighbor := decoder.try_schedule(moved, modes)) is not None:
            yield neighbor
