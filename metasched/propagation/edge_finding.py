"""Edge-finding (Carlier and Pinson), in the quadratic form of Nuijten.

If a task and a set cannot all be done by the set's latest end, the task follows the whole set.
"""

import numpy as np

from metasched.evaluators.compilation import kernel, routine
from metasched.evaluators.shop import Array
from metasched.propagation.both_ways import apply_both_ways
from metasched.propagation.domains import FAR, Domains
from metasched.propagation.state import Tasks, on_each_machine


@on_each_machine
def edge_finding(domains: Domains, tasks: Tasks) -> bool:
    return apply_both_ways(_raise_starts, domains, tasks)


def _raise_starts(begins: Array, ends: Array, durations: Array) -> Array | None:
    raised = begins.copy()
    fits = _find_edges(begins, ends, durations, np.argsort(begins), np.empty_like(begins), raised)
    return raised if fits else None


@kernel
def _find_edges(
    begins: Array, ends: Array, durations: Array, order: Array, done: Array, raised: Array
) -> bool:
    """The sets are the tasks that must end by one deadline and begin from one place in `order` on."""
    for deadline in ends:
        work = _earliest_completions(begins, ends, durations, order, deadline, done)
        if done[order[0]] > deadline:
            return False
        earlier_sets = -FAR
        for task in order:
            if ends[task] <= deadline:
                earlier_sets = max(earlier_sets, begins[task] + work)
                work -= durations[task]
            elif earlier_sets + durations[task] > deadline:
                raised[task] = max(raised[task], done[order[0]])
            elif begins[task] + work + durations[task] > deadline:
                raised[task] = max(raised[task], done[task])
    return True


@routine
def _earliest_completions(
    begins: Array, ends: Array, durations: Array, order: Array, deadline: int, done: Array
) -> int:
    """When the set from each task on can be done. Returns the work of the largest set."""
    work, completion = 0, -FAR
    for task in order[::-1]:
        if ends[task] <= deadline:
            work += durations[task]
            completion = max(completion, begins[task] + work)
        done[task] = completion
    return work
