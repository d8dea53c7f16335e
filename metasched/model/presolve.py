"""The presolve: an equivalent problem with fewer rules, or with rules in the form that a faster engine takes.

Each schedule of the problem is one of the presolved problem, with the same value. The reverse holds up to the
presolved problem's horizon, by which some optimal schedule ends. So optima, bounds and infeasibility carry
over. The one exception is a cap on the makespan that is left to be tested on the result.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from metasched.model.arcs import duration_range
from metasched.model.objectives import MAKESPAN
from metasched.model.operation import Lag, Operation, Point
from metasched.model.problem import Job, Problem
from metasched.model.times import Exact
from metasched.model.traits import NOWAIT_TRAITS, PARALLEL_MACHINES_TRAITS, Trait

_MOST_STEPS_WITHIN_LAG = 50
_MOST_HORIZONS = 3


class Presolved(NamedTuple):
    """The `problem` to solve. Only its schedules with a value up to `cap`, if any, keep the user's cap.

    `note` completes a message about its infeasibility, if that may name rules which the user put otherwise.
    """

    problem: Problem
    cap: int | None = None
    note: str = ""


def presolve(problem: Problem, may_reword: bool = True) -> Presolved:
    """Simplify a problem, which is returned itself if nothing applies.

    Without `may_reword`, caps and lags are only dropped, so that a conflict is explained in the user's terms.
    """
    if problem.objective_function is not None:
        # It may reward delay, and may read any of the problem's rules.
        return Presolved(problem)
    simpler = _without_idle_downtime(problem)
    simpler = _without_far_rules(_without_implied_lags(simpler))
    simpler = _with_simpler_resources(simpler)
    if not may_reword:
        return Presolved(simpler)
    notes = []
    if (folded := _with_lags_as_waits(simpler)) is not simpler:
        notes.append("A lag between neighbouring operations of a job counts as their wait.")
        simpler = folded
    cap = simpler.max_makespan
    if cap is not None and simpler.objective == MAKESPAN:
        return Presolved(_changed(simpler, max_makespan=None), cap, " ".join(notes))
    if cap is not None and _prefers_deadlines(simpler):
        notes.append("The cap on the makespan counts as a deadline of each job.")
        jobs = (
            job if job.deadline is not None and job.deadline <= cap else replace(job, deadline=cap)
            for job in simpler.jobs
        )
        simpler = _changed(simpler, jobs=tuple(jobs), max_makespan=None)
    return Presolved(simpler, None, " ".join(notes))


def _changed(problem: Problem, **fields: object) -> Problem:
    """Replace fields, and return the same problem if they are equal, so that its cached tables stay."""
    if all(getattr(problem, name) == value for name, value in fields.items()):
        return problem
    return replace(problem, coarser=None, **fields)  # type: ignore[arg-type]


def _with_steps(job: Job, change: Callable[[Operation], Operation]) -> Job:
    steps = tuple(map(change, job.operations))
    return job if steps == job.operations else replace(job, operations=steps)


def _prefers_deadlines(problem: Problem) -> bool:
    others = problem.traits - {Trait.MAX_MAKESPAN}
    has_faster_engine = others <= NOWAIT_TRAITS or others <= PARALLEL_MACHINES_TRAITS
    return has_faster_engine and all(setup.after is not None for setup in problem.setups)


def _without_idle_downtime(problem: Problem) -> Problem:
    """Drop the downtime of machines that nothing uses."""
    if not problem.downtime:
        return problem
    steps = [step for job in problem.jobs for step in job.operations]
    used = {step.machine for step in steps}
    used.update(machine for step in steps for machine in step.uses)
    used.update(mode.machine for step in steps for mode in step.alternatives)
    return _changed(problem, downtime=tuple(rule for rule in problem.downtime if rule.machine in used))


def _without_far_rules(problem: Problem) -> Problem:
    """Drop the rules that no schedule can break if it ends by the horizon of what remains.

    The rules that stay may move that horizon, so it is found by trial.
    """
    if problem.traits.isdisjoint(
        {Trait.MAX_MAKESPAN, Trait.DEADLINES, Trait.DOWNTIME, Trait.LAGS, Trait.WAITING}
    ):
        return problem
    horizon = sum(step.duration for job in problem.jobs for step in job.operations)
    for _ in range(_MOST_HORIZONS):
        simpler = _within(problem, horizon)
        if simpler is problem or simpler.horizon <= horizon:
            return simpler
        horizon = simpler.horizon
    return problem


def _within(problem: Problem, horizon: int) -> Problem:
    """Keep only the rules that a schedule can break if it ends by this tick."""

    def near(limit: int | None) -> int | None:
        return None if limit is None or limit >= horizon else limit

    def near_wait(step: Operation) -> Operation:
        return step if near(step.max_wait) == step.max_wait else replace(step, max_wait=None)

    # A no-wait job stays one, however long its delays are.
    has_loose_waits = {Trait.WAITING, Trait.MAX_WAITS} <= problem.traits
    jobs = (
        job if near(job.deadline) == job.deadline else replace(job, deadline=None) for job in problem.jobs
    )
    lags = (
        lag._replace(
            least=None if lag.least is None or lag.least <= -horizon else lag.least, most=near(lag.most)
        )
        for lag in problem.lags
    )
    return _changed(
        problem,
        jobs=tuple(_with_steps(job, near_wait) if has_loose_waits else job for job in jobs),
        lags=tuple(lag for lag in lags if lag[2:] != (None, None)),
        downtime=tuple(rule for rule in problem.downtime if rule.start < horizon),
        max_makespan=near(problem.max_makespan),
    )


def _without_implied_lags(problem: Problem) -> Problem:
    """Drop the ends of lags that follow from a job's release, or from its route."""
    lags = []
    for lag in problem.lags:
        least, most = _span_range(problem, lag)
        if lag.least is not None and least is not None and lag.least <= least:
            lag = lag._replace(least=None)
        if lag.most is not None and most is not None and lag.most >= most:
            lag = lag._replace(most=None)
        if lag[2:] != (None, None):
            lags.append(lag)
    return _changed(problem, lags=tuple(lags))


