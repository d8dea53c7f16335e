"""`read`, `describe` and `benchmark`, which find a format, pick an instance and name the file in errors."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from metasched.errors import InputError, require_type, unknown_name
from metasched.io import notices, problem_json
from metasched.io.benchmarks import catalogue, single
from metasched.io.benchmarks.fetching import model_for
from metasched.io.benchmarks.layouts import LAYOUTS, choose_instance, parse_layout
from metasched.io.benchmarks.lines import Section
from metasched.io.tables.choices import checked_choices, require_chosen
from metasched.io.tables.columns import Chosen
from metasched.io.tables.describing import description_of
from metasched.io.tables.problems import Source, add_machine_rules, machine_tables, model_of, stated_max_wait
from metasched.io.tables.records import Table, moment_of
from metasched.io.tables.sheet import Faults
from metasched.io.tables.sheet_kinds import Tables, tables_of_workbook
from metasched.io.tables.sources import find_delimiter, is_frame, sheet_of_frame, sheet_of_text
from metasched.io.text import decode, is_workbook, load_bytes, naming
from metasched.model.builder import Model, default_max_wait
from metasched.model.calendar import Moment, new_calendar
from metasched.model.description import Description
from metasched.model.flags import READING_OPTIONS, ProblemFlags
from metasched.model.objectives import MAKESPAN, TARDINESS
from metasched.model.problem import FURTHER_TABLES, Problem
from metasched.model.times import Time

# A benchmark's captions may look like a header, but its size stands alone, and first or after a known line.
_BENCHMARK_START = re.compile(
    r"(\A|^[ \t]*(#|instance\s+\S+$|(nb|number)\s+of\s+jobs).*\n)\s*\d+[ \t]+\d+[ \t\d.]*(#.*)?$"
    r"|^ *\d+ +\d+ *$",
    re.IGNORECASE | re.MULTILINE,
)
FORMATS = ("csv", "json", *sorted(LAYOUTS), "wt", "xlsx")
BENCHMARK_PREFIX = "bench:"


class _Content(NamedTuple):
    """What a file holds: its instances, the settings that it states, and its tables with their kinds."""

    models: list[Model]
    settings: dict[str, Any]
    format: str
    tables: list[tuple[str, Table]]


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
    columns: Mapping[str, str] | None = None,
    strict: bool = False,
) -> Problem:
    """Read a problem from a file or a DataFrame.

    An option wins over a setting that the file states. Notices about the input are shown as a
    `MetaschedWarning`.

    Parameters
    ----------
    path
        The path of a table, workbook, JSON file or benchmark file, or a pandas DataFrame of operations.
        "bench:NAME" stands for the file of a standard `benchmark`.
    no_wait
        Whether jobs cannot wait between operations, where the file states no maximum wait.
    max_wait
        A limit on the waits for which the file states no maximum, as in `Model.build`.
    objective
        What to minimise, as in `Model.build`. The default is the file's objective, or else the makespan.
    setups
        A further table of set-ups, as a path or a DataFrame: machine, from, to, duration.
    downtime
        A further table of downtime: machine, start, end, and optionally every or days.
    start
        The date and time at which the plan begins. Dates count from it.
    unit
        What plain numbers count: "seconds", "minutes", "hours", "days" or "weeks".
    decimal
        A table's decimal mark, "point" or "comma", for cells that could be read in two ways.
    date_order
        How a table writes dates, "dmy" or "mdy", for cells that could be read in two ways.
    encoding
        The encoding of a text file. By default it is detected.
    instance
        Which instance to read from a file that holds several, by name or by number from 1.
    format
        The file's format, such as "csv", "json", "orlib", "taillard", "fjsp", "psplib" or "wt". By default it
        is detected from the content.
    lags
        A further table of time lags: from_job, from_operation, to_job, to_operation, min_lag, max_lag.
    max_makespan
        No schedule may end after this time or date.
    resources
        A further table of shared resources: resource, capacity.
    interruptible
        Whether operations may be pre-empted, where the file does not say.
    columns
        The headings that are not recognised, by their meaning, as in {"duration": "Zeit"}.
    strict
        Whether any notice is an error.

    Returns
    -------
    Problem
        The checked problem.

    Raises
    ------
    InputError
        If the input cannot be read or an option is wrong. The message names the file, the place and the
        cause.
    """
    options = {name: value for name, value in locals().items() if name in READING_OPTIONS}
    description = describe(path, **options)
    notices.warn_of(description.notices)
    return description.problem


def read_all(path: Source, **options: Any) -> list[Problem]:
    """Read every instance of the file, unless `instance` picks one. It takes the options of `read`."""
    descriptions = _describe_all(path, options, wants_all=options.get("instance") is None)
    notices.warn_of(descriptions[0].notices)
    return [description.problem for description in descriptions]


def benchmark(name: str, **options: Any) -> Problem:
    """Get a standard benchmark instance by its name.

    Taillard's instances are generated. The others come from the folder that the variable METASCHED_DATA
    names, or are downloaded once. Each is checked against its hash.

    Parameters
    ----------
    name
        The instance's name, such as "ta41", "la21", "mk01" or "j30_1_1".
    **options
        Any of the options of `read`, such as `no_wait`.

    Returns
    -------
    Problem
        The problem. `best_known` gives its best known value.

    Raises
    ------
    InputError
        If the name is unknown, or if the instance cannot be downloaded or is not the published one.
    """
    if len(found := catalogue.select(name)) > 1 and options.get("instance") is None:
        raise InputError(f"{name} names {len(found)} instances: get them from benchmark_set")
    return describe(BENCHMARK_PREFIX + name, **options).problem


def benchmark_set(names: str, **options: Any) -> list[Problem]:
    """Get several standard benchmark instances, as `benchmark` gets one.

    Parameters
    ----------
    names
        A set such as "la", a range such as "ta01-10", or several of these and single names with commas.
    **options
        Any of the options of `read`, such as `no_wait`.

    Returns
    -------
    list of Problem
        The problems, ready for `campaign` or `tune`.

    Raises
    ------
    InputError
        If a name is unknown, or if an instance cannot be downloaded or is not the published one.
    """
    require_type(names, str, "the benchmarks' names", "text")
    return read_all(BENCHMARK_PREFIX + names, **options)


def benchmark_names(path: Source) -> str | None:
    """Return what follows "bench:" in a path, or None if it is an ordinary path or a file has that name."""
    text = os.fspath(path)
    is_named = text.startswith(BENCHMARK_PREFIX) and not os.path.isfile(text)  # noqa: PTH113
    return text.removeprefix(BENCHMARK_PREFIX) if is_named else None


def describe(path: Source, **options: Any) -> Description:
    """Say how each sheet and column of a file is understood, and what is not used.

    Parameters
    ----------
    path
        The path of a problem's file, or a pandas DataFrame of operations.
    **options
        Any of the options of `read`.

    Returns
    -------
    Description
        The problem, its tables and its settings. Notices are returned in it, and are not shown.

    Raises
    ------
    InputError
        If `read` would refuse the input.
    """
    (description,) = _describe_all(path, options, wants_all=False)
    return description


def _describe_all(path: Source, options: Mapping[str, Any], wants_all: bool) -> list[Description]:
    flags = _flags_of(options)
    extra = {kind: options[kind] for kind in FURTHER_TABLES if options.get(kind) is not None}
    with naming("the table" if is_frame(path) else path):
        with notices.collecting() as found:
            content = _parse(path, flags, extra, wants_all)
            problems = [_built(model, content.settings, flags, options) for model in content.models]
        messages = notices.messages_of(found)
        if flags.strict:
            notices.refuse_any(messages)
    unused = notices.unused_parts(found)
    tables = tuple(description_of(kind, table) for kind, table in content.tables)
    settings = {key: str(value) for key, value in content.settings.items() if value is not None}
    return [
        Description(replace(problem, flags=flags, unused=unused), content.format, tables, settings, messages)
        for problem in problems
    ]


def _flags_of(options: Mapping[str, Any]) -> ProblemFlags:
    """Check the options, and bring them into the form in which a result records them."""
    values: dict[str, Any] = {}
    for name, value in options.items():
        if name not in READING_OPTIONS:
            raise unknown_name("option", name, READING_OPTIONS)
        if READING_OPTIONS[name].kinds == (bool,):
            values[name] = bool(value) or None
        elif value is not None and not is_frame(value):
            values[name] = str(value)
    if options.get("format") not in (None, *FORMATS) and not single.is_named(options["format"]):
        raise unknown_name("format", options["format"], FORMATS)
    values["max_wait"] = default_max_wait(values.pop("no_wait", False), options.get("max_wait"))
    values["columns"] = checked_choices(options.get("columns")) or None
    flags = ProblemFlags(**values)
    new_calendar(flags.start, flags.unit)
    return flags


def _built(
    model: Model, settings: Mapping[str, Any], flags: ProblemFlags, options: Mapping[str, Any]
) -> Problem:
    """Build the problem. An option wins over the file's own setting."""
    max_wait = stated_max_wait(settings) if flags.max_wait is None else flags.max_wait
    objective = flags.objective or "-".join(str(settings.get("objective", MAKESPAN)).lower().split())
    cap = settings.get("max_makespan") if flags.max_makespan is None else options["max_makespan"]
    with naming("the largest makespan"):
        cap = None if cap is None else moment_of(cap, model.calendar)
    return model.build(
        max_wait=max_wait, objective=objective, max_makespan=cap, interruptible=bool(flags.interruptible)
    )


