"""Which column is which, by the many things that people call them."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from metasched.errors import InputError, quoted
from metasched.io.tables.sheet import Row, Sheet
from metasched.model.calendar import UNIT_WORDS

# Each field with its other names, the likeliest first. Only letters and digits count, in any case.
Vocabulary = Mapping[str, str]

_JOB = (
    "jobid jobname jobno jobnumber jobs order orderid orderno ordernumber workorder productionorder batch "
    "batchid batchno batchnumber lot lotid lotno heat flight auftrag product item part task"
)
_MACHINE = (
    "machineid machinename machineno machines resource equipment workcenter workcentre workstation station "
    "maschine line tank vessel reactor"
)
_DURATION = "processingtime processtime proctime runtime operationtime dauer time length dur minutes hours"
_OPERATION = "operationname operationid op activity process phase stage task"
JOB_FIELDS = ("release", "due", "deadline", "weight", "fixed_start", "quantity", "open_route")
OPERATIONS: Vocabulary = {
    "job": _JOB,
    "machine": _MACHINE,
    "duration": _DURATION,
    "operation": _OPERATION,
    "step": "stepno stepnumber sequence seq position opno operationno operationnumber",
    "min_wait": "minimumwait minlag mindelay",
    "max_wait": "maximumwait maxlag maxdelay maxhold",
    "family": "productfamily setupfamily setupgroup",
    "release": "releasedate releasetime ready readytime readydate earlieststart availablefrom arrival",
    "due": "duedate duetime dueat dueby deliverydate",
    "deadline": "harddeadline latestend latestfinish",
    "weight": "jobweight",
    "fixed_start": "pinnedstart pinnedat fixedat",
    "quantity": "qty batches numberofbatches",
    "open_route": "anyorder",
    "max_duration": "maximumduration",
    "uses": "use needs requires",
    "interruptible": "interruptable preemptive preemptible preemptable",
}
SETUPS: Vocabulary = {
    "machine": _MACHINE,
    "from": "fromfamily before previous fromproduct",
    "to": "tofamily after next toproduct",
    "duration": f"setup setuptime changeover changeovertime cleaning cleaningtime {_DURATION}",
}
DOWNTIME: Vocabulary = {
    "machine": _MACHINE,
    "start": "from begin starttime startdate closedfrom",
    "end": "to until finish endtime enddate closeduntil",
    "every": "repeat repeats repeatevery period",
}
LAGS: Vocabulary = {
    "from_job": "firstjob predecessor predecessorjob",
    "to_job": "secondjob successor successorjob",
    "from_operation": "fromop firstoperation",
    "to_operation": "toop secondoperation",
    "min_lag": "minimumlag lagmin min minimum lag",
    "max_lag": "maximumlag lagmax max maximum",
    "kind": "type",
}
RESOURCES: Vocabulary = {
    "machine": f"resourcename name crew utility {_MACHINE}",
    "capacity": "available availability units amount size headcount limit",
}
SCHEDULE: Vocabulary = {
    "job": _JOB,
    "machine": _MACHINE,
    "operation": _OPERATION,
    "step": "",
    "start": "starttime begin",
    "end": "endtime finish",
    "start_date": "",
    "end_date": "",
}
MOST_TITLE_ROWS = 30
_REMARK = re.compile(r"[(\[]([^)\]]*)[)\]]")


class Heading(NamedTuple):
    word: str
    unit: str | None


class Columns(NamedTuple):
    """`header` is the index of its row. `units` are those that headings state, by column."""

    header: int
    places: dict[str, int]
    units: dict[int, str]
    others: list[int]


def plain_word(text: object) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFKC", str(text)).casefold() if letter.isalnum()
    )


def heading_of(cell: object) -> Heading:
    """A heading may end in a unit, as in "Duration (min)" or "duration_h"."""
    if not isinstance(cell, str) or len(cell) > 200:
        return Heading("", None)
    units = [UNIT_WORDS.get(plain_word(remark.removeprefix("in "))) for remark in _REMARK.findall(cell)]
    words = re.split(r"[\s_,/-]+", _REMARK.sub("", cell).strip())
    if units or words[-1].lower() not in UNIT_WORDS or len(words[-1]) + len(words) == 2:
        return Heading(plain_word("".join(words)), units[0] if units else None)
    stem = [word for word in words[:-1] if word.lower() != "in"]
    return Heading(plain_word("".join(stem or words)), UNIT_WORDS[words[-1].lower()])


def match_row(row: Row, header: int, vocabulary: Vocabulary) -> Columns:
    headings = [heading_of(cell) for cell in row]
    words = [heading.word for heading in headings]
    places: dict[str, int] = {}
    for field, synonyms in vocabulary.items():
        for name in (plain_word(field), *synonyms.split()):
            if name in words and words.index(name) not in places.values():
                places[field] = words.index(name)
                break
    units = {column: heading.unit for column, heading in enumerate(headings) if heading.unit}
    # In the heading of a limit, "min" is the minimum.
    if "min_lag" in places and re.fullmatch(r"(?i)(lag[\s_-]*)?min", str(row[places["min_lag"]])):
        units.pop(places["min_lag"], None)
    others = [column for column, cell in enumerate(row) if cell is not None and column not in places.values()]
    return Columns(header, places, units, others)


def find_columns(sheet: Sheet, vocabulary: Vocabulary, required: tuple[str, ...]) -> Columns:
    """The header is the row near the top that has most of the required columns, and then of the others."""
    rows = sheet.rows[:MOST_TITLE_ROWS] or [()]
    found = [match_row(row, index, vocabulary) for index, row in enumerate(rows)]
    return max(
        found,
        key=lambda one: (sum(field in one.places for field in required), len(one.places), bool(one.others)),
    )


def require_columns(sheet: Sheet, columns: Columns, required: tuple[str, ...], advice: str = "") -> None:
    if not sheet.rows:
        raise InputError((f"sheet {sheet.name!r} " if sheet.name else "") + "is empty")
    row, place = sheet.rows[columns.header], sheet.place(columns.header)
    if missing := [field for field in required if field not in columns.places]:
        seen = ", ".join(quoted(cell, 30) for cell in row[:12] if cell is not None)
        raise InputError(
            f"{place}: the header has no column {' or '.join(f'`{name}`' for name in missing)}, only {seen}"
            + advice
        )
    known = {heading_of(row[column]).word for column in columns.places.values()}
    for column in columns.others:
        if heading_of(row[column]).word in known - {""}:
            raise InputError(f"{sheet.place(columns.header, column)}: a second column {quoted(row[column])}")
