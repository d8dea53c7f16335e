"""The machine sequences and the critical path of a schedule."""

from collections import defaultdict, deque
from itertools import chain, pairwise

import numpy as np

from metasched.errors import require_type
from metasched.evaluators.jit.arrays import Array
from metasched.model.arcs import ZERO, first_operations, linking_arcs
from metasched.model.arguments import whole_number
from metasched.model.schedule import Schedule, bookings_by_machine


def machine_sequences(schedule: Schedule) -> list[Array]:
    """Return the operations on each machine or resource, in the order of their starts.

    Parameters
    ----------
    schedule
        Any schedule.

    Returns
    -------
    list of numpy.ndarray
        For each of `problem.machines`, operations by their number, counted from 0 through all jobs. One of
        length 0 is on no machine, and an interrupted one is listed once for each piece.
    """
    require_type(schedule, Schedule, "the schedule", "a Schedule")
    firsts = first_operations(schedule.problem)
    return [
        np.array([firsts[booking.job] + booking.step for booking in bookings], np.int64)
        for bookings in bookings_by_machine(schedule)
    ]


def critical_path(schedule: Schedule, job: int | None = None) -> Array:
    """Return a chain of operations, each of which holds up the next, that ends with the last operation.

    The links are tight waits, lags and machine orders, set-ups included. The chain begins at time 0 or at a
    release, unless downtime or idle time breaks it.

    Parameters
    ----------
    schedule
        A valid schedule.
    job
        The index of a job whose end the chain should explain, in place of the end of all.

    Returns
    -------
    numpy.ndarray
        Operations by their number, counted from 0 through all jobs.
    """
    require_type(schedule, Schedule, "the schedule", "a Schedule")
    firsts = first_operations(schedule.problem)
    times = [time for _, start, end in chain(*schedule.placements) for time in (start, end)]
    ops = range(firsts[-1])
    if job is not None:
        job = whole_number(job, "the job", 0, len(firsts) - 2)
        ops = range(firsts[job], firsts[job + 1])
    last = max(reversed(ops), key=lambda op: times[2 * op + 1])
    causes = _tight_predecessors(schedule, times)
    held_up: dict[int, int | None] = {last: None}
    queue = deque([last])
    while queue and ZERO not in causes[queue[0]]:
        op = queue.popleft()
        for cause in causes[op]:
            if cause not in held_up:
                held_up[cause] = op
                queue.append(cause)
    path = [queue[0] if queue else min(held_up, key=lambda op: times[2 * op])]
    while (following := held_up[path[-1]]) is not None:
        path.append(following)
    return np.array(path, np.int64)


def _tight_predecessors(schedule: Schedule, times: list[int]) -> dict[int, list[int]]:
    """Return what keeps each operation from starting earlier: other operations, or ZERO for a date."""
    problem = schedule.problem
    firsts = first_operations(problem)
    causes = defaultdict(list)
    for source, target, length, _ in linking_arcs(problem):
        if target != ZERO and (0 if source == ZERO else times[source]) + length == times[target]:
            causes[target // 2].append(ZERO if source == ZERO else source // 2)
    for machine, bookings in enumerate(bookings_by_machine(schedule)):
        ops = [firsts[booking.job] + booking.step for booking in bookings]
        ending = defaultdict(list)
        for op, booking in zip(ops, bookings, strict=True):
            ending[booking.end].append(op)
        for place, booking in enumerate(bookings if machine in problem.resources else ()):
            causes[ops[place]] += ending[booking.start]
        if bookings and machine not in problem.shared:
            if bookings[0].start == problem.setup(machine, None, bookings[0].family):
                causes[ops[0]].append(ZERO)
            for place, (before, after) in enumerate(pairwise(bookings)):
                if before.end + problem.setup(machine, before.family, after.family) == after.start:
                    causes[ops[place + 1]].append(ops[place])
    for index, job in enumerate(problem.jobs):
        own = range(firsts[index], firsts[index + 1]) if job.is_open else ()
        for op in own:
            causes[op] += [other for other in own if times[2 * other] < times[2 * other + 1] == times[2 * op]]
    return causes
