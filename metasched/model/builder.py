"""Build a problem by name, in the user's own unit of time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, Self

from metasched.errors import InputError, quoted, unknown_name
from metasched.model import limits
from metasched.model.names import Name, as_name, warn_of_lookalikes
from metasched.model.problem import OBJECTIVES, Job, Operation, Problem, Setup
from metasched.model.times import Exact, Time, exact_time


class _Step(NamedTuple):
    name: str
    machine: int
    duration: Exact
    min_wait: Exact
    max_wait: Exact | None
    family: str


def default_max_wait(no_wait: bool, max_wait: Time | None) -> Exact | None:
    """The two ways to limit waits, as one number."""
    limit = None if max_wait is None else exact_time(max_wait, "the maximum wait")
    if no_wait and limit:
        raise InputError("no-wait and a maximum wait above 0 contradict each other: give one of them")
    return 0 if no_wait else limit


@dataclass(eq=False)
class JobBuilder:
    """A job under construction, as `Model.add_job` returns it."""

    _model: "Model" = field(repr=False)
    name: str
    _release: Exact = field(repr=False)
    _family: str = field(repr=False)
    _steps: list[_Step] = field(default_factory=list, repr=False)

    def add_operation(
        self,
        machine: Name,
        duration: Time,
        *,
        name: Name | None = None,
        min_wait: Time = 0,
        max_wait: Time | None = None,
        family: Name | None = None,
    ) -> Self:
        """Append a step to the route, and return the job so that calls can be chained.

        min_wait <= start - end of the previous operation <= max_wait. Negative waits are overlaps.
        The name defaults to the position, counted from 0, and the family to the job's.
        """
        label = str(len(self._steps)) if name is None else name
        try:
            limits.require_at_most(len(self._steps) + 1, limits.MAX_ROUTE, "operations in one job")
            least, most = self._checked_waits(min_wait, max_wait)
            step = _Step(
                name=as_name(label, "the name"),
                duration=exact_time(duration, "the duration"),
                min_wait=least,
                max_wait=most,
                family=self._family if family is None else as_name(family, "the family"),
                machine=self._model._machine_index(machine),
            )
        except InputError as error:
            raise InputError(f"job {quoted(self.name)}, operation {quoted(label)}: {error}") from None
        self._steps.append(step)
        return self

    def _checked_waits(self, min_wait: Time, max_wait: Time | None) -> tuple[Exact, Exact | None]:
        least = exact_time(min_wait, "min_wait", signed=True)
        most = None if max_wait is None else exact_time(max_wait, "max_wait", signed=True)
        if not self._steps:
            if least or most:
                raise InputError("a first operation cannot have a wait; give the job a release instead")
            return 0, None
        if most is not None and most < least:
            raise InputError(f"max_wait ({max_wait}) is below min_wait ({min_wait})")
        return least, most

    def _steps_with(self, slack: Exact | None) -> list[_Step]:
        if not self._steps:
            raise InputError(f"job {quoted(self.name)} has no operations")
        if slack is None:
            return self._steps
        return self._steps[:1] + [
            _Step(name, machine, duration, least, least + slack if most is None else most, family)
            for name, machine, duration, least, most, family in self._steps[1:]
        ]


class Model:
    """Collects jobs, machines and set-ups, and builds a `Problem`.

    Times may be ints, floats, `Fraction`s, `Decimal`s or text such as "4/3". None is rounded.
    """

    def __init__(self, name: str = "") -> None:
        self.name = name
        self._machines: dict[str, int] = {}
        self._jobs: dict[str, JobBuilder] = {}
        self._setups: dict[tuple[str, str | None, str | None], Exact] = {}

    def add_machine(self, name: Name) -> None:
        """Declare a machine. This only fixes its place in charts: operations add their machines too."""
        self._machine_index(name)

    def add_job(
        self,
        name: Name,
        route: Iterable[tuple[Name, Time]] = (),
        *,
        release: Time = 0,
        family: Name | None = None,
    ) -> JobBuilder:
        """Add a job with a route of (machine, duration) pairs. The family defaults to the job's name."""
        name = as_name(name, "a job's name")
        place = f"job {quoted(name)}"
        if name in self._jobs:
            raise InputError(f"{place} is defined twice")
        limits.require_at_most(len(self._jobs) + 1, limits.MAX_JOBS, "jobs")
        family = name if family is None else as_name(family, f"{place}: the family")
        job = JobBuilder(self, name, exact_time(release, f"{place}: the release"), family)
        for step in route:
            try:
                machine, duration = step
            except (TypeError, ValueError):
                raise InputError(f"{place}: {quoted(step)} is not a (machine, duration) pair") from None
            job.add_operation(machine, duration)
        self._jobs[name] = job
        return job

    def add_setup(self, machine: Name, before: Name | None, after: Name | None, duration: Time) -> None:
        """Time that must pass on the machine when family `after` directly follows family `before`.

        `before=None` is an initial set-up, `after=None` a final one. Set-ups not given are 0.
        """
        key = (
            as_name(machine, "a set-up's machine"),
            None if before is None else as_name(before, "a set-up's family"),
            None if after is None else as_name(after, "a set-up's family"),
        )
        place = _setup_place(*key)
        if before is None and after is None:
            raise InputError(f"{place} names no family")
        time = exact_time(duration, f"{place}: the duration")
        limits.require_at_most(len(self._setups) + 1, limits.MAX_SETUPS, "set-ups")
        if self._setups.setdefault(key, time) != time:
            raise InputError(f"{place} is given twice, with different durations")

    def build(
        self, *, no_wait: bool = False, max_wait: Time | None = None, objective: str = "makespan"
    ) -> Problem:
        """Check the model and freeze it.

        `max_wait=T` gives each operation that states no `max_wait` the value `min_wait + T`.
        `no_wait=True` is `max_wait=0`.
        """
        if objective not in OBJECTIVES:
            raise unknown_name("objective", objective, OBJECTIVES)
        if not self._jobs:
            raise InputError("the problem has no jobs")
        slack = default_max_wait(no_wait, max_wait)
        routes = {job: job._steps_with(slack) for job in self._jobs.values()}
        limits.require_size(len(routes), len(self._machines), sum(map(len, routes.values())))
        warn_of_lookalikes("machines", self._machines)
        self._check_setup_names()
        per_unit = self._ticks_per_unit(routes)
        jobs = tuple(
            Job(job.name, tuple(_in_ticks(step, per_unit) for step in steps), int(job._release * per_unit))
            for job, steps in routes.items()
        )
        setups = [
            Setup(self._machines[machine], before, after, int(duration * per_unit))
            for (machine, before, after), duration in self._setups.items()
            if duration
        ]
        setups.sort(key=lambda setup: (setup.machine, setup.before or "", setup.after or ""))
        problem = Problem(
            jobs, tuple(self._machines), tuple(setups), Fraction(1, per_unit), objective, self.name
        )
        _check_horizon(problem)
        return problem

    def _machine_index(self, name: Name) -> int:
        return self._machines.setdefault(as_name(name, "the machine"), len(self._machines))

    def _check_setup_names(self) -> None:
        """A misspelt name would otherwise silently drop a set-up."""
        if not self._setups:
            return
        families = {step.family for job in self._jobs.values() for step in job._steps}
        warn_of_lookalikes("families", sorted(families))
        for machine, before, after in self._setups:
            if machine not in self._machines:
                fault = unknown_name("machine", machine, self._machines)
            elif unused := [name for name in (before, after) if name is not None and name not in families]:
                fault = unknown_name("family", unused[0], sorted(families))
            else:
                continue
            raise InputError(f"{_setup_place(machine, before, after)}: {fault}")

    def _ticks_per_unit(self, routes: dict[JobBuilder, list[_Step]]) -> int:
        per_unit = 1
        for place, time in self._fractions(routes):
            per_unit = math.lcm(per_unit, time.denominator)
            if per_unit > limits.MAX_TICKS_PER_UNIT:
                raise InputError(
                    f"{place}: the time {time} is too fine beside the others: together they need "
                    f"more than {limits.MAX_TICKS_PER_UNIT:,} ticks to the unit"
                )
        return per_unit

    def _fractions(self, routes: dict[JobBuilder, list[_Step]]) -> Iterator[tuple[str, Exact]]:
        for job, steps in routes.items():
            if job._release.denominator > 1:
                yield f"job {quoted(job.name)}", job._release
            for step in steps:
                for time in (step.duration, step.min_wait, step.max_wait):
                    if time and time.denominator > 1:
                        yield f"job {quoted(job.name)}, operation {quoted(step.name)}", time
        for key, duration in self._setups.items():
            if duration.denominator > 1:
                yield _setup_place(*key), duration


def _setup_place(machine: str, before: str | None, after: str | None) -> str:
    source = "the start" if before is None else quoted(before)
    target = "the end" if after is None else quoted(after)
    return f"the set-up on {quoted(machine)} from {source} to {target}"


def _in_ticks(step: _Step, per_unit: int) -> Operation:
    name, machine, duration, least, most, family = step
    most = None if most is None else int(most * per_unit)
    return Operation(name, machine, int(duration * per_unit), int(least * per_unit), most, family)


def _check_horizon(problem: Problem) -> None:
    if problem.horizon > limits.MAX_TICKS:
        largest = max(problem.jobs, key=lambda job: job.release + job.length)
        raise InputError(
            f"the times are too large or too fine: one job after another takes {problem.horizon:.1e} ticks "
            f"of {problem.tick}, and the limit is {limits.MAX_TICKS:.0e} (the largest job is "
            f"{quoted(largest.name)})"
        )
