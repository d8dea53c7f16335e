"""A start time for every operation."""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, Self, SupportsIndex

from metasched.errors import InputError
from metasched.model.objectives import MAKESPAN, value_of_ends
from metasched.model.problem import Problem
from metasched.model.times import in_units

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


class ScheduledOperation(NamedTuple):
    """One row of a schedule, in the user's names and unit of time."""

    job: str
    operation: str
    machine: str
    start: int | float
    end: int | float


class Booking(NamedTuple):
    """An operation's hold on its machine, in ticks. `job` and `step` are indices."""

    start: int
    end: int
    job: int
    step: int
    family: str


@dataclass(frozen=True, repr=False)
class Schedule:
    """`starts[j][k]` is the start, in ticks, of operation k of job j. `check` says if it is valid."""

    problem: Problem
    starts: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        try:
            starts = tuple(tuple(map(operator.index, row)) for row in self.starts)
        except TypeError:
            raise InputError("a schedule needs one list of whole ticks for each job") from None
        if [len(row) for row in starts] != [len(job.operations) for job in self.problem.jobs]:
            raise InputError("a schedule needs one start for each operation, job by job")
        object.__setattr__(self, "starts", starts)

    @classmethod
    def from_job_starts(cls, problem: Problem, starts: Iterable[SupportsIndex]) -> Self:
        """Start each job at the given tick, and let it wait no longer than it must."""
        try:
            pairs = list(zip(map(operator.index, starts), problem.jobs, strict=True))
        except (TypeError, ValueError):
            raise InputError("a schedule needs one start in whole ticks for each job") from None
        return cls(problem, tuple(tuple([start + z for z in job.offsets]) for start, job in pairs))

    def __repr__(self) -> str:
        return f"<Schedule of {len(self.starts)} jobs, {self.problem.objective} {self.value}>"

    @property
    def job_starts(self) -> list[int]:
        """The earliest start within each job, in ticks."""
        return [min(row) for row in self.starts]

    @cached_property
    def _bookings(self) -> list[list[Booking]]:
        bookings: list[list[Booking]] = [[] for _ in self.problem.machines]
        for j, (job, starts) in enumerate(zip(self.problem.jobs, self.starts, strict=True)):
            for k, (step, start) in enumerate(zip(job.operations, starts, strict=True)):
                if step.duration:
                    bookings[step.machine].append(Booking(start, start + step.duration, j, k, step.family))
        for sequence in bookings:
            sequence.sort(key=operator.itemgetter(0))
        return bookings

    @cached_property
    def job_ends(self) -> tuple[int, ...]:
        """The latest end within each job, in ticks."""
        return tuple(
            max(start + step.duration for step, start in zip(job.operations, starts, strict=True))
            for job, starts in zip(self.problem.jobs, self.starts, strict=True)
        )

    @cached_property
    def ticks(self) -> int:
        """The objective in steps of `problem.value_tick`. The makespan includes the final set-ups."""
        if self.problem.objective != MAKESPAN:
            return value_of_ends(self.problem, self.job_ends)
        ends = list(self.job_ends)
        if self.problem.setups:
            ends += [
                sequence[-1].end + self.problem.setup(machine, sequence[-1].family, None)
                for machine, sequence in enumerate(self._bookings)
                if sequence
            ]
        return max(ends)

    @property
    def value(self) -> int | float:
        """The objective in the user's unit."""
        return in_units(self.ticks, self.problem.value_tick)

    def __iter__(self) -> Iterator[ScheduledOperation]:
        """The operations job by job, in the order of the input."""
        machines, tick = self.problem.machines, self.problem.tick
        for job, starts in zip(self.problem.jobs, self.starts, strict=True):
            for step, start in zip(job.operations, starts, strict=True):
                times = in_units(start, tick), in_units(start + step.duration, tick)
                yield ScheduledOperation(job.name, step.name, machines[step.machine], *times)

    def to_frame(self) -> "pandas.DataFrame":
        """One row an operation, with the columns job, operation, machine, start and end.

        If the problem has a start, start_date and end_date follow.
        """
        import pandas

        return pandas.DataFrame(operation_records(self))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a Gantt chart on the given axes, or on a new pyplot figure."""
        from metasched.report.gantt import plot_gantt

        return plot_gantt(self, ax)


def bookings_by_machine(schedule: Schedule) -> list[list[Booking]]:
    """For each machine, the operations that hold it, in order of start."""
    return schedule._bookings


def operation_records(schedule: Schedule) -> list[dict[str, Any]]:
    """The operations by column, with dates if the problem has a start."""
    problem, records = schedule.problem, [row._asdict() for row in schedule]
    if problem.calendar.start is not None:
        steps = (step for job in problem.jobs for step in job.operations)
        for record, step, start in zip(records, steps, chain.from_iterable(schedule.starts), strict=True):
            record["start_date"] = problem.calendar.date(start * problem.tick)
            record["end_date"] = problem.calendar.date((start + step.duration) * problem.tick)
    return records
