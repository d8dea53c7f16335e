"""The neighbourhoods of large-neighbourhood search: which operations of a plan to free."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metasched.errors import InputError
from metasched.evaluators import graph as g
from metasched.evaluators.graph import Graph
from metasched.evaluators.jit.arrays import Array
from metasched.lcg.submodel.contraction import Part
from metasched.lcg.submodel.partial_order import Plan
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.runtime.worker import Candidate

# In operations: how far apart free jobs may lie, and how many on either side of them can shift one by one.
_REACH = 300
_MARGIN = 100


class Layout(NamedTuple):
    """Where a plan has its operations, and what its jobs cost. Lags tie the jobs of one group together."""

    starts: Array
    ends: Array
    machines: Array
    by_start: Array
    jobs: Array
    groups: Array
    job_costs: Array


# It returns the numbers of about `size` operations.
Neighborhood = Callable[[Layout, int, np.random.Generator], Array]
Selection = Callable[[Schedule, int, np.random.Generator], Array]


def layout_of(graph: Graph, plan: Plan, groups: Array, job_costs: Array) -> Layout:
    """Describe a plan for the neighbourhoods. `groups` has each operation's group."""
    starts = plan.times[: graph.size]
    ends = plan.times[graph.ops[:-1, g.END_EVENT]] + graph.ops[:-1, g.END_OFFSET]
    machines = graph.modes[plan.modes, g.RESOURCE]
    jobs = graph.events[: graph.size, g.JOB]
    return Layout(starts, ends, machines, np.argsort(starts, kind="stable"), jobs, groups, job_costs)


def part_of(layout: Layout, ops: Array, is_tied: bool) -> Part:
    """Free these operations within the time that they span. Earlier ones need move only if `is_tied`."""
    is_free = np.zeros(len(layout.starts), bool)
    is_free[ops] = True
    since, until = int(layout.starts[ops].min()), int(layout.ends[ops].max())
    starts = layout.starts[layout.by_start]
    first, stop = np.searchsorted(starts, [since, until]).tolist()
    early = min(since, int(starts[max(0, first - _MARGIN * is_tied)]))
    late = int(starts[stop + _MARGIN]) if stop + 2 * _MARGIN < len(starts) else -g.MINUS_INFINITY
    return Part(is_free, early, since, until, late)


def time_window(layout: Layout, size: int, rng: np.random.Generator) -> Array:
    """Choose operations that start one after another."""
    count = len(layout.starts)
    first = min(max(0, int(rng.integers(count)) - size // 2), max(0, count - size))
    return layout.by_start[first : first + size]


def consecutive_jobs(layout: Layout, size: int, rng: np.random.Generator) -> Array:
    """Choose the jobs that are at work in a window of time."""
    ops = time_window(layout, _REACH, rng)
    return _whole(
        layout.jobs, ops[np.argsort(np.abs(layout.starts[ops] - layout.starts[rng.choice(ops)]))], size
    )


def nearby_jobs(layout: Layout, size: int, rng: np.random.Generator) -> Array:
    """Choose jobs at random, the more likely the nearer they are to a random time."""
    ops = time_window(layout, _REACH, rng)
    distances = np.abs(layout.starts[ops] - layout.starts[rng.choice(ops)]) + 1
    noise = rng.random(len(layout.job_costs)) ** 3
    return _whole(layout.jobs, ops[np.argsort(distances * noise[layout.jobs[ops]])], size)


def random_groups(layout: Layout, size: int, rng: np.random.Generator) -> Array:
    """Choose groups of jobs at random."""
    return _whole(layout.groups, rng.permutation(time_window(layout, _REACH, rng)), size)


def machines(layout: Layout, size: int, rng: np.random.Generator) -> Array:
    """Choose all the work of a few machines in a longer window of time."""
    ops = time_window(layout, size * int(rng.integers(2, 6)), rng)
    ranks = rng.random(layout.machines.max() + 1)
    return ops[np.argsort(ranks[layout.machines[ops]], kind="stable")[:size]]


def costly_job(layout: Layout, size: int, rng: np.random.Generator) -> Array:
    """Choose a job by its cost, or else the last one, and some of the jobs before its end."""
    total = layout.job_costs.sum()
    job = (
        rng.choice(len(layout.job_costs), p=layout.job_costs / total)
        if total
        else layout.jobs[layout.ends.argmax()]
    )
    own = np.flatnonzero(layout.jobs == job)
    stop = np.searchsorted(layout.starts[layout.by_start], layout.ends[own].max())
    earlier = layout.by_start[max(0, stop - int(rng.integers(size, size + _REACH))) : stop]
    return _whole(layout.jobs, np.append(own, rng.permutation(earlier)), size)


def chosen_by(selection: Selection, problem: Problem) -> Neighborhood:
    """Make a neighbourhood of a user's function, which sees the plan as a `Schedule`."""

    def choose(layout: Layout, size: int, rng: np.random.Generator) -> Array:
        placements = np.column_stack([layout.machines, layout.starts, layout.ends])
        ops = np.asarray(selection(Candidate(0, placements=placements).as_schedule(problem), size, rng))
        count = len(placements)
        if (
            ops.ndim != 1
            or not len(ops)
            or ops.dtype.kind not in "iu"
            or not 0 <= ops.min() <= ops.max() < count
        ):
            raise InputError(
                f"a selection must give one or more operations, by numbers from 0 to {count - 1}"
            )
        return ops

    return choose


def _whole(owners: Array, ops: Array, size: int) -> Array:
    """Return all operations of the owners of the first of these operations, until there are enough."""
    met, firsts = np.unique(owners[ops], return_index=True)
    met = met[np.argsort(firsts)]
    sizes = np.bincount(owners)
    is_taken = np.zeros(len(sizes), bool)
    is_taken[met[: 1 + np.searchsorted(sizes[met].cumsum(), size)]] = True
    return np.flatnonzero(is_taken[owners])


NEIGHBORHOODS: tuple[Neighborhood, ...] = (
    time_window,
    consecutive_jobs,
    nearby_jobs,
    random_groups,
    machines,
    costly_job,
)
