"""The values that a campaign has for each instance: its reference, and its target."""

import os
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from metasched.errors import InputError, quoted, require_type
from metasched.io.benchmarks.catalogue import best_known
from metasched.io.best_known import read_reference
from metasched.io.text import PathLike
from metasched.model.problem import Problem
from metasched.model.times import exact_number

_NEAR_REFERENCE = re.compile(r"reference(?:([+-](?:\d+\.?\d*|\.\d+))%)?")


def values_by_instance(
    given: Mapping[str, float] | PathLike | None, problems: Mapping[str, Problem], what: str = "reference"
) -> dict[str, float]:
    """Return the value of each instance that has one in a dict or a CSV file. Names may differ in case."""
    if given is None:
        return {}
    if not hasattr(given, "keys"):
        require_type(given, str | os.PathLike, f"the {what}", "a path or a dict")
    table = read_reference(given) if isinstance(given, str | os.PathLike) else dict(given)
    folded = {str(name).casefold(): value for name, value in table.items()}
    found = {name: table.get(name, folded.get(name.casefold())) for name in problems}
    if all(value is None for value in found.values()):
        place = given if isinstance(given, str | os.PathLike) else f"the {what}"
        raise InputError(f"{place}: has none of the instances, such as {quoted(next(iter(found)))}")
    return {
        name: float(exact_number(value, f"the {what} value of {quoted(name)}"))
        for name, value in found.items()
        if value is not None
    }


def is_target_file(target: object) -> bool:
    """Say whether a target is the path of a table of targets."""
    return isinstance(target, os.PathLike) or (isinstance(target, str) and target.lower().endswith(".csv"))


def instance_targets(
    target: Any, problems: Mapping[str, Problem], references: Mapping[str, float]
) -> tuple[str, dict[str, float]] | None:
    """Return the rule as it is stored, and each instance's target. None if all have the same or none."""
    if hasattr(target, "keys") or is_target_file(target):
        rule, targets = "by instance", values_by_instance(target, problems, "target")
    elif isinstance(target, str) and target.strip().startswith("ref"):
        if not (match := _NEAR_REFERENCE.fullmatch(target.replace(" ", ""))):
            raise InputError(f"write the target as reference or as reference+2%, not {quoted(target)}")
        percent = exact_number(match[1] or 0, "the target")
        rule = f"reference{float(percent):+g}%" if percent else "reference"
        known = {name: found.value for name, one in problems.items() if (found := best_known(one))}
        exact = {
            name: Fraction(exact_number(value, "a reference"))
            for name, value in {**known, **references}.items()
        }
        targets = {name: float((100 * value + abs(value) * percent) / 100) for name, value in exact.items()}
    else:
        return None
    for name in problems:
        if name not in targets:
            lacks = "target" if rule == "by instance" else "reference to take its target from"
            raise InputError(f"the instance {quoted(name)} has no {lacks}")
    return rule, targets
