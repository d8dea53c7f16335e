"""Rescheduling: match an earlier plan with a changed problem, freeze what has started, repair the rest."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

import numpy as np

from metasched.errors import InputError, MetaschedWarning, UnsupportedError, quoted
from metasched.infeasibility.collisions import plain_conflict
from metasched.io.schedules import Planned, PlanRows, machines_by_name, pieces_of, read_plan_rows, times_in
from metasched.io.tables.records import moment_of, notice
from metasched.io.text import PathLike, naming
from metasched.lazy_types import DataFrame
from metasched.model.calendar import Moment
from metasched.model.checker import check, machine_choice
from metasched.model.objectives import MAKESPAN
from metasched.model.problem import Problem
from metasched.model.result import Move, Result, Status
from metasched.model.schedule import Laid, Schedule, schedule_of_pieces
from metasched.model.splitting import Split, split_at
from metasched.model.times import Exact
from metasched.model.traits import Trait
from metasched.model.variants import frozen, frozen_operations, refined
from metasched.model.wording import operation_label
from metasched.solvers.frozen_changes import frozen_changes

Plan: TypeAlias = Schedule | Result | PathLike | DataFrame
_FAR = 2**60
_PLANNED_AGAIN = (
    "jobs that began before the new start are planned again in full. "
    "If they are under way, keep the old start and give --freeze-before. If they are done, delete them"
)
_STILL_RUNNING = (
    "deleted jobs were under way in the earlier plan, and no longer hold machines or need set-ups. "
    "If they are still running, put them back"
)


class Replanning:
    """An earlier plan, if there is one, matched with the problem as it is now.

    `problem` is the user's problem, in ticks that fit the plan too. `working` is the problem to solve, in
    which the work that has started has fixed starts.
    """

    def __init__(self, problem: Problem, plan: Plan | None, freeze_before: Moment | None) -> None:
        self._plan = {} if plan is None else _renamed(_rows_by_name(plan, problem), problem)
        self._has_plan = plan is not None
        self._now = None
        self._rows = [self._plan.get(job.name, ()) for job in problem.jobs]
        if freeze_before is not None:
            with naming("the time to freeze before"):
                self._now = moment_of(freeze_before, problem.calendar)
        self.problem = self.working = refined(problem, chain([self._now or 0], times_in(self._rows, problem)))
        # By the operations of `problem`, and by those of `working`, which a freeze may have split.
        self._planned = self._laid = self._pieces()
        self._split: Split | None = None
        self._notices: tuple[str, ...] = ()
        if self._now is not None:
            self._require_machines_before(self._now)
            self.working = self._frozen(int(self._now / self.problem.tick))
            if changes := frozen_changes(self.problem, self._rows, self._now):
                self._notices = (changes,)
                notice(changes)
        self._warn_of_forgotten_work()

    def _warn_of_forgotten_work(self) -> None:
        kept = {job.name for job in self.problem.jobs}
        now = self._now or 0
        started = {name: rows for name, rows in self._plan.items() if rows and _job_start(rows) < now}
        again = [name for name in started if name in kept and self._now is None]
        dropped = [
            name
            for name, rows in started.items()
            if name not in kept and any(now < (row.start if row.end is None else row.end) for row in rows)
        ]
        for names, fault in ((again, _PLANNED_AGAIN), (dropped, _STILL_RUNNING)):
            if names:
                warnings.warn(
                    f"{fault}: {', '.join(map(quoted, names[:20]))}", MetaschedWarning, stacklevel=4
                )

    def _frozen(self, now: int) -> Problem:
        if _for_engines(self.problem).is_no_wait:
            return frozen(self.problem, self._job_starts(), now)
        if Trait.INTERRUPTIBLE not in self.problem.traits:
            return frozen_operations(self.problem, _placements(self._laid), now)
        if self.problem.objective_function is not None:
            # The freeze splits operations, so the function would be shown other ones than the user's.
            raise UnsupportedError("interruptible work cannot be frozen if the objective is a function")
        self._split, self._laid = split_at(self.problem, self._laid, now)
        return frozen_operations(self._split.problem, _placements(self._laid), now)

    def _require_machines_before(self, now: Exact) -> None:
        for index, (job, rows) in enumerate(zip(self.problem.jobs, self._rows, strict=True)):
            for k, (step, row) in enumerate(zip(job.operations, rows, strict=False)):
                fits = row.machine is not None and step.mode_on(row.machine) is not None
                if row.start < now and step.alternatives and not fits:
                    label = operation_label(self.problem, index, k)
                    needed = machine_choice(self.problem, step)
                    instead = f", not on {quoted(row.machine_name)}" if row.machine_name else ""
                    raise InputError(f"{label} has started, so the plan must put it on {needed}{instead}")

    def _job_starts(self) -> dict[int, int]:
        return {
            index: int(_job_start(row) / self.problem.tick) for index, row in enumerate(self._rows) if row
        }

    def _pieces(self) -> Laid:
        """Return the planned pieces of each job's operations, for as many as the plan has."""
        return [
            [pieces_of(*pair, self.problem.tick) for pair in zip(job.operations, rows, strict=False)]
            for job, rows in zip(self.problem.jobs, self._rows, strict=True)
        ]

    def unchanged(self) -> tuple[Schedule | None, str]:
        """Return the plan as a schedule if it is valid as it stands, or else what is wrong with it."""
        if [len(row) for row in self._rows] != [len(job.operations) for job in self.problem.jobs]:
            return None, "it has other jobs or operations"
        schedule = schedule_of_pieces(self.working, self._laid)
        violations = check(schedule)
        return (None, violations[0]) if violations else (schedule, "")

    def repaired(self) -> Schedule | None:
        """Return the plan with new and displaced jobs inserted, or None if that breaks a rule."""
        if plain_conflict(self.working):
            return None
        problem = _for_engines(self.working)
        schedule = (
            self._repaired_starts(problem) if problem.is_no_wait else self._repaired_operations(problem)
        )
        if schedule is None or check(schedule):
            return None
        return schedule if problem is self.working else schedule._of_problem(self.working)

    def _repaired_starts(self, problem: Problem) -> Schedule | None:
        from metasched.solvers.nowait.repair import fit_in

        starts = self._job_starts()
        planned = [max(-1, min(2**62, starts.get(index, -1))) for index in range(len(self._rows))]
        repaired = fit_in(problem, np.array(planned, np.int64))
        return None if repaired.excess else Schedule.from_job_starts(problem, repaired.starts.tolist())

    def _repaired_operations(self, problem: Problem) -> Schedule | None:
        found = [_fitted_in(problem, self._laid)]
        if Trait.INTERRUPTIBLE in problem.traits:
            # The old pieces as they are. It comes first, to win a tie.
            split, laid = split_at(problem, self._laid, _FAR)
            whole = _fitted_in(split.problem, laid)
            found.insert(0, whole and split.joined(whole))
        return min(filter(None, found), key=lambda schedule: schedule.ticks, default=None)

    def first_schedule(self) -> Schedule | None:
        """Return the schedule to start from. If the plan does not fit, repair it and warn."""
        if not self._has_plan:
            return None
        schedule, fault = self.unchanged()
        if schedule is None:
            schedule = self.repaired()
            outcome = "could not be mended" if schedule is None else "was mended"
            message = f"the schedule to start from does not fit, and {outcome}: {fault}"
            warnings.warn(message, MetaschedWarning, stacklevel=3)
        return schedule

    def finished(self, result: Result) -> Result:
        """Turn a result of the working problem into one of the user's, with the jobs that moved."""
        schedule = result.schedule
        if schedule is not None and self._split is not None:
            schedule = self._split.joined(schedule)
        elif schedule is not None and self.working is not self.problem:
            schedule = schedule._of_problem(self.problem)
        if result.status is Status.INFEASIBLE and self._now is not None:
            now = self.problem.calendar.in_words(self._now)
            note = f"The freeze before {now} fixes the work that has started, and holds back the rest."
            result = replace(result, reason=f"{result.reason}\n{note}")
        return replace(
            result,
            problem=self.problem,
            schedule=schedule,
            warnings=(*self._notices, *result.warnings),
            moves=self._moves(schedule) if schedule is not None and self._has_plan else (),
            frozen_before=None if self._now is None else _plain(self._now),
        )

    def _moves(self, schedule: Schedule) -> tuple[Move, ...]:
        before = {name: _job_start(row) for name, row in self._plan.items()}
        after = {
            job.name: start * self.problem.tick
            for job, start in zip(self.problem.jobs, schedule.job_starts, strict=True)
        }
        changed = {
            job.name
            for job, old, new in zip(
                self.problem.jobs, _placements(self._planned), schedule.placements, strict=True
            )
            if old != new and not self.problem.is_no_wait
        }
        return tuple(
            Move(name, *(_plain(side[name]) if name in side else None for side in (before, after)))
            for name in after | before
            if before.get(name) != after.get(name) or name in changed
        )


