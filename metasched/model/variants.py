"""Problems that are made from another: with fewer jobs or rules, on finer ticks, or partly frozen."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from metasched.errors import InputError, quoted
from metasched.model import limits
from metasched.model.fields import JOB_FIELDS, OPERATION_FIELDS, timed_attributes
from metasched.model.objectives import MAKESPAN
from metasched.model.operation import Lag, Operation, Point
from metasched.model.per_problem import once_per_problem
from metasched.model.problem import Downtime, Job, Problem
from metasched.model.ticks import check_horizon
from metasched.model.times import Exact


def with_jobs(problem: Problem, jobs: Iterable[Job]) -> Problem:
    """Return the problem with only these jobs, which keep their lags by their names.

    It is for questions of validity alone, so the objective becomes the makespan.
    """
    kept = tuple(jobs)
    places = {job.name: index for index, job in enumerate(kept)} if problem.lags else {}

    def moved(point: Point) -> Point:
        return point._replace(job=places[problem.jobs[point.job].name])

    lags = tuple(
        lag._replace(first=lag.first and moved(lag.first), second=moved(lag.second))
        for lag in problem.lags
        if all(problem.jobs[point.job].name in places for point in (lag.first, lag.second) if point)
    )
    return replace(problem, jobs=kept, lags=lags, objective=MAKESPAN, coarser=None)


@once_per_problem
def without_side_rules(problem: Problem) -> Problem:
    """Keep only routes, waits, releases and set-ups, in a shop whose own machines are not shared."""

    def plain(step: Operation) -> Operation:
        is_plain = not (step.uses or step.is_interruptible)
        return step if is_plain else replace(step, uses=(), amounts=(), is_interruptible=False)

    jobs = tuple(
        replace(
            job,
            operations=tuple(map(plain, job.operations)),
            release=job.earliest,
            deadline=None,
            fixed_start=None,
        )
        for job in problem.jobs
    )
    return replace(problem, jobs=jobs, downtime=(), lags=(), max_makespan=None, capacities=(), coarser=None)


def without_waits(problem: Problem) -> Problem:
    """Restrict the problem to its shortest waits and modes. Each schedule of that is one of the problem."""
    jobs = tuple(
        replace(
            job,
            operations=tuple(
                replace(step, max_wait=step.min_wait if k else None, stretch=0, alternatives=())
                for k, step in enumerate(job.operations)
            ),
        )
        for job in problem.jobs
    )
    return replace(problem, jobs=jobs, coarser=None)


def frozen(problem: Problem, starts: Mapping[int, int], before: int) -> Problem:
    """Fix the jobs that start before this tick, and let no other start before it.

    A job that already has a fixed start keeps it.
    """

    def settled(index: int, job: Job) -> Job:
        if job.fixed_start is not None:
            return job
        if starts.get(index, before) < before:
            _require_within_plan(problem, job, starts[index])
            return replace(job, fixed_start=starts[index])
        return _held_back(job, before)

    jobs = tuple(settled(*entry) for entry in enumerate(problem.jobs))
    return _within_limits(replace(problem, jobs=jobs, coarser=None))


def frozen_operations(
    problem: Problem, placed: Sequence[Sequence[tuple[int, int, int]]], before: int
) -> Problem:
    """Fix the start and machine of operations that start before this tick, and let no other do so.

    `placed` has the (machine, start, end) of each job's operations, as far as they were planned.
    """
    jobs = []
    lags = list(problem.lags)
    for index, (job, rows) in enumerate(zip(problem.jobs, placed, strict=True)):
        started = {k: row for k, row in enumerate(rows) if row[1] < before}
        steps = list(job.operations)
        if not started:
            jobs.append(job if job.fixed_start is not None else _held_back(job, before))
            continue
        _require_within_plan(problem, job, min(start for _, start, _ in started.values()))
        lags += [
            Lag(None, Point(index, k, False), before, None) for k in range(len(steps)) if k not in started
        ]
        for k, (machine, start, end) in started.items():
            mode = steps[k].mode_on(machine) or steps[k].modes[0]
            steps[k] = replace(steps[k], **mode._asdict(), alternatives=())
            lags.append(Lag(None, Point(index, k, False), start, start))
            if mode.stretch != 0:
                lags.append(Lag(None, Point(index, k, True), min(end, before), end if end < before else None))
        jobs.append(replace(job, operations=tuple(steps)))
    return _within_limits(replace(problem, jobs=tuple(jobs), lags=tuple(lags), coarser=None))


def _held_back(job: Job, before: int) -> Job:
    return replace(job, release=max(job.release, before), stated_release=job.arrival)


def _require_within_plan(problem: Problem, job: Job, start: int) -> None:
    if start < 0:
        when = problem.time_in_words(start)
        advice = "give an earlier --start, or leave the job out if it is done"
        raise InputError(f"job {quoted(job.name)} started at {when}, before the plan's start: {advice}")


def refined(problem: Problem, times: Iterable[Exact]) -> Problem:
    """Return the same problem on ticks that are fine enough for these times too."""
    factor = 1
    for time in times:
        factor = math.lcm(factor, (time / problem.tick).denominator)
        if factor / problem.tick > limits.MAX_TICKS_PER_UNIT:
            raise InputError(f"the time {float(time)} is too fine beside the others")
    if factor == 1:
        return problem

    def scaled(part: Any, *names: str) -> dict[str, Any]:
        return {name: factor * getattr(part, name) for name in names if getattr(part, name) is not None}

    def finer_step(step: Operation) -> Operation:
        modes = tuple(mode._replace(**scaled(mode, "duration", "stretch")) for mode in step.alternatives)
        return replace(
            step,
            alternatives=modes,
            **scaled(step, "duration", "stretch", *timed_attributes(OPERATION_FIELDS)),
        )

    jobs = tuple(
        replace(
            job,
            operations=tuple(map(finer_step, job.operations)),
            **scaled(job, *timed_attributes(JOB_FIELDS)),
        )
        for job in problem.jobs
    )
    finer = replace(
        problem,
        jobs=jobs,
        setups=tuple(setup._replace(**scaled(setup, "duration")) for setup in problem.setups),
        downtime=tuple(rule._replace(**scaled(rule, *Downtime._fields[1:])) for rule in problem.downtime),
        lags=tuple(lag._replace(**scaled(lag, "least", "most")) for lag in problem.lags),
        tick=problem.tick / factor,
        coarser=problem,
        **scaled(problem, "max_makespan"),
    )
    return _within_limits(finer)


def _within_limits(problem: Problem) -> Problem:
    check_horizon(problem)
    return problem
