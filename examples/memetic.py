"""A memetic algorithm for no-wait job shops: crossover of job orders, and local search by job insertion.

metasched solve bench:la31 --no-wait --solver examples/memetic.py:Memetic
"""

from dataclasses import dataclass

import numpy as np

import metasched
from metasched import Schedule


class Memetic:
    """Each step breeds one child, which replaces the worst of the population if it is better and new."""

    name = "memetic"
    traits = metasched.NO_WAIT

    @dataclass(frozen=True)
    class Params:
        size: int = metasched.param(4, range=(2, 200), help="The number of schedules in the population.")
        tries: int = metasched.param(400, range=(0, 10**5), help="The moves that are tried on each child.")

    def __init__(self, problem: metasched.Problem, params: Params) -> None:
        self.decoder = metasched.Decoder(problem)
        self.params = params
        self.population: dict[float, Schedule] = {}

    def step(self, worker: metasched.Worker) -> None:
        child = self.breed(worker.rng)
        for _ in range(self.params.tries):
            trial = metasched.reinsert(child, worker.rng.permutation(self.decoder.size)[:4])
            child = trial if trial.ticks <= child.ticks else child
        worker.report(child)
        worker.record("children")
        self.population[child.value] = child
        if len(self.population) > self.params.size:
            del self.population[max(self.population)]

    def breed(self, rng: np.random.Generator) -> Schedule:
        """Return a random schedule while the population is not full, and then a child of two members."""
        if len(self.population) < self.params.size:
            orders = np.argsort(rng.random((100, self.decoder.size)))
            return self.decoder.schedule(orders[self.decoder.values(orders).argmin()])
        members = list(self.population.values())
        mother, father = (members[index] for index in rng.choice(len(members), 2, replace=False))
        # A run of the father's jobs leaves the mother's schedule, and enters it again in his order.
        run = self.decoder.order_of(father)[rng.integers(self.decoder.size) :][: 2 + self.decoder.size // 6]
        return metasched.reinsert(mother, run)
