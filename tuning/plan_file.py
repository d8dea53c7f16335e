"""An experiment's settings from flags, from a TOML file, or from both. docs/campaigns.md describes it."""

import glob
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from metasched.errors import InputError, quoted, unknown_name
from metasched.io.documents import fields
from metasched.io.files import benchmark_names, read_all
from metasched.io.settings import read_toml
from metasched.io.text import naming
from metasched.model.flags import READING_OPTIONS, overridden
from metasched.model.objectives import MAKESPAN
from metasched.model.problem import FURTHER_TABLES, Problem
from metasched.runtime.plugin_loading import is_reference, with_objective
from metasched.tuning.references import is_target_file

_NUMBER = (int, float)
_KINDS: dict[str, type | tuple[type, ...]] = {
    **{name: option.kinds for name, option in READING_OPTIONS.items()},
    **dict.fromkeys(("out", "reference", "cluster", "baseline"), str),
    **dict.fromkeys(("workers", "parallel"), int),
    **dict.fromkeys(("gap", "timeout"), _NUMBER),
    **dict.fromkeys(("time_limit", "cpu_limit", "stall"), (*_NUMBER, str)),
    "iterations": (int, str),
    "target": (*_NUMBER, str, dict),
    "grid": dict,
    "files": list,
    "solvers": (list, dict),
    "params": dict,
    "seeds": (int, list),
}
_KIND_NAMES = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


def campaign_arguments(paths: Sequence[Path], flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments for `campaign`.

    Flags that are given override the plan, and further files add to its own.
    """
    plans = [path for path in paths if path.suffix.lower() == ".toml"]
    if len(plans) > 1:
        raise InputError(f"{plans[1]}: a campaign has one plan, and {plans[0]} is given too")
    settings = _read_plan(plans[0]) if plans else {}
    given = {key: value for key, value in flags.items() if value is not None}
    tables = {key: settings.get(key, {}) | given.get(key, {}) for key in ("params", "grid")}
    settings = overridden(settings, given) | tables
    if "out" not in settings:
        raise InputError("give --out, the folder for the results")
    files = [*settings.pop("files", []), *(path for path in paths if path not in plans)]
    if not files:
        raise InputError(f"{plans[0]}: names no `files`")
    reading = {key: settings.pop(key) for key in READING_OPTIONS if key in settings}
    return settings | {"problems": read_problems(files, reading)}


def read_problems(paths: Iterable[Path], reading: Mapping[str, Any]) -> dict[str, Problem]:
    """Read the files with these options of `read`, and return the problems by name.

    Different instances of one name are told apart by their files.
    """
    function = reading["objective"] if is_reference(reading.get("objective")) else None
    reading = reading if function is None else {**reading, "objective": MAKESPAN}
    found = [
        (path, with_objective(problem, function))
        for path in dict.fromkeys(paths)
        for problem in read_all(path, **reading)
    ]
    versions = Counter(name for name, _ in {(problem.name, problem.fingerprint) for _, problem in found})
    problems: dict[str, Problem] = {}
    for path, problem in found:
        name = problem.name if versions[problem.name] == 1 else f"{problem.name} ({path.as_posix()})"
        if problems.setdefault(name, problem) != problem:
            raise InputError(f"{path}: holds two different instances called {quoted(problem.name)}")
    return problems


def _read_plan(path: Path) -> dict[str, Any]:
    """Read and check a TOML plan. Its paths count from its own folder."""
    plan = {
        key.replace("-", "_").replace("file_format", "format"): value
        for key, value in read_toml(path).items()
    }
    with naming(path):
        for key, value in plan.items():
            _require_kind(key, value)
        plan["files"] = [
            match for pattern in plan.get("files", []) for match in _matches(path.parent, pattern)
        ]
        paths = ["out", "reference", *FURTHER_TABLES, *["target"] * is_target_file(plan.get("target"))]
        plan |= {key: path.parent / plan[key] for key in paths if key in plan}
        code = ("objective", "solvers", "params", "grid")
        plan |= {key: _with_code_in(path.parent, plan[key]) for key in code if key in plan}
        if isinstance(solvers := plan.get("solvers"), dict):
            plan["solvers"] = {name: _solver_entry(name, entry) for name, entry in solvers.items()}
        elif not all(isinstance(name, str) for name in solvers or ()):
            raise InputError("`solvers` must be a list of names, or tables [solvers.NAME]")
    return plan


def _with_code_in(folder: Path, value: Any) -> Any:
    """Make the file of each reference FILE.py:name in a value count from the folder."""
    if isinstance(value, dict):
        return {key: _with_code_in(folder, one) for key, one in value.items()}
    if isinstance(value, list):
        return [_with_code_in(folder, one) for one in value]
    if not isinstance(value, str):
        return value
    return re.sub(r"(?:^|(?<==))[^=]+?\.py(?=:\w)", lambda file: str(folder / file[0]), value)


def _require_kind(key: str, value: object) -> None:
    if key not in _KINDS:
        raise unknown_name("key", key, sorted(_KINDS))
    kinds = kind if isinstance(kind := _KINDS[key], tuple) else (kind,)
    if type(value) not in kinds:
        wanted = " or ".join(_KIND_NAMES[kind] for kind in kinds if kind is not int or float not in kinds)
        raise InputError(f"`{key}` must be {wanted}, not {quoted(value)}")


def _matches(folder: Path, pattern: object) -> list[Path]:
    if not isinstance(pattern, str) or "\0" in pattern:
        raise InputError(f"`files` must hold paths, not {quoted(pattern)}")
    if benchmark_names(pattern) is not None:
        return [Path(pattern)]
    # Path.glob takes no absolute pattern.
    names = [pattern] if (folder / pattern).is_file() else sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207
    if not names:
        raise InputError(f"no file matches {quoted(pattern, 200)}")
    return [folder / name for name in names]


def _solver_entry(name: str, entry: object) -> tuple[str, dict[str, Any]]:
    place = f"[solvers.{name}]"
    table = fields(entry, place, [], ["solver", "params"])
    return str(table.get("solver", name)), fields(table.get("params", {}), f"`params` of {place}", [])