def _span_range(problem: Problem, lag: Lag) -> tuple[int | None, int | None]:
    """Return the least and the most time between a lag's ends that their job allows. None is no limit."""
    job = problem.jobs[lag.second.job]
    if lag.first is None:
        return job.earliest, None
    early, late = sorted((lag.first, lag.second))
    if early.job != late.job or job.is_open or late.step - early.step > _MOST_STEPS_WITHIN_LAG:
        return None, None
    ranges = [
        (job.operations[later // 2].min_wait, job.operations[later // 2].max_wait)
        if node % 2
        else duration_range(job.operations[node // 2])
        for node, later in pairwise(range(_node(early), _node(late) + 1))
    ]
    least = sum(low for low, _ in ranges)
    highs = [high for _, high in ranges if high is not None]
    most = sum(highs) if len(highs) == len(ranges) else None
    return (least, most) if early == lag.first else (None if most is None else -most, -least)


def _node(point: Point) -> int:
    return 2 * point.step + point.is_end


def _with_lags_as_waits(problem: Problem) -> Problem:
    """Turn each lag from an operation's end to the start of the next in its job into their wait."""
    routes: dict[int, list[Operation]] = {}
    lags = []
    for lag in problem.lags:
        index, k, is_end = lag.second
        job = problem.jobs[index]
        if lag.first == (index, k - 1, True) and not (is_end or job.is_open):
            step = routes.get(index, job.operations)[k]
            least = step.min_wait if lag.least is None else max(step.min_wait, lag.least)
            most = min((limit for limit in (step.max_wait, lag.most) if limit is not None), default=None)
            if most is None or least <= most:
                routes.setdefault(index, list(job.operations))[k] = replace(
                    step, min_wait=least, max_wait=most
                )
                continue
        lags.append(lag)
    if not routes:
        return problem
    jobs = (
        replace(job, operations=tuple(routes[index])) if index in routes else job
        for index, job in enumerate(problem.jobs)
    )
    return _changed(problem, jobs=tuple(jobs), lags=tuple(lags))


class _Demand(NamedTuple):
    """What an operation may need of a resource. Two with the same `machine` or `job` never run at once."""

    amount: Exact
    machine: object
    job: object
    is_own_machine: bool


def _with_simpler_resources(problem: Problem) -> Problem:
    """Drop the resources that cannot be overloaded, and make a machine of one that no two users can share."""
    if not (problem.resources or Trait.JOINT_MACHINES in problem.traits):
        return problem
    with_rules = {rule.machine for rule in problem.downtime} | {setup.machine for setup in problem.setups}
    ample = set()
    unary = set()
    for resource, demands in _demands(problem).items():
        capacity = problem.shared.get(resource, 1)
        amounts = sorted(demand.amount for demand in demands)
        is_own_machine = any(demand.is_own_machine for demand in demands)
        if not (is_own_machine or resource in with_rules) and _peak(demands) <= capacity:
            ample.add(resource)
        elif resource in problem.resources and amounts[-1] <= capacity < sum(amounts[:2]):
            unary.add(resource)
    if not (ample or unary):
        return problem

    def simpler(step: Operation) -> Operation:
        if not step.uses:
            return step
        kept = {one: 1 if one in unary else step.amount_of(one) for one in step.uses if one not in ample}
        amounts = tuple(kept.values()) if any(amount != 1 for amount in kept.values()) else ()
        return replace(step, uses=tuple(kept), amounts=amounts)

    capacities = tuple(
        entry for entry in problem.capacities if entry[0] not in ample and entry[0] not in unary
    )
    return _changed(
        problem, jobs=tuple(_with_steps(job, simpler) for job in problem.jobs), capacities=capacities
    )


def _demands(problem: Problem) -> dict[int, list[_Demand]]:
    """List the demands on each resource that is shared, or that some operation needs beside its machine."""
    further = {resource for job in problem.jobs for step in job.operations for resource in step.uses}
    further.update(problem.resources)
    demands = defaultdict(list)
    for index, job in enumerate(problem.jobs):
        overlaps = any(step.min_wait < 0 for step in job.operations)
        for k, step in enumerate(job.operations):
            if not (step.uses or step.alternatives or step.machine in further):
                continue
            is_unary = not step.alternatives and step.machine not in problem.shared
            groups = step.machine if is_unary else (index, k), (index, k) if overlaps else index
            for resource in step.uses:
                demands[resource].append(_Demand(step.amount_of(resource), *groups, False))
            for mode in step.modes:
                if mode.machine in further:
                    demands[mode.machine].append(_Demand(step.amount_of(mode.machine), *groups, True))
    return demands


def _peak(demands: list[_Demand]) -> Exact:
    """Return an upper bound on the load at any time."""
    by_machine: dict[object, Exact] = {}
    by_job: dict[object, Exact] = {}
    for amount, machine, job, _ in demands:
        by_machine[machine] = max(amount, by_machine.get(machine, 0))
        by_job[job] = max(amount, by_job.get(job, 0))
    return min(sum(by_machine.values()), sum(by_job.values()))
