"""The flags that say how a file is read, which most commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from metasched.cli.options import MaxWait, NoWait, Objective
from metasched.model.problem import FURTHER_TABLES

# The keyword arguments of `metasched.read` that were given.
Reading = dict[str, Any]


def _text(metavar: str, help: str) -> Any:
    return Annotated[str | None, Option(metavar=metavar, help=help)]


_Interruptible = Annotated[bool, Option("--interruptible", help="Operations may pause, unless they say no.")]
_FLAGS = {
    "no_wait": NoWait,
    "max_wait": MaxWait,
    "objective": Objective,
    "setups": _text("FILE", "A table: machine, from, to, duration."),
    "downtime": _text("FILE", "A table: machine, start, end, and optionally every."),
    "lags": _text("FILE", "A table: from_job, from_operation, to_job, to_operation, min_lag, max_lag."),
    "resources": _text("FILE", "A table: resource, capacity."),
    "interruptible": _Interruptible,
    "max_makespan": _text("T", "All must be done by this time or date."),
    "start": _text("DATE", "When the plan begins, such as 2027-03-01T06:00."),
    "unit": _text("NAME", "What a table's plain numbers count: seconds, minutes, hours or days."),
    "decimal": _text("point|comma", "A table's decimal mark, if its cells leave that open."),
    "date_order": _text("dmy|mdy", "How a table writes dates, if its cells leave that open."),
    "encoding": _text("NAME", "Of a text file. Detected if not given."),
    "instance": _text("NAME_OR_NUMBER", "Which of the file's instances, counted from 1."),
    "format": _text("NAME", "Such as csv, json, orlib, taillard, fjsp, psplib or wt. Else detected."),
}


def with_problem_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's parameter `reading` by the flags."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        flags = {name: given.pop(name) for name in _FLAGS}
        command(reading={name: value for name, value in flags.items() if value not in (None, False)}, **given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    flags = [
        inspect.Parameter(
            name, keyword, default=False if kind in (NoWait, _Interruptible) else None, annotation=kind
        )
        for name, kind in _FLAGS.items()
    ]
    parameters = [
        parameter.replace(kind=keyword)
        for own in inspect.signature(command).parameters.values()
        for parameter in (flags if own.name == "reading" else [own])
    ]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def input_files(file: Path, reading: Reading) -> list[Path]:
    return [file, *(Path(reading[kind]) for kind in FURTHER_TABLES if kind in reading)]


def with_saved_flags(file: Path, saved: Path, reading: Reading) -> Reading:
    """Flags that are not given are those that the result was saved with."""
    from metasched.io import single
    from metasched.io.schedules import saved_flags

    flags = saved_flags(saved)
    stored = {key: value for key, value in flags._asdict().items() if value is not None}
    if not single.is_named(flags.format):
        # All others can be detected, and the problem may have been converted since.
        stored.pop("format", None)
    for kind in stored.keys() & set(FURTHER_TABLES):
        # The result may be read from another folder than it was made in.
        if not Path(stored[kind]).exists() and (beside := file.with_name(Path(stored[kind]).name)).exists():
            stored[kind] = str(beside)
    if "no_wait" in reading:
        stored.pop("max_wait", None)
    return stored | reading
