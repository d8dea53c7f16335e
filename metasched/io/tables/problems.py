"""A problem from its tables, which are files, sheets of one workbook, or DataFrames."""

import os
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from metasched.errors import InputError, quoted
from metasched.io.tables import columns
from metasched.io.tables.capacities import add_resources
from metasched.io.tables.choices import require_chosen
from metasched.io.tables.days import has_unknown_hours, has_weekdays, with_days_checked
from metasched.io.tables.headings import plain_word
from metasched.io.tables.hours import add_downtime, add_shifts
from metasched.io.tables.lags import add_lags
from metasched.io.tables.notation import Notation, Seconds
from metasched.io.tables.operations import add_jobs, duration_columns, operations_table, time_columns
from metasched.io.tables.records import CellReader, Table, is_blank, notice
from metasched.io.tables.routes import NONE, machines_in
from metasched.io.tables.setups import add_setups
from metasched.io.tables.sheet import Faults, Sheet
from metasched.io.tables.sheet_kinds import RULES, Tables, kind_by_name
from metasched.io.tables.sources import is_frame, sheet_of_frame, sheet_of_text
from metasched.io.tables.wide import step_table
from metasched.io.tables.workbooks import Workbook
from metasched.io.text import PathLike, decode, is_workbook, load_bytes, naming
from metasched.lazy_types import DataFrame
from metasched.model.builder import Model
from metasched.model.calendar import new_calendar
from metasched.model.flags import ProblemFlags
from metasched.model.lags import LAG_FIELDS

Source: TypeAlias = PathLike | DataFrame

_NOTATION_SETTINGS = ("unit", "decimal", "date_order")
_ADVICE = {"setups": ". Set-ups take a row for each pair of families"}
_FOR_ALL_MACHINES = ("setups", "shifts")
_HOURS = ("start", "end", "days")


def _sheet_from(source: Source, kind: str, flags: ProblemFlags) -> Sheet:
    if is_frame(source):
        return sheet_of_frame(source)
    with naming(source):
        if not is_workbook(data := load_bytes(Path(source))):
            return sheet_of_text(decode(data, flags.encoding), flags.columns or ())
        book = Workbook(data)
        named = [name for name in book.names if kind_by_name(name) == kind]
        return book.sheet((named or book.names)[0])


def model_of(
    tables: Tables, extra: Mapping[str, Source], flags: ProblemFlags
) -> tuple[Model, list[tuple[str, Table]]]:
    """Read the model, and return it with the tables that were used, each with its kind.

    `extra` has the further tables that were given apart. They add to a workbook's own.
    """
    settings = tables.settings
    faults = Faults()
    stated: dict[str, str] = {
        key: str(settings[key]).lower() for key in _NOTATION_SETTINGS if key in settings
    }
    flags = ProblemFlags._make(
        stated.get(key) if own is None else own for key, own in flags._asdict().items()
    )
    jobs = _job_tables(tables, flags.columns or ())
    operations = jobs.get("operations") or jobs["durations"]
    rules = machine_tables(tables, extra, flags)
    used = [*jobs.items(), *rules]
    require_chosen(flags.columns or (), used)
    notation = operations.notation(_time_columns(operations), flags)
    start = flags.start or _start_of(settings.get("start"), notation)
    calendar = new_calendar(start, flags.unit or _unit_of(operations, [table for _, table in rules], flags))
    model = Model(str(settings.get("name", "")), start=calendar.start, unit=calendar.unit)
    if "machines" in tables.sheets and tables.sheets["machines"].rows:
        used.append(("machines", _declare_machines(model, tables.sheets["machines"])))
    whole = {*model._machines, *_whole_names(operations, rules)}
    add_jobs(model, CellReader(operations, notation, calendar, faults), whole, jobs.get("routes"))
    add_machine_rules(model, rules, flags, faults)
    return model, used


def _job_tables(tables: Tables, chosen: columns.Chosen) -> dict[str, Table]:
    sheet = tables.sheets["operations"]
    if "routes" not in tables.sheets:
        return {"operations": operations_table(sheet, chosen)}
    routes = step_table(tables.sheets["routes"], chosen)
    for key in routes.columns.places:
        if key != "job" and key[0] != "@":
            raise InputError(
                f"{routes.place(routes.columns.header)}: move `{key}` to sheet {quoted(sheet.name)}"
            )
    return {"routes": routes, "durations": step_table(sheet, chosen)}


def _declare_machines(model: Model, sheet: Sheet) -> Table:
    """Give the machines the order of the sheet's first column."""
    others = [column for column, cell in enumerate(sheet.rows[0]) if column and cell is not None]
    table = Table(sheet, columns.Columns(0, {"machine": 0}, {}, others))
    sheet.require_values(0)
    table.notice_others()
    for row in sheet.rows[1:]:
        if row[0] is not None:
            model._declare(None if row[0] == NONE else str(row[0]))
    return table


