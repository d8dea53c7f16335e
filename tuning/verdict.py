"""The final test of whether tuned parameters beat the baseline on runs that tuning never saw."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from metasched.model.problem import Problem
from metasched.report.summary import counted
from metasched.tuning.campaigns import conduct, missing_runs
from metasched.tuning.dispatch import RunOptions
from metasched.tuning.folder import Folder
from metasched.tuning.gaps import gap_to_baseline
from metasched.tuning.plan import Configuration, Plan, Run
from metasched.tuning.resuming import settings_in_words
from metasched.tuning.setting import Setting
from metasched.tuning.statistics import Floats, Interval, mean_interval

_LEAST_PAIRS = 24
_LEAST_SEEDS = 2
# With fewer instances, the interval is over the runs, and says nothing of other instances.
_LEAST_INSTANCES = 5


class Verdict(NamedTuple):
    """The result of the final test.

    `gains` has a row for each instance and a column for each seed. All gains are in percent.
    """

    instances: list[str]
    gains: Floats
    gain: Interval
    finding: str


def baseline_in_words(baseline: Configuration) -> str:
    """Name what a study compares with. It is called the defaults only if it is just that."""
    recorded = baseline.description()["params"]
    parts = []
    if baseline.params:
        parts.append(f"with {settings_in_words({key: recorded[key] for key in baseline.params})} fixed")
    if baseline.kept:
        parts.append(f"with the stored {settings_in_words(baseline.kept)}")
    return f"the baseline ({baseline.solver.name} {' and '.join(parts)})" if parts else "the defaults"


def final_cases(setting: Setting) -> tuple[dict[str, Problem], list[int]]:
    """Return the final test's instances and seeds. Without held-out instances, only the seeds are new."""
    problems = setting.unseen or setting.plan.problems
    first = max(setting.plan.seeds) + 1
    return problems, list(range(first, first + max(_LEAST_SEEDS, math.ceil(_LEAST_PAIRS / len(problems)))))


def validate(setting: Setting, tuned: Configuration, out: Path, options: RunOptions) -> Verdict | None:
    """Run the final test, or return None if stopped."""
    problems, seeds = final_cases(setting)
    label = _baseline_label(setting.baseline, Folder(out))
    plan = Plan(problems, {label: setting.baseline, "tuned": tuned}, seeds, setting.plan.limits)
    folder, _ = conduct(plan, out, options, {})
    if missing_runs(plan, folder):
        return None

    def gains_on(name: str) -> list[float]:
        before = [folder.records[Run(name, label, seed)]["value"] for seed in seeds]
        after = [folder.records[Run(name, "tuned", seed)]["value"] for seed in seeds]
        pairs = zip(after, before, strict=True)
        return [
            0 - 100 * gap_to_baseline(value, baseline, before, problems[name]) for value, baseline in pairs
        ]

    gains = np.array(list(map(gains_on, problems)))
    return judge(list(problems), gains, bool(setting.unseen), baseline_in_words(setting.baseline))


def _baseline_label(baseline: Configuration, folder: Folder) -> str:
    """Name the baseline in the final test. A test that has begun keeps its name, and so its runs."""
    if folder.manifest_file.exists():
        folder.load()
        return next(iter(folder.manifest.solvers), "baseline")
    return "baseline" if baseline.params or baseline.kept else "defaults"


def judge(instances: list[str], gains: Floats, are_unseen: bool, baseline: str = "the defaults") -> Verdict:
    """Estimate the mean gain with its interval, and put the finding into words."""
    is_general = len(instances) >= _LEAST_INSTANCES
    gain = mean_interval(gains.mean(axis=1) if is_general else gains.ravel())
    outcome = (
        "better than" if gain.low > 0 else "worse than" if gain.high < 0 else "not shown to be better than"
    )
    where = counted(len(instances), "unseen instance") if are_unseen else "the instances of the tuning"
    finding = (
        f"The tuned parameters are {outcome} {baseline}: the gain is {gain.mean:+.2f}% "
        f"(95% interval {gain.low:+.2f}% to {gain.high:+.2f}%) on {where}, with {gains.shape[1]} new seeds."
    )
    if not (is_general and are_unseen):
        finding += f" To speak for other instances, it takes {_LEAST_INSTANCES} or more unseen ones."
    return Verdict(instances, gains, gain, finding)
