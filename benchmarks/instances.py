"""The benchmark shops and their reference values. The data is not part of this repository."""

import csv
import os
from pathlib import Path

import metasched

HERE = Path(__file__).parent
DATA = Path(os.environ.get("METASCHED_DATA", HERE.parent.parent / "shared" / "data"))


def table(name: str) -> dict[str, dict[str, str]]:
    """The rows of `nowait/NAME.csv` by instance. The first row of an instance wins."""
    with (DATA / "nowait" / f"{name}.csv").open() as file:
        return {row["instance"]: row for row in reversed(list(csv.DictReader(file)))}


def targets(proved_only: bool) -> dict[str, int]:
    """The known optima, and if asked the other published values too."""
    rows = [row for row in table("published").values() if row["proved_optimal"] == "yes" or not proved_only]
    small = {name: int(row["optimum"]) for name, row in table("small_optima").items()}
    return small | {row["instance"]: int(row["best_published"]) for row in rows}


def expand(words: list[str]) -> list[str]:
    """`published` and `small_optima` stand for all the instances of those tables."""
    return [
        name
        for word in words
        for name in (sorted(table(word)) if word in ("published", "small_optima") else [word])
    ]


def load(name: str) -> metasched.Problem:
    """A no-wait shop, from a path, a name in the data, or JOBSxMACHINES for a generated one."""
    jobs, _, machines = name.partition("x")
    if jobs.isdecimal() and machines.isdecimal():
        return metasched.generate("jobshop", int(jobs), int(machines), no_wait=True)
    places = [DATA / "jobshop" / f"{name}.txt", DATA / "jobshop" / "large" / f"{name}.txt"]
    return metasched.read(next((path for path in places if path.is_file()), name), no_wait=True)


def warm_up(solver: str) -> None:
    """Compile and load the solver's kernels, so that no measured run does."""
    metasched.solve(metasched.generate("jobshop", 30, no_wait=True), solver, iterations=20_000, workers=1)
