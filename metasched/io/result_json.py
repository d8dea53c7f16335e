"""Our own JSON format for results. docs/formats.md describes it."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

from metasched.errors import InputError, unknown_name
from metasched.io.documents import dump_document, fields, items, parse_document
from metasched.model.calendar import Calendar, new_calendar
from metasched.model.flags import READING_OPTIONS, ProblemFlags
from metasched.model.problem import Problem
from metasched.model.result import Move, Result, Status
from metasched.model.schedule import Schedule, operation_records
from metasched.model.times import Exact, exact_number, exact_time, in_ticks, in_units, lossless
from metasched.model.traits import Trait
from metasched.version import __version__

VERSION = 1
_RARE_FLAGS = ("resources", "interruptible", "columns", "strict")
_RUN_DEFAULTS: dict[str, Any] = {
    "solver": "",
    "seed": 0,
    "seconds": 0.0,
    "workers": 1,
    "iterations": 0,
    "compile_seconds": 0.0,
    "reason": "",
    "cpu_seconds": 0.0,
    "solver_version": "",
}


class SavedOperation(NamedTuple):
    """One operation of a saved schedule, by name and in the user's unit."""

    job: str
    operation: str | None
    machine: str | None
    start: Exact
    end: Exact | None
    step: Exact | None = None
    # The starts and ends of its pauses, in turn.
    breaks: tuple[Exact, ...] = ()


class SavedResult(NamedTuple):
    """A result file, before it is matched to its problem. Other programs' files have no flags or hash.

    `faults` are contradictions within the file.
    """

    rows: list[SavedOperation]
    flags: ProblemFlags | None
    fingerprint: str | None
    document: dict[str, Any]
    calendar: Calendar = Calendar()
    faults: tuple[str, ...] = ()
    is_table: bool = False


def dump(result: Result, *, ascii_only: bool = False, with_operations: bool = True) -> str:
    """Write a result as JSON."""
    problem = result.problem
    flags = result.problem.flags
    start, unit = problem.calendar
    records = operation_records(result.schedule) if result.schedule and with_operations else []
    for record in records if start is not None else ():
        record |= {key: record[key] and record[key].isoformat() for key in ("start_date", "end_date")}
    if records and result.schedule and Trait.INTERRUPTIBLE in problem.traits:
        _add_pieces(records, result.schedule)
    document = {
        "format": VERSION,
        "status": result.status,
        "objective": result.objective,
        "value": result.value,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        **{key: _rounded(getattr(result, key)) for key in _RUN_DEFAULTS},
        "params": dict(result.params),
        "counters": dict(result.counters),
        "warnings": result.warnings,
        "unused": result.unused,
        "metasched": __version__,
        "problem": {
            "name": problem.name,
            "hash": problem.fingerprint,
            **{key: None for key in ProblemFlags._fields if key not in _RARE_FLAGS},
            **flags.given(),
            "max_wait": None if flags.max_wait is None else lossless(flags.max_wait),
        },
        "calendar": {"start": start and start.isoformat(), "unit": unit},
        "frozen_before": result.frozen_before,
        "moves": [move._asdict() for move in result.moves],
        "trace": result.trace,
        "operations": records,
    }
    return dump_document(document, ascii_only=ascii_only)


def _add_pieces(records: list[dict[str, Any]], schedule: Schedule) -> None:
    problem = schedule.problem
    steps = ((j, k, step) for j, job in enumerate(problem.jobs) for k, step in enumerate(job.operations))
    for record, (j, k, step) in zip(records, steps, strict=True):
        if step.is_interruptible:
            record["pieces"] = [[in_units(at, problem.tick) for at in one] for one in schedule.pieces(j, k)]


def _rounded(value: object) -> object:
    return round(value, 4) if isinstance(value, float) else value


def parse(text: str) -> SavedResult:
    """Read a result's JSON, without matching it to a problem."""
    document = parse_document(text, VERSION)
    if "jobs" in document and "operations" not in document:
        raise InputError("holds a problem, not a result")
    document = fields(document, "the result", ["operations"])
    entries = items(document["operations"], "`operations`")
    rows = [_row(entry, f"operations[{index}]") for index, entry in enumerate(entries)]
    if "problem" not in document:
        return SavedResult(rows, None, None, document)
    saved = fields(document["problem"], "`problem`", [])
    clock = fields(document.get("calendar", {}), "`calendar`", [])
    calendar = new_calendar(_optional_text(clock, "start"), _optional_text(clock, "unit"))
    return SavedResult(rows, _flags(saved), _optional_text(saved, "hash"), document, calendar)


