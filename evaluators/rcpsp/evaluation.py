"""The objective value of a decoded schedule, and by how much it misses its dates."""

from typing import NamedTuple

from metasched.evaluators.graph import setup_between
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, kernel, unsigned, wide
from metasched.evaluators.rcpsp.arrays import DUE, FAR, LATEST, PIN, WEIGHT, PartialSchedule, Project

# The shapes of a cost term.
MAKESPAN, TOTAL_DELAY, DELAYED_JOBS, MAX_DELAY, TOTAL_SETUP = range(5)
MOST_EXCESS = FAR // 2
# The time of an operation that a partial schedule leaves out.
ABSENT = -FAR


class Scoring(NamedTuple):
    """The fields of a `Project` that `score` reads, for schedules that are built without one.

    `dates` may be empty if no node has a latest time.
    """

    dates: Array
    jobs: Array
    objective: int
    least_value: int
    max_makespan: int


@kernel
def evaluate(project: Project, partial: PartialSchedule) -> tuple[int, int]:
    """Return the excess over latest times, which is 0 for a valid schedule, and the objective value."""
    makespan, setups = setups_of(project, partial)
    return score(project, project.graph.first_op, partial.times, makespan, setups)


@inlined
def score(
    project: Project | Scoring, first_op: Array, times: Array, makespan: int, setups: int
) -> tuple[int, int]:
    """Return the excess and the value of these times. `makespan` need only cover the final set-ups."""
    objective = project.objective
    excess = 0
    value = project.least_value if objective == MAX_DELAY else 0
    for node in range(len(project.dates)):
        excess = min(MOST_EXCESS, excess + max(0, times[node] - project.dates[node, LATEST]))
    for job, terms in enumerate(project.jobs):
        start = FAR
        end = ABSENT
        for op in range(first_op[job], first_op[job + 1]):
            start = min(start, times[unsigned(2 * op)])
            end = max(end, times[unsigned(2 * op + 1)])
        makespan = max(makespan, end)
        excess = min(MOST_EXCESS, excess + max(0, start - terms[PIN]))
        delay = end - terms[DUE]
        if objective == MAX_DELAY:
            value = max(value, delay)
        elif delay > 0:
            value += terms[WEIGHT] * (1 if objective == DELAYED_JOBS else delay)
    value = makespan if objective == MAKESPAN else setups if objective == TOTAL_SETUP else value
    return wide(excess + max(0, makespan - project.max_makespan)), wide(value)


@inlined
def setups_of(project: Project, partial: PartialSchedule) -> tuple[int, int]:
    """Return when the last final set-up ends, and the sum of all set-ups."""
    profiles = partial.profiles
    last_end = 0
    total = 0
    for resource in range(len(project.has_setups)):
        if project.has_setups[resource]:
            before = resource
            for hold in profiles.loads[profiles.first[resource] : profiles.last[resource]]:
                if hold:
                    total += setup_between(project.graph, before, hold)
                    before = hold
            final = setup_between(project.graph, before, resource)
            last_end = max(last_end, profiles.times[profiles.last[resource] - 1] + final)
            total += final
    return last_end, total
