"""A table of reference values by instance, such as the best published ones."""

import csv
import io
from pathlib import Path

from metasched.errors import InputError, quoted
from metasched.io.text import PathLike, load_text, naming
from metasched.model.times import exact_number

# In order of preference.
_VALUE_HEADINGS = (
    "reference",
    "optimum",
    "best_known",
    "best_published",
    "best",
    "upper",
    "value",
    "makespan",
)
_NO_VALUE = ("", "-", "na", "n/a", "nan")


def read_reference(path: PathLike) -> dict[str, float]:
    with naming(path):
        text = load_text(Path(path))
        for delimiter in ",;\t":
            rows = _rows(text, delimiter)
            for place, (_, cells) in enumerate(rows):
                headings = [cell.lower().replace(" ", "_") for cell in cells]
                if "instance" in headings and len(headings) > 1:
                    return _values(rows[place + 1 :], headings, has_decimal_commas=delimiter == ";")
        raise InputError("has no header with a column `instance` and one of values")


def _rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not a table: {error}") from None
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")]


def _values(
    rows: list[tuple[int, list[str]]], headings: list[str], has_decimal_commas: bool
) -> dict[str, float]:
    others = [heading for heading in headings if heading not in ("instance", "")]
    known = others if len(others) == 1 else [heading for heading in _VALUE_HEADINGS if heading in headings]
    if not known:
        raise InputError(f"the column of values must be called one of: {', '.join(_VALUE_HEADINGS)}")
    values: dict[str, float] = {}
    for line, cells in rows:
        if any(cells[len(headings) :]):
            raise InputError(f"line {line}: has more cells than the header")
        row = dict(zip(headings, cells, strict=False))
        name, word = row.get("instance", ""), row.get(known[0], "")
        if word.lower() in _NO_VALUE:
            continue
        value = float(
            exact_number(word.replace(",", ".") if has_decimal_commas else word, f"line {line}: `{known[0]}`")
        )
        if values.setdefault(name, value) != value:
            raise InputError(f"line {line}: {quoted(name)} has a second, different value")
    return values
