"""`Schedule`: a machine, a start and an end for every operation."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, Self, SupportsIndex, cast

from metasched.errors import InputError
from metasched.lazy_types import Axes, DataFrame
from metasched.model.objectives import Shape, cost_term, function_value, value_of_ends
from metasched.model.operation import Operation
from metasched.model.problem import Problem
from metasched.model.times import in_units
from metasched.model.traits import Trait
from metasched.renderers import render

# One number for each operation, job by job.
OperationTable = tuple[tuple[int, ...], ...]
# The start and the end of a stretch of work.
Piece = tuple[int, int]
# Job by job, the machine of each operation and its pieces in order.
Laid = Sequence[Sequence[tuple[int, Sequence[Piece]]]]


class Pause(NamedTuple):
    """An interruption on [start, end) of an operation, given by the indices of its job and its step."""

    job: int
    step: int
    start: int
    end: int


class ScheduledOperation(NamedTuple):
    """One row of a schedule, in the user's names and unit of time."""

    job: str
    operation: str
    machine: str
    start: int | float
    end: int | float


class Booking(NamedTuple):
    """An interval, in ticks, in which an operation occupies a machine. `job` and `step` are indices."""

    start: int
    end: int
    job: int
    step: int
    family: str


@dataclass(frozen=True, repr=False)
class Schedule:
    """A machine, a start and an end for every operation of a problem. `check` says whether it is valid.

    Iterating over it yields (job, operation, machine, start, end) in the user's names and unit of time.

    Parameters
    ----------
    problem
        The problem that is scheduled.
    starts
        `starts[j][k]` is the start, in ticks, of operation k of job j.
    machines
        The index of each operation's machine, laid out like `starts`. It is None if each operation is on its
        first machine.
    ends
        The end of each operation in ticks, laid out like `starts`. It is None if each operation ends as soon
        as it can on its machine.
    pauses
        The interruptions, each as (job, step, start, end) in indices and ticks.

    Raises
    ------
    InputError
        If a table does not have one whole number for each operation, or an index is out of range.
    """

    problem: Problem
    starts: OperationTable
    machines: OperationTable | None = None
    ends: OperationTable | None = None
    pauses: tuple[Pause, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "starts", _whole_table(self.problem, self.starts, "start"))
        if self.machines is not None:
            machines = _whole_table(self.problem, self.machines, "machine")
            if not all(0 <= machine < len(self.problem.machines) for machine in chain(*machines)):
                raise InputError("a schedule gives its machines by their index in `problem.machines`")
            object.__setattr__(self, "machines", None if machines == self._first_machines() else machines)
        if self.ends is not None:
            ends = _whole_table(self.problem, self.ends, "end")
            object.__setattr__(self, "ends", None if ends == self._first_ends() else ends)
        object.__setattr__(self, "pauses", _checked_pauses(self.problem, self.pauses))

    def _first_machines(self) -> OperationTable:
        return tuple(tuple([step.machine for step in job.operations]) for job in self.problem.jobs)

    def _first_ends(self) -> OperationTable:
        routes = (job.operations for job in self.problem.jobs)
        durations = (
            (map(operator.attrgetter("duration"), route) for route in routes)
            if self.machines is None
            else (map(_least_duration, *pair) for pair in zip(routes, self.machines, strict=True))
        )
        return tuple(tuple(map(operator.add, *pair)) for pair in zip(self.starts, durations, strict=True))

    @cached_property
    def placements(self) -> list[list[tuple[int, int, int]]]:
        """The (machine, start, end) of each operation, laid out like `starts`."""
        tables = self.machines or self._first_machines(), self.starts, self.ends or self._first_ends()
        return [list(zip(*rows, strict=True)) for rows in zip(*tables, strict=True)]

    @cached_property
    def _breaks(self) -> dict[tuple[int, int], list[int]]:
        breaks: dict[tuple[int, int], list[int]] = {}
        for job, step, *span in self.pauses:
            breaks.setdefault((job, step), []).extend(span)
        return breaks

    def pieces(self, job: int, step: int) -> list[Piece]:
        """Return the (start, end) of each uninterrupted piece of an operation, in ticks.

        Parameters
        ----------
        job
            The job's index.
        step
            The operation's index within the job.
        """
        _, start, end = self.placements[job][step]
        times = [start, *self._breaks.get((job, step), ()), end]
        return list(zip(times[::2], times[1::2], strict=True))

    @classmethod
    def from_job_starts(cls, problem: Problem, starts: Iterable[SupportsIndex]) -> Self:
        """Make the schedule in which each job starts at a given tick, and waits no longer than it must.

        Parameters
        ----------
        problem
            The problem that is scheduled.
        starts
            One start for each job, in ticks.
        """
        try:
            pairs = list(zip(map(operator.index, starts), problem.jobs, strict=True))
        except (TypeError, ValueError):
            raise InputError("a schedule needs one start in whole ticks for each job") from None
        return cls(problem, tuple(tuple([start + offset for offset in job.offsets]) for start, job in pairs))

    def _of_problem(self, problem: Problem) -> "Schedule":
        """Return a schedule with the same machines and times, for a problem with the same jobs."""
        if problem.is_no_wait and self.problem.is_no_wait:
            return Schedule(problem, self.starts, self.machines, self.ends, self.pauses)
        tables = self.machines or self._first_machines(), self.ends or self._first_ends()
        return Schedule(problem, self.starts, *tables, self.pauses)

    def __repr__(self) -> str:
        return f"<Schedule of {len(self.starts)} jobs, {self.problem.objective} {self.value}>"

    @property
    def job_starts(self) -> list[int]:
        """The earliest start within each job, in ticks."""
        return [min(row) for row in self.starts]

    @cached_property
    def _bookings(self) -> list[list[Booking]]:
        bookings: list[list[Booking]] = [[] for _ in self.problem.machines]
        for j, (job, row) in enumerate(zip(self.problem.jobs, self.placements, strict=True)):
            for k, (step, (machine, first, last)) in enumerate(zip(job.operations, row, strict=True)):
                for start, end in self.pieces(j, k) if self.pauses else ((first, last),):
                    if start < end:
                        bookings[machine].append(booking := Booking(start, end, j, k, step.family))
                        for other in step.uses:
                            bookings[other].append(booking)
        for sequence in bookings:
            sequence.sort(key=operator.itemgetter(0))
        return bookings

    @cached_property
    def job_ends(self) -> tuple[int, ...]:
        """The latest end within each job, in ticks."""
        return tuple(max(map(operator.itemgetter(2), row)) for row in self.placements)

    @cached_property
    def makespan(self) -> int:
        """The latest end in ticks, including the final set-ups."""
        ends = list(self.job_ends)
        if self.problem.setups:
            ends += [
                sequence[-1].end + self.problem.setup(machine, sequence[-1].family, None)
                for machine, sequence in enumerate(self._bookings)
                if sequence
            ]
        return max(ends)

    @cached_property
    def ticks(self) -> int:
        """The objective's value in steps of `problem.value_tick`, by which schedules are compared.

        For a user's function it is what that returns, which need not be a whole number.
        """
        shape = cost_term(self.problem).shape
        if shape is Shape.FUNCTION:
            return cast(int, function_value(self))
        if shape is Shape.TOTAL_SETUP:
            return sum(
                self.problem.setup(machine, *pair)
                for machine, sequence in enumerate(self._bookings)
                for pair in pairwise([None, *(booking.family for booking in sequence), None])
            )
        return self.makespan if shape is Shape.MAKESPAN else value_of_ends(self.problem, self.job_ends)

    @property
    def value(self) -> int | float:
        """The objective's value in the user's unit."""
        return in_units(self.ticks, self.problem.value_tick)

    def __iter__(self) -> Iterator[ScheduledOperation]:
        """Yield the operations job by job, in the order of the input."""
        machines = self.problem.machines
        tick = self.problem.tick
        for job, row in zip(self.problem.jobs, self.placements, strict=True):
            for step, (machine, start, end) in zip(job.operations, row, strict=True):
                times = in_units(start, tick), in_units(end, tick)
                yield ScheduledOperation(job.name, step.name, machines[machine], *times)

    def to_frame(self) -> DataFrame:
        """Return the schedule as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            One row for each operation, with the columns job, operation, machine, start and end. If the
            problem has a start, start_date and end_date follow. If it has interruptible operations, each
            piece is a row, and `step` tells which belong together.
        """
        import pandas

        is_in_pieces = Trait.INTERRUPTIBLE in self.problem.traits
        return pandas.DataFrame(piece_records(self) if is_in_pieces else operation_records(self))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the schedule as a Gantt chart with matplotlib.

        Parameters
        ----------
        ax
            The axes to draw on. The default is a new pyplot figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the chart.
        """
        axes: Axes = render("gantt", self, ax)
        return axes


def _whole_table(problem: Problem, rows: OperationTable, what: str) -> OperationTable:
    try:
        table = tuple(tuple(map(operator.index, row)) for row in rows)
    except TypeError:
        unit = "machine indices" if what == "machine" else "whole ticks"
        raise InputError(f"a schedule needs one list of {unit} for each job") from None
    if [len(row) for row in table] != [len(job.operations) for job in problem.jobs]:
        raise InputError(f"a schedule needs one {what} for each operation, job by job")
    return table


def _checked_pauses(problem: Problem, given: Iterable[Iterable[SupportsIndex]]) -> tuple[Pause, ...]:
    try:
        pauses = sorted(Pause(*map(operator.index, pause)) for pause in given)
    except TypeError:
        raise InputError("a pause is (job, step, start, end), in indices and whole ticks") from None
    for job, step, _, _ in pauses:
        if not (0 <= job < len(problem.jobs) and 0 <= step < len(problem.jobs[job].operations)):
            raise InputError(f"a pause names step {step} of job {job}, which the problem does not have")
    return tuple(pauses)


def schedule_of_pieces(problem: Problem, rows: Laid) -> Schedule:
    """Make a schedule from each operation's machine and pieces. Gaps between pieces become pauses."""
    machines = tuple(tuple(machine for machine, _ in row) for row in rows)
    starts = tuple(tuple(pieces[0][0] for _, pieces in row) for row in rows)
    ends = tuple(tuple(pieces[-1][1] for _, pieces in row) for row in rows)
    pauses = tuple(
        Pause(j, k, stop, resume)
        for j, row in enumerate(rows)
        for k, (_, pieces) in enumerate(row)
        for (_, stop), (resume, _) in pairwise(pieces)
        if stop != resume
    )
    return Schedule(problem, starts, machines, ends, pauses)


