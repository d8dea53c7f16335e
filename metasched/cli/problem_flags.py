"""The flags that say how a file is read, which most commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from metasched.errors import InputError, quoted
from metasched.model.flags import READING_OPTIONS, overridden
from metasched.model.objectives import MAKESPAN, refuse_function_name
from metasched.model.problem import FURTHER_TABLES, Problem

# The keyword arguments of `metasched.read` that were given.
Reading = dict[str, Any]


def _flag(name: str) -> inspect.Parameter:
    """Declare a reading option as a parameter that Typer turns into a flag."""
    option = READING_OPTIONS[name]
    kind: Any = {bool: bool, dict: list[str]}.get(option.kinds[0], str)
    flag = Option(
        option.flag or f"--{name.replace('_', '-')}", metavar=option.metavar or None, help=option.help
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, flag]
    )


def _named_columns(assignments: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for assignment in assignments:
        meaning, equals, heading = map(str.strip, assignment.partition("="))
        if not equals:
            raise InputError(f"--column needs MEANING=HEADING, as in duration=Zeit, not {quoted(assignment)}")
        if columns.setdefault(meaning, heading) != heading:
            raise InputError(f"--column gives two headings for {quoted(meaning)}")
    return columns


def with_problem_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's parameter `reading` by the flags."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        flags = {name: given.pop(name) for name in READING_OPTIONS}
        flags["columns"] = _named_columns(flags["columns"] or []) or None
        command(reading={name: value for name, value in flags.items() if value is not None}, **given)

    flags = [_flag(name) for name in READING_OPTIONS]
    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for own in inspect.signature(command).parameters.values()
        for parameter in (flags if own.name == "reading" else [own])
    ]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def read_problem(file: Path, reading: Reading) -> Problem:
    """Read a problem by the flags, whose objective may be a reference to the user's function."""
    from metasched.io import files
    from metasched.runtime.plugin_loading import with_objective

    plain, reference = without_reference(reading)
    return with_objective(files.read(file, **plain), reference)


def without_reference(reading: Reading) -> tuple[Reading, str | None]:
    """Return the flags as `read` takes them, and the reference to an objective function if they have one."""
    from metasched.runtime.plugin_loading import is_reference

    if not is_reference(reading.get("objective")):
        return reading, None
    return reading | {"objective": MAKESPAN}, reading["objective"]


def input_files(file: Path, reading: Reading) -> list[Path]:
    """List the problem's file and the further tables that the flags name."""
    return [file, *(Path(reading[kind]) for kind in FURTHER_TABLES if kind in reading)]


def with_saved_flags(file: Path, saved: Path, reading: Reading) -> Reading:
    """Fill in the flags that are not given with those that the result was saved with."""
    from metasched.io.benchmarks import single
    from metasched.io.schedules import saved_flags
    from metasched.io.text import naming

    flags = saved_flags(saved)
    stored = flags.given()
    if "objective" not in reading:
        with naming(saved):
            refuse_function_name(flags.objective)
    if not single.is_named(flags.format):
        # All others can be detected, and the problem may have been converted since.
        stored.pop("format", None)
    for kind in stored.keys() & set(FURTHER_TABLES):
        # The result may be read from another folder than it was made in.
        if not Path(stored[kind]).exists() and (beside := file.with_name(Path(stored[kind]).name)).exists():
            stored[kind] = str(beside)
    return overridden(stored, reading)
