"""The benchmark shops and their reference values, by the names that these scripts use.

The standard sets come from `metasched.benchmark`. A few scripts also need files from the folder `DATA`.
"""

import csv
import hashlib
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import metasched
from metasched.io.benchmarks import catalogue

HERE = Path(__file__).parent
DATA = Path(os.environ.get("METASCHED_DATA", HERE.parent.parent / "shared" / "data"))
if DATA.is_dir():
    os.environ.setdefault("METASCHED_DATA", str(DATA))
# Da Col and Teppan's large shops and Brucker's open shops, which are not in the catalogue.
_FURTHER_FOLDERS = ("jobshop/large", "flowshop", "openshop")


def source_digest() -> str:
    """Return a short hash of the package's source files."""
    folders = (HERE.parent / name for name in ("metasched", "evaluators", "neighborhoods"))
    paths = sorted(path for folder in folders for path in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:8]


def table(name: str, folder: str = "nowait") -> dict[str, dict[str, str]]:
    """Return the rows of a CSV file in `DATA` by instance. The first row of an instance wins."""
    if not (path := DATA / folder / f"{name}.csv").is_file():
        raise SystemExit(f"This needs {folder}/{name}.csv in the folder that METASCHED_DATA names.")
    with path.open() as file:
        return {row["instance"]: row for row in reversed(list(csv.DictReader(file)))}


def no_wait_values(source: str = "") -> dict[str, catalogue.BestKnown]:
    """Return the best known no-wait values whose source has these words, by instance."""
    return {
        entry.name: known
        for entry in catalogue.entries().values()
        for fingerprint, known in entry.known.items()
        if fingerprint != entry.fingerprint and source in known.source
    }


def published() -> dict[str, catalogue.BestKnown]:
    """Return the values of the 52 no-wait shops of Bürgy and Gröflin (2012)."""
    return no_wait_values("Gröflin")


def known_values() -> dict[str, int]:
    """Return the optimum, or else the best published value, of each no-wait and each classic shop."""
    values = {name: known.value for name, known in no_wait_values().items()}
    for folder in _FURTHER_FOLDERS:
        if (DATA / folder).is_dir():
            values |= {f"{name}+free": int(row["upper"]) for name, row in table("best_known", folder).items()}
    entries = catalogue.entries().values()
    return values | {f"{entry.name}+free": entry.known[entry.fingerprint].value for entry in entries}


def _named(names: str) -> list[str]:
    return [entry.name for entry in catalogue.select(names)]


def _free(names: Iterable[str]) -> list[str]:
    return sorted(f"{name}+free" for name in names)


SETS: dict[str, Callable[[], Iterable[str]]] = {
    "published": lambda: sorted(published()),
    "small_optima": lambda: sorted(no_wait_values("CP-SAT")),
    "flowshops": lambda: _named("ta-flow"),
    "pharma": lambda: (f"pharma14-{seed}" for seed in range(1, 21)),
    "classic": lambda: _free(_named("ft10,la,orb")),
    "ta01-50": lambda: _free(_named("ta01-50")),
    "ta51-80": lambda: _free(_named("ta51-80")),
    "large": lambda: _free(table("best_known", "jobshop/large")),
    "flexible": lambda: _free(_named("mk")),
    "open": lambda: _free(table("best_known", "openshop")),
    "ta-open": lambda: _free(_named("ta-open")),
    "permutation": lambda: _free(f"ta{number:03}" for number in range(1, 120, 10)),
    "limited": lambda: (
        f"{name}+{wait}"
        for wait in (10, 50)
        for name in ("la21", "la26", "la31", "la36", "swv11", "yn1", "ta41", "ta71")
    ),
    "timelags": lambda: (f"timelags99-{seed}+free" for seed in range(1, 11)),
}


def expand(words: list[str]) -> list[str]:
    """Replace the names of sets by the names of their instances."""
    return [name for word in words for name in (SETS[word]() if word in SETS else [word])]


def load(name: str) -> metasched.Problem:
    """Load an instance by its name or its path, or generate one.

    A generated one is named JOBSxMACHINES[-SEED], or by a kind of shop and JOBS[-SEED]. It is a no-wait shop,
    unless the name ends in +T for a longest wait, or in +free.
    """
    name, _, wait = name.partition("+")
    max_wait = None if wait == "free" else int(wait or 0)
    if match := re.fullmatch(r"(\d+)x(\d+)(?:-(\d+))?", name):
        jobs, machines, seed = map(int, match.groups("1"))
        return metasched.generate("jobshop", jobs, machines, seed=seed, max_wait=max_wait)
    if match := re.fullmatch(r"(pharma|timelags)(\d+)(?:-(\d+))?", name):
        return metasched.generate(match[1], int(match[2]), seed=int(match[3] or 1), max_wait=max_wait)
    if name in catalogue.entries():
        return metasched.benchmark(name, max_wait=max_wait)
    places = (DATA / folder / f"{name}.txt" for folder in _FURTHER_FOLDERS)
    path = next((path for path in places if path.is_file()), Path(name))
    format = "openshop" if path.parent == DATA / "openshop" else None
    return metasched.read(path, max_wait=max_wait, format=format)


def warm_up(solver: str) -> None:
    """Compile and load the solver's kernels, so that no measured run does."""
    for kind, jobs, iterations in (
        ("jobshop", 30, 20_000),
        ("jobshop", 14, 400_000),
        ("flowshop", 40, 20_000),
    ):
        problem = metasched.generate(kind, jobs, no_wait=True)
        metasched.solve(problem, solver, iterations=iterations, workers=1)