def _parse(source: Source, flags: ProblemFlags, extra: Mapping[str, Source], wants_all: bool) -> _Content:
    if is_frame(source):
        return _from_tables(Tables({"operations": sheet_of_frame(source)}, {}), "DataFrame", flags, extra)
    if (names := benchmark_names(source)) is not None:
        return _with_tables(_benchmarks(names, flags, wants_all), {}, "benchmark", flags, extra)
    data = load_bytes(Path(source))
    stem = Path(source).stem
    chosen = flags.columns or ()
    text = "" if is_workbook(data) else decode(data, flags.encoding)
    format = _format_of(text, flags.format, chosen)
    if format == "xlsx":
        content = _from_tables(tables_of_workbook(data, chosen), format, flags, extra)
    elif format == "csv":
        content = _from_tables(Tables({"operations": sheet_of_text(text, chosen)}, {}), format, flags, extra)
    else:
        if format == "json":
            model, settings = problem_json.parse(text, flags)
            layout = format
            models = [model]
        else:
            layout, models = parse_layout(text, flags, stem, wants_all, FORMATS)
            settings = {"objective": TARDINESS} if single.is_named(flags.format) else {}
        content = _with_tables(models, settings, layout, flags, extra)
    if format is not None:
        (model,) = content.models
        choose_instance([Section(model.name, [])], flags.instance)
        model.name = model.name or stem
    return content


