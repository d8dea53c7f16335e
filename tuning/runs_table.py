"""A campaign's runs as rows: `runs.csv` and the DataFrame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from metasched.io.cells import csv_lines
from metasched.io.text import replace_file
from metasched.tuning.folder import Folder
from metasched.tuning.run_requests import Record

if TYPE_CHECKING:
    import pandas

_FIRST = ("instance", "solver", "seed", "status", "value", "seconds", "lower_bound", "iterations", "reason")
COLUMNS = (*_FIRST, "cpu_seconds", "reference", "gap", "solver_version")
_FRACTIONAL = dict.fromkeys(("value", "seconds", "lower_bound", "cpu_seconds", "reference", "gap"), float)
_COUNTER = "counter_"


def in_order(folder: Folder) -> list[Record]:
    """Return the records by instance, solver and seed, however the runs were timed."""
    instances, solvers = (
        {name: n for n, name in enumerate(names)}
        for names in (folder.manifest.hashes, folder.manifest.solvers)
    )
    runs = sorted(folder.records, key=lambda run: (instances[run.instance], solvers[run.solver], run.seed))
    return [folder.records[run] for run in runs]


def frame_of(folder: Folder) -> "pandas.DataFrame":
    """Return the runs as a DataFrame."""
    import pandas

    columns = _columns(folder)
    rows = [_row(folder, record, columns) for record in in_order(folder)]
    return pandas.DataFrame(rows, columns=columns).astype(_FRACTIONAL)


def write_csv(folder: Folder) -> list[str]:
    """Write `runs.csv` anew from the records, and return its columns."""
    columns = _columns(folder)
    rows = (_row(folder, record, columns) for record in in_order(folder))
    replace_file(folder.csv_file, csv_lines([columns, *rows]))
    return columns


def append_to_csv(folder: Folder, record: Record, columns: Sequence[str]) -> None:
    """Add a row for one run to `runs.csv`, which has these columns."""
    with folder.csv_file.open("ab") as file:
        file.write(csv_lines([_row(folder, record, columns)]))


def _columns(folder: Folder) -> list[str]:
    counters = {name for record in folder.records.values() for name in record.get("counters", ())}
    return [*COLUMNS, *(_COUNTER + name for name in sorted(counters))]


def _row(folder: Folder, record: Record, columns: Sequence[str]) -> list[Any]:
    reference = folder.manifest.reference.get(record["instance"])
    cells = record | {"reference": reference, "gap": _percent_above(record["value"], reference)}
    cells |= {_COUNTER + name: count for name, count in record.get("counters", {}).items()}
    return [cells.get(column) for column in columns]


def _percent_above(value: float | None, reference: float | None) -> float | None:
    """Return the gap as the report's tables take it."""
    if value is None or reference is None:
        return None
    from metasched.tuning.statistics import gaps_to

    return round(100 * float(gaps_to(value, reference)), 6)
