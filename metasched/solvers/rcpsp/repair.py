"""Schedule repair for projects: fit new and changed operations into an earlier plan's activity list."""

from itertools import product

import numpy as np

from metasched.encoding.rcpsp.activity_lists import SerialDecoder, in_order_of, keys_of, modes_on
from metasched.encoding.rcpsp.project import projects_of
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.rcpsp import arrays as a
from metasched.evaluators.rcpsp.arrays import Project
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule

_MOST_PLACES = 40
_MOST_WORK = 100_000


def fit_in(problem: Problem, earlier: Array) -> Schedule | None:
    """Return the best schedule found that keeps the earlier plan's list order, or None.

    `earlier` has (machine, start, end) for each operation, or -1 as the machine. The new operations are tried
    together at several places of the list. Of equal plans, it takes the one that moves least.
    """
    project = _on_same_machines(projects_of(problem).forward, earlier)
    firsts = project.first_step[:-1]
    is_old = earlier[:, 0] >= 0
    keys = keys_of(project, earlier)
    count = min(_MOST_PLACES, _MOST_WORK // len(earlier))
    places = np.unique(np.quantile(keys, np.linspace(0, 1, count), method="lower")) - 0.5
    decoders = (SerialDecoder(_staying_put(project, earlier)), SerialDecoder(project))
    found = []
    for decoder, place in product(decoders, [np.inf, *([] if is_old.all() else places)]):
        candidate = decoder.candidate(in_order_of(project, np.where(is_old[firsts], keys, place)))
        if candidate is not None and candidate.placements is not None:
            moves = np.abs(candidate.placements - earlier)[is_old, 1:].astype(float)
            found.append(((candidate.ticks, np.count_nonzero(moves), moves.sum()), candidate))
    return min(found, key=lambda entry: entry[0])[1].as_schedule(problem) if found else None


def _on_same_machines(project: Project, earlier: Array) -> Project:
    ops = project.ops.copy()
    modes = modes_on(project.graph, earlier[:, 0])
    is_kept = modes >= 0
    ops[is_kept, a.FIRST_MODE], ops[is_kept, a.STOP_MODE] = modes[is_kept], modes[is_kept] + 1
    return project._replace(ops=ops)


def _staying_put(project: Project, earlier: Array) -> Project:
    """Return the project in which no old operation may start earlier than it did."""
    dates = project.dates.copy()
    horizon = project.graph.horizon
    dates[::2, a.EARLIEST] = np.maximum(dates[::2, a.EARLIEST], np.minimum(earlier[:, 1], horizon))
    return project._replace(dates=dates, graph=project.graph._replace(horizon=2 * horizon))
