"""The driver that the local searches over activity lists share."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.encoding.rcpsp.activity_lists import (
    SerialDecoder,
    first_list,
    in_order_of,
    keys_of,
    modes_on,
    priority_features_of,
)
from metasched.encoding.rcpsp.project import projects_of
from metasched.evaluators import graph as g
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.rcpsp import arrays as a
from metasched.model.objectives import MAKESPAN
from metasched.model.problem import Problem
from metasched.model.traits import RCPSP_TRAITS, SIDE_CONSTRAINTS, Trait
from metasched.neighborhoods.rcpsp.local_search import (
    ANY_MODE,
    BEST,
    HASH,
    SearchParams,
    SearchState,
    advance,
    grant_wishes,
    new_search_state,
)
from metasched.runtime.parameters import param
from metasched.runtime.stepper import Stepper
from metasched.runtime.worker import INFEASIBLE, Candidate, Worker
from metasched.solvers.pruning import PruningParams, with_pruning

# The look-ups in resource profiles that take a few milliseconds.
_WORK_PER_BATCH = 150_000
_MOST_STEPS_PER_BATCH = 200
# Rebuilding pays as much as shifting at this many activities, and far more where waits are limited.
_EVEN_SIZE = 400
_ODDS_IF_LIMITED = 20


class LocalSearch(Stepper):
    """A local search over activity lists. Subclasses set its moves and its acceptance thresholds."""

    traits = RCPSP_TRAITS

    @dataclass(frozen=True)
    class Params(PruningParams):
        reach: int = param(60, range=(1, 150), help="By how many places an activity may move.")
        rebuild: float = param(
            1.0, range=(0, 100), help="A factor on the odds that a move rebuilds the list."
        )

    @abstractmethod
    def moves(self) -> tuple[int, int, int, int]:
        """Return the candidates, shifts, reach and tenure of a `SearchParams`."""

    @abstractmethod
    def thresholds(self, worker: Worker, count: int) -> Array:
        """Return by how much each of the next `count` steps may be worse and still be accepted."""

    def steps(self, worker: Worker) -> Iterator[int]:
        def search(problem: Problem) -> Iterator[int]:
            return type(self)(problem, self.params)._search(worker)

        return with_pruning(search, self.problem, worker, self.params.prune)

    def _search(self, worker: Worker) -> Iterator[int]:
        incumbent = LocalIncumbent(worker)
        # The search writes its wishes for modes into these tables.
        project, mirror = (side._replace(ops=side.ops.copy()) for side in projects_of(self.problem)[:2])
        search_params = self._search_params()
        decoder = SerialDecoder(project)
        features = priority_features_of(self.problem)
        choosers = self._choosers()

        def state_from(order: Array, wishes: Array) -> SearchState:
            return new_search_state(order, features, choosers, wishes, worker.rng)

        def decoded(order: Array, wishes: Array) -> Candidate | None:
            grant_wishes(project, mirror, choosers, wishes)
            return decoder.candidate(order)

        state = state_from(
            first_list(self.problem, worker.rng, worker.index), np.full(len(choosers), ANY_MODE)
        )
        known = INFEASIBLE
        while True:
            if incumbent.value < known:
                placements = incumbent.placements()
                order = in_order_of(project, keys_of(project, placements))
                wishes = modes_on(project.graph, placements[:, 0])[choosers]
                known = incumbent.value
                found = decoded(order, wishes)
                if found and (0, found.ticks) < tuple(state.scores[BEST, :HASH]):
                    state = state_from(order, wishes)
            count = min(worker.iterations_left, _MOST_STEPS_PER_BATCH if state.clock[0] else 1)
            search_params = search_params._replace(focus=int(worker.progress * project.activities))
            done = advance(
                project,
                mirror,
                decoder.partial,
                state,
                search_params,
                self.thresholds(worker, count),
                _WORK_PER_BATCH,
            )
            if decoder.partial.counts[a.IS_FULL] and decoder.make_room():
                state = state_from(state.lists[BEST], state.wishes[BEST])
                done = 0
            excess, value = state.scores[BEST, :HASH]
            if not excess and value < known and (found := decoded(state.lists[BEST], state.wishes[BEST])):
                incumbent.take(found)
                known = incumbent.value
            yield done

    def _choosers(self) -> Array:
        """Return the operations whose modes the search decides.

        The decoder compares modes as if nothing paused, so it chooses poorly where work is interruptible.
        """
        has_choice = np.diff(projects_of(self.problem).forward.graph.ops[:, g.FIRST_MODE]) > 1
        return np.flatnonzero(has_choice & (Trait.INTERRUPTIBLE in self.problem.traits))

    def _search_params(self) -> SearchParams:
        """Choose the settings of the search for this problem.

        Justification needs the makespan and no dates, since nothing else means the same backwards in time.
        """
        problem = self.problem
        sorts = Trait.MAX_WAITS not in problem.traits
        is_dated = problem.traits & SIDE_CONSTRAINTS or any(lag.first is None for lag in problem.lags)
        justifies = sorts and problem.objective == MAKESPAN and not is_dated
        usual = projects_of(problem).forward.activities / _EVEN_SIZE if sorts else _ODDS_IF_LIMITED
        odds = self.params.rebuild * usual
        return SearchParams(*self.moves(), round(100 * odds / (1 + odds)), 0, justifies, sorts)
