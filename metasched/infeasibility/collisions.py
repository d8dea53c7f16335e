"""Conflicts that show without a search, such as a no-wait job that collides with itself."""

from itertools import pairwise
from typing import NamedTuple

from metasched.errors import quoted
from metasched.infeasibility.positive_cycles import contradiction
from metasched.model.objectives import MAKESPAN
from metasched.model.operation import Operation
from metasched.model.problem import Problem
from metasched.model.resources import excessive_demands
from metasched.model.traits import Trait
from metasched.model.wording import operation_label

# Each try at a proof reads the whole shop.
_MOST_TRIES = 20


class Collision(NamedTuple):
    """A conflict in words.

    `is_proof` says that no schedule exists. Otherwise another job might still bridge a set-up.
    """

    message: str
    is_proof: bool


def plain_conflict(problem: Problem) -> Collision | None:
    """Return a conflict that shows without any search, or None."""
    if problem.objective_function is not None:
        # Only a search for one of our objectives can settle a doubt.
        collision = plain_conflict(problem.with_objective(MAKESPAN))
        return collision if collision and collision.is_proof else None
    if problem.is_no_wait:
        return self_collision(problem)
    fault = next(excessive_demands(problem), None) or contradiction(problem)
    return Collision(fault, True) if fault else None


def self_collision(problem: Problem) -> Collision | None:
    """Find two operations of a no-wait job that overlap on a machine or leave no time to set up."""
    if Trait.REVISITS not in problem.traits or not problem.is_no_wait:
        return None
    found = None
    tries = 0
    for j, job in enumerate(problem.jobs):
        steps = job.operations
        visits = sorted((step.machine, job.offsets[k], k) for k, step in enumerate(steps) if step.duration)
        for (machine, begin, one), (next_machine, next_begin, other) in pairwise(visits):
            idle = next_begin - begin - steps[one].duration
            if machine != next_machine:
                continue
            if idle >= problem.setup(machine, steps[one].family, steps[other].family):
                continue
            fault = "overlap" if idle < 0 else "leave no time for the set-up"
            message = (
                f"{operation_label(problem, j, one)} and operation {quoted(steps[other].name)} "
                f"{fault} on machine {quoted(problem.machines[machine])}"
            )
            if idle <= 0 or idle < _shortest_bridge(problem, j, steps[one], steps[other]):
                return Collision(message, True)
            found = found or Collision(message, False)
            tries += 1
            if tries == _MOST_TRIES:
                return found
    return found


def _shortest_bridge(problem: Problem, job: int, one: Operation, other: Operation) -> float:
    """Return a lower bound on the time between two visits if other jobs use the machine in between."""
    machine = one.machine
    bridges = [
        step
        for index, other_job in enumerate(problem.jobs)
        for step in other_job.operations
        if index != job and step.machine == machine and step.duration
    ]
    if not bridges:
        return float("inf")
    onto = min(problem.setup(machine, one.family, step.family) for step in bridges)
    through = min(step.duration + problem.setup(machine, step.family, other.family) for step in bridges)
    first = min(step.duration + problem.setup(machine, one.family, step.family) for step in bridges)
    off = min(problem.setup(machine, step.family, other.family) for step in bridges)
    return max(onto + through, first + off)
