"""The solver `ils` for job shops: ruin and recreate, with the acceptance rule of simulated annealing."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.evaluators import graph as g
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jobshop.longest_paths import WORK, put_in_order
from metasched.model.objectives import cost_term
from metasched.model.problem import Problem
from metasched.model.traits import JOBSHOP_TRAITS
from metasched.neighborhoods.jobshop.ruin_and_recreate import (
    BEST_EXCESS,
    BEST_VALUE,
    Ruin,
    Saved,
    adopt,
    rebuild,
)
from metasched.runtime.parameters import param
from metasched.runtime.stepper import Stepper
from metasched.runtime.worker import INFEASIBLE, Worker
from metasched.solvers.jobshop.insertion import InsertionWorkspace
from metasched.solvers.parts.acceptance import cooling_thresholds
from metasched.solvers.pruning import PruningParams, with_pruning

# Events raised in a few milliseconds.
_WORK_PER_BATCH = 200_000
# In mean job lengths: how far apart the jobs of a ruin are, and how far from there they may go.
_SPREAD = 1.5
_TRAVEL = 10


class Ils(Stepper):
    """Ruin and recreate by job insertion, for any shop. An iteration reinserts a few jobs."""

    name = "ils"
    traits = JOBSHOP_TRAITS
    applies_acceptance = True

    @dataclass(frozen=True)
    class Params(PruningParams):
        ruin: int = param(4, range=(1, 12), help="The most jobs that an iteration touches.")
        whole: float = param(
            0.7, range=(0, 1), help="The share of ruins that take whole jobs, not short runs."
        )
        temperature: float = param(
            0.8, range=(0, 5), help="The first acceptance threshold, in mean durations."
        )
        cooling: float = param(0.2, range=(0.001, 1), help="The last temperature, as a share of the first.")
        push: float = param(
            2.0, range=(0, 100), help="How far an operation may push others, in mean durations."
        )
        width: int = param(3, range=(1, 20), help="The places tried for each operation after a run's first.")

    def steps(self, worker: Worker) -> Iterator[int]:
        def search(problem: Problem) -> Iterator[int]:
            return type(self)(problem, self.params)._search(worker)

        return with_pruning(search, self.problem, worker, self.params.prune)

    def _search(self, worker: Worker) -> Iterator[int]:
        incumbent = LocalIncumbent(worker)
        params = self.params
        workspace = InsertionWorkspace(self.problem, worker.rng, params.push, params.width)
        yield from self._begin(workspace, incumbent)
        saved = Saved(
            workspace.sequencing.memory.copy(), workspace.sequencing.memory.copy(), np.full(3, np.inf)
        )
        known = INFEASIBLE
        graph = workspace.graph
        scales = workspace.scales
        tables = (graph, workspace.objective, workspace.sequencing, workspace.timing)
        reach = workspace.reach
        ruin = self._ruin(workspace)
        # Under a longest path, tails stand in for what lies out of sight.
        inserter = (
            workspace.inserter._replace(sight=int(scales.length))
            if workspace.objective.peak_rate
            else workspace.inserter
        )
        adopt(*tables, saved, reach.setup_rate)
        size = 1
        reported = None
        while True:
            if (standing := saved.values[[BEST_EXCESS, BEST_VALUE]].tolist()) != reported:
                workspace.sequencing.memory[:] = saved.best
                reported = standing
                if workspace.is_valid:
                    incumbent.take_placements(workspace.placements(), known := workspace.value())
            if incumbent.value < known:
                known = incumbent.value
                if workspace.load(incumbent.placements()):
                    adopt(*tables, saved, reach.setup_rate)
            workspace.sequencing.memory[:] = saved.current
            before = workspace.timing.counts[WORK]
            size = min(size, worker.iterations_left)
            rebuild(*tables, inserter, reach, ruin, saved, cooling_thresholds(params, size, worker, scales))
            yield size
            size = min(
                2 * size, 1 + int(size * _WORK_PER_BATCH // (1 + workspace.timing.counts[WORK] - before))
            )

    def _ruin(self, workspace: InsertionWorkspace) -> Ruin:
        duration, length, _ = workspace.scales
        events_per_tick = len(workspace.graph.events) / (
            1 + workspace.heads[g.makespan_event(workspace.graph)]
        )
        runs = np.zeros((self.params.ruin, 3), np.int64)
        whole = round(100 * self.params.whole)
        spread = 2 + int(_SPREAD * length * min(events_per_tick, len(workspace.graph.events) / length))
        return Ruin(runs, spread, whole, int(_TRAVEL * length), int(duration))

    def _begin(self, workspace: InsertionWorkspace, incumbent: LocalIncumbent) -> Generator[int, None, None]:
        """Load or build a complete sequencing in the workspace. It may miss deadlines."""
        for attempt in count():
            if incumbent.value < INFEASIBLE and workspace.load(incumbent.placements()):
                return
            if (yield from workspace.build(self._order(workspace, incumbent.worker, attempt))):
                put_in_order(workspace.timing, workspace.heads)
                return
            yield len(self.problem.jobs)

    def _order(self, workspace: InsertionWorkspace, worker: Worker, attempt: int) -> Array:
        """Order the jobs by earliest start, then by urgency. Other workers and further attempts add noise."""
        jobs = self.problem.jobs
        graph = workspace.graph
        length = workspace.scales.length
        workspace.clear()
        urgency = np.array([-job.length for job in jobs], float)
        if cost_term(self.problem).is_total_completion:
            urgency = np.array([job.length / (job.weight or 1e-9) for job in jobs])
        elif cost_term(self.problem).has_due_dates:
            urgency = np.array([np.inf if job.due is None else job.due - job.length / 2 for job in jobs])
        pace = workspace.scales.duration * graph.size / len(jobs) / len(self.problem.machines)
        noise = worker.rng.normal(
            0, min(length * len(jobs), attempt * length + pace * bool(worker.index)), len(jobs)
        )
        turns = pace * np.argsort(np.argsort(urgency, kind="stable")) + noise
        latest = np.minimum.reduceat(graph.events[: graph.size, g.LATEST], graph.first_op[:-1]) - 2 * length
        earliest = workspace.heads[graph.first_op[:-1]]
        return np.lexsort(
            (turns, np.maximum(earliest, np.minimum(turns * (not self.problem.lags or attempt % 2), latest)))
        )
