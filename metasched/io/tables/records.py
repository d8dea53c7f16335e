"""The rows below a header, read cell by cell into names and exact times."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from metasched.errors import InputError, MetaschedWarning, quoted
from metasched.io.tables.columns import Columns
from metasched.io.tables.notation import Notation, Reading, Seconds, WeekTime, notation_of
from metasched.io.tables.sheet import Faults, Row, Sheet
from metasched.io.tables.worksheet import ErrorValue
from metasched.model.calendar import UNIT_SECONDS, Calendar
from metasched.model.problem import ProblemFlags
from metasched.model.times import Exact, exact_time

_NO_VALUE = frozenset(
    {"-", "--", "\u2013", "\u2014", "n/a", "N/A", "NA", "nan", "NaN", "none", "None", "NULL", "null"}
)
_DAY, _WEEK = UNIT_SECONDS["days"], UNIT_SECONDS["weeks"]


class Table(NamedTuple):
    """`source` names its file in messages, if that is not the problem's own."""

    sheet: Sheet
    columns: Columns
    source: str = ""

    def body(self) -> Iterator[tuple[int, Row]]:
        """Each row with its index, but not comments, repeats of the header or rows with nothing for us."""
        header, known = self.sheet.rows[self.columns.header], self.columns.places.values()
        for index in range(self.columns.header + 1, len(self.sheet.rows)):
            row = self.sheet.rows[index]
            if len(row) < len(header):
                row = [*row, *[None] * (len(header) - len(row))]
            is_comment = isinstance(row[0], str) and row[0][:2] == "# "
            if row != header and not is_comment and any(row[column] is not None for column in known):
                yield index, row

    def cells(self, columns: Iterable[int]) -> set[Any]:
        rows = self.sheet.rows[self.columns.header + 1 :]
        return {row[column] for column in columns for row in rows if column < len(row)} - {None}

    def place(self, row: int, column: int | None = None) -> str:
        place = self.sheet.place(row, column)
        return f"{self.source}: {place}" if self.source else place

    def notation(self, columns: Iterable[int], flags: ProblemFlags) -> Notation:
        texts = (cell for cell in self.cells(columns) if isinstance(cell, str))
        return notation_of(texts, flags.decimal, flags.date_order, self.sheet.delimiter)

    def notice_others(self, columns: Sequence[int]) -> None:
        if columns:
            header = self.sheet.rows[self.columns.header]
            listed = ", ".join(quoted(header[column], 30) for column in columns[:20])
            notice(f"{self.place(self.columns.header)}: these columns are not used: {listed}")


def notice(message: str) -> None:
    warnings.warn(message, MetaschedWarning, stacklevel=3)


def is_blank(cell: Any) -> bool:
    """Where a number belongs, a dash or "n/a" is none."""
    return cell is None or (type(cell) is str and cell in _NO_VALUE)


class CellReader:
    """A bad cell goes to `faults`, and reads as None."""

    def __init__(self, table: Table, notation: Notation, calendar: Calendar, faults: Faults) -> None:
        self.table, self.notation, self.calendar, self.faults = table, notation, calendar, faults

    def column(self, column: int | None, convert: Callable[[Any, int], Any]) -> Callable[[int, Row], Any]:
        """A function of a row's index and cells. It remembers what it has read, since values repeat."""
        known: dict[tuple[type, Any], Any] = {}

        def read(index: int, row: Row) -> Any:
            if column is None or (cell := row[column]) is None:
                return None
            key = type(cell), cell
            if key not in known:
                try:
                    if isinstance(cell, ErrorValue):
                        raise InputError(cell)
                    known[key] = convert(cell, column)
                except InputError as error:
                    heading = self.table.sheet.rows[self.table.columns.header][column]
                    self.faults.add(f"{self.table.place(index, column)} ({quoted(heading, 30)})", error)
                    return None
            return known[key]

        return read

    def field(self, name: str, convert: Callable[[Any, int], Any]) -> Callable[[int, Row], Any]:
        return self.column(self.table.columns.places.get(name), convert)

    def name(self, cell: Any, _: int) -> str:
        if isinstance(cell, datetime):
            return cell.isoformat(" ").removesuffix(" 00:00:00")
        return str(cell).upper() if isinstance(cell, bool) else str(cell)

    def number(self, cell: Any, _: int) -> Exact | None:
        if is_blank(cell):
            return None
        if not isinstance(reading := self.notation.read(cell), int | Fraction):
            raise InputError(f"{quoted(cell)} is not a plain number")
        return reading

    def span(self, cell: Any, column: int) -> Exact | None:
        if is_blank(cell):
            return None
        reading = self.notation.read(cell)
        if isinstance(reading, datetime | WeekTime):
            raise InputError(f"{quoted(cell)} is a date, not a length of time")
        return self._in_units(reading, column)

    def duration(self, cell: Any, column: int) -> Exact | None:
        if (span := self.span(cell, column)) is not None and span < 0:
            raise InputError(f"{quoted(cell)} is negative")
        return span

    def reading(self, cell: Any, _: int) -> Reading | None:
        return None if is_blank(cell) else self.notation.read(cell)

    def moment(self, cell: Any, column: int) -> Exact | None:
        """A time of day is on the plan's first day, and a weekday is the first such."""
        if (reading := self.reading(cell, column)) is None:
            return None
        start = self.calendar.start
        if isinstance(reading, WeekTime):
            if start is None:
                raise InputError(f"{quoted(cell)} is a weekday, so give --start and --unit")
            reading = Seconds((reading.seconds - start.weekday() * _DAY) % _WEEK, True)
        if isinstance(reading, datetime):
            return self.calendar.moment(reading, quoted(cell), signed=True)
        if isinstance(reading, Seconds) and reading.is_clock and start is not None:
            since_midnight = start - start.replace(hour=0, minute=0, second=0, microsecond=0)
            reading = Seconds(reading.amount - since_midnight // timedelta(seconds=1))
        return self._in_units(reading, column)

    def _in_units(self, reading: Exact | Seconds, column: int) -> Exact:
        own = self.table.columns.units.get(column)
        if isinstance(reading, Seconds) or own not in (None, self.calendar.unit):
            seconds = reading.amount if isinstance(reading, Seconds) else reading * UNIT_SECONDS[own or ""]
            reading = Fraction(seconds) / UNIT_SECONDS[self.calendar.unit or "hours"]
        return exact_time(reading, "it", signed=True)
