"""The operations table: a row for each operation, or a row for each job and a column for each machine."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from metasched.errors import InputError, quoted
from metasched.io.tables.columns import (
    JOB_FIELDS,
    OPERATIONS,
    Columns,
    find_columns,
    plain_word,
    require_columns,
)
from metasched.io.tables.notation import Notation
from metasched.io.tables.records import CellReader, Table, is_blank, notice
from metasched.io.tables.routes import NONE, StepRow, further_machines, route_of
from metasched.io.tables.sheet import Row, Sheet
from metasched.io.tables.suspicions import notice_slips
from metasched.model import limits
from metasched.model.builder import Model
from metasched.model.names import warn_of_lookalikes
from metasched.model.times import is_unlimited

REQUIRED = ("job", "machine", "duration")
_NOT_TIMES = ("job", "machine", "operation", "family", "uses", "interruptible", "open_route")
_TOTALS = frozenset({"total", "totals", "sum", "subtotal", "grandtotal", "summe", "gesamt"})
_NOT_MACHINES = ("total", "priority", "customer", "price", "cost", "comment", "note")
_WIDE = {name: OPERATIONS[name] for name in ("job", "family", *JOB_FIELDS)}


@dataclass
class _Order:
    """A job, as its rows have described it so far."""

    row: int
    terms: dict[str, Any] = field(default_factory=dict)
    steps: list[StepRow] = field(default_factory=list)
    has_fault: bool = False


def operations_table(sheet: Sheet) -> Table:
    """In the wide layout, the machines are among `places`, each under "@" and its column."""
    columns = find_columns(sheet, OPERATIONS, REQUIRED)
    if not sheet.rows or "duration" in columns.places or _names_machines(Table(sheet, columns)):
        require_columns(sheet, columns, REQUIRED)
        return Table(sheet, columns)
    columns = find_columns(sheet, _WIDE, ("job",))
    if "job" not in columns.places and sheet.rows[columns.header][0] is None:
        columns.places["job"] = 0
    table = Table(sheet, columns)
    machines = [column for column in columns.others if _holds_times(table, column)]
    require_columns(sheet, columns, ("job",) if machines else REQUIRED)
    places = columns.places | {f"@{column}": column for column in machines}
    return Table(
        sheet, Columns(columns.header, places, columns.units, sorted({*columns.others} - {*machines}))
    )


def _names_machines(table: Table) -> bool:
    """In the wide layout, a machine may be called Reactor or Line."""
    column = table.columns.places.get("machine")
    if column is None:
        return False
    return plain_word(table.sheet.rows[table.columns.header][column]) == "machine" or not _holds_times(
        table, column
    )


def _holds_times(table: Table, column: int) -> bool:
    if plain_word(table.sheet.rows[table.columns.header][column]).startswith(_NOT_MACHINES):
        return False
    cells, lenient = (
        [cell for cell in table.cells([column]) if not is_blank(cell)],
        Notation(".", "dmy", False),
    )

    def is_time(cell: Any) -> bool:
        try:
            return not hasattr(lenient.read(cell), "year")
        except InputError:
            return False

    return bool(cells) and 2 * sum(map(is_time, cells)) >= len(cells)


def time_columns(table: Table) -> list[int]:
    return [column for name, column in table.columns.places.items() if name not in _NOT_TIMES]


def duration_columns(table: Table) -> list[int]:
    return [column for name, column in table.columns.places.items() if name == "duration" or name[0] == "@"]


def add_jobs(model: Model, reader: CellReader) -> None:
    table = reader.table
    table.notice_others(table.columns.others)
    limits.require_at_most(
        len(table.sheet.rows) - table.columns.header - 1, 2 * limits.MAX_OPERATIONS, "rows"
    )
    is_wide = "machine" not in table.columns.places
    table.notice_remarks(
        table.columns.places[key] for key in ("duration", *JOB_FIELDS) if key in table.columns.places
    )
    read_steps = _wide_steps(model, reader) if is_wide else _long_steps(reader)
    orders = _orders(reader, read_steps, is_wide)
    reader.notice_serial_dates(("release", "due", "deadline", "fixed_start"))
    reader.notice_bare_dates(("due", "deadline"))
    warn_of_lookalikes("jobs", orders)
    if not is_wide:
        notice_slips(table, {name: order.steps for name, order in orders.items()})
    for name, order in orders.items():
        row = order.row
        try:
            if not order.has_fault:
                job = model.add_job(name, **order.terms)
                for row, machine, duration, options, _ in route_of(name, order.steps):  # noqa: B007
                    job.add_operation(machine, duration, **options)
        except InputError as error:
            reader.faults.add(table.place(row), error)


def _orders(
    reader: CellReader, read_steps: Callable[[int, Row], list[StepRow]], is_wide: bool
) -> dict[str, _Order]:
    table, faults, orders = reader.table, reader.faults, dict[str, _Order]()
    converters = dict.fromkeys(JOB_FIELDS, reader.moment) | {
        "weight": reader.number,
        "quantity": reader.number,
        "open_route": reader.truth,
    }
    terms = {
        key: reader.field(key, convert) for key, convert in converters.items() if key in table.columns.places
    }
    read_name, name, machine = reader.field("job", reader.name), None, table.columns.places.get("machine")
    for index, row in table.body():
        before, own = faults.count, read_name(index, row)
        may_be_total = is_wide or own is None or row[machine or 0] is None
        if may_be_total and any(_is_total(cell, orders) for cell in (own, row[0], row[machine or 0])):
            notice(f"{table.place(index)}: a row of totals is not used")
            continue
        if (name := own or (None if is_wide else name)) is None:
            faults.add(table.place(index, table.columns.places["job"]), "names no job")
            continue
        if name not in orders:
            limits.require_at_most(len(orders) + 1, limits.MAX_JOBS, "jobs")
            orders[name] = _Order(index)
        elif is_wide:
            faults.add(table.place(index), f"job {quoted(name)} has a second row")
        order = orders[name]
        order.steps += read_steps(index, row)
        for key, read in terms.items():
            if (value := read(index, row)) is not None and order.terms.setdefault(key, value) != value:
                place = table.place(index, table.columns.places[key])
                faults.add(place, f"job {quoted(name)} has another `{key}` in an earlier row")
        order.has_fault |= faults.count > before
    for name, order in orders.items():
        if not order.steps and not order.has_fault:
            faults.add(table.place(order.row), f"job {quoted(name)} has no operations")
        # A release before the plan's start holds nothing back.
        if reader.calendar.start is not None and order.terms.get("release", 0) < 0:
            order.terms["release"] = 0
    return orders


def _is_total(cell: Any, jobs: Container[str]) -> bool:
    """Excel labels a job's subtotal "NAME Total"."""
    job, _, last = str(cell).rpartition(" ")
    return bool(cell) and plain_word(last if job in jobs else cell) in _TOTALS


