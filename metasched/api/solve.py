"""The public function `solve`, which runs a solver on a problem and returns a result."""

import threading
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from metasched.api.presolving import search_for
from metasched.api.replanning import Plan, Replanning
from metasched.bounds.machine_load import machine_load_bound
from metasched.errors import MetaschedWarning, require_type
from metasched.infeasibility.collisions import plain_conflict
from metasched.model.arguments import require_problem, whole_number
from metasched.model.calendar import Moment
from metasched.model.problem import Problem
from metasched.model.result import Result, Status
from metasched.model.schedule import Schedule
from metasched.model.times import Time
from metasched.report.progress import Standing, showing
from metasched.runtime.budget import Stopwatch, new_budget
from metasched.runtime.cluster.client import connected
from metasched.runtime.cluster.pool import ClusterPool
from metasched.runtime.incumbent import Incumbent
from metasched.runtime.parameters import build_params, notice_retired, recorded
from metasched.runtime.plugin_loading import with_objective
from metasched.runtime.pool import LocalPool, Pool
from metasched.runtime.protocol import Solver, is_compiled, params_class
from metasched.runtime.registry import load_class, require_protocol, resolve_solver, solver_named, version_of
from metasched.runtime.rounds import Rounds
from metasched.runtime.worker import Candidate, Worker, WorkerState
from metasched.runtime.worker_slots import WorkerSlot

MOST_WORKERS = 1024


def solve(
    problem: Problem,
    solver: str | type[Any] = "auto",
    *,
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    target: Time | None = None,
    gap: float | None = None,
    start_from: Plan | None = None,
    freeze_before: Moment | None = None,
    callback: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
    progress: bool = False,
    cluster: str | None = None,
    objective: str | Callable[[Schedule], float] | None = None,
    stall: float | None = None,
    cpu_limit: float | None = None,
) -> Result:
    """Search for a good schedule, and return the best one with a lower bound.

    The search ends at the first limit that it reaches, at a proof, or on Ctrl-C. With no budget it ends after
    10 seconds, or sooner if a small problem has stalled.

    Parameters
    ----------
    problem
        The problem to solve.
    solver
        The name of a solver, a class that meets the `Solver` protocol, or such a class as "FILE.py:Class" or
        "MODULE:Class".
    params
        Values for the solver's parameters, by name.
    time_limit
        The longest time to search, in seconds. Compiling does not count.
    iterations
        The most iterations for each worker.
    workers
        How many searches run in parallel. The default is one for each core, or for each thread of a cluster.
    seed
        The seed from which each worker's random numbers derive.
    target
        A value that is good enough. The search ends when it reaches it.
    gap
        A gap between the value and the lower bound, in percent, at which the search ends.
    start_from
        An earlier plan: a result, a schedule, or a file or DataFrame of one. If it does not fit the problem,
        it is first repaired as by `insert`. The result is never worse than that plan.
    freeze_before
        A time before which the work of `start_from` stays as it is. No other work starts before then.
    callback
        A function that is called with a `Result` for each improvement.
    stop
        An event that ends the search when another thread sets it.
    progress
        Whether to show a live line with the value and the bound.
    cluster
        The address of a Dask scheduler on whose cluster the workers run.
    objective
        What to minimise in place of the problem's objective, as in `Problem.with_objective`. A function may
        also be named as "FILE.py:function" or "MODULE:function".
    stall
        The search ends when neither its schedule nor its bound has improved for this many seconds. Without
        another budget, the time limit is ten times as long, and at least 10 seconds.
    cpu_limit
        The most CPU time, in seconds summed over the workers. Compiling does not count.

    Returns
    -------
    Result
        The status, the best schedule if one was found, the lower bound, and why the search ended.

    Raises
    ------
    InputError
        If an argument is not valid, or an objective function raises or returns no finite number.
    UnsupportedError
        If the solver does not handle the problem.
    """
    require_problem(problem)
    require_type(callback, Callable | None, "the callback", "a function")
    replanning = Replanning(with_objective(problem, objective), start_from, freeze_before)
    problem = replanning.working
    budget = new_budget(problem, time_limit, iterations, target, gap, stop, stall=stall, cpu_limit=cpu_limit)
    seed = whole_number(seed, "the seed", 0, 2**64 - 1)
    local_workers = count_workers(workers)
    named = solver_named(solver) if isinstance(solver, str) else solver
    require_protocol(named)
    solver_class = resolve_solver(named, problem)
    version = version_of(solver_class)
    # A first solve has just imported numba and joblib, which must not use up a short limit.
    budget.clock.cap(budget.seconds / 4)
    settings = build_params(params_class(solver_class), params or {})
    notice_retired(settings)
    search = search_for(problem, solver_class, settings)
    incumbent = Incumbent(problem, budget, machine_load_bound(problem), search.presolved)
    run: dict[str, Any] = {
        "solver": solver_class.name,
        "solver_version": version,
        "seed": seed,
        "workers": local_workers,
        "params": recorded(settings),
    }
    if (given := replanning.first_schedule()) is not None:
        solved = given if incumbent.problem is problem else given._of_problem(incumbent.problem)
        incumbent.offer(Candidate(given.ticks, solved))
    if callback is not None:
        incumbent.on_improvement = lambda: callback(replanning.finished(_result(incumbent, "", run)))

    if collision := plain_conflict(problem):
        if collision.is_proof or solver_class.name not in ("auto", "exact"):
            return replanning.finished(_result(incumbent, collision.message, run, collision.is_proof))
        search = search._replace(solver=load_class("solvers.rcpsp.one_by_one:Bridging"))
    connecting = Stopwatch()
    with connected(cluster, [search.solver, search.settings]) as remote, showing(progress) as show:
        pool = None
        if remote is not None:
            run["workers"] = workers or min(MOST_WORKERS, len(remote.places()))
            pool = ClusterPool(remote, search.settings, budget.clock)
            budget.clock.exclude(connecting.seconds)
        slots = new_slots(search.solver, search.settings, incumbent, run["workers"], seed)
        reason = run_slots(slots, incumbent, show, pool)
    if collision and incumbent.schedule is None and not incumbent.is_infeasible:
        reason = collision.message
    return replanning.finished(_result(incumbent, reason, run, incumbent.is_infeasible))


