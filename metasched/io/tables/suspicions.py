"""Notices of what is valid in a table of operations, but is more often a slip."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from metasched.errors import quoted
from metasched.io.tables.records import Table, notice
from metasched.io.tables.routes import StepRow

_MOST_LETTERS = 60

Routes = Mapping[str, Sequence[StepRow]]


def notice_slips(table: Table, routes: Routes) -> None:
    """The first of each kind."""
    for found in (_unsorted_labels(routes), _nameless_blocks(table, routes), _stray_machines(routes)):
        if slip := next(found, None):
            notice(f"{table.place(slip[0])}: {slip[1]}")


def _unsorted_labels(routes: Routes) -> Iterator[tuple[int, str]]:
    for name, steps in routes.items():
        labels = [step.options.get("name", "") for step in steps]
        if steps and steps[0].number is None and all(one.isdecimal() and len(one) < 10 for one in labels):
            numbers = list(map(int, labels))
            if numbers != sorted(numbers):
                advice = "To order them by their numbers, call that column `step`"
                yield (
                    steps[0].row,
                    f"the operations of job {quoted(name)} run in the order of their rows. {advice}",
                )


def _nameless_blocks(table: Table, routes: Routes) -> Iterator[tuple[int, str]]:
    rows, numbers, column = table.sheet.rows, table.sheet.numbers, table.columns.places["job"]
    for name, steps in routes.items():
        for row in (step.row for step in steps[1:]):
            if column < len(rows[row]) and rows[row][column] is None:
                # In a text file, a quoted cell may take several lines.
                breaks = sum(str(cell).count("\n") for cell in rows[row - 1]) if table.sheet.delimiter else 0
                if numbers[row] > numbers[row - 1] + breaks + 1:
                    yield row, f"it follows an empty row and names no job, so it belongs to {quoted(name)}"


def _stray_machines(routes: Routes) -> Iterator[tuple[int, str]]:
    rows = {step.machine: step.row for steps in routes.values() for step in steps if step.machine}
    for name, row in rows.items():
        parts = re.split(r"\s*(?:[/,;|+&]| or | and )\s*", name) if len(name) <= _MOST_LETTERS else []
        if len(parts) > 1 and all(part in rows for part in parts):
            advice = "For a choice, give each its own row with the same `step`. For both at once, add `uses`"
            yield row, f"{quoted(name)} counts as one more machine. {advice}"
        elif parts and (slip := _mistyped(name, rows)):
            yield rows[slip], f"{quoted(slip)} and {quoted(name)} look alike, but count as different machines"


def _mistyped(name: str, known: Collection[str]) -> str | None:
    """With an inner letter dropped, or two swapped. Sister machines differ in digits or capitals."""
    for at in range(1, len(name) - 1):
        head, pair, tail = name[:at], name[at : at + 2], name[at + 2 :]
        if pair.isalpha() and pair.islower():
            for slip in (head + pair[1] + tail, head + pair[::-1] + tail):
                if slip != name and slip in known:
                    return slip
    return None
