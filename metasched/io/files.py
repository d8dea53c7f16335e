"""Reading and writing by path: which format, which instance, and the file's name in every error."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from metasched.errors import InputError, quoted, unknown_name
from metasched.io import orlib, problem_json, result_json, taillard, tsplib
from metasched.io.lines import Line, Section, split_lines
from metasched.io.tables import writing
from metasched.io.tables.problems import (
    Source,
    Tables,
    add_machine_rules,
    machine_tables,
    model_of,
    stated_max_wait,
    tables_of_workbook,
)
from metasched.io.tables.schedules import dump_csv, dump_workbook
from metasched.io.tables.sheet import Faults
from metasched.io.tables.sources import find_delimiter, is_frame, sheet_of_frame, sheet_of_text
from metasched.io.text import PathLike, decode, is_workbook, load_bytes, naming, replace_file
from metasched.model.builder import Model, default_max_wait
from metasched.model.calendar import new_calendar
from metasched.model.objectives import MAKESPAN
from metasched.model.problem import Problem, ProblemFlags
from metasched.model.result import Result
from metasched.model.times import Time

# The result itself comes before its slower pictures.
RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".png", ".svg")


class _Layout(NamedTuple):
    sections: Callable[[Sequence[Line]], list[Section]]
    parse: Callable[[Section], Model]


# Taillard's comes first: its captions mark it, and his header may also be just two numbers.
_LAYOUTS = {
    "taillard": _Layout(taillard.sections, taillard.parse),
    "orlib": _Layout(orlib.sections, orlib.parse),
}
# A benchmark's captions may look like a header, but its size stands alone, and first or after a known line.
_BENCHMARK_START = re.compile(
    r"(\A|^[ \t]*(#|instance\s+\S+$|(nb|number)\s+of\s+jobs).*\n)\s*\d+[ \t]+\d+[ \t\d]*(#.*)?$"
    r"|^ *\d+ +\d+ *$",
    re.IGNORECASE | re.MULTILINE,
)
FORMATS = ("csv", "json", *sorted(_LAYOUTS), "xlsx")


def read(
    path: Source,
    *,
    no_wait: bool = False,
    max_wait: Time | None = None,
    objective: str | None = None,
    setups: "Source | None" = None,
    downtime: "Source | None" = None,
    start: datetime | str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    instance: str | int | None = None,
    format: str | None = None,
) -> Problem:
    """Read a problem from a file or a DataFrame. The format is detected from the content.

    `no_wait` and `max_wait` limit the waits for which the file states no maximum. `setups` and `downtime`
    are further tables. Dates count from `start`, in the `unit` of the plain numbers. `decimal` ("point" or
    "comma") and `date_order` ("dmy" or "mdy") settle cells that could mean two things. `instance` picks from
    a file that holds several, by name or by number from 1.
    """
    options: dict[str, Any] = {
        "start": start,
        "unit": unit,
        "decimal": decimal,
        "date_order": date_order,
        "encoding": encoding,
    }
    options |= {"setups": setups, "downtime": downtime, "objective": objective, "format": format}
    (problem,) = read_all(path, no_wait, max_wait, wants_all=False, instance=instance, **options)
    return problem


def read_all(
    path: Source,
    no_wait: bool = False,
    max_wait: Time | None = None,
    objective: str | None = None,
    wants_all: bool = True,
    **options: Any,
) -> list[Problem]:
    """Every instance of the file, unless `instance` picks one. It takes the options of `read`."""
    if options.get("format") not in (None, *FORMATS):
        raise unknown_name("format", options["format"], FORMATS)
    extra = {kind: options[kind] for kind in ("setups", "downtime") if options.get(kind) is not None}
    texts = {key: str(value) for key, value in options.items() if value is not None and not is_frame(value)}
    flags = ProblemFlags(default_max_wait(no_wait, max_wait), objective=objective, **texts)
    new_calendar(flags.start, flags.unit)
    with naming("the table" if is_frame(path) else path):
        models, settings = _parse(path, flags, extra, wants_all and flags.instance is None)
        max_wait = stated_max_wait(settings) if flags.max_wait is None else flags.max_wait
        objective = objective or str(settings.get("objective", MAKESPAN))
        return [replace(model.build(max_wait=max_wait, objective=objective), flags=flags) for model in models]


def _parse(
    source: Source, flags: ProblemFlags, extra: Mapping[str, Source], wants_all: bool
) -> tuple[list[Model], dict[str, Any]]:
    """The models, and the settings that the file states."""
    if is_frame(source):
        return [model_of(Tables({"operations": sheet_of_frame(source)}, {}), extra, flags)], {}
    data, stem = load_bytes(Path(source)), Path(source).stem
    text = "" if is_workbook(data) else decode(data, flags.encoding)
    format = _format_of(text, flags.format)
    if format in ("xlsx", "csv"):
        tables = Tables({"operations": sheet_of_text(text)}, {}) if text else tables_of_workbook(data)
        models, settings = [model_of(tables, extra, flags)], tables.settings
    else:
        if format == "json":
            model, objective = problem_json.parse(text, flags)
            models, settings = [model], {"objective": objective}
        else:
            models, settings = _parse_layout(text, flags, stem, wants_all), {}
        for model in models:
            add_machine_rules(model, machine_tables(Tables({}, {}), extra, flags), flags, Faults())
    if format is not None:
        _choose([Section(models[0].name, [])], flags.instance)
        models[0].name = models[0].name or stem
    return models, settings


def _format_of(text: str, wanted: str | None) -> str | None:
    """None for a benchmark layout. A workbook has no text."""
    if not text and wanted not in (None, "xlsx"):
        raise InputError(f"is in the xlsx format, not {wanted}")
    if text and wanted == "xlsx":
        raise InputError("is text, not a workbook")
    if wanted is not None or not text:
        return None if wanted in _LAYOUTS else wanted or "xlsx"
    if text.lstrip().startswith(("{", "[")):
        return "json"
    return "csv" if find_delimiter(text) and not _BENCHMARK_START.search(text[:20_000]) else None


def _parse_layout(text: str, flags: ProblemFlags, stem: str, wants_all: bool) -> list[Model]:
    layout, sections = _find_layout(split_lines(text), flags.format)
    models = []
    for index in range(len(sections)) if wants_all else [_choose(sections, flags.instance)]:
        models.append(layout.parse(sections[index]))
        models[-1].calendar = Model(start=flags.start, unit=flags.unit).calendar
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


def write(content: Problem | Result, path: PathLike, *, layout: str = "orlib") -> None:
    """Save a problem as .json, .xlsx, .csv or .txt, or a result as .json, .xlsx, .csv, .html, .png or .svg.

    A .txt file has the `layout` "orlib" or "taillard".
    """
    path = Path(path)
    with naming(path):
        if isinstance(content, Problem):
            contents = _problem_files(content, path, layout)
        elif isinstance(content, Result):
            contents = {path: _result_bytes(content, path.suffix.lower())}
        else:
            raise InputError(f"only a Problem or a Result can be written, not a {type(content).__name__}")
    for target, data in contents.items():
        replace_file(target, data)


def _problem_files(problem: Problem, path: Path, layout: str) -> dict[Path, bytes]:
    suffix, layouts = path.suffix.lower(), {"orlib": orlib.dump, "taillard": taillard.dump}
    if layout not in layouts:
        raise unknown_name("layout", layout, layouts)
    if suffix == ".csv":
        return writing.problem_csv_files(problem, path)
    if suffix == ".xlsx":
        return {path: writing.problem_workbook(problem)}
    if suffix not in (".json", ".txt"):
        raise InputError("the name must end in .json, .xlsx, .csv or .txt")
    return {
        path: (problem_json.dump if suffix == ".json" else layouts[layout])(problem).encode(errors="replace")
    }


def _result_bytes(result: Result, suffix: str) -> bytes:
    if suffix not in RESULT_SUFFIXES:
        raise InputError(f"the name must end in one of {', '.join(RESULT_SUFFIXES)}")
    if suffix == ".json":
        return result_json.dump(result).encode(errors="replace")
    if suffix == ".html":
        from metasched.report.plan_page import plan_page

        return plan_page(result).encode(errors="replace")
    if result.schedule is None:
        raise InputError("there is no schedule to write")
    if suffix in (".png", ".svg"):
        from metasched.report.gantt import gantt_image

        return gantt_image(result.schedule, suffix[1:])
    return dump_csv(result.schedule) if suffix == ".csv" else dump_workbook(result)
