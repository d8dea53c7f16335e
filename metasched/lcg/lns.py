"""Adaptive large-neighbourhood search (LNS; Shaw 1998, Laborie and Godard 2007) by clause learning."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from metasched.encoding.general.groups import job_groups
from metasched.encoding.graph import placements_from
from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.evaluators import graph as g
from metasched.evaluators.jit.arrays import Array
from metasched.lcg.neighborhoods import NEIGHBORHOODS, Neighborhood, Selection, chosen_by, layout_of, part_of
from metasched.lcg.search import PAUSED, REFUTED, SOLVED
from metasched.lcg.solver import LcgSolver
from metasched.lcg.submodel.builder import Submodel, SubmodelBuilder
from metasched.lcg.submodel.partial_order import Plan
from metasched.lcg.vsids import UNTRIED
from metasched.model.traits import LNS_TRAITS
from metasched.runtime.engines import has_tied_operations
from metasched.runtime.stepper import Stepper
from metasched.runtime.worker import Worker

# In free operations.
_FIRST_SIZE, _LEAST_SIZE, _MOST_SIZE = 25.0, 2.0, 250.0
_GROWTH = 1.08
# A move's conflicts grow with the moves that have failed in a row, so that neighbourhoods grow too.
_LEAST_CONFLICTS, _CONFLICTS_PER_FAILURE, _MOST_CONFLICTS = 100, 3, 2000
_MOST_SOLUTIONS = 20
# This share of the moves forget the plan's choices, and so may end in another plan of the same value.
_SHARE_OF_TIES = 0.5
# The bandit forgets at this rate, and shares this part of the work evenly.
_DECAY, _EXPLORATION = 0.97, 0.4
# In the solver's units of work: one call, and the building of a sub-model.
_WORK_PER_CALL, _WORK_TO_BUILD = 200_000, 150_000
# This share of the moves decide modes and orders before they fix the times of shared resources' tasks.
_BOOLEANS_FIRST = 0.5


@dataclass
class _Arm:
    """A neighbourhood with its size, and its recent number of gains and work for each move."""

    choose: Neighborhood
    size: float = _FIRST_SIZE
    gains: float = 0.1
    work: float = _WORK_TO_BUILD

    def learn(self, has_gained: bool, is_finished: bool, work: int, most: int) -> None:
        """Note how a move went. The size grows while the search can finish it, and else shrinks."""
        self.gains += (1 - _DECAY) * (has_gained - self.gains)
        self.work += (1 - _DECAY) * (work - self.work)
        self.size = max(_LEAST_SIZE, min(self.size * _GROWTH ** (1 if is_finished else -1), most, _MOST_SIZE))


class Lns(Stepper):
    """Frees one part of the incumbent after another, and solves it again. An iteration is a conflict.

    Its `params` may be a user's function that selects the part, in place of our neighbourhoods.
    """

    traits = LNS_TRAITS

    def steps(self, worker: Worker) -> Iterator[int]:
        incumbent = LocalIncumbent(worker)
        while not incumbent.has_schedule:
            yield 1
        search = _Search(incumbent, self.params if callable(self.params) else None)
        while True:
            yield 1
            yield from search.move()


class _Search:
    """A plan that is as good as the incumbent, and the bandit that chooses how to change it."""

    def __init__(self, incumbent: LocalIncumbent, selection: Selection | None = None) -> None:
        problem = incumbent.problem
        self._incumbent = incumbent
        self._rng = incumbent.worker.rng
        self._builder = SubmodelBuilder(problem)
        self._groups = job_groups(problem)[incumbent.graph.events[: incumbent.graph.size, g.JOB]]
        self._is_tied = has_tied_operations(problem)
        self._arms = [
            _Arm(choose) for choose in ((chosen_by(selection, problem),) if selection else NEIGHBORHOODS)
        ]
        self._failures = 0
        self._accept(*self._builder.plan_of(incumbent.placements()))

    def move(self) -> Iterator[int]:
        """Solve one neighbourhood, and accept its solution unless that is worse."""
        if self._incumbent.value < self._value:
            self._failures = 0
            self._accept(*self._builder.plan_of(self._incumbent.placements()))
        arm = self._draw_arm()
        part = part_of(self._layout, arm.choose(self._layout, round(arm.size), self._rng), self._is_tied)
        before = self._value
        is_finished = False
        work = _WORK_TO_BUILD
        if (model := self._builder.build(self._plan, part)) is not None:
            conflicts = min(_MOST_CONFLICTS, _LEAST_CONFLICTS + int(_CONFLICTS_PER_FAILURE * self._failures))
            solver = LcgSolver(model.formula, self._rng, conflicts + 100)
            solution, is_finished = yield from _optimize(model, solver, conflicts, self._rng)
            work += int(solver.store.counters["work"])
            if solution is not None:
                self._accept(*self._builder.plan_from(self._plan, part, solution))
        self._failures = 0 if self._value < before else self._failures + 1
        arm.learn(self._value < before, is_finished, work, len(part.is_free))

    def _draw_arm(self) -> _Arm:
        """Share the work among the neighbourhoods by their recent gains for it (probability matching)."""
        work = np.array([arm.work for arm in self._arms])
        rates = np.array([arm.gains for arm in self._arms]) / work + 1e-30
        weights = ((_EXPLORATION / len(work) + (1 - _EXPLORATION) * rates / rates.sum()) / work).cumsum()
        return self._arms[int(np.searchsorted(weights, weights[-1] * self._rng.random()))]

    def _accept(self, plan: Plan, value: int) -> None:
        graph = self._builder.graph
        self._plan = plan
        self._value = value
        self._layout = layout_of(graph, plan, self._groups, self._builder.job_costs(plan))
        if value < self._incumbent.value:
            self._incumbent.take_placements(placements_from(graph, plan.modes, plan.times), value)


def _optimize(
    model: Submodel, solver: LcgSolver, conflicts: int, rng: np.random.Generator
) -> Generator[int, None, tuple[Array | None, bool]]:
    """Find ever better solutions, each within this many conflicts.

    Return the bounds of the last one, if any, and whether the search has proved that none is better.
    """
    always = model.formula.always
    booleans = np.arange(always, model.formula.views, 2)
    phases = solver.brancher.phases
    phases[: always // 2] = 0
    if rng.random() < _BOOLEANS_FIRST:
        solver.brancher.activity[booleans // 2] += UNTRIED
    if rng.random() < _SHARE_OF_TIES:
        model.limit(solver, 0)
    else:
        phases[model.phases // 2] = model.phases
        model.limit(solver, -1)
    solution = None
    outcome = PAUSED
    last = conflicts
    solutions = 0
    while outcome in (PAUSED, SOLVED) and solver.conflicts < last and solutions < _MOST_SOLUTIONS:
        before = solver.conflicts
        outcome = solver.run(work=_WORK_PER_CALL)
        if outcome == SOLVED:
            solutions += 1
            solution = solver.store.bounds.copy()
            phases[booleans // 2] = booleans + 1 - solution[booleans]
            phases[: always // 2] = solution[:always:2]
            model.limit(solver, model.change(solution) - 1)
            last = solver.conflicts + conflicts
        yield 1 + solver.conflicts - before
    return solution, outcome == REFUTED
