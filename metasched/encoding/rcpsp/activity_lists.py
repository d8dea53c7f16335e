"""Activity lists: building a first one by priority rules, and converting between lists and schedules."""

import numpy as np

from metasched.encoding.rcpsp.project import projects_of
from metasched.evaluators import graph as g
from metasched.evaluators.general.priority_list import line_up, new_priority_list
from metasched.evaluators.graph import Graph
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.rcpsp import arrays as a
from metasched.evaluators.rcpsp.arrays import PartialSchedule, Project, new_partial_schedule
from metasched.evaluators.rcpsp.evaluation import evaluate
from metasched.evaluators.rcpsp.serial_sgs import decode
from metasched.model.objectives import cost_term
from metasched.model.problem import Problem
from metasched.neighborhoods.rcpsp.activity_lists import sort_by_times
from metasched.runtime.worker import Candidate

MOST_SPARE_STEPS = 20_000_000
_NOISE = 0.3
_BULK = 4.0
_TAIL = 0.2


class SerialDecoder:
    """Decodes activity lists by the serial scheme, in a partial schedule that grows when pauses fill it."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._spare = int(project.ops[:, a.CAN_PAUSE].sum())
        self.partial = new_partial_schedule(project, self._spare)

    def make_room(self) -> bool:
        """Enlarge the partial schedule if it is full and may still grow. Return whether it grew."""
        may_grow = self.partial.counts[a.IS_FULL] and len(self.partial.profiles.times) < MOST_SPARE_STEPS
        self.partial.counts[a.IS_FULL] = 0
        if may_grow:
            self._spare *= 2
            self.partial = new_partial_schedule(self.project, self._spare)
        return bool(may_grow)

    def places_all(self, order: Array) -> bool:
        """Decode a list, which may leave out activities. Return whether all in it have found a place."""
        size = (self.project.first_step[order + 1] - self.project.first_step[order]).sum()
        while True:
            partial = self.partial._replace(sequence=self.partial.sequence[:size])
            if not decode(self.project, partial, order, len(order)):
                return True
            if not self.make_room():
                return False

    def candidate(self, order: Array) -> Candidate | None:
        """Decode a list, and return its schedule, or None if that is not valid."""
        excess, value = evaluate(self.project, self.partial) if self.places_all(order) else (1, 0)
        return None if excess else candidate_of(self.project, self.partial, value)

    def justified(self, mirror: Project, order: Array) -> Candidate:
        """Apply double justification, backwards and then forwards, for as long as that gains.

        Every list must give a valid schedule.
        """
        best = self.candidate(order)
        keys = np.zeros_like(order)
        assert best is not None
        while True:
            sort_by_times(self.project, self.partial, order, keys, True)
            decode(mirror, self.partial, order, len(order))
            sort_by_times(mirror, self.partial, order, keys, True)
            if (found := self.candidate(order)) is None or found.ticks >= best.ticks:
                return best
            best = found


def candidate_of(project: Project, partial: PartialSchedule, value: int) -> Candidate:
    """Return the schedule in which all activities have found a place."""
    machines = project.graph.modes[partial.modes, g.RESOURCE]
    pieces = partial.pieces[: partial.counts[a.PIECES]]
    is_paused = (pieces[:-1, a.OP] == pieces[1:, a.OP]) & (pieces[:-1, a.END] < pieces[1:, a.BEGIN])
    pauses = np.column_stack([pieces[:-1, [a.OP, a.END]], pieces[1:, a.BEGIN]])[is_paused]
    return Candidate(
        value, placements=np.column_stack([machines, partial.times.reshape(-1, 2)]), pauses=pauses
    )


def keys_of(project: Project, placements: Array) -> Array:
    """Return sort keys in whose order the activities decode to this schedule, or to a similar one."""
    firsts = project.first_step[:-1]
    keys: Array = placements[firsts, 1 + project.ops[firsts, a.CAN_PAUSE]]
    return keys


def modes_on(graph: Graph, machines: Array) -> Array:
    """Return each operation's first mode on its machine in `machines`, or -1 if it has none there."""
    modes = graph.modes[:-1]
    same = np.flatnonzero(modes[:, g.RESOURCE] == machines[modes[:, g.OP]])[::-1]
    chosen = np.full(graph.size, -1)
    chosen[modes[same, g.OP]] = same
    return chosen


