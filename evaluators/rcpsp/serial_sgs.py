"""The serial schedule generation scheme, with the unscheduling step of Franck, Neumann and Schwindt (2001).

Each operation of an activity list goes to the earliest time at which it fits. If that breaks a maximum lag,
the operation at the lag's other end gets a later earliest time (its floor), and all from it on is placed
again, stretched or paused if it may be.
"""

from metasched.evaluators.graph import LEAST
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, kernel, wide
from metasched.evaluators.rcpsp.arrays import (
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
    WORK,
    PartialSchedule,
    Project,
    is_pinned,
)
from metasched.evaluators.rcpsp.fitting import book, earliest_span, earliest_start, end_of_piece, take_back
from metasched.evaluators.rcpsp.lookahead import bring_forward, count_waits, first_fit_of_run
from metasched.evaluators.rcpsp.profiles import clear

# A decoding fails after so many returns to earlier activities: some for each activity, and some more.
_RETURNS_EACH = 2
_MORE_RETURNS = 30
# It also fails after so many returns while one activity is being placed.
_RETURNS_IN_A_ROW = 5000
# A pause that nothing forces is a last resort, since planners do not like it.
_RETURNS_BEFORE_HOLDING_BACK = 100


@kernel
def decode(project: Project, partial: PartialSchedule, order: Array, kept: int) -> int:
    """Decode an activity list. Return how many operations are left without a place, so 0 for a schedule.

    After the first `kept` activities it looks ahead, and changes the list to what it has done.
    """
    _begin(project, partial)
    size = len(partial.sequence)
    place = wide(0)
    base = wide(0)
    lined_up = wide(0)
    taken = 0
    returns = _RETURNS_EACH * len(order) + _MORE_RETURNS
    in_a_row = 0
    while place < size:
        if place == lined_up:
            if taken and taken % project.reach == 0:
                base = _earliest_among(project, partial, order[taken - project.reach : taken])
            if taken == kept:
                count_waits(project, partial, order[kept:])
            if taken >= kept:
                bring_forward(project, partial, order[taken : taken + project.reach], base)
            lined_up = _line_up(project, partial, order[taken], place)
            taken += 1
            in_a_row = 0
        op = project.route[partial.sequence[place]]
        partial.marks[place] = partial.counts[PIECES]
        floor = _floor_at(project, partial, partial.sequence[place], base)
        if not _put(project, partial, op, floor, in_a_row > _RETURNS_BEFORE_HOLDING_BACK):
            return size - place
        back, is_near = _pass_on(project, partial, op)
        if back <= place:
            returns -= not is_near
            in_a_row += 1
            if returns < 0 or in_a_row > _RETURNS_IN_A_ROW:
                return size + 1 - lined_up
            take_back(project, partial, partial.marks[back])
        place = back
    return 0


@inlined
def _begin(project: Project, partial: PartialSchedule) -> None:
    for node in range(len(partial.floors)):
        partial.floors[node] = project.dates[node, EARLIEST]
        partial.places[node >> 1] = FAR
    partial.counts[PIECES] = 0
    partial.counts[WORK] += len(partial.places)
    clear(partial.profiles)


@inlined
def _line_up(project: Project, partial: PartialSchedule, activity: int, place: int) -> int:
    for step in range(project.first_step[activity], project.first_step[activity + 1]):
        partial.sequence[place] = step
        partial.places[project.route[step]] = place
        place += 1
    return place


@inlined
def _earliest_among(project: Project, partial: PartialSchedule, activities: Array) -> int:
    """Return the earliest start of these activities, or 0 if one has a fixed start.

    Those stand first in the list, whenever they start.
    """
    earliest = FAR
    for activity in activities:
        node = 2 * project.route[project.first_step[activity]]
        earliest = min(earliest, 0 if is_pinned(project, node) else partial.times[node])
    return earliest


@inlined
def _floor_at(project: Project, partial: PartialSchedule, step: int, base: int) -> int:
    """Return the time from which to look for room for this step's operation.

    A run of tied operations skips to where it fits as a whole, since taking bookings back is far slower.
    """
    ops = project.ops
    route = project.route
    floor = max(base, partial.floors[2 * route[step]])
    is_head = step + 1 < len(route) and ops[route[step + 1], IS_TIED] and not ops[route[step], IS_TIED]
    return first_fit_of_run(project, partial, step, floor) if is_head else floor


@inlined
def _put(project: Project, partial: PartialSchedule, op: int, floor: int, may_hold_back: bool) -> bool:
    """Book an operation in the mode that would end first if it had no pauses. Return whether it fits.

    To end late enough, it stretches if it can, or pauses if it `may_hold_back`, or else starts later.
    """
    can_pause = project.ops[op, CAN_PAUSE]
    least_end = partial.floors[2 * op + 1]
    start = end = wide(FAR)
    for mode in range(project.ops[op, FIRST_MODE], project.ops[op, STOP_MODE]):
        if can_pause:
            duration = project.graph.modes[mode, LEAST]
            own = floor if may_hold_back and duration > 1 else max(floor, least_end - duration)
            own = earliest_start(project, partial, mode, own, min(1, duration))
            own_end = own + duration
        else:
            own, own_end = earliest_span(project, partial, mode, floor, least_end)
        if own_end < end:
            start = own
            end = own_end
            partial.modes[op] = mode
    partial.times[2 * op] = start
    while end <= project.graph.horizon:
        stop = end_of_piece(project, partial, partial.modes[op], start, end) if can_pause else end
        resume = stop
        if stop == end < least_end:
            # The last tick of work waits for the operation that must follow it closely.
            stop -= 1
            resume = least_end - 1
        if (start < stop or stop == end) and not book(project, partial, op, start, stop):
            return False
        if stop == end:
            partial.times[2 * op + 1] = end
            return True
        start = earliest_start(project, partial, partial.modes[op], resume, wide(1))
        end += start - stop
    return False


@inlined
def _pass_on(project: Project, partial: PartialSchedule, op: int) -> tuple[int, bool]:
    """Raise the floors that follow from an operation's times.

    Return the next place to schedule, and whether that is at most one back.
    """
    place = partial.places[op]
    back = place + 1
    for arc in project.arcs[project.first_arc[op] : project.first_arc[op + 1]]:
        node = arc[TARGET]
        time = partial.times[arc[SOURCE]] + arc[LENGTH]
        partial.floors[node] = max(partial.floors[node], time)
        if partial.places[node >> 1] <= place and partial.times[node] < time:
            back = min(back, partial.places[node >> 1])
    return back, back + 1 >= place
