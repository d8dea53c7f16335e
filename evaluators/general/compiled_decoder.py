"""The form of a decoder that users' own numba functions can call."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.extending import overload_method

from metasched.errors import InputError
from metasched.evaluators.general.decoding import (
    ANY_MODE,
    BAD_MODE,
    BAD_ORDER,
    NO_ROOM,
    Decoding,
    decode_rows,
)
from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.jit.compilation import formula


class CompiledDecoder(NamedTuple):
    """A `Decoder` as an argument for numba functions, which can call its `value`.

    It holds work space, so each thread needs its own.

    Attributes
    ----------
    arrays
        The problem as `ProblemArrays`.
    decoding, order_row, mode_row, value_row
        Internal tables and work space, which may change in any release.
    """

    arrays: Any
    decoding: Decoding
    order_row: Array
    mode_row: Array
    value_row: Array

    def value(self, order: Array, modes: Array | None = None) -> float:
        """Return the objective value of an order, as `Decoder.value` does.

        Parameters
        ----------
        order
            An array of whole numbers, with some or all of the jobs or operations.
        modes
            An array with a mode for each operation, or None to leave all to the decoder.
        """
        return _value(self, order, modes)


@formula
def _value(decoder: CompiledDecoder, order: Array, modes: Array | None) -> float:
    # Copies, so that the kernel is compiled for one type of array only.
    if len(order) > decoder.order_row.shape[1]:
        raise_fault(BAD_ORDER)
    for place in range(len(order)):
        decoder.order_row[0, place] = order[place]
    if modes is None:
        for op in range(decoder.mode_row.shape[1]):
            decoder.mode_row[0, op] = ANY_MODE
    else:
        if len(modes) != decoder.mode_row.shape[1]:
            raise_fault(BAD_MODE)
        for op in range(len(modes)):
            decoder.mode_row[0, op] = modes[op]
    raise_fault(
        decode_rows(decoder.decoding, decoder.order_row, len(order), decoder.mode_row, decoder.value_row)
    )
    return float(decoder.value_row[0])


@formula
def raise_fault(fault: int) -> None:
    """Raise the error for what `decode_rows` has returned, if any."""
    if fault == BAD_ORDER:
        raise InputError("an order lists jobs or operations by their index, from 0, and each at most once")
    if fault == BAD_MODE:
        raise InputError("`modes` needs an entry for each operation: a mode of it, counted from 0, or -1")
    if fault == NO_ROOM:
        raise InputError("the schedule has more pauses than the decoder has room for")


def _is_list_of_indices(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and isinstance(kind.dtype, types.Integer)


# On the base of all tuples, so that a field called `value` in another named tuple is found first.
@overload_method(types.BaseTuple, "value", jit_options={"_nrt": False})  # type: ignore[untyped-decorator]
def _compile_value(decoder: Any, order: Any, modes: Any = None) -> Callable[..., float] | None:
    has_no_modes = modes is None or isinstance(modes, types.NoneType | types.Omitted)
    is_ours = getattr(decoder, "instance_class", None) is CompiledDecoder
    if not (is_ours and _is_list_of_indices(order) and (has_no_modes or _is_list_of_indices(modes))):
        return None

    def value(decoder: Any, order: Any, modes: Any = None) -> float:
        return _value(decoder, order, modes)

    return value
