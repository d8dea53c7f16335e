"""The critical-difference diagram of Demšar (2006): mean ranks on a line, with bars over those that tie."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from metasched.tuning.statistics import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES_PER_LINE = 0.22
_BAR_SPACING = 0.45
_MOST_LARGE_LENGTH = 20


def cliques(mean_ranks: Floats, difference: float) -> list[tuple[float, float]]:
    """Return the least and greatest rank of each largest group that lies within the critical difference."""
    ordered = np.sort(mean_ranks)
    ends = np.searchsorted(ordered, ordered + difference, side="left") - 1
    return [
        (float(ordered[first]), float(ordered[last]))
        for first, last in enumerate(ends)
        if last > first and (first == 0 or last > ends[first - 1])
    ]


def diagram_height(mean_ranks: Floats, difference: float) -> float:
    """Return the diagram's height in inches."""
    lines = (len(mean_ranks) + 1) // 2 + _BAR_SPACING * len(cliques(mean_ranks, difference))
    return _INCHES_PER_LINE * (lines + 3.6)


def draw_diagram(
    names: Sequence[str], mean_ranks: Floats, solvers: int, difference: float, ax: "Axes"
) -> None:
    """Draw the named solvers, which may be only the best of so many `solvers`."""
    ax.set_axis_off()
    thin: dict[str, Any] = {"color": "black", "linewidth": 0.8, "clip_on": False}
    ax.plot([1, solvers], [0, 0], **thin)
    for rank in range(1, solvers + 1, 1 + solvers // 17):
        ax.plot([rank, rank], [0, 0.25], **thin)
        ax.text(rank, 0.35, str(rank), ha="center", va="bottom")
    ax.plot([1, 1 + difference], [1.6, 1.6], marker="|", **thin)
    ax.text(1 + difference / 2, 1.75, f"CD = {difference:.2f}", ha="center", va="bottom")
    margin = 0.03 * (solvers - 1)
    bars = cliques(mean_ranks, difference)
    for place, (low, high) in enumerate(bars, 1):
        heights = [-_BAR_SPACING * place] * 2
        ax.plot([low - margin / 4, high + margin / 4], heights, color="black", linewidth=3, clip_on=False)
    top = -_BAR_SPACING * len(bars) - 0.8
    # Long names would leave little room for the line of ranks.
    size = "medium" if max(map(len, names)) <= _MOST_LARGE_LENGTH else "x-small"
    half = (len(names) + 1) // 2
    for place, solver in enumerate(np.argsort(mean_ranks, kind="stable").tolist()):
        rank = mean_ranks[solver]
        is_left = place < half
        height = top - (place if is_left else len(names) - 1 - place)
        end = 1 - margin if is_left else solvers + margin
        ax.plot([rank, rank, end], [0, height, height], **thin)
        label = f"{names[solver]} ({rank:.2f})"
        offset = (-3 if is_left else 3, 0)
        side = "right" if is_left else "left"
        ax.annotate(label, (end, height), offset, textcoords="offset points", ha=side, va="center", size=size)
    ax.set(xlim=(1 - 2 * margin, max(solvers, 1 + difference) + 2 * margin), ylim=(top - half + 0.5, 2.5))
