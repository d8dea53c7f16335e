"""What tuning gains: on a plug-in with bad defaults, with and without racing, and on our own solvers.

python -m benchmarks.tuning racing ils tabu beam
"""

import math
import sys
from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import metasched
from benchmarks import instances

OUT = Path("campaigns") / "tuning"
SIZES = ("20x5", "20x10", "20x15", "20x20", "30x10", "50x10")
SPACES: dict[str, dict[str, Any]] = {
    "ils": {"start": ["insertion"], "width": [0], "temperature": (0.01, 0.5), "slack": (0, 0.6)},
    "tabu": {
        "start": ["insertion"],
        "width": [0],
        "candidates": (10, 2000),
        "patience": (20, 20_000),
        "clearance": (0, 0.5),
    },
    "beam": {"push": (0.5, 5), "credit": (0.7, 1.4), "front_share": (0.2, 1)},
}


class Annealer:
    """Simulated annealing on a job order, with far too large steps and far too high a temperature."""

    name: ClassVar[str] = "annealer"
    traits: ClassVar[Set[metasched.Trait]] = metasched.NO_WAIT

    @dataclass(frozen=True)
    class Params:
        swaps: int = metasched.param(8, range=(1, 10))
        temperature: float = metasched.param(0.5, range=(1e-4, 1))
        backwards: bool = metasched.param(False)

    def __init__(self, problem: metasched.Problem, params: Params) -> None:
        self.problem = problem
        self.params = params
        self.order = np.arange(len(problem.jobs))
        self.ticks = math.inf

    def step(self, worker: metasched.Worker) -> None:
        order = self.order.copy()
        for first, second in worker.rng.integers(len(order), size=(self.params.swaps, 2)):
            order[first], order[second] = order[second], order[first]
        decode = metasched.latest_fit if self.params.backwards else metasched.earliest_fit
        schedule = decode(self.problem, order)
        worker.report(schedule)
        if schedule.ticks <= self.ticks * (1 + self.params.temperature * worker.rng.exponential()):
            self.order = order
            self.ticks = schedule.ticks


def racing() -> None:
    shops = {str(seed): instances.load(f"20x10-{seed}") for seed in range(1, 31)}
    for seed in (1, 2, 3):
        for is_racing in (True, False):
            out = OUT / f"annealer-{seed}-{is_racing}"
            tuning = metasched.tune(shops, Annealer, iterations=300, seed=seed, racing=is_racing, out=out)
            print(f"seed {seed}, racing {is_racing}: {tuning.trials['runs'].sum()} runs. {tuning.finding}")


def own_solver(solver: str) -> None:
    names = [f"{size}-{seed}" for size in SIZES for seed in range(101, 107)]
    shops = {name: instances.load(name) for name in names}
    tuning = metasched.tune(
        shops, solver, params={"prune": False}, space=SPACES[solver], time_limit=1, out=OUT / solver
    )
    print(f"{solver}: {tuning.trials['runs'].sum()} runs. {tuning.finding}\n{tuning.params}")
    if tuning.trial:
        runs = metasched.campaign(
            {name: instances.load(name) for name in instances.expand(["published"])},
            {"defaults": solver, "tuned": (solver, tuning.params)},
            time_limit=1,
            reference=instances.known_values(),
            out=OUT / f"{solver}-published",
        )
        print(runs.attrs["summary"])


if __name__ == "__main__":
    for word in sys.argv[1:]:
        racing() if word == "racing" else own_solver(word)
