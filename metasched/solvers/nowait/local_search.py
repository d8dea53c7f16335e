"""The base of `tabu`, `ils` and `ojils`: local search on the whole shop if it is small, else on slices."""

import math
from abc import abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from metasched.encoding.nowait.side_constraints import has_side_constraints
from metasched.errors import UnsupportedError
from metasched.evaluators.nowait.decoding import earliest_fit
from metasched.evaluators.nowait.shop import makespan
from metasched.evaluators.nowait.slices import PREFIX, SUFFIX
from metasched.evaluators.nowait.windows import build_windows, most_tabulated_jobs
from metasched.model.problem import Problem
from metasched.neighborhoods.nowait.search_state import (
    BEST_VALUE,
    SearchState,
    jump_to,
    new_search_state,
)
from metasched.propagation.nowait.pruning import pruned
from metasched.runtime.parameters import param
from metasched.runtime.time_slicing import by_gains
from metasched.runtime.worker import Worker
from metasched.solvers.nowait.base import ConstrainedSolver
from metasched.solvers.nowait.constrained_incumbent import ConstrainedIncumbent
from metasched.solvers.nowait.first_orders import STARTS, start_afresh
from metasched.solvers.nowait.incumbent import StartsIncumbent
from metasched.solvers.nowait.rebuilding import BeamStart, Rebuilder
from metasched.solvers.nowait.rolling_horizon import RollingHorizon
from metasched.solvers.parts.params import Parts, Start

MOST_WHOLE_JOBS = 100
MOST_WHOLE_CLASHES = 5_000_000
_SLICE_JOBS = 20
_ITERATIONS_PER_SLICE = 1500
_ITERATIONS_BEFORE_PRUNING = 5000
_REBUILDS_PER_WALK = 6


@dataclass(frozen=True)
class LocalSearchParams(Parts):
    """The parameters that `tabu` and `ils` share."""

    ruin: int = param(6, range=(2, 20), help="The most jobs that a ruin takes out.")
    start: str | Start = param(
        "beam",
        choices=("beam", *STARTS),
        pluggable=True,
        help="The beam, optimal insertion, or an order to decode.",
    )
    width: int = param(
        150, range=(0, 10_000), help="The width of the beam that rebuilds a stretch. 0 is none."
    )
    prune: bool = param(False, help="Skip the windows and starts that the best value rules out.")


