"""`tabu`, `ils` or `auto` of any engine, together with the parts that a user has plugged in."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from metasched.blocks.compiled_move import CompiledMove
from metasched.blocks.constructions import dispatch
from metasched.blocks.decoder import Decoder
from metasched.blocks.list_moves import shifts
from metasched.encoding.scales import scales_of
from metasched.errors import InputError, quoted
from metasched.evaluators.jit.arrays import Array
from metasched.model.checker import check
from metasched.model.objectives import cost_term
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.traits import LNS_TRAITS, refuse_traits
from metasched.runtime.parameters import specs_of
from metasched.runtime.registry import load_class, resolve_solver, solver_named
from metasched.runtime.stepper import Stepper
from metasched.runtime.subsearch import Subsearch
from metasched.runtime.time_slicing import Lane, by_gains, in_turns
from metasched.runtime.worker import Candidate, Worker, worker_state
from metasched.solvers.parts.acceptance import RULES, named_rule, thresholds_of
from metasched.solvers.parts.bounding import DestructiveBound, as_only_worker, new_bound, steps_of
from metasched.solvers.parts.compiled_search import search_by
from metasched.solvers.parts.neighborhood_search import MOST_NEIGHBORS, NeighborhoodSearch
from metasched.solvers.parts.params import Neighborhood, Start, given_parts

_BOUND_SHARE = 0.1
# Where the solver has no such parameter. The temperature is in mean durations.
_CANDIDATES, _PATIENCE, _TEMPERATURE = 50, 200, 0.1
# The share of the budget between two uses of an acceptance rule, where our solver cannot apply it itself.
_RUN_SHARE = 0.005
_SHIFTS_PER_KICK, _TRIES_PER_SHIFT = 5, 10


class Assembly(NamedTuple):
    """One of our solvers, and its parameters with the user's parts among them."""

    solver: type[Stepper]
    params: Any


