"""The neighbourhoods of our own solvers by name, for plug-ins and scripts."""

from collections.abc import Callable, Iterator

import numpy as np

from metasched.api.moves import reinsert
from metasched.blocks.critical_path import critical_path
from metasched.blocks.decoder import Decoder
from metasched.blocks.list_moves import block_moves, shifts
from metasched.blocks.problem_arrays import arrays_of
from metasched.errors import require_type, unknown_name
from metasched.model.schedule import Schedule

_MOST_RUINED = 6
_Moves = Callable[[Schedule, np.random.Generator], Iterator[Schedule]]


def neighbors(schedule: Schedule, name: str, rng: np.random.Generator) -> Iterator[Schedule]:
    """Yield the neighbours of a schedule in random order, by a move that our own solvers use.

    Parameters
    ----------
    schedule
        A valid schedule of any problem.
    name
        "critical" reinserts a job of the critical path, "pairs" any two jobs, and "ruin" up to six.
        "order" shifts a job in the order of the jobs, and "shift" an operation in the list of operations,
        with a random mode. "blocks" moves an operation to or from an end of its critical block (N7).
    rng
        The generator that orders the moves.

    Returns
    -------
    Iterator of Schedule
        The valid neighbours that differ from the schedule. Each is built only when it is asked for.
    """
    require_type(schedule, Schedule, "the schedule", "a Schedule")
    require_type(rng, np.random.Generator, "rng", "a NumPy generator")
    if not isinstance(name, str) or name not in _NEIGHBORHOODS:
        raise unknown_name("neighbourhood", name, _NEIGHBORHOODS)
    return (neighbor for neighbor in _NEIGHBORHOODS[name](schedule, rng) if neighbor != schedule)


def _critical(schedule: Schedule, rng: np.random.Generator) -> Iterator[Schedule]:
    jobs = np.unique(arrays_of(schedule.problem).job[critical_path(schedule)])
    return (reinsert(schedule, [job]) for job in rng.permutation(jobs))


def _pairs(schedule: Schedule, rng: np.random.Generator) -> Iterator[Schedule]:
    jobs = rng.permutation(len(schedule.starts))
    for distance in 1 + rng.permutation(len(jobs) - 1):
        for pair in zip(jobs, np.roll(jobs, distance), strict=True):
            yield reinsert(schedule, pair)


def _ruin(schedule: Schedule, rng: np.random.Generator) -> Iterator[Schedule]:
    jobs = len(schedule.starts)
    sizes = rng.integers(2, _MOST_RUINED + 1, jobs)
    return (reinsert(schedule, rng.permutation(jobs)[:size]) for size in sizes)


_NEIGHBORHOODS: dict[str, _Moves] = {
    "critical": _critical,
    "pairs": _pairs,
    "ruin": _ruin,
    "order": lambda schedule, rng: shifts(Decoder(schedule.problem), schedule, rng),
    "shift": lambda schedule, rng: shifts(Decoder(schedule.problem, "operations"), schedule, rng),
    "blocks": lambda schedule, rng: block_moves(Decoder(schedule.problem, "operations"), schedule, rng),
}
