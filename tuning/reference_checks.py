"""Signs that reference values belong to other problems than the ones that were solved."""

import math

import numpy as np

from metasched.errors import quoted
from metasched.report.summary import counted
from metasched.tuning.comparison import Comparison
from metasched.tuning.statistics import gaps_to

# A good solver may beat old published values by some percent, but seldom by this share.
_FAR = 0.1
_ROUNDING = 1e-9
_ADVICE = "Check the reference, and problem flags such as --no-wait and --objective"


def reference_doubts(comparison: Comparison) -> list[str]:
    """Say which references lie below a proved bound, and which far above the best value found."""
    reference = comparison.reference
    best = comparison.best
    bounds = np.full(len(reference), np.nan)
    proved = [math.inf if run["status"] == "infeasible" else run["lower_bound"] for run in comparison.records]
    np.fmax.at(bounds, comparison.rows, np.array(proved, float))
    doubts = []
    if too_low := np.flatnonzero(reference + _ROUNDING * np.abs(reference) < bounds).tolist():
        row = too_low[0]
        proof = "has no schedule" if math.isinf(bounds[row]) else f"has the bound {bounds[row]:.15g}"
        doubts.append(_doubt(comparison, too_low, "below a proved bound", proof))
    # Our catalogue's values are known to be of the same problem.
    is_given = np.array([name not in comparison.manifest.sources for name in comparison.instances])
    if too_high := np.flatnonzero(is_given & (gaps_to(best, reference) < -_FAR)).tolist():
        found = f"has a schedule of {best[too_high[0]]:.15g}"
        doubts.append(_doubt(comparison, too_high, f"so high that results beat it by over {_FAR:.0%}", found))
    return doubts


def _doubt(comparison: Comparison, rows: list[int], fault: str, evidence: str) -> str:
    name = comparison.instances[rows[0]]
    reference = comparison.reference[rows[0]]
    return (
        f"on {counted(len(rows), 'instance')} the reference is {fault}: {quoted(name)} {evidence}, "
        f"but the reference {reference:.15g}. {_ADVICE}"
    )
