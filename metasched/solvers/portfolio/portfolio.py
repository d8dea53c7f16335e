"""The algorithm portfolio (Gomes and Selman 2001) behind `auto` and `exact`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from metasched.evaluators.jit.compile_clock import compile_clock
from metasched.model.problem import Problem
from metasched.model.result import relative_gap
from metasched.runtime.engines import engine_of
from metasched.runtime.parameters import param, params_like
from metasched.runtime.registry import load_class
from metasched.runtime.stepper import Stepper
from metasched.runtime.time_slicing import Lane, in_turns
from metasched.runtime.worker import Worker, worker_state
from metasched.solvers.parts.params import Parts
from metasched.solvers.portfolio.components import LINEUPS, Case, Component, Role
from metasched.solvers.portfolio.race import Race
from metasched.solvers.portfolio.shares import Progress, Shares, fixed

# On mixed rules, exact search gets little of the budget while the gap of a larger problem is this wide.
_HOPELESS_GAP, _HOPELESS_SHARE, _MOST_JOBS_TO_HOPE = 0.05, 0.03, 20


@dataclass(frozen=True)
class AutoParams(Parts):
    bounds: bool = param(True, help="Give lower bounds and proofs a share of the budget.")


class Chain(Stepper):
    """Runs solvers one after another. `shares` are those of the one that is running."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, None)
        self.links: list[tuple[Stepper, Shares]] = []
        self.shares = fixed(1.0)

    def steps(self, worker: Worker) -> Iterator[int]:
        for solver, self.shares in self.links:  # noqa: B020
            yield from solver.steps(worker)

    def refresh(self) -> None:
        for solver, _ in self.links:
            solver.refresh()


class Portfolio(Stepper):
    """Runs the components that apply to a problem in turns, each with its share of the budget.

    A subclass declares only a name, traits and `Params`, since the parameters differ by engine. A component
    gets those that it has a field for.
    """

    name: ClassVar[str]

    def __init__(self, problem: Problem, params: Any) -> None:
        super().__init__(problem, params)
        self._lineup = LINEUPS[engine_of(problem)]
        self._case = Case(problem, params, self.name == "exact")
        self._iterations = 0
        self._chains: dict[Role, Chain] = {}
        for component in self._lineup.components:
            is_off = component.role is Role.BOUND and not getattr(params, "bounds", True)
            if not is_off and component.applies(self._case):
                chain = self._chains.setdefault(component.role, Chain(problem))
                chain.links.append((self._start(component), component.shares))
        self._rivals = self._take_out(Role.RIVAL)
        if self._rivals:
            entrants = [*self._rivals, self._chains[Role.HEURISTIC]]
            race = Race(problem, entrants, [*self._take_out(Role.POLISH), *self._take_out(Role.LNS)])
            self._chains[Role.HEURISTIC] = Chain(problem)
            self._chains[Role.HEURISTIC].links.append((race, fixed(1.0)))
        self._take_out(Role.POLISH)

    def _take_out(self, role: Role) -> list[Stepper]:
        return [solver for solver, _ in self._chains.pop(role, Chain(self.problem)).links]

    def _start(self, component: Component) -> Stepper:
        # Importing a component is no part of the search.
        with compile_clock():
            solver = load_class(component.solver)
        params = (
            params_like(solver.Params, self.params, **component.params)
            if hasattr(solver, "Params")
            else self.params
        )
        stepper: Stepper = solver(self.problem, params)
        return stepper

    def steps(self, worker: Worker) -> Iterator[int]:
        lanes = {role: self._lane(role, worker) for role in self._chains}
        for done in lanes[Role.HEURISTIC].steps:
            yield done
            is_building = any(rival.is_building for rival in self._rivals)
            if self._iterations >= self._lineup.head_start(len(self.problem.jobs)) and not is_building:
                break
        yield from in_turns(worker, list(lanes.values()))

    def _lane(self, role: Role, worker: Worker) -> Lane:
        """Make the lane of one role, which has the share of the component that is running."""
        chain = self._chains[role]

        def steps() -> Iterator[int]:
            for done in chain.steps(worker):
                self._iterations += done * (role is Role.HEURISTIC)
                yield done

        def share() -> float:
            if self._case.is_exact:
                return chain.shares.exact
            state = worker_state(worker)
            wanted = chain.shares.auto(Progress(self.problem, self._iterations, state.best is not None))
            is_far = state.best is not None and relative_gap(state.best.ticks, state.bound) > _HOPELESS_GAP
            is_hopeless = bool(self._rivals) and is_far and len(self.problem.jobs) > _MOST_JOBS_TO_HOPE
            return min(wanted, _HOPELESS_SHARE) if is_hopeless and role is not Role.HEURISTIC else wanted

        return Lane(steps(), share)

    def refresh(self) -> None:
        self._chains[Role.HEURISTIC].refresh()

    def is_idle(self, worker: Worker) -> bool:
        # While a proof waits for the other workers, the heuristic goes on.
        return False