class WithParts(Stepper):
    """Runs a solver with a user's parts.

    A neighbourhood replaces the moves of `tabu` and `ils`. Beside `auto` runs an `ils` with the user's
    neighbourhood and acceptance rule. A selection, a propagator and a bound run beside any of the three.
    """

    def __init__(self, problem: Problem, assembly: Assembly) -> None:
        super().__init__(problem, assembly.params)
        self._parts = parts = given_parts(assembly.params)
        specs = specs_of(type(assembly.params))
        defaults = {name: specs[name].default for name in parts if name != "acceptance"}
        self._own: Any = assembly.solver(problem, replace(assembly.params, **defaults))
        self._ils: WithParts | None = None
        self._bounds: list[Any] = []
        if "bound" in parts:
            self._bounds.append(new_bound(problem, parts["bound"]))
        if "propagator" in parts:
            self._bounds.append(DestructiveBound(problem, parts["propagator"]))
        if "selection" in parts:
            refuse_traits(problem.traits - LNS_TRAITS, "a selection")

    def steps(self, worker: Worker) -> Iterator[int]:
        if "start" in self._parts:
            report_start(self._parts["start"], worker)
            yield 0
        # The user's parts go first, since one step of ours may use up a small number of iterations.
        searches = self._searches(worker)
        if "selection" in self._parts:
            searches.insert(
                0, load_class("lcg.lns:Lns")(self.problem, self._parts["selection"]).steps(worker)
            )
        bounds = [steps_of(bound, worker) for bound in self._bounds if worker.index == 0]
        lanes = [*(Lane(one, lambda: _BOUND_SHARE) for one in bounds), Lane(by_gains(worker, searches))]
        yield from in_turns(worker, lanes)

    def refresh(self) -> None:
        self._own.refresh()
        if self._ils is not None:
            self._ils.refresh()

    def close(self, worker: Worker) -> None:
        for bound in self._bounds if worker.index == 0 else ():
            getattr(bound, "close", lambda _: None)(as_only_worker(worker))
        super().close(worker)

    def is_idle(self, worker: Worker) -> bool:
        return False

    def _searches(self, worker: Worker) -> list[Iterator[int]]:
        is_beside = self._own.name == "auto"
        if "neighborhood" in self._parts:
            users = self._search_by(self._parts["neighborhood"], worker, is_beside)
        elif "acceptance" not in self._parts or getattr(self._own, "applies_acceptance", False):
            return [self._own.steps(worker)]
        elif is_beside:
            ils: Any = resolve_solver(solver_named("ils"), self.problem)
            self._ils = WithParts(self.problem, Assembly(ils, ils.Params(acceptance=self.params.acceptance)))
            users = self._ils.steps(worker)
        else:
            users = self._iterate_own(worker)
        return [users, self._own.steps(worker)] if is_beside else [users]

    def _search_by(self, neighborhood: Neighborhood, worker: Worker, is_beside: bool) -> Iterator[int]:
        while is_beside and worker_state(worker).best is None:
            yield 1
        yield from self._begin(worker)
        is_tabu = self._own.name == "tabu"
        tenure = self.params.tenure if is_tabu else 0
        candidates = getattr(self.params, "candidates", _CANDIDATES) if is_tabu else 1
        thresholds = partial(self._thresholds, worker)
        if isinstance(neighborhood, CompiledMove):
            yield from search_by(neighborhood, worker, thresholds, candidates, tenure)
        search = NeighborhoodSearch(worker, neighborhood, max(MOST_NEIGHBORS, candidates))
        if is_tabu:
            yield from search.tabu_search(
                tenure, getattr(self.params, "patience", _PATIENCE), lambda: thresholds(1)[0]
            )
        descent = getattr(self._own, "descent_for", lambda _: None)(worker)
        yield from search.iterated_local_search(lambda: thresholds(1)[0], descent)

    def _iterate_own(self, worker: Worker) -> Iterator[int]:
        """Iterate short runs of our solver from perturbed schedules, and let the user's rule judge them."""
        yield from self._begin(worker)
        decoder = Decoder(self.problem, "operations")

        def kick(schedule: Schedule, rng: np.random.Generator) -> Iterator[Schedule]:
            for _ in range(_SHIFTS_PER_KICK):
                schedule = next(shifts(decoder, schedule, rng, _TRIES_PER_SHIFT), schedule)
            yield schedule

        def run(schedule: Schedule) -> Generator[int, None, Schedule]:
            solver = type(self._own)(self.problem, self._own.params)
            search = Subsearch(
                solver, worker, _RUN_SHARE, alone=True, start=Candidate(schedule.ticks, schedule)
            )
            while search.spent < 1:
                yield search.step()
            search.close()
            assert search.best is not None
            return search.best.as_schedule(self.problem)

        search = NeighborhoodSearch(worker, kick, 1)
        yield from search.iterated_local_search(lambda: self._thresholds(worker, 1)[0], run)

    def _begin(self, worker: Worker) -> Iterator[int]:
        """See to it that there is a schedule: from the solver's `start`, by dispatching, or by its search."""
        state = worker_state(worker)
        if state.best is None:
            yield from getattr(self._own, "begin", lambda _: ())(worker)
        if state.best is None:
            decoder = Decoder(self.problem)
            rule = "edd" if cost_term(self.problem).has_due_dates else "fifo"
            if (schedule := decoder.try_schedule(dispatch(decoder, rule, worker.rng))) is not None:
                worker.report(schedule)
            yield 0
        steps = self._own.steps(worker)
        while state.best is None:
            yield next(steps, 1)

    def _thresholds(self, worker: Worker, count: int) -> Array:
        """Return acceptance thresholds in ticks. Tabu search accepts all, unless the user has a rule."""
        scales = scales_of(self.problem)
        rule = self.params.acceptance
        if rule in RULES:
            rule = named_rule(rule, self.params.temperature)
        elif not callable(rule):
            name = "always" if self._own.name == "tabu" else "annealing"
            rule = named_rule(
                name, getattr(self.params, "temperature", _TEMPERATURE) * scales.duration / scales.length
            )
        return thresholds_of(rule, count, worker, scales.length * scales.rate)


def report_start(start: Start, worker: Worker) -> None:
    """Report the schedule that a user's function gives to start from."""
    problem = worker_state(worker).problem
    schedule = start(problem, worker.rng)
    if not isinstance(schedule, Schedule):
        raise InputError(f"the start must be a Schedule, not {quoted(schedule)}")
    if violations := check(schedule := schedule._of_problem(problem)):
        raise InputError(f"the start is not valid: {violations[0]}")
    worker.report(schedule)
