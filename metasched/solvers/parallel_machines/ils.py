"""The solver `ils` on parallel machines: iterated local search, or ruin and recreate for late jobs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metasched.encoding.parallel_machines.incumbent import OrderIncumbent
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.parallel_machines.arrays import ParallelMachines
from metasched.neighborhoods.parallel_machines.ils import iterate
from metasched.neighborhoods.parallel_machines.ruin_and_recreate import (
    BEST,
    anneal,
    go_on_from,
    new_annealing,
    suits_annealing,
)
from metasched.neighborhoods.parallel_machines.search_state import SearchState
from metasched.runtime.parameters import param
from metasched.solvers.parallel_machines.local_search import LocalSearch
from metasched.solvers.parts.params import Parts

_JOBS_PER_BATCH = 100_000


class Ils(LocalSearch):
    """On single or parallel machines: an iteration is a kick and a descent, or a ruin and recreate."""

    name = "ils"

    @dataclass(frozen=True)
    class Params(Parts):
        kick: int = param(8, range=(1, 50), help="The most random moves before a descent.")
        patience: int = param(300, range=(10, 10**6), help="Iterations without a gain before a restart.")

    def advance(self, shop: ParallelMachines, state: SearchState, iterations: int, work: int) -> int:
        return iterate(shop, state, self.params.kick, self.params.patience, iterations, work)

    def improve(self, incumbent: OrderIncumbent, order: Array) -> Iterator[int]:
        return _annealing(incumbent) if suits_annealing(incumbent.shop) else super().improve(incumbent, order)


def _annealing(incumbent: OrderIncumbent) -> Iterator[int]:
    """Run ruin and recreate in batches, and exchange improvements with the incumbent between them."""
    shop = incumbent.shop
    worker = incumbent.worker
    annealing = new_annealing(shop, worker.rng)
    while True:
        if incumbent.value < annealing.values[BEST]:
            go_on_from(shop, annealing, incumbent.best_order())
        iterations = min(worker.iterations_left, 10 * shop.jobs, 1 + _JOBS_PER_BATCH // shop.jobs)
        anneal(shop, annealing, iterations)
        if annealing.values[BEST] < incumbent.value:
            incumbent.try_order(np.argsort(annealing.starts, kind="stable"))
        yield iterations
