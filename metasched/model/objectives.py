"""What a schedule is worth, from the ends of its jobs. Each objective grows with every end."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metasched.model.problem import Problem

MAKESPAN, COMPLETION, TARDINESS, LATE_JOBS, LATENESS = OF_ENDS = (
    "makespan",
    "weighted-completion",
    "weighted-tardiness",
    "weighted-late-jobs",
    "max-lateness",
)
TOTAL_SETUP = "total-setup"
OBJECTIVES = (*OF_ENDS, TOTAL_SETUP)
WITH_DUE_DATES = (TARDINESS, LATE_JOBS, LATENESS)
WITH_WEIGHTS = (COMPLETION, TARDINESS, LATE_JOBS)


def value_of_ends(problem: "Problem", ends: Sequence[int]) -> int:
    """In steps of `problem.value_tick`. It knows of no set-ups, not even those in the makespan."""
    if problem.objective == TOTAL_SETUP:
        return 0
    if problem.objective == MAKESPAN:
        return max(ends)
    pairs = zip(problem.jobs, ends, strict=True)
    if problem.objective == COMPLETION:
        return sum(job.weight * end for job, end in pairs)
    delays = [(job.weight, end - job.due) for job, end in pairs if job.due is not None]
    if problem.objective == LATENESS:
        return max(delay for _, delay in delays)
    if problem.objective == TARDINESS:
        return sum(weight * delay for weight, delay in delays if delay > 0)
    return sum(weight for weight, delay in delays if delay > 0)
