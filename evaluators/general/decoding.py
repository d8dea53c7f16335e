"""The values of job orders and operation lists, by one of three schedule builders."""

import math
from typing import NamedTuple

from metasched.evaluators import graph as g
from metasched.evaluators.general import operation_list
from metasched.evaluators.general.operation_list import ListProblem, ListSchedule
from metasched.evaluators.general.priority_list import NOT_AN_ORDER, UNLISTED, PriorityList, line_up
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import inlined, kernel, unsigned, wide
from metasched.evaluators.jit.copying import copy_into
from metasched.evaluators.nowait.decoding import earliest_fit
from metasched.evaluators.nowait.shop import Shop, no_cutoff
from metasched.evaluators.nowait.windows import Windows
from metasched.evaluators.rcpsp import arrays as a
from metasched.evaluators.rcpsp import serial_sgs
from metasched.evaluators.rcpsp.arrays import PartialSchedule, Project
from metasched.evaluators.rcpsp.evaluation import ABSENT, Scoring, score, setups_of

ANY_MODE = -1
# What `decode_rows` returns.
DONE, BAD_ORDER, BAD_MODE, NO_ROOM = range(4)


class EarliestFit(NamedTuple):
    """A no-wait shop, and the job starts of its last schedule."""

    shop: Shop
    windows: Windows
    starts: Array


class SemiActive(NamedTuple):
    """A shop in which each operation goes after all earlier ones. `heads` are the nodes' earliest times."""

    problem: ListProblem
    schedule: ListSchedule
    front: Array
    heads: Array


class Serial(NamedTuple):
    """Any problem, for the serial scheme."""

    project: Project
    partial: PartialSchedule


class Decoding(NamedTuple):
    """What all builders share. Exactly one of the last three fields is not None.

    A builder writes `times`, which has a start and an end for each operation, or under earliest fit for each
    job. `first_op` is to match. A value is `unit[0] / unit[1]` for each tick.
    """

    priorities: PriorityList
    scoring: Scoring
    first_op: Array
    first_mode: Array
    times: Array
    unit: tuple[float, float]
    earliest_fit: EarliestFit | None = None
    semi_active: SemiActive | None = None
    serial: Serial | None = None


@kernel
def decode_rows(decoding: Decoding, orders: Array, length: int, modes: Array, values: Array) -> int:
    """Write the value of the first `length` items in each row of `orders`, or infinity if it is not valid.

    `modes` has a row for each order, or one for all. Returns DONE, or else the fault that stopped it.
    """
    for row in range(len(orders)):
        own = modes[min(row, len(modes) - 1)]
        if row < len(modes) and not _are_modes(decoding.first_mode, own):
            return BAD_MODE
        count = line_up(decoding.priorities, orders[row, :length])
        if count == NOT_AN_ORDER:
            return BAD_ORDER
        makespan, setups = _build(
            decoding, decoding.earliest_fit, decoding.semi_active, decoding.serial, wide(count), own
        )
        if _is_full(decoding.serial):
            return NO_ROOM
        values[row] = math.inf
        if makespan >= 0:
            excess, ticks = score(decoding.scoring, decoding.first_op, decoding.times, makespan, setups)
            if not excess:
                values[row] = ticks * decoding.unit[0] / decoding.unit[1]
    return DONE


@inlined
def _are_modes(first_mode: Array, modes: Array) -> bool:
    are_known = True
    for op in range(len(modes)):
        are_known &= (modes[op] >= ANY_MODE) & (modes[op] < first_mode[op + 1] - first_mode[op])
    return are_known


@inlined
def _is_full(serial: Serial | None) -> bool:
    """Tell whether the pauses have outgrown the work space, and forget it for the next order."""
    if serial is None:
        return False
    is_full = bool(serial.partial.counts[a.IS_FULL])
    serial.partial.counts[a.IS_FULL] = 0
    return is_full


