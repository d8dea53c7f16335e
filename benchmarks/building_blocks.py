"""Evaluations a second of a shift in an order: by our own solver, `Decoder.values` and a compiled move.

Run it as `python -m benchmarks.building_blocks`.
"""

import time
from typing import Any, Literal
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

import metasched
from metasched.neighborhoods.general.annealing import anneal

_SECONDS, _TRIALS = 0.6, 5
_BATCH = 1000
_REACH = 20


def shift(decoder: metasched.CompiledDecoder, order: NDArray[np.int64], modes: Any, rng: Any) -> None:
    """Move an entry by some places, but no operation past another of its job."""
    place = rng.integers(0, len(order))
    step = 1 if rng.random() < 0.5 else -1
    jobs = decoder.arrays.job
    for _ in range(rng.integers(1, _REACH)):
        other = place + step
        if not 0 <= other < len(order) or (
            len(order) == len(jobs) and jobs[order[place]] == jobs[order[other]]
        ):
            break
        order[place], order[other] = order[other], order[place]
        place = other


def solver_rate(problem: metasched.Problem, solver: str, params: dict[str, Any]) -> float:
    metasched.solve(problem, solver, params=params, iterations=1000, workers=1)
    moves = []

    def counted(*arguments: Any) -> None:
        moves.append(anneal(*arguments))

    # An iteration of `annealing` is many moves.
    with patch("metasched.solvers.general.annealing.anneal", counted):
        result = metasched.solve(problem, solver, params=params, time_limit=_SECONDS, workers=1)
    return (sum(moves) or result.iterations) / result.seconds


def batch_rate(decoder: metasched.Decoder, move: metasched.CompiledMove) -> float:
    schedule = metasched.solve(decoder.problem, "ils", iterations=1000, workers=1).schedule
    assert schedule is not None
    modes = decoder.modes_of(schedule)
    orders = np.tile(decoder.order_of(schedule), (_BATCH, 1))
    for order in orders:
        move.function(decoder.compiled, order, modes, np.random.default_rng())
    decoder.values(orders, modes)
    began = time.perf_counter()
    count = 0
    while time.perf_counter() - began < _SECONDS:
        count += len(decoder.values(orders, modes))
    return count / (time.perf_counter() - began)


def main() -> None:
    by_order = {"neighborhood": "order", "descent": "none", "start": "insertion", "width": 0}
    cases: list[tuple[metasched.Problem, Literal["jobs", "operations"], str, dict[str, Any]]] = [
        (metasched.generate("jobshop", 30, 10, no_wait=True), "jobs", "ils", by_order),
        (metasched.generate("flexible", 20, 10), "operations", "annealing", {}),
        (metasched.generate("flexible", 20, 10), "operations", "tabu", {}),
        (metasched.generate("project", 120, 4), "jobs", "ils", {"rebuild": 0, "shifts": 1}),
    ]
    print("| Problem | Our solver | Its evaluations a second | `Decoder.values` | A compiled move in `ils` |")
    print("|---|---|---:|---:|---:|")
    for problem, by, solver, params in cases:
        move = metasched.CompiledMove(shift, by)
        trials = [
            (
                solver_rate(problem, solver, params),
                batch_rate(metasched.Decoder(problem, by), move),
                solver_rate(problem, "ils", {"neighborhood": move}),
            )
            for _ in range(_TRIALS)
        ]
        rates = np.median(trials, axis=0)
        print(
            f"| {problem.name} | `{solver}` |", *(f"{round(rate, -3):,.0f} |" for rate in rates), flush=True
        )


if __name__ == "__main__":
    main()
