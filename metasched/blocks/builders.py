"""The choice and the set-up of the schedule builder behind a `Decoder`."""

import numpy as np

from metasched.encoding.general.operation_list import list_problem_of, obstacle_to_lists
from metasched.encoding.graph import graph_of
from metasched.encoding.nowait.shop import fitted_schedule, overestimates_makespan, shop_of
from metasched.encoding.nowait.side_constraints import has_side_constraints
from metasched.encoding.nowait.windows import windows_of
from metasched.encoding.rcpsp.activity_lists import candidate_of, is_fixed
from metasched.encoding.rcpsp.project import projects_of
from metasched.evaluators import graph as g
from metasched.evaluators.general.decoding import Decoding, EarliestFit, SemiActive, Serial
from metasched.evaluators.general.operation_list import new_list_schedule
from metasched.evaluators.general.priority_list import PriorityList, new_priority_list
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.nowait.windows import complete_windows, most_tabulated_jobs
from metasched.evaluators.rcpsp import arrays as a
from metasched.evaluators.rcpsp.arrays import new_partial_schedule
from metasched.evaluators.rcpsp.evaluation import Scoring
from metasched.infeasibility.collisions import self_collision
from metasched.model.objectives import Shape, cost_term
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.traits import OPERATION_LIST_TRAITS, Trait, traits_in_words
from metasched.runtime.worker import Candidate

_MOST_JOBS_TO_TABULATE, _MOST_CLASHES = 700, 5_000_000
# Gaps are sought among at least so many of the latest activities, or a long list would take quadratic time.
_LOOK_BACK = 1000
_NOTHING = np.zeros(0, np.int64)


def obstacle_to_appending(problem: Problem) -> str | None:
    """Name what keeps the semi-active builder from a problem, if anything."""
    if unhandled := problem.traits - OPERATION_LIST_TRAITS:
        return traits_in_words(unhandled)
    return obstacle_to_lists(problem)


def suits_appending(problem: Problem) -> bool:
    """Say whether the problem is a shop in which operations can simply follow each other."""
    is_pinned = Trait.FIXED_STARTS in problem.traits
    return not (problem.is_project or is_pinned or obstacle_to_appending(problem))


def suits_earliest_fit(problem: Problem) -> bool:
    """Say whether the pair windows describe the problem's schedules and their values."""
    return (
        problem.is_no_wait
        and problem.traits.isdisjoint({Trait.DOWNTIME, Trait.FIXED_STARTS})
        and not (overestimates_makespan(problem) or self_collision(problem))
        and len(problem.jobs)
        <= min(_MOST_JOBS_TO_TABULATE, most_tabulated_jobs(shop_of(problem), _MOST_CLASHES))
    )


def by_earliest_fit(problem: Problem) -> Decoding:
    """Set up the decoding of a no-wait shop's job orders on its pair windows."""
    shop = shop_of(problem)
    jobs = np.arange(len(problem.jobs) + 1)
    windows = complete_windows(shop) if has_side_constraints(problem) else windows_of(problem)
    dates = np.tile([0, a.FAR], (2 * len(problem.jobs), 1))
    dates[1::2, a.LATEST] = [a.FAR if job.deadline is None else job.deadline for job in problem.jobs]
    priorities = new_priority_list(_spans(jobs), _NOTHING, 0 * jobs, _NOTHING)
    decoding = _decoding(problem, priorities, np.zeros(len(dates), np.int64))
    return decoding._replace(
        scoring=decoding.scoring._replace(dates=dates),
        first_op=jobs,
        earliest_fit=EarliestFit(shop, windows, np.zeros_like(shop.head)),
    )


def by_appending(problem: Problem, lists_jobs: bool) -> Decoding:
    """Set up the decoding into semi-active schedules."""
    shop = list_problem_of(problem)
    project, _, heads, _ = projects_of(problem)
    ops = np.arange(shop.graph.size + 1)
    spans = _spans(shop.graph.first_op if lists_jobs else ops)
    priorities = new_priority_list(spans, shop.successors, project.first_arc, _NOTHING)
    schedule = new_list_schedule(shop, ops[:-1])
    builder = SemiActive(shop, schedule, shop.first_front.copy(), heads.astype(np.int64))
    return _decoding(problem, priorities, schedule.times)._replace(semi_active=builder)


def by_serial_scheme(problem: Problem, lists_jobs: bool, spare_pieces: int) -> Decoding:
    """Set up the decoding by the serial scheme, with room for so many pauses."""
    project = projects_of(problem).forward
    project = project._replace(ops=project.ops.copy(), reach=_LOOK_BACK)
    activities = np.repeat(np.arange(project.activities), np.diff(project.first_step))
    if lists_jobs:
        spans = _spans(np.append(activities, project.activities)[project.graph.first_op])
    else:
        spans = np.column_stack([activities, activities + 1])
    pinned = np.flatnonzero(is_fixed(project))
    priorities = new_priority_list(spans, project.successors, project.first_successor, pinned)
    partial = new_partial_schedule(project, spare_pieces)
    return _decoding(problem, priorities, partial.times)._replace(serial=Serial(project, partial))


def with_floors(decoding: Decoding, floors: Array) -> Decoding:
    """Return a serial decoding in which each operation starts at its floor or later."""
    assert decoding.serial is not None
    project, partial = decoding.serial
    dates = project.dates.copy()
    dates[::2, a.EARLIEST] = np.maximum(dates[::2, a.EARLIEST], floors)
    graph = project.graph._replace(horizon=project.graph.horizon + int(floors.max(initial=0)))
    return decoding._replace(serial=Serial(project._replace(dates=dates, graph=graph), partial))


def last_schedule(problem: Problem, decoding: Decoding) -> Schedule:
    """Return the schedule of the complete order that was decoded last."""
    if decoding.earliest_fit is not None:
        return fitted_schedule(problem, decoding.earliest_fit.starts)
    if decoding.serial is not None:
        return candidate_of(*decoding.serial, 0).as_schedule(problem)
    assert decoding.semi_active is not None
    shop, schedule, *_ = decoding.semi_active
    placements = np.column_stack([shop.modes["machine"][schedule.modes], schedule.times[:-1].reshape(-1, 2)])
    return Candidate(0, placements=placements).as_schedule(problem)


def _spans(firsts: Array) -> Array:
    return np.column_stack([firsts[:-1], firsts[1:]])


def _decoding(problem: Problem, priorities: PriorityList, times: Array) -> Decoding:
    project = projects_of(problem).forward
    graph = graph_of(problem)
    term = cost_term(problem)
    # The problem's least value counts all jobs, so that of a partial order can be lower.
    dues = project.jobs[:, a.DUE]
    least = int(max(term.floor, -dues[dues < a.FAR].max(initial=0))) if term.shape is Shape.MAX_DELAY else 0
    dates = project.dates if (project.dates[:, a.LATEST] < a.FAR).any() else project.dates[:0]
    scoring = Scoring(dates, project.jobs, project.objective, least, project.max_makespan)
    unit = problem.value_tick
    first_mode = graph.ops[:, g.FIRST_MODE].copy()
    return Decoding(
        priorities,
        scoring,
        graph.first_op,
        first_mode,
        times,
        (float(unit.numerator), float(unit.denominator)),
    )
