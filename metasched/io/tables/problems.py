"""A problem from its tables, which are files, sheets of one workbook, or DataFrames."""

import os
from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from metasched.errors import InputError, quoted, unknown_name
from metasched.io.tables import columns
from metasched.io.tables.hours import Spell, add_downtime, close_between, shifts_in
from metasched.io.tables.lags import add_lags
from metasched.io.tables.machine_rules import add_resources, add_setups
from metasched.io.tables.notation import Notation, Seconds
from metasched.io.tables.operations import (
    REQUIRED,
    add_jobs,
    duration_columns,
    operations_table,
    time_columns,
)
from metasched.io.tables.records import CellReader, Table, is_blank, notice
from metasched.io.tables.routes import NONE
from metasched.io.tables.sheet import Faults, Sheet
from metasched.io.tables.sources import is_frame, sheet_of_frame, sheet_of_text
from metasched.io.tables.workbooks import Workbook
from metasched.io.text import PathLike, decode, is_workbook, load_bytes, naming
from metasched.model.builder import Model
from metasched.model.calendar import new_calendar
from metasched.model.lags import LAG_FIELDS
from metasched.model.problem import ProblemFlags

if TYPE_CHECKING:
    import pandas

Source: TypeAlias = "PathLike | pandas.DataFrame"

VERSION = 1
SETTINGS = (
    "format",
    "name",
    "start",
    "unit",
    "objective",
    "max_wait",
    "no_wait",
    "decimal",
    "date_order",
    "max_makespan",
)
_NOTATION_SETTINGS = ("unit", "decimal", "date_order")
_KINDS = {
    "setups": (columns.SETUPS, ("machine", "from", "to", "duration")),
    "downtime": (columns.DOWNTIME, ("machine", "start", "end")),
    "shifts": (columns.DOWNTIME, ("start", "end")),
    "lags": (columns.LAGS, ("from_job", "to_job")),
    "resources": (columns.RESOURCES, ("machine", "capacity")),
}
_ADVICE = {"setups": ". Set-ups take a row for each machine and pair of families"}
_SHEET_NAMES = {
    **dict.fromkeys(("operations", "orders", "jobs", "routes", "routing"), "operations"),
    **dict.fromkeys(("setups", "setup", "setuptimes", "changeovers", "changeover", "cleaning"), "setups"),
    **dict.fromkeys(("downtime", "downtimes", "maintenance", "closed", "closures", "holidays"), "downtime"),
    **dict.fromkeys(
        ("shifts", "shift", "shiftpattern", "workinghours", "workhours", "openinghours"), "shifts"
    ),
    **dict.fromkeys(("lags", "timelags", "precedences", "dependencies"), "lags"),
    **dict.fromkeys(("resources", "resource", "capacities", "crews", "crew"), "resources"),
    **{name: name for name in ("settings", "machines", "help")},
}


class Tables(NamedTuple):
    """`sheets` by kind, a workbook's settings, and any number of sheets of further rules."""

    sheets: dict[str, Sheet]
    settings: dict[str, Any]
    rules: tuple[tuple[str, Sheet], ...] = ()


def tables_of_workbook(data: bytes) -> Tables:
    """Sheets go by their names, and else by their columns."""
    book, sheets, rules, unused = Workbook(data), {}, [], []
    named = {name: _SHEET_NAMES.get(columns.plain_word(name)) for name in book.names}
    shaped = {name: _kind_by_columns(book.sheet(name, columns.MOST_TITLE_ROWS)) for name in book.names}
    for name in sorted(book.names, key=lambda name: (name in book.hidden, not shaped[name], not named[name])):
        kind = named[name] or shaped[name]
        # A list of vessels may have a capacity in litres, so resources need both the name and the columns.
        if "resources" in (named[name], shaped[name]) and named[name] != shaped[name]:
            kind = shaped[name] if named[name] == "resources" else named[name]
        if kind is None or kind in sheets:
            unused.append(name)
        elif kind in _KINDS:
            rules.append((kind, book.sheet(name)))
            if kind == "downtime" and not named[name]:
                notice(
                    f"the rows of sheet {quoted(name)} count as times at which machines are closed. "
                    "If they are, call it Downtime. If they are working hours, call it Shifts"
                )
        elif kind != "help":
            sheets[kind] = book.sheet(name)
    if "operations" not in sheets:
        if not unused:
            raise InputError("has no sheet of operations")
        sheets["operations"] = book.sheet(unused.pop(0))
    if unused := [name for name in unused if book.sheet(name, 1).rows]:
        notice(f"these sheets are not used: {', '.join(map(quoted, unused[:20]))}")
    return Tables(sheets, _settings(sheets.pop("settings")) if "settings" in sheets else {}, tuple(rules))


def _kind_by_columns(sheet: Sheet) -> str | None:
    for kind, (vocabulary, required) in {"operations": (columns.OPERATIONS, REQUIRED), **_KINDS}.items():
        found = columns.find_columns(sheet, vocabulary, required).places
        has_jobs = "job" in columns.find_columns(sheet, columns.SCHEDULE, ("job",)).places
        if kind != "shifts" and found.keys() >= set(required) and (kind == "operations" or not has_jobs):
            return kind
    return None


def _settings(sheet: Sheet) -> dict[str, Any]:
    keys, settings = {columns.plain_word(key): key for key in SETTINGS} | {"planstart": "start"}, {}
    for index, row in enumerate(sheet.rows):
        key, value = columns.plain_word(row[0] or ""), row[1] if len(row) > 1 else None
        if key in keys and value is not None:
            settings[keys[key]] = value
        elif key not in keys and index and value is not None:
            raise InputError(f"{sheet.place(index, 0)}: {unknown_name('setting', row[0], SETTINGS)}")
    if settings.get("format", VERSION) != VERSION:
        raise InputError(f"has format {quoted(settings['format'])}, but this metasched reads {VERSION}")
    return settings


