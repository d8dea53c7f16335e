"""What `tune` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Tuning:
    """`params` are those of the best `trial`, ready for `solve`, and `finding` says how good they are.

    `gain` is by how many percent they beat the defaults on unseen runs, and `interval` its 95% interval.
    Both are None if the defaults won, or if tuning was stopped. `trials` has a row for each trial.
    """

    params: dict[str, Any]
    trial: int
    finding: str
    gain: float | None
    interval: tuple[float, float] | None
    importances: dict[str, float]
    trials: "pandas.DataFrame" = field(repr=False)

    @property
    def is_better(self) -> bool:
        return self.interval is not None and self.interval[0] > 0
