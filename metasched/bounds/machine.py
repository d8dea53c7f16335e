"""The bound `machine`."""

from collections import defaultdict
from collections.abc import Iterator, Set
from typing import Any, ClassVar

from metasched.bounds.machine_load import Visit, visits_with_margins
from metasched.bounds.one_machine import one_machine_bound
from metasched.model.objectives import value_of_ends
from metasched.model.problem import Problem
from metasched.model.traits import Trait
from metasched.search.worker import Worker

_JOBS_PER_PAUSE = 20


class Machine:
    """Each machine alone, with heads, tails and downtime, if operations could be interrupted."""

    name = "machine"
    traits: ClassVar[Set[Trait]] = frozenset(Trait)
    compiled = is_bound = True

    def __init__(self, problem: Problem, params: Any) -> None:
        self.problem = problem
        self._steps: Iterator[int] | None = None

    def steps(self, worker: Worker) -> Iterator[int]:
        if worker.index:
            return
        problem, ends = self.problem, []
        machines: dict[int, list[tuple[int, Visit]]] = defaultdict(list)
        for index, job in enumerate(problem.jobs):
            visits = list(visits_with_margins(problem, job))
            ends.append(max(visit.head + visit.duration + visit.tail for visit in visits))
            for visit in visits:
                if visit.duration:
                    machines[visit.machine].append((index, visit))
            if (index + 1) % _JOBS_PER_PAUSE == 0:
                yield 1
        worker.report_bound(value_of_ends(problem, ends))
        for machine, load in machines.items():
            worker.report_bound(one_machine_bound(problem, problem.downtime_by_machine[machine], load, ends))
            yield 1

    def step(self, worker: Worker) -> int:
        self._steps = self._steps or self.steps(worker)
        if next(self._steps, None) is None:
            worker.finish()
        return 1