def sheet_from(source: Source, kind: str, encoding: str | None) -> Sheet:
    if is_frame(source):
        return sheet_of_frame(source)
    with naming(source):
        if not is_workbook(data := load_bytes(Path(source))):
            return sheet_of_text(decode(data, encoding))
        book = Workbook(data)
        named = [name for name in book.names if _SHEET_NAMES.get(columns.plain_word(name)) == kind]
        return book.sheet((named or book.names)[0])


def model_of(tables: Tables, extra: Mapping[str, Source], flags: ProblemFlags) -> Model:
    """`extra` has the further tables that were given apart. They add to a workbook's own."""
    settings, faults = tables.settings, Faults()
    stated: dict[str, str] = {
        key: str(settings[key]).lower() for key in _NOTATION_SETTINGS if key in settings
    }
    flags = ProblemFlags._make(
        stated.get(key) if own is None else own for key, own in flags._asdict().items()
    )
    operations, rules = operations_table(tables.sheets["operations"]), machine_tables(tables, extra, flags)
    notation = operations.notation(_time_columns(operations), flags)
    start = flags.start or _start_of(settings.get("start"), notation)
    calendar = new_calendar(start, flags.unit or _unit_of(operations, [table for _, table in rules], flags))
    model = Model(str(settings.get("name", "")), start=calendar.start, unit=calendar.unit)
    for row in tables.sheets["machines"].rows[1:] if "machines" in tables.sheets else ():
        if row[0] is not None:
            model._declare(None if row[0] == NONE else str(row[0]))
    add_jobs(model, CellReader(operations, notation, calendar, faults))
    add_machine_rules(model, rules, flags, faults)
    return model


def machine_tables(
    tables: Tables, extra: Mapping[str, Source], flags: ProblemFlags
) -> list[tuple[str, Table]]:
    sheets, found = [(kind, sheet, "") for kind, sheet in tables.rules], []
    for kind, given in extra.items():
        sheet = sheet_from(given, kind, flags.encoding)
        sheets.append((kind, sheet, f"the {kind}" if is_frame(given) else os.fspath(given)))
    for kind, sheet, source in sheets:
        if sheet.rows:
            table = Table(sheet, columns.find_columns(sheet, *_KINDS[kind]), source)
            with naming(source):
                columns.require_columns(sheet, table.columns, _KINDS[kind][1], _ADVICE.get(kind, ""))
            found.append((kind, table))
    return found


def add_machine_rules(
    model: Model, found: list[tuple[str, Table]], flags: ProblemFlags, faults: Faults
) -> None:
    """Then it raises all faults that have been found."""
    shifts: dict[str, list[Spell]] = {}
    for kind, table in found:
        table.notice_remarks(_time_columns(table))
        reader = CellReader(table, table.notation(_time_columns(table), flags), model.calendar, faults)
        if kind == "setups":
            add_setups(model, reader, model._machines, model._families())
        elif kind == "lags":
            add_lags(model, reader)
        elif kind == "resources":
            add_resources(model, reader, model._machines)
        elif kind == "shifts":
            for machine, shift in shifts_in(reader, model._machines):
                shifts.setdefault(machine, []).append(shift)
        else:
            add_downtime(model, reader, model._machines)
    faults.raise_any()
    close_between(model, shifts)


def _time_columns(table: Table) -> list[int]:
    names = {table.columns.places.get(key) for key in ("from", "to", *LAG_FIELDS[:4], "kind")}
    return [column for column in time_columns(table) if column not in names]


def _start_of(cell: Any, notation: Notation) -> datetime | None:
    if cell is None:
        return None
    with naming("the setting `start`"):
        if not isinstance(start := notation.read(cell), datetime):
            raise InputError(f"{quoted(cell)} is not a date")
    return start


def _unit_of(operations: Table, others: list[Table], flags: ProblemFlags) -> str | None:
    """That of the durations' heading. Times such as 1:30 make it hours, which plain numbers then share."""
    for column in duration_columns(operations):
        if column in operations.columns.units:
            return operations.columns.units[column]
    has_plain = has_clock = False
    for table in (operations, *others):
        notation = table.notation(_time_columns(table), flags)
        counts = {table.columns.places.get(key) for key in ("weight", "quantity", "step", "capacity")}
        for column in set(_time_columns(table)) - counts:
            for cell in table.cells([column]):
                try:
                    reading = None if is_blank(cell) else notation.read(cell)
                except InputError:
                    continue
                has_unit = column in table.columns.units
                has_clock |= isinstance(reading, Seconds) or has_unit
                has_plain |= isinstance(reading, int | Fraction) and reading != 0 and not has_unit
    if has_clock and has_plain:
        notice("some times have a unit and some none: those count as hours, unless you give --unit")
    return "hours" if has_clock else None


def stated_max_wait(settings: Mapping[str, Any]) -> Any:
    if "max_wait" in settings:
        with naming("the setting `max_wait`"):
            reading = Notation(None, None, False).read(settings["max_wait"])
            if not isinstance(reading, int | Fraction):
                raise InputError("must be a plain number")
            return reading
    word = columns.plain_word(settings.get("no_wait", "no"))
    if word not in ("yes", "true", "1", "no", "false", "0"):
        raise InputError(f"the setting `no_wait` must be yes or no, not {quoted(settings['no_wait'])}")
    return 0 if word in ("yes", "true", "1") else None
