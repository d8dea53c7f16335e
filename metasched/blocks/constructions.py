"""Constructive heuristics that give a first order: dispatching rules, and NEH."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metasched.blocks.decoder import Decoder
from metasched.blocks.problem_arrays import ProblemArrays
from metasched.blocks.workspace import for_kernels
from metasched.encoding.jobshop.routes import routes_of
from metasched.errors import UnsupportedError, require_type, unknown_name
from metasched.evaluators.jit.arrays import Array
from metasched.model.traits import BLOCK_MOVE_TRAITS, OBJECTIVE_TRAITS, SIDE_CONSTRAINTS
from metasched.neighborhoods.jobshop import dispatching


class _Items(NamedTuple):
    """The jobs or operations. `remaining` is an item's own work and that after it in its job."""

    work: Array
    remaining: Array
    release: Array
    due: Array
    weight: Array


# The item with the lowest key goes first.
_KEYS: dict[str, Callable[[_Items], Array]] = {
    "spt": lambda items: items.work,
    "lpt": lambda items: -items.work,
    "mwkr": lambda items: -items.remaining,
    "wspt": lambda items: items.work / (items.weight + 1e-9),
    "fifo": lambda items: items.release,
    "edd": lambda items: items.due,
    "slack": lambda items: items.due - items.remaining,
}
DISPATCHING_RULES = tuple(_KEYS)


def dispatch(decoder: Decoder, rule: str, rng: np.random.Generator | None = None) -> Array:
    """Order the jobs or operations by a dispatching rule.

    In a shop whose waits are free, operations are dispatched without delay: an idle machine takes the first
    of those that wait for it. Otherwise the rule sorts them, and the decoder keeps the precedences.

    Parameters
    ----------
    decoder
        The decoder that the order is for.
    rule
        "spt" or "lpt" for the shortest or longest processing time, "wspt" for the shortest by weight, "mwkr"
        for the most work remaining, "fifo" for the earliest release, "edd" for the earliest due date or
        deadline, or "slack" for the least slack before it.
    rng
        A generator that breaks ties. Without one, they go by index.

    Returns
    -------
    numpy.ndarray
        A complete order.
    """
    require_type(decoder, Decoder, "the decoder", "a Decoder")
    require_type(rng, np.random.Generator | None, "rng", "a NumPy generator")
    if not isinstance(rule, str) or rule not in _KEYS:
        raise unknown_name("dispatching rule", rule, _KEYS)
    ties = np.arange(decoder.size) if rng is None else rng.permutation(decoder.size)
    order: Array = np.lexsort((ties, _KEYS[rule](_items_of(decoder.arrays, decoder.by == "jobs"))))
    problem = decoder.problem
    if (
        decoder.by == "operations"
        and problem.traits <= BLOCK_MOVE_TRAITS | OBJECTIVE_TRAITS | SIDE_CONSTRAINTS
    ):
        order, _ = dispatching.dispatch(routes_of(for_kernels(problem)), np.argsort(order))
    return order


def neh(decoder: Decoder, rule: str = "lpt") -> Array:
    """Build an order by inserting each job or operation at its best place (Nawaz, Enscore and Ham 1983).

    It decodes about half the square of their number of partial orders.

    Parameters
    ----------
    decoder
        The decoder that the order is for. For a permutation flow shop, give it `fill_gaps=False`.
    rule
        The dispatching rule in whose order they are inserted.

    Returns
    -------
    numpy.ndarray
        A complete order.

    Raises
    ------
    UnsupportedError
        If the objective is a function, which has no value for a partial order.
    """
    items = dispatch(decoder, rule)
    if decoder.problem.objective_function is not None:
        raise UnsupportedError(
            "NEH needs values of partial orders, which an objective function does not give"
        )
    order = items[:0]
    for item in items.tolist():
        order = np.insert(order, decoder.insertion_values(order, item).argmin(), item)
    return order


def _items_of(arrays: ProblemArrays, are_jobs: bool) -> _Items:
    work = arrays.duration[arrays.first_mode[:-1]]
    done = work.cumsum()
    remaining = done[arrays.first_operation[1:] - 1][arrays.job] - done + work
    of_jobs = arrays.release, np.minimum(arrays.due, arrays.deadline), arrays.weight
    if are_jobs:
        totals = remaining[arrays.first_operation[:-1]]
        return _Items(totals, totals, *of_jobs)
    return _Items(work, remaining, *(column[arrays.job] for column in of_jobs))
