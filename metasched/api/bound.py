"""The public function `bound`, which runs lower bounds one after another, each on its own."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from metasched.api.solve import count_workers, new_slots, run_slots
from metasched.errors import require_type
from metasched.infeasibility.collisions import plain_conflict
from metasched.model.arguments import require_problem
from metasched.model.bound_results import Bounds, MethodBound
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.times import in_units
from metasched.model.traits import NO_WAIT, Trait, refuse_traits
from metasched.report.progress import Standing, showing
from metasched.runtime.budget import Budget, time_budget
from metasched.runtime.engines import Engine, engine_of
from metasched.runtime.incumbent import Incumbent
from metasched.runtime.parameters import build_params, split_by_class
from metasched.runtime.protocol import Solver, params_class
from metasched.runtime.registry import BOUNDS, all_solvers, handles, resolve_solver, solver_named
from metasched.runtime.worker import Candidate

_SCHEDULE_SHARE = 0.05
_MOST_SCHEDULE_SECONDS = 1.0


def bound(
    problem: Problem,
    methods: str | Sequence[str] | None = None,
    *,
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    stop: threading.Event | None = None,
    progress: bool = False,
) -> Bounds:
    """Prove lower bounds on the objective, and report what each method reaches on its own.

    Parameters
    ----------
    problem
        The problem to bound.
    methods
        The name of a method, or a list of names. The default is all that are on by default and handle the
        problem.
    params
        Values for the methods' parameters, by name. Each goes to the methods that have it.
    time_limit
        The seconds that the methods share. The default is 10.
    workers
        How many workers each method runs in parallel. The default is one for each core.
    stop
        An event that ends the search when another thread sets it.
    progress
        Whether to show a live line with the value and the bound.

    Returns
    -------
    Bounds
        The best lower bound and that of each method, or the reason why there is no schedule.

    Raises
    ------
    InputError
        If an argument is not valid.
    UnsupportedError
        If a named method does not handle the problem, or the objective is a user's function.
    """
    require_problem(problem)
    refuse_traits(problem.traits & {Trait.OBJECTIVE_FUNCTION}, "bound", "nothing can be proved about it")
    chosen = _chosen_methods(problem, methods)
    workers = count_workers(workers)
    settings = _settings(chosen, params or {})
    budget = time_budget(time_limit, stop)
    if (collision := plain_conflict(problem)) and collision.is_proof:
        return Bounds(problem, None, None, (), collision.message)
    with showing(progress) as show:
        runner = _BoundRunner(problem, budget, workers, show, problem.least_value)
        if any(getattr(method, "needs_schedule", False) for method in chosen):
            first = _first_solver(problem)
            seconds = min(_MOST_SCHEDULE_SECONDS, _SCHEDULE_SHARE * budget.seconds)
            runner.run(first, params_class(first)(), seconds)
        found = tuple(
            runner.run(method, settings[place], budget.seconds_left / (len(chosen) - place))
            for place, method in enumerate(chosen)
            if not runner.conflict
        )
    if runner.conflict:
        return Bounds(problem, None, None, (), runner.conflict)
    value = None if runner.schedule is None else runner.schedule.value
    return Bounds(problem, in_units(runner.best_bound, problem.value_tick), value, found)


def _first_solver(problem: Problem) -> type[Solver]:
    """Return the solver that finds a good schedule soonest. `auto` would spend its time on bounds."""
    engine = engine_of(problem)
    name = "ils"
    if engine is Engine.NOWAIT and problem.traits <= NO_WAIT:
        name = "beam"
    elif engine is Engine.JOBSHOP and handles(solver_named("tabu"), problem):
        name = "tabu"
    return resolve_solver(solver_named(name), problem)


@dataclass
class _BoundRunner:
    """Runs one method at a time. Each gets the best schedule so far, but not the bounds of the others."""

    problem: Problem
    budget: Budget
    workers: int
    show: Callable[[Standing], None]
    best_bound: int
    schedule: Schedule | None = None
    conflict: str = ""

    def run(self, method: type[Solver], settings: Any, seconds: float) -> MethodBound:
        incumbent = Incumbent(
            self.problem, Budget(max(0.0, seconds), stop=self.budget.stop), self.problem.least_value
        )
        if self.schedule is not None:
            incumbent.offer(Candidate(self.schedule.ticks, self.schedule))
        slots = new_slots(method, settings, incumbent, self.workers, seed=0)
        reason = run_slots(slots, incumbent, self._show_overall)
        if reason == "interrupted":
            self.budget.stop.set()
        if incumbent.is_infeasible:
            self.conflict = reason
        has_risen = incumbent.bound > self.problem.least_value
        proved = in_units(incumbent.bound, self.problem.value_tick) if has_risen else None
        self.schedule = incumbent.schedule
        self.best_bound = max(self.best_bound, incumbent.bound)
        note = "; ".join(filter(None, [slots[0].state.note, "" if reason == "finished" else reason]))
        return MethodBound(method.name, proved, incumbent.budget.clock.seconds, note)

    def _show_overall(self, own: Standing) -> None:
        assert own.bound is not None
        bound = max(own.bound, in_units(self.best_bound, self.problem.value_tick))
        self.show(Standing(self.budget.clock.seconds, own.value, bound))


def _chosen_methods(problem: Problem, names: str | Sequence[str] | None) -> list[type[Solver]]:
    require_type(names, Iterable | None, "the methods", "a name or a list of names")
    if names:
        chosen = [solver_named(name, BOUNDS) for name in ([names] if isinstance(names, str) else names)]
        return [resolve_solver(method, problem) for method in chosen]
    able = (resolve_solver(one, problem) for one in all_solvers(BOUNDS).values() if handles(one, problem))
    return [one for one in able if getattr(one, "is_default", True)]


def _settings(methods: list[type[Solver]], params: Mapping[str, Any]) -> list[Any]:
    classes = [params_class(method) for method in methods]
    return list(map(build_params, classes, split_by_class(params, classes)))
