"""Tabu search and iterated local search on a neighbourhood that is a Python function of schedules."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from itertools import islice

from metasched.errors import InputError, quoted
from metasched.model.checker import check
from metasched.model.schedule import Schedule
from metasched.runtime.worker import Worker
from metasched.solvers.parts.params import Neighborhood

# A local search of ours: it pauses with its iterations, and returns a schedule that is no worse.
Descent = Callable[[Schedule], Generator[int, None, Schedule]]

# A neighbourhood may be endless.
MOST_NEIGHBORS = 1000
_MOST_KICKS = 3


class NeighborhoodSearch:
    """Walks from the worker's best schedule through a neighbourhood. An iteration looks at one neighbour.

    The neighbourhood is asked afresh after every move, and is read only as far as needed, up to `most`.
    """

    def __init__(self, worker: Worker, neighborhood: Neighborhood, most: int) -> None:
        self._worker = worker
        self._neighborhood = neighborhood
        self._most = most
        self._size = 1
        assert worker.best is not None
        self._best = worker.best

    def tabu_search(self, tenure: int, patience: int, threshold: Callable[[], float]) -> Iterator[int]:
        """Take the first better neighbour, or else the best, that is none of the last `tenure` schedules."""
        current = self._best
        recent = deque[object](maxlen=tenure)
        failures = 0
        while True:
            recent.append(_key(current))
            chosen = None
            last = 1
            for neighbor in self._neighbors(current):
                if (chosen is None or neighbor.ticks < chosen.ticks) and _key(neighbor) not in recent:
                    chosen = neighbor
                    if chosen.ticks < current.ticks:
                        last = 1
                        break
                last = 0
                yield 1
            failures = 0 if chosen is not None and chosen.ticks < self._best.ticks else failures + 1
            if chosen is not None and chosen.ticks <= current.ticks + threshold():
                current = self._moved_to(chosen)
            yield last
            if failures >= patience:
                failures = 0
                current = self._news() or self._best

    def iterated_local_search(self, threshold: Callable[[], float], descent: Descent | None) -> Iterator[int]:
        """Descend, accept the result or go back, and perturb by random neighbours.

        Our own `descent`, if there is one, follows the perturbation in place of one in the neighbourhood.
        """
        accepted = yield from self._descend(self._best)
        while True:
            current = accepted = self._news() or accepted
            for _ in range(1 if descent else 1 + self._worker.rng.integers(_MOST_KICKS)):
                current = yield from self._kick(current)
            if descent is None or current.ticks < accepted.ticks:
                current = yield from self._descend(current)
            if descent is not None:
                current = self._keep_if_best((yield from descent(current)))
            if current.ticks <= accepted.ticks + threshold():
                accepted = current

    def anneal(self, threshold: Callable[[], float]) -> Iterator[int]:
        """Take the first neighbour that is within the threshold. The neighbours must come in random order."""
        current = self._best
        while True:
            current = self._news() or current
            most = current.ticks + threshold()
            neighbor = next(self._neighbors(current), None)
            if neighbor is not None and neighbor.ticks <= most:
                current = self._keep_if_best(neighbor)
            yield 1

    def _descend(self, current: Schedule) -> Generator[int, None, Schedule]:
        """Move to the first better neighbour until there is none."""
        while True:
            seen = 0
            for seen, neighbor in enumerate(self._neighbors(current), 1):  # noqa: B007
                if neighbor.ticks < current.ticks:
                    current = self._moved_to(neighbor)
                    yield 1
                    break
                yield 1
            else:
                self._size = max(1, seen)
                return current

    def _kick(self, current: Schedule) -> Generator[int, None, Schedule]:
        """Move to a random neighbour, as far as the neighbourhood is as large as it was last time."""
        chosen = current
        places = 1 + int(self._worker.rng.integers(self._size))
        for place, neighbor in enumerate(islice(self._neighbors(current), places)):
            chosen = neighbor
            if place:
                yield 1
        self._moved_to(chosen)
        yield 1
        return chosen

    def _neighbors(self, schedule: Schedule) -> Iterator[Schedule]:
        for neighbor in islice(self._neighborhood(schedule, self._worker.rng), self._most):
            if not isinstance(neighbor, Schedule):
                raise InputError(f"a neighbourhood must yield schedules, not {quoted(neighbor)}")
            yield neighbor if neighbor.problem is schedule.problem else neighbor._of_problem(schedule.problem)

    def _moved_to(self, schedule: Schedule) -> Schedule:
        if violations := check(schedule):
            raise InputError(f"the neighbourhood gave an invalid schedule: {violations[0]}")
        return self._keep_if_best(schedule)

    def _keep_if_best(self, schedule: Schedule) -> Schedule:
        if schedule.ticks < self._best.ticks:
            self._best = schedule
            self._worker.report(schedule)
        return schedule

    def _news(self) -> Schedule | None:
        """Return the incumbent if another search has made it better than all that this one has seen."""
        best = self._worker.best
        if best is None or best.ticks >= self._best.ticks:
            return None
        self._best = best
        return best


def _key(schedule: Schedule) -> object:
    return schedule.starts, schedule.machines
