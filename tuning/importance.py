"""How much each parameter matters, by leaving one covariate out (after Lei and others, 2018).

An additive model predicts each trial's rank from all other trials. A parameter's importance is the share of
the ranks' variance that is no longer predicted without it. Looking at one parameter at a time would not do:
a sampler settles on some value even of an inert parameter, and the late, good trials all share that value.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial
from scipy import stats

from metasched.tuning.space import Space
from metasched.tuning.statistics import Floats, Interval, mean_interval

LEAST_TRIALS = 10
_KNOTS = np.linspace(0, 1, 5)
_RIDGE = 0.3


def importances(
    finished: Sequence[FrozenTrial], space: Space, conditional: Collection[str] = ()
) -> dict[str, Interval]:
    """Return each parameter's importance with its 95% interval, the largest first.

    There are none for too few trials, or if all scored the same.
    """
    # Trial 0 lacks a parameter whose default lies outside its space.
    trials = [trial for trial in finished if space.keys() - conditional <= trial.params.keys()]
    scores = [trial.values[0] for trial in trials]
    if len(finished) < LEAST_TRIALS or len(set(scores)) < 2:
        return {}
    ranks = stats.zscore(stats.rankdata(scores))
    features = {name: _where_active(name, trials, space[name]) for name in space}
    errors = _squared_errors(list(features.values()), ranks)
    found = {}
    for name in space:
        others = [columns for other, columns in features.items() if other != name]
        rise = mean_interval(_squared_errors(others, ranks) - errors)
        found[name] = Interval(*np.clip(rise, 0, 1).tolist())
    return dict(sorted(found.items(), key=lambda item: (item[1].low == 0, -item[1].mean)))


def _where_active(name: str, trials: Sequence[FrozenTrial], allowed: BaseDistribution) -> Floats:
    """Return a parameter's columns, which are 0 in the trials where its condition failed."""
    is_active = np.array([name in trial.params for trial in trials])
    if is_active.sum() < 2:
        return np.zeros((len(trials), 1))
    own = _features([trial.params[name] for trial in trials if name in trial.params], allowed)
    columns = np.zeros((len(trials), own.shape[1]))
    # Centred, they do not tell whether the condition held, and take no credit from the parameters in it.
    columns[is_active] = own if is_active.all() else own - own.mean(axis=0)
    return columns


def _features(values: list[Any], allowed: BaseDistribution) -> Floats:
    """Return a column for each choice, or for each knot of a linear spline over the values' quantiles."""
    if isinstance(allowed, CategoricalDistribution):
        return np.array([[value == choice for choice in allowed.choices] for value in values], float)
    quantiles = (stats.rankdata(values) - 1) / (len(values) - 1)
    return np.asarray(np.maximum(0, 1 - np.abs(quantiles[:, None] - _KNOTS) / _KNOTS[1]))


def _squared_errors(features: list[Floats], targets: Floats) -> Floats:
    """Return the leave-one-out errors of a ridge regression, which follow from one fit and its leverages."""
    columns = np.column_stack([np.ones(len(targets)), *features])
    solved = np.linalg.solve(columns.T @ columns + _RIDGE * np.eye(columns.shape[1]), columns.T)
    leverages = np.einsum("ij,ji->i", columns, solved)
    return np.asarray(((targets - columns @ (solved @ targets)) / (1 - leverages)) ** 2)