class LocalSearch(ConstrainedSolver):
    """A no-wait local search, whose subclass supplies `search_from`.

    The subclass's `Params` may extend `LocalSearchParams`. It then also starts and rebuilds by the beam.
    """

    def __init__(self, problem: Problem, params: Any) -> None:
        super().__init__(problem, params)
        self._start = getattr(params, "start", "insertion")
        self._ruin = getattr(params, "ruin", 2)
        self._prunes = getattr(params, "prune", False)
        self._most_jobs = min(MOST_WHOLE_JOBS, most_tabulated_jobs(self.shop, MOST_WHOLE_CLASHES))
        if has_side_constraints(problem) and (self._prunes or self._start not in ("beam", "insertion")):
            raise UnsupportedError(
                "`prune` and a `start` by name need the makespan as the objective, "
                "and no deadlines, downtime or fixed starts"
            )

    @abstractmethod
    def search_from(self, state: SearchState, worker: Worker, iterations: float = math.inf) -> Iterator[int]:
        """Search from the current schedule for this many iterations, yielding the size of each batch."""

    def rebuild_threshold(self, worker: Worker) -> float:
        """Return by how many mean job lengths a rebuilt schedule may be worse, and still be gone on from."""
        return math.inf

    def search(self, incumbent: StartsIncumbent) -> Iterator[int]:
        has_start = incumbent.was_given
        if self._start == "beam" and not has_start:
            yield from BeamStart(self.problem, BeamStart.Params()).search(incumbent)
            has_start = True
        if len(incumbent.starts) <= self._most_jobs:
            state = yield from self._first_state(incumbent, has_start)
            searches = [self._search_whole(incumbent, state)]
        else:
            if not has_start:
                yield from _close_up(incumbent, self._most_jobs)
            size = min(max(_SLICE_JOBS, round(3 * incumbent.side_by_side)), self._most_jobs)
            searches = [self._search_slices(incumbent, size)]
        if getattr(self.params, "width", 0):
            searches.append(self._rebuild(incumbent))
        yield from by_gains(incumbent.worker, searches)

    def search_constrained(self, incumbent: ConstrainedIncumbent) -> Iterator[int]:
        return RollingHorizon(incumbent, self.search_from, self._ruin).steps()

    def begin(self, worker: Worker) -> Iterator[int]:
        """Report a first schedule for a user's neighbourhood. The beam would leave it nothing to gain."""
        if self._is_small_and_plain:
            yield from self._first_state(StartsIncumbent(self.shop, worker), has_start=False)

    @property
    def _is_small_and_plain(self) -> bool:
        return len(self.problem.jobs) <= self._most_jobs and not has_side_constraints(self.problem)

    def _first_state(self, incumbent: StartsIncumbent, has_start: bool) -> Generator[int, None, SearchState]:
        rng = incumbent.worker.rng
        state = new_search_state(self.shop, (yield from build_windows(self.shop)), rng, self._ruin)
        if has_start:
            jump_to(state, incumbent.starts)
        else:
            yield from start_afresh(state, "insertion" if self._start == "beam" else self._start, rng)
            incumbent.offer(state.best)
        return state

    def _search_whole(self, incumbent: StartsIncumbent, state: SearchState) -> Iterator[int]:
        """Search by small moves. With rebuilds beside it, it takes up each better schedule that they find."""
        windows = state.workspace.windows
        iterations = _ITERATIONS_BEFORE_PRUNING if self._prunes else math.inf
        while True:
            for done in self.search_from(state, incumbent.worker, iterations):
                incumbent.offer(state.best)
                yield done
                if getattr(self.params, "width", 0) and incumbent.makespan < state.counters[BEST_VALUE]:
                    jump_to(state, incumbent.starts)
            state = new_search_state(
                *(yield from pruned(self.shop, windows, incumbent.makespan)), incumbent.worker.rng, state.ruin
            )
            jump_to(state, incumbent.starts)
            iterations *= 4

    def _rebuild(self, incumbent: StartsIncumbent) -> Iterator[int]:
        """Walk by rebuilds, and go back to the best schedule after a few that have not beaten it."""
        rebuilder = Rebuilder(incumbent, self.params.width)
        unit = float(self.shop.length.mean())
        while True:
            best = current = incumbent.starts
            for _ in range(_REBUILDS_PER_WALK):
                rebuilt = yield from rebuilder.rebuild(current)
                if incumbent.starts is not best:
                    break
                loss = makespan(self.shop, rebuilt) - makespan(self.shop, current)
                if loss <= self.rebuild_threshold(incumbent.worker) * max(unit, 1):
                    current = rebuilt

    def _search_slices(self, incumbent: StartsIncumbent, size: int) -> Iterator[int]:
        """Search slice after slice. Each worker goes round the schedule from a place of its own."""
        worker = incumbent.worker
        jobs = len(incumbent.starts)
        place = worker.index * jobs // worker.count
        while True:
            cutout = incumbent.cut_out(max(0, place - size // 2), place + (size + 1) // 2)
            windows = yield from build_windows(cutout.part.shop, cutout.part.fence)
            state = new_search_state(cutout.part.shop, windows, worker.rng, self._ruin)
            jump_to(state, cutout.part.starts)
            for done in self.search_from(state, worker, _ITERATIONS_PER_SLICE):
                incumbent.improve(cutout, state.best)
                yield done
            place = (place + int(worker.rng.integers(size // 2, size + 1))) % jobs


def _close_up(incumbent: StartsIncumbent, size: int) -> Iterator[int]:
    """Decode slice after slice by earliest fit, for a first schedule that is worth searching from."""
    for begin in range(0, len(incumbent.starts), (size + 1) // 2):
        cutout = incumbent.cut_out(begin, begin + size)
        shop = cutout.part.shop
        starts = cutout.part.starts.copy()
        fence = cutout.part.fence
        windows = yield from build_windows(shop, fence)
        prefix, suffix = len(starts) + PREFIX, len(starts) + SUFFIX
        order = np.array([prefix, *np.argsort(starts[:PREFIX], kind="stable"), suffix])
        if earliest_fit(shop, windows, order, starts, fence) < fence:
            incumbent.improve(cutout, starts)
        yield 0


def batches(state: SearchState, worker: Worker, iterations: float) -> Iterator[int]:
    """Split iterations into batches of a few milliseconds."""
    work = 600_000 if state.workspace.objective is None else 60_000
    most = 1 + work // (len(state.current) ** 2 + 100)
    while iterations > 0:
        count = int(min(iterations, most, worker.iterations_left))
        iterations -= count
        yield count


def mean_length(state: SearchState) -> float:
    """Return the mean job length. Parameters are given in this unit, so that they suit any unit of time."""
    return float(state.workspace.shop.length.mean())


def value_of_mean_length(state: SearchState) -> float:
    """Estimate what it costs to delay all jobs by the mean job length."""
    objective = state.workspace.objective
    return mean_length(state) if objective is None else objective.unit * max(1, mean_length(state))
