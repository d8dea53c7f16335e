"""A solver that works on another problem within a share of one worker's budget."""

from metasched.runtime.stepper import Stepper
from metasched.runtime.worker import INFEASIBLE, Candidate, Worker, WorkerState, worker_state

# The solver sees its share as a budget of this many iterations, by which it plans its work.
_RESOLUTION = 10**12
# So many are always left, so that its steps keep their size beyond the share.
_SPARE = 10**6


class Subsearch:
    """Runs `solver` as if it had the `share` to itself. It acts as the only worker if it is `alone`.

    With `least_steps`, no step counts for more than that part of the share, however long the wait for it was.
    Its incumbent is the `start`, if there is one.
    """

    def __init__(
        self,
        solver: Stepper,
        worker: Worker,
        share: float,
        alone: bool,
        least_steps: int = 1,
        start: Candidate | None = None,
    ) -> None:
        self._solver = solver
        self._outer = worker
        self._share = share
        self._longest_step = share / least_steps
        self._last = worker.progress
        self._used = 0.0
        self._state = WorkerState(
            solver.problem, _RESOLUTION, best=start, counters=worker_state(worker).counters
        )
        index, count = (0, 1) if alone else (worker.index, worker.count)
        self._inner = Worker(index, count, worker.rng, self._state)

    @property
    def best(self) -> Candidate | None:
        return self._state.best

    @property
    def refutation(self) -> str | None:
        """Why the problem has no schedule, if the solver has proved that."""
        return self._state.note if self._state.bound == INFEASIBLE else None

    @property
    def spent(self) -> float:
        """How much of the share is used up. It is 1 or more at the end, and as soon as the gap is closed."""
        if self._state.finished or self._state.bound >= (
            INFEASIBLE if self.best is None else self.best.ticks
        ):
            return 1.0
        return (self._used + min(self._longest_step, self._outer.progress - self._last)) / self._share

    def step(self) -> int:
        """Let the solver take one step, and return the iterations done."""
        spent = self.spent
        self._used = spent * self._share
        self._last = self._outer.progress
        self._state.iterations = min(_RESOLUTION - _SPARE, int(spent * _RESOLUTION))
        return self._solver.step(self._inner)

    def close(self) -> None:
        self._solver.close(self._inner)
