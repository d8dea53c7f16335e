"""Acceptance rules: simulated annealing (Kirkpatrick et al. 1983), threshold accepting, and two more.

An acceptance threshold says by how much a new schedule may be worse than the one that it replaces. A rule
gives a whole batch of them at once, in mean job lengths. Knowing the threshold before the move lets
insertions give up early.
"""

from typing import Any

import numpy as np

from metasched.encoding.scales import Scales
from metasched.errors import InputError
from metasched.evaluators.jit.arrays import Array
from metasched.runtime.worker import Worker
from metasched.solvers.parts.params import Acceptance

RULES = ("annealing", "threshold", "better", "always")


def named_rule(name: str, temperature: float) -> Acceptance:
    """Return the rule of this name. Its temperature falls to half over the run."""
    rules: dict[str, Acceptance] = {
        "annealing": lambda count, progress, rng: rng.exponential(temperature * (1 - progress / 2), count),
        "threshold": lambda count, progress, rng: np.full(count, temperature * (1 - progress / 2)),
        "better": lambda count, progress, rng: np.zeros(count),
        "always": lambda count, progress, rng: np.full(count, np.inf),
    }
    return rules[name]


def thresholds_of(rule: Acceptance, count: int, worker: Worker, unit: float) -> Array:
    """Ask a rule for the next thresholds, check them, and scale them by the value of a mean job length."""
    shares = np.asarray(rule(count, worker.progress, worker.rng), float)
    if shares.shape != (count,) or not shares.min(initial=0) >= 0:
        raise InputError(f"the acceptance rule must give {count} allowances, each 0 or more")
    return np.asarray(shares * unit)


def cooling_thresholds(params: Any, count: int, worker: Worker, scales: Scales) -> Array:
    """Return the next thresholds in ticks: by the user's rule, or else by `temperature` and `cooling`."""
    if callable(params.acceptance):
        return thresholds_of(params.acceptance, count, worker, scales.length * scales.rate)
    temperature = params.temperature * scales.duration * scales.rate * params.cooling**worker.progress
    return worker.rng.exponential(temperature, count)