def _long_steps(reader: CellReader) -> Callable[[int, Row], list[StepRow]]:
    table, places = reader.table, reader.table.columns.places
    machine_of, duration_of = reader.field("machine", reader.name), reader.field("duration", reader.duration)
    number_of = reader.field("step", reader.number)
    kinds: dict[str, Callable[[Any, int], Any]] = {
        "operation": reader.name,
        "family": reader.name,
        "min_wait": reader.span,
        "max_wait": reader.span,
        "max_duration": lambda cell, column: cell if is_unlimited(cell) else reader.duration(cell, column),
        "uses": partial(_amounts, reader),
        "interruptible": reader.truth,
    }
    options = [
        ("name" if key == "operation" else key, reader.field(key, convert))
        for key, convert in kinds.items()
        if key in places
    ]
    width = len(table.sheet.rows[table.columns.header])

    def read(index: int, row: Row) -> list[StepRow]:
        if table.sheet.delimiter and any(cell is not None for cell in row[width:]):
            reader.faults.add(
                table.place(index), "has more cells than the header: put text with commas in quotes"
            )
        machine, duration = machine_of(index, row), duration_of(index, row)
        given = {key: value for key, value_of in options if (value := value_of(index, row)) is not None}
        has_machine = row[places["machine"]] is not None or "uses" in given
        missing = ["machine"] * (not has_machine) + ["duration"] * is_blank(row[places["duration"]])
        # A row with a job's name or dates alone heads the rows of its operations.
        if len(missing) == 1 or (missing and given):
            reader.faults.add(table.place(index, places[missing[0]]), f"has no {missing[0]}")
        if not has_machine or duration is None:
            return []
        return [StepRow(index, None if machine == NONE else machine, duration, given, number_of(index, row))]

    return read


def _amounts(reader: CellReader, cell: Any, column: int) -> dict[str, Any] | None:
    named = further_machines(str(cell))
    amounts = {reader.name(name, column): reader.number(amount, column) for name, amount in named}
    if len(amounts) < len(named):
        raise InputError(f"{quoted(cell)} names a machine twice")
    return amounts or None


def _wide_steps(model: Model, reader: CellReader) -> Callable[[int, Row], list[StepRow]]:
    table = reader.table
    header, family_of = table.sheet.rows[table.columns.header], reader.field("family", reader.name)
    machines = [
        (_machine_name(reader, header[column], column), reader.column(column, reader.duration))
        for column in duration_columns(table)
    ]
    for machine, _ in machines:
        model.add_machine(machine)
    route = ", ".join(quoted(machine, 30) for machine, _ in machines[:20])
    notice(f"{table.place(table.columns.header)}: these columns count as machines, in this order: {route}")

    def read(index: int, row: Row) -> list[StepRow]:
        options = {} if (family := family_of(index, row)) is None else {"family": family}
        durations = ((machine, duration_of(index, row)) for machine, duration_of in machines)
        return [
            StepRow(index, machine, duration, options)
            for machine, duration in durations
            if duration is not None
        ]

    return read


def _machine_name(reader: CellReader, heading: Any, column: int) -> str:
    """Without a unit in brackets. "Line H" is a machine, and states no unit."""
    name, units = reader.name(heading, column), reader.table.columns.units
    return name[: max(name.rfind("("), name.rfind("["))].strip() if column in units else name
