"""The earliest fit of a group of jobs into the gaps of a partial schedule, with a choice of modes.

A *group* is a job, or several that maximum lags tie together. Its operations are placed in turn. Where one
breaks a maximum lag, the operation at the lag's other end gets a later floor and is placed again, stretched
if it may be. This is the unscheduling step of Franck, Neumann and Schwindt (2001).
"""

from typing import NamedTuple

from metasched.evaluators.graph import AMOUNT, FIRST_HOLD, LEAST, RESOURCE, setup_between
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, routine, unsigned, wide
from metasched.evaluators.jit.records import record_type
from metasched.evaluators.rcpsp.arrays import FAR, PartialSchedule, Project
from metasched.evaluators.rcpsp.fitting import earliest_span
from metasched.evaluators.rcpsp.profiles import add_load, step_at

# An operation, with the arcs that leave it within its group. It `clashes` if a later one of the group could
# get in its way, so that even a trial must book it.
STEP = record_type(
    "op",
    "job",
    "first_mode",
    "stop_mode",
    "first_arc",
    "stop_arc",
    "clashes",
    "release",
    "end_release",
    "latest",
    "latest_end",
)
# An arc between nodes, and the step of its target.
ARC = record_type("source", "target", "length", "step")
# Its steps, the arcs that enter it, and the groups that must be placed before it.
GROUP = record_type("first", "stop", "first_link", "stop_link", "first_before", "stop_before")
# A group is given up after so many returns to an earlier step, for each of its steps.
_RETURNS_PER_STEP = 3000


class Groups(NamedTuple):
    """`linked_nodes` are those from which `links` lead to other groups.

    Groups meet on the first `shared_resources`. Each further one keeps the operations of one open job apart.
    """

    groups: Array
    steps: Array
    arcs: Array
    links: Array
    before: Array
    linked_nodes: Array
    shared_resources: int


class ModeRule(NamedTuple):
    """An operation takes the mode with the least end, plus these rates on its duration, set-up and idle time.

    Idle time counts up to `most_idle`. A group may start up to `push` before the latest start so far.
    """

    duration: float
    setup: float
    idle: float
    most_idle: float
    push: int


@routine
def place_group(
    project: Project,
    partial: PartialSchedule,
    groups: Groups,
    rule: ModeRule,
    index: int,
    floor: int,
    latest: int,
    keeps: bool,
) -> bool:
    """Set the group's times and modes, from `floor` on, and book it if it `keeps` them.

    Return False if its first operation cannot start by `latest`.
    """
    group = groups.groups[index]
    _set_floors(partial, groups, index, floor - rule.push)
    step, returns = group.first, _RETURNS_PER_STEP * (group.stop - group.first)
    while group.first <= step < group.stop:
        own = groups.steps[unsigned(step)]
        start = _place(project, partial, groups, rule, step)
        back = _raise_floors(partial, groups, step)
        returns -= back <= step
        if returns < 0 or start > (latest if step == group.first else project.graph.horizon):
            _take_back(project, partial, groups, group.first, step, keeps)
            return False
        if back <= step:
            _take_back(project, partial, groups, back, step, keeps)
        elif keeps or own.clashes:
            _change_loads(project, partial, own.op, wide(1))
        step = back
    if not keeps:
        _take_back(project, partial, groups, group.first, group.stop, keeps)
    return True


@inlined
def remove_group(project: Project, partial: PartialSchedule, groups: Groups, index: int) -> None:
    """Cancel the bookings of a group that was placed and kept."""
    _take_back(project, partial, groups, groups.groups[index].first, groups.groups[index].stop, True)


@inlined
def _set_floors(partial: PartialSchedule, groups: Groups, index: int, floor: int) -> None:
    group, floors = groups.groups[index], partial.floors
    for step in range(group.first, group.stop):
        own = groups.steps[unsigned(step)]
        floors[unsigned(2 * own.op)] = max(floor, own.release)
        floors[unsigned(2 * own.op + 1)] = own.end_release
    for place in range(group.first_link, group.stop_link):
        link = groups.links[place]
        floors[link.target] = max(floors[link.target], partial.times[link.source] + link.length)