def new_slots(
    solver: type[Solver], settings: Any, incumbent: Incumbent, workers: int, seed: int
) -> list[WorkerSlot]:
    """Create a solver instance and a worker for each slot, each with its own stream of random numbers."""
    problem = incumbent.problem
    iterations = incumbent.budget.iterations
    slots = []
    for index, stream in enumerate(np.random.SeedSequence(seed).spawn(workers)):
        preparing = Stopwatch()
        instance = solver(problem, settings)
        state = WorkerState(problem, iterations, cpu_seconds=preparing.cpu_seconds)
        slots.append(WorkerSlot(instance, Worker(index, workers, np.random.default_rng(stream), state)))
    return slots


def run_slots(
    slots: list[WorkerSlot], incumbent: Incumbent, show: Callable[[Standing], None], pool: Pool | None = None
) -> str:
    """Run the search, pass on its warnings, and return why it ended."""
    pool = pool or LocalPool(len(slots), is_compiled(slots[0].solver))
    reason = Rounds(slots, incumbent, pool, lambda: show(_standing(incumbent))).run()
    incumbent.confirm()
    for message in incumbent.warnings:
        warnings.warn(message, MetaschedWarning, stacklevel=3)
    return reason


def count_workers(workers: int | None) -> int:
    """Return the checked number of workers, which is by default the number of cores."""
    if workers is not None:
        return whole_number(workers, "the number of workers", 1, MOST_WORKERS)
    # Unlike os.cpu_count, this heeds a container's quota.
    from joblib import cpu_count

    return int(cpu_count())


def _standing(incumbent: Incumbent) -> Standing:
    value = incumbent.trace[-1][1] if incumbent.trace else None
    return Standing(incumbent.budget.clock.seconds, value, incumbent.lower_bound)


def _result(incumbent: Incumbent, reason: str, run: dict[str, Any], infeasible: bool = False) -> Result:
    best = incumbent.schedule
    clock = incumbent.budget.clock
    if best is None:
        status = Status.INFEASIBLE if infeasible else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if best.ticks == incumbent.bound else Status.FEASIBLE
    return Result(
        problem=incumbent.stated,
        status=status,
        schedule=best,
        lower_bound=None if infeasible else incumbent.lower_bound,
        seconds=clock.seconds,
        compile_seconds=clock.compile_seconds,
        iterations=incumbent.iterations,
        cpu_seconds=incumbent.cpu_seconds,
        counters=incumbent.counters,
        trace=tuple(incumbent.trace),
        reason=reason,
        warnings=tuple(incumbent.warnings),
        **run,
    )
