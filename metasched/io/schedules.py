"""Reading saved schedules in any of our formats, and matching their rows to a problem's operations."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from metasched.errors import InputError, MetaschedWarning, quoted
from metasched.io import result_json
from metasched.io.result_json import SavedOperation, SavedResult
from metasched.io.tables import schedules as table_schedules
from metasched.io.tables.pieces import pieces_joined
from metasched.io.tables.sources import is_frame
from metasched.io.text import PathLike, decode, is_workbook, load_bytes, naming
from metasched.model.arguments import require_problem
from metasched.model.checker import check, machine_choice, mode_fault
from metasched.model.flags import ProblemFlags
from metasched.model.operation import NO_MACHINE, Operation
from metasched.model.problem import FURTHER_TABLES, Job, Problem
from metasched.model.result import Result
from metasched.model.schedule import Piece, Schedule, schedule_of_pieces
from metasched.model.times import Exact, in_ticks, snapped
from metasched.model.traits import Trait
from metasched.model.variants import refined, with_jobs
from metasched.model.wording import operation_label

if TYPE_CHECKING:
    from metasched.io.tables.problems import Source

_WHOLE_FLOAT = re.compile(r"\d+\.0")


class Planned(NamedTuple):
    """An operation in an earlier plan, in the user's unit. A table may leave out its machine and its end.

    `machine_name` is as the plan has it, also where the problem knows no such `machine`.
    """

    start: Exact
    machine: int | None
    end: Exact | None
    breaks: tuple[Exact, ...] = ()
    machine_name: str | None = None

    @property
    def paused(self) -> Exact:
        """The total length of its interruptions."""
        return sum(self.breaks[1::2]) - sum(self.breaks[::2])


# Each job's operations, by the job's name.
PlanRows = dict[str, tuple[Planned, ...]]


def saved_flags(path: PathLike) -> ProblemFlags:
    """Return the reading options that a result was saved with."""
    with naming(path):
        data = load_bytes(Path(path))
        if is_workbook(data):
            saved = table_schedules.record_of_workbook(data)
        else:
            saved = result_json.parse(text) if _is_json(text := decode(data)) else None
    return ProblemFlags() if saved is None or saved.flags is None else saved.flags


def load_saved(source: "Source", problem: Problem) -> SavedResult:
    """Load a saved result, with its times in the problem's unit and counted from the problem's start."""
    if is_frame(source):
        return table_schedules.parse_frame(source, problem)
    with naming(source):
        data = load_bytes(Path(source))
        if is_workbook(data):
            return table_schedules.parse_workbook(data, problem)
        text = decode(data, problem.flags.encoding)
        if not _is_json(text):
            return table_schedules.parse_text(text, problem)
        saved = result_json.parse(text)
        return saved._replace(rows=[_moved(row, saved, problem) for row in saved.rows])


def _moved(row: SavedOperation, saved: SavedResult, problem: Problem) -> SavedOperation:
    if saved.calendar == problem.calendar:
        return row
    moved = partial(problem.calendar.from_other, saved.calendar)
    end = None if row.end is None else moved(row.end)
    return row._replace(start=moved(row.start), end=end, breaks=tuple(map(moved, row.breaks)))


def _is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


def read_plan_rows(source: "Source", problem: Problem) -> PlanRows:
    """Read an earlier plan's operations by job, without checking that they make a valid schedule."""
    saved = load_saved(source, problem)
    if saved.faults or not saved.rows:
        place = "the plan" if is_frame(source) else os.fspath(source)
        raise InputError(f"{place}: {saved.faults[0] if saved.faults else 'holds no schedule'}")
    warn_of_other_flags(source, saved, problem)
    by_job = _rows_by_job(saved, problem)
    jobs = {job.name: job for job in problem.jobs}
    machines = machines_by_name(problem)
    return {
        name: tuple(_planned(row, machines, problem.tick) for row in _in_route_order(jobs.get(name), rows))
        for name, rows in by_job.items()
    }


def machines_by_name(problem: Problem) -> dict[str, int]:
    """Map each machine's name to its index, also in the spelling that a table may have left of it."""
    exact = {name: index for index, name in enumerate(problem.machines)}
    return {_bare(name): index for name, index in exact.items()} | exact


def _planned(row: SavedOperation, machines: dict[str, int], tick: Fraction) -> Planned:
    name = row.machine or NO_MACHINE
    machine = machines.get(name, machines.get(_bare(name)))
    end = None if row.end is None else snapped(row.end, tick)
    breaks = tuple(snapped(time, tick) for time in row.breaks)
    return Planned(snapped(row.start, tick), machine, end, breaks, row.machine)


