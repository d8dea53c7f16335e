"""The table that papers print: each solver's best, mean and deviation of the gap, by size of instance."""

import numpy as np

from metasched.report.tables import Table
from metasched.tuning.comparison import Comparison, GapBasis
from metasched.tuning.statistics import Floats, column_means


def size_table(comparison: Comparison, basis: GapBasis) -> Table:
    """Tabulate the gaps to one basis. With one seed there is only the mean."""
    groups = comparison.size_groups(basis.covered)
    by_instance = _figures(comparison, 100 * comparison.gaps(basis.targets))
    # By group, solver and figure. Bold goes by what is printed.
    figures = np.array(
        [[column_means(cells[members]) for cells in by_instance.values()] for members in groups.values()]
    ).transpose(0, 2, 1)
    figures = figures.round(2) + 0.0
    is_best = figures == np.fmin.reduce(figures, axis=1, keepdims=True)
    is_best &= np.array([name != "SD" for name in by_instance]) & (len(comparison.solvers) > 1)
    has_seeds = len(by_instance) > 1
    names = comparison.solvers
    rows = [
        [label, str(members.sum()), *("-" if np.isnan(one) else f"{one:.2f}" for one in own.ravel())]
        for (label, members), own in zip(groups.items(), figures, strict=True)
    ]
    return Table(
        f"Gap to the {basis.name} by size",
        _note(comparison, basis, has_seeds),
        ["Size", "Instances", *([*by_instance] * len(names) if has_seeds else names)],
        rows,
        bold={(row, 2 + column) for row, column in np.argwhere(is_best.reshape(len(rows), -1)).tolist()},
        groups=[("", 2), *((name, len(by_instance)) for name in names)] if has_seeds else (),
        key_columns=2,
    )


def _figures(comparison: Comparison, gaps: Floats) -> dict[str, Floats]:
    """Return the figures over the seeds, each by instance and solver."""
    means = comparison.means(gaps)
    if comparison.counts.max() == 1:
        return {"Mean": means}
    best = np.full(means.shape, np.nan)
    np.fmin.at(best, (comparison.rows, comparison.columns), gaps)
    squares = comparison.totals((gaps - means[comparison.rows, comparison.columns]) ** 2)
    freedom = comparison.totals(~np.isnan(gaps)) - 1
    return {"Best": best, "Mean": means, "SD": np.sqrt(squares / np.where(freedom > 0, freedom, np.nan))}


def _note(comparison: Comparison, basis: GapBasis, has_seeds: bool) -> str:
    what = "The best, the mean and the standard deviation over the seeds, each" if has_seeds else "One run,"
    note = (
        f"{what} averaged over the instances of a size (jobs \N{MULTIPLICATION SIGN} machines), in percent."
    )
    note += " The lowest of each row are bold." * (len(comparison.solvers) > 1)
    if missing := int((np.isnan(comparison.values) & basis.covered[comparison.rows]).sum()):
        note += f" Runs without a schedule are left out: {missing:,} in all."
    return note + comparison.sources_in_words(basis)