def _flags(saved: dict[str, Any]) -> ProblemFlags:
    values: dict[str, Any] = {key: _optional_text(saved, key) for key in ProblemFlags._fields}
    for key, option in READING_OPTIONS.items():
        if key in values and option.kinds == (bool,):
            values[key] = bool(saved.get(key)) or None
    if "max_wait" in saved:
        values["max_wait"] = exact_time(saved["max_wait"], "problem.max_wait")
    columns = fields(saved.get("columns", {}), "problem.columns", [])
    values["columns"] = tuple((meaning, str(heading)) for meaning, heading in columns.items()) or None
    return ProblemFlags(**values)


def _optional_text(entry: dict[str, Any], key: str) -> str | None:
    return str(entry[key]) if key in entry else None


def _row(entry: object, place: str) -> SavedOperation:
    row = fields(entry, place, ["job", "start"])
    start, end = (
        exact_number(row[key], f"{place}.{key}") if key in row else None for key in ("start", "end")
    )
    assert start is not None
    pieces = items(row.get("pieces", []), f"{place}.pieces")
    if not all(isinstance(piece, list) and len(piece) == 2 for piece in pieces):
        raise InputError(f"{place}.pieces must be pairs of a start and an end")
    times = [exact_number(time, f"{place}.pieces") for piece in pieces for time in piece]
    if times and (times[0], times[-1]) != (start, end):
        raise InputError(f"{place}: its pieces must begin at its `start` and stop at its `end`")
    names = str(row["job"]), _optional_text(row, "operation"), _optional_text(row, "machine")
    return SavedOperation(*names, start, end, breaks=tuple(times[1:-1]))


def claim_faults(saved: SavedResult, schedule: Schedule) -> list[str]:
    """List the ways in which the saved value and lower bound disagree with the schedule."""
    tick = schedule.problem.value_tick
    document = saved.document
    if schedule.problem.objective_function is not None:
        return _function_faults(document, schedule)
    faults = []
    value, bound = (
        in_ticks(exact_number(document[key], f"`{key}`"), tick) if key in document else None
        for key in ("value", "lower_bound")
    )
    if value not in (None, schedule.ticks):
        faults.append(f"the saved value is {document['value']}, but the schedule's is {schedule.value}")
    if bound is not None and bound > schedule.ticks:
        faults.append(f"the saved lower bound {document['lower_bound']} is above the value {schedule.value}")
    return faults


def _function_faults(document: dict[str, Any], schedule: Schedule) -> list[str]:
    """Compare the saved value with that of a user's function, whose last digits may vary between machines."""
    value = _plain(document.get("value", schedule.value))
    if isinstance(value, int | float) and math.isclose(value, schedule.value, rel_tol=1e-9):
        return []
    return [f"the saved value is {value}, but the schedule's is {schedule.value}"]


def restore(saved: SavedResult, problem: Problem, schedule: Schedule | None) -> Result:
    """Rebuild the whole result. A bound or a proof counts only for the very problem it was saved with."""
    document = _plain(saved.document | {"operations": None})
    status = document.get("status", Status.FEASIBLE)
    if status not in list(Status):
        raise unknown_name("status", status, Status)
    same = saved.fingerprint == problem.fingerprint
    if problem.objective_function is not None and schedule is not None:
        same = False
    try:
        return Result(
            problem=problem,
            status=Status(status) if same else Status.UNKNOWN if schedule is None else Status.FEASIBLE,
            schedule=schedule,
            lower_bound=document.get("lower_bound") if same else None,
            params=dict(document.get("params", {})),
            counters=dict(document.get("counters", {})),
            trace=tuple((seconds, value) for seconds, value in document.get("trace", ())),
            moves=tuple(Move(**move) for move in document.get("moves", ())),
            frozen_before=document.get("frozen_before"),
            warnings=tuple(document.get("warnings", ())),
            **{key: type(default)(document.get(key, default)) for key, default in _RUN_DEFAULTS.items()},
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the record of the run is damaged: {error}") from None


def _plain(value: Any, depth: int = 3) -> Any:
    """Replace decimals by floats, as deep as our own fields go."""
    if isinstance(value, dict) and depth:
        return {key: _plain(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list) and depth:
        return [_plain(item, depth - 1) for item in value]
    return float(value) if isinstance(value, Decimal) else value
