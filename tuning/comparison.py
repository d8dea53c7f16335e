"""A campaign's runs as arrays by instance and solver."""

from itertools import chain
from typing import Any

import numpy as np

from metasched.tuning.folder import Folder
from metasched.tuning.statistics import Floats, gaps_to


class Comparison:
    """`values` and the like have an entry for each run, and are NaN where it has no schedule.

    Solvers are compared on the `common` instances: those on which each has run, and that have a reference.
    """

    def __init__(self, folder: Folder) -> None:
        runs, self.records = list(folder.records), list(folder.records.values())
        self.instances, self.rows = _numbered(folder.manifest.hashes, [run.instance for run in runs])
        self.solvers, self.columns = _numbered(folder.manifest.solvers, [run.solver for run in runs])
        self.values = self.of_runs("value")
        self.best = np.full(len(self.instances), np.nan)
        np.fmin.at(self.best, self.rows, self.values)
        self.given = np.array([folder.manifest.reference.get(name, np.nan) for name in self.instances], float)
        self.reference = np.where(np.isnan(self.given), self.best, self.given)
        self.gaps = gaps_to(self.values, self.reference[self.rows])
        self.counts = self.totals(np.ones(len(runs)))
        self.common = self.counts.all(axis=1) & ~np.isnan(self.reference)

    def of_runs(self, key: str) -> Floats:
        return np.array([record[key] for record in self.records], float)

    def totals(self, of_runs: Any) -> Floats:
        totals = np.zeros((len(self.instances), len(self.solvers)))
        np.add.at(totals, (self.rows, self.columns), np.nan_to_num(of_runs))
        return totals

    def means(self, of_runs: Floats) -> Floats:
        """Over the seeds that have a figure."""
        with np.errstate(invalid="ignore"):
            return self.totals(of_runs) / self.totals(~np.isnan(of_runs))

    def scores(self) -> Floats:
        """Mean gaps on the common instances. A run without a schedule counts as worse than any with one."""
        worst = np.nanmax(self.gaps, initial=0)
        return self.means(np.nan_to_num(self.gaps, nan=1 + worst))[self.common]

    def gaps_over_time(self, solver: int, times: Floats) -> Floats:
        """The mean gap on the common instances, NaN until each run that finds a schedule has one."""
        chosen = np.flatnonzero((self.columns == solver) & self.common[self.rows] & ~np.isnan(self.values))
        traces = [self.records[run]["trace"] for run in chosen]
        lengths = np.array(list(map(len, traces)), int)
        if not lengths.size or not lengths.all():
            return np.full(len(times), np.nan)
        seconds, values = (
            np.fromiter(chain.from_iterable(chain.from_iterable(traces)), float).reshape(-1, 2).T
        )
        runs_of_row = np.bincount(self.rows[chosen])
        rows, firsts = np.repeat(self.rows[chosen], lengths), np.cumsum(lengths) - lengths
        shares = gaps_to(values, self.reference[rows]) / runs_of_row[rows] / np.count_nonzero(runs_of_row)
        changes = np.diff(shares, prepend=0)
        changes[firsts] = shares[firsts]
        by_time = np.bincount(np.searchsorted(times, seconds), changes, len(times) + 1)
        return np.where(times >= seconds[firsts].max(), np.cumsum(by_time)[:-1], np.nan)


def _numbered(known: dict[str, Any], of_runs: list[str]) -> tuple[list[str], Any]:
    """The names that have a run, and each run's place among them."""
    present = set(of_runs)
    places = {name: place for place, name in enumerate(name for name in known if name in present)}
    return list(places), np.array([places[name] for name in of_runs], int)
