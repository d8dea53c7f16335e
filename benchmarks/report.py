"""Rewrite the marked tables of the README and docs/performance.md, and the plot, from the recorded runs.

python -m benchmarks.report
"""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks import instances, record
from benchmarks.record import Run
from metasched.io.benchmarks.catalogue import entries

COLUMNS = [
    ("auto", 1),
    ("auto", 10),
    ("auto", 60),
    ("tabu", 10),
    ("ils", 10),
    ("ojils", 10),
    ("cpsat", 10),
    ("cpsat", 60),
]
GROUPS = ((15, 15), (20, 20), (30, 50), (15, 50))


class Log:
    """The recorded runs, beside the published values. CP-SAT's figures are the better of its two models."""

    def __init__(self, runs: list[Run]) -> None:
        self.runs = runs
        self.published = instances.published()

    def of(self, name: str, solver: str, limit: float) -> list[Run]:
        wanted = name, solver, limit
        return [r for r in self.runs if (r["instance"], r["solver"].split(":")[0], r["limit"]) == wanted]

    def value(self, name: str, solver: str, seconds: float, limit: float | None = None) -> float:
        """Return the best value after this many seconds of a run with that limit."""
        limit = 60 if solver == "cpsat" else limit or seconds
        traces = (run["trace"] for run in self.of(name, solver, limit))
        found = (value for trace in traces for at, value in trace if at <= seconds or seconds == limit)
        return min(found, default=math.inf)

    def bound(self, name: str, solver: str) -> float:
        return max((run["lower_bound"] for run in self.of(name, solver, 60)), default=-math.inf)

    def gap(self, names: Iterable[str], solver: str, seconds: float, limit: float | None = None) -> float:
        """Return the mean distance from the published values, in percent."""
        ratios = [self.value(n, solver, seconds, limit) / self.published[n].value for n in names]
        return 100 * (mean(ratios) - 1)

    def open_share(self, names: Iterable[str], solver: str) -> float:
        """Return the mean of (value - bound) / value after 60 s, in percent."""
        shares = [1 - self.bound(name, solver) / self.value(name, solver, 60) for name in names]
        return 100 * mean(shares)

    def names(self, least_jobs: int, most_jobs: int = 50) -> list[str]:
        return sorted(name for name in self.published if least_jobs <= entries()[name].jobs <= most_jobs)

    def group(self, least_jobs: int, most_jobs: int) -> str:
        jobs = least_jobs if least_jobs == most_jobs else f"{least_jobs}-{most_jobs}"
        return f"{jobs} jobs ({len(self.names(least_jobs, most_jobs))} instances)"


def _table(headings: list[str], rows: Iterable[list[object]]) -> str:
    lines: list[Sequence[object]] = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join("-" if cell in (math.inf, -math.inf) else str(cell) for cell in cells) + " |"
        for cells in lines
    )


def _heading(solver: str, seconds: int) -> str:
    return f"{solver.replace('cpsat', 'CP-SAT')} after {seconds} s"


def _percent(figure: float, form: str) -> str:
    return f"{figure:{form}}%" if math.isfinite(figure) else "-"


def _shop_row(log: Log, name: str) -> list[object]:
    entry = entries()[name]
    known = log.published[name]
    (run,) = log.of(name, "auto", 60)
    return [
        name,
        f"{entry.jobs} x {entry.machines}",
        str(known.value) + ("\\*" if known.lower_bound == known.value else ""),
        *(log.value(name, *column) for column in COLUMNS),
        f"proved in {run['seconds']:.0f} s" if run["status"] == "optimal" else run["lower_bound"],
        log.bound(name, "cpsat"),
    ]


def _bound_row(log: Log, least: int, most: int) -> list[object]:
    names = log.names(least, most)
    proved = sum(log.bound(name, "auto") == log.value(name, "auto", 60) for name in names)
    shares = (_percent(log.open_share(names, solver), ".1f") for solver in ("auto", "cpsat"))
    return [log.group(least, most), proved, *shares]


def _gaps(log: Log, groups: Iterable[tuple[int, int]], columns: list[tuple[str, int]], form: str) -> str:
    rows: Iterable[list[object]] = (
        [log.group(*jobs), *(_percent(log.gap(log.names(*jobs), *column), form) for column in columns)]
        for jobs in groups
    )
    return _table(["Shop size", *(_heading(*column) for column in columns)], rows)


def _counts(log: Log) -> str:
    every = log.names(0)
    larger = log.names(20)
    counts = {
        "`auto` after 60 s is at or below the published value": [
            log.gap([name], "auto", 60) <= 0 for name in every
        ],
        "`auto` after 1 s is at or below CP-SAT after 60 s": [
            log.value(name, "auto", 1) <= log.value(name, "cpsat", 60) for name in larger
        ],
        "Our bound is at least CP-SAT's": [
            log.bound(name, "auto") >= log.bound(name, "cpsat") for name in larger
        ],
    }
    return "\n".join(f"- {words} on {sum(holds)} of {len(holds)} shops." for words, holds in counts.items())


def tables_of(log: Log) -> dict[str, str]:
    """Return each Markdown table by the name of its mark."""
    headings = ["Instance", "Jobs x machines", "Published", *(_heading(*column) for column in COLUMNS)]
    return {
        "headline": _gaps(log, GROUPS[1:3], [*COLUMNS[:2], COLUMNS[-1]], "+.1f"),
        "means": _gaps(log, GROUPS, COLUMNS, "+.2f"),
        "tallies": _counts(log),
        "shops": _table(
            [*headings, "Our bound", "CP-SAT's bound"], (_shop_row(log, name) for name in log.names(0))
        ),
        "bounds": _table(
            ["Shop size", "Proved optimal", "Our mean gap", "CP-SAT's mean gap"],
            (_bound_row(log, *jobs) for jobs in GROUPS),
        ),
    }


def plot_quality(log: Log, path: Path) -> None:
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


def rewrite_docs() -> None:
    """Rewrite the tables and the plot. Each table stands between the comments `table NAME` and `end`."""
    root = instances.HERE.parent
    tables = tables_of(log := Log(record.load()))
    for page in (root / "README.md", root / "docs" / "performance.md"):
        text = re.sub(
            r"(?s)<!-- table (\w+) -->.*?<!-- end -->",
            lambda mark: f"<!-- table {mark[1]} -->\n\n{tables[mark[1]]}\n\n<!-- end -->",
            page.read_text(encoding="utf-8"),
        )
        page.write_text(text, encoding="utf-8")
    plot_quality(log, root / "docs" / "quality.png")


if __name__ == "__main__":
    rewrite_docs()
