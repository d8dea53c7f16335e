"""A worker slot, which is a solver with its worker, and the running of one time slice in it."""

import time
from typing import Any, NamedTuple

from metasched.errors import FatalError, InputError, place_of, quoted
from metasched.evaluators.jit.compile_clock import use_clock
from metasched.runtime.barrier import is_waiting
from metasched.runtime.budget import Stopwatch
from metasched.runtime.liveness import Liveness
from metasched.runtime.protocol import Solver, is_compiled
from metasched.runtime.worker import TimeSlice, Worker, WorkerState, worker_state

POLL_SECONDS = 0.05


class WorkerSlot(NamedTuple):
    """One of the parallel searches: an instance of the solver, and the worker that it reports to."""

    solver: Solver
    worker: Worker

    @property
    def state(self) -> WorkerState:
        return worker_state(self.worker)

    @property
    def is_active(self) -> bool:
        state = self.state
        return not (state.finished or state.is_idle or state.failure) and self.worker.iterations_left > 0


def work(slot: WorkerSlot, time_slice: TimeSlice) -> WorkerSlot:
    """Step the slot's solver for one time slice.

    A failure is recorded and not raised, because joblib would drop the whole round.
    """
    state = slot.state
    steps = 0
    was_waiting = is_waiting(slot.worker)
    if time_slice.compiling is not None:
        use_clock(time_slice.compiling)
    state.time_slice = time_slice
    state.clock = Stopwatch()
    try:
        while slot.is_active and steps < time_slice.steps and not (steps and slot.worker.should_stop()):
            done = _iterations(slot.solver.step(slot.worker), slot.solver)
            state.iterations += done
            Liveness.beats += done != 0
            steps += 1
            if time_slice.ready is not None and state.best is not None and state.best.ticks == state.bound:
                time_slice.ready.update(range(slot.worker.count))
            if time_slice.ready is None and is_waiting(slot.worker) and not was_waiting:
                break
            # The clock stands still while another worker compiles, so searching on would be cheating.
            while state.clock.compiling.is_compiling:
                time.sleep(POLL_SECONDS)
    except FatalError:
        raise
    except (Exception, SystemExit) as error:
        state.failure = f"{type(error).__name__}: {error}{place_of(error)}"
    state.cpu_seconds += state.clock.cpu_seconds
    return slot


def _iterations(done: Any, solver: Solver) -> int:
    """Check what `step` returned. A step in Python counts at least 1, so that the budget runs out."""
    if done is None:
        return 1
    if not hasattr(done, "__index__") or done < 0:
        raise InputError(f"`step` must return a number of iterations or None, not {quoted(done)}")
    return int(done) if is_compiled(solver) else max(1, int(done))
