"""Build a problem by name, in the user's own unit of time."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import Self

from metasched.errors import InputError, quoted, unknown_name
from metasched.model import limits
from metasched.model.calendar import Moment, Span, new_calendar
from metasched.model.names import Name, as_name, warn_of_lookalikes
from metasched.model.objectives import OBJECTIVES, WITH_DUE_DATES
from metasched.model.problem import Downtime, Job, Problem, Setup
from metasched.model.ticks import Dates, Step, check_horizon, common_denominator, jobs_in_ticks, scaled
from metasched.model.times import Exact, Time, exact_time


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
    _dates: Dates = field(repr=False)
    _weight: Exact = field(repr=False)
    _quantity: int = field(repr=False)
    _family: str = field(repr=False)
    _steps: list[Step] = field(default_factory=list, repr=False)

    def add_operation(
        self,
        machine: Name,
        duration: Span,
        *,
        name: Name | None = None,
        min_wait: Span = 0,
        max_wait: Span | None = None,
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
            step = Step(
                name=as_name(label, "the name"),
                duration=self._model.calendar.span(duration, "the duration"),
                min_wait=least,
                max_wait=most,
                family=self._family if family is None else as_name(family, "the family"),
                machine=self._model._machine_index(machine),
            )
        except InputError as error:
            raise InputError(f"job {quoted(self.name)}, operation {quoted(label)}: {error}") from None
        self._steps.append(step)
        return self

    def _checked_waits(self, min_wait: Span, max_wait: Span | None) -> tuple[Exact, Exact | None]:
        least = self._model.calendar.span(min_wait, "min_wait", signed=True)
        most = None if max_wait is None else self._model.calendar.span(max_wait, "max_wait", signed=True)
        if not self._steps:
            if least or most:
                raise InputError("a first operation cannot have a wait; give the job a release instead")
            return 0, None
        if most is not None and most < least:
            raise InputError(f"max_wait ({max_wait}) is below min_wait ({min_wait})")
        return least, most

    def _batch_names(self) -> list[str]:
        count = self._quantity
        return [self.name] if count == 1 else [f"{self.name} #{batch}" for batch in range(1, count + 1)]

    def _steps_with(self, slack: Exact | None) -> list[Step]:
        if not self._steps:
            raise InputError(f"job {quoted(self.name)} has no operations")
        if slack is None:
            return self._steps
        return self._steps[:1] + [
            Step(name, machine, duration, least, least + slack if most is None else most, family)
            for name, machine, duration, least, most, family in self._steps[1:]
        ]


class Model:
    """Collects jobs, machines and set-ups, and builds a `Problem`.

    Times may be ints, floats, `Fraction`s, `Decimal`s or text such as "4/3". None is rounded. With a `unit`,
    such as "hours", they may be `timedelta`s, and with a `start` too, points in time may be `datetime`s.
    """

    def __init__(
        self, name: str = "", *, start: datetime | str | None = None, unit: str | None = None
    ) -> None:
        self.name, self.calendar = name, new_calendar(start, unit)
        if start is not None and unit is None:
            raise InputError("a start needs a unit of time: give --unit (in Python, unit=)")
        self._batches = 0
        self._downtime: list[tuple[str, Exact, Exact, Exact | None]] = []
        self._machines: dict[str, int] = {}
        self._jobs: dict[str, JobBuilder] = {}
        self._setups: dict[tuple[str, str | None, str | None], Exact] = {}

    def add_machine(self, name: Name) -> None:
        """Declare a machine. This only fixes its place in charts: operations add their machines too."""
        self._machine_index(name)

    def add_job(
        self,
        name: Name,
        route: Iterable[tuple[Name, Span]] = (),
        *,
        release: Moment = 0,
        due: Moment | None = None,
        deadline: Moment | None = None,
        fixed_start: Moment | None = None,
        weight: Time = 1,
        quantity: int = 1,
        family: Name | None = None,
    ) -> JobBuilder:
        """Add a job with a route of (machine, duration) pairs. The family defaults to the job's name.

        It is late after `due`, and must end by its `deadline`. A `quantity` above 1 makes that many identical
        jobs, called "NAME #1" and so on.
        """
        name = as_name(name, "a job's name")
        place = f"job {quoted(name)}"
        if name in self._jobs:
            raise InputError(f"{place} is defined twice")
        count = exact_time(quantity, f"{place}: the quantity")
        if not isinstance(count, int):
            raise InputError(f"{place}: the quantity must be a whole number, not {float(count)}")
        if count > 1 and fixed_start is not None:
            raise InputError(f"{place}: {count} batches cannot share one fixed start")
        limits.require_at_most(self._batches + count, limits.MAX_JOBS, "jobs")
        dates = Dates(
            self.calendar.moment(release, f"{place}: the release"),
            self._optional_moment(due, f"{place}: the due date"),
            self._optional_moment(deadline, f"{place}: the deadline"),
            self._optional_moment(fixed_start, f"{place}: the fixed start"),
        )
        if (dates.fixed_start or 0) < 0:
            raise InputError(f"{place}: the fixed start lies before the start of the plan")
        family = name if family is None else as_name(family, f"{place}: the family")
        job = JobBuilder(self, name, dates, exact_time(weight, f"{place}: the weight"), count, family)
        for step in route:
            try:
                machine, duration = step
            except (TypeError, ValueError):
                raise InputError(f"{place}: {quoted(step)} is not a (machine, duration) pair") from None
            job.add_operation(machine, duration)
        self._jobs[name] = job
        self._batches += count
        return job

    def _optional_moment(self, value: Moment | None, what: str) -> Exact | None:
        return None if value is None else self.calendar.moment(value, what, signed=True)

    def add_downtime(self, machine: Name, start: Moment, end: Moment, every: Span | None = None) -> None:
        """Close the machine on [start, end), and if `every` is given, again and again that much later."""
        name = as_name(machine, "a downtime's machine")
        place = f"the downtime of {quoted(name)}"
        closes = self.calendar.moment(start, f"{place}: the start", signed=True)
        opens = self.calendar.moment(end, f"{place}: the end", signed=True)
        period = None if every is None else self.calendar.span(every, f"{place}: `every`")
        if opens <= closes:
            raise InputError(f"{place} must end after it starts")
        if period is not None and period <= opens - closes:
            raise InputError(f"{place} repeats before it has ended")
        limits.require_at_most(len(self._downtime) + 1, limits.MAX_DOWNTIME_SPELLS, "spells of downtime")
        self._downtime.append((name, closes, opens, period))

    def add_setup(self, machine: Name, before: Name | None, after: Name | None, duration: Span) -> None:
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
        time = self.calendar.span(duration, f"{place}: the duration")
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
        if not self._batches:
            raise InputError("the problem has no jobs")
        slack = default_max_wait(no_wait, max_wait)
        routes = {job: job._steps_with(slack) for job in self._jobs.values() if job._quantity}
        operations = sum(job._quantity * len(steps) for job, steps in routes.items())
        limits.require_size(self._batches, len(self._machines), operations)
        if objective in WITH_DUE_DATES and all(job._dates.due is None for job in routes):
            raise InputError(f"the objective {objective} needs due dates, and no job has one")
        warn_of_lookalikes("machines", self._machines)
        self._check_setup_names()
        per_unit = common_denominator(self._fractions(routes))
        per_weight = common_denominator((f"job {quoted(job.name)}", job._weight) for job in routes)
        jobs: list[Job] = []
        for job, steps in routes.items():
            jobs += jobs_in_ticks(
                job._batch_names(), steps, job._dates, int(job._weight * per_weight), per_unit
            )
        for name, count in Counter(job.name for job in jobs).most_common(1):
            if count > 1:
                raise InputError(f"job {quoted(name)} has the name of another job's batch")
        setups = [
            Setup(self._machines[machine], before, after, int(duration * per_unit))
            for (machine, before, after), duration in self._setups.items()
            if duration
        ]
        setups.sort(key=lambda setup: (setup.machine, setup.before or "", setup.after or ""))
        problem = Problem(
            jobs=tuple(jobs),
            machines=tuple(self._machines),
            setups=tuple(setups),
            tick=Fraction(1, per_unit),
            objective=objective,
            downtime=self._downtime_in_ticks(per_unit),
            weight_tick=Fraction(1, per_weight),
            calendar=self.calendar,
            name=self.name,
        )
        check_horizon(problem)
        return problem

    def _downtime_in_ticks(self, per_unit: int) -> tuple[Downtime, ...]:
        rules = set()
        for machine, start, end, every in self._downtime:
            if machine not in self._machines:
                raise InputError(f"a downtime: {unknown_name('machine', machine, self._machines)}")
            times = int(start * per_unit), int(end * per_unit), scaled(every, per_unit)
            rules.add(Downtime(self._machines[machine], *times))
        return tuple(sorted(rules, key=lambda rule: (*rule[:3], rule.every or 0)))

    def _machine_index(self, name: Name) -> int:
        return self._machines.setdefault(as_name(name, "the machine"), len(self._machines))

    def _families(self) -> set[str]:
        return {step.family for job in self._jobs.values() for step in job._steps}

    def _check_setup_names(self) -> None:
        """A misspelt name would otherwise silently drop a set-up."""
        if not self._setups:
            return
        families = self._families()
        warn_of_lookalikes("families", sorted(families))
        for machine, before, after in self._setups:
            if machine not in self._machines:
                fault = unknown_name("machine", machine, self._machines)
            elif unused := [name for name in (before, after) if name is not None and name not in families]:
                fault = unknown_name("family", unused[0], sorted(families))
            else:
                continue
            raise InputError(f"{_setup_place(machine, before, after)}: {fault}")

    def _fractions(self, routes: dict[JobBuilder, list[Step]]) -> Iterator[tuple[str, Exact]]:
        for job, steps in routes.items():
            for time in job._dates:
                if time and time.denominator > 1:
                    yield f"job {quoted(job.name)}", time
            for step in steps:
                for time in (step.duration, step.min_wait, step.max_wait):
                    if time and time.denominator > 1:
                        yield f"job {quoted(job.name)}, operation {quoted(step.name)}", time
        for key, duration in self._setups.items():
            if duration.denominator > 1:
                yield _setup_place(*key), duration
        for machine, start, end, every in self._downtime:
            yield from ((f"the downtime of {quoted(machine)}", time) for time in (start, end, every or 0))


def _setup_place(machine: str, before: str | None, after: str | None) -> str:
    source = "the start" if before is None else quoted(before)
    target = "the end" if after is None else quoted(after)
    return f"the set-up on {quoted(machine)} from {source} to {target}"
