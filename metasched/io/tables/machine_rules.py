"""The tables of set-ups, downtime and capacities. They are kept for all products, so some may not apply."""

from collections.abc import Collection
from datetime import datetime
from fractions import Fraction

from metasched.errors import InputError, quoted, unknown_name
from metasched.io.tables.columns import plain_word
from metasched.io.tables.notation import Seconds, WeekTime
from metasched.io.tables.records import CellReader, is_blank, notice
from metasched.model.builder import Model
from metasched.model.calendar import UNIT_SECONDS
from metasched.model.operation import NO_MACHINE

_EVERY_MACHINE = ("*", "all", "All", "ALL")


class _Names:
    """A name that differs from a known one only in case or punctuation is a slip. Others are set aside."""

    def __init__(self, reader: CellReader, kind: str, known: Collection[str]) -> None:
        self._reader, self._kind, self._known = reader, kind, known
        self._plain = {plain_word(name): name for name in known}
        self._unused: dict[str, None] = {}

    def admits(self, name: str, index: int) -> bool:
        if name in self._known:
            return True
        if twin := self._plain.get(plain_word(name)):
            self._reader.faults.add(self._reader.table.place(index), unknown_name(self._kind, name, [twin]))
        else:
            self._unused[name] = None
        return False

    def notice_unused(self) -> None:
        # A job with a bad cell is missing, and its machines with it.
        if self._unused and not self._reader.faults.count:
            table = self._reader.table
            listed = ", ".join(map(quoted, list(self._unused)[:20]))
            place = table.place(table.columns.header)
            notice(f"{place}: no job has the {self._kind} {listed}, so its rows are not used")


def add_setups(
    model: Model, reader: CellReader, machines: Collection[str], families: Collection[str]
) -> None:
    table, places = reader.table, reader.table.columns.places
    table.notice_others(table.columns.others)
    machine_of, before_of, after_of = (reader.field(key, reader.name) for key in ("machine", "from", "to"))
    duration_of, machine = reader.field("duration", reader.duration), None
    known_machines, known_families = _Names(reader, "machine", machines), _Names(reader, "family", families)
    for index, row in table.body():
        machine, duration = machine_of(index, row) or machine, duration_of(index, row)
        pair = before_of(index, row), after_of(index, row)
        if machine is None or is_blank(row[places["duration"]]):
            key = "machine" if machine is None else "duration"
            reader.faults.add(table.place(index, places[key]), f"has no {key}")
        elif duration is not None and all([known_families.admits(name, index) for name in pair if name]):  # noqa: C419
            try:
                for one in _meant(machine, machines, known_machines, index):
                    model.add_setup(one, *pair, duration)
            except InputError as error:
                reader.faults.add(table.place(index), error)
    known_machines.notice_unused()
    known_families.notice_unused()


def add_downtime(model: Model, reader: CellReader, machines: Collection[str]) -> None:
    table, places = reader.table, reader.table.columns.places
    table.notice_others(table.columns.others)
    machine_of, every_of = reader.field("machine", reader.name), reader.field("every", reader.duration)
    start_of, end_of = reader.field("start", reader.moment), reader.field("end", reader.moment)
    reader.notice_serial_dates(("start", "end"))
    if plain_word(table.sheet.name) in ("shifts", "calendar"):
        notice(
            f"the rows of sheet {table.sheet.name!r} count as the times at which machines are closed. "
            "If they are working hours, swap start and end. A sheet called Downtime gets no such notice"
        )
    known, machine = _Names(reader, "machine", machines), None
    for index, row in table.body():
        before, machine = reader.faults.count, machine_of(index, row) or machine
        start, end, every = start_of(index, row), end_of(index, row), every_of(index, row)
        if reader.faults.count > before:
            continue
        if machine is None or start is None or end is None:
            key = "machine" if machine is None else "start" if start is None else "end"
            reader.faults.add(table.place(index, places[key]), f"has no {key}")
            continue
        if cycle := _cycle(reader, row[places["end"]]):
            end = start + ((end - start) % cycle or cycle)
            if not isinstance(reader.reading(row[places["start"]], 0), datetime):
                # The spell before the first day's may reach into the plan.
                start, end = start - (every or 0), end - (every or 0)
                if end <= 0 and not every:
                    notice(
                        f"{table.place(index)}: it ends before the plan starts: give a date for a later day"
                    )
        try:
            for one in _meant(machine, machines, known, index):
                model.add_downtime(one, start, end, every)
        except InputError as error:
            reader.faults.add(table.place(index), error)
    known.notice_unused()


def add_resources(model: Model, reader: CellReader, machines: Collection[str]) -> None:
    table, places = reader.table, reader.table.columns.places
    table.notice_others(table.columns.others)
    name_of, capacity_of = reader.field("machine", reader.name), reader.field("capacity", reader.number)
    known = _Names(reader, "resource", machines)
    for index, row in table.body():
        name, capacity = name_of(index, row), capacity_of(index, row)
        if name is None:
            reader.faults.add(table.place(index, places["machine"]), "has no resource")
        elif capacity is not None and not known.admits(name, index):
            # It may be the one that a slip in `uses` was meant for.
            model._capacities.setdefault(name, capacity)
        elif capacity is not None:
            try:
                model.add_resource(name, capacity)
            except InputError as error:
                reader.faults.add(table.place(index), error)
    known.notice_unused()


def _meant(machine: str, machines: Collection[str], known: _Names, index: int) -> Collection[str]:
    if machine in _EVERY_MACHINE and machine not in machines:
        return [name for name in machines if name != NO_MACHINE]
    return [machine] if known.admits(machine, index) else []


def _cycle(reader: CellReader, cell: object) -> Fraction:
    """A day for a time of day, and a week for a weekday, in units. Else 0."""
    reading = reader.reading(cell, 0)
    is_clock = isinstance(reading, Seconds) and reading.is_clock
    seconds = UNIT_SECONDS["weeks"] if isinstance(reading, WeekTime) else UNIT_SECONDS["days"] * is_clock
    return Fraction(seconds, UNIT_SECONDS[reader.calendar.unit or "hours"])
