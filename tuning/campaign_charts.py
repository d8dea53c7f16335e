"""The charts of a campaign: ranks, ablations, quality against time, time to target and a profile."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from metasched.model.times import exact_number
from metasched.report.page import Chart
from metasched.report.summary import counted
from metasched.report.tables import printable
from metasched.tuning.ablations import Contrast
from metasched.tuning.comparison import Comparison, GapBasis
from metasched.tuning.rank_diagram import diagram_height, draw_diagram
from metasched.tuning.statistics import SIGNIFICANCE, Floats, FriedmanTest, gaps_to, ranks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SOLVERS_DRAWN = 16
_MOST_CONTRASTS_DRAWN = 30
_MOST_LABEL_LENGTH = 32
_DASHES = ("-", "--", "-.", ":")
# The palette of Okabe and Ito without its yellow, which readers with any colour vision tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# A legend with longer names would squeeze the axes, and goes below them.
_MOST_LENGTH_BESIDE = 18
_LINE_INCHES = 0.18


def charts(comparison: Comparison) -> list[Chart]:
    """Return the charts of the best solvers, or none if no instance is common to all solvers."""
    if not comparison.common.any():
        return []
    drawn, remark = _best_solvers(comparison)
    return [
        *(_quality_chart(comparison, drawn, basis, remark) for basis in comparison.gap_bases()),
        _target_chart(comparison, drawn, remark),
        Chart(
            "Performance profile",
            "The share of runs that end within a given distance of the best value found for their instance "
            "(after Dolan and Moré). Higher is better." + remark,
            partial(_draw_profile, comparison, drawn),
            name="profile",
        ),
    ]


def rank_chart(comparison: Comparison, test: FriedmanTest) -> Chart:
    """Return the critical-difference diagram."""
    drawn, remark = _best_solvers(comparison)
    mean_ranks = ranks(comparison.scores()).mean(axis=0)[drawn]
    names = [_label(comparison.solvers[solver]) for solver in drawn]
    difference = test.critical_difference
    return Chart(
        "Critical differences",
        f"Mean ranks on {counted(int(comparison.common.sum()), 'instance')}, the best on the left (after "
        f"Demšar). A bar joins solvers that Nemenyi's test does not tell apart at the "
        f"{SIGNIFICANCE:.0%} level. It uses only the ranks, and can disagree with the paired tests." + remark,
        partial(draw_diagram, names, mean_ranks, len(comparison.solvers), difference),
        diagram_height(mean_ranks, difference),
        "ranks",
    )


def ablation_chart(rows: Sequence[Contrast], baseline: str) -> Chart:
    """Return the chart of an ablation's gains."""
    rows = rows[-_MOST_CONTRASTS_DRAWN:]
    note = "Each circle is an instance. The diamond is their mean, with its 95% interval."
    draw = partial(_draw_gains, rows, baseline)
    return Chart("Gains in the ablation", note, draw, 0.9 + 0.35 * len(rows), "ablation")


def _best_solvers(comparison: Comparison) -> tuple[list[int], str]:
    drawn = sorted(np.argsort(comparison.scores().mean(axis=0), kind="stable")[:_MOST_SOLVERS_DRAWN])
    return drawn, f" The best {len(drawn)} solvers are drawn." * (len(drawn) < len(comparison.solvers))


def _draw_gains(rows: Sequence[Contrast], baseline: str, ax: "Axes") -> None:
    ax.axvline(0, color="0.3", linewidth=0.8)
    for place, (_, gains, gain, _) in enumerate(rows):
        ax.plot(gains, np.full(len(gains), place - 0.15), "o", color="0.45", fillstyle="none", markersize=4)
        ax.plot([gain.low, gain.high], [place + 0.15] * 2, color=_COLOURS[0], linewidth=1.8)
        ax.plot(gain.mean, place + 0.15, "D", color=_COLOURS[0], markersize=5)
    ax.set_yticks(range(len(rows)), [_label(row.label) for row in rows])
    ax.set(xlabel=f"Gain over {_label(baseline)} (%)", ylim=(len(rows) - 0.5, -0.5))
    ax.grid(False, axis="y")


def _target_chart(comparison: Comparison, drawn: list[int], remark: str) -> Chart:
    targets, covered, words = _targets(comparison)
    return Chart(
        "Time to target",
        f"The share of runs that have reached {words} by a given time, on "
        f"{counted(int(covered.sum()), 'instance')} (after Aiex, Resende and Ribeiro). Higher is better."
        + remark,
        partial(_draw_times, comparison, drawn, GapBasis(words, targets, covered)),
        name="time-to-target",
    )


def _targets(comparison: Comparison) -> tuple[Floats, Any, str]:
    """Return the runs' targets, or else ones that half of them reach, with their instances and name."""
    manifest = comparison.manifest
    if (stated := manifest.budget.get("target")) is not None:
        targets = [manifest.targets.get(name, stated) for name in comparison.instances]
        return (
            np.array([float(exact_number(one, "the target")) for one in targets]),
            comparison.common,
            "the target",
        )
    basis = comparison.gap_bases()[0]
    median = np.nanmedian(100 * comparison.gaps(basis.targets)[basis.covered[comparison.rows]])
    # Rounded up to one digit.
    step = 10 ** np.floor(np.log10(max(median, 0.1)))
    percent = max(0.0, float(step * np.ceil(round(median / step, 9))))
    words = f"the {basis.name}" + f" + {percent:g}%" * (percent > 0)
    return basis.targets + np.abs(basis.targets) * percent / 100, basis.covered, words


