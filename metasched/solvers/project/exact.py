"""The solver `exact` for projects."""

from dataclasses import dataclass

from metasched.bounds.project.search import Search
from metasched.solvers.project.auto import Auto

_SHARE = 10.0


class Exact(Auto):
    """For projects: `auto`, with most of the budget for a proof."""

    name = "exact"

    @dataclass(frozen=True)
    class Params(Search.Params):
        pass

    def share_of_bounds(self) -> float:
        return _SHARE
