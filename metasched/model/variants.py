"""Problems that are made from another: with fewer jobs or rules, on finer ticks, or partly frozen."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from metasched.errors import InputError, quoted
from metasched.model import limits
from metasched.model.objectives import MAKESPAN
from metasched.model.problem import Downtime, Job, Problem
from metasched.model.ticks import check_horizon
from metasched.model.times import Exact


def with_jobs(problem: Problem, jobs: Iterable[Job]) -> Problem:
    """For questions of validity alone, so the objective is dropped."""
    return replace(problem, jobs=tuple(jobs), objective=MAKESPAN, coarser=None)


def without_plant_rules(problem: Problem) -> Problem:
    """A plain no-wait shop, of which every schedule of the problem is one."""
    jobs = (replace(job, release=job.earliest, deadline=None, fixed_start=None) for job in problem.jobs)
    return replace(with_jobs(problem, jobs), downtime=())


def frozen(problem: Problem, starts: Mapping[int, int], before: int) -> Problem:
    """Jobs that start before this tick stay put, and no other may start before it. Pins stay as they are."""

    def settled(index: int, job: Job) -> Job:
        if job.fixed_start is not None:
            return job
        if starts.get(index, before) < before:
            if starts[index] < 0:
                when = problem.time_in_words(starts[index])
                advice = "give an earlier --start, or leave the job out if it is done"
                raise InputError(
                    f"job {quoted(job.name)} started at {when}, before the plan's start: {advice}"
                )
            return replace(job, fixed_start=starts[index])
        return replace(job, release=max(job.release, before))

    jobs = tuple(settled(*entry) for entry in enumerate(problem.jobs))
    return _within_limits(replace(problem, jobs=jobs, coarser=None))


def refined(problem: Problem, times: Iterable[Exact]) -> Problem:
    """The same problem, on ticks that are fine enough for these times too."""
    factor = 1
    for time in times:
        factor = math.lcm(factor, (time / problem.tick).denominator)
        if factor / problem.tick > limits.MAX_TICKS_PER_UNIT:
            raise InputError(f"the time {float(time)} is too fine beside the others")
    if factor == 1:
        return problem

    def scaled(part: Any, *names: str) -> dict[str, Any]:
        return {name: factor * getattr(part, name) for name in names if getattr(part, name) is not None}

    jobs = tuple(
        replace(
            job,
            operations=tuple(
                replace(step, **scaled(step, "duration", "min_wait", "max_wait")) for step in job.operations
            ),
            **scaled(job, "release", "due", "deadline", "fixed_start"),
        )
        for job in problem.jobs
    )
    finer = replace(
        problem,
        jobs=jobs,
        setups=tuple(setup._replace(**scaled(setup, "duration")) for setup in problem.setups),
        downtime=tuple(rule._replace(**scaled(rule, *Downtime._fields[1:])) for rule in problem.downtime),
        tick=problem.tick / factor,
        coarser=problem,
    )
    return _within_limits(finer)


def _within_limits(problem: Problem) -> Problem:
    check_horizon(problem)
    return problem
