"""The solver `ils`: iterated local search (Lourenço, Martin and Stützle 2003) for the no-wait job shop."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from metasched.encoding.nowait.shop import starts_of
from metasched.encoding.nowait.windows import windows_of
from metasched.model.schedule import Schedule
from metasched.neighborhoods.nowait.descent import ALLOWED, IS_AWAY, iterated_local_search
from metasched.neighborhoods.nowait.neighbors import NEIGHBORHOODS, NONE
from metasched.neighborhoods.nowait.search_state import SearchState, jump_to, new_search_state
from metasched.runtime.parameters import param
from metasched.runtime.worker import Worker
from metasched.solvers.nowait.local_search import (
    LocalSearch,
    LocalSearchParams,
    batches,
    mean_length,
    value_of_mean_length,
)
from metasched.solvers.parts.acceptance import RULES, named_rule, thresholds_of
from metasched.solvers.parts.neighborhood_search import Descent
from metasched.solvers.parts.params import Acceptance, Neighborhood

_NEIGHBORS_PER_CALL = 8


class Ils(LocalSearch):
    """Iterated local search: perturb, descend, accept or go back. An iteration is a neighbour or a node."""

    name = "ils"
    applies_acceptance = True

    @dataclass(frozen=True)
    class Params(LocalSearchParams):
        neighborhood: str | Neighborhood = param(
            "ruin", choices=NEIGHBORHOODS, pluggable=True, help="The neighbourhood of perturbations."
        )
        descent: str = param(
            "critical", choices=(*NEIGHBORHOODS, "none"), help="The neighbourhood of descents."
        )
        acceptance: str | Acceptance = param(
            "annealing", choices=RULES, pluggable=True, help="The rule that accepts a worse schedule."
        )
        temperature: float = param(
            0.11, range=(0, 1), help="The first acceptance threshold, in mean job lengths."
        )
        slack: float = param(0.1, range=(0, 2), help="How much a descent may have to win back, likewise.")

    def search_from(self, state: SearchState, worker: Worker, iterations: float = math.inf) -> Iterator[int]:
        params: Ils.Params = self.params
        unit = value_of_mean_length(state)
        kinds = NEIGHBORHOODS.index(str(params.neighborhood)), self._descent
        clearance = 1 + int(params.slack * mean_length(state))
        accepted = state.current.copy()
        status = np.zeros(2, np.int64)
        for count in batches(state, worker, iterations):
            thresholds = thresholds_of(self._rule, count, worker, max(unit, 1))
            ticks = np.minimum(thresholds, state.workspace.ceiling).astype(np.int64)
            iterated_local_search(state, accepted, status, kinds, ticks, int(params.slack * unit), clearance)
            yield count

    def rebuild_threshold(self, worker: Worker) -> float:
        return float(thresholds_of(self._rule, 1, worker, 1)[0])

    def descent_for(self, worker: Worker) -> Descent | None:
        """Return the compiled descent that follows a perturbation by a user's neighbourhood, if any."""
        if self._descent == NONE or not self._is_small_and_plain:
            return None
        state = new_search_state(self.shop, windows_of(self.problem), worker.rng, self._ruin)

        def descend(schedule: Schedule) -> Generator[int, None, Schedule]:
            jump_to(state, starts_of(schedule))
            status = np.zeros(2, np.int64)
            status[[ALLOWED, IS_AWAY]] = state.workspace.ceiling, 1
            while status[IS_AWAY]:
                thresholds = np.zeros(min(_NEIGHBORS_PER_CALL, worker.iterations_left), np.int64)
                iterated_local_search(state, state.best, status, (NONE, self._descent), thresholds, 0, 0)
                yield len(thresholds)
            found = Schedule.from_job_starts(self.problem, state.current.tolist())
            return found if found.ticks < schedule.ticks else schedule

        return descend

    @property
    def _descent(self) -> int:
        return NONE if self.params.descent == "none" else NEIGHBORHOODS.index(self.params.descent)

    @property
    def _rule(self) -> Acceptance:
        rule = self.params.acceptance
        return cast(Acceptance, rule) if callable(rule) else named_rule(rule, self.params.temperature)