def _draw_times(comparison: Comparison, drawn: list[int], basis: GapBasis, ax: "Axes") -> None:
    seconds = comparison.seconds_to(basis.targets)
    longest = 1.01 * max(0.001, comparison.of_runs("seconds").max())
    earliest = np.clip(seconds.min() / 1.5, longest / 10**4, longest / 10)
    _draw_shares(comparison, drawn, seconds, basis.covered, np.geomspace(earliest, longest, 400), ax)
    ax.set(xscale="log", xlabel=f"Seconds to reach {basis.name}", xlim=(earliest, longest))
    _label_seconds(ax)


def _label_seconds(ax: "Axes") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def _quality_chart(comparison: Comparison, drawn: list[int], basis: GapBasis, remark: str) -> Chart:
    instances = counted(int(basis.covered.sum()), "instance")
    return Chart(
        f"Quality against time: gap to the {basis.name}",
        f"The mean gap of the best schedule so far, on {instances}. A line begins when all its runs have one."
        + remark,
        partial(_draw_quality, comparison, drawn, basis),
        name=f"quality-{basis.name.replace(' ', '-')}",
    )


def _draw_quality(comparison: Comparison, drawn: list[int], basis: GapBasis, ax: "Axes") -> None:
    longest = max(0.001, comparison.of_runs("seconds").max())
    times = np.geomspace(longest / 300, longest * 1.01, 200)
    curves = [100 * comparison.gaps_over_time(solver, times, basis) for solver in drawn]
    for place, curve in enumerate(curves):
        ax.step(times, curve, where="post", **_look(place))
    ends = [curve[-1] for curve in curves if not np.isnan(curve[-1])]
    if ends:
        # First schedules are far off, and would flatten the part that matters.
        highest = max(np.nanmax(curve[len(times) // 2 :], initial=-np.inf) for curve in curves)
        span = max(0.1, min(highest, 3 * max(ends) - 2 * min(ends) + 5) - min(ends))
        ax.set_ylim(min(ends) - 0.08 * span, min(ends) + 1.4 * span)
    first = times[(~np.isnan(curves)).any(axis=0).argmax()]
    ax.set(xscale="log", xlabel="Seconds", ylabel=f"Gap to the {basis.name} (%)")
    ax.set_xlim(min(first, longest / 5), times[-1])
    _label_seconds(ax)
    _add_legend(comparison, drawn, ax)


def _draw_profile(comparison: Comparison, drawn: list[int], ax: "Axes") -> None:
    distances = 100 * gaps_to(comparison.values, comparison.best[comparison.rows])
    marks = np.linspace(0, 1.05 * max(0.1, np.nanmax(distances[comparison.common[comparison.rows]])), 400)
    _draw_shares(comparison, drawn, distances, comparison.common, marks, ax)
    ax.set(xlabel="Above the best found (%)")


def _draw_shares(
    comparison: Comparison, drawn: list[int], figures: Floats, covered: Any, marks: Floats, ax: "Axes"
) -> None:
    """Draw the share of each solver's runs whose figure is at most each mark. Instances weigh the same."""
    weights = 100 / comparison.counts[comparison.rows, comparison.columns] / covered.sum()
    for place, solver in enumerate(drawn):
        own = covered[comparison.rows] & (comparison.columns == solver) & ~np.isnan(figures)
        shares = np.bincount(np.searchsorted(marks, figures[own]), weights[own], len(marks) + 1)
        ax.step(marks, np.cumsum(shares)[:-1], where="post", **_look(place))
    ax.set(ylabel="Runs (%)", ylim=(-3, 103))
    _add_legend(comparison, drawn, ax)


def _look(place: int) -> dict[str, Any]:
    """Return the style of a line. Dashes tell lines apart that coincide, and in print."""
    return {
        "color": _COLOURS[place % len(_COLOURS)],
        "linestyle": _DASHES[place % len(_DASHES)],
        "linewidth": 1.5,
    }


def _add_legend(comparison: Comparison, drawn: list[int], ax: "Axes") -> None:
    labels = [_label(comparison.solvers[solver]) for solver in drawn]
    if max(map(len, labels)) <= _MOST_LENGTH_BESIDE and len(labels) <= _MOST_SOLVERS_DRAWN // 2:
        ax.legend(ax.get_lines(), labels, loc="center left", bbox_to_anchor=(1, 0.5), handlelength=2.8)
    elif figure := ax.get_figure(root=True):
        figure.legend(ax.get_lines(), labels, loc="outside lower center", ncols=2, handlelength=2.8)
        figure.set_figheight(figure.get_figheight() + _LINE_INCHES * ((len(labels) + 1) // 2))


def _label(name: str) -> str:
    half = _MOST_LABEL_LENGTH // 2 - 1
    return printable(name if len(name) <= _MOST_LABEL_LENGTH else f"{name[: half - 1]}...{name[-half:]}")
