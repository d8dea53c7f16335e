"""Ablations: what one setting gains over another, on the same instances and seeds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metasched.errors import InputError, quoted, unknown_name
from metasched.report.summary import counted
from metasched.report.tables import Table
from metasched.tuning.ablation_result import Ablation
from metasched.tuning.comparison import Comparison
from metasched.tuning.statistics import (
    SIGNIFICANCE,
    Floats,
    Interval,
    PairedTest,
    holm,
    least_instances,
    mean_interval,
    p_in_words,
    paired_tests,
)


class Contrast(NamedTuple):
    """One row of an ablation. `gains` has an entry in percent for each instance."""

    label: str
    gains: Floats
    gain: Interval
    test: PairedTest


def ablation_of(comparison: Comparison, setting: str, baseline: str) -> Ablation:
    """Compare two of a campaign's solvers by their names."""
    for name in (setting, baseline):
        if name not in comparison.solvers:
            raise unknown_name("solver of this campaign", name, comparison.solvers)
    if not (rows := contrasts(comparison, [setting], baseline)):
        raise InputError(f"{quoted(setting)} and {quoted(baseline)} have no run in common")
    _, _, gain, test = rows[-1]
    table = ablation_table(rows, [setting], baseline)
    gains = zip(comparison.instances, _gains(comparison, setting, baseline).tolist(), strict=True)
    return Ablation(
        finding=ablation_finding(rows[-1], setting, baseline),
        gain=gain.mean,
        interval=None if np.isnan(gain.low) else (gain.low, gain.high),
        p=test.p,
        effect_size=test.effect_size,
        wins=test.wins,
        ties=test.ties,
        losses=test.losses,
        gains={name: one for name, one in gains if not np.isnan(one)},
        markdown=table.markdown(),
        latex=table.latex(),
    )


def contrasts(comparison: Comparison, settings: Sequence[str], baseline: str) -> list[Contrast]:
    """Compare each setting with the baseline. A single one gets a row for each size, and a last for all."""
    if len(settings) == 1:
        gains = _gains(comparison, settings[0], baseline)
        groups = comparison.size_groups(~np.isnan(gains))
        return [_contrast(label, gains[members]) for label, members in groups.items()]
    of_settings = {name: _gains(comparison, name, baseline) for name in settings}
    rows = [
        _contrast(name, one[~np.isnan(one)]) for name, one in of_settings.items() if not np.isnan(one).all()
    ]
    corrected = holm([row.test.p for row in rows]).tolist() if rows else []
    return [row._replace(test=row.test._replace(p=p)) for row, p in zip(rows, corrected, strict=True)]


def ablation_table(rows: Sequence[Contrast], settings: Sequence[str], baseline: str) -> Table:
    """Tabulate the gains with their tests."""
    is_single = len(settings) == 1
    cells = [
        [
            label,
            str(len(gains)),
            f"{gain.mean:+.2f}",
            "-" if np.isnan(gain.low) else f"[{gain.low:+.2f}, {gain.high:+.2f}]",
            f"{test.wins}/{test.ties}/{test.losses}",
            p_in_words(test.p),
            f"{test.effect_size:+.2f}",
        ]
        for label, gains, gain, test in rows
    ]
    note = (
        f"By how many percent {settings[0] if is_single else 'each setting'} lowers the mean value of "
        f"{baseline}, on the same seeds. The interval is Student's over the instances. W/T/L counts those "
        "won, tied and lost. p is from Wilcoxon's two-sided signed-rank test"
        f"{'' if is_single else ' with the correction of Holm'}, and the effect size is its rank-biserial "
        "correlation."
    )
    headings = ["Size" if is_single else "Setting", "Instances", "Gain (%)", "95% interval", "W/T/L", "p"]
    return Table("Ablation", note, [*headings, "Effect size"], cells)


def ablation_finding(row: Contrast, setting: str, baseline: str) -> str:
    """Put the comparison of two settings into words."""
    _, gains, gain, test = row
    direction = "better" if test.effect_size > 0 else "worse"
    outcome = f"significantly {direction} than" if test.p <= SIGNIFICANCE else "not shown to differ from"
    text = (
        f"{setting} is {outcome} {baseline}: its gain is {gain.mean:+.2f}% "
        f"on {counted(len(gains), 'instance')} (p = {test.p:.2g}, effect size {test.effect_size:+.2f})."
    )
    least = least_instances(1)
    return text + f" It takes {least} instances to show a difference." * (len(gains) < least)


def _contrast(label: str, gains: Floats) -> Contrast:
    (test,) = paired_tests(np.column_stack([np.zeros(len(gains)), gains]))
    gain = mean_interval(gains) if len(gains) > 1 else Interval(float(gains[0]), np.nan, np.nan)
    return Contrast(label, gains, gain, test)


def _gains(comparison: Comparison, setting: str, baseline: str) -> Floats:
    """Return each instance's gain over the seeds that both have run, or NaN if there are none.

    As in tuning, it is in percent of the baseline's mean. A run without a schedule loses 100% to one with.
    """
    pairs: list[list[tuple[float, float]]] = [[] for _ in comparison.instances]
    values = dict(zip(comparison.runs, comparison.values.tolist(), strict=True))
    for row, run in zip(comparison.rows, comparison.runs, strict=True):
        if run.solver == baseline and (other := run._replace(solver=setting)) in values:
            pairs[row].append((values[other], values[run]))
    return np.array([_mean_gain(*np.array(own).T) if own else np.nan for own in pairs])


def _mean_gain(setting: Floats, baseline: Floats) -> float:
    known = np.abs(baseline[~np.isnan(baseline)])
    savings = baseline - setting
    shares = savings / known.mean() if known.any() else np.sign(savings)
    by_default = np.isnan(baseline).astype(float) - np.isnan(setting)
    return 100 * float(np.where(np.isnan(shares), by_default, shares).mean())
