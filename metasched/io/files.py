"""Reading and writing by path: which format, which instance, and the file's name in every error."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from metasched.errors import InputError, MetaschedWarning, quoted, unknown_name
from metasched.io import orlib, problem_json, result_json, taillard, tsplib
from metasched.io.lines import Line, Section, split_lines
from metasched.io.text import PathLike, load_text, naming, replace_file
from metasched.model.builder import Model, default_max_wait
from metasched.model.checker import check
from metasched.model.problem import Problem, ProblemFlags
from metasched.model.result import Result
from metasched.model.times import Time


class _Layout(NamedTuple):
    sections: Callable[[Sequence[Line]], list[Section]]
    parse: Callable[[Section], Model]


# Taillard's comes first: its captions mark it, and his header may also be just two numbers.
_LAYOUTS = {
    "taillard": _Layout(taillard.sections, taillard.parse),
    "orlib": _Layout(orlib.sections, orlib.parse),
}
FORMATS = ("json", *sorted(_LAYOUTS))


def read(
    path: PathLike,
    *,
    no_wait: bool = False,
    max_wait: Time | None = None,
    objective: str | None = None,
    instance: str | int | None = None,
    format: str | None = None,
) -> Problem:
    """Read a problem. The format ("json", "orlib" or "taillard") is detected from the content.

    `no_wait` and `max_wait` limit the waits for which the file states no maximum. `instance` picks from a
    file that holds several, by name or by number from 1.
    """
    flags = problem_flags(no_wait, max_wait, instance, format)
    return _read(path, flags, objective, wants_all=False)[0]


def read_all(path: PathLike, flags: ProblemFlags, objective: str | None) -> list[Problem]:
    """Every instance of the file, unless the flags pick one."""
    return _read(path, flags, objective, wants_all=flags.instance is None)


def problem_flags(
    no_wait: bool, max_wait: Time | None, instance: str | int | None, format: str | None
) -> ProblemFlags:
    if format is not None and format not in FORMATS:
        raise unknown_name("format", format, FORMATS)
    return ProblemFlags(
        default_max_wait(no_wait, max_wait), None if instance is None else str(instance), format
    )


def _read(path: PathLike, flags: ProblemFlags, objective: str | None, wants_all: bool) -> list[Problem]:
    with naming(path):
        text, stem = load_text(Path(path)), Path(path).stem
        if flags.format == "json" or (flags.format is None and text.lstrip().startswith(("{", "["))):
            model, saved_objective = problem_json.parse(text)
            _choose([Section(model.name, [])], flags.instance)
            model.name = model.name or stem
            models = [model]
        else:
            models, saved_objective = _parse_layout(text, flags, stem, wants_all), "makespan"
        return [
            replace(model.build(max_wait=flags.max_wait, objective=objective or saved_objective), flags=flags)
            for model in models
        ]


def _parse_layout(text: str, flags: ProblemFlags, stem: str, wants_all: bool) -> list[Model]:
    layout, sections = _find_layout(split_lines(text), flags.format)
    models = []
    for index in range(len(sections)) if wants_all else [_choose(sections, flags.instance)]:
        models.append(layout.parse(sections[index]))
        models[-1].name = sections[index].name or (f"{stem}-{index + 1}" if len(sections) > 1 else stem)
    return models


def _find_layout(lines: list[Line], format: str | None) -> tuple[_Layout, list[Section]]:
    if tsplib.is_tsplib(lines):
        raise InputError("is a TSPLIB file, not a shop: solve it with `metasched tour`")
    for name, layout in _LAYOUTS.items():
        if sections := layout.sections(lines):
            if format not in (None, name):
                raise InputError(f"is in the {name} format, not {format}")
            return layout, sections
    if not lines:
        raise InputError("holds only comments")
    expected = f"the {format} format" if format else f"a known format ({', '.join(FORMATS)})"
    raise lines[0].fault(f"{quoted(lines[0].text, 40)} does not begin a shop in {expected}")


def _choose(sections: Sequence[Section], instance: str | None) -> int:
    names = [section.name or "" for section in sections]
    if instance is None and len(sections) == 1:
        return 0
    if instance is not None:
        for index, name in enumerate(names):
            if name and name.lower() == instance.lower():
                return index
        if instance.isdecimal() and len(instance) < 10 and 1 <= int(instance) <= len(sections):
            return int(instance) - 1
    listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
    choices = f"a number from 1 to {len(names)}" + (f" or a name ({listed})" if all(names) else "")
    fault = f"holds {len(names)} instances" if instance is None else f"has no instance {quoted(instance)}"
    raise InputError(f"{fault}: give --instance with {choices}")


def load_result(path: PathLike) -> result_json.SavedResult:
    with naming(path):
        return result_json.parse(load_text(Path(path)))


def warn_of_changes(path: PathLike, saved: result_json.SavedResult, problem: Problem) -> None:
    if saved.flags is not None and saved.flags.max_wait != problem.flags.max_wait:
        before, now = (_waits(flags) for flags in (saved.flags, problem.flags))
        change = f"was saved with {before}, but is now read with {now}"
    elif saved.fingerprint not in (None, problem.fingerprint):
        change = "was saved for a different problem"
    else:
        return
    if saved.fingerprint != problem.fingerprint:
        warnings.warn(f"{os.fspath(path)} {change}", MetaschedWarning, stacklevel=3)


def _waits(flags: ProblemFlags) -> str:
    if flags.max_wait is None:
        return "no flag for waits"
    return f"--max-wait {flags.max_wait}" if flags.max_wait else "--no-wait"


def read_result(path: PathLike, problem: Problem) -> Result:
    """Read a saved result of the problem. Its schedule must be valid."""
    saved = load_result(path)
    warn_of_changes(path, saved, problem)
    with naming(path):
        schedule, faults = result_json.match_schedule(saved, problem) if saved.rows else (None, [])
        if faults := faults or (check(schedule) if schedule else []):
            raise InputError(f"is not a valid schedule of this problem: {faults[0]}")
        return result_json.restore(saved, problem, schedule)


def write(content: Problem | Result, path: PathLike) -> None:
    """Save a result as .json, or a problem as .json or in the OR-Library layout as .txt."""
    path = Path(path)
    with naming(path):
        if not isinstance(content, Problem | Result):
            raise InputError(f"only a Problem or a Result can be written, not a {type(content).__name__}")
        if path.suffix.lower() == ".json":
            text = problem_json.dump(content) if isinstance(content, Problem) else result_json.dump(content)
        elif path.suffix.lower() == ".txt" and isinstance(content, Problem):
            text = orlib.dump(content)
        else:
            raise InputError(
                "the name must end in .json" + (" or .txt" if isinstance(content, Problem) else "")
            )
    replace_file(path, text.encode(errors="replace"))