def _for_engines(problem: Problem) -> Problem:
    """Put the makespan in place of a user's function, which the engines' repairs cannot evaluate."""
    return problem if problem.objective_function is None else problem.with_objective(MAKESPAN)


def _fitted_in(problem: Problem, laid: Laid) -> Schedule | None:
    """Return a schedule that keeps the planned operations where they still fit, and inserts the rest."""
    if problem.is_project:
        from metasched.solvers.rcpsp.repair import fit_in
    else:
        from metasched.solvers.jobshop.repair import fit_in

    planned = [
        placed
        if len(placed) == len(job.operations) and max(map(abs, chain(*placed))) < _FAR
        else [(-1, 0, 0)] * len(job.operations)
        for job, placed in zip(problem.jobs, _placements(laid), strict=True)
    ]
    return fit_in(problem, np.array([*chain(*planned)], np.int64))


def _placements(laid: Laid) -> list[list[tuple[int, int, int]]]:
    return [[(machine, pieces[0][0], pieces[-1][1]) for machine, pieces in row] for row in laid]


def _renamed(plan: PlanRows, problem: Problem) -> PlanRows:
    """Match the plan's names with the problem's where a job's quantity has changed from or to 1.

    Such a job is called "NAME #1" instead of "NAME", or the reverse.
    """
    names = {job.name for job in problem.jobs}

    def now_called(name: str) -> str:
        twins = (
            twin for twin in (f"{name} #1", name.removesuffix(" #1")) if twin in names and twin not in plan
        )
        return name if name in names else next(twins, name)

    return {now_called(name): starts for name, starts in plan.items()}


def _job_start(rows: Sequence[Planned]) -> Exact:
    return min(row.start for row in rows)


def _plain(time: Exact) -> int | float:
    return time.numerator if time.denominator == 1 else float(time)


def _rows_by_name(plan: Plan, problem: Problem) -> PlanRows:
    """Return the planned operations of each job by its name, in the problem's calendar."""
    given = plan.schedule if isinstance(plan, Result) else plan
    if given is None:
        raise InputError("start_from must be a schedule, or a result that holds one")
    if not isinstance(given, Schedule):
        return read_plan_rows(given, problem)
    old = given.problem
    if old == problem and (violations := check(given)):
        raise InputError(f"the schedule to start from is not valid: {violations[0]}")
    machines = machines_by_name(problem)

    def planned(job: int, step: int) -> Planned:
        times = chain(*given.pieces(job, step))
        start, *breaks, end = (problem.calendar.from_other(old.calendar, time * old.tick) for time in times)
        name = old.machines[given.placements[job][step][0]]
        return Planned(start, machines.get(name), end, tuple(breaks), name)

    return {
        job.name: tuple(planned(j, k) for k in range(len(job.operations))) for j, job in enumerate(old.jobs)
    }