def _whole_names(operations: Table, rules: list[tuple[str, Table]]) -> set[str]:
    """Find the machines with a name like `A;B` that further tables show to be one machine.

    A capacity shows it. So does a file beside a CSV file, as `convert` writes them, if neither A nor B
    occurs alone.
    """
    whole: set[str] = set()
    for kind, table in rules:
        if kind == "resources":
            whole |= _machine_cells(table)
        elif table.source and operations.sheet.delimiter:
            cells = _machine_cells(operations)
            for name in sorted(_machine_cells(table) & cells - whole):
                if len(parts := machines_in(name, ())) > 1 and cells.isdisjoint(parts):
                    whole.add(name)
                    notice(
                        f"{quoted(name)} counts as one machine, since {table.source} names it too. "
                        "For a choice, give each machine its own row there"
                    )
    return whole


def _machine_cells(table: Table) -> set[str]:
    places = table.columns.places
    return set(map(str, table.cells([places["machine"]] if "machine" in places else [])))


def machine_tables(
    tables: Tables, extra: Mapping[str, Source], flags: ProblemFlags
) -> list[tuple[str, Table]]:
    """Find the columns of all further tables, and return each table with its kind."""
    sheets = [(kind, sheet, "") for kind, sheet in tables.rules]
    found = []
    for kind, given in extra.items():
        sheet = _sheet_from(given, kind, flags)
        sheets.append((kind, sheet, f"the {kind}" if is_frame(given) else os.fspath(given)))
    for kind, sheet, source in sheets:
        if sheet.rows:
            with naming(source):
                kind, table = _rule_table(kind, sheet, flags.columns or ())
            found.append((kind, table._replace(source=source)))
    return found


def _rule_table(kind: str, sheet: Sheet, chosen: columns.Chosen) -> tuple[str, Table]:
    """Find a further table's columns. Resources that have hours are of a kind of their own."""
    vocabulary, needed = RULES[kind]
    if kind == "resources":
        hours = columns.recognise_columns(sheet, columns.RESOURCE_HOURS, (*needed, "start", "end"), chosen)
        table = Table(sheet, hours)
        if hours.places.keys() >= {"start", "end"} or has_weekdays(table):
            columns.require_columns(sheet, hours, ("machine",))
            return "resources with hours", with_days_checked(table)
    table = Table(sheet, columns.recognise_columns(sheet, vocabulary, needed, chosen))
    optional = {"machine"} if kind in _FOR_ALL_MACHINES and "machine" not in table.columns.rivals else set()
    if table.columns.places.keys() & set(_HOURS) == {"days"}:
        optional |= {"start", "end"}
    required = tuple(field for field in needed if field not in optional)
    columns.require_columns(sheet, table.columns, required, _ADVICE.get(kind, ""))
    if "start" in optional and has_unknown_hours(table):
        raise columns.missing_columns(sheet, table.columns, ["start", "end"])
    return kind, with_days_checked(table) if "days" in vocabulary else table


def add_machine_rules(
    model: Model, found: list[tuple[str, Table]], flags: ProblemFlags, faults: Faults
) -> None:
    """Add the further tables to the model, and then raise all faults that have been found."""
    readers: dict[str, list[CellReader]] = defaultdict(list)
    for kind, table in found:
        table.notice_remarks(_time_columns(table))
        days = [table.columns.places["days"]] if "days" in table.columns.places else []
        notation = table.notation([*_time_columns(table), *days], flags)
        readers[kind].append(CellReader(table, notation, model.calendar, faults))
    for reader in (*readers["resources"], *readers["resources with hours"]):
        add_resources(model, reader, model._machines)
    if readers["setups"]:
        add_setups(model, readers["setups"], faults)
    for reader in readers["lags"]:
        add_lags(model, reader)
    for reader in readers["downtime"]:
        add_downtime(model, reader, model._machines)
    add_shifts(model, readers["shifts"], readers["resources with hours"])
    faults.raise_any()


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
    """Infer the unit of time, which is that of the durations' heading if it states one.

    Otherwise times such as 1:30 make it hours, which plain numbers then share.
    """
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
    """Return the limit on waits that the settings `max_wait` or `no_wait` state, or None."""
    if "max_wait" in settings:
        with naming("the setting `max_wait`"):
            reading = Notation(None, None, False).read(settings["max_wait"])
            if not isinstance(reading, int | Fraction):
                raise InputError("must be a plain number")
            return reading
    word = plain_word(settings.get("no_wait", "no"))
    if word not in ("yes", "true", "1", "no", "false", "0"):
        raise InputError(f"the setting `no_wait` must be yes or no, not {quoted(settings['no_wait'])}")
    return 0 if word in ("yes", "true", "1") else None
