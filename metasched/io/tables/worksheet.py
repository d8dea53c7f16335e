"""The cells of one worksheet. openpyxl's reader is slower, and hides formulas that have no result."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from typing import IO, Any
from xml.parsers import expat

from metasched.errors import InputError
from metasched.io.tables.sheet import Sheet, require_size, tidied

_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|FFF[EF])_")
_CELL = re.compile(r"([A-Z]{1,3})(\d{1,7})")
_CHUNK_BYTES = 2**16


class ErrorValue(str):
    """A cell such as #REF!, as the fault that it is. It is no name, and not empty."""


class SheetParser:
    """`styled` gives a number as its cell's style shows it: as a date, a time, or with zeros in front."""

    def __init__(self, strings: Sequence[str], styled: Callable[[float, int], Any]) -> None:
        self._strings, self._styled = strings, styled
        self._rows: list[list[Any]] = []
        self._numbers: list[int] = []
        self._merged: list[str] = []
        self._row: list[Any] = []
        self._cell: dict[str, str] = {}
        self._number = self._column = self._cells = 0
        self._text, self._is_reading, self._has_formula, self._is_phonetic = "", False, False, False

    def parse(self, source: IO[bytes], name: str, most_rows: int | None) -> Sheet:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._add_text, _refuse_doctype
        while most_rows is None or len(self._rows) < most_rows:
            parser.Parse(chunk := source.read(_CHUNK_BYTES), not chunk)
            if not chunk:
                break
        for reference in self._merged:
            self._fill_down(reference)
        return Sheet(list(self._rows), self._numbers, name)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self._cell, self._text, self._has_formula = attributes, "", False
        elif tag in ("v", "t"):
            self._is_reading = not self._is_phonetic
        elif tag == "row":
            self._number, self._row, self._column = int(attributes.get("r", self._number + 1)), [], -1
        elif tag == "f":
            self._has_formula = True
        elif tag == "rPh":
            self._is_phonetic = True
        elif tag == "mergeCell":
            self._merged.append(attributes["ref"])

    def _add_text(self, text: str) -> None:
        if self._is_reading:
            self._text += text

    def _end(self, tag: str) -> None:
        tag, self._is_reading = _local(tag), False
        if tag == "c":
            reference = self._cell.get("r")
            self._column = _column_of(reference.rstrip("0123456789")) if reference else self._column + 1
            if (value := self._value()) is not None:
                self._put(self._row, self._column, value)
        elif tag == "row" and self._row:
            self._rows.append(self._row)
            self._numbers.append(self._number)
            require_size(len(self._rows), self._cells)
        elif tag == "rPh":
            self._is_phonetic = False

    def _value(self) -> Any:
        kind, text = self._cell.get("t", "n"), self._text
        if not text:
            advice = "its formula has no saved result: open the workbook in a spreadsheet, and save it"
            return ErrorValue(advice) if self._has_formula and kind != "str" else None
        if kind == "n":
            number = int(text) if text.isdecimal() else float(text)
            return self._styled(number, int(self._cell["s"])) if "s" in self._cell else number
        if kind in ("e", "b", "d"):
            return {"e": _error, "b": "1".__eq__, "d": datetime.fromisoformat}[kind](text)
        text = self._strings[int(text)] if kind == "s" else text
        return tidied(_ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text)

    def _put(self, row: list[Any], column: int, value: Any) -> None:
        if column >= len(row):
            self._cells += column + 1 - len(row)
            row += [None] * (column + 1 - len(row))
        row[column] = value

    def _fill_down(self, reference: str) -> None:
        """What is merged across is a title, and stays in its first column."""
        (letters, top), *_, (_, bottom) = _CELL.findall(reference) * 2
        first, stop = bisect_left(self._numbers, int(top)), bisect_left(self._numbers, int(bottom) + 1)
        column = _column_of(letters)
        if first < stop and self._numbers[first] == int(top) and column < len(self._rows[first]):
            for row in self._rows[first + 1 : stop]:
                self._put(row, column, self._rows[first][column])
                self._cells += 1
                require_size(0, self._cells)


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@cache
def _column_of(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def _error(code: str) -> ErrorValue:
    return ErrorValue(f"holds the error {code[:20]}")


def _refuse_doctype(*_: object) -> None:
    raise InputError("a worksheet may not declare a document type")
