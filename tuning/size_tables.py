"""The table that papers print: each solver's best, mean and deviation of the gap, by size of instance."""

import numpy as np

from metasched.report.tables import Table
from metasched.tuning.comparison import Comparison, GapBasis
from metasched.tuning.statistics import Floats, column_means

# A table with more columns of figures is wider than a page, and is split.
_MOST_FIGURES = 9


def size_tables(comparison: Comparison, basis: GapBasis) -> list[Table]:
    """Tabulate the gaps to one basis. With one seed there is only the mean."""
    if not (groups := comparison.size_groups(basis.covered)):
        return []
    by_instance = _figures(comparison, 100 * comparison.gaps(basis.targets))
    # By group, solver and figure. Bold goes by what is printed.
    figures = np.array(
        [[column_means(cells[members]) for cells in by_instance.values()] for members in groups.values()]
    ).transpose(0, 2, 1)
    figures = figures.round(2) + 0.0
    is_best = figures == np.fmin.reduce(figures, axis=1, keepdims=True)
    is_best &= np.array([name != "SD" for name in by_instance]) & (len(comparison.solvers) > 1)
    labels = [[label, str(members.sum())] for label, members in groups.items()]
    has_seeds = len(by_instance) > 1
    step = _MOST_FIGURES // len(by_instance) if has_seeds else _MOST_FIGURES - 3
    tables = []
    for first in range(0, len(comparison.solvers), step):
        names = comparison.solvers[first : first + step]
        shown, bold = (
            cells[:, first : first + step].reshape(len(groups), -1) for cells in (figures, is_best)
        )
        rows = [
            [*label, *("-" if np.isnan(figure) else f"{figure:.2f}" for figure in row)]
            for label, row in zip(labels, shown, strict=True)
        ]
        tables.append(
            Table(
                f"Gap to the {basis.name} by size" + (", continued" if first else ""),
                "" if first else _note(comparison, basis, has_seeds),
                ["Size", "Instances", *([*by_instance] * len(names) if has_seeds else names)],
                rows,
                bold={(row, 2 + column) for row, column in np.argwhere(bold).tolist()},
                groups=[("", 2), *((name, len(by_instance)) for name in names)] if has_seeds else (),
            )
        )
    return tables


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
