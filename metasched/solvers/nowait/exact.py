"""The solver `exact`."""

from dataclasses import dataclass

from metasched.bounds.method import BoundMethod
from metasched.bounds.search import Search
from metasched.search.plant import is_plant
from metasched.solvers.nowait.auto import MOST_JOBS_TO_PROVE, Auto
from metasched.solvers.nowait.refined_beam import RefinedBeam

_SHARE = 0.85


class Exact(Auto):
    """Exact search on all workers, with a little of `auto`. An iteration is a few microseconds of work."""

    name = "exact"

    @dataclass(frozen=True)
    class Params(RefinedBeam.Params, Search.Params):
        pass

    def methods(self) -> list[BoundMethod]:
        search = Search(self.problem, self.params)
        if (
            len(self.problem.jobs) <= MOST_JOBS_TO_PROVE
            or self.params.method != "auto"
            or is_plant(self.problem)
        ):
            return [search]
        return [*super().methods(), search]

    def share_of_bounds(self, iterations: int) -> float:
        return _SHARE
