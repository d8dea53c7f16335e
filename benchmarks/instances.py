"""The benchmark shops and their reference values. The data is not part of this repository."""

import csv
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import metasched

HERE = Path(__file__).parent
DATA = Path(os.environ.get("METASCHED_DATA", HERE.parent.parent / "shared" / "data"))


def table(name: str, folder: str = "nowait") -> dict[str, dict[str, str]]:
    """The rows of a CSV file by instance. The first row of an instance wins."""
    with (DATA / folder / f"{name}.csv").open() as file:
        return {row["instance"]: row for row in reversed(list(csv.DictReader(file)))}


def known_values() -> dict[str, int]:
    """The optimum of each no-wait shop, or else the best published value."""
    columns = (
        [
            (table("published"), "best_published"),
            (table("small_optima"), "optimum"),
            (table("nowait_optima", "flowshop"), "optimum"),
        ]
        if DATA.is_dir()
        else []
    )
    return {name: int(row[column]) for rows, column in columns for name, row in rows.items()}


SETS: dict[str, Callable[[], Iterable[str]]] = {
    "published": lambda: sorted(table("published")),
    "small_optima": lambda: sorted(table("small_optima")),
    "flowshops": lambda: sorted(table("nowait_optima", "flowshop")),
    "pharma": lambda: (f"pharma14-{seed}" for seed in range(1, 21)),
}


def expand(words: list[str]) -> list[str]:
    return [name for word in words for name in (SETS[word]() if word in SETS else [word])]


def load(name: str) -> metasched.Problem:
    """A no-wait shop, from a path, a name in the data, or JOBSxMACHINES[-SEED] or pharmaJOBS[-SEED]."""
    if match := re.fullmatch(r"(\d+)x(\d+)(?:-(\d+))?", name):
        jobs, machines, seed = map(int, match.groups("1"))
        return metasched.generate("jobshop", jobs, machines, seed=seed, no_wait=True)
    if match := re.fullmatch(r"pharma(\d+)(?:-(\d+))?", name):
        jobs, seed = map(int, match.groups("1"))
        return metasched.generate("pharma", jobs, seed=seed, no_wait=True)
    places = (DATA / folder / f"{name}.txt" for folder in ("jobshop", "jobshop/large", "flowshop"))
    return metasched.read(next((path for path in places if path.is_file()), name), no_wait=True)


def warm_up(solver: str) -> None:
    """Compile and load the solver's kernels, so that no measured run does."""
    for kind, jobs, iterations in (
        ("jobshop", 30, 20_000),
        ("jobshop", 14, 400_000),
        ("flowshop", 40, 20_000),
    ):
        problem = metasched.generate(kind, jobs, no_wait=True)
        metasched.solve(problem, solver, iterations=iterations, workers=1)
