"""`CompiledMove`: a user's numba function that changes an order, as a neighbourhood for our solvers."""

from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from metasched.blocks.decoder import Decoder, Items
from metasched.blocks.workspace import for_kernels
from metasched.errors import require_type, unknown_name
from metasched.model.schedule import Schedule

_SAMPLE = 100


class CompiledMove:
    """A neighbourhood that `tabu`, `ils` and `auto` search in compiled code.

    Parameters
    ----------
    function
        A function `(decoder, order, modes, rng)` that turns the order and the modes into a random neighbour,
        in place. It gets a `CompiledDecoder`, two arrays as `Decoder.value` takes them, and a NumPy
        generator. It is compiled by `numba.njit` unless it already is.
    by
        Whether the order lists "jobs" or "operations".
    fill_gaps
        As for `Decoder`.

    Attributes
    ----------
    function, by, fill_gaps
        The arguments of the same names, with the function compiled.
    """

    def __init__(
        self, function: Callable[..., Any], by: Items = "jobs", fill_gaps: bool | None = None
    ) -> None:
        require_type(function, Callable, "the move", "a function")
        if by not in ("jobs", "operations"):
            raise unknown_name("value of `by`:", by, ("jobs", "operations"))
        self.function = function if numba.extending.is_jitted(function) else numba.njit(function)
        self.by = by
        self.fill_gaps = fill_gaps
        self.__name__ = getattr(function, "__name__", "move")

    def __call__(self, schedule: Schedule, rng: np.random.Generator) -> Iterator[Schedule]:
        """Yield the valid ones among 100 random neighbours, as a neighbourhood in Python does."""
        decoder = Decoder(schedule.problem, self.by, self.fill_gaps)
        plain = Decoder(for_kernels(schedule.problem), self.by, self.fill_gaps)
        order, modes = decoder.order_of(schedule), decoder.modes_of(schedule)
        for _ in range(_SAMPLE):
            moved = order.copy(), modes.copy()
            self.function(plain.compiled, *moved, rng)
            if (neighbor := decoder.try_schedule(*moved)) is not None:
                yield neighbor