def placement_of(step: Operation, planned: Planned, tick: Fraction) -> tuple[int, int, int]:
    """Return (machine, start, end) in ticks, with the mode and the duration closest to the plan."""
    machine, duration, stretch = (
        step.mode_on(-1 if planned.machine is None else planned.machine) or step.modes[0]
    )
    start = _in_ticks(planned.start, tick)
    duration += _in_ticks(planned.paused, tick)
    extra = 0 if planned.end is None else max(0, _in_ticks(planned.end, tick) - start - duration)
    return machine, start, start + duration + (extra if stretch is None else min(extra, stretch))


def pieces_of(step: Operation, planned: Planned, tick: Fraction) -> tuple[int, list[Piece]]:
    """Return the machine and the pieces in ticks, with the mode and the duration closest to the plan."""
    machine, start, end = placement_of(step, planned, tick)
    times = [start, *(_in_ticks(time, tick) for time in planned.breaks), end]
    return machine, list(zip(times[::2], times[1::2], strict=True))


def schedule_of(problem: Problem, rows: Iterable[Sequence[Planned]]) -> Schedule:
    """Make a schedule from the planned operations of each of the problem's jobs."""
    placed = [
        [pieces_of(*pair, problem.tick) for pair in zip(job.operations, own, strict=True)]
        for job, own in zip(problem.jobs, rows, strict=True)
    ]
    return schedule_of_pieces(problem, placed)


def times_in(rows: Iterable[Sequence[Planned]], problem: Problem) -> Iterator[Exact]:
    """Yield the times of a plan that the problem's ticks must be fine enough for."""
    for planned in chain.from_iterable(rows):
        yield planned.start
        yield from planned.breaks
        if planned.end is not None and Trait.STRETCHING in problem.traits:
            yield planned.end


def read_result(path: PathLike, problem: Problem) -> Result:
    """Read a saved result, and check its schedule against the problem.

    A `MetaschedWarning` says so if the result was saved for a different problem, or with other options.

    Parameters
    ----------
    path
        The result's file: JSON, CSV or a workbook.
    problem
        The problem that the result belongs to.

    Returns
    -------
    Result
        The saved result, with its schedule if it has one.

    Raises
    ------
    InputError
        If the file cannot be read, or its schedule is not valid for the problem.
    """
    require_problem(problem)
    saved = load_saved(path, problem)
    warn_of_changes(path, saved, problem)
    with naming(path):
        schedule, faults = examine(saved, problem) if saved.rows else (None, [])
        if faults:
            raise InputError(f"is not a valid schedule of this problem: {faults[0]}")
        # The hash of a function does not cover the functions that it calls, or the files that it reads.
        if schedule and problem.objective_function and saved.fingerprint == problem.fingerprint:
            for fault in result_json.claim_faults(saved, schedule):
                warnings.warn(f"{os.fspath(path)}: {fault}", MetaschedWarning, stacklevel=2)
        return result_json.restore(saved, problem if schedule is None else schedule.problem, schedule)


def warn_of_other_flags(source: "Source", saved: SavedResult, problem: Problem) -> bool:
    """Warn if a result was saved with other reading options, and return whether it was."""
    if saved.flags is None or saved.fingerprint == problem.fingerprint:
        return False
    before = _in_words(saved.flags, saved.document.get("objective", problem.objective))
    changes = [
        pair
        for pair in zip(before, _in_words(problem.flags, problem.objective), strict=True)
        if pair[0] != pair[1]
    ]
    if changes:
        was, now = (" and ".join(side) for side in zip(*changes, strict=True))
        warnings.warn(
            f"{source} was saved with {was}, but is now read with {now}", MetaschedWarning, stacklevel=3
        )
    return bool(changes)


def warn_of_changes(path: PathLike, saved: SavedResult, problem: Problem) -> None:
    """Warn if a result was saved with other reading options, or for a different problem."""
    if not warn_of_other_flags(path, saved, problem) and saved.fingerprint not in (None, problem.fingerprint):
        warnings.warn(f"{os.fspath(path)} was saved for a different problem", MetaschedWarning, stacklevel=3)


