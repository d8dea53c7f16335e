"""Gaps, ranks, tests and intervals. Rows are instances, columns are solvers, and less is better."""

import math
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]

SIGNIFICANCE = 0.05
# Means of equal values may differ in their last bits.
_DECIMALS = 11


class PairedTest(NamedTuple):
    """The test of two solvers against each other.

    `wins` and `losses` are those of the first. `p` is corrected for the number of pairs.
    `effect_size` is the rank-biserial correlation (Kerby 2014), which is positive if the first is ahead.
    """

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    p: float
    effect_size: float

    @property
    def is_first_ahead(self) -> bool:
        return self.effect_size > 0


class FriedmanTest(NamedTuple):
    """The test of whether the solvers' mean ranks differ, and by how much two of them must."""

    statistic: float
    p: float
    critical_difference: float


class Interval(NamedTuple):
    """A mean with its confidence interval."""

    mean: float
    low: float
    high: float


def gaps_to(values: Any, reference: Any) -> Floats:
    """Return each value's excess as a share of the reference, or of the value where the reference is 0."""
    scale = np.where(reference == 0, np.where(values == 0, 1, np.abs(values)), np.abs(reference))
    return np.asarray((values - reference) / scale)


def ranks(scores: Floats) -> Floats:
    """Rank the solvers on each instance. Ties share their mean rank."""
    return np.asarray(stats.rankdata(scores.round(_DECIMALS), axis=1))


def paired_tests(scores: Floats) -> list[PairedTest]:
    """Run Wilcoxon's two-sided signed-rank test on each pair of columns, with Holm's correction."""
    pairs = list(combinations(range(scores.shape[1]), 2))
    tests = [_paired_test(first, second, scores) for first, second in pairs]
    corrected = holm([test.p for test in tests])
    return [test._replace(p=float(p)) for test, p in zip(tests, corrected, strict=True)]


def _paired_test(first: int, second: int, scores: Floats) -> PairedTest:
    differences = (scores[:, second] - scores[:, first]).round(_DECIMALS)
    decisive = differences[differences != 0]
    wins, losses = int((decisive > 0).sum()), int((decisive < 0).sum())
    p = float(stats.wilcoxon(decisive).pvalue) if len(decisive) > 1 else 1.0
    places = stats.rankdata(np.abs(decisive))
    effect_size = float(np.sign(decisive) @ places / max(1, places.sum()))
    return PairedTest(first, second, wins, len(scores) - wins - losses, losses, p, effect_size)


def friedman_test(scores: Floats) -> FriedmanTest:
    """Run Friedman's test on three or more columns, with the critical difference of Nemenyi's."""
    instances, solvers = scores.shape
    places = ranks(scores)
    # SciPy divides by zero if every instance is a tie of all.
    statistic, p = stats.friedmanchisquare(*places.T) if np.ptp(places) else (0, 1)
    quantile = stats.studentized_range.ppf(1 - SIGNIFICANCE, solvers, np.inf) / math.sqrt(2)
    difference = quantile * math.sqrt(solvers * (solvers + 1) / (6 * instances))
    return FriedmanTest(float(statistic), float(p), float(difference))


def p_in_words(p: float) -> str:
    """Write a p-value as tables of papers do."""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def column_means(cells: Floats) -> Floats:
    """Average each column over the cells that are not NaN."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(cells, axis=0) / (~np.isnan(cells)).sum(axis=0))


def holm(p_values: list[float]) -> Floats:
    """Correct p-values for multiple tests by the step-down method of Holm (1979)."""
    order = np.argsort(p_values)
    corrected = np.empty(len(p_values))
    scaled = np.take(p_values, order) * np.arange(len(p_values), 0, -1)
    corrected[order] = np.minimum(1, np.maximum.accumulate(scaled))
    return corrected


def mean_interval(sample: Floats) -> Interval:
    """Return the mean with Student's 95% interval."""
    mean = float(sample.mean())
    half = float(stats.t.ppf(1 - SIGNIFICANCE / 2, len(sample) - 1) * stats.sem(sample))
    return Interval(mean, mean - half, mean + half)


def least_instances(pairs: int) -> int:
    """Return the fewest instances on which a win on every one is significant, among so many pairs."""
    return math.ceil(1 + math.log2(max(1, pairs) / SIGNIFICANCE))
