"""The budget of an experiment's runs, which may grow with the size of each instance."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from metasched.api.solve import count_workers
from metasched.errors import InputError, quoted
from metasched.model.operation import NO_MACHINE
from metasched.model.problem import Problem
from metasched.model.times import Time, exact_number, lossless
from metasched.report.summary import counted
from metasched.runtime.budget import DEFAULT_SECONDS, new_budget

# A number, or text such as "0.03nm": so much for each of n jobs times m machines. "2n" is 2 for each job.
Amount = float | str | None

_SCALABLE = ("time_limit", "iterations", "cpu_limit", "stall")
_SCALED = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?(nm|n)")
_SIZES_IN_WORDS = {"nm": "jobs \N{MULTIPLICATION SIGN} machines", "n": "jobs"}


class Limits(NamedTuple):
    """The budget of each run. `on` gives it as `solve` takes it."""

    time_limit: Amount
    iterations: Amount
    workers: int
    target: Time | None
    gap: float | None
    cpu_limit: Amount = None
    stall: Amount = None

    def on(self, problem: Problem) -> "Limits":
        """Return the budget for one problem, with a number for each amount that scales."""
        jobs, machines = size_of(problem)
        sizes = {"nm": jobs * machines, "n": jobs}
        amounts: dict[str, Any] = {}
        for key in _SCALABLE:
            if isinstance(stated := getattr(self, key), str):
                factor, unit = _factor_and_unit(stated, key)
                amount = round(factor * sizes[unit], 9)
                amounts[key] = math.ceil(amount) if key == "iterations" else amount
        return self._replace(**amounts)

    def checked(self, problems: Iterable[Problem]) -> "Limits":
        """Check the budget, and return it with plain values, which compare equal to the stored ones."""
        texts: dict[str, Any] = {
            key: _from_text(text, key) for key in _SCALABLE if isinstance(text := getattr(self, key), str)
        }
        stated = self._replace(**texts)
        for problem in problems:
            own: Any = stated.on(problem)
            new_budget(
                problem,
                own.time_limit,
                own.iterations,
                own.target,
                own.gap,
                None,
                stall=own.stall,
                cpu_limit=own.cpu_limit,
            )
        numbers: dict[str, Any] = {
            key: (int if key == "iterations" else float)(value)
            for key in (*_SCALABLE, "gap")
            if not isinstance(value := getattr(stated, key), str | None)
        }
        target = None if self.target is None else lossless(exact_number(self.target, "the target"))
        return stated._replace(**numbers, workers=count_workers(self.workers), target=target)


def size_of(problem: Problem) -> tuple[int, int]:
    """Return the numbers of jobs and machines. A project's resources count as its machines."""
    return len(problem.jobs), max(1, sum(name != NO_MACHINE for name in problem.machines))


def budget_in_words(budget: dict[str, Any]) -> str:
    """Describe the stored budget of a run, as in "10 s on 1 worker"."""

    def amount(key: str, unit: str) -> list[str]:
        if (value := budget.get(key)) is None:
            return []
        if isinstance(value, str):
            factor, size = _factor_and_unit(value, key)
            return [f"{factor:.15g} {unit} \N{MULTIPLICATION SIGN} {_SIZES_IN_WORDS[size]}"]
        return [counted(value, "iteration") if key == "iterations" else f"{value:.15g} {unit}"]

    limits = [*amount("time_limit", "s"), *amount("cpu_limit", "CPU s"), *amount("iterations", "iterations")]
    goals = [f"{stall} pass without a gain" for stall in amount("stall", "s")]
    goals += [f"{words} is reached" for words in _goals_in_words(budget)]
    default = f"up to {DEFAULT_SECONDS:g} s" if budget.get("stall") is None else "the default time"
    limit = " or ".join(limits) or default
    return f"{limit} on {counted(budget['workers'], 'worker')}" + "".join(
        f", or until {one}" for one in goals
    )


def _goals_in_words(budget: dict[str, Any]) -> list[str]:
    target, gap = budget.get("target"), budget.get("gap")
    return [f"the target ({target})"] * (target is not None) + [f"a gap of {gap}%"] * (gap is not None)


def _from_text(text: str, key: str) -> float | str:
    """Read a number, or bring a scaled amount into its one spelling."""
    try:
        return int(text) if key == "iterations" else float(text)
    except ValueError:
        factor, unit = _factor_and_unit(text, key)
        return f"{factor:.15g}{unit}"


def _factor_and_unit(text: str, key: str) -> tuple[float, str]:
    match = _SCALED.fullmatch(re.sub(r"[\s*]", "", text))
    if not match or not math.isfinite(1e12 * (factor := float(match[1] + (match[2] or "")))):
        number = "a whole number" if key == "iterations" else "a number"
        raise InputError(
            f"the {key.replace('_', ' ')} must be {number}, or a multiple of jobs (n) and machines (m) "
            f"such as 0.5nm or 2n, not {quoted(text)}"
        )
    return factor, match[3]
