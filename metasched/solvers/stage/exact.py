"""The solver `exact` for one stage."""

from dataclasses import dataclass

from metasched.bounds.stage.search import Search
from metasched.solvers.stage.auto import Auto

_SHARE = 9.0


class Exact(Auto):
    """On one stage: `auto`, with most of the budget for a proof. An iteration is a node, or one of `ils`."""

    name = "exact"

    @dataclass(frozen=True)
    class Params(Search.Params):
        pass

    def share_of_bounds(self) -> float:
        return _SHARE
