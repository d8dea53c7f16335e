"""A campaign's runs as arrays by instance and solver."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from metasched.tuning.folder import Folder
from metasched.tuning.statistics import Floats, gaps_to

REFERENCE = "reference"
BEST_FOUND = "best found"


class GapBasis(NamedTuple):
    """One kind of gap: to the `targets`, on the `covered` instances. No mean ever mixes two kinds."""

    name: str
    targets: Floats
    covered: NDArray[np.bool_]


class Comparison:
    """A campaign's runs as arrays. `values` has an entry for each run, and is NaN where it has no schedule.

    `best` and `reference` have a value for each instance, or NaN. Solvers are compared on the `common`
    instances: those on which each has run, and some run has a schedule.
    """

    def __init__(self, folder: Folder) -> None:
        self.manifest = folder.manifest
        self.runs = runs = list(folder.records)
        self.records = list(folder.records.values())
        self.instances, self.rows = _numbered(folder.manifest.hashes, [run.instance for run in runs])
        self.solvers, self.columns = _numbered(folder.manifest.solvers, [run.solver for run in runs])
        self.values = self.of_runs("value")
        self.best = np.full(len(self.instances), np.nan)
        np.fmin.at(self.best, self.rows, self.values)
        known = folder.manifest.reference
        self.reference = np.array([known.get(name, np.nan) for name in self.instances], float)
        self.counts = self.totals(np.ones(len(runs)))
        self.common = self.counts.all(axis=1) & ~np.isnan(self.best)

    def gap_bases(self) -> list[GapBasis]:
        """List what gaps are shown to: the references, and the best found unless each instance has one."""
        has_reference = self.common & ~np.isnan(self.reference)
        gap_bases = [GapBasis(REFERENCE, self.reference, has_reference)] if has_reference.any() else []
        if not gap_bases or (has_reference != self.common).any():
            gap_bases.append(GapBasis(BEST_FOUND, self.best, self.common))
        return gap_bases

    def size_groups(self, covered: NDArray[np.bool_]) -> dict[str, NDArray[np.bool_]]:
        """Group the covered instances by jobs x machines. With several sizes, a last group has all."""
        sizes = np.array([self.manifest.sizes.get(name, [0, 0]) for name in self.instances])
        groups = {
            f"{jobs}\N{MULTIPLICATION SIGN}{machines}" if jobs else "Unknown": covered
            & (sizes == [jobs, machines]).all(axis=1)
            for jobs, machines in np.unique(sizes[covered], axis=0).tolist()
        }
        return groups | {"All": covered} if len(groups) > 1 else groups

    def sources_in_words(self, basis: GapBasis) -> str:
        """Say after a space where the references come from, if any are those of our catalogue."""
        names = [self.instances[row] for row in np.flatnonzero(basis.covered)]
        if basis.name != REFERENCE or self.manifest.sources.keys().isdisjoint(names):
            return ""
        sources = dict.fromkeys(self.manifest.sources.get(name, "the values given") for name in names)
        return f" The references are from {'; '.join(sources)}."

    def gaps(self, targets: Floats) -> Floats:
        """Return each run's gap to the target of its instance."""
        return gaps_to(self.values, targets[self.rows])

    def of_runs(self, key: str) -> Floats:
        """Return this field of each run's record, or NaN where it has none."""
        return np.array([record.get(key) for record in self.records], float)

    def totals(self, of_runs: Any) -> Floats:
        """Sum a figure of the runs by instance and solver. NaN counts as 0."""
        totals = np.zeros((len(self.instances), len(self.solvers)))
        np.add.at(totals, (self.rows, self.columns), np.nan_to_num(of_runs))
        return totals

    def means(self, of_runs: Floats) -> Floats:
        """Average a figure of the runs by instance and solver, over the seeds that have one."""
        with np.errstate(invalid="ignore"):
            return self.totals(of_runs) / self.totals(~np.isnan(of_runs))

    def scores(self) -> Floats:
        """Return the mean gaps to the best found on the common instances, for ranks and tests.

        A run without a schedule counts as worse than any with one.
        """
        gaps = self.gaps(self.best)
        worst = np.nanmax(gaps, initial=0)
        return np.asarray(self.means(np.nan_to_num(gaps, nan=1 + worst))[self.common])

    def seconds_to(self, targets: Floats) -> Floats:
        """Return when each run reached the target of its instance, or infinity if it never did."""
        return np.array(
            [
                next((seconds for seconds, value in record["trace"] if value <= target), np.inf)
                for record, target in zip(self.records, targets[self.rows].tolist(), strict=True)
            ]
        )

    def gaps_over_time(self, solver: int, times: Floats, basis: GapBasis) -> Floats:
        """Return the mean gap at each time. It is NaN until each run that finds a schedule has one."""
        is_covered = basis.covered[self.rows]
        chosen = np.flatnonzero((self.columns == solver) & is_covered & ~np.isnan(self.values))
        traces = [self.records[run]["trace"] for run in chosen]
        lengths = np.array(list(map(len, traces)), int)
        if not lengths.size or not lengths.all():
            return np.full(len(times), np.nan)
        seconds, values = (
            np.fromiter(chain.from_iterable(chain.from_iterable(traces)), float).reshape(-1, 2).T
        )
        runs_of_row = np.bincount(self.rows[chosen])
        rows = np.repeat(self.rows[chosen], lengths)
        firsts = np.cumsum(lengths) - lengths
        shares = gaps_to(values, basis.targets[rows]) / runs_of_row[rows] / np.count_nonzero(runs_of_row)
        changes = np.diff(shares, prepend=0)
        changes[firsts] = shares[firsts]
        by_time = np.bincount(np.searchsorted(times, seconds), changes, len(times) + 1)
        return np.where(times >= seconds[firsts].max(), np.cumsum(by_time)[:-1], np.nan)


def _numbered(known: dict[str, Any], of_runs: list[str]) -> tuple[list[str], Any]:
    """Return the names that have a run, and each run's index among them."""
    present = set(of_runs)
    places = {name: place for place, name in enumerate(name for name in known if name in present)}
    return list(places), np.array([places[name] for name in of_runs], int)