def first_list(problem: Problem, rng: np.random.Generator, noise: float) -> Array:
    """Build a list, roughly by the time at which each activity will start. `noise` counts in places."""
    project, _, heads, tails = projects_of(problem)
    nodes = 2 * project.first_step[:-1]
    graph = project.graph
    owners = graph.events[nodes // 2, g.JOB]
    jobs = project.jobs
    urgency = -tails[nodes].astype(float)
    if cost_term(problem).is_total_completion:
        urgency = np.array([job.length / (job.weight or 1e-9) for job in problem.jobs])[owners]
    elif cost_term(problem).has_due_dates:
        urgency += jobs[owners, a.DUE]
    ranks = np.argsort(np.argsort(urgency, kind="stable")) + rng.normal(0, noise, len(nodes))
    deadlines = np.minimum.reduceat(project.dates[:, a.LATEST], 2 * graph.first_op[:-1])[owners]
    turns = np.minimum(ranks * _loads(project).max() / len(nodes), deadlines - 2.0 * tails[nodes])
    return in_order_of(project, np.maximum(heads[nodes], turns) + ranks / len(nodes))


def _shares(project: Project) -> tuple[Array, Array, Array]:
    """Return the requirements, the mean share of its resource that each takes, and its duration."""
    graph = project.graph
    holds = graph.holds[graph.resources :]
    modes = np.diff(graph.ops[:, g.FIRST_MODE])
    shares = holds[:, g.AMOUNT] / graph.holds[holds[:, g.RESOURCE], g.AMOUNT] / modes[holds[:, g.OP]]
    return holds, shares, np.repeat(graph.modes[:-1, g.LEAST], np.diff(graph.modes[:, g.FIRST_HOLD]))


def _loads(project: Project) -> Array:
    """Return for how long each resource is needed in full."""
    holds, shares, durations = _shares(project)
    return np.bincount(holds[:, g.RESOURCE], shares * durations, project.graph.resources)


def priority_features_of(problem: Problem) -> Array:
    """Return the look-ahead's priority features, in ticks, by direction, feature and activity.

    They are the size of the noise, the activity's share of the busy resources, and its tail.
    """
    project, _, heads, tails = projects_of(problem)
    holds, shares, _ = _shares(project)
    first_step = project.first_step
    duration = project.graph.modes[:-1, g.LEAST].mean()
    weights = _loads(project) ** 2
    owners = np.searchsorted(first_step, holds[:, g.OP], side="right") - 1
    bulk = np.bincount(
        owners, shares * weights[holds[:, g.RESOURCE]] / (weights.sum() or 1), project.activities
    )
    rests = tails[2 * first_step[:-1]], heads[2 * first_step[1:] - 1]
    return np.array(
        [[np.full(len(bulk), _NOISE * duration), _BULK * duration * bulk, _TAIL * rest] for rest in rests]
    )


def in_order_of(project: Project, keys: Array) -> Array:
    """List the activities by their keys, with fixed starts first.

    The others come after their predecessors, as far as those form no cycle.
    """
    by_key = np.argsort(keys, kind="stable")
    activities = np.arange(len(keys))
    spans = np.column_stack([activities, activities + 1])
    pinned = by_key[is_fixed(project)[by_key]]
    priorities = new_priority_list(spans, project.successors, project.first_successor, pinned)
    line_up(priorities, by_key)
    return priorities.tasks


def is_fixed(project: Project) -> Array:
    """Tell for each activity whether its dates fix its start."""
    dates = project.dates[2 * project.first_step[:-1]]
    return np.asarray(dates[:, a.EARLIEST] >= dates[:, a.LATEST])
