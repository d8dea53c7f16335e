"""The serial decoder: each operation of an activity list goes to the earliest time at which it fits.

If that breaks a maximum lag, the operation at the lag's other end gets a later floor, and all from it on is
placed again. This is the unscheduling step of Franck, Neumann and Schwindt.
"""

from metasched.evaluators.compilation import inlined, kernel, wide
from metasched.evaluators.project.arrays import (
    CAN_PAUSE,
    EARLIEST,
    FAR,
    FIRST_MODE,
    IS_TIED,
    LENGTH,
    PIECES,
    SOURCE,
    STOP_MODE,
    TARGET,
    WAIT,
    WORK,
    Draft,
    Project,
)
from metasched.evaluators.project.fitting import book, earliest_start, end_of_piece, take_back
from metasched.evaluators.project.profiles import clear
from metasched.evaluators.shop import Array
from metasched.evaluators.waiting.graph import LEAST

# A decoding fails after so many returns to earlier activities, for each activity and beyond that, or after
# so many to the same one.
_RETURNS_EACH, _MORE_RETURNS, _RETURNS_IN_A_ROW = 2, 30, 5000


@kernel
def decode(project: Project, draft: Draft, order: Array) -> int:
    """Returns how many operations are left without a place, which is 0 for a schedule."""
    _begin(project, draft, order)
    size, place, base, furthest = len(draft.sequence), wide(0), wide(0), 0
    returns, in_a_row = _RETURNS_EACH * len(order) + _MORE_RETURNS, 0
    while place < size:
        op, draft.marks[place] = draft.sequence[place], draft.counts[PIECES]
        if place > furthest:
            furthest, in_a_row = place, 0
            base = (
                _earliest_among(draft, place - project.reach, place) if place % project.reach == 0 else base
            )
        start = _skip_ahead(project, draft, place, max(base, draft.floors[2 * op]))
        if not _put(project, draft, op, start):
            return size - furthest
        back, is_own = _pass_on(project, draft, op)
        if back <= place:
            returns, in_a_row = returns - (not is_own), in_a_row + 1
            if returns < 0 or in_a_row > _RETURNS_IN_A_ROW:
                return size - furthest
            take_back(project, draft, draft.marks[back])
        place = back
    return 0


@inlined
def _begin(project: Project, draft: Draft, order: Array) -> None:
    place = 0
    for activity in order:
        for op in project.route[project.first_step[activity] : project.first_step[activity + 1]]:
            draft.sequence[place], draft.places[op], place = op, place, place + 1
    for node in range(len(draft.floors)):
        draft.floors[node] = project.dates[node, EARLIEST]
    draft.counts[PIECES], draft.counts[WORK] = 0, draft.counts[WORK] + place
    clear(draft.profiles)


@inlined
def _earliest_among(draft: Draft, first: int, stop: int) -> int:
    earliest = FAR
    for op in draft.sequence[first:stop]:
        earliest = min(earliest, draft.times[2 * op])
    return earliest


@inlined
def _skip_ahead(project: Project, draft: Draft, first: int, start: int) -> int:
    """To where a run of tied operations fits as a whole. Booking and taking back would be far slower."""
    ops, sequence, stop = project.ops, draft.sequence, first + 1
    while stop < len(sequence) and ops[sequence[stop], IS_TIED] and not ops[sequence[first], IS_TIED]:
        stop += 1
    place, offset, content = first, 0, wide(stop == first + 1)
    while content < stop - first and start <= project.graph.horizon:
        op = sequence[place]
        mode, wanted = ops[op, FIRST_MODE], start + offset
        duration = project.graph.modes[mode, LEAST]
        delay = earliest_start(project, draft, mode, max(wanted, draft.floors[2 * op]), duration) - wanted
        start, content, place = start + delay, 1 if delay else content + 1, place + 1
        if place == stop:
            place, offset = first, 0
        else:
            offset += duration + ops[sequence[place], WAIT]
    return start


@inlined
def _put(project: Project, draft: Draft, op: int, floor: int) -> bool:
    """In the mode that would end first if it had no pauses."""
    graph, can_pause = project.graph, project.ops[op, CAN_PAUSE]
    start = end = wide(FAR)
    for mode in range(project.ops[op, FIRST_MODE], project.ops[op, STOP_MODE]):
        duration = graph.modes[mode, LEAST]
        own = max(floor, draft.floors[2 * op + 1] - duration)
        own = earliest_start(project, draft, mode, own, min(1, duration) if can_pause else duration)
        if own + duration < end:
            start, end, draft.modes[op] = own, own + duration, mode
    draft.times[2 * op] = start
    while end <= graph.horizon:
        stop = end_of_piece(project, draft, draft.modes[op], start, end) if can_pause else end
        if not book(project, draft, op, start, stop):
            return False
        if stop == end:
            draft.times[2 * op + 1] = end
            return True
        start = earliest_start(project, draft, draft.modes[op], stop, wide(1))
        end += start - stop
    return False


@inlined
def _pass_on(project: Project, draft: Draft, op: int) -> tuple[int, bool]:
    """Raise the floors that follow from it. Returns the next place, and whether that is only one back."""
    place = draft.places[op]
    back = place + 1
    for arc in project.arcs[project.first_arc[op] : project.first_arc[op + 1]]:
        node, time = arc[TARGET], draft.times[arc[SOURCE]] + arc[LENGTH]
        draft.floors[node] = max(draft.floors[node], time)
        if draft.places[node >> 1] <= place and draft.times[node] < time:
            back = min(back, draft.places[node >> 1])
    return back, back + 1 >= place
