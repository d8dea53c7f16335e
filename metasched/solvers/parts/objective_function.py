"""`auto`, `tabu` and `ils` for an objective that is the user's own function, of which nothing is known."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import median
from typing import Any, ClassVar, NamedTuple

import numpy as np

from metasched.blocks.decoder import Decoder
from metasched.blocks.workspace import for_kernels
from metasched.encoding.graph import placements_of
from metasched.encoding.scales import scales_of
from metasched.evaluators.general.decoding import ANY_MODE
from metasched.evaluators.jit.arrays import Array
from metasched.infeasibility.collisions import self_collision
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.traits import RCPSP_TRAITS, Trait
from metasched.runtime.parameters import param
from metasched.runtime.protocol import params_class
from metasched.runtime.registry import load_class, resolve_solver, solver_named
from metasched.runtime.stepper import Stepper
from metasched.runtime.subsearch import Subsearch
from metasched.runtime.worker import Worker
from metasched.solvers.parts.acceptance import thresholds_of
from metasched.solvers.parts.neighborhood_search import MOST_NEIGHBORS, NeighborhoodSearch
from metasched.solvers.parts.params import SearchParts
from metasched.solvers.parts.with_parts import report_start

_START_SHARE = 0.03
# Each kind of move keeps this share of the most successful one's, and its record fades at this rate.
_LEAST_CLAIM, _FADING = 0.1, 0.02
_LOSSES_KEPT = 50
_MOST_TRIES = 20


class _Plan(NamedTuple):
    """A schedule as a move changes it. Operations are placed by their `keys`, no earlier than `floors`."""

    keys: Array
    floors: Array
    modes: Array


class RandomMoves:
    """Draws neighbours of a schedule, by kinds of move whose odds follow their success.

    A move shifts an operation, a job or all that follows, or changes a mode. Either everything then starts
    as early as it can, or the rest stays where it is as far as possible, since idle time may pay.
    """

    def __init__(self, problem: Problem) -> None:
        self._decoder = Decoder(problem, "operations", fill_gaps=True)
        self._jobs = self._decoder.arrays.job
        self._mode_counts = np.diff(self._decoder.arrays.first_mode)
        self._horizon = problem.horizon
        self._duration = scales_of(problem).duration
        moves = [self._shift_operation, self._shift_job, self._shift_part_of_job, self._swap_jobs]
        moves += [self._change_mode] * bool(self._mode_counts.max() > 1)
        self._kinds = [(move, keeps_idle) for move in moves for keeps_idle in (False, True)]
        self._kinds += [(self._shift_rest, True)]
        self._successes = np.full(len(self._kinds), 0.1)
        self._losses = deque([0.0], _LOSSES_KEPT)

    @property
    def typical_loss(self) -> float:
        """The median of what the last worse neighbours lost."""
        return median(self._losses)

    def __call__(self, schedule: Schedule, rng: np.random.Generator) -> Iterator[Schedule]:
        starts = placements_of(schedule)[:, 1]
        modes = self._decoder.modes_of(schedule)
        failures = 0
        while failures < _MOST_TRIES:
            claims = (self._successes + _LEAST_CLAIM * self._successes.max() + 1e-12).cumsum()
            kind = int(np.searchsorted(claims, claims[-1] * rng.random()))
            move, keeps_idle = self._kinds[kind]
            plan = _Plan(starts.astype(float), starts.copy(), modes.copy())
            move(plan, int(rng.integers(len(starts))), self._offset(starts, rng), rng)
            floors = plan.floors.clip(0, self._horizon) * keeps_idle
            neighbor = self._decoder.try_schedule(np.argsort(plan.keys, kind="stable"), plan.modes, floors)
            is_new = neighbor is not None and neighbor != schedule
            loss = neighbor.ticks - schedule.ticks if neighbor is not None and is_new else 0
            self._successes[kind] += _FADING * ((loss < 0) - self._successes[kind])
            if loss > 0:
                self._losses.append(loss)
            failures = 0 if is_new else failures + 1
            if neighbor is not None and is_new:
                yield neighbor

    def _offset(self, starts: Array, rng: np.random.Generator) -> int:
        """Draw a shift in time, from one tick up to the span of the schedule or, rarely, to the horizon."""
        longest = self._horizon if rng.random() < 0.1 else int(starts.max()) + self._duration
        shortest = 1 if rng.random() < 0.3 else min(longest, self._duration / 2)
        return int(rng.choice((-1, 1)) * round(shortest * (max(1, longest) / shortest) ** rng.random()))

    def _shift_operation(self, plan: _Plan, op: int, offset: int, rng: np.random.Generator) -> None:
        _shift(plan, op, offset)

    def _shift_job(self, plan: _Plan, op: int, offset: int, rng: np.random.Generator) -> None:
        _shift(plan, self._jobs == self._jobs[op], offset)

    def _shift_part_of_job(self, plan: _Plan, op: int, offset: int, rng: np.random.Generator) -> None:
        is_ahead = offset * (np.arange(len(self._jobs)) - op) >= 0
        _shift(plan, (self._jobs == self._jobs[op]) & is_ahead, offset)

    def _shift_rest(self, plan: _Plan, op: int, offset: int, rng: np.random.Generator) -> None:
        _shift(plan, plan.floors >= plan.floors[op], offset)

    def _swap_jobs(self, plan: _Plan, op: int, offset: int, rng: np.random.Generator) -> None:
        own = self._jobs == self._jobs[op]
        other = (
            self._jobs == self._jobs[np.where(own, np.inf, abs(plan.keys - plan.keys[op] - offset)).argmin()]
        )
        distance = int(plan.floors[other].min() - plan.floors[own].min())
        _shift(plan, own, distance)
        _shift(plan, other, -distance)

    def _change_mode(self, plan: _Plan, op: int, offset: int, rng: np.random.Generator) -> None:
        op = rng.choice(np.flatnonzero(self._mode_counts > 1))
        plan.modes[op] = rng.integers(ANY_MODE, self._mode_counts[op])


def _shift(plan: _Plan, ops: int | Array, offset: int) -> None:
    # Of equals, the one that moves goes first.
    plan.keys[ops] += offset - 0.5
    plan.floors[ops] += offset


class Ils(Stepper):
    """For an objective function: random moves, accepted as in simulated annealing. An iteration tries one."""

    name = "ils"
    traits: ClassVar[frozenset[Trait]] = RCPSP_TRAITS | {Trait.OBJECTIVE_FUNCTION}

    @dataclass(frozen=True)
    class Params(SearchParts):
        temperature: float = param(
            0.3, range=(0, 10), help="The first acceptance threshold, in typical losses."
        )
        cooling: float = param(0.01, range=(0.0001, 1), help="The last temperature, as a share of the first.")

    def steps(self, worker: Worker) -> Iterator[int]:
        if callable(self.params.start):
            report_start(self.params.start, worker)
        if worker.best is None:
            yield from self._begin_with_makespan(worker)
        if worker.best is None:
            return
        moves = RandomMoves(self.problem)
        if callable(self.params.neighborhood):
            # Our own moves then only measure the objective's scale.
            for _ in islice(moves(worker.best, worker.rng), _LOSSES_KEPT):
                yield 0
        yield from self._search(worker, moves)

    def _begin_with_makespan(self, worker: Worker) -> Iterator[int]:
        """Start from a short schedule. Our own solvers know how to keep deadlines, or prove that none can."""
        plain = for_kernels(self.problem)
        solver: Any = resolve_solver(solver_named("auto"), plain)
        params = params_class(solver)()
        if self_collision(plain):
            solver = load_class("solvers.rcpsp.one_by_one:Bridging")
        while worker.best is None:
            share = max(_START_SHARE, worker.progress)
            search = Subsearch(solver(plain, params), worker, share, alone=True)
            reported = None
            while search.spent < 1:
                done = search.step()
                if search.best is not None and search.best is not reported:
                    worker.report((reported := search.best).as_schedule(plain))
                yield done
            search.close()
            if search.refutation is not None:
                worker.report_infeasible(search.refutation)
                return
            yield 1

    def _search(self, worker: Worker, moves: RandomMoves) -> Iterator[int]:
        params = self.params
        threshold = self._threshold(
            worker,
            moves,
            lambda: worker.rng.exponential(params.temperature * params.cooling**worker.progress),
        )
        if not callable(params.neighborhood):
            return NeighborhoodSearch(worker, moves, 1).anneal(threshold)
        return NeighborhoodSearch(worker, params.neighborhood, MOST_NEIGHBORS).iterated_local_search(
            threshold, None
        )

    def _threshold(
        self, worker: Worker, moves: RandomMoves, usual: Callable[[], float]
    ) -> Callable[[], float]:
        rule = self.params.acceptance

        def threshold() -> float:
            share = thresholds_of(rule, 1, worker, 1.0)[0] if callable(rule) else usual()
            return float(share if share == np.inf else share * moves.typical_loss)

        return threshold


class Auto(Ils):
    """For an objective function: the same as `ils`, since nothing can be proved."""

    name = "auto"

    @dataclass(frozen=True)
    class Params(Ils.Params):
        bounds: bool = param(True, tunable=False, help="It has no effect, since a function has no bounds.")


class Tabu(Ils):
    """For an objective function: the best of some random moves. An iteration tries one."""

    name = "tabu"

    @dataclass(frozen=True)
    class Params(SearchParts):
        candidates: int = param(100, range=(1, 10_000), help="The most neighbours tried for one move.")
        tenure: int = param(20, range=(0, 1000), help="A schedule is tabu for this many moves.")
        patience: int = param(50, range=(1, 10**6), help="Moves without a new best before it goes back.")

    def _search(self, worker: Worker, moves: RandomMoves) -> Iterator[int]:
        params = self.params
        is_users = callable(params.neighborhood)
        search = (
            NeighborhoodSearch(worker, params.neighborhood, max(MOST_NEIGHBORS, params.candidates))
            if is_users
            else NeighborhoodSearch(worker, moves, params.candidates)
        )
        return search.tabu_search(
            params.tenure, params.patience, self._threshold(worker, moves, lambda: np.inf)
        )
