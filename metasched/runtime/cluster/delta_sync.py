"""Keeps a worker's state alike on two machines, by deltas that hold only what the other side lacks."""

from copy import deepcopy
from typing import Any, NamedTuple

from metasched.model.schedule import Schedule
from metasched.runtime.worker import Candidate, WorkerState

_SHARED = (
    "iterations",
    "bound",
    "finished",
    "failure",
    "note",
    "posted",
    "replies",
    "is_idle",
    "cpu_seconds",
)


class StateDelta(NamedTuple):
    """The changes to a worker's state since the last exchange.

    `best` leaves out its schedule, whose `tables` come along if it has no array. `is_echo` says that it is
    the schedule that the reader sent last.
    """

    entries: dict[str, Any]
    best: Candidate | None
    tables: tuple[Any, ...] | None
    is_echo: bool
    counters: dict[str, int | float]


class DeltaSync:
    """One side of the exchange, which remembers what both sides know."""

    def __init__(self, state: WorkerState) -> None:
        self._state = state
        self._entries: dict[str, Any] = {}
        self._best: Candidate | None = None

    def write(self) -> StateDelta:
        """Return what has changed here since the last exchange."""
        entries = {name: getattr(self._state, name) for name in _SHARED}
        changed = {
            name: value for name, value in entries.items() if value is not self._entries.get(name, self)
        }
        best = self._state.best
        known = self._best
        counters = dict(self._state.counters)
        self._entries = entries
        self._best = best
        if best is None or best is known:
            return StateDelta(changed, None, None, False, counters)
        bare = best._replace(schedule=None)
        if _array_of(best) is None:
            schedule = best.as_schedule(self._state.problem)
            tables = schedule.starts, schedule.machines, schedule.ends, schedule.pauses
            return StateDelta(changed, bare, tables, False, counters)
        is_echo = known is not None and _array_of(best) is _array_of(known)
        return StateDelta(changed, bare, None, is_echo, counters)

    def read(self, delta: StateDelta) -> None:
        """Apply the other side's changes to the state here."""
        # An array from the network may be read-only, for which kernels would compile again.
        entries, best, tables, is_echo, counters = deepcopy(delta)
        # In place, since subsearches write to the same dict.
        self._state.counters.update(counters)
        vars(self._state).update(entries)
        self._entries |= entries
        if is_echo and self._best is not None:
            # As on one machine, a solver knows by the array itself that its schedule has won.
            self._best = self._best._replace()
        elif best is not None:
            self._best = best._replace(schedule=Schedule(self._state.problem, *tables) if tables else None)
        self._state.best = self._best


def _array_of(candidate: Candidate) -> object:
    return candidate.placements if candidate.job_starts is None else candidate.job_starts
