"""`Problem` and its jobs, set-ups and downtime. All their times are integer ticks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import metasched
from metasched.errors import require_type
from metasched.model.calendar import Calendar
from metasched.model.downtime_index import DowntimeIndex
from metasched.model.fingerprint import fingerprint_of
from metasched.model.flags import ProblemFlags
from metasched.model.objectives import (
    COST_TERMS,
    MAKESPAN,
    NO_BOUND,
    Shape,
    cost_term,
    require_data,
    value_of_ends,
)
from metasched.model.operation import NO_MACHINE, Lag, Operation
from metasched.model.times import Exact
from metasched.model.traits import NOWAIT_TRAITS, PROJECT_RULES, Trait
from metasched.model.user_functions import function_digest, function_in_words


@dataclass(frozen=True)
class Job:
    """A job: operations in route order, which lie between its release and its deadline.

    Attributes
    ----------
    name
        The job's name.
    operations
        Its operations, each an `Operation`.
    release
        No operation starts before this tick.
    due
        The job is late if it ends after this tick. None is no due date.
    deadline
        No operation ends after this tick. None is no deadline.
    weight
        Its weight, in steps of the problem's `weight_tick`.
    fixed_start
        The tick at which it must start, if any.
    is_open
        Whether its operations may come in any order, one at a time.
    stated_release
        The user's release, if replanning has raised `release`.
    """

    name: str
    operations: tuple[Operation, ...]
    release: int
    due: int | None = None
    deadline: int | None = None
    weight: int = 1
    fixed_start: int | None = None
    is_open: bool = False
    stated_release: int | None = None

    @property
    def arrival(self) -> int:
        """The release as the user stated it."""
        return self.release if self.stated_release is None else self.stated_release

    @property
    def earliest(self) -> int:
        """The earliest tick at which the job may start, by its release and its fixed start."""
        return max(self.release, self.fixed_start or 0)

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """Each operation's start, counted from the job's start, with the shortest waits and durations."""
        starts = []
        end = 0
        for operation in self.operations:
            starts.append(end + operation.min_wait)
            end = starts[-1] + operation.duration
        first = min(starts)
        return tuple(start - first for start in starts) if first else tuple(starts)

    @cached_property
    def length(self) -> int:
        """The time from the job's start to its latest end, with the shortest waits and durations."""
        return max(
            offset + operation.duration
            for offset, operation in zip(self.offsets, self.operations, strict=True)
        )


class Setup(NamedTuple):
    """The set-up time between two families on a machine. None is the start or the end of the plan."""

    machine: int
    before: str | None
    after: str | None
    duration: int