def _benchmarks(names: str, flags: ProblemFlags, wants_all: bool) -> list[Model]:
    entries = catalogue.select(names)
    if not wants_all:
        entries = [entries[choose_instance([Section(entry.name, []) for entry in entries], flags.instance)]]
    models = list(map(model_for, entries))
    for model in models:
        model.calendar = new_calendar(flags.start, flags.unit)
    return models


def _with_tables(
    models: list[Model],
    settings: dict[str, Any],
    format: str,
    flags: ProblemFlags,
    extra: Mapping[str, Source],
) -> _Content:
    """Add the further tables that the options name to models that did not come from tables."""
    rules = machine_tables(Tables({}, {}), extra, flags)
    require_chosen(flags.columns or (), rules)
    for model in models:
        add_machine_rules(model, rules, flags, Faults())
    return _Content(models, settings, format, rules)


def _from_tables(tables: Tables, format: str, flags: ProblemFlags, extra: Mapping[str, Source]) -> _Content:
    model, used = model_of(tables, extra, flags)
    return _Content([model], tables.settings, format, used)


def _format_of(text: str, wanted: str | None, chosen: Chosen) -> str | None:
    """Return the format's name, or None for a benchmark layout. Empty `text` stands for a workbook."""
    if not text and wanted not in (None, "xlsx"):
        raise InputError(f"is in the xlsx format, not {wanted}")
    if text and wanted == "xlsx":
        raise InputError("is text, not a workbook")
    if wanted is not None or not text:
        return None if wanted in LAYOUTS or single.is_named(wanted) else wanted or "xlsx"
    if text.lstrip().startswith(("{", "[")):
        return "json"
    return "csv" if find_delimiter(text, chosen) and not _BENCHMARK_START.search(text[:20_000]) else None
