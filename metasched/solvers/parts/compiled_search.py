"""The driver of a search by a user's compiled move."""

from collections.abc import Callable, Iterator

from metasched.blocks.compiled_move import CompiledMove
from metasched.blocks.decoder import Decoder
from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.evaluators.jit.arrays import Array
from metasched.neighborhoods.general.user_moves import BEST, Walk, advance, new_walk
from metasched.runtime.worker import Candidate, Worker

# Operations that are decoded in a few milliseconds.
_OPERATIONS_PER_BATCH = 100_000


def search_by(
    move: CompiledMove, worker: Worker, thresholds: Callable[[int], Array], candidates: int, tenure: int
) -> Iterator[int]:
    """Walk from the incumbent, and from each better one that others find. An iteration tries one neighbour.

    `thresholds` gives so many acceptance thresholds, in ticks.
    """
    incumbent = LocalIncumbent(worker)
    decoder = Decoder(incumbent.problem, move.by, move.fill_gaps)
    unit = float(incumbent.problem.value_tick)

    def from_incumbent() -> Walk:
        assert worker.best is not None
        order, modes = decoder.order_of(worker.best), decoder.modes_of(worker.best)
        return new_walk(order, modes, decoder.value(order, modes), candidates, tenure)

    walk = from_incumbent()
    known = incumbent.value
    while True:
        if incumbent.value < known:
            known = incumbent.value
            if (other := from_incumbent()).values[BEST] < walk.values[BEST]:
                walk = other
        count = min(worker.iterations_left, 1 + _OPERATIONS_PER_BATCH // len(decoder.arrays.job))
        advance(move.function, decoder.compiled, walk, worker.rng, thresholds(count) * unit)
        if walk.values[BEST] < (known - 0.5) * unit:
            schedule = decoder.schedule(walk.orders[BEST], walk.modes[BEST])
            incumbent.take(Candidate(known := schedule.ticks, schedule))
        yield count