@inlined
def _build(
    decoding: Decoding,
    rigid: EarliestFit | None,
    semi_active: SemiActive | None,
    serial: Serial | None,
    count: int,
    modes: Array,
) -> tuple[int, int]:
    """Write the times. Return when the machines are done, or -1 if it fails, and the sum of the set-ups."""
    if rigid is not None:
        return _fit_jobs(decoding, rigid, count)
    if semi_active is not None:
        return _append_operations(decoding, semi_active, count, modes)
    if serial is not None:
        return _place_activities(decoding, serial, count, modes)
    return wide(-1), wide(0)


@inlined
def _fit_jobs(decoding: Decoding, rigid: EarliestFit, count: int) -> tuple[int, int]:
    jobs = decoding.priorities.tasks[:count]
    makespan = earliest_fit(rigid.shop, rigid.windows, jobs, rigid.starts, no_cutoff(rigid.shop))
    _leave_all_out(decoding.times)
    for job in jobs:
        decoding.times[2 * job] = rigid.starts[job]
        decoding.times[2 * job + 1] = rigid.starts[job] + rigid.shop.length[job]
    return wide(makespan), wide(0)


@inlined
def _append_operations(decoding: Decoding, builder: SemiActive, count: int, modes: Array) -> tuple[int, int]:
    problem, schedule, front, heads = builder
    is_partial = count < len(modes)
    if is_partial:
        copy_into(schedule.times[: len(heads)], heads)
    copy_into(front, problem.first_front)
    total = latest = 0
    for op in decoding.priorities.tasks[:count]:
        mode = decoding.first_mode[unsigned(op)] + modes[unsigned(op)]
        if modes[unsigned(op)] == ANY_MODE:
            mode = _soonest_mode(builder, op)
        schedule.modes[unsigned(op)] = mode
        start, setups = operation_list.earliest_start(problem, schedule, front, op, mode)
        latest = max(latest, operation_list.append(problem, schedule, front, op, start))
        total += setups
    for op in range(len(modes) if is_partial else 0):
        if decoding.priorities.places[op] == UNLISTED:
            schedule.times[2 * op] = schedule.times[2 * op + 1] = ABSENT
    done, finals = operation_list.final_setups(problem, front)
    return wide(done if latest <= problem.graph.horizon else -1), wide(total + finals)


@inlined
def _soonest_mode(builder: SemiActive, op: int) -> int:
    operation = builder.problem.operations[unsigned(op)]
    best = operation.first_mode
    least = 8 * (a.FAR - 1)
    for mode in range(best, operation.stop_mode if operation.stop_mode > best + 1 else best):
        start, _ = operation_list.earliest_start(builder.problem, builder.schedule, builder.front, op, mode)
        if start + builder.problem.modes[unsigned(mode)].duration < least:
            least = start + builder.problem.modes[unsigned(mode)].duration
            best = mode
    return wide(best)


@inlined
def _place_activities(decoding: Decoding, serial: Serial, count: int, modes: Array) -> tuple[int, int]:
    project, partial = serial
    for op in range(len(modes)):
        first, stop = project.graph.ops[op, g.FIRST_MODE], project.graph.ops[op + 1, g.FIRST_MODE]
        project.ops[op, a.FIRST_MODE] = first + max(0, modes[op])
        project.ops[op, a.STOP_MODE] = stop if modes[op] == ANY_MODE else first + modes[op] + 1
    order = decoding.priorities.tasks[:count]
    size = 0
    for activity in order:
        size += project.first_step[activity + 1] - project.first_step[activity]
    _leave_all_out(partial.times)
    shortened = PartialSchedule(
        partial.profiles,
        partial.times,
        partial.floors,
        partial.modes,
        partial.sequence[:size],
        partial.places,
        partial.marks,
        partial.pieces,
        partial.counts,
        partial.notes,
    )
    if serial_sgs.decode(project, shortened, order, count):
        return wide(-1), wide(0)
    done, setups = setups_of(project, partial)
    return wide(done), wide(setups)


@inlined
def _leave_all_out(times: Array) -> None:
    for node in range(len(times)):
        times[node] = ABSENT