def _in_words(flags: ProblemFlags, objective: str) -> list[str]:
    waits = f"--max-wait {flags.max_wait}" if flags.max_wait else "--no-wait"
    cap = "no --max-makespan" if flags.max_makespan is None else f"--max-makespan {flags.max_makespan}"
    tables = [f"{'no ' * (getattr(flags, kind) is None)}--{kind}" for kind in FURTHER_TABLES]
    return [
        "no flag for waits" if flags.max_wait is None else waits,
        f"--objective {objective}",
        *tables,
        cap,
        f"{'no ' * (not flags.interruptible)}--interruptible",
        " ".join(f"--column {'='.join(pair)}" for pair in sorted(flags.columns or ())) or "no --column",
    ]


def examine(saved: SavedResult, problem: Problem) -> tuple[Schedule | None, list[str]]:
    """Return the rows as a schedule, if they make one, and every way in which it is not valid.

    Jobs whose rows are all there are checked even if others lack some.
    """
    if not saved.rows:
        return None, ["the result holds no schedule"]
    by_job = _rows_by_job(saved, problem)
    faults = list(saved.faults)
    listed = {}
    machines = machines_by_name(problem)
    for index, job in enumerate(problem.jobs):
        rows = _in_route_order(job, by_job.pop(job.name, []))
        if len(rows) != len(job.operations):
            faults.append(
                f"job {quoted(job.name)} has {len(job.operations)} operations, but {len(rows)} are listed"
            )
            continue
        listed[index] = [_planned(row, machines, problem.tick) for row in rows]
        for step, row in enumerate(rows):
            if fault := _row_fault(problem, job.operations[step], row, listed[index][step]):
                faults.append(f"{operation_label(problem, index, step)} {fault}")
    faults += [f"job {quoted(name)} is not in the problem" for name in by_job]
    problem = refined(problem, times_in(listed.values(), problem))
    is_whole = len(listed) == len(problem.jobs)
    part = problem if is_whole else with_jobs(problem, (problem.jobs[index] for index in listed))
    schedule = schedule_of(part, listed.values())
    return (schedule if is_whole else None), faults + check(schedule)


def _in_ticks(time: Exact, tick: Fraction) -> int:
    return time.numerator * tick.denominator // time.denominator


def _rows_by_job(saved: SavedResult, problem: Problem) -> dict[str, list[SavedOperation]]:
    """Group the rows by the problem's jobs.

    A table may have lost the space around a name, or the zeros before a number. Version 0.1 read the job 7
    of some workbooks as "7.0", and its plans still call it so.
    """
    names = {job.name for job in problem.jobs}
    by_job = defaultdict(list)
    listed = {row.job for row in saved.rows}
    likely = {_bare(name): name for name in names - listed}
    for row in saved.rows:
        may_differ = row.job not in names and (saved.is_table or _WHOLE_FLOAT.fullmatch(row.job))
        by_job[likely.get(_bare(row.job), row.job) if may_differ else row.job].append(row)
    if saved.is_table and Trait.INTERRUPTIBLE in problem.traits:
        jobs = {job.name: job for job in problem.jobs}
        return {name: pieces_joined(jobs.get(name), rows) for name, rows in by_job.items()}
    return by_job


def _bare(name: str) -> str:
    """Give a name without the space around it, and a whole number in its shortest spelling."""
    name = name.strip()
    if _WHOLE_FLOAT.fullmatch(name):
        name = name.removesuffix(".0")
    return name.lstrip("0") or "0" if name.isdecimal() else name


def _in_route_order(job: Job | None, rows: list[SavedOperation]) -> list[SavedOperation]:
    """Sort rows by step, or by operation name where that tells them apart, so that a sorted file reads."""
    if all(row.step is not None for row in rows):
        return sorted(rows, key=lambda row: row.step or 0)
    by_name = {row.operation: row for row in rows}
    if (
        job is not None
        and len(by_name) == len(rows)
        and sorted(map(str, by_name)) == sorted(step.name for step in job.operations)
    ):
        return [by_name[step.name] for step in job.operations]
    return rows


def _row_fault(problem: Problem, step: Operation, row: SavedOperation, planned: Planned) -> str | None:
    if row.operation is not None and _bare(row.operation) != _bare(step.name):
        return f"is listed as operation {quoted(row.operation)}"
    if row.machine is None and step.alternatives and planned.machine is None:
        return "has a choice of machines, but names none"
    if row.machine is not None and planned.machine is None:
        return f"is on machine {quoted(row.machine)}, but needs {machine_choice(problem, step)}"
    end = planned.end
    machine = planned.machine if row.machine or step.alternatives else None
    lasts = None if end is None else in_ticks(end - planned.start - planned.paused, problem.tick)
    return mode_fault(problem, step, step.machine if machine is None else machine, lasts)
