"""The large move of no-wait local search: keep one end of a schedule, and rebuild the rest by a beam."""

from collections.abc import Generator
from typing import Any

import numpy as np

from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.nowait.shop import mirrored, mirrored_starts
from metasched.evaluators.nowait.slices import cut, paste
from metasched.evaluators.nowait.windows import most_tabulated_jobs
from metasched.solvers.nowait.beam import Beam
from metasched.solvers.nowait.beam_passes import Passes, PassResult
from metasched.solvers.nowait.incumbent import Cutout, StartsIncumbent

_MOST_JOBS, _MOST_CLASHES = 200, 1_000_000
_LEAST_SHARE_OF_JOBS = 0.25
# A rebuild ends by then, as a share of the budget after its start.
_LONGEST_REBUILD = 0.04
# The share of the budget for a start by `beam`. It grows with the shop, since rebuilds then reach less of it.
_JOBS_AND_START_SHARES = (20, 100, 500), (0.1, 0.35, 0.8)


class BeamStart(Beam):
    """The beam search, which ends after its share of the budget."""

    def deadline(self) -> float:
        return float(np.interp(len(self.shop.head), *_JOBS_AND_START_SHARES))

    def _end(self, incumbent: StartsIncumbent) -> float:
        return self.deadline()

    def _next_width(self, incumbent: StartsIncumbent, size: int, outcomes: list[PassResult]) -> int:
        # It grows even if the last pass had too few nodes to fill it, so that the start comes to an end.
        return max(2 * outcomes[0].width, super()._next_width(incumbent, size, outcomes))

    def is_done(self, incumbent: StartsIncumbent, width: int) -> bool:
        # A small shop need not wait for its share of a long budget.
        return incumbent.worker.progress > 0.75 * self.deadline() or width >= len(self.shop.head) ** 3


class Rebuilder:
    """Rebuilds a random stretch at the end of a schedule, or of its mirror image in time.

    A stretch in the middle would gain little, since a beam cannot aim at the jobs that follow it.
    """

    def __init__(self, incumbent: StartsIncumbent, width: int) -> None:
        self._incumbent = incumbent
        self._width = width
        settings: Any = Beam.Params()
        self._passes = Passes(incumbent, settings)
        self._sides = incumbent.shop, mirrored(incumbent.shop)
        self._most_jobs = min(
            len(incumbent.starts), _MOST_JOBS, most_tabulated_jobs(incumbent.shop, _MOST_CLASHES)
        )

    def rebuild(self, starts: Array) -> Generator[int, None, Array]:
        """Return the starts of a neighbour, which may be worse, and offer them to the incumbent."""
        incumbent = self._incumbent
        worker = incumbent.worker
        backwards = bool(worker.rng.integers(2))
        size = max(1, round(self._most_jobs * worker.rng.uniform(_LEAST_SHARE_OF_JOBS, 1)))
        seen = mirrored_starts(incumbent.shop, starts) if backwards else starts
        order = np.argsort(seen, kind="stable")
        part = cut(self._sides[backwards], seen, order[:-size], np.sort(order[-size:]), order[:0])
        # A worse neighbour needs a longer fence.
        cutout = Cutout(part._replace(fence=2 * part.fence), backwards)
        width = self._width * self._most_jobs // size
        deadline = min(0.99, worker.progress + _LONGEST_REBUILD)
        outcome = yield from self._passes.run(cutout, width, deadline, vary=not worker.rng.integers(3))
        if not outcome.schedules:
            return starts
        rebuilt = incumbent.forwards(paste(seen, part, outcome.schedules[0]), backwards)
        rebuilt -= (rebuilt - incumbent.shop.head).min()
        incumbent.offer(rebuilt)
        return rebuilt