class Downtime(NamedTuple):
    """A rule of downtime: the machine is closed on [start, end), and with the period `every` if given."""

    machine: int
    start: int
    end: int
    every: int | None

    def spells(self, begin: int, end: int) -> range:
        """Return the starts of the rule's breaks that overlap [begin, end)."""
        if self.every is None:
            return range(self.start, self.start + (self.start < end and begin < self.end))
        return range(self.start + max(0, (begin - self.end) // self.every + 1) * self.every, end, self.every)


FURTHER_TABLES = ("setups", "downtime", "lags", "resources")


@dataclass(frozen=True, repr=False)
class Problem:
    """A checked, immutable scheduling problem. Get one from `Model.build`, `read` or `generate`.

    All its times are whole ticks, and machines are given by their index in `machines`.

    Attributes
    ----------
    jobs
        The jobs, each a `Job`.
    machines
        The names of the machines and resources.
    setups
        The set-ups that are not 0, each as (machine, before, after, duration).
    tick
        The length of one tick in the user's unit of time.
    objective
        The name of what is minimised. That of a function ends in brackets, as in "energy_cost()".
    downtime
        The rules of downtime, each as (machine, start, end, every).
    weight_tick
        The user's weight for one step of a job's `weight`.
    lags
        The time lags between operations, each as (first, second, least, most).
    max_makespan
        The largest makespan that a schedule may have, if there is a limit.
    capacities
        (machine, capacity) for each resource that several operations can share.
    calendar
        The date of time 0 and the unit of time, as (start, unit). Each may be None.
    coarser
        The original problem, if this one is a copy of it on finer ticks.
    name
        The problem's name.
    flags
        The options with which it was read from its file.
    unused
        The sheets, columns and rows of its file that had no effect on it.
    objective_function
        The function of a schedule that is minimised, or None if the objective is one of ours.
    objective_hash
        A hash of that function's source and data, or None.
    """

    jobs: tuple[Job, ...]
    machines: tuple[str, ...]
    setups: tuple[Setup, ...]
    tick: Fraction
    objective: str = MAKESPAN
    downtime: tuple[Downtime, ...] = ()
    weight_tick: Fraction = Fraction(1)
    lags: tuple[Lag, ...] = ()
    max_makespan: int | None = None
    capacities: tuple[tuple[int, Exact], ...] = ()
    calendar: Calendar = field(default=Calendar(), compare=False)
    coarser: "Problem | None" = field(default=None, compare=False)
    name: str = field(default="", compare=False)
    flags: ProblemFlags = field(default=ProblemFlags(), compare=False)
    unused: tuple[str, ...] = field(default=(), compare=False)
    objective_function: "Callable[[metasched.Schedule], float] | None" = field(default=None, compare=False)
    objective_hash: str | None = None

    def __post_init__(self) -> None:
        # So a copy that is given one of our objectives cannot keep the function by mistake.
        if self.objective in COST_TERMS:
            object.__setattr__(self, "objective_function", None)
            object.__setattr__(self, "objective_hash", None)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.jobs)} jobs, {len(self.machines)} machines>"

    def with_objective(self, objective: "str | Callable[[metasched.Schedule], float]") -> "Problem":
        """Return the same problem with another objective.

        Parameters
        ----------
        objective
            The name of an objective, or a function that takes a `Schedule` and returns the number to
            minimise. No lower bound is known for a function, so no schedule is called optimal.

        Returns
        -------
        Problem
            A copy that differs only in its objective.

        Raises
        ------
        InputError
            If the name is unknown, or the problem lacks the data that this objective needs.
        """
        from metasched.model.ticks import check_horizon

        if isinstance(objective, str):
            require_data(objective, any(job.due is not None for job in self.jobs), bool(self.setups))
            name, function, digest = objective, None, None
        else:
            require_type(objective, Callable, "the objective", "a name or a function of a schedule")
            name, function, digest = function_in_words(objective), objective, function_digest(objective)
            name += "" if name.endswith(")") else "()"
        changed = replace(
            self,
            objective=name,
            objective_function=function,
            objective_hash=digest,
            flags=self.flags._replace(objective=name),
            coarser=self.coarser and self.coarser.with_objective(objective),
        )
        check_horizon(changed)
        return changed

    def setup(self, machine: int, before: str | None, after: str | None) -> int:
        """Return the set-up time between two families, in ticks.

        Parameters
        ----------
        machine
            The machine's index.
        before
            The earlier family, or None for the initial set-up.
        after
            The later family, or None for the final set-up.
        """
        return self._setup_durations.get((machine, before, after), 0)

    @cached_property
    def _setup_durations(self) -> dict[tuple[int, str | None, str | None], int]:
        return {(machine, before, after): duration for machine, before, after, duration in self.setups}

    @cached_property
    def downtime_by_machine(self) -> list[list[Downtime]]:
        """The rules of downtime of each machine."""
        rules: list[list[Downtime]] = [[] for _ in self.machines]
        for rule in self.downtime:
            rules[rule.machine].append(rule)
        return rules

    def downtime_meeting(self, machine: int, begin: int, end: int) -> list[Downtime]:
        """Return the machine's rules of downtime that have a break in [begin, end).

        Parameters
        ----------
        machine
            The machine's index.
        begin
            The first tick of the interval.
        end
            The tick at which the interval ends.
        """
        return self._downtime_indices[machine].overlapping(begin, end)

    @cached_property
    def _downtime_indices(self) -> list[DowntimeIndex]:
        return [DowntimeIndex(rules) for rules in self.downtime_by_machine]

    @cached_property
    def shared(self) -> dict[int, Exact]:
        """The capacity of each shared resource, by its index in `machines`."""
        return dict(self.capacities)

    @cached_property
    def resources(self) -> dict[int, Exact]:
        """The capacities in `shared`, without the dummy resource of operations that need no machine."""
        return {machine: size for machine, size in self.capacities if self.machines[machine] != NO_MACHINE}

    @cached_property
    def amount_steps(self) -> int:
        """The smallest factor that makes all capacities and amounts whole numbers."""
        amounts = (amount for job in self.jobs for step in job.operations for amount in step.amounts)
        return math.lcm(*{one.denominator for one in (*self.shared.values(), *amounts)})

    @property
    def value_tick(self) -> Fraction:
        """One step of the objective, in the user's units. It is 1 for a user's function."""
        term = cost_term(self)
        return (self.weight_tick if term.is_weighted_sum else 1) * (
            self.tick if term.is_time else Fraction(1)
        )

    def time_in_words(self, ticks: int) -> str:
        """Write a point in time for a message: as a date if the problem has a start, else as a number.

        Parameters
        ----------
        ticks
            The time in ticks.
        """
        return self.calendar.in_words(ticks * self.tick)

    @cached_property
    def traits(self) -> frozenset[Trait]:
        """The traits that the problem's data uses, all of which its solver must handle."""
        return frozenset(self._used_traits())

    @property
    def is_no_wait(self) -> bool:
        """Whether a schedule is just one start for each job, and its value follows from those."""
        return self.traits <= NOWAIT_TRAITS

    @property
    def is_project(self) -> bool:
        """Whether it has shared resources or interruptions, so that orders on machines do not describe it."""
        return not self.traits.isdisjoint(PROJECT_RULES)

    def _used_traits(self) -> Iterator[Trait]:
        if self.capacities:
            yield Trait.CAPACITY
        if self.lags:
            yield Trait.LAGS
        if self.max_makespan is not None:
            yield Trait.MAX_MAKESPAN
        if self.setups:
            yield Trait.SETUPS
        if self.downtime:
            yield Trait.DOWNTIME
        if self.objective_function is not None:
            yield Trait.OBJECTIVE_FUNCTION
        elif cost_term(self).shape is not Shape.MAKESPAN:
            yield Trait(self.objective)
        for job in self.jobs:
            yield from _job_traits(job)

    @cached_property
    def period(self) -> int:
        """The common period of all repeating downtime in ticks, or 0 if none repeats."""
        periods = {rule.every for rule in self.downtime if rule.every}
        return math.lcm(*periods) if periods else 0

    @cached_property
    def settled(self) -> int:
        """The tick from which all jobs are released, and downtime only repeats."""
        fixed_starts = (lag.least or 0 for lag in self.lags if lag.first is None)
        return max(
            [*(job.earliest for job in self.jobs), *(rule.end for rule in self.downtime), *fixed_starts]
        )

    @cached_property
    def horizon(self) -> int:
        """A tick by which an optimal schedule ends, if there is any schedule.

        A no-wait shop can run its jobs one after another, each with the longest set-up and a whole period. In
        any other, a whole period that no duration, set-up or lag spans can be cut out of a schedule.

        A user's function may reward delay without end. Its horizon also reaches the cap and the jobs' dates.
        """
        longest_setup = max((setup.duration for setup in self.setups), default=0)
        pause = longest_setup + self.period
        if self.is_no_wait:
            return self.settled + longest_setup + sum(job.length + pause for job in self.jobs)
        steps = [step for job in self.jobs for step in job.operations]
        work = sum((step.alternatives[-1] if step.alternatives else step).duration for step in steps)
        ranges = [*((step.min_wait, step.max_wait) for step in steps), *(lag[2:] for lag in self.lags)]
        lags = sum(max(0, least or 0) + max(0, -(most or 0)) for least, most in ranges)
        pieces = sum(step.modes[-1].duration if step.can_pause and pause else 1 for step in steps)
        horizon = self.settled + pause + work + lags + pieces * (pause + self.period + 1)
        return horizon if self.objective_function is None else max(horizon, self._last_date())

    def _last_date(self) -> int:
        dates = [self.max_makespan, *(date for job in self.jobs for date in (job.due, job.deadline))]
        dates += [
            lag.most + self.jobs[lag.second.job].length for lag in self.lags if not lag.first and lag.most
        ]
        return max(date or 0 for date in dates)

    @cached_property
    def least_value(self) -> int:
        """The objective's value if all jobs ended at 0, in steps of `value_tick`."""
        return value_of_ends(self, [0] * len(self.jobs))

    @cached_property
    def worst_value(self) -> int:
        """The objective's value if all jobs ended at the horizon, in steps of `value_tick`."""
        if self.objective_function is not None:
            return -NO_BOUND
        return value_of_ends(self, [self.horizon] * len(self.jobs))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides which schedules are valid and what they are worth."""
        return fingerprint_of(self) if self.coarser is None else self.coarser.fingerprint


def _job_traits(job: Job) -> Iterator[Trait]:
    steps = job.operations
    held = [step.machine for step in steps if step.duration]
    special = [step for step in steps if not step.is_plain]
    waits = {(step.min_wait, step.max_wait) for step in steps[1:]}
    used = {
        Trait.DEADLINES: job.deadline is not None,
        Trait.FIXED_STARTS: job.fixed_start is not None,
        Trait.RELEASES: job.release > 0,
        Trait.OPEN_ROUTES: job.is_open,
        Trait.REVISITS: len(set(held)) < len(held),
        Trait.DELAYS: any(least for least, _ in waits),
        Trait.MAX_WAITS: any(most is not None for _, most in waits),
        Trait.WAITING: any(least != most for least, most in waits),
        Trait.STRETCHING: any(mode.stretch != 0 for step in special for mode in step.modes),
        Trait.ALTERNATIVES: any(step.alternatives for step in special),
        Trait.JOINT_MACHINES: any(step.uses for step in special),
        Trait.INTERRUPTIBLE: any(step.is_interruptible for step in steps),
    }
    return (trait for trait, is_used in used.items() if is_used)
