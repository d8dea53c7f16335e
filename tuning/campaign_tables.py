"""The tables of a campaign's report."""

from collections import Counter

import numpy as np

from metasched.report.summary import counted
from metasched.report.tables import Table
from metasched.tuning.comparison import BEST_FOUND, REFERENCE, Comparison, GapBasis
from metasched.tuning.manifest import Manifest
from metasched.tuning.resuming import settings_in_words
from metasched.tuning.run_requests import FAILED
from metasched.tuning.statistics import (
    SIGNIFICANCE,
    PairedTest,
    column_means,
    least_instances,
    p_in_words,
    ranks,
)

_MOST_FAILURES_LISTED = 100


def solver_table(comparison: Comparison) -> Table:
    """Tabulate each solver's mean gaps, mean rank and counts of runs, the best solver first."""
    statuses = Counter((record["solver"], record["status"]) for record in comparison.records)
    gaps = {
        f"Gap to {one.name} (%)": column_means(comparison.means(comparison.gaps(one.targets))[one.covered])
        for one in comparison.gap_bases()
    }
    mean_ranks = column_means(ranks(comparison.scores()))
    runs = comparison.counts.sum(axis=0)
    seconds = comparison.totals(comparison.of_runs("seconds")).sum(axis=0)
    cpu_seconds = column_means(comparison.means(comparison.of_runs("cpu_seconds")))
    empty = comparison.totals(np.isnan(comparison.values)).sum(axis=0)
    rows = [
        [
            comparison.solvers[solver],
            *(_figure(100 * column[solver], "+.2f") for column in gaps.values()),
            _figure(mean_ranks[solver], ".2f"),
            f"{runs[solver]:.0f}",
            str(statuses[comparison.solvers[solver], "optimal"]),
            f"{empty[solver]:.0f}",
            f"{seconds[solver] / runs[solver]:.2f}",
            _figure(cpu_seconds[solver], ".2f"),
        ]
        for solver in np.argsort(mean_ranks, kind="stable")
    ]
    note = (
        f"{gaps_in_words(comparison)} They are means over seeds and then over instances, "
        "of the runs with a schedule. "
        "In ranks and tests, a run without one counts as worse than any other. "
        "Optimal counts the runs with a proof, and the seconds are those of a mean run."
    )
    headings = ["Solver", *gaps, "Mean rank", "Runs", "Optimal", "No schedule", "Seconds", "CPU s"]
    return Table("Solvers", note, headings, rows, key_columns=1)


def gaps_in_words(comparison: Comparison) -> str:
    """Say what the gaps are measured from, and on how many instances."""
    kinds = [
        f"to the {basis.name} on {counted(int(basis.covered.sum()), 'instance')}"
        for basis in comparison.gap_bases()
    ]
    return f"Gaps are {', and '.join(kinds)}."


def significance_table(comparison: Comparison, tests: list[PairedTest]) -> Table:
    """Tabulate the paired tests."""
    rows = []
    for test in tests:
        first, second = comparison.solvers[test.first], comparison.solvers[test.second]
        better = "not shown" if test.p > SIGNIFICANCE else first if test.is_first_ahead else second
        rows.append(
            [first, second, better, str(test.wins), str(test.ties), str(test.losses), p_in_words(test.p)]
        )
    note = (
        "Wilcoxon's two-sided signed-rank test on each instance's mean gap to the best found, "
        f"with Holm's correction, at the {SIGNIFICANCE:.0%} level. "
        f"It takes at least {least_instances(len(tests))} instances to show a difference."
    )
    return Table("Paired tests", note, ["A", "B", "Better", "A wins", "Ties", "B wins", "p"], rows, 3)


def instance_tables(comparison: Comparison) -> list[Table]:
    """Tabulate the instances that have a reference apart from the others."""
    has_reference = ~np.isnan(comparison.reference)
    others = "Instances without a reference" if has_reference.any() else "Instances"
    return [
        _instance_table(
            comparison,
            "Instances with a reference",
            GapBasis(REFERENCE, comparison.reference, has_reference),
        ),
        _instance_table(comparison, others, GapBasis(BEST_FOUND, comparison.best, ~has_reference)),
    ]


def _instance_table(comparison: Comparison, title: str, basis: GapBasis) -> Table:
    values = comparison.means(comparison.values)
    gaps = 100 * comparison.means(comparison.gaps(basis.targets))
    has_fractions = bool((np.nan_to_num(values) % 1).any())
    columns = {"Reference": comparison.reference} if basis.name == REFERENCE else {}
    columns["Best found"] = comparison.best
    rows = [
        [
            comparison.instances[row],
            *(_figure(column[row], ".15g") for column in columns.values()),
            *(
                "-" if np.isnan(value) else f"{_short(value, has_fractions)} ({gap:+.2f})"
                for value, gap in zip(values[row].tolist(), gaps[row].tolist(), strict=True)
            ),
        ]
        for row in np.flatnonzero(basis.covered)
    ]
    note = f"The mean value over the seeds, with its gap to the {basis.name} in percent."
    note += comparison.sources_in_words(basis)
    is_best = (values == np.fmin.reduce(values, axis=1, keepdims=True))[basis.covered]
    bold = {(row, 1 + len(columns) + column) for row, column in np.argwhere(is_best).tolist()}
    headings = ["Instance", *columns, *comparison.solvers]
    return Table(title, note, headings, rows, bold=bold if len(comparison.solvers) > 1 else (), key_columns=2)


def failure_table(comparison: Comparison) -> Table:
    """Tabulate the first failed runs with their reasons."""
    failed = [record for record in comparison.records if record["status"] == FAILED]
    rows = sorted(
        [record["instance"], record["solver"], str(record["seed"]), record["reason"]] for record in failed
    )
    note = f"{len(rows):,} in all, which runs.csv lists. --retry-failed does them again."
    return Table(
        "Failed runs", note, ["Instance", "Solver", "Seed", "Reason"], rows[:_MOST_FAILURES_LISTED], 4
    )


def parameter_table(manifest: Manifest) -> Table:
    """Tabulate each solver's stored parameters."""
    rows = [
        [name, str(entry["solver"]) + f" ({engine})" * ("other_engines" in entry), settings_in_words(params)]
        for name, entry in manifest.solvers.items()
        for engine, params in [
            (entry.get("engine"), entry["params"]),
            *entry.get("other_engines", {}).items(),
        ]
    ]
    return Table(
        "Parameters", "As they are stored, defaults included.", ["Name", "Solver", "Parameters"], rows, 3
    )


def _figure(number: float, form: str) -> str:
    return "-" if np.isnan(number) else format(number, form)


def _short(mean: float, has_fractions: bool) -> str:
    """Large means all get one decimal or none, so that they line up."""
    return format(mean, ".4g" if abs(mean) < 100 else ".1f" if has_fractions else ".0f")
