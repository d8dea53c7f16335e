"""How `auto` finds schedules."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

from metasched.evaluators.shop import Array
from metasched.evaluators.slices import OPENING
from metasched.evaluators.windows import build_windows, most_tabulated_jobs
from metasched.exact.refuter import search_alone
from metasched.exact.tree import Tree
from metasched.model.problem import Problem
from metasched.neighborhoods.walk import Walk, jump_to, new_walk
from metasched.search.params import param
from metasched.solvers.nowait.beam import Beam
from metasched.solvers.nowait.board import Board, Cutout
from metasched.solvers.nowait.ils import Ils
from metasched.solvers.nowait.local_search import MOST_WHOLE_CLASHES, MOST_WHOLE_JOBS
from metasched.solvers.nowait.passes import Outcome, Passes
from metasched.solvers.nowait.tabu import Tabu

# The work of each refinement, as a share of the pass before it.
_LEAST_SHARE, _FIRST_SHARE, _MOST_SHARE = 0.02, 0.15, 1.0
# On small shops `ils` rivals the beam, and finds other schedules than it does.
_MOST_JOBS_OF_RIVAL, _LEAST_RIVAL_SHARE = 24, 0.5
_NEIGHBORS_PER_FINALIST = 100
# Narrow passes are too soon overtaken to be worth refining.
_LEAST_NODES = 2000
_LEAST_JOBS_TO_SLICE, _MOST_SLICE_JOBS = 12, 60
_LEAST_EXACT_JOBS, _MOST_EXACT_JOBS, _MOST_EXACT_WORK = 7, 12, 30_000
_POLISHERS: dict[str, type[Ils | Tabu]] = {"ils": Ils, "tabu": Tabu}


class RefinedBeam(Beam):
    """The beam builds, slices are solved again, and a local search polishes."""

    finalists = 8

    @dataclass(frozen=True)
    class Params(Beam.Params):
        polish: str = param("ils", choices=tuple(_POLISHERS), help="The local search after each pass.")
        exact_slices: bool = param(False, help="Also solve short slices by branch and bound.")

    def __init__(self, problem: Problem, params: Any) -> None:
        super().__init__(problem, params)
        self._polisher = _POLISHERS[params.polish](problem, _POLISHERS[params.polish].Params())
        self._walk: Walk | None = None
        self._jobs = len(self.shop.head)
        self._most_jobs = most_tabulated_jobs(self.shop, MOST_WHOLE_CLASHES)
        self._shares = {}
        if self._jobs <= min(MOST_WHOLE_JOBS, self._most_jobs):
            self._shares["polish"] = _FIRST_SHARE
        if _LEAST_JOBS_TO_SLICE <= self._jobs <= 300:
            self._shares["slices"] = _FIRST_SHARE
        if params.exact_slices and self._jobs > _MOST_EXACT_JOBS:
            self._shares["exact"] = _FIRST_SHARE

    def deadline(self) -> float:
        return 0.97 / (1 + 0.6 * sum(self._shares.values()))

    def refine(self, board: Board, passes: Passes, cutout: Cutout, outcome: Outcome) -> Iterator[int]:
        """A refinement gets more work while it pays, and less while it does not."""
        if outcome.nodes < min(_LEAST_NODES, 10 * self._jobs):
            return
        if "polish" in self._shares and len(cutout.part.jobs) == self._jobs:
            found = [board.forwards(starts[:OPENING], cutout.backwards) for starts in outcome.schedules]
            # A neighbour costs about as much as a node for every five jobs.
            neighbors = self._shares["polish"] * outcome.nodes / (1 + self._jobs / 5)
            self._adapt("polish", (yield from self._polish(board, found, int(neighbors))))
        if "slices" in self._shares:
            nodes = self._shares["slices"] * outcome.nodes
            self._adapt("slices", (yield from self._solve_slices(board, passes, int(nodes))))
        if "exact" in self._shares:
            self._adapt("exact", (yield from _solve_exactly(board, self._shares["exact"] * outcome.nodes)))

    def _adapt(self, refinement: str, has_paid: bool) -> None:
        share = self._shares[refinement] * (1.6 if has_paid else 0.6)
        is_rival = refinement == "polish" and self._jobs <= _MOST_JOBS_OF_RIVAL
        self._shares[refinement] = min(
            _MOST_SHARE, max(_LEAST_RIVAL_SHARE if is_rival else _LEAST_SHARE, share)
        )

    def _polish(self, board: Board, found: list[Array], neighbors: int) -> Generator[int, None, bool]:
        if self._walk is None:
            windows = yield from build_windows(self.shop)
            self._walk = new_walk(self.shop, windows, board.worker.rng, self._polisher.params.ruin)
        walk, has_paid = self._walk, False
        finalists = found[: neighbors // (2 * _NEIGHBORS_PER_FINALIST)]
        walks = [(starts, _NEIGHBORS_PER_FINALIST) for starts in finalists]
        for starts, iterations in [
            *walks,
            (board.starts, 1 + neighbors - len(walks) * _NEIGHBORS_PER_FINALIST),
        ]:
            jump_to(walk, starts)
            for done in self._polisher.walk_on(walk, board.worker, iterations):
                has_paid |= board.offer(walk.best)
                yield done
        return has_paid

    def _solve_slices(self, board: Board, passes: Passes, nodes: int) -> Generator[int, None, bool]:
        rng, has_paid, left = board.worker.rng, False, nodes
        while left > 0:
            size = max(2, round(min(self._jobs, _MOST_SLICE_JOBS, self._most_jobs) * rng.uniform(0.5, 0.9)))
            # Often up to the end: the last jobs of a pass had the least choice.
            begin = min(self._jobs - size, int(rng.integers(1, self._jobs - size // 2)))
            cutout = board.cut_out(begin, begin + size, backwards=bool(rng.integers(2)))
            outcome = yield from passes.run(cutout, max(30, nodes // size // 6), 0.99, vary=True)
            has_paid |= outcome.improved
            left -= outcome.nodes
        return has_paid


def _solve_exactly(board: Board, work: float) -> Generator[int, None, bool]:
    """Ask the tree for a better schedule of one short slice after another."""
    worker, has_paid = board.worker, False
    while work > 0:
        size = int(worker.rng.integers(_LEAST_EXACT_JOBS, _MOST_EXACT_JOBS + 1))
        begin = int(worker.rng.integers(len(board.starts) - size + 1))
        cutout, spent = board.cut_out(begin, begin + size), 1
        tree = Tree(cutout.part.shop, (yield from build_windows(cutout.part.shop, cutout.part.fence)))
        for done in search_alone(tree, board.value - 1):
            spent += done
            yield min(done, worker.iterations_left)
            if spent > _MOST_EXACT_WORK:
                break
        has_paid |= tree.found is not None and board.improve(cutout, tree.found)
        work -= spent
    return has_paid
