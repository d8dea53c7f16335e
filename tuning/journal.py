"""The journal `runs.jsonl`: a line for each finished run, on disk before the next is taken in."""

import errno
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from metasched.errors import InputError
from metasched.tuning.plan import Run
from metasched.tuning.run_requests import INTERRUPTED, Record

# The starts end each line, so that tables can be made without parsing them.
_STARTS = b',"starts":'
_KINDS: dict[str, type | tuple[type, ...]] = {
    "instance": str,
    "solver": str,
    "seed": int,
    "status": str,
    "value": (int, float, type(None)),
    "lower_bound": (int, float, type(None)),
    "seconds": (int, float),
    "iterations": int,
    "reason": str,
    "versions": dict,
    "trace": list,
}
# Failed runs and those of earlier releases lack these.
_OPTIONAL_KINDS: dict[str, type | tuple[type, ...]] = {
    "cpu_seconds": (int, float),
    "counters": dict,
    "solver_version": str,
    "params": dict,
}


class Journal:
    """The journal, open for appending. A reserve file keeps room for the runs that end as the disk fills."""

    def __init__(self, path: Path, reserve_bytes: int) -> None:
        self._path = path
        self._reserve = path.with_name(".reserve")
        self.is_full = False
        self._file = path.open("a+b", buffering=0)
        try:
            drop_torn_line(self._file)
            # Random bytes, since a file system may store zeros in no room at all.
            self._reserve.write_bytes(os.urandom(reserve_bytes))
        except OSError:
            self.close()
            raise

    def append(self, record: Record) -> None:
        """Write the record to disk. If that is full, give up the reserve and set `is_full`."""
        ordered = {key: value for key, value in record.items() if key != "starts"} | {
            "starts": record["starts"]
        }
        line = json.dumps(ordered, separators=(",", ":")).encode() + b"\n"
        try:
            self._write(line)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            self.is_full = True
            self._reserve.unlink(missing_ok=True)
            self._write(line)

    def close(self) -> None:
        self._file.close()
        self._reserve.unlink(missing_ok=True)

    def _write(self, line: bytes) -> None:
        length = self._file.seek(0, os.SEEK_END)
        try:
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())
        except OSError:
            with suppress(OSError):
                self._file.truncate(length)
            raise


def drop_torn_line(file: IO[bytes]) -> None:
    """Remove a last line that a crash has cut off."""
    length = end = file.seek(0, os.SEEK_END)
    while end:
        begin = file.seek(max(0, end - 4096))
        if (last := file.read(end - begin).rfind(b"\n")) >= 0:
            end = begin + last + 1
            break
        end = begin
    if end < length:
        file.truncate(end)


def read_records(path: Path) -> dict[Run, Record]:
    """Read all records without their starts. A later line for the same run replaces an earlier one."""
    return {run: record for run, record, _ in _entries(path)}


def find_record(path: Path, wanted: Run) -> Record | None:
    """Return the latest record of a run with its starts, or None if it has none."""
    lines = [line for run, _, line in _entries(path) if run == wanted]
    try:
        return json.loads(lines[-1]) if lines else None
    except ValueError:
        raise InputError(f"{path}: the schedule of this run is damaged") from None


def _entries(path: Path) -> Iterator[tuple[Run, Record, bytes]]:
    if not path.exists():
        return
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n") or line.isspace():
                continue
            head, found, _ = line.rpartition(_STARTS)
            try:
                record = json.loads(head + b"}" if found else line)
                kinds = _KINDS | {key: kind for key, kind in _OPTIONAL_KINDS.items() if key in record}
                if not all(isinstance(record[key], kind) for key, kind in kinds.items()):
                    raise ValueError
            except (ValueError, KeyError, TypeError, RecursionError):
                advice = "delete the line, and that run is done again"
                raise InputError(f"{path}: line {number} is not the record of a run: {advice}") from None
            # On Windows, version 0.1 stored the runs that Ctrl-C had cut off.
            if record["reason"] != INTERRUPTED:
                yield Run(record["instance"], record["solver"], record["seed"]), record, line
