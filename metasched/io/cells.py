"""Files that a spreadsheet may open."""

import csv
import io
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_cell, row) for row in rows)
    return text.getvalue().encode(errors="replace")


def _as_cell(value: object) -> object:
    """An apostrophe keeps text from being run as a formula."""
    if not isinstance(value, str):
        return value
    text = value.replace("\r", "\n")
    return f"'{text}" if value.startswith(_FORMULA_STARTS) else text
