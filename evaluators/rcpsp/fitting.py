"""Finding where a mode fits between bookings, set-ups and downtime, and booking it there.

On a machine with set-ups, the load of a booking is the index of its requirement.
"""

from metasched.evaluators.graph import (
    AMOUNT,
    FIRST_HOLD,
    LEAST,
    MOST,
    RESOURCE,
    Graph,
    next_break,
    setup_between,
)
from metasched.evaluators.jit.compilation import inlined, routine, unsigned, wide
from metasched.evaluators.rcpsp.arrays import (
    BEGIN,
    END,
    FAR,
    IS_FULL,
    OP,
    PIECES,
    WORK,
    PartialSchedule,
    Project,
)
from metasched.evaluators.rcpsp.profiles import Profiles, add_load, first_fit, free_until, step_at


@routine
def earliest_start(project: Project, partial: PartialSchedule, mode: int, start: int, duration: int) -> int:
    """Return the first time from `start` on at which an unbroken piece fits, or a time past the horizon."""
    graph = project.graph
    profiles = partial.profiles
    first, stop = graph.modes[mode, FIRST_HOLD], graph.modes[mode + 1, FIRST_HOLD]
    hold = first
    satisfied = 0
    while satisfied < stop - first and start <= graph.horizon:
        resource = graph.holds[hold, RESOURCE]
        before = start
        if project.has_setups[resource]:
            start = _gap_between_setups(graph, profiles, hold, start, duration)[0]
        else:
            most_load = profiles.capacities[resource] - graph.holds[hold, AMOUNT]
            start = first_fit(profiles, resource, start, duration, most_load) if most_load >= 0 else FAR
        satisfied = satisfied + 1 if start == before else 1
        if len(graph.spells):
            closes, opens = next_break(graph, resource, start)
            if closes < start + duration:
                start = opens
                satisfied = 0
        hold = first if hold + 1 == stop else hold + 1
        partial.counts[WORK] += 1
    return start


@inlined
def earliest_span(
    project: Project, partial: PartialSchedule, mode: int, start: int, least_end: int
) -> tuple[int, int]:
    """Return the earliest start and end of a mode, which stretches as far as it must and may."""
    least, most = project.graph.modes[unsigned(mode), LEAST], project.graph.modes[unsigned(mode), MOST]
    start = max(start, least_end - most)
    while True:
        start = earliest_start(project, partial, mode, start, least)
        if start + least >= least_end:
            return start, start + least
        start_again = end_of_piece(project, partial, mode, start, least_end)
        if start_again == least_end:
            return start, least_end
        start = start_again


@routine
def end_of_piece(project: Project, partial: PartialSchedule, mode: int, start: int, end: int) -> int:
    """Return how far towards `end` the mode can go on from a start at which it fits."""
    graph = project.graph
    profiles = partial.profiles
    for hold in range(graph.modes[mode, FIRST_HOLD], graph.modes[mode + 1, FIRST_HOLD]):
        resource = graph.holds[hold, RESOURCE]
        if project.has_setups[resource]:
            end = min(end, _gap_between_setups(graph, profiles, hold, start, wide(1))[1])
        else:
            most_load = profiles.capacities[resource] - graph.holds[hold, AMOUNT]
            end = free_until(profiles, resource, start, end, most_load)
        end = min(end, next_break(graph, resource, start)[0])
    return end


@routine
def _gap_between_setups(
    graph: Graph, profiles: Profiles, hold: int, start: int, duration: int
) -> tuple[int, int]:
    """Return the earliest start on a machine with set-ups, and the latest end in that gap."""
    resource = graph.holds[hold, RESOURCE]
    times = profiles.times
    loads = profiles.loads
    step = step_at(profiles, resource, start)
    while True:
        if loads[step] == 0:
            before = loads[step - 1] if step > profiles.first[resource] else resource
            ready = max(start, times[step] + setup_between(graph, before, hold))
            until = times[step + 1]
            if step + 1 < profiles.last[resource]:
                until -= setup_between(graph, hold, loads[step + 1])
            if ready + duration <= until:
                return ready, until
        step += 1


@inlined
def book(project: Project, partial: PartialSchedule, op: int, start: int, end: int) -> bool:
    """Book a piece of the operation in its mode. Return False if the table of pieces has no room for it."""
    count = partial.counts[PIECES]
    # Each operation that is still to come may need a row.
    if count + len(partial.modes) - partial.places[op] > len(partial.pieces):
        partial.counts[IS_FULL] = 1
        return False
    partial.pieces[count, OP] = op
    partial.pieces[count, BEGIN] = start
    partial.pieces[count, END] = end
    partial.counts[PIECES] += 1
    _change_loads(project, partial, count, wide(1))
    return True


@inlined
def take_back(project: Project, partial: PartialSchedule, kept: int) -> None:
    """Cancel the bookings of all pieces but the first `kept`."""
    while partial.counts[PIECES] > kept:
        partial.counts[PIECES] -= 1
        _change_loads(project, partial, partial.counts[PIECES], wide(-1))


@routine
def _change_loads(project: Project, partial: PartialSchedule, piece: int, sign: int) -> None:
    graph = project.graph
    row = partial.pieces[piece]
    mode = partial.modes[row[OP]]
    for hold in range(graph.modes[mode, FIRST_HOLD], graph.modes[mode + 1, FIRST_HOLD]):
        resource = graph.holds[hold, RESOURCE]
        amount = hold if project.has_setups[resource] else graph.holds[hold, AMOUNT]
        if row[BEGIN] < row[END]:
            add_load(partial.profiles, resource, row[BEGIN], row[END], sign * amount)
