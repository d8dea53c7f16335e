"""The result format. docs/formats.md describes it."""

from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

from metasched.errors import InputError, quoted, unknown_name
from metasched.io.documents import dump_document, fields, items, parse_document
from metasched.model.checker import operation_label
from metasched.model.problem import Job, Problem, ProblemFlags
from metasched.model.result import Result, Status
from metasched.model.schedule import Schedule
from metasched.model.times import Exact, exact_number, exact_time, in_ticks, in_units, lossless
from metasched.version import __version__

VERSION = 1
_RUN_DEFAULTS: dict[str, Any] = {
    "solver": "",
    "seed": 0,
    "seconds": 0.0,
    "workers": 1,
    "iterations": 0,
    "compile_seconds": 0.0,
    "reason": "",
}


class Row(NamedTuple):
    job: str
    operation: str | None
    machine: str | None
    start: Exact
    end: Exact | None


class SavedResult(NamedTuple):
    """A result file, before it meets its problem. Files from other programs have no flags or hash."""

    rows: list[Row]
    flags: ProblemFlags | None
    fingerprint: str | None
    document: dict[str, Any]


def dump(result: Result, *, ascii_only: bool = False) -> str:
    problem, flags = result.problem, result.problem.flags
    document = {
        "format": VERSION,
        "status": result.status,
        "objective": result.objective,
        "value": result.value,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        **{key: _rounded(getattr(result, key)) for key in _RUN_DEFAULTS},
        "params": dict(result.params),
        "warnings": result.warnings,
        "metasched": __version__,
        "problem": {
            "name": problem.name,
            "hash": problem.fingerprint,
            "max_wait": None if flags.max_wait is None else lossless(flags.max_wait),
            "instance": flags.instance,
            "format": flags.format,
        },
        "trace": result.trace,
        "operations": [row._asdict() for row in result.schedule or ()],
    }
    return dump_document(document, ascii_only=ascii_only)


def _rounded(value: object) -> object:
    return round(value, 4) if isinstance(value, float) else value


def parse(text: str) -> SavedResult:
    document = parse_document(text, VERSION)
    if "jobs" in document and "operations" not in document:
        raise InputError("holds a problem, not a result")
    document = fields(document, "the result", ["operations"])
    entries = items(document["operations"], "`operations`")
    rows = [_row(entry, f"operations[{index}]") for index, entry in enumerate(entries)]
    if "problem" not in document:
        return SavedResult(rows, None, None, document)
    saved = fields(document["problem"], "`problem`", [])
    max_wait = exact_time(saved["max_wait"], "problem.max_wait") if "max_wait" in saved else None
    flags = ProblemFlags(max_wait, _optional_text(saved, "instance"), _optional_text(saved, "format"))
    return SavedResult(rows, flags, _optional_text(saved, "hash"), document)


def _optional_text(entry: dict[str, Any], key: str) -> str | None:
    return str(entry[key]) if key in entry else None


def _row(entry: object, place: str) -> Row:
    row = fields(entry, place, ["job", "start"])
    start, end = (
        exact_number(row[key], f"{place}.{key}") if key in row else None for key in ("start", "end")
    )
    assert start is not None
    return Row(str(row["job"]), _optional_text(row, "operation"), _optional_text(row, "machine"), start, end)


def match_schedule(saved: SavedResult, problem: Problem) -> tuple[Schedule | None, list[str]]:
    """The saved rows as a schedule of the problem, or else the ways in which they do not describe one."""
    if not saved.rows:
        return None, ["the result holds no schedule"]
    by_job = defaultdict(list)
    for row in saved.rows:
        by_job[row.job].append(row)
    faults, starts = [], []
    for index, job in enumerate(problem.jobs):
        rows = _in_route_order(job, by_job.pop(job.name, []))
        if len(rows) != len(job.operations):
            faults.append(
                f"job {quoted(job.name)} has {len(job.operations)} operations, but {len(rows)} are listed"
            )
            continue
        for step, row in enumerate(rows):
            if fault := _row_fault(problem, job, step, row):
                faults.append(f"{operation_label(problem, index, step)} {fault}")
        starts.append(tuple(int(in_ticks(row.start, problem.tick)) for row in rows))
    faults += [f"job {quoted(name)} is not in the problem" for name in by_job]
    return (None if faults else Schedule(problem, tuple(starts))), faults


def _in_route_order(job: Job, rows: list[Row]) -> list[Row]:
    """Rows go by their operation's name where that tells them apart, so a sorted file still reads."""
    by_name = {row.operation: row for row in rows}
    if len(by_name) == len(rows) == len(job.operations) and set(by_name) == {
        step.name for step in job.operations
    }:
        return [by_name[step.name] for step in job.operations]
    return rows


def _row_fault(problem: Problem, job: Job, index: int, row: Row) -> str | None:
    step, tick = job.operations[index], problem.tick
    start = in_ticks(row.start, tick)
    if row.operation not in (None, step.name):
        return f"is listed as operation {quoted(row.operation)}"
    if row.machine not in (None, problem.machines[step.machine]):
        return f"is on machine {quoted(row.machine)}, but needs {quoted(problem.machines[step.machine])}"
    if start.denominator != 1:
        return f"starts at {float(row.start)}, but the problem's times are multiples of {tick}"
    if row.end is not None and in_ticks(row.end, tick) != start + step.duration:
        return f"lasts {lossless(row.end - row.start)}, but needs {in_units(step.duration, tick)}"
    return None


def claim_faults(saved: SavedResult, schedule: Schedule) -> list[str]:
    """The ways in which the saved value, bound and status disagree with the schedule."""
    tick, document, faults = schedule.problem.tick, saved.document, []
    value, bound = (
        in_ticks(exact_number(document[key], f"`{key}`"), tick) if key in document else None
        for key in ("value", "lower_bound")
    )
    if value not in (None, schedule.ticks):
        faults.append(f"the saved value is {document['value']}, but the schedule's is {schedule.value}")
    if bound is not None and bound > schedule.ticks:
        faults.append(f"the saved lower bound {document['lower_bound']} is above the value {schedule.value}")
    return faults


def restore(saved: SavedResult, problem: Problem, schedule: Schedule | None) -> Result:
    """The whole result. A bound or a proof counts only for the very problem that it was saved with."""
    document = _plain(saved.document | {"operations": None})
    status = document.get("status", Status.FEASIBLE)
    if status not in list(Status):
        raise unknown_name("status", status, Status)
    same = saved.fingerprint == problem.fingerprint
    try:
        return Result(
            problem=problem,
            status=Status(status) if same else Status.UNKNOWN if schedule is None else Status.FEASIBLE,
            schedule=schedule,
            lower_bound=document.get("lower_bound") if same else None,
            params=dict(document.get("params", {})),
            trace=tuple((seconds, value) for seconds, value in document.get("trace", ())),
            warnings=tuple(document.get("warnings", ())),
            **{key: type(default)(document.get(key, default)) for key, default in _RUN_DEFAULTS.items()},
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the record of the run is damaged: {error}") from None


def _plain(value: Any, depth: int = 3) -> Any:
    """With floats for decimals, as deep as our own fields go."""
    if isinstance(value, dict) and depth:
        return {key: _plain(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list) and depth:
        return [_plain(item, depth - 1) for item in value]
    return float(value) if isinstance(value, Decimal) else value
