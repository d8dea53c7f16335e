"""The tables and the plot of docs/performance.md, from the log of `benchmarks.compare`.

python -m benchmarks.report benchmarks/runs.jsonl docs/quality.png
"""

import math
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks import instances
from benchmarks.compare import Run, read_log

COLUMNS = [
    ("auto", 1),
    ("auto", 10),
    ("auto", 60),
    ("ils", 10),
    ("ojils", 10),
    ("cpsat", 10),
    ("cpsat", 60),
]


class Log:
    def __init__(self, runs: list[Run]) -> None:
        self.runs = runs
        self.published = instances.table("published")

    def value(self, name: str, solver: str, seconds: float, limit: float | None = None) -> float:
        """After this many seconds of a run with that limit. CP-SAT's is the better of its models."""
        limit = 60 if solver == "cpsat" else limit or seconds
        runs = [
            r
            for r in self.runs
            if (r["instance"], r["solver"].split("-")[0], r["limit"]) == (name, solver, limit)
        ]
        found = (value for run in runs for at, value in run["trace"] if at <= seconds or seconds == limit)
        return min(found, default=math.inf)

    def gap(self, names: Iterable[str], solver: str, seconds: float, limit: float | None = None) -> float:
        """The mean distance from the published values, in percent."""
        ratios = [
            self.value(n, solver, seconds, limit) / int(self.published[n]["best_published"]) for n in names
        ]
        return 100 * (mean(ratios) - 1)

    def names(self, least_jobs: int, most_jobs: int = 50) -> list[str]:
        return sorted(n for n, row in self.published.items() if least_jobs <= int(row["jobs"]) <= most_jobs)


def _print_row(*cells: object) -> None:
    print("| " + " | ".join("-" if cell == math.inf else str(cell) for cell in cells) + " |")


def print_tables(log: Log) -> None:
    headings = [f"{solver.replace('cpsat', 'CP-SAT')} {seconds} s" for solver, seconds in COLUMNS]
    _print_row("Shops", *headings)
    _print_row(*["---"] * (1 + len(COLUMNS)))
    for least, most in ((15, 15), (20, 20), (30, 50), (15, 50)):
        gaps = [log.gap(log.names(least, most), *column) for column in COLUMNS]
        _print_row(
            f"{len(log.names(least, most))} of {least if least == most else f'{least}-{most}'} jobs",
            *(gap if gap == math.inf else f"{gap:+.2f}%" for gap in gaps),
        )
    print()
    _print_row("Instance", "Size", "Published", *headings)
    _print_row(*["---"] * (3 + len(COLUMNS)))
    for name in log.names(0):
        row = log.published[name]
        published = row["best_published"] + ("\\*" if row["proved_optimal"] == "yes" else "")
        _print_row(
            name, f"{row['jobs']} x {row['machines']}", published, *(log.value(name, *c) for c in COLUMNS)
        )
    measured = [name for name in log.names(20) if log.value(name, "cpsat", 60) < math.inf]
    ahead = sum(log.value(name, "auto", 1) <= log.value(name, "cpsat", 60) for name in measured)
    print(f"\nauto after 1 s is at or below CP-SAT after 60 s on {ahead} of {len(measured)}")


def plot_quality(log: Log, path: str) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    for ax, (least, most, auto_limit) in zip(
        figure.subplots(1, 2), ((20, 20, 10), (30, 50, 60)), strict=True
    ):
        names = log.names(least, most)
        for solver, limit in (("auto", auto_limit), ("ils", 10), ("ojils", 10), ("cpsat", 60)):
            times = np.geomspace(0.1, limit, 60)
            gaps = [log.gap(names, solver, at, limit) for at in times]
            ax.step(times, gaps, where="post", label="CP-SAT" if solver == "cpsat" else solver)
        ax.axhline(0, color="0.3", linewidth=0.8, linestyle="--", label="published")
        jobs = f"{least}" if least == most else f"{least} and {most}"
        ax.set(xscale="log", xlabel="Seconds, two workers", title=f"{len(names)} shops of {jobs} jobs")
        ax.set(ylim=(-1, 14) if least == most else (-9, 25), ylabel="Mean makespan above published (%)")
        ax.set_xticks([0.1, 1, 10, 60], ["0.1", "1", "10", "60"])
        ax.grid(color="0.92")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    runs = Log(read_log(Path(sys.argv[1])))
    print_tables(runs)
    plot_quality(runs, sys.argv[2])
