"""`Model`, which builds a problem by name and in the user's own unit of time."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from fractions import Fraction

from metasched.errors import InputError, quoted, require_type, unknown_name
from metasched.model import limits
from metasched.model.calendar import Moment, Span, new_calendar
from metasched.model.job_builder import JobBuilder
from metasched.model.lags import KINDS, Reference, StatedLag, find_step, lags_in_ticks, named
from metasched.model.names import Name, as_name, warn_of_lookalikes
from metasched.model.objectives import require_data, term_named
from metasched.model.operation import NO_MACHINE
from metasched.model.problem import Downtime, Job, Problem, Setup
from metasched.model.resources import capacities_of, check_resources, refuse_slips
from metasched.model.ticks import Dates, Step, check_horizon, common_denominator, jobs_in_ticks, scaled
from metasched.model.times import Exact, Time, exact_time, is_unlimited


def default_max_wait(no_wait: bool, max_wait: Time | None) -> Exact | None:
    """Combine `no_wait` and `max_wait` into one limit on waits, or None if there is no limit."""
    limit = None if max_wait is None else exact_time(max_wait, "the maximum wait")
    if no_wait and limit:
        raise InputError("no-wait and a maximum wait above 0 contradict each other: give one of them")
    return 0 if no_wait else limit


class Model:
    """A builder that collects jobs, machines and constraints, and makes a `Problem` of them.

    Times may be ints, floats, `Fraction`s, `Decimal`s or text such as "4/3", and no time is rounded. Names
    are text or whole numbers. Each method raises `InputError` for a wrong argument.

    Parameters
    ----------
    name
        The problem's name, which reports show.
    start
        The date and time at which the plan begins, as a `datetime` or ISO text. With it, points in time may
        be `datetime`s. It needs a `unit`.
    unit
        What plain numbers count: "seconds", "minutes", "hours", "days" or "weeks". With it, times may be
        `timedelta`s.
    """

    def __init__(
        self, name: str = "", *, start: datetime | str | None = None, unit: str | None = None
    ) -> None:
        self.name = name
        self.calendar = new_calendar(start, unit)
        if start is not None and unit is None:
            raise InputError("a start needs a unit of time: give --unit (in Python, unit=)")
        self._batches = 0
        self._lags: list[StatedLag] = []
        self._downtime: list[tuple[str, Exact, Exact, Exact | None]] = []
        self._machines: dict[str, int] = {}
        self._declared: set[int] = set()
        self._capacities: dict[str, Exact] = {}
        self._jobs: dict[str, JobBuilder] = {}
        self._setups: dict[tuple[str, str | None, str | None], Exact] = {}

    def add_machine(self, name: Name) -> None:
        """Declare a machine.

        This only fixes its place in charts, since operations add their machines too.

        Parameters
        ----------
        name
            The machine's name.
        """
        self._declare(as_name(name, "the machine"))

    def add_resource(self, name: Name, capacity: Time) -> None:
        """Declare a cumulative resource: a machine, crew or utility that operations can share.

        Parameters
        ----------
        name
            The resource's name, which operations give as their machine or in `uses`.
        capacity
            The largest amount that may be in use at any time. It must be above 0.
        """
        name = as_name(name, "a resource's name")
        amount = exact_time(capacity, f"the capacity of {quoted(name)}")
        if not amount:
            raise InputError(f"the capacity of {quoted(name)} must be above 0")
        if self._capacities.setdefault(name, amount) != amount:
            raise InputError(f"{quoted(name)} is given two different capacities")
        self.add_machine(name)

    def add_job(
        self,
        name: Name,
        route: Iterable[tuple[Name | None, Span]] = (),
        *,
        release: Moment = 0,
        due: Moment | None = None,
        deadline: Moment | None = None,
        fixed_start: Moment | None = None,
        weight: Time = 1,
        quantity: int = 1,
        family: Name | None = None,
        open_route: bool = False,
    ) -> JobBuilder:
        """Add a job.

        Parameters
        ----------
        name
            The job's name, which no other job may have.
        route
            Its operations in order, as (machine, duration) pairs. More can be added to the returned job.
        release
            The job cannot start before this time.
        due
            The job is late if it ends after this time.
        deadline
            The job must end by this time.
        fixed_start
            The job must start at exactly this time.
        weight
            How much the job counts in a weighted objective.
        quantity
            The number of identical jobs to make. If it is above 1, they are called "NAME #1" and so on.
        family
            The set-up family of its operations. The default is the job's name.
        open_route
            Whether its operations may run in any order, one at a time, as in an open shop.

        Returns
        -------
        JobBuilder
            The job, whose `add_operation` appends to the route.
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
        if open_route not in (True, False):
            raise InputError(f"{place}: open_route must be true or false, not {quoted(open_route)}")
        terms = dates, exact_time(weight, f"{place}: the weight"), count, family, bool(open_route)
        job = JobBuilder(self.calendar, self._machine_index, name, *terms)
        require_type(route, Iterable, f"{place}: the route", "a list of (machine, duration) pairs")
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
        """Close a machine on [start, end).

        Parameters
        ----------
        machine
            The machine's name.
        start
            The time at which it closes.
        end
            The time at which it opens again.
        every
            The period with which the break repeats from then on. By default it happens once.
        """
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
        """Add a sequence-dependent set-up time between two families. Set-ups that are not given are 0.

        Parameters
        ----------
        machine
            The machine's name.
        before
            The family of the earlier operation, or None for an initial set-up.
        after
            The family of the operation that directly follows it, or None for a final set-up.
        duration
            The time that must pass on the machine between the two.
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

    def add_lag(
        self,
        first: Reference,
        second: Reference,
        min_lag: Span | None = 0,
        max_lag: Span | None = None,
        *,
        kind: str = "end-start",
    ) -> None:
        """Add a time lag: min_lag <= start of `second` - end of `first` <= max_lag.

        Parameters
        ----------
        first
            The operation from which the lag counts, as (job, operation) by name. A job alone stands for the
            start of its first operation, or the end of its last.
        second
            The operation to which the lag counts, given in the same way.
        min_lag
            The smallest lag. It may be negative, or None for no limit.
        max_lag
            The largest lag. It may be negative, or None for no limit.
        kind
            The points of `first` and `second` that the lag joins: "end-start", "start-start", "end-end" or
            "start-end".
        """
        if kind not in KINDS:
            raise unknown_name("kind of lag", kind, KINDS)
        lag = StatedLag(named(first), named(second), kind, None, None)
        least, most = (
            None
            if time is None or is_unlimited(time, sign)
            else self.calendar.span(time, f"{lag}: {what}", signed=True)
            for time, what, sign in ((min_lag, "min_lag", "-"), (max_lag, "max_lag", ""))
        )
        if least is not None and most is not None and most < least:
            raise InputError(f"{lag}: max_lag ({max_lag}) is below min_lag ({min_lag})")
        limits.require_at_most(len(self._lags) + 1, limits.MAX_LAGS, "lags")
        self._lags.append(lag._replace(least=least, most=most))

    def _check_last_lag(self) -> None:
        """Check the names in the latest lag, for readers that have added all jobs and can name the row."""
        for reference in self._lags[-1][:2]:
            job = self._jobs.get(reference.job) or self._jobs.get(reference.job.rpartition(" #")[0])
            if job is None:
                raise unknown_name("job", reference.job, self._jobs)
            if reference.job not in job._batch_names():
                raise InputError(
                    f"{reference}: its quantity is {job._quantity}, so name one batch, as in 'NAME #1'"
                )
            find_step(reference, [step.name for step in job._steps], job._is_open, False)

    def build(
        self,
        *,
        no_wait: bool = False,
        max_wait: Time | None = None,
        objective: str = "makespan",
        max_makespan: Moment | None = None,
        interruptible: bool = False,
    ) -> Problem:
        """Check the model, and return it as an immutable problem.

        Parameters
        ----------
        no_wait
            Whether jobs must go from each operation straight to the next. It is the same as `max_wait=0`.
        max_wait
            A limit T on waits. Each operation that states no `max_wait` gets `min_wait + T`.
        objective
            What to minimise: "makespan", "weighted-completion", "weighted-flow-time", "weighted-tardiness",
            "weighted-late-jobs", "max-lateness", "max-tardiness" or "total-setup".
        max_makespan
            No schedule may have a makespan above this.
        interruptible
            Whether operations may be pre-empted, if they state neither `interruptible` nor a `max_duration`.

        Returns
        -------
        Problem
            The problem, with all times in whole ticks.

        Raises
        ------
        InputError
            If the model has no jobs, names something unknown, lacks the data that the objective needs, or
            exceeds a size limit.
        """
        term_named(objective)
        if not self._batches:
            raise InputError("the problem has no jobs")
        slack = default_max_wait(no_wait, max_wait)
        routes = {job: job._steps_with(slack, interruptible) for job in self._jobs.values() if job._quantity}
        operations = sum(job._quantity * len(steps) for job, steps in routes.items())
        limits.require_size(self._batches, len(self._machines), operations)
        if self._capacities:
            own = {way.machine for steps in routes.values() for step in steps for way in step.choices}
            known = own | self._declared
            refuse_slips(
                (name for name, index in self._machines.items() if index not in known), self._capacities
            )
        warn_of_lookalikes("machines", self._machines)
        self._check_setup_names()
        has_due_dates = any(job._dates.due is not None for job in routes)
        require_data(objective, has_due_dates, has_setups=any(self._setups.values()))
        cap = self._optional_moment(max_makespan, "the largest makespan")
        per_unit = common_denominator([*self._fractions(routes), ("the largest makespan", cap or 0)])
        per_weight = common_denominator((f"job {quoted(job.name)}", job._weight) for job in routes)
        jobs: list[Job] = []
        for job, steps in routes.items():
            weight = int(job._weight * per_weight)
            jobs += jobs_in_ticks(job._batch_names(), steps, job._dates, weight, job._is_open, per_unit)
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
            lags=tuple(lags_in_ticks(self._lags, jobs, per_unit)),
            max_makespan=scaled(cap, per_unit),
            capacities=capacities_of(self._machines, self._capacities, jobs),
            calendar=self.calendar,
            name=self.name,
        )
        check_horizon(problem)
        check_resources(problem)
        return problem

    def _downtime_in_ticks(self, per_unit: int) -> tuple[Downtime, ...]:
        rules = set()
        for machine, start, end, every in self._downtime:
            if machine not in self._machines:
                raise InputError(f"a downtime: {unknown_name('machine', machine, self._machines)}")
            times = int(start * per_unit), int(end * per_unit), scaled(every, per_unit)
            rules.add(Downtime(self._machines[machine], *times))
        return tuple(sorted(rules, key=lambda rule: (*rule[:3], rule.every or 0)))

    def _declare(self, name: Name | None) -> None:
        """Declare a machine. Readers call this too, since their lists may hold None for no machine."""
        self._declared.add(self._machine_index(name))

    def _machine_index(self, name: Name | None) -> int:
        key = NO_MACHINE if name is None else as_name(name, "the machine")
        return self._machines.setdefault(key, len(self._machines))

    def _families(self) -> set[str]:
        return {step.family for job in self._jobs.values() for step in job._steps}

    def _check_setup_names(self) -> None:
        """Refuse a set-up with an unknown machine or family, which would silently have no effect."""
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
                for time in (
                    step.min_wait,
                    step.max_wait,
                    *(time for way in step.choices for time in way[1:]),
                ):
                    if time and time.denominator > 1:
                        yield f"job {quoted(job.name)}, operation {quoted(step.name)}", time
        for lag in self._lags:
            yield from ((str(lag), time) for time in (lag.least, lag.most) if time and time.denominator > 1)
        for key, duration in self._setups.items():
            if duration.denominator > 1:
                yield _setup_place(*key), duration
        for machine, start, end, every in self._downtime:
            yield from ((f"the downtime of {quoted(machine)}", time) for time in (start, end, every or 0))


def _setup_place(machine: str, before: str | None, after: str | None) -> str:
    source = "the start" if before is None else quoted(before)
    target = "the end" if after is None else quoted(after)
    return f"the set-up on {quoted(machine)} from {source} to {target}"
