"""Excel workbooks, in and out."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache
from typing import Any
from zipfile import ZipFile

from metasched.errors import InputError, ignoring
from metasched.io.tables.sheet import Row, Sheet, tidied
from metasched.io.tables.worksheet import ErrorValue, SheetParser

MAX_UNPACKED_BYTES = 128 * 2**20
_MOST_DAYS_AS_TIME = 32
# Excel's own limits, which openpyxl passes in silence.
_MOST_ROWS, _MOST_LETTERS = 1_048_576, 32_767

# XML cannot hold these, so a workbook writes them as _xHHHH_.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class Workbook:
    """A sheet is read only when it is asked for."""

    def __init__(self, data: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet

        with _explaining("is not an .xlsx workbook that can be read"), ignoring(module="openpyxl"):
            self._reader = reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
            if _unpacked_size(reader.archive) > MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            pages = [(page, link) for page, link in reader.parser.find_sheets() if "worksheet" in link.Type]
            self._paths = {page.name: link.target for page, link in pages}
            self.hidden = {page.name for page, _ in pages if page.state != "visible"}
        self.names = list(self._paths)
        if not self.names:
            raise InputError("has no sheet")

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        with (
            _explaining(f"sheet {name!r} is damaged"),
            self._reader.archive.open(self._paths[name]) as source,
        ):
            return SheetParser(self._reader.shared_strings, cache(self._styled)).parse(
                source, name, most_rows
            )

    def _styled(self, number: float, style: int) -> Any:
        """Times are taken to the second."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE
        from openpyxl.utils.datetime import from_excel

        book = self._reader.wb
        if style in book._date_formats:
            try:
                # A day of January 1900 is a length of time in a format such as h:mm.
                if style in book._timedelta_formats or number < _MOST_DAYS_AS_TIME:
                    return timedelta(seconds=round(number * 86_400))
                return (from_excel(number, book.epoch) + timedelta(seconds=0.5)).replace(microsecond=0)
            except (OverflowError, ValueError):
                return ErrorValue("is no date in the calendar")
        own = (
            book._cell_styles[style].numFmtId - BUILTIN_FORMATS_MAX_SIZE
            if style < len(book._cell_styles)
            else -1
        )
        if own >= 0 and isinstance(number, int) and re.fullmatch("00+", book._number_formats[own]):
            return str(number).zfill(len(book._number_formats[own]))
        return number


@contextmanager
def _explaining(fault: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{fault} ({error})") from None


def workbook_bytes(sheets: Mapping[str, Sequence[Row]], hidden: Iterable[str] = ()) -> bytes:
    """The first row of each sheet is its header. Text stays text, whatever it begins with."""
    for name, rows in sheets.items():
        longest = max((len(cell) for row in rows for cell in row if isinstance(cell, str)), default=0)
        if len(rows) > _MOST_ROWS or longest > _MOST_LETTERS:
            raise InputError(
                f"the sheet {name!r} has more rows or longer text than Excel can hold: write .json instead"
            )
    try:
        content = _written(sheets, hidden)
    except OSError as error:
        raise InputError(
            f"a workbook needs room in a temporary folder, which TMPDIR names: {error}"
        ) from None
    if _unpacked_size(ZipFile(content)) > MAX_UNPACKED_BYTES:
        raise InputError("the workbook would be too large to read back: write .json instead")
    return content.getvalue()


def _unpacked_size(archive: ZipFile) -> int:
    return sum(entry.file_size for entry in archive.infolist())


def _written(sheets: Mapping[str, Sequence[Row]], hidden: Iterable[str]) -> io.BytesIO:
    from openpyxl import Workbook as NewWorkbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    def cell_of(page: Any, value: Any, is_heading: bool = False) -> Any:
        if not isinstance(value, str | datetime):
            return value
        if isinstance(value, datetime):
            cell = WriteOnlyCell(page, value)
            cell.number_format = "yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
            return cell
        # Reading takes an apostrophe off again.
        text = "'" + value if tidied(value) != value.strip() and value.strip() else value
        cell = WriteOnlyCell(page, _TO_ESCAPE.sub(lambda mark: f"_x{ord(mark[0]):04X}_", text))
        cell.data_type = "s"
        if is_heading:
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E3EAF3")
        return cell

    book, content = NewWorkbook(write_only=True), io.BytesIO()
    for name, (header, *rows) in sheets.items():
        page = book.create_sheet(name)
        page.freeze_panes, page.sheet_state = "A2", "hidden" if name in hidden else "visible"
        for column in range(len(header)):
            widest = max(len(str(row[column] or "")) for row in (header, *rows[:200]))
            page.column_dimensions[get_column_letter(column + 1)].width = min(90, max(9, widest + 3))
        page.append([cell_of(page, value, True) for value in header])
        for row in rows:
            page.append([cell_of(page, value) for value in row])
    book.save(content)
    return content
