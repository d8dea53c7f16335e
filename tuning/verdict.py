"""Whether tuned parameters beat the defaults on runs that tuning never saw."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from metasched.model.problem import Problem
from metasched.report.summary import counted
from metasched.tuning.campaigns import conduct, missing_runs
from metasched.tuning.dispatch import Venue
from metasched.tuning.plan import Entrant, Plan, Run
from metasched.tuning.race import gap_to_defaults
from metasched.tuning.statistics import Floats, Interval, mean_interval

_LEAST_PAIRS, _LEAST_SEEDS = 24, 2
# With fewer instances, the interval is over the runs, and says nothing of other instances.
_LEAST_INSTANCES = 5


class Verdict(NamedTuple):
    """`gains` has a row for each instance and a column for each seed. All gains are in percent."""

    instances: list[str]
    gains: Floats
    gain: Interval
    finding: str


def validate(
    tuning: Plan, held_out: Mapping[str, Problem], tuned: Entrant, out: Path, venue: Venue
) -> Verdict | None:
    """None if it was stopped. Without held-out instances, only the seeds are new."""
    problems, (defaults,) = dict(held_out or tuning.problems), tuning.entrants.values()
    first, count = max(tuning.seeds) + 1, max(_LEAST_SEEDS, math.ceil(_LEAST_PAIRS / len(problems)))
    plan = Plan(
        problems, {"defaults": defaults, "tuned": tuned}, list(range(first, first + count)), tuning.limits
    )
    folder, _ = conduct(plan, out, venue, {})
    if missing_runs(plan, folder):
        return None

    def gain(name: str, seed: int) -> float:
        value, default_value = (
            folder.records[Run(name, side, seed)]["value"] for side in ("tuned", "defaults")
        )
        return 0 - 100 * gap_to_defaults(value, default_value, problems[name])

    return judge(
        list(problems),
        np.array([[gain(name, seed) for seed in plan.seeds] for name in problems]),
        bool(held_out),
    )


def judge(instances: list[str], gains: Floats, are_unseen: bool) -> Verdict:
    is_general = len(instances) >= _LEAST_INSTANCES
    gain = mean_interval(gains.mean(axis=1) if is_general else gains.ravel())
    outcome = (
        "better than" if gain.low > 0 else "worse than" if gain.high < 0 else "not shown to be better than"
    )
    where = counted(len(instances), "unseen instance") if are_unseen else "the instances of the tuning"
    finding = (
        f"The tuned parameters are {outcome} the defaults: the gain is {gain.mean:+.2f}% "
        f"(95% interval {gain.low:+.2f}% to {gain.high:+.2f}%) on {where}, with {gains.shape[1]} new seeds."
    )
    if not (is_general and are_unseen):
        finding += f" To speak for other instances, it takes {_LEAST_INSTANCES} or more unseen ones."
    return Verdict(instances, gains, gain, finding)
