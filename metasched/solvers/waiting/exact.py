"""The solver `exact` for waiting shops."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from metasched.bounds.waiting.search import Search
from metasched.model.problem import Problem
from metasched.search.placements import Placements
from metasched.solvers.waiting.auto import Auto

_SHARE = 6.0


class Exact(Auto):
    """`auto`, with most of the budget for a proof. An iteration is a conflict, or a step of the heuristic."""

    name = "exact"

    @dataclass(frozen=True)
    class Params(Search.Params):
        pass

    def __init__(self, problem: Problem, params: Any) -> None:
        super().__init__(problem, params)
        self._search = Search(problem, params)

    def share_of_bounds(self, board: Placements) -> float:
        return _SHARE

    def prove(self, board: Placements) -> Iterator[int]:
        return self._search.steps(board.worker)