@inlined
def _place(project: Project, partial: PartialSchedule, groups: Groups, rule: ModeRule, step: int) -> int:
    """Choose a mode, first by how little it delays earlier steps and then by the rule. Return its start."""
    own = groups.steps[unsigned(step)]
    node = unsigned(2 * own.op)
    has_choice = own.stop_mode > own.first_mode + 1
    least_delay, least_score = 4 * FAR, 0.0
    for mode in range(own.first_mode, own.stop_mode):
        start, end = earliest_span(
            project, partial, mode, partial.floors[node], partial.floors[node + unsigned(1)]
        )
        delay, score = 0, 0.0
        if has_choice:
            delay = _delay_of_earlier_steps(partial, groups, step, start, end)
            score = end + _waste(project, partial, rule, mode, start)
        if delay < least_delay or (delay == least_delay and score < least_score):
            least_delay, least_score = delay, score
            partial.modes[unsigned(own.op)] = mode
            partial.times[node] = start
            partial.times[node + unsigned(1)] = end
    return wide(partial.times[node])


@inlined
def _delay_of_earlier_steps(partial: PartialSchedule, groups: Groups, step: int, start: int, end: int) -> int:
    own = groups.steps[unsigned(step)]
    delay = FAR * (start >= FAR)
    for index in range(own.first_arc, own.stop_arc):
        arc = groups.arcs[unsigned(index)]
        if arc.step < step:
            time = end if arc.source & 1 else start
            delay = max(delay, time + arc.length - partial.times[unsigned(arc.target)])
    return wide(delay)


@inlined
def _waste(project: Project, partial: PartialSchedule, rule: ModeRule, mode: int, start: int) -> float:
    graph, profiles = project.graph, partial.profiles
    waste = rule.duration * graph.modes[mode, LEAST]
    hold = graph.modes[mode, FIRST_HOLD]
    if hold < graph.modes[mode + 1, FIRST_HOLD] and start < FAR:
        resource = graph.holds[hold, RESOURCE]
        gap = step_at(profiles, resource, start)
        waste += rule.idle * min(rule.most_idle, start - profiles.times[gap])
        if project.has_setups[resource]:
            before = profiles.loads[gap - 1] if gap > profiles.first[resource] else resource
            waste += rule.setup * setup_between(graph, before, hold)
    return float(waste)


@inlined
def _raise_floors(partial: PartialSchedule, groups: Groups, step: int) -> int:
    """Pass a step's times on along its arcs, and return the next step to place."""
    own = groups.steps[unsigned(step)]
    back = step + 1
    for index in range(own.first_arc, own.stop_arc):
        arc = groups.arcs[unsigned(index)]
        time, target = partial.times[unsigned(arc.source)] + arc.length, unsigned(arc.target)
        partial.floors[target] = max(partial.floors[target], time)
        if arc.step <= step and partial.times[target] < time:
            back = min(back, arc.step)
    return wide(back)


@inlined
def _take_back(
    project: Project, partial: PartialSchedule, groups: Groups, first: int, stop: int, all_are_booked: bool
) -> None:
    for step in range(first, stop):
        if all_are_booked or groups.steps[unsigned(step)].clashes:
            _change_loads(project, partial, groups.steps[step].op, wide(-1))


@routine
def _change_loads(project: Project, partial: PartialSchedule, op: int, sign: int) -> None:
    graph, mode = project.graph, partial.modes[op]
    start, end = partial.times[2 * op], partial.times[2 * op + 1]
    for hold in range(graph.modes[mode, FIRST_HOLD], graph.modes[mode + 1, FIRST_HOLD]):
        resource = graph.holds[hold, RESOURCE]
        amount = hold if project.has_setups[resource] else graph.holds[hold, AMOUNT]
        add_load(partial.profiles, resource, start, end, sign * amount)
