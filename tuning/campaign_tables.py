"""The tables of a campaign's report."""

from collections import Counter

import numpy as np

from metasched.report.tables import Table
from metasched.tuning.comparison import Comparison
from metasched.tuning.manifest import Manifest
from metasched.tuning.orders import FAILED
from metasched.tuning.statistics import SIGNIFICANCE, Floats, PairedTest, least_instances, ranks

_MOST_FAILURES_LISTED = 100


def solver_table(comparison: Comparison) -> Table:
    statuses = Counter((record["solver"], record["status"]) for record in comparison.records)
    gaps = _column_means(comparison.means(comparison.gaps)[comparison.common])
    mean_ranks = _column_means(ranks(comparison.scores()))
    runs, seconds = (
        comparison.counts.sum(axis=0),
        comparison.totals(comparison.of_runs("seconds")).sum(axis=0),
    )
    empty = comparison.totals(np.isnan(comparison.values)).sum(axis=0)
    rows = [
        [
            comparison.solvers[solver],
            _figure(100 * gaps[solver], "+.2f"),
            _figure(mean_ranks[solver], ".2f"),
            f"{runs[solver]:.0f}",
            str(statuses[comparison.solvers[solver], "optimal"]),
            f"{empty[solver]:.0f}",
            f"{seconds[solver] / runs[solver]:.2f}",
        ]
        for solver in np.argsort(mean_ranks, kind="stable")
    ]
    note = (
        "Gaps are means over seeds and then over instances, of the runs with a schedule. "
        "In ranks and tests, a run without one counts as worse than any other."
    )
    headings = ["Solver", "Gap (%)", "Mean rank", "Runs", "Proved optimal", "No schedule", "Mean seconds"]
    return Table("Solvers", note, headings, rows)


def significance_table(comparison: Comparison, tests: list[PairedTest]) -> Table:
    rows = []
    for test in tests:
        first, second = comparison.solvers[test.first], comparison.solvers[test.second]
        better = "not shown" if test.p > SIGNIFICANCE else first if test.is_first_ahead else second
        rows.append(
            [first, second, better, str(test.wins), str(test.ties), str(test.losses), f"{test.p:.2g}"]
        )
    note = (
        "Wilcoxon's two-sided signed-rank test on the mean gap of each instance, with Holm's correction, "
        f"at the {SIGNIFICANCE:.0%} level. "
        f"It takes at least {least_instances(len(tests))} instances to show a difference."
    )
    return Table("Paired tests", note, ["A", "B", "Better", "A wins", "Ties", "B wins", "p"], rows, 3)


def instance_table(comparison: Comparison) -> Table:
    values, gaps = comparison.means(comparison.values), 100 * comparison.means(comparison.gaps)
    rows = [
        [
            name,
            *([] if np.isnan(comparison.given).all() else [_figure(comparison.given[row], ".15g")]),
            _figure(comparison.best[row], ".15g"),
            *(
                "-" if np.isnan(value) else f"{_short(value)} ({gap:+.2f})"
                for value, gap in zip(values[row].tolist(), gaps[row].tolist(), strict=True)
            ),
        ]
        for row, name in enumerate(comparison.instances)
    ]
    headings = ["Instance", *([] if np.isnan(comparison.given).all() else ["Reference"]), "Best found"]
    note = "The mean value over the seeds, with its gap in percent."
    return Table("Instances", note, [*headings, *comparison.solvers], rows)


def failure_table(comparison: Comparison) -> Table:
    failed = [record for record in comparison.records if record["status"] == FAILED]
    rows = sorted(
        [record["instance"], record["solver"], str(record["seed"]), record["reason"]] for record in failed
    )
    note = f"{len(rows):,} in all, which runs.csv lists. --retry-failed does them again."
    return Table(
        "Failed runs", note, ["Instance", "Solver", "Seed", "Reason"], rows[:_MOST_FAILURES_LISTED], 4
    )


def parameter_table(manifest: Manifest) -> Table:
    rows = [
        [name, str(entry["solver"]), ", ".join(f"{key}={value}" for key, value in entry["params"].items())]
        for name, entry in manifest.solvers.items()
    ]
    return Table("Parameters", "With the defaults that held.", ["Name", "Solver", "Parameters"], rows, 3)


def _column_means(cells: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(cells, axis=0) / (~np.isnan(cells)).sum(axis=0))


def _figure(number: float, form: str) -> str:
    return "-" if np.isnan(number) else format(number, form)


def _short(mean: float) -> str:
    return f"{round(mean, 1):.15g}" if abs(mean) >= 1000 else f"{mean:.5g}"
