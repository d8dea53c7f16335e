"""What our no-wait solvers share: each is a generator that yields its iterations since the last pause."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Set
from typing import Any, ClassVar

from metasched.model.problem import Problem
from metasched.model.traits import NO_WAIT, Trait
from metasched.search.arrays import first_starts, shop_of
from metasched.search.plant import is_plant, plant_of
from metasched.search.worker import Worker
from metasched.solvers.nowait.board import Board
from metasched.solvers.nowait.plant_board import PlantBoard


class KernelSolver(ABC):
    traits: ClassVar[Set[Trait]] = NO_WAIT
    compiled = True

    def __init__(self, problem: Problem, params: Any) -> None:
        self.problem, self.params, self.shop = problem, params, shop_of(problem)
        self._running: tuple[Board | PlantBoard, Iterator[int]] | None = None
        # Made now and once, or all workers would make it together in their first step.
        (plant_of if is_plant(problem) else first_starts)(problem)

    @abstractmethod
    def search(self, board: Board) -> Iterator[int]:
        """Improve the board without end, pausing every few milliseconds."""

    def search_plant(self, board: PlantBoard) -> Iterator[int]:
        """The same for a plant, in a solver that declares a plant's traits."""
        raise NotImplementedError

    def step(self, worker: Worker) -> int:
        if self._running is None:
            # A step of its own, so that the board's first schedule is in hand before anything compiles.
            self._running = self._begin(worker)
            return 0
        board, steps = self._running
        board.refresh()
        return next(steps)

    def _begin(self, worker: Worker) -> tuple[Board | PlantBoard, Iterator[int]]:
        if is_plant(self.problem):
            plant_board = PlantBoard(worker)
            return plant_board, self.search_plant(plant_board)
        board = Board(self.shop, worker)
        return board, self.search(board)

    def close(self, worker: Worker) -> None:
        """Add this worker's last gains to the best schedule."""
        if self._running is not None:
            self._running[0].refresh()
        # The generator refers back to the solver, so its tables would wait for the garbage collector.
        self._running = None
