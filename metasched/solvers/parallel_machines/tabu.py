"""The solver `tabu` on parallel machines: tabu search (Glover 1989) over job orders."""

from dataclasses import dataclass

from metasched.evaluators.parallel_machines.arrays import ParallelMachines
from metasched.neighborhoods.parallel_machines.search_state import SearchState
from metasched.neighborhoods.parallel_machines.tabu_search import search
from metasched.runtime.parameters import param
from metasched.solvers.parallel_machines.local_search import LocalSearch
from metasched.solvers.parts.params import Parts


class Tabu(LocalSearch):
    """On single or parallel machines: tabu search by insertions and swaps. An iteration is a move."""

    name = "tabu"

    @dataclass(frozen=True)
    class Params(Parts):
        candidates: int = param(10, range=(1, 100), help="The most jobs whose moves are tried for one step.")
        tenure: int = param(3, range=(0, 100), help="A moved job is tabu for 1 to 2 times this many moves.")
        patience: int = param(100, range=(10, 10**6), help="Moves without a gain before it goes back.")

    def advance(self, shop: ParallelMachines, state: SearchState, iterations: int, work: int) -> int:
        params = self.params
        return search(shop, state, params.candidates, params.tenure, params.patience, iterations, work)
