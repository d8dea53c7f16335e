"""The public function `insert`, which brings a running plan up to date and moves as little as that takes."""

import threading
import warnings
from dataclasses import replace

from metasched.api.replanning import Plan, Replanning
from metasched.api.solve import solve
from metasched.bounds.machine_load import machine_load_bound
from metasched.errors import InputError, MetaschedWarning
from metasched.model.calendar import Moment
from metasched.model.objectives import NO_BOUND
from metasched.model.problem import Problem
from metasched.model.result import Result, Status
from metasched.model.times import in_units
from metasched.runtime.budget import Stopwatch, stop_event
from metasched.version import __version__


def insert(
    problem: Problem,
    plan: Plan,
    *,
    freeze_before: Moment | None = None,
    stop: threading.Event | None = None,
    progress: bool = False,
) -> Result:
    """Add a problem's new jobs to an earlier plan, each where it costs least.

    Cancelled jobs leave the plan, and jobs that no longer fit where they were are inserted like new ones. The
    others keep their order on every machine. If that breaks a rule such as a deadline, the problem is solved
    anew, with a warning.

    Parameters
    ----------
    problem
        The problem as it is now. Its jobs are matched with those of the plan by name.
    plan
        The earlier plan: a result, a schedule, or a file or DataFrame of one.
    freeze_before
        A time before which the plan's work stays as it is. No other work starts before then.
    stop
        An event that ends the search, should the problem be solved anew.
    progress
        Whether that search shows a live line with the value and the bound.

    Returns
    -------
    Result
        The new plan. Its `moves` say which jobs were added, removed or moved.

    Raises
    ------
    InputError
        If the problem or the plan is missing or not valid.
    """
    if not isinstance(problem, Problem) or plan is None:
        raise InputError("insert needs a Problem and an earlier plan")
    stop = stop_event(stop)
    clock = Stopwatch()
    replanning = Replanning(problem, plan, freeze_before)
    working = replanning.working
    # A repair closes up the waits, which a user's function may reward.
    kept = None if working.objective_function is None else replanning.unchanged()[0]
    schedule = kept or replanning.repaired()
    if schedule is None:
        message = "no insertion keeps all rules, so the whole plan is searched anew"
        warnings.warn(message, MetaschedWarning, stacklevel=2)
        result = solve(working, stop=stop, progress=progress)
        return replanning.finished(replace(result, warnings=(message, *result.warnings)))
    bound = machine_load_bound(working)
    result = Result(
        problem=working,
        status=Status.OPTIMAL if schedule.ticks == bound else Status.FEASIBLE,
        schedule=schedule,
        lower_bound=None if bound == NO_BOUND else in_units(bound, working.value_tick),
        solver="insert",
        seed=0,
        seconds=clock.seconds,
        compile_seconds=clock.compile_seconds,
        cpu_seconds=clock.cpu_seconds,
        solver_version=__version__,
        trace=((round(clock.seconds, 4), schedule.value),),
        reason="finished",
    )
    return replanning.finished(result)
