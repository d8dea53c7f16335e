"""The work space of a `Decoder`, of which each thread has its own."""

import threading
from functools import cached_property

import numpy as np

from metasched.blocks import builders
from metasched.blocks.problem_arrays import arrays_of
from metasched.encoding.rcpsp.activity_lists import MOST_SPARE_STEPS
from metasched.errors import UnsupportedError
from metasched.evaluators.general.compiled_decoder import CompiledDecoder, raise_fault
from metasched.evaluators.general.decoding import ANY_MODE, NO_ROOM, Decoding, decode_rows
from metasched.evaluators.jit.arrays import Array
from metasched.model.objectives import MAKESPAN
from metasched.model.per_problem import once_per_problem
from metasched.model.problem import Problem
from metasched.model.traits import Trait

_GROWTH = 4


def for_kernels(problem: Problem) -> Problem:
    """Return the problem, with the makespan in place of an objective that only Python can evaluate."""
    return problem if problem.objective_function is None else _with_makespan(problem)


@once_per_problem
def _with_makespan(problem: Problem) -> Problem:
    return problem.with_objective(MAKESPAN)


class Workspace(threading.local):
    """A schedule builder's tables. Workers are threads, and a user's parts share one decoder between them."""

    def __init__(self, problem: Problem, lists_jobs: bool, fill_gaps: bool | None) -> None:
        self._problem = problem = for_kernels(problem)
        self._lists_jobs = lists_jobs
        if fill_gaps is None:
            fill_gaps = lists_jobs or not builders.suits_appending(problem)
        if not fill_gaps and (obstacle := builders.obstacle_to_appending(problem)):
            raise UnsupportedError(f"a decoder with fill_gaps=False does not handle {obstacle}")
        self.fill_gaps = fill_gaps
        self._spare_pieces = _GROWTH * len(arrays_of(problem).job) * (Trait.INTERRUPTIBLE in problem.traits)

    def decode(self, rows: Array, modes: Array, floors: Array | None = None) -> tuple[Decoding, Array]:
        """Return the tables that hold the last row's schedule, and the values of all rows."""
        values = np.empty(len(rows))
        while True:
            decoding = self._decoding if floors is None else builders.with_floors(self._serial, floors)
            fault = decode_rows(decoding, rows, rows.shape[1], modes, values)
            if fault != NO_ROOM or not self._make_room():
                raise_fault(fault)
                return decoding, values

    @cached_property
    def compiled(self) -> CompiledDecoder:
        arrays = arrays_of(self._problem)
        order_row = np.arange(len(arrays.release if self._lists_jobs else arrays.job)).reshape(1, -1)
        mode_row = np.full((1, len(arrays.job)), ANY_MODE)
        if self._spare_pieces:
            # Compiled code cannot make room for more pauses, so it gets several times what one order needs.
            self.decode(order_row, mode_row)
            self._make_room()
        return CompiledDecoder(arrays, self._decoding, order_row, mode_row, np.zeros(1))

    @cached_property
    def _decoding(self) -> Decoding:
        if not self.fill_gaps:
            return builders.by_appending(self._problem, self._lists_jobs)
        if self._lists_jobs and builders.suits_earliest_fit(self._problem):
            return builders.by_earliest_fit(self._problem)
        return self._serial

    @cached_property
    def _serial(self) -> Decoding:
        return builders.by_serial_scheme(self._problem, self._lists_jobs, self._spare_pieces)

    def _make_room(self) -> bool:
        """Drop the serial scheme's tables for larger ones. Return False if they may not grow."""
        may_grow = _GROWTH * self._spare_pieces * len(self._problem.machines) <= MOST_SPARE_STEPS
        self._spare_pieces *= _GROWTH if may_grow else 1
        for name in ("_decoding", "_serial"):
            self.__dict__.pop(name, None)
        return may_grow
