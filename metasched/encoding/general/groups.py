"""A problem's jobs in groups: those that a cycle of lags ties together must be placed as one."""

from collections.abc import Hashable

import numpy as np

from metasched.encoding.graph import graph_of
from metasched.encoding.rcpsp.project import projects_of
from metasched.evaluators import graph as g
from metasched.evaluators.general.groups import ARC, GROUP, STEP, Groups
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.rcpsp import arrays as a
from metasched.evaluators.rcpsp.arrays import Project
from metasched.model.arc_tables import linking_table
from metasched.model.per_problem import once_per_problem
from metasched.model.problem import Job, Problem


@once_per_problem
def groups_of(problem: Problem) -> Groups:
    project, _, heads, _ = projects_of(problem)
    graph = project.graph
    jobs = graph.events[: graph.size, g.JOB]
    of_job = job_groups(problem)
    of_op = of_job[jobs]
    job_ends = np.maximum.reduceat(heads, 2 * graph.first_op[:-1])
    ops = np.lexsort((jobs, job_ends[jobs], of_op))
    step_of = np.argsort(ops)
    arcs = np.zeros(len(project.arcs), ARC)
    arcs["source"], arcs["target"], arcs["length"] = project.arcs.T
    arcs["step"] = step_of[arcs["target"] // 2]
    sources, targets = of_op[arcs["source"] // 2], of_op[arcs["target"] // 2]
    inner, links = arcs[sources == targets], arcs[sources != targets]
    steps = _steps(project, ops)
    steps["clashes"] = _clashes(problem, project, of_job)[ops]
    inner = _sorted_into(inner, step_of[inner["source"] // 2], steps, "arc")
    groups = np.zeros(of_job.max() + 1, GROUP)
    bounds = np.searchsorted(of_op[ops], np.arange(len(groups) + 1))
    groups["first"], groups["stop"] = bounds[:-1], bounds[1:]
    pairs = np.column_stack([sources, targets])[sources != targets]
    links = _sorted_into(links, pairs[:, 1], groups, "link")
    pairs = np.unique(np.vstack([pairs, of_job[_twins(problem)]]), axis=0)
    before = _sorted_into(pairs[:, 0], pairs[:, 1], groups, "before")
    return Groups(groups, steps, inner, links, before, np.unique(links["source"]), len(problem.machines))


@once_per_problem
def job_groups(problem: Problem) -> Array:
    """Return the number of each job's group."""
    graph = graph_of(problem)
    nodes = linking_table(problem)[:, :2]
    return _strong_components(graph.events[nodes[(nodes >= 0).all(axis=1)] // 2, g.JOB], len(problem.jobs))


def _sorted_into(rows: Array, owners: Array, table: Array, name: str) -> Array:
    """Sort rows by their owners, and enter each owner's range in the table."""
    order = np.argsort(owners, kind="stable")
    bounds = np.searchsorted(owners[order], np.arange(len(table) + 1))
    table[f"first_{name}"], table[f"stop_{name}"] = bounds[:-1], bounds[1:]
    return np.ascontiguousarray(rows[order])


def _strong_components(pairs: Array, jobs: int) -> Array:
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    if not len(pairs):
        return np.arange(jobs)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(jobs, jobs))
    return np.asarray(connected_components(links, connection="strong")[1], np.int64)


def _steps(project: Project, ops: Array) -> Array:
    steps = np.zeros(len(ops), STEP)
    steps["op"] = ops
    steps["job"] = project.graph.events[ops, g.JOB]
    steps["first_mode"], steps["stop_mode"] = project.ops[ops, a.FIRST_MODE], project.ops[ops, a.STOP_MODE]
    steps["release"], steps["latest"] = project.dates[2 * ops].T
    steps["end_release"], steps["latest_end"] = project.dates[2 * ops + 1].T
    return steps


def _clashes(problem: Problem, project: Project, of_job: Array) -> Array:
    """Say for each operation whether another of its group could get in its way."""
    graph = project.graph
    holds = graph.holds[graph.resources :]
    jobs = graph.events[: graph.size, g.JOB]
    is_chain = np.array(
        [not job.is_open and all(o.min_wait >= 0 for o in job.operations) for job in problem.jobs]
    )
    is_chain &= np.bincount(of_job)[of_job] == 1
    ops, resources = np.divmod(
        np.unique(holds[:, g.OP] * graph.resources + holds[:, g.RESOURCE]), graph.resources
    )
    _, which, counts = np.unique(
        of_job[jobs[ops]] * graph.resources + resources, return_inverse=True, return_counts=True
    )
    clashes = np.zeros(graph.size, bool)
    clashes[ops[(counts[which] > 1) & (project.has_setups[resources] | ~is_chain[jobs[ops]])]] = True
    return clashes


def route_key(problem: Problem, job: Job) -> Hashable:
    """Return a key that is equal for jobs whose operations can take each other's places in any schedule."""
    families = _families_with_setups(problem)
    return job.is_open, tuple(
        (
            step.modes,
            step.min_wait,
            step.max_wait,
            step.uses,
            step.amounts,
            step.is_interruptible,
            step.family in families and step.family,
        )
        for step in job.operations
    )


@once_per_problem
def _families_with_setups(problem: Problem) -> set[str | None]:
    return {family for setup in problem.setups for family in (setup.before, setup.after)}


def _twins(problem: Problem) -> Array:
    """Pair each job with the next that differs only in its name. They may as well start in this order."""
    linked = {point.job for lag in problem.lags for point in lag[:2] if point is not None}
    last: dict[object, int] = {}
    pairs = []
    for index, job in enumerate(problem.jobs):
        if index not in linked:
            key = (
                route_key(problem, job),
                job.release,
                job.arrival,
                job.due,
                job.deadline,
                job.weight,
                job.fixed_start,
            )
            if key in last:
                pairs.append((last[key], index))
            last[key] = index
    return np.array(pairs, np.int64).reshape(-1, 2)
