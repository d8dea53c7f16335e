"""When machines are closed, from a table of downtime or from one of shifts."""

import math
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from metasched.errors import InputError, quoted
from metasched.io.tables.known_names import KnownNames
from metasched.io.tables.notation import Seconds, WeekTime
from metasched.io.tables.records import CellReader, notice
from metasched.model import limits
from metasched.model.builder import Model
from metasched.model.calendar import UNIT_SECONDS
from metasched.model.times import Exact


class Spell(NamedTuple):
    """A row. If it starts at a time of day or on a weekday, `cycle` is a day or a week. Else it is 0."""

    row: int
    machines: Collection[str]
    start: Exact
    end: Exact
    every: Exact | None
    cycle: Fraction


def add_downtime(model: Model, reader: CellReader, machines: Collection[str]) -> None:
    table, day, once = reader.table, _in_units(reader, "days"), None
    reader.notice_bare_dates(("end",))
    for index, closed, start, end, every, cycle in _spells(reader, machines):
        if cycle and every:
            # The spell before the first day's may reach into the plan.
            start, end = start - every, end - every
        elif cycle and end <= 0:
            notice(f"{table.place(index)}: it ends before the plan starts: give a date for a later day")
        elif cycle == day and "every" not in table.columns.places:
            once = once or table.place(index)
        try:
            for machine in closed:
                model.add_downtime(machine, start, end, every)
        except InputError as error:
            reader.faults.add(table.place(index), error)
    if once and reader.calendar.start is not None:
        notice(f"{once}: this downtime comes only once. To repeat it, add a column `every` with day or week")


def shifts_in(reader: CellReader, machines: Collection[str]) -> Iterator[tuple[str, Spell]]:
    """Each with its `every`, which is its cycle unless given."""
    for spell in _spells(reader, machines):
        place = reader.table.place(spell.row)
        cell = reader.table.sheet.rows[spell.row][reader.table.columns.places["start"]]
        if isinstance(reader.reading(cell, 0), datetime) or not (spell.every or spell.cycle):
            advice = "give a time of day or a weekday, and put single closures on a sheet called Downtime"
            reader.faults.add(place, f"a shift repeats, so {advice}")
        elif spell.end <= spell.start:
            reader.faults.add(place, "a shift must end after it starts")
        else:
            yield from ((one, spell._replace(every=spell.every or spell.cycle)) for one in spell.machines)


def close_between(model: Model, shifts: Mapping[str, list[Spell]]) -> None:
    for machine, own in shifts.items():
        repeats = [Fraction(shift.every or 0) for shift in own]
        period = Fraction(
            math.lcm(*(one.numerator for one in repeats)), math.gcd(*(one.denominator for one in repeats))
        )
        count = sum(period // every for every in repeats)
        limits.require_at_most(
            count, limits.MAX_DOWNTIME_SPELLS, f"shifts of {quoted(machine)} in one repeat"
        )
        spans = sorted(
            (start, start + shift.end - shift.start)
            for shift, every in zip(own, repeats, strict=True)
            for start in (shift.start % every + turn * every for turn in range(period // every))
        )
        open_until = max(end for _, end in spans) - period
        for start, end in spans:
            if open_until < start:
                model.add_downtime(machine, open_until, start, period)
            open_until = max(open_until, end)


def _spells(reader: CellReader, machines: Collection[str]) -> Iterator[Spell]:
    table, places = reader.table, reader.table.columns.places
    table.notice_others(table.columns.others)
    machine_of, every_of = reader.field("machine", reader.name), reader.field("every", reader.duration)
    start_of, end_of = reader.field("start", reader.moment), reader.field("end", reader.moment)
    reader.notice_serial_dates(("start", "end"))
    known, machine = KnownNames(reader, "machine", machines), None if "machine" in places else "*"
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
        yield Spell(
            index, known.meant_by(machine, index), start, end, every, _cycle(reader, row[places["start"]])
        )
    known.notice_unused()


def _cycle(reader: CellReader, cell: object) -> Fraction:
    reading = reader.reading(cell, 0)
    if isinstance(reading, WeekTime):
        return _in_units(reader, "weeks")
    return _in_units(reader, "days") * (isinstance(reading, Seconds) and reading.is_clock)


def _in_units(reader: CellReader, span: str) -> Fraction:
    return Fraction(UNIT_SECONDS[span], UNIT_SECONDS[reader.calendar.unit or "hours"])
