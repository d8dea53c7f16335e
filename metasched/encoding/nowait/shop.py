"""The translation of a no-wait `Problem` into a `Shop`, and of its schedules into job starts."""

import numpy as np

from metasched.encoding.setups import setup_table
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.nowait.orders import queue_up
from metasched.evaluators.nowait.shop import Shop, makespan, time_type
from metasched.model.objectives import MAKESPAN
from metasched.model.per_problem import once_per_problem
from metasched.model.problem import Job, Problem
from metasched.model.schedule import Schedule, bookings_by_machine
from metasched.model.traits import NO_WAIT


@once_per_problem
def shop_of(problem: Problem) -> Shop:
    """Return the problem's jobs as arrays."""
    return shop_within(problem, problem.horizon)


def shop_within(problem: Problem, horizon: int) -> Shop:
    """Return the problem's jobs as arrays, in a type that is wide enough for this horizon."""
    dtype, never = time_type(horizon)
    places, setups = setup_table(problem)
    visits = []
    first_visit = [0]
    for job in problem.jobs:
        visits += sorted(
            (step.machine, offset, offset + step.duration, *places.get((step.machine, step.family), (0, 0)))
            for step, offset in zip(job.operations, job.offsets, strict=True)
            if step.duration
        )
        first_visit.append(len(visits))
    table = np.array(visits, dtype).reshape(-1, 5)
    length = np.array([job.length for job in problem.jobs], dtype)
    head, tail = np.array([_head_and_tail(problem, job) for job in problem.jobs], dtype).T.copy()
    return Shop(
        head=head,
        tail=tail,
        length=length,
        reach=length + np.array(_longest_setups(problem), dtype),
        first_visit=np.array(first_visit, np.int64),
        visits=table,
        setups=setups.astype(dtype),
        machines=len(problem.machines),
        never=never,
    )


def _longest_setups(problem: Problem) -> list[int]:
    """Return each job's longest set-up before or after a visit. Both count, so it holds when mirrored too."""
    longest: dict[tuple[int, str | None], int] = {}
    for machine, before, after, duration in problem.setups:
        if before is not None and after is not None:
            for family in (before, after):
                longest[machine, family] = max(duration, longest.get((machine, family), 0))
    if not longest:
        return [0] * len(problem.jobs)
    return [
        max(longest.get((step.machine, step.family), 0) for step in job.operations) for job in problem.jobs
    ]


def overestimates_makespan(problem: Problem) -> bool:
    """Tell whether the tails may count too much: they hold a final set-up even where another job follows."""
    return problem.objective == MAKESPAN and any(setup.after is None for setup in problem.setups)


def _head_and_tail(problem: Problem, job: Job) -> tuple[int, int]:
    head = job.release
    tail = job.length
    if problem.setups:
        for step, offset in zip(job.operations, job.offsets, strict=True):
            if step.duration:
                head = max(head, problem.setup(step.machine, None, step.family) - offset)
                tail = max(tail, offset + step.duration + problem.setup(step.machine, step.family, None))
    return head, tail


@once_per_problem
def first_starts(problem: Problem) -> Array:
    """Return the starts of a poor but valid schedule that needs no kernel."""
    shop = shop_of(problem)
    return queue_up(shop, np.argsort(shop.head, kind="stable"))


def fitted_schedule(problem: Problem, starts: Array) -> Schedule:
    """Return the schedule of job starts that fit all pair windows.

    It remembers them, so that a loop of moves need not check or evaluate its own schedules again.
    """
    schedule = Schedule.from_job_starts(problem, starts.tolist())
    if problem.traits <= NO_WAIT and not overestimates_makespan(problem):
        vars(schedule).update(_fitted_starts=starts.copy(), ticks=makespan(shop_of(problem), starts))
    return schedule


def fitted_starts(schedule: Schedule) -> Array | None:
    """Return a copy of the job starts, if `fitted_schedule` has made this schedule."""
    starts: Array | None = vars(schedule).get("_fitted_starts")
    return None if starts is None else starts.copy()


def starts_of(schedule: Schedule) -> Array:
    """Return job starts for the kernels: the schedule's own if they fit, else a queue in its order."""
    problem = schedule.problem
    shop = shop_of(problem)
    starts = schedule.job_starts
    if schedule.ticks <= problem.horizon and min(starts - shop.head) >= 0 and all_pairs_fit(schedule):
        return np.array(starts, shop.head.dtype)
    return queue_up(shop, np.array(sorted(range(len(starts)), key=starts.__getitem__)))


def all_pairs_fit(schedule: Schedule) -> bool:
    """Tell whether the schedule leaves the set-up time between any two visits to a machine.

    Pair windows ask for that, while the checker asks for it only between neighbours.
    """
    problem = schedule.problem
    shop = shop_of(problem)
    longest = (shop.reach - shop.length).tolist()
    for machine, bookings in enumerate(bookings_by_machine(schedule)):
        for index, one in enumerate(bookings):
            for later in range(index + 1, len(bookings)):
                other = bookings[later]
                idle = other.start - one.end
                if idle >= longest[one.job]:
                    break
                if one.job != other.job and idle < problem.setup(machine, one.family, other.family):
                    return False
    return True
