"""One run as it is sent to another process, and the record that comes back."""

import pickle
import platform
import sys
import warnings
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import cloudpickle

from metasched.api.solve import solve
from metasched.errors import InputError, MetaschedWarning, quoted
from metasched.model.problem import Problem
from metasched.tuning.limits import Limits
from metasched.tuning.plan import Configuration
from metasched.version import __version__

Record = dict[str, Any]

FAILED = "failed"
# The reason of a run that a signal has ended before its budget did. Such a run is never stored.
INTERRUPTED = "interrupted"
_MOST_REASON_LENGTH = 1000


class RunRequest(NamedTuple):
    """A request for one run.

    The problem and the solver stay pickled, so that only the process that runs a plug-in loads it.
    """

    problem: bytes
    config: bytes
    seed: int
    limits: Limits


def packed(part: Problem | Configuration) -> bytes:
    """Pickle a problem or a configuration for another process."""
    part = part if isinstance(part, Problem) else part.loaded()
    try:
        return bytes(cloudpickle.dumps(part))
    except Exception as error:
        name = part.name if isinstance(part, Problem) else part.solver.name
        raise InputError(f"{quoted(name)} cannot be sent to another process: {error}") from None


def carry_out(request: RunRequest) -> Record:
    """Do the run in this process, and return its record.

    A result with a warning counts as failed, because some of its workers did not run to the end.
    """
    try:
        problem = pickle.loads(request.problem)
        config = pickle.loads(request.config)
        with warnings.catch_warnings(action="ignore", category=MetaschedWarning):
            params = config.params_for(problem)
            result = solve(
                problem, config.solver, params=params, seed=request.seed, **request.limits._asdict()
            )
    except (Exception, SystemExit) as error:
        return failure(f"{type(error).__name__}: {error}", 0.0)
    if result.reason == INTERRUPTED:
        return failure(INTERRUPTED, result.seconds)
    if result.warnings:
        return failure("; ".join(result.warnings), result.seconds)
    return {
        "status": str(result.status),
        "value": result.value,
        "lower_bound": result.lower_bound,
        "seconds": round(result.seconds, 4),
        "iterations": int(result.iterations),
        "reason": result.reason,
        "compile_seconds": round(result.compile_seconds, 4),
        "versions": _versions(),
        "cpu_seconds": round(result.cpu_seconds, 4),
        "counters": dict(result.counters),
        "solver_version": result.solver_version,
        "params": dict(result.params),
        "trace": result.trace,
        "starts": None if result.schedule is None else result.schedule.starts,
        **{
            key: table
            for key in ("machines", "ends", "pauses")
            if (table := getattr(result.schedule, key, None))
        },
    }


def failure(reason: str, seconds: float) -> Record:
    """Return the record of a failed run."""
    return {
        "status": FAILED,
        "value": None,
        "lower_bound": None,
        "seconds": round(seconds, 4),
        "iterations": 0,
        "reason": " ".join(reason.split())[:_MOST_REASON_LENGTH],
        "compile_seconds": 0.0,
        "versions": _versions(),
        "trace": [],
        "starts": None,
    }


def _versions() -> dict[str, str]:
    loaded: list[str] = [name for name in ("numpy", "numba", "ortools") if name in sys.modules]
    libraries = {name: _version_of(name) for name in loaded}
    return {"metasched": __version__, "python": platform.python_version(), **libraries}


_version_of = cache(version)
