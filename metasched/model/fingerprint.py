"""The hash by which a saved result knows its problem. A problem's hash never changes between releases."""

import hashlib
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from metasched.model.fields import JOB_FIELDS, OPERATION_FIELDS
from metasched.model.traits import BEYOND_ROUTES

if TYPE_CHECKING:
    from metasched.model.problem import Problem

_FIRST_FIELDS = frozenset(
    {
        "release",
        "due",
        "deadline",
        "weight",
        "fixed_start",
        "open_route",
        "interruptible",
        "min_wait",
        "max_wait",
    }
)


def fingerprint_of(problem: "Problem") -> str:
    """Hash all that decides which schedules are valid and what they are worth."""
    content = [*_first_content(problem), *_later_fields(problem)]
    if problem.objective_hash is not None:
        content.append(problem.objective_hash)
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def _first_content(problem: "Problem") -> list[object]:
    """List what the first release knew, in its layout, which must stay as it is."""
    jobs = [
        [
            job.name,
            job.release,
            [[o.name, o.machine, o.duration, o.min_wait, o.max_wait, o.family] for o in job.operations],
        ]
        for job in problem.jobs
    ]
    content: list[object] = [jobs, problem.machines, problem.setups, str(problem.tick), problem.objective]
    terms = [[job.due, job.deadline, job.weight, job.fixed_start] for job in problem.jobs]
    if problem.downtime or problem.weight_tick != 1 or any(own != [None, None, 1, None] for own in terms):
        content += [terms, problem.downtime, str(problem.weight_tick)]
    if problem.traits & BEYOND_ROUTES:
        ways = [[job.is_open, [[o.modes, o.uses] for o in job.operations]] for job in problem.jobs]
        content += [ways, problem.lags, problem.max_makespan]
    if problem.is_project:
        needs = [[[*map(str, o.amounts), o.is_interruptible] for o in job.operations] for job in problem.jobs]
        content += [needs, [[machine, str(capacity)] for machine, capacity in problem.capacities]]
    return content


def _later_fields(problem: "Problem") -> Iterator[object]:
    """List each field that has been declared since, but only in a problem that uses it."""
    operations = [operation for job in problem.jobs for operation in job.operations]
    for fields, owners in ((JOB_FIELDS, problem.jobs), (OPERATION_FIELDS, operations)):
        for field in fields:
            if field.key not in _FIRST_FIELDS:
                values = [getattr(owner, field.attribute) for owner in owners]
                if any(value != field.default for value in values):
                    yield [field.key, values]
