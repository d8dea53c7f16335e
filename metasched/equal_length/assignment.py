"""Jobs that fit a common grid of slots, as an assignment."""

import numpy as np

from metasched.equal_length.jobs import Jobs, Numbers, equal_jobs, whole
from metasched.equal_length.timetable import Timetable, on_machines
from metasched.errors import UnsupportedError
from metasched.model.objectives import LATE_JOBS

_MOST_JOBS = 500


def unit_jobs(
    duration: int,
    releases: Numbers,
    dues: Numbers | None = None,
    weights: Numbers | None = None,
    *,
    objective: str,
    machines: int = 1,
) -> Timetable:
    """Any sum, for jobs whose releases differ by multiples of their duration."""
    jobs = equal_jobs(duration, releases, dues, weights, objective, _MOST_JOBS)
    if cause := fault(jobs):
        raise UnsupportedError(cause)
    return on_machines(jobs, dict(enumerate(best_starts(jobs, whole(machines, "machines", 1)))), machines)


def fault(jobs: Jobs) -> str | None:
    is_taken = jobs.count <= _MOST_JOBS and len({release % jobs.length for release in jobs.releases}) == 1
    return None if is_taken else f"it takes up to {_MOST_JOBS} jobs, whose releases differ by whole durations"


def best_starts(jobs: Jobs, machines: int) -> list[int]:
    """The slots are those that the jobs would fill in order of release."""
    from scipy.optimize import linear_sum_assignment

    slots: list[int] = []
    for release in sorted(jobs.releases):
        slots.append(max(release, slots[-machines] + jobs.length) if len(slots) >= machines else release)
    starts = np.array(slots)
    delays = np.maximum(0, starts + jobs.length - np.array(jobs.dues)[:, None])
    costs = np.array(jobs.weights, float)[:, None] * (delays > 0 if jobs.objective == LATE_JOBS else delays)
    costs[starts < np.array(jobs.releases)[:, None]] = np.inf
    return [slots[slot] for slot in linear_sum_assignment(costs)[1]]
