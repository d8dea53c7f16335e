"""The solver `tabu` for job shops: N7 tabu search with path relinking (Peng, Lü and Cheng 2015)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from metasched.encoding.jobshop.routes import routes_of
from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.model.problem import Problem
from metasched.model.traits import BLOCK_MOVE_TRAITS
from metasched.runtime.engines import waits_freely
from metasched.runtime.parameters import param
from metasched.runtime.stepper import Stepper
from metasched.runtime.worker import Worker
from metasched.solvers.jobshop.block_search import BlockSearch
from metasched.solvers.parts.params import Parts


class Tabu(Stepper):
    """Where waiting is free: tabu search on critical blocks, and path relinking. An iteration is a move."""

    name = "tabu"
    traits = BLOCK_MOVE_TRAITS

    @dataclass(frozen=True)
    class Params(Parts):
        tenure: int = param(
            4, range=(1, 100), help="A broken order is tabu for 1 to 2 times this many moves."
        )
        patience: int = param(12_000, range=(100, 10**7), help="Moves without a new best that end a run.")
        population: int = param(8, range=(2, 100), help="The schedules that each worker keeps to relink.")
        spacing: float = param(0.3, range=(0, 1), help="How far apart they must be, against fresh ones.")

    @staticmethod
    def unhandled(problem: Problem) -> str | None:
        return None if waits_freely(problem) else "overlaps where jobs may wait"

    def __init__(self, problem: Problem, params: Any) -> None:
        super().__init__(problem, params)
        routes_of(problem)

    def steps(self, worker: Worker) -> Iterator[int]:
        return BlockSearch(LocalIncumbent(worker), self.params, self.problem).steps()
