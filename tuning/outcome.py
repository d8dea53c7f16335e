"""The result of `tune`."""

from dataclasses import dataclass, field
from typing import Any

from metasched.lazy_types import DataFrame


@dataclass(frozen=True, eq=False)
class Tuning:
    """The best parameters that `tune` found, and how they compare with the baseline.

    Attributes
    ----------
    params
        The parameters of the best trial, ready for `solve`.
    trial
        The number of the best trial. Trial 0 is the baseline.
    finding
        A statement in words of how good the parameters are.
    gain
        By how many percent they beat the baseline on unseen runs. It is None if the baseline won, or if
        tuning was stopped.
    interval
        The 95% confidence interval of the gain, or None if there is no gain to report.
    importances
        Each parameter's importance as a share from 0 to 1. It is 0 where its interval does not rule that out.
    trials
        A table with a row for each trial.
    baseline
        What the parameters are compared with, in words: the defaults, but for those in `fixed`.
    fixed
        The parameters that held in every run.
    importance_intervals
        The 95% confidence interval of each importance.
    """

    params: dict[str, Any]
    trial: int
    finding: str
    gain: float | None
    interval: tuple[float, float] | None
    importances: dict[str, float]
    trials: DataFrame = field(repr=False)
    baseline: str = "the defaults"
    fixed: dict[str, Any] = field(default_factory=dict)
    importance_intervals: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def is_better(self) -> bool:
        """Whether `params` are shown to beat the baseline."""
        return self.interval is not None and self.interval[0] > 0
