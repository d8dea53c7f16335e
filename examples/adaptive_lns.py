"""Adaptive large-neighbourhood search (Ropke and Pisinger 2006) for flexible job shops with set-ups.

metasched solve shop.xlsx --solver examples/adaptive_lns.py:AdaptiveLns
"""

from dataclasses import dataclass

import numpy as np

import metasched
from metasched import Trait


class AdaptiveLns:
    """Each step removes some operations by one of three rules, and inserts each again where it is best."""

    name = "adaptive-lns"
    traits = frozenset({Trait.WAITING, Trait.ALTERNATIVES, Trait.SETUPS, Trait.RELEASES, Trait.REVISITS})

    @dataclass(frozen=True)
    class Params:
        removed: int = metasched.param(5, range=(1, 50), help="The most operations that a step removes.")
        temperature: float = metasched.param(0.004, range=(0, 0.1), help="At first, as a share of the value.")

    def __init__(self, problem: metasched.Problem, params: Params) -> None:
        self.decoder = metasched.Decoder(problem, by="operations")
        self.params = params
        self.current = self.decoder.schedule(metasched.dispatch(self.decoder, "mwkr"))
        self.weights = {"critical": 1.0, "machine": 1.0, "window": 1.0}

    def step(self, worker: metasched.Worker) -> None:
        rng, decoder, current = worker.rng, self.decoder, self.current
        order, modes = decoder.order_of(current), decoder.modes_of(current)
        odds = np.array(list(self.weights.values()))
        rule = str(rng.choice(list(self.weights), p=odds / odds.sum()))
        if rule == "critical":
            pool = metasched.critical_path(current)
        elif rule == "machine":
            pool = max(metasched.machine_sequences(current), key=lambda ops: len(ops) * rng.random())
        else:
            pool = order
        removed = np.sort(pool[rng.integers(len(pool)) :][: 1 + rng.integers(self.params.removed)])
        order = decoder.remove(order, removed)
        for operation in removed:
            order, modes, value = decoder.insert(order, operation, modes, rng)
        self.weights[rule] += 0.02 * (0.05 + (value < current.value) - self.weights[rule])
        temperature = self.params.temperature * current.value * (1 - worker.progress)
        if value <= current.value + rng.exponential(temperature):
            self.current = decoder.schedule(order, modes)
        worker.report(self.current)
        worker.record(rule)
