"""Reading by path: which format, which instance, and the file's name in every error."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from metasched.errors import InputError, unknown_name
from metasched.io import problem_json, single
from metasched.io.layouts import LAYOUTS, choose_instance, parse_layout
from metasched.io.lines import Section
from metasched.io.tables.problems import (
    Source,
    Tables,
    add_machine_rules,
    machine_tables,
    model_of,
    stated_max_wait,
    tables_of_workbook,
)
from metasched.io.tables.records import moment_of
from metasched.io.tables.sheet import Faults
from metasched.io.tables.sources import find_delimiter, is_frame, sheet_of_frame, sheet_of_text
from metasched.io.text import decode, is_workbook, load_bytes, naming
from metasched.model.builder import Model, default_max_wait
from metasched.model.calendar import Moment, new_calendar
from metasched.model.objectives import MAKESPAN, TARDINESS
from metasched.model.problem import FURTHER_TABLES, Problem, ProblemFlags
from metasched.model.times import Time

# A benchmark's captions may look like a header, but its size stands alone, and first or after a known line.
_BENCHMARK_START = re.compile(
    r"(\A|^[ \t]*(#|instance\s+\S+$|(nb|number)\s+of\s+jobs).*\n)\s*\d+[ \t]+\d+[ \t\d.]*(#.*)?$"
    r"|^ *\d+ +\d+ *$",
    re.IGNORECASE | re.MULTILINE,
)
FORMATS = ("csv", "json", *sorted(LAYOUTS), "wt", "xlsx")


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
    lags: "Source | None" = None,
    max_makespan: Moment | None = None,
    resources: "Source | None" = None,
    interruptible: bool = False,
) -> Problem:
    """Read a problem from a file or a DataFrame. The format is detected from the content.

    `no_wait` and `max_wait` limit the waits for which the file states no maximum, and `interruptible` holds
    where it does not say. `setups`, `downtime`, `lags` and `resources` are further tables. Dates count from
    `start`, in the `unit` of the plain numbers. `decimal` ("point" or "comma") and `date_order` ("dmy" or
    "mdy") settle cells that could mean two things. `instance` picks from a file that holds several, by name
    or by number from 1. No schedule may end after `max_makespan`.
    """
    options: dict[str, Any] = {
        "start": start,
        "unit": unit,
        "decimal": decimal,
        "date_order": date_order,
        "encoding": encoding,
    }
    options |= {"setups": setups, "downtime": downtime, "objective": objective, "format": format}
    options |= {"lags": lags, "max_makespan": max_makespan}
    options |= {"resources": resources, "interruptible": interruptible}
    (problem,) = read_all(path, no_wait, max_wait, wants_all=False, instance=instance, **options)
    return problem


def read_all(
    path: Source,
    no_wait: bool = False,
    max_wait: Time | None = None,
    objective: str | None = None,
    wants_all: bool = True,
    interruptible: bool = False,
    **options: Any,
) -> list[Problem]:
    """Every instance of the file, unless `instance` picks one. It takes the options of `read`."""
    if options.get("format") not in (None, *FORMATS) and not single.is_named(options["format"]):
        raise unknown_name("format", options["format"], FORMATS)
    extra = {kind: options[kind] for kind in FURTHER_TABLES if options.get(kind) is not None}
    texts: dict[str, Any] = {
        key: str(value) for key, value in options.items() if value is not None and not is_frame(value)
    }
    flags = ProblemFlags(default_max_wait(no_wait, max_wait), objective=objective, **texts)
    flags = flags._replace(interruptible=bool(interruptible) or None)
    new_calendar(flags.start, flags.unit)
    with naming("the table" if is_frame(path) else path):
        models, settings = _parse(path, flags, extra, wants_all and flags.instance is None)
        max_wait = stated_max_wait(settings) if flags.max_wait is None else flags.max_wait
        objective = objective or "-".join(str(settings.get("objective", MAKESPAN)).lower().split())
        cap = settings.get("max_makespan") if flags.max_makespan is None else options["max_makespan"]
        return [
            replace(_built(model, max_wait, objective, cap, interruptible), flags=flags) for model in models
        ]


def _built(
    model: Model, max_wait: Time | None, objective: str, cap: Moment | None, interruptible: bool
) -> Problem:
    with naming("the largest makespan"):
        cap = None if cap is None else moment_of(cap, model.calendar)
    return model.build(max_wait=max_wait, objective=objective, max_makespan=cap, interruptible=interruptible)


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
            model, settings = problem_json.parse(text, flags)
            models = [model]
        else:
            models = parse_layout(text, flags, stem, wants_all, FORMATS)
            settings = {"objective": TARDINESS} if single.is_named(flags.format) else {}
        for model in models:
            add_machine_rules(model, machine_tables(Tables({}, {}), extra, flags), flags, Faults())
    if format is not None:
        choose_instance([Section(models[0].name, [])], flags.instance)
        models[0].name = models[0].name or stem
    return models, settings


def _format_of(text: str, wanted: str | None) -> str | None:
    """None for a benchmark layout. A workbook has no text."""
    if not text and wanted not in (None, "xlsx"):
        raise InputError(f"is in the xlsx format, not {wanted}")
    if text and wanted == "xlsx":
        raise InputError("is text, not a workbook")
    if wanted is not None or not text:
        return None if wanted in LAYOUTS or single.is_named(wanted) else wanted or "xlsx"
    if text.lstrip().startswith(("{", "[")):
        return "json"
    return "csv" if find_delimiter(text) and not _BENCHMARK_START.search(text[:20_000]) else None
