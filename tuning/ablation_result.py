"""`Ablation`, the outcome of comparing two settings. It stands apart so that it loads without SciPy."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Ablation:
    """How a setting compares with a baseline, on the instances and seeds that both have run.

    Attributes
    ----------
    finding
        The outcome in words.
    gain
        By how many percent the setting lowers the baseline's value, as a mean over the instances.
    interval
        The 95% confidence interval of that gain, or None for a single instance.
    p
        The p-value of Wilcoxon's two-sided signed-rank test on the instances' gains.
    effect_size
        The rank-biserial correlation of that test. It is 1 if the setting is better wherever the two differ,
        and -1 if it is worse.
    wins, ties, losses
        The numbers of instances on which the setting is better, equal and worse.
    gains
        Each instance's gain in percent, by its name.
    markdown, latex
        The table of these figures, for each size of instance and for all.
    """

    finding: str
    gain: float
    interval: tuple[float, float] | None
    p: float
    effect_size: float
    wins: int
    ties: int
    losses: int
    gains: dict[str, float] = field(repr=False)
    markdown: str = field(repr=False)
    latex: str = field(repr=False)
