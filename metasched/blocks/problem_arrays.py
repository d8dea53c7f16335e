"""A problem as read-only NumPy arrays, for users' vectorised and compiled code."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from metasched.encoding.graph import graph_of
from metasched.evaluators import graph as g
from metasched.evaluators.jit.arrays import Array
from metasched.model.arc_tables import linking_table
from metasched.model.arguments import require_problem
from metasched.model.per_problem import once_per_problem
from metasched.model.problem import Problem

NO_LIMIT = 2**60


class ProblemArrays(NamedTuple):
    """A problem as read-only arrays of `int64`, which numba functions take as one argument.

    Times are in ticks, and 2**60 stands for no limit. Operations are numbered from 0, job by job. Modes are
    numbered in the same way, operation by operation.

    Attributes
    ----------
    first_operation
        The number of each job's first operation, and then the count of all operations.
    release, due, deadline, weight
        One entry for each job.
    job, min_wait, max_wait
        One entry for each operation.
    first_mode
        The number of each operation's first mode, and then the count of all modes.
    machine, duration, max_duration
        One entry for each mode.
    setup_row, setup_column, setups
        On a machine, the set-up from mode a to mode b is `setups[setup_row[a] + setup_column[b]]`.
    capacity
        The capacity of each machine or resource, times `problem.amount_steps` if it is shared.
    demands
        Rows of (mode, machine or resource, amount), in the unit of `capacity`.
    arcs
        All waits, lags and dates, as rows of (source, target, length) that ask for target >= source + length.
        Operation o starts at node 2 * o and ends at node 2 * o + 1, and node -1 is time 0.
    downtime
        Rows of (machine, start, end, every), where `every` is 0 if it does not repeat.
    """

    first_operation: Array
    release: Array
    due: Array
    deadline: Array
    weight: Array
    job: Array
    min_wait: Array
    max_wait: Array
    first_mode: Array
    machine: Array
    duration: Array
    max_duration: Array
    setup_row: Array
    setup_column: Array
    setups: Array
    capacity: Array
    demands: Array
    arcs: Array
    downtime: Array


def arrays_of(problem: Problem) -> ProblemArrays:
    """Return a problem as read-only arrays.

    Parameters
    ----------
    problem
        Any problem.

    Returns
    -------
    ProblemArrays
        Its jobs, operations, modes, set-ups, resources and time lags.
    """
    require_problem(problem)
    return _arrays_of(problem)


@once_per_problem
def _arrays_of(problem: Problem) -> ProblemArrays:
    graph = graph_of(problem)
    jobs = problem.jobs
    steps = [step for job in jobs for step in job.operations]
    modes = graph.modes[:-1]
    holds = graph.holds[graph.resources :]
    holders = np.repeat(np.arange(len(modes)), np.diff(graph.modes[:, g.FIRST_HOLD]))
    on_machine = holds[:, g.RESOURCE] == modes[holders, g.RESOURCE]
    setup_places = np.zeros((len(modes), 2), np.int64)
    setup_places[holders[on_machine]] = holds[on_machine][:, [g.ROW, g.COLUMN]]
    demands = np.column_stack([holders, holds[:, [g.RESOURCE, g.AMOUNT]]])
    downtime = ((machine, start, end, every or 0) for machine, start, end, every in problem.downtime)
    columns = (
        graph.first_op,
        [job.release for job in jobs],
        [_or_no_limit(job.due) for job in jobs],
        [_or_no_limit(job.deadline) for job in jobs],
        [job.weight for job in jobs],
        graph.events[: graph.size, g.JOB],
        [step.min_wait for step in steps],
        [_or_no_limit(step.max_wait) for step in steps],
        graph.ops[:, g.FIRST_MODE],
        *modes[:, [g.RESOURCE, g.LEAST, g.MOST]].T,
        *setup_places.T,
        graph.setups,
        graph.holds[: len(problem.machines), g.AMOUNT],
        demands[demands[:, 1] < len(problem.machines)],
        linking_table(problem),
        np.fromiter(chain.from_iterable(downtime), np.int64).reshape(-1, 4),
    )
    return ProblemArrays(*map(_read_only, columns))


def _or_no_limit(time: int | None) -> int:
    return NO_LIMIT if time is None else time


def _read_only(values: object) -> Array:
    array = np.array(values, np.int64, order="C")
    array.flags.writeable = False
    return array
