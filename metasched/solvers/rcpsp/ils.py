"""The solver `ils` for projects: random moves in an activity list, accepted as in simulated annealing."""

from dataclasses import dataclass

from metasched.encoding.scales import scales_of
from metasched.evaluators.jit.arrays import Array
from metasched.runtime.parameters import param
from metasched.runtime.worker import Worker
from metasched.solvers.parts.acceptance import cooling_thresholds
from metasched.solvers.rcpsp.local_search import LocalSearch


class Ils(LocalSearch):
    """For projects: shifts in an activity list, and forward-backward improvement. That is an iteration."""

    name = "ils"
    applies_acceptance = True

    @dataclass(frozen=True)
    class Params(LocalSearch.Params):
        shifts: int = param(3, range=(1, 50), help="The most activities that an iteration moves.")
        temperature: float = param(
            0.1, range=(0, 5), help="The first acceptance threshold, in mean durations."
        )
        cooling: float = param(0.3, range=(0.001, 1), help="The last temperature, as a share of the first.")

    def moves(self) -> tuple[int, int, int, int]:
        return 1, self.params.shifts, self.params.reach, 0

    def thresholds(self, worker: Worker, count: int) -> Array:
        return cooling_thresholds(self.params, count, worker, scales_of(self.problem))
