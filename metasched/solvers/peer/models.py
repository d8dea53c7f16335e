"""A no-wait shop for CP-SAT, in the two models worth comparing with."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python import cp_model

from metasched.model.problem import Job, Problem


class Visit(NamedTuple):
    """A job's stay on a machine, counted from the job's start."""

    machine: int
    begin: int
    end: int


def build_model(problem: Problem, name: str) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    """The model, and the start of each job."""
    model = cp_model.CpModel()
    starts = [model.new_int_var(job.release, problem.horizon, "") for job in problem.jobs]
    makespan = model.new_int_var(0, problem.horizon, "makespan")
    for job, start in zip(problem.jobs, starts, strict=True):
        model.add(start + job.length <= makespan)
    MODELS[name](model, problem, starts)
    model.minimize(makespan)
    return model, starts


def _visits(job: Job) -> list[Visit]:
    steps = zip(job.operations, job.offsets, strict=True)
    return [Visit(step.machine, offset, offset + step.duration) for step, offset in steps if step.duration]


def _forbid_by_intervals(
    model: cp_model.CpModel, problem: Problem, starts: Sequence[cp_model.IntVar]
) -> None:
    """The model that a CP-SAT user would write: one no-overlap rule a machine."""
    stays = defaultdict(list)
    for job, start in zip(problem.jobs, starts, strict=True):
        for machine, begin, end in _visits(job):
            stays[machine].append(model.new_fixed_size_interval_var(start + begin, end - begin, ""))
    for intervals in stays.values():
        model.add_no_overlap(intervals)


def _forbid_by_windows(model: cp_model.CpModel, problem: Problem, starts: Sequence[cp_model.IntVar]) -> None:
    """Give the difference of each two starts its domain."""
    routes, anywhere = list(map(_visits, problem.jobs)), cp_model.Domain(-problem.horizon, problem.horizon)
    for first, second in combinations(range(len(routes)), 2):
        collisions = [
            [one.begin - other.end + 1, one.end - other.begin - 1]
            for one in routes[first]
            for other in routes[second]
            if one.machine == other.machine
        ]
        free = cp_model.Domain.from_intervals(collisions).complement().intersection_with(anywhere)
        model.add_linear_expression_in_domain(starts[second] - starts[first], free)


MODELS = {"intervals": _forbid_by_intervals, "windows": _forbid_by_windows}