def _least_duration(step: Operation, machine: int) -> int:
    return (step.mode_on(machine) or step).duration


def bookings_by_machine(schedule: Schedule) -> list[list[Booking]]:
    """Return, for each machine, the intervals in which operations occupy it, in order of start."""
    return schedule._bookings


def operation_records(schedule: Schedule) -> list[dict[str, Any]]:
    """Return a dict of columns for each operation, with dates if the problem has a start."""
    problem = schedule.problem
    records = [row._asdict() for row in schedule]
    if problem.calendar.start is not None:
        for record, (_, start, end) in zip(records, chain(*schedule.placements), strict=True):
            record |= _dates(problem, start, end)
    return records


def piece_records(schedule: Schedule) -> list[dict[str, Any]]:
    """Return a dict like those of `operation_records` for each piece, with its `step` counted from 1."""
    problem = schedule.problem
    records = operation_records(schedule)
    places = ((j, k) for j, job in enumerate(problem.jobs) for k in range(len(job.operations)))
    if not schedule.pauses:
        return [record | {"step": k + 1} for record, (_, k) in zip(records, places, strict=True)]
    return [
        record
        | {"start": in_units(start, problem.tick), "end": in_units(end, problem.tick), "step": k + 1}
        | ({} if problem.calendar.start is None else _dates(problem, start, end))
        for record, (j, k) in zip(records, places, strict=True)
        for start, end in schedule.pieces(j, k)
    ]


def _dates(problem: Problem, start: int, end: int) -> dict[str, Any]:
    date = problem.calendar.date
    tick = problem.tick
    return {"start_date": date(start * tick), "end_date": date(end * tick)}
