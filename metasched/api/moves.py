"""The no-wait engine's decoders, and job insertion, for plug-ins and scripts."""

from collections.abc import Callable, Iterable

import numpy as np

from metasched.blocks.decoder import Decoder
from metasched.blocks.problem_arrays import arrays_of
from metasched.encoding.graph import placements_of
from metasched.encoding.nowait.shop import fitted_schedule, fitted_starts, shop_of, starts_of
from metasched.encoding.nowait.windows import windows_of
from metasched.errors import InputError, require_type
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.nowait import decoding
from metasched.evaluators.nowait.shop import no_cutoff
from metasched.model.arguments import job_indices, job_order
from metasched.model.checker import check
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.traits import JOBSHOP_TRAITS, NO_WAIT
from metasched.neighborhoods.nowait import optimal_insertion as insertion
from metasched.runtime.worker import Candidate
from metasched.solvers.jobshop.insertion import InsertionWorkspace


def earliest_fit(problem: Problem, order: Iterable[int]) -> Schedule:
    """Build a no-wait schedule by placing the jobs in order, each as early as those before it allow.

    Parameters
    ----------
    problem
        A no-wait shop.
    order
        The index of every job, each once.

    Returns
    -------
    Schedule
        The schedule that the order decodes to.
    """
    return _decode(decoding.earliest_fit, problem, order)


def latest_fit(problem: Problem, order: Iterable[int]) -> Schedule:
    """Build a no-wait schedule by placing the jobs from last to first, each as late as it can be.

    Parameters
    ----------
    problem
        A no-wait shop.
    order
        The index of every job, each once.

    Returns
    -------
    Schedule
        The schedule that the order decodes to.
    """
    return _decode(decoding.latest_fit, problem, order)


def reinsert(schedule: Schedule, jobs: Iterable[int]) -> Schedule:
    """Take jobs out of a schedule, and insert each in turn where it costs least.

    The other jobs keep their order, but may move in time. For the makespan of a plain no-wait shop each
    insertion is optimal, and otherwise it is heuristic.

    Parameters
    ----------
    schedule
        A valid schedule. It is not changed.
    jobs
        The indices of the jobs to move, in the order in which to insert them.

    Returns
    -------
    Schedule
        The schedule after the last insertion, or the one given if some job finds no valid place.

    Raises
    ------
    InputError
        If the schedule or an index is not valid.
    """
    require_type(schedule, Schedule, "the schedule", "a Schedule")
    if fitted_starts(schedule) is None and (violations := check(schedule)):
        raise InputError(f"the schedule is not valid: {violations[0]}")
    problem = schedule.problem
    moved = np.array(job_indices(problem, jobs), np.int64)
    if problem.traits <= NO_WAIT:
        return _reinsert_optimally(schedule, moved)
    return (_reinsert_in_graph if problem.traits <= JOBSHOP_TRAITS else _reinsert_in_order)(schedule, moved)


def _reinsert_in_graph(schedule: Schedule, moved: Array) -> Schedule:
    workspace = InsertionWorkspace(schedule.problem, np.random.default_rng(0))
    placements = placements_of(schedule)
    placements[np.isin(arrays_of(schedule.problem).job, moved), 0] = -1
    fits = workspace.load(placements) and all(
        workspace.insert(job) and workspace.retime() for job in moved.tolist()
    )
    if not (fits and workspace.is_valid):
        return schedule
    return Candidate(0, placements=workspace.placements()).as_schedule(schedule.problem)


def _reinsert_in_order(schedule: Schedule, moved: Array) -> Schedule:
    decoder = Decoder(schedule.problem)
    order = decoder.order_of(schedule)
    for count, job in enumerate(moved.tolist()):
        # A user's objective has no value for a partial order, so there the later jobs keep their places.
        out = moved[count:] if schedule.problem.objective_function is None else [job]
        order = decoder.insert(decoder.remove(order, out), job).order
    return decoder.try_schedule(order) or schedule


def _reinsert_optimally(schedule: Schedule, moved: Array) -> Schedule:
    problem = schedule.problem
    shop = shop_of(problem)
    workspace = insertion.new_workspace(shop, windows_of(problem))
    if (starts := fitted_starts(schedule)) is None:
        starts = starts_of(schedule)
    insertion.load_schedule(workspace, starts)
    insertion.reinsert(workspace, moved, starts, no_cutoff(shop), *insertion.ANYWHERE)
    return fitted_schedule(problem, starts)


def _decode(decoder: Callable[..., int], problem: Problem, order: Iterable[int]) -> Schedule:
    jobs = np.array(job_order(problem, order), np.int64)
    windows = windows_of(problem)
    shop = shop_of(problem)
    starts = np.zeros_like(shop.head)
    decoder(shop, windows, jobs, starts, no_cutoff(shop))
    return fitted_schedule(problem, starts)
