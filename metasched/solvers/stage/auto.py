"""The solver `auto` for one stage."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from metasched.bounds.machine import Machine
from metasched.bounds.stage.bottleneck import Bottleneck
from metasched.bounds.stage.search import Search
from metasched.model.problem import Problem
from metasched.search.params import param
from metasched.search.stages import StageStepper
from metasched.search.stepping import Activity, in_turns
from metasched.search.worker import Worker
from metasched.solvers.stage.ils import Ils

_LEAST_SHARE, _MOST_SHARE = 0.1, 9.0


class Auto(StageStepper):
    """On one stage: `ils`, in turn with bounds and exact methods. An iteration is one step of either."""

    name = "auto"

    @dataclass(frozen=True)
    class Params(Ils.Params):
        bounds: bool = param(True, help="Give lower bounds and proofs a share of the budget.")

    def __init__(self, problem: Problem, params: Any) -> None:
        super().__init__(problem, params)
        self._walker = Ils(problem, params if isinstance(params, Ils.Params) else Ils.Params())
        self._search = Search(problem, params if isinstance(params, Search.Params) else Search.Params())
        self._walked = 0

    def share_of_bounds(self) -> float:
        """It grows as `ils` nears the work after which it seldom gains."""
        enough = len(self.problem.jobs) ** 3 / 300
        return min(_MOST_SHARE, _LEAST_SHARE + (self._walked / enough) ** 2)

    def steps(self, worker: Worker) -> Iterator[int]:
        walking = self._walking(worker)
        while self._walked < min(20, len(self.problem.jobs)):
            yield next(walking)
        activities = [Activity(walking, lambda: 1.0)]
        if getattr(self.params, "bounds", True):
            activities.insert(0, Activity(self._bounding(worker), self.share_of_bounds))
        yield from in_turns(worker, activities)

    def _walking(self, worker: Worker) -> Iterator[int]:
        for done in self._walker.steps(worker):
            self._walked += done
            yield done

    def _bounding(self, worker: Worker) -> Iterator[int]:
        for method in (Machine(self.problem, None), Bottleneck(self.problem, None), self._search):
            yield from method.steps(worker)
