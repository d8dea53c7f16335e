"""An earlier plan meets a problem that has changed since."""

import warnings
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from metasched.errors import InputError, MetaschedWarning
from metasched.io.schedules import PlanStarts, read_plan_starts
from metasched.io.tables.records import moment_of
from metasched.io.text import PathLike, naming
from metasched.model.calendar import Moment
from metasched.model.checker import check
from metasched.model.collisions import self_collision
from metasched.model.problem import Problem
from metasched.model.result import Move, Result, Status
from metasched.model.schedule import Schedule
from metasched.model.times import Exact
from metasched.model.traits import NO_WAIT_PLANT
from metasched.model.variants import frozen, refined

if TYPE_CHECKING:
    import pandas

Plan: TypeAlias = "Schedule | Result | PathLike | pandas.DataFrame"


class Replanning:
    """`problem` has ticks that fit the plan too, and `working` is that with the started jobs pinned."""

    def __init__(self, problem: Problem, plan: "Plan | None", freeze_before: Moment | None) -> None:
        self._plan = {} if plan is None else _renamed(_starts_by_name(plan, problem), problem)
        self._has_plan, self._now = plan is not None, None
        kept = [self._plan.get(job.name, ()) for job in problem.jobs]
        if freeze_before is not None:
            with naming("the time to freeze before"):
                self._now = moment_of(freeze_before, problem.calendar)
        self.problem = self.working = refined(problem, chain([self._now or 0], *kept))
        self._rows = [tuple(int(start / self.problem.tick) for start in row) for row in kept]
        self._starts = {index: min(row) for index, row in enumerate(self._rows) if row}
        if self._now is not None:
            self.working = frozen(self.problem, self._starts, int(self._now / self.problem.tick))

    def unchanged(self) -> tuple[Schedule | None, str]:
        """The plan as it stands if that is valid, else what is wrong with it."""
        if [len(row) for row in self._rows] != [len(job.operations) for job in self.problem.jobs]:
            return None, "it has other jobs or operations"
        schedule = Schedule(self.working, tuple(self._rows))
        violations = check(schedule)
        return (None, violations[0]) if violations else (schedule, "")

    def mended(self) -> Schedule | None:
        """With new and displaced jobs inserted, if that breaks no rule."""
        from metasched.solvers.nowait.repair import fit_in

        if self_collision(self.working):
            return None
        wanted = [max(-1, min(2**62, self._starts.get(index, -1))) for index in range(len(self._rows))]
        draft = fit_in(self.working, np.array(wanted, np.int64))
        schedule = Schedule.from_job_starts(self.working, draft.starts.tolist())
        return None if draft.excess or check(schedule) else schedule

    def first_schedule(self) -> Schedule | None:
        if not self._has_plan:
            return None
        schedule, fault = self.unchanged()
        if schedule is None:
            if not self.working.traits <= NO_WAIT_PLANT:
                raise InputError(f"the schedule to start from is not valid: {fault}")
            schedule = self.mended()
            outcome = "could not be mended" if schedule is None else "was mended"
            message = f"the schedule to start from does not fit, and {outcome}: {fault}"
            warnings.warn(message, MetaschedWarning, stacklevel=3)
        return schedule

    def finished(self, result: Result) -> Result:
        """As a result of the user's own problem."""
        schedule = result.schedule
        if schedule is not None and self.working is not self.problem:
            schedule = Schedule(self.problem, schedule.starts)
        if result.status is Status.INFEASIBLE and self._now is not None:
            now = self.problem.calendar.in_words(self._now)
            note = f"The freeze before {now} fixes the jobs that have started, and holds back the others."
            result = replace(result, reason=f"{result.reason}\n{note}")
        return replace(
            result,
            problem=self.problem,
            schedule=schedule,
            moves=self._moves(schedule) if schedule is not None and self._has_plan else (),
            frozen_before=None if self._now is None else _plain(self._now),
        )

    def _moves(self, schedule: Schedule) -> tuple[Move, ...]:
        before = {name: min(row) for name, row in self._plan.items()}
        after = {
            job.name: start * self.problem.tick
            for job, start in zip(self.problem.jobs, schedule.job_starts, strict=True)
        }
        return tuple(
            Move(name, *(_plain(side[name]) if name in side else None for side in (before, after)))
            for name in after | before
            if before.get(name) != after.get(name)
        )


def _renamed(plan: PlanStarts, problem: Problem) -> PlanStarts:
    """When its quantity changes from or to 1, a job is called "NAME #1" instead of "NAME", or the reverse."""
    names = {job.name for job in problem.jobs}

    def now_called(name: str) -> str:
        twins = (
            twin for twin in (f"{name} #1", name.removesuffix(" #1")) if twin in names and twin not in plan
        )
        return name if name in names else next(twins, name)

    return {now_called(name): starts for name, starts in plan.items()}


def _plain(time: Exact) -> int | float:
    return time.numerator if time.denominator == 1 else float(time)


def _starts_by_name(plan: Plan, problem: Problem) -> PlanStarts:
    given = plan.schedule if isinstance(plan, Result) else plan
    if given is None:
        raise InputError("start_from must be a schedule, or a result that holds one")
    if not isinstance(given, Schedule):
        return read_plan_starts(given, problem)
    old = given.problem
    if old == problem and (violations := check(given)):
        raise InputError(f"the schedule to start from is not valid: {violations[0]}")
    return {
        job.name: tuple(problem.calendar.from_other(old.calendar, start * old.tick) for start in starts)
        for job, starts in zip(old.jobs, given.starts, strict=True)
    }
