"""Solvers and bounds that are written as generators, and how several of those share one worker."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from metasched.model.problem import Problem
from metasched.search.meeting import is_waiting
from metasched.search.worker import Worker, ledger_of


class Stepper(ABC):
    compiled = True

    def __init__(self, problem: Problem, params: Any) -> None:
        self.problem, self.params = problem, params
        self._steps: Iterator[int] | None = None

    @abstractmethod
    def steps(self, worker: Worker) -> Iterator[int]:
        """Search, pausing every few milliseconds with the work done."""

    def step(self, worker: Worker) -> int:
        self._steps = self._steps or self.steps(worker)
        done = next(self._steps, None)
        if done is None:
            worker.finish()
        ledger_of(worker).is_idle = is_waiting(worker)
        return min(done or 0, worker.iterations_left)

    def close(self, worker: Worker) -> None:
        # The generator refers back to its owner, so its tables would wait for the garbage collector.
        self._steps = None


@dataclass(eq=False)
class Activity:
    """`share` gives its present claim on the budget, against those of the others."""

    steps: Iterator[int]
    share: Callable[[], float]
    debt: float = 0.0


def in_turns(worker: Worker, activities: list[Activity]) -> Iterator[int]:
    """Until all have ended. The one that has had least, for its share, goes next."""
    while activities:
        activity, began = min(activities, key=lambda one: one.debt), worker.progress
        if (done := next(activity.steps, None)) is None:
            activities = [other for other in activities if other is not activity]
            continue
        yield done
        activity.debt += (worker.progress - began) / activity.share()
