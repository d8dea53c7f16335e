"""`Decoder`: from job orders and operation lists to values and schedules, for any problem."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from metasched.blocks.builders import last_schedule
from metasched.blocks.problem_arrays import arrays_of
from metasched.blocks.workspace import Workspace, for_kernels
from metasched.encoding.graph import graph_of, modes_in, placements_of
from metasched.encoding.rcpsp.activity_lists import modes_on
from metasched.errors import InputError, UnsupportedError, require_type, unknown_name
from metasched.evaluators.general.compiled_decoder import CompiledDecoder, raise_fault
from metasched.evaluators.general.decoding import (
    ANY_MODE,
    BAD_MODE,
    BAD_ORDER,
)
from metasched.evaluators.jit.arrays import Array
from metasched.model import limits
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.traits import Trait

Indices: TypeAlias = Array | Sequence[int]
Items: TypeAlias = Literal["jobs", "operations"]
_PLACES_PER_BATCH = 200
_INTERACTIONS = frozenset({Trait.JOINT_MACHINES, Trait.OPEN_ROUTES, Trait.LAGS, Trait.CAPACITY})


class Insertion(NamedTuple):
    """The outcome of `Decoder.insert`.

    Attributes
    ----------
    order
        The order with the new job or operation.
    modes
        The mode of each operation, or -1 where the decoder chooses.
    value
        The objective value of both together.
    """

    order: Array
    modes: Array
    value: float


class Decoder:
    """Turns orders of jobs or of operations into objective values and schedules.

    An order lists indices, and operations are numbered from 0, job by job. Each is placed in turn as early as
    it can be, but never before its predecessors. An order may leave some out, and then has the value of those
    that it lists.

    Parameters
    ----------
    problem
        Any problem, with any objective.
    by
        Whether orders list "jobs" or "operations".
    fill_gaps
        Whether an operation may go into a gap before those that are already placed. Otherwise it goes after
        them, which is faster, and gives a semi-active schedule. By default gaps are filled, except for lists
        of operations in a shop whose waits are free.

    Attributes
    ----------
    problem, by
        The arguments of the same names.
    size
        The length of a complete order.
    arrays
        The problem as `ProblemArrays`.

    Raises
    ------
    UnsupportedError
        If `fill_gaps` is False, and the problem has maximum waits or lags, or interruptions.
    """

    def __init__(self, problem: Problem, by: Items = "jobs", fill_gaps: bool | None = None) -> None:
        self.arrays = arrays_of(problem)
        if by not in ("jobs", "operations"):
            raise unknown_name("value of `by`:", by, ("jobs", "operations"))
        require_type(fill_gaps, bool | None, "fill_gaps", "True, False or None")
        self.problem = problem
        self.by = by
        self.size = len(problem.jobs) if by == "jobs" else len(self.arrays.job)
        self._workspace = Workspace(problem, by == "jobs", fill_gaps)
        self._any_modes = np.full((1, len(self.arrays.job)), ANY_MODE)

    def __reduce__(self) -> tuple[type["Decoder"], tuple[Problem, Items, bool]]:
        # Each thread and process makes its own work space.
        return Decoder, (self.problem, self.by, self._workspace.fill_gaps)

    def value(self, order: Indices, modes: Indices | None = None) -> float:
        """Return the objective value of an order in the user's units, or infinity if it breaks a rule.

        Parameters
        ----------
        order
            Some or all of the jobs or operations.
        modes
            For each operation of the problem, the index of its mode, or -1 for the one that ends first. The
            default is -1 for all.
        """
        return float(self.values(_indices(order, 1, BAD_ORDER)[None], modes)[0])

    def values(
        self, orders: Array | Sequence[Indices], modes: Indices | Sequence[Indices] | None = None
    ) -> Array:
        """Return the objective values of many orders, as an array of floats.

        Parameters
        ----------
        orders
            An order in each row.
        modes
            The modes as for `value`: one row for all orders, or a row for each.
        """
        rows = _indices(orders, 2, BAD_ORDER)
        mode_rows = self._mode_rows(modes, len(rows))
        if self.problem.objective_function is None:
            return self._workspace.decode(rows, mode_rows)[1]
        if len(rows) and rows.shape[1] < self.size:
            raise UnsupportedError(f"an objective function has a value only for all {self.size} {self.by}")
        pairs = zip(rows, np.broadcast_to(mode_rows, (len(rows), mode_rows.shape[1])), strict=True)
        schedules = (self.try_schedule(*pair) for pair in pairs)
        return np.array([math.inf if one is None else one.value for one in schedules], float)

    def schedule(
        self, order: Indices, modes: Indices | None = None, not_before: Indices | None = None
    ) -> Schedule:
        """Return the schedule of a complete order.

        Parameters
        ----------
        order
            All of the jobs or operations.
        modes
            The modes, as for `value`.
        not_before
            The earliest tick at which each job or operation may start, by its index. It expresses idle time
            that an objective may reward. With it, gaps are always filled.

        Raises
        ------
        InputError
            If the order is not complete, or gives no valid schedule.
        """
        if (schedule := self.try_schedule(order, modes, not_before)) is None:
            raise InputError("this order gives no valid schedule, which `value` shows as infinity")
        return schedule

    def try_schedule(
        self, order: Indices, modes: Indices | None = None, not_before: Indices | None = None
    ) -> Schedule | None:
        """Return the schedule of a complete order, or None if it breaks a rule.

        Parameters
        ----------
        order, modes, not_before
            As for `schedule`.
        """
        row = _indices(order, 1, BAD_ORDER)
        if len(row) < self.size:
            raise InputError(f"a schedule needs all {self.size} {self.by}, and the order has {len(row)}")
        floors = None if not_before is None else self._floors(not_before)
        decoding, values = self._workspace.decode(row[None], self._mode_rows(modes, 1), floors)
        return None if values[0] == math.inf else last_schedule(self.problem, decoding)

    def order_of(self, schedule: Schedule) -> Array:
        """Return the jobs or operations of a schedule in the order of their starts.

        Parameters
        ----------
        schedule
            A schedule of the problem.
        """
        starts = self._placements(schedule)[:, 1]
        if self.by == "jobs":
            starts = np.minimum.reduceat(starts, self.arrays.first_operation[:-1])
        return np.argsort(starts, kind="stable")

    def modes_of(self, schedule: Schedule) -> Array:
        """Return the index of each operation's mode in a schedule.

        Parameters
        ----------
        schedule
            A schedule of the problem.
        """
        graph = graph_of(for_kernels(self.problem))
        placements = self._placements(schedule)
        modes = modes_in(graph, placements)
        # The span of interrupted work matches no mode.
        modes = np.where(modes < 0, modes_on(graph, placements[:, 0]), modes)
        return np.asarray(np.maximum(ANY_MODE, modes - self.arrays.first_mode[:-1]))

    def remove(self, order: Indices, items: Indices) -> Array:
        """Return an order without some of its jobs or operations.

        Parameters
        ----------
        order
            The order, which is not changed.
        items
            The jobs or operations to leave out.
        """
        row = _indices(order, 1, BAD_ORDER)
        return np.asarray(row[~np.isin(row, _indices(items, 1, BAD_ORDER))])

    def insertion_values(self, order: Indices, item: int, modes: Indices | None = None) -> Array:
        """Return the value of inserting a job or operation at each place, from the front to the very end.

        Parameters
        ----------
        order
            An order that leaves the item out.
        item
            The job or operation to insert.
        modes
            The modes, as for `value`.
        """
        row = _indices(order, 1, BAD_ORDER)
        return self._values_at(row, self._item(item), np.arange(len(row) + 1), self._mode_rows(modes, 1))

    def insert(
        self, order: Indices, item: int, modes: Indices | None = None, rng: np.random.Generator | None = None
    ) -> Insertion:
        """Insert a job at its best place, or an operation at its best place in its best mode.

        Parameters
        ----------
        order
            An order that leaves the item out. It is not changed.
        item
            The job or operation to insert.
        modes
            The modes of the others, as for `value`. They are not changed.
        rng
            A generator that breaks ties. Without one, the first of equal places is taken.
        """
        row = _indices(order, 1, BAD_ORDER)
        item = self._item(item)
        chosen = self._mode_rows(modes, 1).copy()
        places, choices = np.arange(len(row) + 1), None
        if self.by == "operations":
            places, choices = self._placings(row, item, chosen[0])
        values = self._values_at(row, item, places, chosen, choices)
        ties = np.flatnonzero(values == values.min())
        best = ties[0 if rng is None else rng.integers(len(ties))]
        if choices is not None:
            chosen[0, item] = choices[best]
        return Insertion(np.insert(row, places[best], item), chosen[0], float(values[best]))

    @property
    def compiled(self) -> CompiledDecoder:
        """This decoder as an argument for numba functions in this thread, which can call its `value`."""
        if self.problem.objective_function is not None:
            raise UnsupportedError("compiled code cannot call an objective that is a Python function")
        return self._workspace.compiled

    def _values_at(
        self, row: Array, item: int, places: Array, modes: Array, choices: Array | None = None
    ) -> Array:
        """Return the values with the item at each of these places, and in its mode among any `choices`."""
        values = np.empty(len(places))
        for first in range(0, len(places), _PLACES_PER_BATCH):
            batch = slice(first, first + _PLACES_PER_BATCH)
            mode_rows = modes
            if choices is not None:
                mode_rows = np.repeat(modes, len(places[batch]), axis=0)
                mode_rows[:, item] = choices[batch]
            values[batch] = self.values(_inserted(row, item, places[batch]), mode_rows)
        return values

    def _mode_rows(self, modes: Indices | Sequence[Indices] | None, count: int) -> Array:
        if modes is None:
            return self._any_modes
        rows = np.atleast_2d(_indices(modes, None, BAD_MODE))
        if rows.shape not in {self._any_modes.shape, (count, len(self.arrays.job))}:
            raise_fault(BAD_MODE)
        return rows

    def _floors(self, not_before: Indices) -> Array:
        ticks = np.asarray(not_before)
        if ticks.shape != (self.size,) or ticks.dtype.kind not in "iu" or ticks.max() > limits.MAX_TICKS:
            raise InputError(
                f"`not_before` needs a whole number of ticks for each of the {self.size} {self.by}"
            )
        return np.asarray(ticks[self.arrays.job] if self.by == "jobs" else ticks, np.int64)

    def _item(self, item: int) -> int:
        if not 0 <= (index := int(_indices(item, 0, BAD_ORDER).item())) < self.size:
            raise_fault(BAD_ORDER)
        return index

    def _placements(self, schedule: Schedule) -> Array:
        require_type(schedule, Schedule, "the schedule", "a Schedule")
        if list(map(len, schedule.starts)) != np.diff(self.arrays.first_operation).tolist():
            raise InputError("the schedule has other jobs or operations than the decoder's problem")
        return placements_of(schedule)

    def _placings(self, row: Array, op: int, modes: Array) -> tuple[Array, Array]:
        """List the places and modes that are worth trying for an operation: those in its route's order."""
        arrays = self.arrays
        if len(row) and not 0 <= row.min() <= row.max() < self.size:
            raise_fault(BAD_ORDER)
        is_tied = (arrays.job[row] == arrays.job[op]) & (not self.problem.jobs[arrays.job[op]].is_open)
        first = np.flatnonzero(is_tied & (row < op)).max(initial=-1) + 1
        last = np.flatnonzero(is_tied & (row > op)).min(initial=len(row))
        places = np.arange(first, max(first, last) + 1)
        own_machines = arrays.machine[arrays.first_mode[op] : arrays.first_mode[op + 1]]
        is_tried = np.ones((len(own_machines), len(places)), bool)
        has_one_machine_each = self.problem.traits.isdisjoint(_INTERACTIONS)
        if has_one_machine_each and not self._workspace.fill_gaps and (modes[row] != ANY_MODE).all():
            # Passing an operation on another machine changes nothing.
            passed = row[places[:-1]]
            machines = arrays.machine.take(arrays.first_mode[passed] + modes[passed], mode="clip")
            is_tried[:, 1:] = own_machines[:, None] == machines
        choices, tried = np.nonzero(is_tried)
        return places[tried], choices


def _indices(values: object, dimensions: int | None, fault: int) -> Array:
    """Return a user's whole numbers as the one type of array that the kernel is compiled for."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("all orders of a batch need the same length, and so do all rows of modes") from None
    if dimensions == 2 and array.shape == (0,):
        array = array.reshape(0, 0)
    if dimensions not in (None, array.ndim) or (array.size and array.dtype.kind not in "iu"):
        raise_fault(fault)
    return np.require(array, np.int64, ["C", "A", "W"])


def _inserted(row: Array, item: int, places: Array) -> Array:
    """Return one copy of the order for each place, with the item there."""
    columns = np.arange(len(row) + 1)
    rows: Array = np.append(row, item)[columns - (columns > places[:, None])]
    rows[np.arange(len(places)), places] = item
    return rows
