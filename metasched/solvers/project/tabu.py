"""The solver `tabu` for projects."""

from dataclasses import dataclass

import numpy as np

from metasched.evaluators.shop import Array
from metasched.neighborhoods.project.walk import Style
from metasched.search.params import param
from metasched.search.worker import Worker
from metasched.solvers.project.walker import Walker


class Tabu(Walker):
    """For projects: the best of some shifts in an activity list. An iteration is a step."""

    name = "tabu"

    @dataclass(frozen=True)
    class Params:
        candidates: int = param(30, range=(1, 200), help="The shifts that are tried for one step.")
        reach: int = param(30, range=(1, 150), help="By how many places an activity may move.")
        tenure: int = param(
            3, range=(1, 100), help="A moved activity is tabu for 1 to 2 times this many steps."
        )

    def style(self, justifies: bool) -> Style:
        params = self.params
        return Style(params.candidates, 1, params.reach, params.tenure, justifies)

    def allowances(self, worker: Worker, count: int) -> Array:
        return np.full(count, np.inf)
