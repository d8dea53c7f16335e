"""The solver `tabu`: tabu search (Glover 1989) with restarts for the no-wait job shop."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metasched.evaluators.nowait.orders import INITIAL_ORDERS
from metasched.model.objectives import cost_term
from metasched.neighborhoods.nowait.neighbors import NEIGHBORHOODS
from metasched.neighborhoods.nowait.optimal_insertion import ANYWHERE, reinsert
from metasched.neighborhoods.nowait.search_state import BEST_VALUE, SearchState, jump_to
from metasched.neighborhoods.nowait.tabu_search import (
    LOOKED,
    MOVES,
    TabuMemory,
    TabuRules,
    new_memory,
    tabu_search,
)
from metasched.runtime.parameters import param
from metasched.runtime.worker import Worker
from metasched.solvers.nowait.first_orders import start_afresh
from metasched.solvers.nowait.local_search import (
    LocalSearch,
    LocalSearchParams,
    batches,
    mean_length,
)
from metasched.solvers.parts.params import Neighborhood


class Tabu(LocalSearch):
    """Tabu search: take the best candidate that is not tabu. An iteration is a neighbour or a node."""

    name = "tabu"

    @dataclass(frozen=True)
    class Params(LocalSearchParams):
        neighborhood: str | Neighborhood = param(
            "ruin", choices=NEIGHBORHOODS, pluggable=True, help="The moves."
        )
        candidates: int = param(50, range=(1, 10_000), help="The most neighbours tried for one move.")
        tenure: int = param(
            3, range=(0, 100), help="About how many moves an attribute stays tabu. 0 is no memory."
        )
        attribute: str = param(
            "auto",
            choices=("auto", "order", "succession"),
            help="What is tabu. auto takes successions for sums, and else orders.",
        )
        aspiration: bool = param(True, help="Allow a tabu move that gives a new best schedule.")
        patience: int = param(180, range=(1, 10**6), help="Moves without a new best before a restart.")
        clearance: float = param(
            0.27, range=(0, 2), help="How far a reinserted job must move, in mean job lengths."
        )

    def search_from(self, state: SearchState, worker: Worker, iterations: float = math.inf) -> Iterator[int]:
        params: Tabu.Params = self.params
        kind = NEIGHBORHOODS.index(str(params.neighborhood))
        memory = new_memory(state)
        rules = self._rules(state)
        # The beam, the tour and the LP would give the same order again.
        restart = str(params.start) if params.start in INITIAL_ORDERS else "insertion"
        best = state.counters[BEST_VALUE]
        improved_at = 0
        restarts = 0
        reached = state.current.copy()
        for count in batches(state, worker, iterations):
            if not np.array_equal(state.current, reached):
                # A restart or a rebuild has moved on, so the candidates seen were those of another schedule.
                memory.counters[LOOKED] = 0
            tabu_search(state, memory, rules, kind, count)
            reached = state.current.copy()
            if state.counters[BEST_VALUE] < best:
                best = state.counters[BEST_VALUE]
                improved_at = memory.counters[MOVES]
            elif memory.counters[MOVES] - improved_at >= params.patience:
                improved_at = memory.counters[MOVES]
                restarts += 1
                if restarts % 2:
                    jump_to(state, state.best)
                elif params.tenure:
                    _diversify(state, memory, worker.rng)
                else:
                    yield from start_afresh(state, restart, worker.rng)
            yield count

    def _rules(self, state: SearchState) -> TabuRules:
        params: Tabu.Params = self.params
        clearance = int(params.clearance * mean_length(state))
        if params.neighborhood == "critical":
            # A critical job on its own would always go back to its place.
            clearance = max(clearance, 1 + int(mean_length(state) / 10))
        # Under a sum, so many orders cost almost the same that the search would never visit one twice.
        is_sum = cost_term(self.problem).is_weighted_sum
        by_succession = params.attribute == "succession" or (params.attribute == "auto" and is_sum)
        tenures = (params.tenure, 0) if by_succession else (0, params.tenure)
        return TabuRules(*tenures, params.candidates, params.aspiration, clearance)


def _diversify(state: SearchState, memory: TabuMemory, rng: np.random.Generator) -> None:
    """Reinsert the third of the jobs that have stayed longest behind their present predecessors."""
    order = state.order
    stays = memory.residence[np.append(len(order), order[:-1]), order]
    jobs = rng.permutation(order[np.argsort(-stays, kind="stable")[: 1 + len(order) // 3]])
    ceiling = state.workspace.ceiling
    if reinsert(state.workspace, jobs, state.trial, ceiling, *ANYWHERE) < ceiling:
        jump_to(state, state.trial)
