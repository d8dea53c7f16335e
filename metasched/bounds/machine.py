"""The bound `machine`."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Set
from typing import Any, ClassVar

from metasched.bounds.machine_load import Visit, visits_with_margins
from metasched.model.problem import Problem
from metasched.model.traits import Trait
from metasched.search.worker import Worker

_JOBS_PER_PAUSE = 20


class Machine:
    """Each machine on its own, with heads and tails, if operations could be interrupted (Jackson)."""

    name = "machine"
    traits: ClassVar[Set[Trait]] = frozenset(Trait)
    compiled = is_bound = True

    def __init__(self, problem: Problem, params: Any) -> None:
        self.problem = problem
        self._steps: Iterator[int] | None = None

    def steps(self, worker: Worker) -> Iterator[int]:
        if worker.index:
            return
        machines = defaultdict(list)
        for index, job in enumerate(self.problem.jobs, 1):
            for visit in visits_with_margins(self.problem, job):
                worker.report_bound(visit.head + visit.duration + visit.tail)
                if visit.duration:
                    machines[visit.machine].append(visit)
            if index % _JOBS_PER_PAUSE == 0:
                yield 1
        for visits in machines.values():
            worker.report_bound(preemptive_makespan(visits))
            yield 1

    def step(self, worker: Worker) -> int:
        self._steps = self._steps or self.steps(worker)
        if next(self._steps, None) is None:
            worker.finish()
        return 1


def preemptive_makespan(visits: list[Visit]) -> int:
    """Always work on the released visit with the longest tail."""
    waiting, now, makespan = sorted(visits, key=lambda visit: -visit.head), 0, 0
    released: list[tuple[int, int]] = []
    while waiting or released:
        if not released:
            now = max(now, waiting[-1].head)
        while waiting and waiting[-1].head <= now:
            visit = waiting.pop()
            heapq.heappush(released, (-visit.tail, visit.duration))
        minus_tail, left = heapq.heappop(released)
        worked = min(left, waiting[-1].head - now) if waiting else left
        now += worked
        if worked < left:
            heapq.heappush(released, (minus_tail, left - worked))
        else:
            makespan = max(makespan, now - minus_tail)
    return makespan
