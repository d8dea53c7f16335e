"""The catalogue of standard benchmark instances: their names, their sets and their best known values.

`catalogue.csv` has a row for each instance. Its `hash` is the fingerprint of the problem as its authors state
it, and `no_wait_hash` that of the same shop without waits. Taillard's instances have their seeds.
"""

import csv
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from metasched.errors import InputError, quoted, require_type, unknown_name
from metasched.model.arguments import require_problem
from metasched.model.problem import Problem

_PY_JOB_SHOP = "PyJobShop/Experiments"
_SOURCES = {
    "scheduleopt": "ScheduleOpt/benchmarks, August 2026",
    "pyjobshop": _PY_JOB_SHOP,
    "open": f"{_PY_JOB_SHOP} and plaans/aries",
    "permutation": "TimefoldAI/timefold-solver-benchmarks, for permutation schedules, which others may beat",
    "ojils": "Bürgy and Gröflin (2012), which later papers may have improved on",
    "cpsat": "optima that we proved with CP-SAT",
}


class BestKnown(NamedTuple):
    """The best makespan that a source gives for a benchmark instance. A later one may be better.

    Attributes
    ----------
    instance
        The instance's name.
    value
        The makespan of the best schedule in the source.
    lower_bound
        The source's lower bound, or None if it has none. It equals `value` for a proved optimum.
    source
        Where the values come from.
    """

    instance: str
    value: int
    lower_bound: int | None
    source: str


class Entry(NamedTuple):
    """One instance of the catalogue. `known` has its best known values by the problem's fingerprint."""

    name: str
    set: str
    jobs: int
    machines: int
    time_seed: int | None
    machine_seed: int | None
    fingerprint: str
    known: dict[str, BestKnown]


def best_known(problem: Problem) -> BestKnown | None:
    """Look up the best known value of a standard benchmark instance.

    The problem is recognised by its content, whatever its name or file. So one with another objective or
    other rules has no value, unless it is a no-wait shop for which values are published.

    Parameters
    ----------
    problem
        The problem.

    Returns
    -------
    BestKnown or None
        The value with its source, or None if the catalogue has none for this problem.

    Raises
    ------
    InputError
        If the argument is not a problem.
    """
    require_problem(problem)
    return _known_by_fingerprint().get(problem.fingerprint)


@cache
def entries() -> dict[str, Entry]:
    """Return all instances by name, set by set."""
    text = files("metasched.io.benchmarks").joinpath("catalogue.csv").read_text(encoding="utf-8")
    return {row["name"]: _entry(row) for row in csv.DictReader(text.splitlines())}


def select(names: str) -> list[Entry]:
    """Return the instances that a text names: instances, ranges such as ta01-10, and sets, with commas."""
    require_type(names, str, "a benchmark's name", "text")
    chosen = {entry.name: entry for word in names.split(",") for entry in _named(word.strip().lower())}
    return list(chosen.values())


def _named(word: str) -> list[Entry]:
    known = entries()
    if word in known:
        return [known[word]]
    if members := [entry for entry in known.values() if entry.set == word]:
        return members
    first, dash, last = word.partition("-")
    if dash and first in known:
        return _range(known[first], last)
    sets = list(dict.fromkeys(entry.set for entry in known.values()))
    raise unknown_name("benchmark", word, [*sets, *known])


def _range(first: Entry, last: str) -> list[Entry]:
    """Return the instances of a set from `first` to `last`, which is a name or only its final number."""
    if last.isdecimal():
        last = re.sub(r"\d+$", lambda digits: last.zfill(len(digits[0])), first.name)
    names = [entry.name for entry in entries().values() if entry.set == first.set]
    if last not in (later := names[names.index(first.name) :]):
        raise InputError(
            f"a range from {first.name} must end between it and {names[-1]}, not at {quoted(last)}"
        )
    return [entries()[name] for name in later[: later.index(last) + 1]]


def _entry(row: dict[str, str]) -> Entry:
    def number(key: str) -> int | None:
        return int(row[key]) if row[key] else None

    known = {
        row[f"{kind}hash"]: BestKnown(
            row["name"], int(row[f"{kind}upper"]), number(f"{kind}lower"), _SOURCES[row[f"{kind}source"]]
        )
        for kind in ("", "no_wait_")
        if row[f"{kind}upper"]
    }
    size = int(row["jobs"]), int(row["machines"])
    return Entry(
        row["name"], row["set"], *size, number("time_seed"), number("machine_seed"), row["hash"], known
    )


@cache
def _known_by_fingerprint() -> dict[str, BestKnown]:
    return {digest: known for entry in entries().values() for digest, known in entry.known.items()}
