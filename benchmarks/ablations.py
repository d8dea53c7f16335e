"""What the tabu memory and the pruning gain, as campaigns on generated shops that no tuning has seen.

Run it as `python -m benchmarks.ablations`. Budgets are iterations, so the values repeat on any machine.
"""

import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import metasched
from benchmarks.instances import source_digest

_FIRST_SEED = 5001
_SMALL_MOVES = {"start": "insertion", "width": 0}


class Study(NamedTuple):
    """A solver with its `params`, against the same with those that switch the part `off`."""

    shops: str
    draw: Callable[[int], metasched.Problem]
    instances: int
    solver: str
    params: dict[str, Any]
    off: dict[str, Any]
    iterations: int


def no_wait_shop(seed: int) -> metasched.Problem:
    return metasched.generate("jobshop", 22, 10, seed=seed, no_wait=True)


def plant(objective: str) -> Callable[[int], metasched.Problem]:
    return lambda seed: metasched.generate("plant", 25, seed=seed, no_wait=True, objective=objective)


def with_deadlines(max_wait: int | None) -> Callable[[int], metasched.Problem]:
    """Give each job a deadline a little after its end in a good schedule."""

    def draw(seed: int) -> metasched.Problem:
        shop = metasched.generate(
            "jobshop", 16, 8, seed=seed, max_wait=max_wait, objective="weighted-completion"
        )
        rng = random.Random(seed)
        weighted = replace(shop, jobs=tuple(replace(job, weight=rng.randint(1, 9)) for job in shop.jobs))
        planted = metasched.solve(weighted, "ils", iterations=1500, workers=1).schedule
        assert planted is not None
        pairs = zip(shop.jobs, planted.job_ends, strict=True)
        return replace(
            shop, jobs=tuple(replace(job, deadline=end + rng.randint(0, 50)) for job, end in pairs)
        )

    return draw


def with_lags(seed: int) -> metasched.Problem:
    return metasched.generate("timelags", 80, seed=seed)


_NO_MEMORY, _NO_PRUNING = {"tenure": 0}, {"prune": False}
STUDIES = [
    Study("Tardiness", plant("weighted-tardiness"), 24, "tabu", {}, _NO_MEMORY, 20_000),
    Study("Completion time", plant("weighted-completion"), 24, "tabu", {}, _NO_MEMORY, 20_000),
    Study("Makespan, no beam", no_wait_shop, 100, "tabu", _SMALL_MOVES, _NO_MEMORY, 40_000),
    Study("Makespan", no_wait_shop, 30, "tabu", {}, _NO_MEMORY, 150_000),
    Study("Deadlines", with_deadlines(None), 24, "ils", {}, _NO_PRUNING, 2000),
    Study("Deadlines, limited waits", with_deadlines(10), 24, "ils", {}, _NO_PRUNING, 2000),
    Study("Maximum lags", with_lags, 24, "ils", {}, _NO_PRUNING, 2000),
]


def main() -> None:
    for number, study in enumerate(STUDIES):
        shops = {str(seed): study.draw(seed) for seed in range(_FIRST_SEED, _FIRST_SEED + study.instances)}
        solvers = {"off": (study.solver, study.params | study.off), "on": (study.solver, study.params)}
        folder = f"campaigns/ablation-{source_digest()}-{number}"
        runs = metasched.campaign(shops, solvers, iterations=study.iterations, out=folder)
        print(study.shops, runs.groupby("solver")["value"].count().to_dict(), "runs with a schedule")
        print(metasched.ablation(folder, "on", baseline="off").markdown, flush=True)


if __name__ == "__main__":
    main()
