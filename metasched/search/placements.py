"""A worker's hold on the best schedule, as (machine, start, end) for each operation."""

from functools import cached_property

from metasched.evaluators.graph import Graph
from metasched.evaluators.shop import Array
from metasched.search.graphs import graph_of, placements_of
from metasched.search.worker import INFEASIBLE, Candidate, Worker, ledger_of


class Placements:
    def __init__(self, worker: Worker) -> None:
        self.worker, self._ledger = worker, ledger_of(worker)
        self.problem = self._ledger.problem

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.problem)

    @property
    def has_schedule(self) -> bool:
        return self._ledger.best is not None

    @property
    def value(self) -> int:
        """INFEASIBLE while there is no schedule."""
        return INFEASIBLE if self._ledger.best is None else self._ledger.best.ticks

    @property
    def bound(self) -> int:
        return self._ledger.bound

    def best(self) -> Array:
        best = self._ledger.best
        assert best is not None
        return placements_of(best.as_schedule(self.problem)) if best.placements is None else best.placements

    def offer(self, placements: Array, ticks: int) -> None:
        self.take(Candidate(ticks, placements=placements))

    def take(self, candidate: Candidate) -> None:
        if candidate.ticks < self.value:
            self._ledger.best = candidate
