"""The solver `beam`: a beam search in which an appended job may push earlier jobs later.

It works in cycles, with one pass for each slice of the shop. From cycle to cycle first the slices grow, and
then the beam's width.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from metasched.evaluators.nowait.windows import most_tabulated_jobs
from metasched.runtime.parameters import param
from metasched.solvers.nowait.base import NoWaitSolver
from metasched.solvers.nowait.beam_passes import Passes, PassResult
from metasched.solvers.nowait.incumbent import Cutout, StartsIncumbent

_GROWTH = 4
_FIRST_JOBS = 200
_FIRST_CLASHES = 1_000_000
# Beyond this many jobs, a worker keeps its direction and so its tables.
_MOST_JOBS_TO_TURN = 300


class Beam(NoWaitSolver):
    """The pushing beam, forwards and backwards, wider from pass to pass. An iteration expands one node."""

    name = "beam"
    finalists = 1

    @dataclass(frozen=True)
    class Params:
        push: float = param(1.6, range=(0, 20), help="How far a job may push others, in mean durations.")
        credit: float = param(1.05, range=(0, 3), help="What a placed job earns, in shares of the makespan.")
        front_share: float = param(0.6, range=(0, 1), help="The weight of the machines' front in the score.")
        prune: bool = param(False, help="Skip the windows and starts that the best value rules out.")
        memory: int = param(
            1600, range=(16, 10**6), tunable=False, help="The cap on tables and nodes, in MB for all workers."
        )

    def deadline(self) -> float:
        """Return the share of the budget by which the last wide pass should end."""
        return 0.98

    def is_done(self, incumbent: StartsIncumbent, width: int) -> bool:
        """Say whether to end after a cycle of this width. Only subclasses ever do."""
        return False

    def refine(
        self, incumbent: StartsIncumbent, passes: Passes, cutout: Cutout, outcome: PassResult
    ) -> Iterator[int]:
        """Improve on the result of a pass. This does nothing unless a subclass overrides it."""
        return iter(())

    def search(self, incumbent: StartsIncumbent) -> Iterator[int]:
        passes = Passes(incumbent, self.params)
        worker = incumbent.worker
        jobs = len(incumbent.starts)
        size = min(jobs, _FIRST_JOBS, most_tabulated_jobs(self.shop, _FIRST_CLASHES))
        width = 1
        widest = 0
        for cycle in count():
            backwards = size == jobs and bool((worker.index + cycle * (jobs <= _MOST_JOBS_TO_TURN)) % 2)
            vary = width <= widest or worker.index > 1
            outcomes = yield from self._run_cycle(incumbent, passes, size, width, backwards, vary)
            if self.is_done(incumbent, width):
                return
            widest = max(widest, outcomes[0].width)
            if (larger := self._next_size(incumbent, passes, size, outcomes)) > size:
                size = larger
                widest = 0
            else:
                width = self._next_width(incumbent, size, outcomes)

    def _run_cycle(
        self, incumbent: StartsIncumbent, passes: Passes, size: int, width: int, backwards: bool, vary: bool
    ) -> Generator[int, None, list[PassResult]]:
        """Run and refine one pass on each of this worker's slices."""
        outcomes = []
        worker = incumbent.worker
        runs = _own_runs(incumbent, size)
        for index, (begin, end) in enumerate(runs):
            cutout = incumbent.cut_out(begin, end, backwards)
            deadline = worker.progress + (self._end(incumbent) - worker.progress) / (len(runs) - index)
            # A pass that cannot run backwards would repeat that of another worker.
            is_varied = vary or cutout.backwards != backwards
            outcomes.append((yield from passes.run(cutout, width, deadline, is_varied, self.finalists)))
            yield from self.refine(incumbent, passes, cutout, outcomes[-1])
        return outcomes

    def _end(self, incumbent: StartsIncumbent) -> float:
        """Return the budget's share to plan for. What is left after the deadline goes to narrow passes."""
        progress = incumbent.worker.progress
        return max(self.deadline(), progress + 0.7 * (1 - progress))

    def _next_size(
        self, incumbent: StartsIncumbent, passes: Passes, size: int, outcomes: list[PassResult]
    ) -> int:
        """Choose the number of jobs in a slice of the next cycle.

        More jobs to choose from pay better than width. Tables may take half of the memory and of the budget.
        """
        jobs = len(incumbent.starts)
        left = self._end(incumbent) - incumbent.worker.progress
        most = math.sqrt(passes.memory / 2 / passes.pair_bytes)
        # A cycle takes each job once, at a cost in proportion to the size of its slice.
        cost_per_size = (passes.pair_cost + outcomes[-1].cost / size) * size * len(outcomes)
        if cost_per_size > 0:
            most = min(most, left / 2 / cost_per_size)
        if jobs <= min(most, 1.5 * _GROWTH * size):
            return jobs
        larger = int(min(most, _GROWTH * size))
        return larger if larger > 1.3 * size else size

    def _next_width(self, incumbent: StartsIncumbent, size: int, outcomes: list[PassResult]) -> int:
        """Choose a width about four times the last, in steps that let the last pass end with the budget."""
        width = outcomes[0].width
        nodes = sum(outcome.nodes for outcome in outcomes)
        if nodes < 0.1 * width * size:
            return width
        cost = sum(outcome.cost * outcome.nodes for outcome in outcomes) / width
        affordable = (self._end(incumbent) - incumbent.worker.progress) / max(cost, 1e-18)
        steps = max(0, round(math.log(max(affordable, 1) / width, _GROWTH)) - 1)
        last = affordable * (1 if steps == 0 else 1 - 1 / _GROWTH)
        return max(1, math.ceil(last / _GROWTH**steps))


def _own_runs(incumbent: StartsIncumbent, size: int) -> list[tuple[int, int]]:
    """Return this worker's slices, as ranges of places in the order of starts.

    Each worker has a region. A job's reach lies between two regions, so that their gains can be joined.
    """
    jobs = len(incumbent.starts)
    worker = incumbent.worker
    regions = min(worker.count, math.ceil(jobs / size))
    region = worker.index % regions
    begin, end = region * jobs // regions, (region + 1) * jobs // regions
    if begin:
        starts = np.sort(incumbent.starts)
        shop = incumbent.shop
        reach = shop.length.max() + (shop.reach - shop.length).max()
        out_of_reach = int(np.searchsorted(starts, starts[begin] + reach)) + 1
        begin = min(out_of_reach, begin + (end - begin) // 10)
    edges = np.linspace(begin, end, math.ceil((end - begin) / size) + 1).astype(int)
    return list(pairwise(edges.tolist()))
